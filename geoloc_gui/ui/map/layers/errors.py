"""The first-order error of one measurement, or of a campaign: its bands and their isolines.

The error runs to infinity along a narrow band, which any grid would show as a string of beads.
Its reciprocal, signed by the side of the band, is smooth there, so that is what is contoured.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.prediction.accuracy import Instant, mask_margin
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.ui.map.marks import (
    Clip,
    Depth,
    Fill,
    Glyph,
    Ink,
    Label,
    Layer,
    Look,
    Mark,
    Note,
    Rank,
    Stroke,
    Symbol,
)
from geoloc_gui.ui.map.palette import RELIEF_M_PER_PX, error_scale, palette
from geoloc_gui.ui.map.paths import Paths
from geoloc_gui.ui.map.situation import Grid, Situation
from geoloc_gui.ui.map.viewport import Pixel, Viewport

if TYPE_CHECKING:
    from geoloc_gui.core.prediction.forecast import Forecast

_LABEL_SHARES = np.array([0.3, 0.7, 0.5, 0.15, 0.85, 0.4, 0.6])
_SHORTEST_LABELLED_PX = 70.0


@lru_cache(maxsize=1)
def _kept(forecast: "Forecast", view: Viewport, carrying: bool) -> list[Any]:
    """Holds the contours of a forecast, which serve for several frames while time plays."""
    return []


def _contours(forecast: "Forecast", situation: Situation, grid: Grid) -> Any:
    from contourpy import contour_generator

    if not (kept := _kept(forecast, situation.view, situation.carrying)):
        kept.append((grid, grid.shaped(forecast.precision_per_m(grid.up))))
    grid, precision = kept[0]
    return contour_generator(
        grid.x_px, grid.y_px, precision, line_type="Separate", fill_type="ChunkCombinedOffset"
    )


def _band(contours: Any, lower: float, upper: float) -> list[Floats]:
    (points,), (offsets,) = contours.filled(lower, upper)
    return [] if points is None else [points[a:b] for a, b in pairwise(offsets.tolist())]


def _label_spots(
    situation: Situation, instant: Instant, isolines: Sequence[Paths]
) -> Iterator[tuple[int, tuple[Pixel, ...]]]:
    """For each long stretch in the joint zone, its level's index and where its label might go."""
    levels = len(isolines)
    lines = Paths(
        np.concatenate([each.xy for each in isolines]),
        np.concatenate([each.piece * levels + index for index, each in enumerate(isolines)]),
    )
    inside = mask_margin(instant.scene, instant.pair, situation.view.up_at(*lines.xy.T)) > 0
    inside &= situation.view.shows(lines.xy, -14.0)
    points, level = lines.xy[inside] @ (1, 1j), lines.piece[inside] % levels
    stretch = (~np.roll(lines.joined & inside, 1)).cumsum()[inside]
    along_px = np.abs(points - np.roll(points, 1)).cumsum()
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    for first, end in pairwise([*firsts, len(points)]):
        if (length_px := along_px[end - 1] - along_px[first]) > _SHORTEST_LABELLED_PX:
            spots = np.interp(along_px[first] + _LABEL_SHARES * length_px, along_px, points)
            yield int(level[first]), tuple((spot.real, spot.imag) for spot in spots.tolist())


def _draw(situation: Situation) -> Iterator[Mark]:
    instant, setup = situation.instant, situation.scene.setup
    if not instant and (setup.s or setup.d):
        yield Note(f"{situation.why_no_errors}.", situation.colours.warning)
    elif (
        instant
        and situation.campaign
        and isinstance(situation.forecast, Problem)
        and not situation.close
    ):
        yield Note(str(situation.forecast), situation.colours.warning)
    if not instant or not (forecast := situation.shading) or not (grid := situation.grid):
        return
    contours = _contours(forecast, situation, grid)
    assumed = f"From {forecast.schedule.assumptions(forecast.instant.scene)}"
    scale = error_scale(
        "RMS error", assumed, setup.working_limit_m, situation.colours, situation.view
    )
    hues = palette(situation.colours)
    yield from (Clip(zone.area) for zone in situation.zones)
    if not situation.current_study:  # else the isolines alone lie over it, to compare
        yield scale
        if situation.view.m_per_px > RELIEF_M_PER_PX:  # or the sea would tint them
            yield Fill(situation.zones[1].area, Ink(hues.land, 0.35))
        edges = [np.inf, *(1 / level_m for level_m in scale.levels_m)]
        for ink, high, low in zip(scale.inks, edges, edges[1:], strict=False):
            yield Fill(Paths.of(_band(contours, low, high) + _band(contours, -high, -low)), ink)
        yield Fill(Paths.of(_band(contours, -edges[-1], edges[-1])), scale.inks[-1])

    isolines = [Paths.of(contours.lines(1 / m) + contours.lines(-1 / m)) for m in scale.levels_m]
    limit = scale.levels_m.index(scale.limit_m)
    tints = [hues.working_line] * limit + [hues.non_working_line] * (len(isolines) - limit)
    for index, (lines, tint) in enumerate(zip(isolines, tints, strict=True)):
        if index == limit:
            yield Stroke(lines, Ink(tint, 0.9, 1.6), "Working limit")
        else:
            yield Stroke(lines, Ink(tint, 0.45, 1.0))
    for index, spots in _label_spots(situation, instant, isolines):
        rank, text = (
            Rank.LIMIT if index == limit else Rank.ISOLINE,
            quantity(scale.levels_m[index], "m"),
        )
        yield Label(spots, text, tints[index], rank, bold=index == limit)


def _trial(situation: Situation) -> Iterator[Mark]:
    """The site being tried as a reference, and what it would do for the selected fix."""
    site, colours, fix = situation.trial, situation.colours, situation.fix
    if not site:
        return
    if at := situation.pixel(site.lat_deg, site.lon_deg):
        yield Symbol(at, Look(Glyph.RING, colours.reference, 11.0))
        yield Symbol(at, Look(Glyph.SQUARE, colours.reference, 4.5), "", site, "Drag it")
        yield Label((at,), "Trial reference", colours.reference, Rank.SELECTED, 14, bold=True)
    before, after, instant = situation.forecast, situation.shading, situation.instant
    if not (instant and after and before) or isinstance(before, Problem):
        return
    if (
        mask_margin(instant.scene, instant.pair, up_from_degrees([site.lat_deg], [site.lon_deg]))[0]
        < 0
    ):
        yield Note(
            "The trial reference does not see both satellites at this time.", colours.warning
        )
    elif fix and fix.candidates and not fix.candidates[situation.candidate_index].line_only:
        candidate = fix.candidates[situation.candidate_index]
        up = up_from_degrees([candidate.lat_deg], [candidate.lon_deg])
        if mask_margin(instant.scene, instant.pair, up)[0] >= 0:
            old, new = (quantity(float(each.rms_m(up)[0]), "m", 2) for each in (before, after))
            yield Note(f"At {fix.emitter}: {new} with this reference, {old} without.", colours.text)


_SHADING = ("scene", "time_ns", "campaign", "forecast", "trial")
LAYER = Layer("errors", "&Error to expect", Depth.LIVE, _draw, (*_SHADING, "carrying", "study"))
TRIAL = Layer("trial", "", Depth.LIVE, _trial, (*_SHADING, "fix", "candidate_index"))
