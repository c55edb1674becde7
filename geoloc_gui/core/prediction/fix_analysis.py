"""A fix as the solver left it, and what further rows or a better orbit would leave of its error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import up_from_degrees, wrapped_deg
from geoloc_gui.core.estimation.explain import adjustment_of, explain, fit_of
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import PATH, Table
from geoloc_gui.core.prediction.accuracy import UNBOUNDED_M
from geoloc_gui.core.prediction.covariance import Prediction, precision_of
from geoloc_gui.core.prediction.dish import dish_of
from geoloc_gui.core.prediction.link_budget import budget, has_budget
from geoloc_gui.core.prediction.partners import with_partner
from geoloc_gui.core.prediction.planned import appended, planned_rows, with_references
from geoloc_gui.core.prediction.schedule import Reference
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.problems import InputError

_DECISIVE_CHI2 = 49.0  # the solver drops a rival at about 14, and noise must not undo that
_NO_PLACE_M = 2000e3  # a candidate with such an error says nothing of the geometry
_NEAR_M = 300e3  # the sigma of the point that stands in for it
_GROUND_M = 10e3  # the relief that counts is that within a working fix


@dataclass(frozen=True, eq=False)
class FixAnalysis:
    """The scene has the pair of the emitter's latest row, and its signal as it was measured."""

    scene: Scene
    candidates: tuple[Candidate, ...]
    adjustment: Adjustment  # of the emitter's rows that are used, and then the references'
    own: Table  # the emitter's, in order of time

    @classmethod
    def of(cls, solution: Solution, fix: Fix, tick: Callable[[], None]) -> "FixAnalysis":
        if not (candidates := _on_line(solution, fix) or fix.candidates):
            raise InputError(
                f"{fix.emitter} has no candidate to plan for",
                "See its warnings for what is missing",
            )
        adjustment = adjustment_of(solution, fix, tick)[0]
        table = adjustment.model.table
        rows = np.flatnonzero(~table.is_reference & adjustment.used)
        rows = rows[np.argsort(table.time_ns[rows], kind="stable")]
        own = table.take(rows)
        scene = _as_measured(solution, fix, own, adjustment.weight[:, rows])
        return cls(scene, candidates, adjustment, own)

    @property
    def table(self) -> Table:
        return self.adjustment.model.table

    @property
    def settled(self) -> bool:
        return len(self.candidates) == 1 and self.candidates[0].working

    @cached_property
    def up(self) -> Floats:
        """The likeliest candidate's place (3, 1)."""
        return up_from_degrees([self.candidates[0].lat_deg], [self.candidates[0].lon_deg])

    def planned(self, partner: str, time_ns: Ints, references: Sequence[Reference]) -> Table:
        """Plans further rows like the emitter's own, with each reference's along with them.

        Their noise is that of the latest row, scaled as the link budget says that it will change.
        """
        scene, alone = self.scene, partner == self.scene.setup.s
        own = planned_rows(
            with_partner(scene, partner), time_ns, self.up, after=self.table, fly=False
        )
        if has_budget(scene) and scene.setup.s != scene.setup.d:
            then, now = (
                np.array(budget(scene, each.state, scene.emitter_ecef_m(self.up))[3:])
                for each in (own, self.own.take([-1]))
            )
            own = replace(own, sigma=own.sigma * then / now)
        table = with_references(own, references)
        measured = np.any(self.own.measured, axis=1, keepdims=True) | table.is_reference
        if alone:
            measured[PATH], table.sign[1] = False, 0.0
        return replace(table, measured=measured)

    def weight(self, planned: Table) -> Floats:
        factor = np.where(planned.is_reference, self.adjustment.noise[0][:, None], 1.0)
        return planned.measured / planned.sigma / factor

    def predictions(self, planned: Table) -> list[Prediction]:
        """Predicts the planned rows from each candidate."""
        known = self.adjustment
        model = Model.of(appended(self.table, planned), known.model.conditions)
        weight = np.hstack([known.weight, np.zeros((2, len(planned)))])
        whole = replace(Adjustment.of(model, known.tick), weight=weight).with_factors(known.factors)
        return [Prediction.of(fit, len(planned)) for fit in self._fitted(whole)]

    def left(
        self, predictions: Sequence[Prediction], rows: Ints, weight: Floats
    ) -> tuple[Ints, Floats]:
        """Returns the candidates and the error that choices of rows leave, whichever is true."""
        self.adjustment.tick()
        chosen = [each.after(rows, weight) for each in predictions]
        rivals = np.zeros((len(chosen), len(rows)), dtype=np.int64)
        for (true, outcome), (_, rival) in permutations(enumerate(chosen), 2):
            rivals[true] += rival.chi2_of(outcome) < _DECISIVE_CHI2
        before = [precision_of(each.information) for each in predictions]
        return 1 + rivals.max(axis=0), self._rms_m(before, [o.precision_per_m for o in chosen])

    def with_priors(self, factors: Mapping[Group, float]) -> float:
        """Returns the error that is left if these priors are so many times their usual size."""
        narrower = self.adjustment.with_factors({**self.adjustment.factors, **factors})
        fits = self._fitted(self.adjustment)
        after = [replace(narrower, model=fit.model).fit(fit.values, fit.up) for fit in fits]
        precisions = ([precision_of(f.place_information) for f in each] for each in (fits, after))
        return float(self._rms_m(*precisions))

    def _fitted(self, adjustment: Adjustment) -> list[Fit]:
        values = adjustment.only(adjustment.model.table.is_reference).converged().best_values
        return [
            fit_of(adjustment, values, replace(each, rms_m=min(each.rms_m, _GROUND_M)))
            for each in self.candidates
        ]

    def _rms_m(self, before_per_m: Sequence[Floats], after_per_m: Sequence[Floats]) -> Floats:
        """Returns the worst candidate's error, from first-order precisions.

        The stated error of a long, bent area is not first-order. That excess fades as the area
        shrinks, so the result runs from the stated error to the first-order one.
        """
        errors_m = []
        for each, before, after in zip(self.candidates, before_per_m, after_per_m, strict=True):
            first_m = 1 / max(float(before), 1e-9)
            share = np.minimum(1 / np.maximum(after, 1e-9) / first_m, 1.0)
            excess = (each.rms_m / first_m) ** (share * share)
            errors_m.append(np.minimum(first_m * share * excess, each.rms_m))
        return np.max(errors_m, axis=0)


def _as_measured(solution: Solution, fix: Fix, own: Table, weight: Floats) -> Scene:
    """Sets the scene's pair, carrier, sigmas and link budget to those of the emitter's rows."""
    scene, origin = own.scene, solution.rows[own.row[-1]].origin
    usual = scene.signal.tdoa_sigma_s, scene.signal.fdoa_sigma_hz
    tdoa_sigma_s, fdoa_sigma_hz = (
        float(np.median(units[weights > 0] / weights[weights > 0])) if weights.any() else otherwise
        for units, weights, otherwise in zip(own.per_reading, weight, usual, strict=True)
    )
    signal = replace(
        scene.setup.signal,
        uplink_hz=float(np.median(own.uplink_hz[0])),
        tdoa_sigma_s=tdoa_sigma_s,
        fdoa_sigma_hz=fdoa_sigma_hz,
    )
    if origin and (dish := dish_of(solution, fix)):
        bandwidth_hz, snr_db = origin.via_s.high_hz - origin.via_s.low_hz, origin.via_s.snr_db
        signal = replace(signal, bandwidth_hz=bandwidth_hz, snr_db=snr_db, dish_m=dish.diameter_m)
    s, d = (own.arcs[index].orbit.id for index in own.arc[:, -1])
    return replace(scene, setup=replace(scene.setup, s=s, d=d, signal=signal))


def _on_line(solution: Solution, fix: Fix) -> tuple[Candidate, ...]:
    """Where only a line is known, its point nearest to the region's centre, or to K, stands in."""
    rms_m = max((each.rms_m for each in fix.candidates), default=UNBOUNDED_M)
    only_line = any(each.code == "line" for each in solution.notices[fix.emitter])
    if not (only_line and rms_m > _NO_PLACE_M and (lines := explain(solution, fix).lines)):
        return ()
    centre = monitoring_region(solution.scene)
    points_deg = np.concatenate(lines[0].pieces_deg)
    nearness = up_from_degrees(centre.lat_deg, centre.lon_deg) @ up_from_degrees(*points_deg.T)
    lat_deg, lon_deg = points_deg[np.argmax(nearness)].tolist()
    lon_deg, axis_m = wrapped_deg(lon_deg), _NEAR_M * np.sqrt(CHI2_95)
    return (Candidate(lat_deg, lon_deg, 0.0, axis_m, 0.0, 0.0, rms_m, 1.0, False, True, True),)
