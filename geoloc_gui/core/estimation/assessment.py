"""Decides what an emitter's minima are worth, and puts the doubts into words."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.checks import out_of_range
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.estimation.locate import Location, cap_of, spread_rows
from geoloc_gui.core.estimation.minima import CHI2_95, CHI2_NEAR_MISS, Minimum, rank
from geoloc_gui.core.estimation.outliers import POOR_FIT, chance_of
from geoloc_gui.core.estimation.valley import with_peak, with_tails
from geoloc_gui.core.estimation.zone import lattice, margin
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.notices import Gravity, Notice

_WORST_SCATTER = 30.0  # beyond this many sigmas, rows are not noisy but contradictory
_LINE_ONLY_ZONES = 30.0  # a sigma this many times the zone's radius is no information
_LINE_ONLY = Notice(
    "line",
    Gravity.GRAVE,
    "The measurements give a line of position, but not the place along it",
    "A fix needs a reference emitter (better several, far apart) measured at the same times, or an "
    "adjacent satellite in a low orbit",
)


class Assessment(NamedTuple):
    """`scale` is how many times the stated errors the rows show."""

    candidates: tuple[Candidate, ...]
    notices: tuple[Notice, ...]
    scale: float = 1.0
    outliers: Sequence[int] = ()  # places in the table
    fit: Fit | None = None  # at the best place, if the emitter's rows changed the calibration


def _no_solution(cause: str, remedy: str = "") -> Assessment:
    return Assessment((), (Notice("no solution", Gravity.GRAVE, cause, remedy),))


def assess_minima(
    scene: Scene, minima: list[Minimum], freedom: int, scale: float = 1.0
) -> Assessment:
    ranked = rank(minima, scene, scale)
    if ranked and ranked[0][1].line_only:
        return Assessment(tuple(candidate for _, candidate in ranked), (_LINE_ONLY,), scale)
    notices = []
    if len(ranked) > 1:
        notices.append(
            Notice(
                "ambiguous",
                Gravity.GRAVE,
                f"{len(ranked)} places fit the measurements",
                "Do not act on one until another measurement, later or through another pair, has "
                "ruled out the others",
            )
        )
    for number, (minimum, candidate) in enumerate(ranked, start=1):
        name = f"Candidate {number}" if len(ranked) > 1 else "The candidate"
        if minimum.on_edge:
            area = "joint zone or the monitoring region" if scene.setup.region else "joint zone"
            cause = f"{name} lies on the edge of the {area}; the best fit is beyond it"
            notices.append(Notice("edge", Gravity.DOUBT, cause))
        elif not freedom and not minimum.exact:
            cause = (
                f"{name} is the closest approach of the lines of position: noise keeps them "
                f"{math.sqrt(minimum.chi2):.1f} sigmas apart"
            )
            notices.append(Notice("closest approach", Gravity.NOTE, cause))
        if candidate.curved:
            cause = (
                f"{name} has an uncertain area too long and curved for an ellipse. The ellipse is "
                "widened to hold it; the map shows its true shape"
            )
            notices.append(Notice("curved", Gravity.NOTE, cause))
    return Assessment(tuple(candidate for _, candidate in ranked), tuple(notices), scale)


def assess_location(location: Location, rows: Sequence[Row]) -> Assessment:
    table = location.adjustment.model.table.take(location.own)
    freedom, chi2 = location.degrees_of_freedom, location.chi2
    limit = max(CHI2_NEAR_MISS, freedom * min(_WORST_SCATTER, 2.5 * freedom) ** 2)
    if location.fit is None or chi2 > limit:
        return why_nothing_fits(table, rows, location if location.fit else None)
    best = location.minima[0]
    if best.along_m > _LINE_ONLY_ZONES * best.zone_m and best.fold_m > best.zone_m:
        return too_few(table)

    scale, notices = _misfit_scale(location, location.fit)
    location = with_peak(location)
    minima = [
        with_tails(each, fit, [other for other in location.minima if other is not each])
        for each, fit in zip(location.minima, location.fits, strict=True)
        if each.chi2 <= max(limit, chi2 + CHI2_95)
    ]
    found = assess_minima(table.scene, minima, freedom, scale)
    return found._replace(notices=(*found.notices, *notices))


def _misfit_scale(location: Location, fit: Fit) -> tuple[float, list[Notice]]:
    """How many times the stated errors the emitter's rows show, and why, if above 1."""
    scale, notices, chi2, freedom = 1.0, [], location.chi2, location.degrees_of_freedom
    if chance_of(chi2, freedom) < POOR_FIT:
        scale = _widening(chi2, freedom)
        cause = (
            f"The measurements fit {math.sqrt(chi2 / freedom):.1f} times worse than their sigmas "
            f"claim, so the ellipse is widened {scale:.1f} times"
        )
        notices = [Notice("poor fit", Gravity.DOUBT, cause, "Check the sigmas, times and orbits")]
    # Among many good rows a wrong orbit hardly shows in chi², so it is tested apart.
    scatter, settled = fit.scatter(location.own)
    strain, settled = chi2 - scatter, max(settled - 2, 1.0)
    if strain > settled * scale**2 and chance_of(strain, settled) < POOR_FIT / 4:
        scale = math.sqrt(strain / settled)
        cause = (
            f"The measurements fit only if an orbit or a transponder is {scale:.1f} times farther "
            "off than expected, as after a manoeuvre, so the ellipse is widened as much"
        )
        notices = [Notice("poor fit", Gravity.DOUBT, cause)]
    return scale, notices


def _widening(chi2: float, freedom: int) -> float:
    """The scatter found, and more where few rows measured it: the F distribution's 95% point."""
    least = max(freedom, 4)
    return math.sqrt(chi2 / freedom * least * (0.05 ** (-2 / least) - 1) / CHI2_95)


def too_few(table: Table) -> Assessment:
    if table.one_satellite.all():
        return _no_solution(
            "Too few measurements for a fix: one-satellite Doppler needs three or more in a pass, "
            "as the carrier is unknown, and better several across each of two passes"
        )
    missing = {
        (True, False): "an FDOA, or a TDOA at another time or through another pair",
        (False, True): "a TDOA, or an FDOA at another time or through another pair",
        (True, True): "a measurement at another time or through another pair",
    }[bool(table.measured[PATH].any()), bool(table.measured[DOPPLER].any())]
    cause = "The measurements give only a line of position"
    return Assessment((), (Notice("line", Gravity.GRAVE, cause, f"A fix needs {missing}"),))


def why_nothing_fits(
    table: Table, rows: Sequence[Row], location: Location | None = None
) -> Assessment:
    """Tries in turn: no joint zone, a value that no place gives, and lines that do not meet."""
    scene, few = table.scene, table.take(spread_rows(table.time_ns, 12))
    up = cap_of(few).places(*lattice(41))
    paths = Pair.of(few).paths.take(slice(None), None)
    uplinks = paths.uplinks(up)
    inside = margin(scene, up[:, 0], uplinks)[0] > 0
    area = "joint zone within the monitoring region" if scene.setup.region else "joint zone"
    if not inside.any():
        where = "in the monitoring region " if scene.setup.region else ""
        return _no_solution(
            f"No place {where}sees the satellites of all these measurements above the mask",
            "Check the times, and that the measurements belong to one emitter",
        )
    for problem in _beyond_zone(few, paths.misfit(uplinks)[..., inside], rows):
        return _no_solution(f"No place in the {area} fits. {problem}")
    if location and location.degrees_of_freedom > 0:
        return _no_solution(
            f"No place in the {area} fits: at the best, the measurements scatter "
            f"{math.sqrt(location.chi2 / location.degrees_of_freedom):,.0f} times as much as "
            "their sigmas claim",
            "Check the times, the transponders' delays and shifts, that the measurements belong "
            "to one emitter, and that no satellite has manoeuvred since its orbit was made",
        )
    return _no_solution(
        f"The lines of position do not meet in the {area}, nor come within the noise of each other",
        "Check the time, the transponders' delays and shifts, and the sigmas",
    )


def _beyond_zone(table: Table, misfit: Floats, rows: Sequence[Row]) -> Iterator[str]:
    low, high = misfit.min(axis=2), misfit.max(axis=2)
    errors = Pair.of(table).linearise(table.scene.station_up[:, None])
    room = 0.02 * (high - low)  # the lattice misses the extremes by less
    room += 4 * np.sqrt([errors.path_variance_m2, errors.doppler_variance_m2_s2])
    beyond = ((low > room) | (high < -room)) & table.measured & ~table.one_satellite
    for kind, index in np.argwhere(beyond):
        ends = table.value[kind, index] + np.array([low, high])[:, kind, index]
        row = rows[table.row[index]]
        yield str(row.problem(*out_of_range(table, index, row, kind, *ends)))
