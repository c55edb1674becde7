"""Works out what lies behind one fix: residuals, budget, lines, and the fix without references."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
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
    StationMatches,
)
from geoloc_gui.core.estimation.lines import position_line
from geoloc_gui.core.estimation.locate import relinearised_at, spread_rows
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.solve import assess_emitter, orbits_used
from geoloc_gui.core.estimation.stations import match_stations
from geoloc_gui.core.estimation.valley import Floor
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.table import DOPPLER, PATH
from geoloc_gui.core.progress import Progress, unwatched

_LINE_ROWS = 3
_READING_NAMES = {PATH: "TDOA", DOPPLER: "FDOA"}


def explain(solution: Solution, fix: Fix, progress: Progress = unwatched) -> FixDetail:
    campaign: Campaign = solution.campaign
    own, places, used = _rows_of(solution, fix)
    if not used.any():
        return FixDetail(fix, own, (), (), (), None)

    adjustment, values, fits = _fitted(campaign, fix, places, used, progress)
    known, scale = adjustment.model.table.is_reference, campaign.outcomes[fix.emitter][1]
    details = tuple(_detail(*each, used, scale) for each in zip(fits, fix.candidates, strict=True))

    before = None
    if known.any():
        bare = assess_emitter(campaign, Calibration(), places[used], lambda: progress(0.5))
        before = Fix(fix.emitter, bare.candidates, (), tuple(map(str, bare.notices)), fix.simulated)
    model, values = (fits[0].model, fits[0].best_values) if fits else (adjustment.model, values)
    every = _lines(model, values, adjustment.used & ~known, fix)
    lines = tuple(islice(every, 1 if fix.line_only else None))
    scene, orbits = solution.scene, orbits_used(campaign.table, places[used].tolist())
    stations = (
        match_stations(scene, fits, fix.candidates, scale) if scene.stations and fits else None
    )
    return FixDetail(fix, own, details, lines, orbits, before, stations)


def station_matches(solution: Solution, fix: Fix) -> StationMatches | None:
    """`FixDetail.stations` without the rest."""
    if not (solution.scene.stations and fix.candidates):
        return None
    campaign: Campaign = solution.campaign
    fits = _fitted(campaign, fix, *_rows_of(solution, fix)[1:], unwatched)[2]
    return match_stations(solution.scene, fits, fix.candidates, campaign.outcomes[fix.emitter][1])


def adjustment_of(
    solution: Solution, fix: Fix, tick: Callable[[], None]
) -> tuple[Adjustment, float]:
    """Returns the adjustment of a fix's own rows and then its references' rows.

    The number is how many times their sigmas the references scatter.
    """
    _, places, used = _rows_of(solution, fix)
    calibration = solution.campaign.outcomes[fix.emitter][0]
    adjustment = calibration.adjustment(solution.campaign.table, places[used], tick)
    return adjustment, calibration.noise_factor


def _rows_of(solution: Solution, fix: Fix) -> tuple[tuple[int, ...], Ints, Bools]:
    """The emitter's rows, the places in the table of those that are there, and which are used."""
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
    return own, places, used


def _fitted(
    campaign: Campaign, fix: Fix, places: Ints, used: Bools, progress: Progress
) -> tuple[Adjustment, Floats, list[Fit]]:
    """The adjustment, its values from the references alone, and its fit at each candidate."""
    calibration = campaign.outcomes[fix.emitter][0]
    adjustment = calibration.adjustment(campaign.table, places, lambda: progress(0.0))
    known = adjustment.model.table.is_reference
    adjustment = adjustment.only(np.concatenate([used, known[len(used) :]]))
    values = adjustment.only(known).converged().best_values
    return adjustment, values, [fit_of(adjustment, values, each) for each in fix.candidates]


def fit_of(adjustment: Adjustment, values: Floats, candidate: Candidate) -> Fit:
    up = up_from_degrees(candidate.lat_deg, candidate.lon_deg)
    return relinearised_at(adjustment, values, up, candidate.rms_m)


def _detail(fit: Fit, candidate: Candidate, used: Bools, scale: float) -> CandidateDetail:
    sigma_m = candidate.semi_major_m / math.sqrt(CHI2_95)
    floor = Floor.walked(fit, sigma_m, scale) if candidate.curved else None
    outline_deg = floor.outline_deg if floor else None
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
        chosen = members[spread_rows(table.time_ns[members], _LINE_ROWS)] if len(members) else ()
        # Several lines would cross at the candidate, which here means nothing.
        for index in chosen[len(chosen) // 2 :] if fix.line_only else chosen:
            if pieces := position_line(table.take([index]), paths.take([index]), kind, near_up):
                yield PositionLine(int(table.row[index]), name, pieces)
