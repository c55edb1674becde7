"""A fix as the solver left it, and what further rows or a better orbit would leave of its error.

Further rows go on the arcs that the fix has, so every prior stays as it was.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import up_from_degrees, wrapped_deg
from geoloc_gui.core.estimation.explain import explain, fit_of
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.model.arcs import Arc, split_into_arcs
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.pair import both_sides
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import StatedSignal
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import UNBOUNDED_M
from geoloc_gui.core.prediction.forecast import with_references, with_transponder
from geoloc_gui.core.prediction.prospect import Prospect, information_of, precision_of
from geoloc_gui.core.prediction.schedule import Reference
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_DECISIVE_CHI2 = 49.0  # the solver drops a rival at about 14, and noise must not undo that
_FLIGHT_NS = 3 * NS_PER_DAY  # how far past its rows an arc under the forces is carried on
_NO_PLACE_M = 2000e3  # a candidate with such an error says nothing of the geometry
_NEAR_M = 300e3  # the sigma of the point that stands in for it
_GROUND_M = 10e3  # the relief that counts is that within a working fix
_PASS = 0.5  # of a period: the longest arc of any other kind


@dataclass(frozen=True, eq=False)
class Standing:
    candidates: tuple[Candidate, ...]
    adjustment: Adjustment  # the emitter's rows that are used, then the references'
    scale: float  # how many times their stated errors the emitter's rows show
    noise_factor: float  # the same for the references

    @classmethod
    def of(cls, solution: Solution, fix: Fix, tick: Callable[[], None]) -> "Standing":
        campaign, candidates = solution.campaign, _on_line(solution, fix) or fix.candidates
        if not candidates:
            raise InputError(
                f"{fix.emitter} has no candidate to plan for",
                "See its warnings for what is missing",
            )
        places = np.array(campaign.emitters[fix.emitter])
        used = ~np.isin(campaign.table.row[places], [each.row for each in solution.left_out])
        calibration, scale = campaign.outcomes[fix.emitter]
        adjustment = calibration.adjustment(campaign.table, places[used], tick)
        return cls(candidates, adjustment, scale, calibration.noise_factor)

    @property
    def table(self) -> Table:
        return self.adjustment.model.table

    @property
    def settled(self) -> bool:
        return len(self.candidates) == 1 and self.candidates[0].working

    @cached_property
    def own(self) -> Table:
        """The emitter's rows, in order of time."""
        rows = np.flatnonzero(~self.table.is_reference)
        return self.table.take(rows[np.argsort(self.table.time_ns[rows], kind="stable")])

    @cached_property
    def ids(self) -> tuple[str, str]:
        """S and D of the latest row; one satellite twice, for its Doppler alone."""
        s, d = (self.table.arcs[index].orbit.id for index in self.own.arc[:, -1])
        return s, d

    @cached_property
    def scene(self) -> Scene:
        """With that S, and the emitter's carrier and sigmas as its signal."""
        own, scene = self.own, self.table.scene
        signal = replace(scene.signal, uplink_hz=float(np.median(own.uplink_hz[0])))
        for name, sigmas, measured in zip(
            ("tdoa_sigma_s", "fdoa_sigma_hz"),
            own.sigma * own.per_reading,
            own.measured,
            strict=True,
        ):
            if measured.any():
                signal = replace(signal, **{name: float(np.median(sigmas[measured]))})
        setup = replace(scene.setup, s=self.ids[0], signal=StatedSignal())
        return replace(scene, setup=setup, usual_signal=signal)

    def planned(self, partner: str, time_ns: Ints, references: Sequence[Reference]) -> Table:
        """Further rows of what the emitter's have measured, and each reference's along with them.

        The arcs are the fix's, carried on, and then any new ones.
        """
        scene, arcs = with_transponder(self.scene, partner), list(self.table.arcs)
        used = np.unique(self.table.arc).tolist()
        sides = {
            key: _placed(scene, arcs, used, key, time_ns)
            for key in dict.fromkeys((self.ids[0], partner))
        }
        (arc_s, state_s), (arc_d, state_d) = sides[self.ids[0]], sides[partner]
        arc, state = np.array([arc_s, arc_d]), both_sides(state_s, state_d)
        table = with_references(Table.planned(scene, arcs, arc, state, time_ns), tuple(references))
        measured = np.any(self.own.measured, axis=1, keepdims=True) | table.is_reference
        if partner == self.ids[0]:
            measured[PATH], table.sign[1] = False, 0.0
        return replace(table, measured=measured)

    def weight(self, planned: Table) -> Floats:
        factor = np.where(planned.is_reference, self.noise_factor, 1.0)
        return planned.measured / planned.sigma / factor

    def prospects(self, planned: Table) -> list[Prospect]:
        """One for each candidate."""
        known = self.adjustment
        model = Model.of(_joined(self.table, planned), known.model.conditions)
        weight = np.hstack([known.weight, np.zeros((2, len(planned)))])
        whole = replace(Adjustment.of(model, known.tick), weight=weight, widening=known.widening)
        return [Prospect.of(fit, len(planned)) for fit in self._fitted(whole)]

    def left(
        self, prospects: Sequence[Prospect], rows: Ints, weight: Floats
    ) -> tuple[Ints, Floats]:
        """For choices of further rows, the candidates and the error left, whichever is true."""
        self.adjustment.tick()
        outcomes = [each.after(rows, weight) for each in prospects]
        rivals = np.zeros((len(outcomes), len(rows)), dtype=np.int64)
        for (true, outcome), (_, rival) in permutations(enumerate(outcomes), 2):
            rivals[true] += rival.chi2_of(outcome) < _DECISIVE_CHI2 * self.scale**2
        before = [precision_of(each.information) for each in prospects]
        return 1 + rivals.max(axis=0), self._rms_m(before, [o.precision_per_m for o in outcomes])

    def with_priors(self, factors: Mapping[Group, float]) -> float:
        """The error left if these priors were so many times their usual size."""
        narrower = replace(self.adjustment, widening={**self.adjustment.widening, **factors})
        after = [replace(narrower, model=fit.model).fit(fit.values, fit.up) for fit in self._fits]
        precisions = (
            [precision_of(information_of(f)) for f in fits] for fits in (self._fits, after)
        )
        return float(self._rms_m(*precisions))

    @cached_property
    def _fits(self) -> list[Fit]:
        return self._fitted(self.adjustment)

    def _fitted(self, adjustment: Adjustment) -> list[Fit]:
        values = adjustment.only(adjustment.model.table.is_reference).converged().best_values
        return [
            fit_of(adjustment, values, replace(each, rms_m=min(each.rms_m, _GROUND_M)))
            for each in self.candidates
        ]

    def _rms_m(self, before_per_m: Sequence[Floats], after_per_m: Sequence[Floats]) -> Floats:
        """The worst candidate's, from first-order precisions.

        The stated error of a long, bent area is not first-order. That excess fades as the area
        shrinks, so the result runs from the stated error to the first-order one.
        """
        errors_m = []
        for candidate, before, after in zip(
            self.candidates, before_per_m, after_per_m, strict=True
        ):
            first_m = self.scale / max(float(before), 1e-9)
            share = np.minimum(self.scale / np.maximum(after, 1e-9) / first_m, 1.0)
            excess = (candidate.rms_m / first_m) ** (share * share)
            errors_m.append(np.minimum(first_m * share * excess, candidate.rms_m))
        return np.max(errors_m, axis=0)


def _on_line(solution: Solution, fix: Fix) -> tuple[Candidate, ...]:
    """Where only a line is known, its point nearest to the region's centre, or to K, stands in."""
    rms_m = max((each.rms_m for each in fix.candidates), default=UNBOUNDED_M)
    only_line = any(each.topic == "line" for each in solution.notices[fix.emitter])
    if not (only_line and rms_m > _NO_PLACE_M and (lines := explain(solution, fix).lines)):
        return ()
    centre = monitoring_region(solution.scene)
    points_deg = np.concatenate(lines[0].pieces_deg)
    nearness = up_from_degrees(centre.lat_deg, centre.lon_deg) @ up_from_degrees(*points_deg.T)
    lat_deg, lon_deg = points_deg[np.argmax(nearness)].tolist()
    lon_deg, axis_m = wrapped_deg(lon_deg), _NEAR_M * np.sqrt(CHI2_95)
    return (Candidate(lat_deg, lon_deg, 0.0, axis_m, 0.0, 0.0, rms_m, 1.0, False, True, True),)


def ranged(planned: Table, sigma_s: float) -> Table:
    """A planned table's references make round trips instead: through S, then through D."""
    sites = planned.take(planned.is_reference)
    table = sites.take(np.tile(np.arange(len(sites)), 2))
    side, row = np.repeat([[0, 1], [0, 1]], len(sites), axis=1), np.arange(len(table))
    ones = np.ones(len(table))
    return replace(
        table,
        state=table.state.take(side, row),
        arc=table.arc[side, row],
        gain=table.gain[side, row],
        sign=np.outer([1.0, 0.0], ones),
        measured=np.outer(np.arange(2) != DOPPLER, ones) > 0,
        sigma=np.outer([LIGHT_M_S * sigma_s, 1.0], ones),
        receiver_ecef_m=table.scene.ellipsoid.position_ecef_m(table.site_up, table.site_height_m),
    )


def _placed(
    scene: Scene, arcs: list[Arc], used: Sequence[int], key: str, time_ns: Ints
) -> tuple[Ints, State]:
    """A satellite's arc and state at each instant. `arcs` is lengthened and added to."""
    index, stacked = np.full(len(time_ns), -1), np.zeros((7, len(time_ns)))

    def place(number: int, members: Ints) -> None:
        state = arcs[number].trajectory.states(time_ns[members], scene.ut1)
        index[members[state.known]] = number
        stacked[:, members[state.known]] = np.vstack([state.stacked, state.rotation_rad_s])[
            :, state.known
        ]

    for number in (each for each in used if arcs[each].orbit.id == key):
        arc, pass_ns = arcs[number], round(_PASS * arcs[number].orbit.period_s) * NS_PER_S
        last_ns = arc.end_ns + _FLIGHT_NS if arc.continuous else arc.start_ns + pass_ns
        near = (arc.start_ns <= time_ns) & (time_ns <= last_ns) | (not arc.timed)
        if near.any():
            if flight := arc.flight:
                end_ns = max(flight.end_ns, int(time_ns[near].max()))
                arcs[number] = replace(arc, flight=replace(flight, end_ns=end_ns))
            place(number, np.flatnonzero(near))
    if len(others := np.flatnonzero(index < 0)):
        for arc, members in split_into_arcs(scene, key, time_ns[others], fly=False):
            arcs.append(arc)
            place(len(arcs) - 1, others[members])
    return index, State(stacked[:3], stacked[3:6], stacked[6])


def _joined(table: Table, planned: Table) -> Table:
    """Emitters are matched by name. Each satellite's arcs stay in order, as their priors need."""
    sought = table.emitters[table.emitter[0]]
    names = list(dict.fromkeys([*table.emitters, *planned.emitters[1:]]))
    number = np.array([names.index(each) for each in (sought, *planned.emitters[1:])])
    both = table, replace(planned, emitter=number[planned.emitter])
    arrays = {
        field.name: np.concatenate([getattr(each, field.name) for each in both], axis=-1)
        for field in fields(Table)[4:]
    }
    arcs = planned.arcs
    order = sorted(range(len(arcs)), key=lambda n: (arcs[n].orbit.id, arcs[n].middle_ns))
    arrays["arc"] = np.argsort(order)[arrays["arc"]]
    state = State(
        *(np.concatenate([getattr(t.state, f.name) for t in both], axis=-1) for f in fields(State))
    )
    return Table(planned.scene, [arcs[n] for n in order], names, state, **arrays)
