"""Works out what lies behind one fix: residuals, budget, lines, and the fix without references."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.budget import error_budget
from geoloc_gui.core.estimation.calibration import Calibration
from geoloc_gui.core.estimation.campaign import Campaign, is_sought
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.fix import (
    Candidate,
    CandidateDetail,
    Fix,
    FixDetail,
    PositionLine,
    Residual,
    Solution,
)
from geoloc_gui.core.estimation.locate import fit_at, spread_rows
from geoloc_gui.core.estimation.shapes import position_line, true_outline
from geoloc_gui.core.estimation.solve import assess_emitter, orbits_used
from geoloc_gui.core.estimation.stations import match_stations
from geoloc_gui.core.estimation.surfaces import Fine
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.table import DOPPLER, PATH
from geoloc_gui.core.progress import Progress, unwatched

_LINE_ROWS = 3
_READING_NAMES = {PATH: "TDOA", DOPPLER: "FDOA"}


def explain(solution: Solution, fix: Fix, progress: Progress = unwatched) -> FixDetail:
    campaign: Campaign = solution.campaign
    own = tuple(
        index
        for index, row in enumerate(campaign.rows)
        if row.emitter == fix.emitter and is_sought(row)
    )
    table = campaign.table
    places = np.flatnonzero(np.isin(table.row, own))
    left_out = [each.row for each in solution.left_out]
    used = np.isin(places, campaign.emitters[fix.emitter]) & ~np.isin(table.row[places], left_out)
    if not used.any():
        return FixDetail(fix, own, (), (), (), None)

    calibration, scale = campaign.outcomes[fix.emitter]
    adjustment = calibration.adjustment(table, places, lambda: progress(0.0))
    known = adjustment.model.table.is_reference
    adjustment = adjustment.only(np.concatenate([used, known[len(used) :]]))
    values = adjustment.only(known).converged().best_values
    fits = [fit_of(adjustment, values, candidate) for candidate in fix.candidates]
    details = tuple(_detail(*each, used, scale) for each in zip(fits, fix.candidates, strict=True))

    before = None
    if known.any():
        bare = assess_emitter(campaign, Calibration(), places[used], lambda: progress(0.5))
        before = Fix(fix.emitter, bare.candidates, (), tuple(map(str, bare.notices)), fix.simulated)
    model, values = (fits[0].model, fits[0].best_values) if fits else (adjustment.model, values)
    lines = tuple(_lines(model, values, adjustment.used & ~known, fix))
    scene, orbits = solution.scene, orbits_used(table, places[used].tolist())
    stations = (
        match_stations(scene, fits, fix.candidates, scale) if scene.stations and fits else None
    )
    return FixDetail(fix, own, details, lines, orbits, before, stations)


def fit_of(adjustment: Adjustment, values: Floats, candidate: Candidate) -> Fit:
    up = up_from_degrees(candidate.lat_deg, candidate.lon_deg)
    fit = fit_at(adjustment, values, up, candidate.rms_m)
    return fit.adjustment.fit(fit.best_values, up)


def _detail(fit: Fit, candidate: Candidate, used: Bools, scale: float) -> CandidateDetail:
    outline_deg = None
    if candidate.curved:
        outline_deg = true_outline(Fine.of(fit), fit.up, candidate.semi_major_m, scale)
    return CandidateDetail(
        tuple(_residuals(fit, used)), *error_budget(fit, candidate.rms_m), outline_deg
    )


def _residuals(fit: Fit, used: Bools) -> Iterator[Residual]:
    own = slice(len(used))
    table, paths = fit.model.table.take(own), fit.model.paths(fit.best_values).take(own)
    residual = -paths.misfit(paths.uplinks(fit.up[:, None]))
    columns = (np.stack([residual, table.sigma], axis=1) * table.per_reading[:, None]).astype(
        object
    )
    columns.transpose(0, 2, 1)[~table.measured] = None
    for row, numbers, in_use in zip(
        table.row.tolist(), columns.reshape(4, -1).T.tolist(), used.tolist(), strict=True
    ):
        tdoa_s, tdoa_sigma_s, fdoa_hz, fdoa_sigma_hz = numbers
        yield Residual(row, tdoa_s, tdoa_sigma_s, fdoa_hz, fdoa_sigma_hz, in_use)


def _lines(model: Model, values: Floats, own: Bools, fix: Fix) -> Iterator[PositionLine]:
    near_up = up_from_degrees(
        [each.lat_deg for each in fix.candidates], [each.lon_deg for each in fix.candidates]
    )
    table, paths = model.table, model.paths(values)
    for kind, name in _READING_NAMES.items():
        # Without a candidate, one satellite's Doppler has no carrier to be drawn against.
        members = np.flatnonzero(
            own & table.measured[kind] & (bool(fix.candidates) | ~table.one_satellite)
        )
        for index in (
            members[spread_rows(table.time_ns[members], _LINE_ROWS)] if len(members) else ()
        ):
            if pieces := position_line(table.take([index]), paths.take([index]), kind, near_up):
                yield PositionLine(int(table.row[index]), name, pieces)
