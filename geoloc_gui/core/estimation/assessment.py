"""Decides what an emitter's minima are worth: its candidates, or why it has none."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.checks import out_of_range
from geoloc_gui.core.estimation.fix import Candidate, LeftOut
from geoloc_gui.core.estimation.locate import Location, cap_of, spread_rows
from geoloc_gui.core.estimation.minima import CHI2_95, CHI2_NEAR_MISS, Minimum, rank
from geoloc_gui.core.estimation.robust.objective import WORST_NOISE, chance_of
from geoloc_gui.core.estimation.track import with_motion
from geoloc_gui.core.estimation.valley import with_peak, with_tails
from geoloc_gui.core.estimation.zone import lattice, margin
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.notices import Notice, Severity

_SCATTER_A_FREEDOM = 2.5  # few rows cannot show that they are noisy
_NO_FIT = 1e-9  # the chance of a chi² that no variance component has been able to explain
_LINE_ONLY_ZONES = 30.0  # a sigma this many times the zone's radius is no information


class Assessment(NamedTuple):
    candidates: tuple[Candidate, ...]
    notices: tuple[Notice, ...]


def no_solution(why: str, key: str = "", **values: Any) -> Assessment:
    return Assessment((), (Notice("no_solution", Severity.GRAVE, {"why": why, **values}, key=key),))


def assess_minima(scene: Scene, by_row: Sequence[list[Minimum]]) -> list[Assessment]:
    """Assesses the minima of single rows, which have no redundancy."""
    return [_assessed(scene, each, freedom=0) for each in rank(by_row, scene)]


def _assessed(
    scene: Scene, ranked: Sequence[tuple[Minimum, Candidate]], freedom: int
) -> Assessment:
    candidates = tuple(candidate for _, candidate in ranked)
    if candidates and candidates[0].line_only:
        return Assessment(candidates, (Notice("line", Severity.GRAVE),))
    notices = [Notice("ambiguous", Severity.GRAVE, {"count": len(ranked)})] if ranked[1:] else []
    for number, (minimum, candidate) in enumerate(ranked, start=1):
        which = {"candidate": number if ranked[1:] else None}
        if minimum.on_edge:
            key = "region" if scene.setup.region else "min_elevation_deg"
            notices.append(Notice("edge", Severity.DOUBT, which, key=key))
        elif not freedom and not minimum.exact:
            values = {**which, "sigmas": math.sqrt(minimum.chi2)}
            notices.append(Notice("closest_approach", Severity.NOTE, values))
        if candidate.curved:
            notices.append(Notice("curved", Severity.NOTE, which))
    return Assessment(candidates, tuple(notices))


def assess_location(location: Location, rows: Sequence[Row]) -> Assessment:
    table = location.adjustment.model.table.take(location.own)
    if location.fit is None:
        return why_nothing_fits(table, rows)
    freedom, chi2 = location.degrees_of_freedom, location.chi2
    noise = float(location.adjustment.noise[1].max())
    fits = chi2 < CHI2_NEAR_MISS or (freedom > 0 and chance_of(chi2, freedom) > _NO_FIT)
    if not fits or noise > min(WORST_NOISE, _SCATTER_A_FREEDOM * max(freedom, 1)):
        scatter = max(noise, 1.0) * math.sqrt(max(chi2 / freedom, 1.0)) if freedom > 0 else None
        return why_nothing_fits(table, rows, scatter)
    best = location.minima[0]
    adrift = best.along_m > _LINE_ONLY_ZONES * best.zone_m and best.fold_m > best.zone_m
    if adrift and len(table) > 1:  # one row's root is kept, as in a batch
        return too_few(table)

    location = with_peak(location)
    tailed = [
        (with_tails(each, fit, [m for m in location.minima if m is not each]), fit)
        for each, fit in zip(location.minima, location.fits, strict=True)
        if freedom > 0 or each.chi2 <= max(CHI2_NEAR_MISS, chi2 + CHI2_95)
    ]
    (ranked,) = rank([[minimum for minimum, _ in tailed]], table.scene)
    fit_of = {id(minimum): fit for minimum, fit in tailed}
    moving = [(each, with_motion(found, fit_of[id(each)])) for each, found in ranked]
    return _assessed(table.scene, moving, freedom)


def too_few(table: Table) -> Assessment:
    if not len(table):
        return no_solution("no_rows")
    if table.one_satellite.all():
        return no_solution("short_doppler")
    has = {"tdoa": bool(table.measured[PATH].any()), "fdoa": bool(table.measured[DOPPLER].any())}
    return Assessment((), (Notice("line", Severity.GRAVE, has),))


def why_nothing_fits(table: Table, rows: Sequence[Row], scatter: float | None = None) -> Assessment:
    """Tells apart no joint zone, a value that no place gives, scatter, and lines that miss."""
    scene, few = table.scene, table.take(spread_rows(table.time_ns, 12))
    up = cap_of(few).places(*lattice(41))
    paths = Pair.of(few).paths.take(slice(None), None)
    uplinks, region = paths.uplinks(up), bool(scene.setup.region)
    if not (inside := margin(scene, up[:, 0], uplinks)[0] > 0).any():
        return no_solution("no_zone", region=region)
    for example in _beyond_zone(few, paths.misfit(uplinks)[..., inside], rows):
        return no_solution("out_of_range", region=region, example=example)
    if scatter:
        return no_solution("scatter", region=region, factor=scatter)
    return no_solution("lines_apart", region=region)


def _beyond_zone(table: Table, misfit: Floats, rows: Sequence[Row]) -> Iterator[LeftOut]:
    low, high = misfit.min(axis=2), misfit.max(axis=2)
    errors = Pair.of(table).linearise(table.scene.station_up[:, None])
    room = 0.02 * (high - low)  # the lattice misses the extremes by less
    room += 4 * np.sqrt([errors.path_variance_m2, errors.doppler_variance_m2_s2])
    beyond = ((low > room) | (high < -room)) & table.measured & ~table.one_satellite
    for kind, index in np.argwhere(beyond):
        ends = table.value[kind, index] + np.array([low, high])[:, kind, index]
        at = int(table.row[index])
        yield LeftOut.of(rows, at, out_of_range(table, index, rows[at], kind, *ends))
