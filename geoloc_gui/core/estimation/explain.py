"""Works out what lies behind one fix: residuals, budget, lines, and the fix without references."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.budget import error_budget
from geoloc_gui.core.estimation.fix import (
    Candidate,
    CandidateDetail,
    Fix,
    FixDetail,
    PositionLine,
    Residual,
    Solution,
)
from geoloc_gui.core.estimation.joint import Misfit, spread_rows
from geoloc_gui.core.estimation.model import Corrected, Model
from geoloc_gui.core.estimation.references import Calibration
from geoloc_gui.core.estimation.shapes import position_line, true_outline
from geoloc_gui.core.estimation.solve import Workings, is_sought, judge_emitter, orbits_used
from geoloc_gui.core.estimation.table import DOPPLER, PATH
from geoloc_gui.core.estimation.unknowns import Belief
from geoloc_gui.core.estimation.verdict import misfit_scale
from geoloc_gui.core.progress import Progress, unwatched

_LINE_ROWS = 3
_KIND_NAMES = {PATH: "delay", DOPPLER: "frequency"}


@lru_cache(maxsize=1)  # an export explains every fix of one solution
def _workings(solution: Solution) -> Workings:
    return Workings.of(solution.scene, solution.rows)


def explain(solution: Solution, fix: Fix, progress: Progress = unwatched) -> FixDetail:
    work = _workings(solution)
    own = tuple(
        index
        for index, row in enumerate(work.rows)
        if row.emitter == fix.emitter and is_sought(row)
    )
    places = np.flatnonzero(np.isin(work.table.row, own))
    gross = [each.row for each in solution.left_out]
    used = np.isin(places, work.emitters[fix.emitter]) & ~np.isin(work.table.row[places], gross)
    if not used.any():
        return FixDetail(fix, own, (), (), (), None)

    with_references, belief = work.model(places)
    model = with_references.take(slice(len(places)))
    fitted = with_references.take(
        np.concatenate([used, np.ones(len(with_references) - len(used), dtype=bool)])
    )
    details, values = [], []
    for number, candidate in enumerate(fix.candidates):
        progress(number / (len(fix.candidates) + 1))
        detail, best_values = _detail(model, used, fitted, belief, candidate)
        details.append(detail)
        values.append(best_values)

    before = None
    if len(with_references) > len(model):
        bare = replace(work, calibration=Calibration.none())
        verdict, _ = judge_emitter(bare, places[used].tolist(), lambda: progress(0.9))
        before = Fix(fix.emitter, verdict.candidates, (), verdict.warnings, fix.simulated)
    lines = _lines(model.take(used), values[0] if values else belief.mean, fix)
    return FixDetail(
        fix,
        own,
        tuple(details),
        tuple(lines),
        orbits_used(work.table, places[used].tolist()),
        before,
    )


def _detail(
    model: Model, used: Bools, fitted: Model, belief: Belief, candidate: Candidate
) -> tuple[CandidateDetail, Floats]:
    """`fitted` holds the rows used and their references. Also gives the best unknowns."""
    up = up_from_degrees(candidate.lat_deg, candidate.lon_deg)
    surface = Misfit(model.take(used).corrected(belief.mean), belief).about(up).about(up)
    values = surface.corrected.values
    outline_deg = None
    if candidate.curved:
        scale, _ = misfit_scale(surface.ridge(up, free_place=True), model.take(used).spare - 2)
        outline_deg = true_outline(surface, up, candidate.semi_major_m, scale)
    return CandidateDetail(
        tuple(_residuals(model.corrected(values), up, used)),
        *error_budget(fitted.corrected(values), up, candidate.rms_m),
        outline_deg,
    ), values


def _residuals(corrected: Corrected, up: Floats, used: Bools) -> Iterator[Residual]:
    table = corrected.model.table
    sigma = table.sigma * table.per_reduced
    residual = -corrected.misfit(up[:, None]).reshape(2, -1) * sigma
    columns = np.stack([residual, sigma], axis=1).astype(object)
    columns.transpose(0, 2, 1)[~table.measured] = None
    for row, numbers, in_use in zip(
        table.row.tolist(), columns.reshape(4, -1).T.tolist(), used.tolist(), strict=True
    ):
        tdoa_s, tdoa_sigma_s, fdoa_hz, fdoa_sigma_hz = numbers
        yield Residual(row, tdoa_s, tdoa_sigma_s, fdoa_hz, fdoa_sigma_hz, in_use)


def _lines(model: Model, values: Floats, fix: Fix) -> Iterator[PositionLine]:
    near_up = up_from_degrees(
        [each.lat_deg for each in fix.candidates], [each.lon_deg for each in fix.candidates]
    )
    table = model.table
    for kind, name in _KIND_NAMES.items():
        # Without a candidate, one satellite's Doppler has no carrier to be drawn against.
        members = np.flatnonzero(
            table.measured[kind] & (bool(fix.candidates) | ~table.one_satellite)
        )
        for index in (
            members[spread_rows(table.time_ns[members], _LINE_ROWS)] if len(members) else ()
        ):
            if pieces := position_line(model.take([index]).corrected(values), kind, near_up):
                yield PositionLine(int(table.row[index]), name, pieces)
