"""How wrong an orbit may be: six terms, the solutions of Hill's equations, each with a prior.

The terms are an along-track offset; a radial offset with the drift it causes; two phases of the
in-plane oscillation; and two of the cross-track one.
"""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, cross, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.earth.rotation import carried_m_s
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass, State
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

TERMS = 6
FITTED_DAYS = 7.0  # the error of older elements is only a guess


def effective_age(age_days: Floats | float) -> Floats:
    """1 at one day. It levels off towards the epoch, where an element set is not exact either."""
    return np.sqrt((1 + np.square(age_days)) / 2)


@dataclass(frozen=True)
class _Growth:
    """Sigmas at an age of one day (along-track, radial, in-plane, cross-track), and the power
    of the age with which each grows."""

    day_old_m: tuple[float, float, float, float]
    power: tuple[float, float, float, float]

    def sigmas_m(self, age_days: Floats | float) -> Floats:
        age = effective_age(age_days)
        grown = [sigma * age**p for sigma, p in zip(self.day_old_m, self.power, strict=True)]
        return np.minimum(grown, _LARGEST_M)[[0, 1, 2, 2, 3, 3]]


# Fitted by tests/benchmarks/orbit_error.py. Two sets share SGP4's own errors, so the small terms
# of a low orbit are raised above the fit; no power is taken above drag's, which is 2.
_EQUATORIAL = _Growth((6300, 570, 670, 9500), (1.4, 0.5, 0.55, 0.4))
_INCLINED = _Growth((3100, 280, 410, 610), (2.0, 1.5, 1.1, 1.1))
_LOW = _Growth((710, 30, 120, 150), (1.2, 0.5, 0.8, 0.5))
_DRAGGED = _Growth((8000, 100, 220, 300), (2.0, 2.0, 2.0, 0.6))
_EQUATORIAL_DEG = 0.5
_LARGEST_M = 1e6  # far from its epoch a set says next to nothing, and the terms must stay small
_DRAG_HEIGHT_M = 700e3
_MEMORY_DAYS = 1.0  # over which one orbit's errors in two passes lose their likeness
_EPHEMERIS_SHARE = 0.25  # of a fresh element set's error; an assumption, as files seldom say


def term_sigmas_m(orbit: Orbit, age_days: Floats | float) -> Floats:
    """The priors of the six terms, shape (6, ...), from the orbit's class and age."""
    axis_m, eccentricity = orbit.shape
    if axis_m * (1 - eccentricity) < MEAN_RADIUS_M + _DRAG_HEIGHT_M:
        growth = _DRAGGED
    elif orbit.orbit_class is OrbitClass.LOW:
        growth = _LOW
    elif (
        isinstance(orbit, ElementSet)
        and orbit.orbit_class is OrbitClass.GEOSYNCHRONOUS
        and orbit.inclination_deg >= _EQUATORIAL_DEG
    ):
        growth = _INCLINED
    else:
        growth = _EQUATORIAL  # the widest, also for the classes that there are no data for
    return growth.sigmas_m(age_days) * (_EPHEMERIS_SHARE if orbit.kind == "ephemeris" else 1.0)


def orbit_axes(state: State) -> tuple[Floats, Floats]:
    """The radial, along-track and cross-track unit vectors (3, 3, n), and how fast they turn."""
    position_m = state.position_ecef_m
    momentum = cross(position_m, state.velocity_ecef_m_s + carried_m_s(position_m))
    radius_m, momentum_size = norm(position_m), np.maximum(norm(momentum), 1.0)
    radial, normal = position_m / radius_m, momentum / momentum_size
    return np.array([radial, cross(normal, radial), normal]), momentum_size / radius_m**2


def hill_basis(state: State, angle_rad: Floats | float = 0.0) -> Floats:
    """What a metre of each term does to states (3, n): shape (6, 6, n).

    The first axis is Earth-fixed position and velocity, the second the term. `angle_rad` is how
    far round its orbit the satellite has gone since the middle of the pass.
    """
    axes, rate_rad_s = orbit_axes(state)
    zero = np.zeros_like(rate_rad_s)
    angle, one = angle_rad + zero, zero + 1
    cos, sin = np.cos(angle), np.sin(angle)
    # Radial, along-track and cross-track parts; the rates include the turning of those axes.
    offsets = [
        [zero, one, cos, sin, zero, zero],
        [one, -1.5 * angle, -2 * sin, 2 * cos, zero, zero],
        [zero, zero, zero, zero, cos, sin],
    ]
    rates = [
        [-one, 1.5 * angle, sin, -cos, zero, zero],
        [zero, -0.5 * one, -cos, -sin, zero, zero],
        [zero, zero, zero, zero, -sin, cos],
    ]
    moved, sped = np.einsum("acn,katn->kctn", axes, np.array([offsets, rates]))
    return np.concatenate([moved, sped * rate_rad_s - carried_m_s(moved)])


def stated_sigmas(orbit: Orbit, satellite: Satellite) -> Floats | None:
    """The setup's sigmas for position and velocity, shape (6,); one implies the other."""
    position_m, velocity_m_s = satellite.position_sigma_m, satellite.velocity_sigma_m_s
    rate_rad_s = 2 * np.pi / orbit.period_s
    if position_m is not None:
        speed_m_s = position_m * rate_rad_s if velocity_m_s is None else velocity_m_s
        return np.repeat([float(position_m), speed_m_s], 3)
    if velocity_m_s is not None:
        return np.repeat([velocity_m_s / rate_rad_s, velocity_m_s], 3)
    return None


def state_error(orbit: Orbit, satellite: Satellite, state: State, time_ns: int) -> Floats:
    """Six independent one-sigma errors of states (3, n) near an instant: shape (6, 6, n)."""
    stated = stated_sigmas(orbit, satellite)
    if stated is not None:
        return np.diag(stated)[:, :, None] * np.ones(state.rotation_rad_s.shape)
    return hill_basis(state) * term_sigmas_m(orbit, orbit.age_days(time_ns) or 0.0)[:, None]


def pass_error(
    orbit: Orbit, satellite: Satellite, state: State, time_ns: Ints, middle_ns: int
) -> Floats:
    """As `state_error`, but each of the six errors is carried along a pass by Hill's equations."""
    known = np.flatnonzero(state.known)
    if not len(known) or not state.rotation_rad_s.any() or np.ptp(time_ns) == 0:
        return state_error(orbit, satellite, state, middle_ns)
    order = known[np.argsort(time_ns[known])]
    rate_rad_s = orbit_axes(state.take(order))[1]
    since_s = (time_ns[order] - middle_ns) / NS_PER_S
    swept_rad = np.cumsum(np.diff(since_s) * (rate_rad_s[1:] + rate_rad_s[:-1]) / 2)
    angle_rad = np.zeros(len(time_ns))
    angle_rad[order[1:]] = swept_rad
    basis = hill_basis(state, angle_rad - np.interp(0.0, since_s, angle_rad[order]))
    stated = stated_sigmas(orbit, satellite)
    if stated is None:
        return basis * term_sigmas_m(orbit, orbit.age_days(middle_ns) or 0.0)[:, None]
    central = basis[:, :, order[np.argmin(np.abs(since_s))]]
    return np.einsum("ctn,tk->ckn", basis, np.linalg.solve(central, np.diag(stated)))


def carry_over(orbit: Orbit, satellite: Satellite, apart_ns: int) -> tuple[Floats, float]:
    """How one orbit's six errors in a pass follow from those in the pass before.

    They are the matrix times the earlier ones, plus fresh errors of the size returned.
    """
    if stated_sigmas(orbit, satellite) is not None:
        return np.zeros((TERMS, TERMS)), 1.0
    likeness = np.exp(-apart_ns / NS_PER_DAY / _MEMORY_DAYS)
    angle_rad = 2 * np.pi * apart_ns / NS_PER_S / orbit.period_s
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    kept = np.eye(TERMS)
    kept[2:4, 2:4] = kept[4:, 4:] = [[cos, sin], [-sin, cos]]
    return likeness * kept, float(np.sqrt(1 - likeness**2))
