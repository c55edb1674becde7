"""Arcs: spells in which one orbit, with one error, serves a satellite."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.hill import hill_basis
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Manoeuvre, Satellite
from geoloc_gui.core.orbits.flown import Flown, fitted
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, OrbitClass, State
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

# In periods of the orbit. Over longer spans SGP4's errors part from Hill's equations.
_LONGEST_GAP = 0.25
_LONGEST_PASS = 0.5

# Station keeping takes a satellite from any free flight, too far in the end for a linear model.
_LONGEST_BREAK_NS, _LONGEST_ARC_NS = 3 * NS_PER_DAY, 10 * NS_PER_DAY
_LOWEST_PERIGEE_M = 6_371e3 + 400e3  # the forces know only a mean air
_NEARLY_CIRCULAR = 0.01
_SIX = np.eye(6)


@dataclass(frozen=True, eq=False)
class Arc:
    """A pass; or, where `continuous`, a high orbit that obeys the forces over a whole campaign.

    `flown` then stands in for a loaded orbit that does not, and `fault` says why there is none.
    """

    orbit: Orbit
    satellite: Satellite
    start_ns: int
    end_ns: int
    ut1: Ut1Table = field(default_factory=Ut1Table)
    continuous: bool = False
    flown: Flown | None = None
    fault: Problem | None = None

    @property
    def middle_ns(self) -> int:
        return (self.start_ns + self.end_ns) // 2

    @property
    def timed(self) -> bool:
        return not isinstance(self.orbit, FixedState)

    @property
    def trajectory(self) -> Orbit:
        """What gives the states."""
        return self.flown or self.orbit

    @property
    def manoeuvres(self) -> list[Manoeuvre]:
        """The known ones that lie between the orbit's epoch and any of the arc."""
        orbit = self.orbit
        if not self.timed or orbit.kind == "ephemeris" or self.satellite.position_sigma_m == 0:
            return []
        epoch_ns = self.start_ns - round((orbit.age_days(self.start_ns) or 0.0) * NS_PER_DAY)
        return [
            each
            for each in self.satellite.manoeuvres
            if min(epoch_ns, self.start_ns) < each.time_ns < max(epoch_ns, self.end_ns)
            and all(abs(each.time_ns - own_ns) > 1800 * NS_PER_S for own_ns in orbit.breaks_ns)
        ]

    @cached_property
    def stated_error(self) -> Floats | None:
        """Six independent errors (6, 6) of the middle state: the setup's, else the file's."""
        position_m, speed_m_s = self.satellite.position_sigma_m, self.satellite.velocity_sigma_m_s
        if position_m is None and speed_m_s is None:
            covariance = self.orbit.covariance(self.middle_ns, self.ut1)
            if covariance is None or not np.isfinite(covariance).all():
                return None
            sigmas = np.sqrt(np.abs(np.diag(covariance))) + 1e-12
            variances, axes = np.linalg.eigh(covariance / np.outer(sigmas, sigmas))
            return sigmas[:, None] * axes * np.sqrt(np.maximum(variances, 0.0))
        rate_rad_s = 2 * np.pi / self.orbit.period_s  # either sigma implies the other
        position_m = (speed_m_s or 0.0) / rate_rad_s if position_m is None else position_m
        speed_m_s = position_m * rate_rad_s if speed_m_s is None else speed_m_s
        return _SIX * ((position_m,) * 3 + (speed_m_s,) * 3)

    def transition(self, time_ns: Ints, state: State | None = None) -> Floats:
        """What a metre of each of Hill's terms at the arc's middle does to states: (6, 6, n)."""
        if self.flown:
            by_start = self.flown.sensitivity(time_ns, self.ut1)[:, :6]
            return (self._start_by_terms.T @ by_start).astype(float)
        state = state or self.orbit.states(time_ns, self.ut1)
        rate_rad_s = 2 * np.pi / self.orbit.period_s
        position_m = state.position_ecef_m
        climb_rad_s = dot(position_m, state.velocity_ecef_m_s) / dot(position_m, position_m)
        centre_rad = 2 * climb_rad_s / rate_rad_s  # the true anomaly less the mean one
        return hill_basis(state, rate_rad_s * (time_ns - self.middle_ns) / NS_PER_S + centre_rad)

    @cached_property
    def _start_by_terms(self) -> Floats:
        assert self.flown
        middle_ns = np.array([self.middle_ns])
        terms = hill_basis(self.flown.states(middle_ns, self.ut1))[..., 0]
        by_start = self.flown.sensitivity(middle_ns, self.ut1)[:, :6, 0]
        return np.linalg.solve(by_start, terms).astype(float)


def split_into_arcs(
    scene: Scene, satellite_id: str, time_ns: Ints, reach_ns: Sequence[int] = (), fly: bool = True
) -> list[tuple[Arc, Ints]]:
    """One satellite's arcs in order of time, each with its indices into `time_ns`.

    Flown orbits also cover the instants `reach_ns`, where those are near. Without `fly`, the loaded
    orbit gives the states: that serves a plan, and is quicker.
    """
    if fixed := scene.fixed_states.get(satellite_id):
        arc = Arc(fixed, scene.satellite(satellite_id), 0, 0, scene.ut1)
        return [(arc, np.arange(len(time_ns)))]
    arcs: list[tuple[Arc, Ints]] = []
    for arc, members in _passes(scene, satellite_id, time_ns):
        if arcs and (whole := _joined(scene, arcs[-1][0], arc)):
            arc, members = whole, np.concatenate([arcs.pop()[1], members])
        arcs.append((arc, members))
    return [
        (_flown(arc, reach_ns, fly) if _under_forces(scene, arc) else arc, own) for arc, own in arcs
    ]


def _under_forces(scene: Scene, arc: Arc) -> bool:
    orbit = arc.orbit
    if not (scene.setup.forces and arc.timed) or arc.satellite.position_sigma_m == 0:
        return False
    axis_m, eccentricity = orbit.shape
    if orbit.orbit_class is OrbitClass.LOW or axis_m * (1 - eccentricity) < _LOWEST_PERIGEE_M:
        return False
    if orbit.obeys_forces:
        return eccentricity < _NEARLY_CIRCULAR and orbit.covers(arc.start_ns, arc.end_ns)
    return True


def _joined(scene: Scene, first: Arc, second: Arc) -> Arc | None:
    if (
        second.start_ns - first.end_ns > _LONGEST_BREAK_NS
        or second.end_ns - first.start_ns > _LONGEST_ARC_NS
    ):
        return None
    orbit = scene.orbit(first.orbit.id, first.start_ns, second.end_ns)
    whole = replace(first, orbit=orbit, end_ns=second.end_ns)
    # An element set is no substitute for an operator's own orbit of a part.
    fair = all(each.orbit is orbit or each.orbit.kind == "element set" for each in (first, second))
    return whole if fair and _under_forces(scene, whole) else None


def _flown(arc: Arc, reach_ns: Sequence[int], fly: bool) -> Arc:
    if arc.orbit.obeys_forces or not (fly or arc.orbit.shape[1] > _NEARLY_CIRCULAR):
        return replace(arc, continuous=True)
    near_ns = [each for each in reach_ns if abs(each - arc.middle_ns) < _LONGEST_ARC_NS]
    times_ns = [arc.start_ns, arc.end_ns, *near_ns, *(each.time_ns for each in arc.manoeuvres)]
    try:
        flown = fitted(arc.orbit, min(times_ns), max(times_ns), arc.ut1)
    except InputError as error:
        return replace(arc, fault=error.problem)
    return replace(arc, continuous=True, flown=flown)


def _passes(scene: Scene, satellite_id: str, time_ns: Ints) -> list[tuple[Arc, Ints]]:
    satellite = scene.satellite(satellite_id)
    first = scene.orbit(satellite_id, int(time_ns[0]))
    period_ns = first.period_s * NS_PER_S
    order = np.argsort(time_ns, kind="stable")
    breaks = np.flatnonzero(np.diff(time_ns[order]) > _LONGEST_GAP * period_ns) + 1
    waiting, arcs = np.split(order, breaks)[::-1], []
    while waiting:
        members = waiting.pop()
        times_ns = time_ns[members]
        start_ns, end_ns = int(times_ns[0]), int(times_ns[-1])
        if end_ns - start_ns <= _LONGEST_PASS * period_ns:
            orbit = scene.orbit(satellite_id, start_ns, end_ns)
            arcs.append((Arc(orbit, satellite, start_ns, end_ns, scene.ut1), members))
            continue
        # Cut at the widest gap, to keep references with their rows; of equal gaps, the middle one.
        centred = 1 - 0.1 * np.abs(np.linspace(-1, 1, len(members) - 1))
        cut = int(np.argmax(np.diff(times_ns) * centred)) + 1
        waiting += [members[cut:], members[:cut]]
    return arcs
