"""The one signal model: emitter, satellite, station.

All is Earth-fixed. A leg's path is the straight distance to the satellite at the instant it
relays, plus the Sagnac term for the Earth's turn in flight; that is the inertial light path to
under a millimetre. Doppler is held as c·ln(received / sent), in m/s and close to the closing
speed, so that the unknown carrier drops out of a difference exactly.
"""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.orbit import Orbit, State
from geoloc_gui.core.utc import NS_PER_S

LIGHT_M_S = 299_792_458.0
UP, DOWN = 1.0, -1.0


@dataclass(frozen=True, slots=True)
class Leg:
    """One hop between the ground and a satellite, with what its derivatives need.

    Moving the satellite by dr and dv adds `sight·dr` to the path and `−sight_rate·dr − sight·dv` to
    the Doppler. Moving the ground end by dr does the opposite of the satellite's dr.
    """

    path_m: Floats
    doppler_m_s: Floats
    range_m: Floats
    sight: Floats  # unit vector towards the satellite
    velocity_ecef_m_s: Floats

    @property
    def sight_rate_rad_s(self) -> Floats:
        return (self.velocity_ecef_m_s + self.sight * self.doppler_m_s) / self.range_m


def leg(state: State, ground_ecef_m: Floats, direction: float = UP) -> Leg:
    """States and ground positions broadcast against each other, and have equally many axes."""
    position_m, velocity_m_s = state.position_ecef_m, state.velocity_ecef_m_s
    offset_m = position_m - ground_ecef_m
    range_m = norm(offset_m)
    sight = offset_m / range_m
    path_m, rate_m_s = range_m, dot(sight, velocity_m_s)
    if np.count_nonzero(state.rotation_rad_s):
        turn = state.rotation_rad_s * (direction / LIGHT_M_S)
        x, y = ground_ecef_m[0] * turn, ground_ecef_m[1] * turn
        path_m = path_m + (x * position_m[1] - y * position_m[0])
        rate_m_s = rate_m_s + (x * velocity_m_s[1] - y * velocity_m_s[0])
    # An uplink multiplies the frequency by 1 − rate/c; a downlink divides it by 1 + rate/c.
    doppler_m_s = rate_m_s * (rate_m_s * (-0.5 * direction / LIGHT_M_S) - 1)
    return Leg(path_m, doppler_m_s, range_m, sight, velocity_m_s)


def downlink(scene: Scene, state: State) -> Leg:
    axes = (1,) * (state.position_ecef_m.ndim - 1)
    return leg(state, scene.station_ecef_m.reshape(3, *axes), DOWN)


def whole_ns(duration_s: Floats) -> Ints:
    """Durations as nanoseconds. NaN gives 0: the state that caused it stays NaN anyway."""
    return np.rint(np.where(np.isfinite(duration_s), duration_s, 0.0) * NS_PER_S).astype(np.int64)


def relaying_state(
    scene: Scene, orbit: Orbit, arrival_ns: Ints, receiver_ecef_m: Floats | None = None
) -> State:
    """The satellite as it relayed what reaches K, or other receivers, at these instants."""
    state = orbit.states(arrival_ns, scene.ut1)
    if not np.count_nonzero(state.rotation_rad_s):
        return state
    down = downlink(scene, state) if receiver_ecef_m is None else leg(state, receiver_ecef_m, DOWN)
    flight_s = down.path_m / (LIGHT_M_S - down.doppler_m_s)
    inside_s = scene.satellite(orbit.id).delay_s / 2
    return orbit.states(arrival_ns - whole_ns(flight_s + inside_s), scene.ut1)


def frequency_factor(doppler_m_s: Floats) -> Floats:
    """Received over sent."""
    return np.exp(doppler_m_s / LIGHT_M_S)


def received_hz(satellite: Satellite, up: Leg, down: Leg, carrier_hz: Floats | float) -> Floats:
    heard_hz = carrier_hz * frequency_factor(up.doppler_m_s)
    sent_hz = satellite.shift_hz + satellite.spectrum_sign * heard_hz
    return sent_hz * frequency_factor(down.doppler_m_s)


def heard_hz(
    station_hz: Floats, down: Leg, shift_hz: Floats | float, spectrum_sign: Floats | float
) -> Floats:
    """The frequency at the transponder's input, from the one received at K."""
    return spectrum_sign * (station_hz / frequency_factor(down.doppler_m_s) - shift_hz)


@dataclass(frozen=True, slots=True)
class Measurement:
    """What K measures, free of noise, and the satellites as they relayed it."""

    tdoa_s: Floats
    freq_s_hz: Floats
    freq_d_hz: Floats
    state_s: State
    state_d: State


def measure(
    scene: Scene,
    orbit_s: Orbit,
    orbit_d: Orbit,
    time_ns: Ints,
    emitter_ecef_m: Floats,
    carrier_hz: Floats | float,
) -> Measurement:
    """The rows that emitters (3, n) give at instants (n,); either n may be 1."""
    s, d = scene.satellite(orbit_s.id), scene.satellite(orbit_d.id)
    state_s = relaying_state(scene, orbit_s, time_ns)
    up_s, down_s = leg(state_s, emitter_ecef_m), downlink(scene, state_s)
    travel_s_s = (up_s.path_m + down_s.path_m) / LIGHT_M_S + s.delay_s
    tdoa_s = np.zeros_like(travel_s_s)
    for _ in range(3):  # the delay sets D's instant; each pass gains a factor of c/v
        state_d = relaying_state(scene, orbit_d, time_ns - whole_ns(tdoa_s))
        up_d, down_d = leg(state_d, emitter_ecef_m), downlink(scene, state_d)
        tdoa_s = travel_s_s - (up_d.path_m + down_d.path_m) / LIGHT_M_S - d.delay_s
    return Measurement(
        tdoa_s,
        received_hz(s, up_s, down_s, carrier_hz),
        received_hz(d, up_d, down_d, carrier_hz),
        state_s,
        state_d,
    )
