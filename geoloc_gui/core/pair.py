"""The paper's system: what one row through two satellites tells about a place, and how well.

A row is reduced to two numbers, each S minus D: the uplink path in metres and the uplink
Doppler in m/s.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.earth import east_north
from geoloc_gui.core.orbit_error import state_error
from geoloc_gui.core.orbits import Orbit, State
from geoloc_gui.core.relay import LIGHT_M_S, Leg, downlink, leg, relaying_state, whole_ns
from geoloc_gui.core.scene import Scene
from geoloc_gui.core.setup import Satellite


@dataclass(frozen=True, slots=True)
class Relay:
    """A satellite at the instants it relays, with its errors. Arrays end in the same axes."""

    state: State
    state_error: Floats  # (6, 6, ...), as `orbit_error.state_error` gives it
    down_sight: Floats
    down_swing_rad_s: Floats
    gain: Floats  # downlink over uplink frequency; negative where the spectrum is inverted

    def take(self, *index: Any) -> "Relay":
        vectors = (slice(None), *index)
        return Relay(
            self.state.take(*index),
            self.state_error[(slice(None), *vectors)],
            self.down_sight[vectors],
            self.down_swing_rad_s[vectors],
            self.gain[index],
        )

    def error_effects(self, up: Leg) -> tuple[Floats, Floats]:
        """What each of the six errors adds to the path and to the Doppler: (6, ...) each.

        An error acts twice: on the uplink, and on the downlink that the reduction takes out.
        """
        moved_m, sped_m_s = self.state_error[:3], self.state_error[3:]
        swing_rad_s = up.swing_rad_s + self.gain * self.down_swing_rad_s
        sight = up.sight + self.gain * self.down_sight
        return (
            dot((up.sight + self.down_sight)[:, None], moved_m),
            -dot(swing_rad_s[:, None], moved_m) - dot(sight[:, None], sped_m_s),
        )


@dataclass(frozen=True, slots=True)
class Linearised:
    """A row's two numbers at places, path first, with their slopes and their errors."""

    values: Floats  # (2, ...)
    slopes: Floats  # (2, 2, ...): of each number, per metre east and north
    path_variance_m2: Floats
    covariance_m2_s: Floats
    doppler_variance_m2_s2: Floats
    up_s: Leg
    up_d: Leg

    @property
    def rms_m(self) -> Floats:
        """The first-order RMS error of the fix; infinite where the two lines run parallel."""
        path, doppler = self.slopes
        spread = (
            self.path_variance_m2 * dot(doppler, doppler)
            - 2 * self.covariance_m2_s * dot(path, doppler)
            + self.doppler_variance_m2_s2 * dot(path, path)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(spread) / np.abs(path[0] * doppler[1] - path[1] * doppler[0])


@dataclass(frozen=True, slots=True)
class Pair:
    """S and D for a number of rows. The variances are those of measurement and transponders."""

    s: Relay
    d: Relay
    path_variance_m2: Floats
    doppler_variance_m2_s2: Floats

    def take(self, *index: Any) -> "Pair":
        """Indexes the rows; `take(slice(None), None)` readies them for places (3, rows, n)."""
        return Pair(
            self.s.take(*index),
            self.d.take(*index),
            self.path_variance_m2[index],
            self.doppler_variance_m2_s2[index],
        )

    def values(self, ground_ecef_m: Floats) -> Floats:
        return differences(leg(self.s.state, ground_ecef_m), leg(self.d.state, ground_ecef_m))

    def linearise(self, scene: Scene, up: Floats) -> Linearised:
        ground_m = scene.emitter_ecef_m(up)
        up_s, up_d = leg(self.s.state, ground_m), leg(self.d.state, ground_m)
        gradient = gradients(up_s, up_d)
        effects = [self.s.error_effects(up_s), self.d.error_effects(up_d)]
        if height_sigma_m := scene.setup.emitter_height_sigma_m:
            path_m, doppler_m_s = dot(gradient, up[:, None]) * height_sigma_m
            effects.append((path_m[None], doppler_m_s[None]))
        return Linearised(
            differences(up_s, up_d),
            horizontal(gradient, up),
            self.path_variance_m2 + sum(dot(path, path) for path, _ in effects),
            np.add.reduce([dot(path, doppler) for path, doppler in effects]),
            self.doppler_variance_m2_s2 + sum(dot(doppler, doppler) for _, doppler in effects),
            up_s,
            up_d,
        )


def differences(up_s: Leg, up_d: Leg) -> Floats:
    return np.array([up_s.path_m - up_d.path_m, up_s.doppler_m_s - up_d.doppler_m_s])


def gradients(up_s: Leg, up_d: Leg) -> Floats:
    """Of `differences`, by the emitter's Earth-fixed position: shape (3, 2, ...)."""
    return np.array([up_d.sight - up_s.sight, up_s.swing_rad_s - up_d.swing_rad_s]).swapaxes(0, 1)


def horizontal(gradient: Floats, up: Floats) -> Floats:
    """Gradients (3, m, ...) as slopes per metre east and north, (m, 2, ...)."""
    return np.einsum("cm...,kc...->mk...", gradient, np.array(east_north(up)))


def pair_at(scene: Scene, orbit_s: Orbit, orbit_d: Orbit, time_ns: Ints) -> Pair:
    """The pair for the setup's signal reaching K through S at these instants.

    D is placed as for an emitter at K; for any other it is milliseconds away.
    """
    state_s = relaying_state(scene, orbit_s, time_ns)
    down_s, down_d = downlink(scene, state_s), downlink(scene, orbit_d.states(time_ns, scene.ut1))
    relayed_ns = time_ns - whole_ns((2 * down_s.path_m - down_d.path_m) / LIGHT_M_S)
    state_d = orbit_d.states(relayed_ns, scene.ut1)

    middle_ns = int(time_ns[len(time_ns) // 2])
    sides = []
    for orbit, state in ((orbit_s, state_s), (orbit_d, state_d)):
        satellite = scene.satellite(orbit.id)
        sides.append((satellite, state, state_error(orbit, satellite, state, middle_ns)))
    return pair_of(scene, *sides)


Side = tuple[Satellite, State, Floats]  # a transponder, its states (3, n) and their six errors


def pair_of(scene: Scene, s: Side, d: Side) -> Pair:
    """The pair for the setup's signal, from states already known."""
    signal = scene.setup.signal
    relays = []
    delay_variance_s2, frequency_variance_hz2 = signal.tdoa_sigma_s**2, signal.fdoa_sigma_hz**2
    ones = np.ones(s[1].rotation_rad_s.shape)
    for satellite, state, error in (s, d):
        down = downlink(scene, state)
        gain = 1 + satellite.spectrum_sign * satellite.shift_hz / signal.uplink_hz
        relays.append(Relay(state, error, down.sight, down.swing_rad_s, gain * ones))
        delay_variance_s2 += satellite.delay_sigma_s**2
        frequency_variance_hz2 += satellite.shift_sigma_hz**2 + satellite.drift_hz**2
    return Pair(
        relays[0],
        relays[1],
        delay_variance_s2 * LIGHT_M_S**2 * ones,
        frequency_variance_hz2 * (LIGHT_M_S / signal.uplink_hz) ** 2 * ones,
    )
