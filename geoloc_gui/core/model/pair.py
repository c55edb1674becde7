"""The paper's system: what one row through two satellites tells about a place, and how well.

A row is reduced to two numbers, each S minus D: the uplink path in metres and the uplink
Doppler in m/s.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.earth.ellipsoid import east_north
from geoloc_gui.core.model.orbit_error import state_error
from geoloc_gui.core.model.relay import LIGHT_M_S, Leg, downlink, leg, relaying_state, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.orbit import Orbit, State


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
    uplinks: Leg  # (…, side, ...)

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

    relay: Relay  # (…, side, row), S first: one pass through NumPy then serves both
    path_variance_m2: Floats
    doppler_variance_m2_s2: Floats

    @property
    def s(self) -> Relay:
        return self.relay.take(0)

    @property
    def d(self) -> Relay:
        return self.relay.take(1)

    def take(self, *index: Any) -> "Pair":
        """Indexes the rows; `take(slice(None), None)` readies them for places (3, rows, n)."""
        return Pair(
            self.relay.take(slice(None), *index),
            self.path_variance_m2[index],
            self.doppler_variance_m2_s2[index],
        )

    def uplinks(self, ground_ecef_m: Floats) -> Leg:
        return leg(self.relay.state, ground_ecef_m[:, None])

    def values(self, ground_ecef_m: Floats) -> Floats:
        return differences(self.uplinks(ground_ecef_m))

    def linearise(self, scene: Scene, up: Floats) -> Linearised:
        uplinks = self.uplinks(scene.emitter_ecef_m(up))
        gradient = gradients(uplinks)
        path, doppler = (e.reshape(-1, *e.shape[2:]) for e in self.relay.error_effects(uplinks))
        if height_sigma_m := scene.setup.emitter_height_sigma_m:
            path_m, doppler_m_s = dot(gradient, up[:, None]) * height_sigma_m
            path, doppler = np.vstack([path, [path_m]]), np.vstack([doppler, [doppler_m_s]])
        return Linearised(
            differences(uplinks),
            horizontal(gradient, up),
            self.path_variance_m2 + dot(path, path),
            dot(path, doppler),
            self.doppler_variance_m2_s2 + dot(doppler, doppler),
            uplinks,
        )


def differences(uplinks: Leg) -> Floats:
    path_m, doppler_m_s = uplinks.path_m, uplinks.doppler_m_s
    return np.array([path_m[0] - path_m[1], doppler_m_s[0] - doppler_m_s[1]])


def gradients(uplinks: Leg) -> Floats:
    """Of `differences`, by the emitter's Earth-fixed position: shape (3, 2, ...)."""
    sight, swing = uplinks.sight, uplinks.swing_rad_s
    return np.array([sight[:, 1] - sight[:, 0], swing[:, 0] - swing[:, 1]]).swapaxes(0, 1)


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
    signal = scene.signal
    satellites, states, errors = (s[0], d[0]), (s[1], d[1]), (s[2], d[2])
    state = State(
        _sides([each.position_ecef_m for each in states]),
        _sides([each.velocity_ecef_m_s for each in states]),
        _sides([each.rotation_rad_s for each in states]),
    )
    down, ones = downlink(scene, state), np.ones(state.rotation_rad_s.shape[1:])
    gains = [1 + each.spectrum_sign * each.shift_hz / signal.uplink_hz for each in satellites]
    delay_s2 = sum(each.delay_sigma_s**2 for each in satellites)
    shift_hz2 = sum(each.shift_sigma_hz**2 + each.drift_hz**2 for each in satellites)
    return Pair(
        Relay(state, _sides(errors), down.sight, down.swing_rad_s, np.outer(gains, ones)),
        (signal.tdoa_sigma_s**2 + delay_s2) * LIGHT_M_S**2 * ones,
        (signal.fdoa_sigma_hz**2 + shift_hz2) * (LIGHT_M_S / signal.uplink_hz) ** 2 * ones,
    )


def _sides(arrays: Sequence[Floats]) -> Floats:
    return np.stack(arrays, axis=-2)
