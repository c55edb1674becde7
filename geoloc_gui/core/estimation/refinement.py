"""The orbits as the reference and ranging rows correct them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.estimation.campaign import Campaign
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.hill import orbit_axes
from geoloc_gui.core.model.parameters import SIDES
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import Orbit, State
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import NS_PER_S, format_utc

_SAMPLES_A_TURN = 144
_MARGIN_TURNS = 1 / 48
_AT_ONCE = 48


@dataclass(frozen=True, eq=False)
class RefinedOrbit(Orbit):
    """A satellite over one arc. The correction is to `trajectory`, which stands in for `loaded`."""

    id: str
    name: str
    loaded: Orbit
    trajectory: Orbit
    time_ns: Ints
    correction: Floats  # (6, n): Earth-fixed position and velocity
    covariances: Floats  # (n, 6, 6)
    designator: str = ""

    obeys_forces = True

    @property
    def start_ns(self) -> int:
        return int(self.time_ns[0])

    @property
    def end_ns(self) -> int:
        return int(self.time_ns[-1])

    @property
    def shape(self) -> tuple[float, float]:
        return self.loaded.shape

    @property
    def is_earth_fixed(self) -> bool:
        return self.loaded.is_earth_fixed

    @property
    def kind(self) -> str:
        return "refined orbit"

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        return self.trajectory.breaks_ns

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        from scipy.interpolate import CubicHermiteSpline

        knots_s, at_s = ((each - self.start_ns) / NS_PER_S for each in (self.time_ns, time_ns))
        spline = CubicHermiteSpline(knots_s, self.correction[:3], self.correction[3:], 1, False)
        state = self.trajectory.states(time_ns, ut1)
        return State.turning(
            state.position_ecef_m + spline(at_s), state.velocity_ecef_m_s + spline(at_s, 1)
        )

    def covariance(self, time_ns: int, ut1: Ut1Table) -> Floats:
        return self.covariances[self._nearest(np.array([time_ns]))[0]]

    def why_unknown(self, time_ns: int) -> str:
        return (
            f"{self.label} has no refined position at {format_utc(time_ns, 0)}: the measurements "
            f"refine it from {format_utc(self.start_ns, 0)} to {format_utc(self.end_ns, 0)}"
        )

    def offsets_m(self, ut1: Ut1Table, time_ns: Ints | None = None) -> tuple[Floats, Floats]:
        """From the loaded orbit, and sigmas: radial, along-track, cross-track (3, instant)."""
        time_ns = self.time_ns if time_ns is None else time_ns
        state = self.states(time_ns, ut1)
        axes = orbit_axes(state)[0]
        apart_m = state.position_ecef_m - self.loaded.states(time_ns, ut1).position_ecef_m
        covariances = self.covariances[self._nearest(time_ns), :3, :3]
        variances = np.einsum("acn,ncd,adn->an", axes, covariances, axes)
        return np.einsum("acn,cn->an", axes, apart_m), np.sqrt(np.maximum(variances, 0))

    def _nearest(self, time_ns: Ints) -> Ints:
        return np.searchsorted(self.time_ns[:-1] + np.diff(self.time_ns) // 2, time_ns)


def refined_orbits(
    solution: Solution, reach_ns: Sequence[int] = (), progress: Progress = unwatched
) -> tuple[RefinedOrbit, ...]:
    """Refines each arc that has a reference or ranging row, over its rows and instants near it."""
    campaign: Campaign = solution.campaign
    if len(reach_ns):
        farther = Campaign.screened(campaign.scene, campaign.rows, progress, reach_ns)
        campaign = replace(farther, calibration=campaign.calibration)
    table = campaign.table.take(campaign.kept(campaign.references))
    first_rows = [
        (arc, int(np.flatnonzero(serves.any(axis=0))[0]))
        for arc, serves in table.by_arc()
        if arc.timed
    ]
    arcs = [arc for arc, _ in first_rows]
    samples = [
        (arc, row, time_ns)
        for arc, row in first_rows
        if len(time_ns := _instants(arc, _nearest_to(arc, arcs, reach_ns))) > 1
    ]
    if not samples:
        return ()
    probed = _with_probes(table, samples)
    fit = campaign.calibration.adjustment(probed, lambda: progress(0.0)).converged()
    corrections = fit.model.inputs(fit.best_values)[SIDES[0]]
    found, first = [], len(table)
    for arc, _, time_ns in samples:
        rows, orbit = np.arange(first, first := first + len(time_ns)), arc.orbit
        blocks = np.split(rows, range(_AT_ONCE, len(rows), _AT_ONCE))
        covariances = np.concatenate([_covariances(fit, each) for each in blocks])
        parts = orbit, arc.trajectory, time_ns, corrections[:, rows], covariances
        found.append(RefinedOrbit(orbit.id, orbit.name, *parts, orbit.designator))
    return tuple(found)


def _nearest_to(arc: Arc, arcs: Sequence[Arc], reach_ns: Sequence[int]) -> list[int]:
    """The instants that no other arc of its satellite is nearer to."""
    kin = [each for each in arcs if each.orbit.id == arc.orbit.id]
    return [t for t in reach_ns if min(kin, key=lambda a: max(a.start_ns - t, t - a.end_ns)) is arc]


def _instants(arc: Arc, reach_ns: Sequence[int]) -> Ints:
    turn_ns = arc.orbit.period_s * NS_PER_S
    step_ns = max(round(turn_ns / _SAMPLES_A_TURN / 10 / NS_PER_S), 1) * 10 * NS_PER_S
    reach = (10 if arc.continuous else 0.25) * turn_ns
    ends_ns = [arc.start_ns, arc.end_ns, *(t for t in reach_ns if abs(t - arc.middle_ns) < reach)]
    margin_ns = round(_MARGIN_TURNS * turn_ns)
    time_ns = np.arange(
        (min(ends_ns) - margin_ns) // step_ns, (max(ends_ns) + margin_ns) // step_ns + 1
    )
    return (time_ns * step_ns)[arc.trajectory.states(time_ns * step_ns, arc.ut1).known]


def _with_probes(table: Table, samples: Sequence[tuple[Arc, int, Ints]]) -> Table:
    """Appends rows that measure nothing, with an arc as S at each of its instants."""
    models = [np.full(len(time_ns), row) for _, row, time_ns in samples]
    both, first = table.take(np.concatenate([np.arange(len(table)), *models])), len(table)
    for arc, _, time_ns in samples:
        own, state = (
            slice(first, first := first + len(time_ns)),
            arc.trajectory.states(time_ns, arc.ut1),
        )
        both.state.position_ecef_m[..., own] = state.position_ecef_m[:, None]
        both.state.velocity_ecef_m_s[..., own] = state.velocity_ecef_m_s[:, None]
        both.state.rotation_rad_s[:, own] = state.rotation_rad_s
        both.time_ns[own], both.arc[:, own] = time_ns, table.arcs.index(arc)
        both.sign[1, own], both.measured[:, own] = 0.0, False
    return both


def _covariances(fit: Fit, rows: Ints) -> Floats:
    fit.adjustment.tick()
    partials = fit.model.input_partials(rows)[:, SIDES[0]]
    factor = fit.qr.covariance_factor(partials.reshape(len(partials), -1)).reshape(partials.shape)
    return np.einsum("pin,pjn->nij", factor, factor)
