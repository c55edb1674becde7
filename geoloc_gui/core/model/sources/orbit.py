"""The error of a loaded orbit: Hill's six terms for each arc, sized by its class and age."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.hill import TERMS, hill_basis
from geoloc_gui.core.model.parameters import (
    NO_PRIOR,
    SIDES,
    Conditions,
    Effect,
    Group,
    Parameters,
    Prior,
    state_effects,
)
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass, State
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

FITTED_DAYS = 7.0  # the error of older elements is only a guess

# Sigmas in metres at an age of one day (along-track, radial, in-plane, cross-track), and the power
# of the age with which each grows. Fitted by tests/benchmarks/orbit_error.py. Two sets share SGP4's
# own errors, so a low orbit's small terms are raised above the fit; no power exceeds drag's, 2.
_EQUATORIAL = (6300, 570, 670, 9500), (1.4, 0.5, 0.55, 0.4)
_INCLINED = (3100, 280, 410, 610), (2.0, 1.5, 1.1, 1.1)
_LOW = (710, 30, 120, 150), (1.2, 0.5, 0.8, 0.5)
_DRAGGED = (8000, 100, 220, 300), (2.0, 2.0, 2.0, 0.6)
_EQUATORIAL_DEG = 0.5
_LARGEST_M = 1e6  # far from its epoch a set says next to nothing, and the terms must stay small
_DRAG_HEIGHT_M = 700e3
_MEMORY_DAYS = 1.0  # over which one orbit's errors in two arcs lose their correlation
OPERATOR_SHARE = 0.25  # of an element set's error; an assumption, as files seldom say


def effective_age(age_days: Floats | float) -> Floats:
    """1 at one day. It levels off towards the epoch, where an element set is not exact either."""
    return np.sqrt((1 + np.square(age_days)) / 2)


def _growth(orbit: Orbit) -> tuple[float, ...]:
    axis_m, eccentricity = orbit.shape
    if axis_m * (1 - eccentricity) < MEAN_RADIUS_M + _DRAG_HEIGHT_M:
        day_old_m, power = _DRAGGED
    elif (orbit_class := orbit.orbit_class) is OrbitClass.LOW:
        day_old_m, power = _LOW
    elif (
        isinstance(orbit, ElementSet)
        and orbit_class is OrbitClass.GEOSYNCHRONOUS
        and orbit.inclination_deg >= _EQUATORIAL_DEG
    ):
        day_old_m, power = _INCLINED
    else:
        day_old_m, power = _EQUATORIAL  # the widest, also for the classes with no data
    # Our own flight of a low orbit's state vector is no better than SGP4.
    low = day_old_m in (_LOW[0], _DRAGGED[0])
    better = orbit.kind == "ephemeris" or not (low or orbit.kind in ("element set", "fixed state"))
    return *day_old_m, *power, OPERATOR_SHARE if better else 1.0


def _grown_m(growth: Floats, age_days: Floats | float) -> Floats:
    sigmas_m = growth[:4] * np.exp(growth[4:8] * np.log(effective_age(age_days)))
    return (np.minimum(sigmas_m, _LARGEST_M) * growth[8])[[0, 1, 2, 2, 3, 3]]


def term_sigmas_m(orbit: Orbit, age_days: Floats | float) -> Floats:
    """The priors of the six terms, shape (6, ...)."""
    return _grown_m(np.reshape(_growth(orbit), (-1,) + (1,) * np.ndim(age_days)), age_days)


def orbit_group(orbit: Orbit) -> Group:
    return Group("orbit", orbit.id, orbit.label, tail_freedom=3.0)


def orbit_errors(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    if conditions.alone:
        columns = np.zeros((1, 1), dtype=np.int64)
        sides = [
            _at_instants(table.arcs, table.arc[i], table.state.take(i), table.time_ns)
            for i in (0, 1)
        ]
        effects = [
            Effect(*each, columns)
            for each in zip(SIDES, sides, strict=True)
            if np.count_nonzero(each[1])
        ]
        yield Parameters(NO_PRIOR, effects)
        return
    arcs: list[Arc] = []
    pieces = []
    for arc, serves in table.by_arc():
        side, row = np.nonzero(serves)
        along = _along_arc(arc, table.state.take(side, row), table.time_ns[row])
        if along.any():  # else it is stated to be exact
            own = TERMS * len(arcs) + np.arange(TERMS)
            pieces.append((side, row, along, np.repeat(own[:, None], len(row), axis=1)))
            arcs.append(arc)
    if arcs:
        yield Parameters(_prior(arcs), state_effects(len(table), pieces))


def _along_arc(arc: Arc, state: State, time_ns: Ints) -> Floats:
    """Six independent errors at the middle of an arc, carried along it: (6, 6, n)."""
    stated = arc.stated_error
    if stated is not None and not (arc.timed and stated.any()):
        return stated[:, :, None] * np.ones(len(time_ns))
    transition = arc.transition(time_ns, state)
    if stated is None:
        age_days = arc.orbit.age_days(arc.middle_ns) or 0.0
        return transition * term_sigmas_m(arc.orbit, age_days)[:, None]
    central = arc.transition(np.array([arc.middle_ns]))[..., 0]
    if not np.isfinite(central).all():  # a gap in an ephemeris
        central = transition[:, :, np.argmin(np.abs(time_ns - arc.middle_ns))]
    return np.einsum("ctn,tk->ckn", transition, np.linalg.solve(central, stated))


def _at_instants(arcs: Sequence[Arc], arc: Ints, state: State, time_ns: Ints) -> Floats:
    """The same with each row as its own middle, for many orbits at once."""
    used = np.bincount(arc).nonzero()[0].tolist()
    stated = {index: each for index in used if (each := arcs[index].stated_error) is not None}
    if len(stated) == len(used) == 1:
        return stated[used[0]][:, :, None].repeat(len(arc), axis=2)
    if len(stated) == len(used):
        errors = np.empty((6, TERMS, len(arc)))
    else:
        first_ns, last_ns = int(time_ns.min()), int(time_ns.max())
        facts = np.zeros((len(arcs), 11))
        for index in used:
            orbit = arcs[index].orbit
            facts[index] = (
                *_growth(orbit),
                orbit.age_days(first_ns) or 0,
                orbit.age_days(last_ns) or 0,
            )
        *_, young, old = own = facts.T.take(arc, axis=1)
        age_days = young + (old - young) * ((time_ns - first_ns) / max(last_ns - first_ns, 1))
        errors = hill_basis(state)
        errors *= _grown_m(own, age_days)
    for index, each in stated.items():
        errors[:, :, arc == index] = each[:, :, None]
    return errors


def _prior(arcs: Sequence[Arc]) -> Prior:
    """One orbit's errors in an arc are partly those of the arc before."""
    own = np.arange(TERMS * len(arcs)).reshape(len(arcs), TERMS)
    columns, weights = np.full((*own.shape, 3), -1), np.zeros((*own.shape, 3))
    columns[..., 0], weights[..., 0] = own, 1.0
    for index in range(1, len(arcs)):
        before, arc = arcs[index - 1 : index + 1]
        if before.orbit is arc.orbit and arc.stated_error is None:
            apart_ns = arc.middle_ns - before.middle_ns
            correlation = np.exp(-apart_ns / NS_PER_DAY / _MEMORY_DAYS)
            turn_rad = (
                2
                * np.pi
                * apart_ns
                / NS_PER_S
                / arc.orbit.period_s
                * np.array([0, 0, 1, -1, 1, -1])
            )
            columns[index, :, 1], columns[index, :, 2] = (
                own[index - 1],
                own[index - 1, [0, 1, 3, 2, 5, 4]],
            )
            weights[index, :, 1:] = -correlation * np.array([np.cos(turn_rad), np.sin(turn_rad)]).T
            weights[index] /= np.sqrt(1 - correlation**2)
    groups = [orbit_group(arc.orbit) for arc in arcs]
    return Prior(columns.reshape(-1, 3), weights.reshape(-1, 3), groups, own.ravel() // TERMS)
