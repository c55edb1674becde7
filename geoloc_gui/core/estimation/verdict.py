"""Decides what an emitter's minima are worth, and puts the doubts into words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.estimation.checks import out_of_range
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.estimation.gross import POOR_FIT, chance_of
from geoloc_gui.core.estimation.joint import Location, cap_of, spread_rows
from geoloc_gui.core.estimation.minima import CHI2_95, CHI2_NEAR_MISS, Minimum, rank
from geoloc_gui.core.estimation.model import Model
from geoloc_gui.core.estimation.ridge import Ridge
from geoloc_gui.core.estimation.table import DOPPLER, PATH
from geoloc_gui.core.estimation.zone import lattice
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene

_WORST_SCATTER = 30.0  # beyond this many sigmas, rows are not noisy but contradictory
_LINE_ONLY_ZONES = 30.0  # a sigma this many times the zone's radius is no information


@dataclass(frozen=True, slots=True)
class Verdict:
    candidates: tuple[Candidate, ...]
    warnings: tuple[str, ...]


def judge_minima(scene: Scene, minima: list[Minimum], spare: int, scale: float = 1.0) -> Verdict:
    ranked = rank(minima, scene.setup, scale)
    warnings = []
    if len(ranked) > 1:
        warnings.append(
            f"{len(ranked)} places fit the rows. Do not act on one until another measurement, "
            "later or through another pair, has ruled out the others."
        )
    for number, (minimum, candidate) in enumerate(ranked, start=1):
        name = f"Candidate {number}" if len(ranked) > 1 else "The candidate"
        if minimum.on_edge:
            area = "joint zone or the monitoring region" if scene.setup.region else "joint zone"
            warnings.append(f"{name} lies on the edge of the {area}; the best fit is beyond it.")
        elif not spare and not minimum.exact:
            warnings.append(
                f"{name} is the closest approach of the lines of position: noise keeps them "
                f"{math.sqrt(minimum.chi2):.1f} sigmas apart."
            )
        if candidate.curved:
            warnings.append(
                f"{name} has an uncertain area too long and curved for an ellipse. The ellipse is "
                "widened to hold it; the map shows its true shape."
            )
    return Verdict(tuple(candidate for _, candidate in ranked), tuple(warnings))


def judge_location(location: Location, rows: Sequence[Row]) -> Verdict:
    model, spare, chi2 = location.model, location.spare, location.chi2
    if location.ridge is None:
        return Verdict((), (why_nothing_fits(model, rows),))
    limit = max(CHI2_NEAR_MISS, spare * min(_WORST_SCATTER, 2.5 * spare) ** 2)
    if chi2 > limit:
        return Verdict((), (why_nothing_fits(model, rows, location),))
    best = location.minima[0]
    if best.along_m > _LINE_ONLY_ZONES * best.zone_m and best.fold_m > best.zone_m:
        return Verdict((), (too_few(model),))

    scale, warnings = misfit_scale(location.ridge, spare)
    minima = [each for each in location.minima if each.chi2 <= max(limit, chi2 + CHI2_95)]
    verdict = judge_minima(model.scene, minima, spare, scale)
    return Verdict(verdict.candidates, (*verdict.warnings, *warnings))


def misfit_scale(ridge: Ridge, spare: int) -> tuple[float, list[str]]:
    """How many times the stated errors a fit with a free place shows, and why, if above 1."""
    scale, warnings, chi2 = 1.0, [], ridge.chi2
    if chance_of(chi2, spare) < POOR_FIT:
        scale = _widening(chi2, spare)
        warnings = [
            f"The rows fit {math.sqrt(chi2 / spare):.1f} times worse than their sigmas claim, so "
            f"the ellipse is widened {scale:.1f} times. Check the sigmas, times and orbits."
        ]
    # Among many good rows a wrong orbit hardly shows in chi², so it is tested apart.
    u, learned = ridge.u[:-2], float(ridge.learned[:-2].sum())
    strain, freedom = float(u @ u), max(learned, 1.0)
    if chance_of(strain, freedom) < POOR_FIT / 4 and math.sqrt(strain / freedom) > scale:
        scale = math.sqrt(strain / freedom)
        warnings = [
            f"The rows fit only if an orbit or a transponder is {scale:.1f} times farther off than "
            "expected, as after a manoeuvre, so the ellipse is widened as much."
        ]
    return scale, warnings


def _widening(chi2: float, spare: int) -> float:
    """The scatter found, and more where few rows measured it: the F distribution's 95% point."""
    freedom = max(spare, 4)
    return math.sqrt(chi2 / spare * freedom * (0.05 ** (-2 / freedom) - 1) / CHI2_95)


def too_few(model: Model) -> str:
    table = model.table
    if table.one_satellite.all():
        return (
            "Too few rows for a fix: one-satellite Doppler needs three or more in a pass, as the "
            "carrier is unknown, and better several across each of two passes."
        )
    missing = {
        (True, False): "both frequencies, or a delay at another time or through another pair",
        (False, True): "a delay, or frequencies at another time or through another pair",
        (True, True): "a row at another time or through another pair",
    }[bool(table.measured[PATH].any()), bool(table.measured[DOPPLER].any())]
    return f"The rows give only a line of position. A fix needs {missing}."


def why_nothing_fits(model: Model, rows: Sequence[Row], location: Location | None = None) -> str:
    """Tries in turn: no joint zone, a value that no place gives, and lines that do not meet."""
    scene = model.scene
    few = model.take(spread_rows(model.table.time_ns, 12))
    up = cap_of(few).places(*lattice(41))[:, 0]
    nominal = few.corrected(few.unknowns.prior.mean)
    misfit, inside = nominal.misfit(up), nominal.margin(up)[0] > 0
    area = "joint zone within the monitoring region" if scene.setup.region else "joint zone"
    if not inside.any():
        where = "in the monitoring region " if scene.setup.region else ""
        return (
            f"No place {where}sees the satellites of all these rows above the mask. "
            "Check the times, and that the rows belong to one emitter."
        )
    for problem in _beyond_zone(few, misfit[:, inside].reshape(2, len(few), -1), rows):
        return f"No place in the {area} fits. {problem}"
    if location and location.spare > 0:
        best = location.minima[0]
        return (
            f"No place in the {area} fits: at the best, the rows scatter "
            f"{math.sqrt(best.chi2 / location.spare):,.0f} times as much as their sigmas "
            "claim. Check the times, the transponders' delays and shifts, that the rows belong to "
            "one emitter, and that no satellite has manoeuvred since its orbit was made."
        )
    return (
        f"The lines of position do not meet in the {area}, nor come within the noise of each "
        "other. Check the time, the transponders' delays and shifts, and the sigmas."
    )


def _beyond_zone(model: Model, misfit: np.ndarray, rows: Sequence[Row]) -> Iterator[str]:
    table = model.table
    low, high = misfit.min(axis=2), misfit.max(axis=2)
    slack = 0.02 * (high - low)  # the lattice misses the extremes by less
    for kind, index in np.argwhere(((low > slack) | (high < -slack)) & ~table.one_satellite):
        ends = (
            table.value[kind, index]
            + np.array([low, high])[:, kind, index] / model.weight[kind, index]
        )
        row = rows[table.row[index]]
        yield str(row.problem(*out_of_range(table, index, row, kind, *ends)))
