"""Works out what lies behind one fix: residuals, budget, lines, and the fix without references."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.assessment import assess_location
from geoloc_gui.core.estimation.budget import error_budget, height_effect
from geoloc_gui.core.estimation.calibration import Calibration
from geoloc_gui.core.estimation.campaign import Campaign, Tick, is_sought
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
from geoloc_gui.core.estimation.integrity.motion import Moving
from geoloc_gui.core.estimation.lines import position_line
from geoloc_gui.core.estimation.locate import locate, relinearised_at, spread_rows
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.stations import match_stations
from geoloc_gui.core.estimation.summary import orbits_used
from geoloc_gui.core.estimation.track import track_of
from geoloc_gui.core.estimation.valley import Floor
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Conditions
from geoloc_gui.core.model.table import DOPPLER, PATH
from geoloc_gui.core.progress import Progress, unwatched

_LINE_ROWS = 3
_READING_NAMES = {PATH: "TDOA", DOPPLER: "FDOA"}


def explain(solution: Solution, fix: Fix, progress: Progress = unwatched) -> FixDetail:
    campaign = _campaign_of(solution, fix)
    own, indices, used = _rows_of(campaign, fix)
    if not used.any():
        return FixDetail(fix, own, (), (), (), None)

    adjustment, values, fits = _fitted(campaign, fix, indices, used, progress)
    known = adjustment.model.table.is_reference
    details = tuple(_detail(*each, used) for each in zip(fits, fix.candidates, strict=True))
    before = _without_references(campaign, fix, indices[used], progress) if known.any() else None
    model, values = (fits[0].model, fits[0].best_values) if fits else (adjustment.model, values)
    every = _lines(model, values, adjustment.used & ~known, fix)
    lines = tuple(islice(every, 1 if fix.line_only else None))
    scene, orbits = solution.scene, orbits_used(campaign.table, indices[used].tolist())
    stations = match_stations(scene, fits, fix.candidates) if scene.stations and fits else None
    return FixDetail(fix, own, details, lines, orbits, before, stations)


def station_matches(solution: Solution, fix: Fix) -> StationMatches | None:
    """Works out `FixDetail.stations` without the rest."""
    if not (solution.scene.stations and fix.candidates):
        return None
    campaign = _campaign_of(solution, fix)
    fits = _fitted(campaign, fix, *_rows_of(campaign, fix)[1:], unwatched)[2]
    return match_stations(solution.scene, fits, fix.candidates)


def reference_residuals(solution: Solution) -> tuple[Residual, ...]:
    """Returns measured minus fitted for each reference's row that is switched on and usable."""
    fit = solution.campaign.calibration.fit
    return tuple(_residuals(fit, fit.adjustment.used)) if fit else ()


def adjustment_of(solution: Solution, fix: Fix, tick: Tick) -> tuple[Adjustment, float]:
    """Returns the adjustment of a fix's own rows and then its references' rows.

    The number is how many times their sigmas the references scatter.
    """
    campaign = _campaign_of(solution, fix)
    _, indices, used = _rows_of(campaign, fix)
    return campaign.adjustment(indices[used], tick), campaign.calibration.noise_factor


def fit_of(adjustment: Adjustment, values: Floats, candidate: Candidate) -> Fit:
    up = up_from_degrees(candidate.lat_deg, candidate.lon_deg)
    return relinearised_at(adjustment, values, up, candidate.rms_m)


def _campaign_of(solution: Solution, fix: Fix) -> Campaign:
    return solution.campaign.outcomes.get(fix.emitter, solution.campaign)


def _rows_of(campaign: Campaign, fix: Fix) -> tuple[tuple[int, ...], Ints, Bools]:
    """Returns the emitter's rows, their indices in the table, and which of those are used."""
    own = tuple(
        index
        for index, row in enumerate(campaign.rows)
        if row.emitter == fix.emitter and is_sought(row)
    )
    indices = np.flatnonzero(np.isin(campaign.table.row, own))
    kept = campaign.kept(np.array(campaign.emitters[fix.emitter], dtype=np.int64))
    return own, indices, np.isin(indices, kept)


def _fitted(
    campaign: Campaign, fix: Fix, indices: Ints, used: Bools, progress: Progress
) -> tuple[Adjustment, Floats, list[Fit]]:
    """Returns the adjustment, its values from the references, and its fit at each candidate."""
    adjustment = campaign.adjustment(indices, lambda: progress(0.0))
    known = adjustment.model.table.is_reference
    adjustment = adjustment.only(np.concatenate([used, known[len(used) :]]))
    values = adjustment.only(known).converged().best_values
    return adjustment, values, [fit_of(adjustment, values, each) for each in fix.candidates]


def _without_references(campaign: Campaign, fix: Fix, used: Ints, progress: Progress) -> Fix:
    faults = campaign.calibration.conditions.faults
    moving = tuple(each for each in faults if isinstance(each, Moving))
    bare = replace(
        campaign,
        emitters={fix.emitter: used.tolist()},
        references=used[:0],
        calibration=Calibration(Conditions(faults=moving)),
    )
    location = locate(bare, fix.emitter, lambda: progress(0.5))
    candidates = assess_location(location, bare.rows).candidates if location else ()
    return Fix(fix.emitter, candidates, simulated=fix.simulated)


def _detail(fit: Fit, candidate: Candidate, used: Bools) -> CandidateDetail:
    sigma_m = candidate.semi_major_m / math.sqrt(CHI2_95)
    floor = Floor.walked(fit, sigma_m) if candidate.curved else None
    return CandidateDetail(
        tuple(_residuals(fit, used)),
        error_budget(fit, candidate.rms_m),
        *height_effect(fit, candidate.rms_m),
        floor.outline_deg if floor else None,
        track_of(candidate, fit),
    )


def _residuals(fit: Fit, used: Bools) -> Iterator[Residual]:
    """Yields the residuals of the fit's first rows, one for each entry of `used`."""
    table, residual = fit.model.table.take(slice(len(used))), -fit.misfit_of_rows()[:, : len(used)]
    in_units = np.stack([residual, table.sigma], axis=1) * table.per_reading[:, None]
    columns = in_units.astype(object)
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
