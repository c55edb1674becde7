"""The first-order error of a one-row fix: working and non-working bands, and their isolines.

The error runs to infinity along a narrow band, which any grid would show as a string of beads.
Its reciprocal, signed by the side of the band, is smooth there, so that is what is contoured.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoloc_gui.core.accuracy import Instant, mask_margin
from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.units import quantity
from geoloc_gui.ui.map.marks import Clip, Depth, Fill, Ink, Label, Layer, Mark, Note, Rank, Stroke
from geoloc_gui.ui.map.palette import error_scale, palette
from geoloc_gui.ui.map.paths import Paths
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.map.viewport import Pixel

_LABEL_SHARES = np.array([0.3, 0.7, 0.5, 0.15, 0.85, 0.4, 0.6])
_SHORTEST_LABELLED_PX = 70.0


def _signed_precision_per_m(instant: Instant, up: Floats) -> Floats:
    linear = instant.pair.linearise(instant.scene, up)
    (path_east, path_north), (doppler_east, doppler_north) = linear.slopes
    side = np.sign(path_east * doppler_north - path_north * doppler_east)
    return np.nan_to_num(side / np.maximum(linear.rms_m, 1e-9))


def _band(contours: Any, lower: float, upper: float) -> list[Floats]:
    (points,), (offsets,) = contours.filled(lower, upper)
    return [] if points is None else np.split(points, offsets[1:-1])


def _label_spots(
    situation: Situation, instant: Instant, lines: Paths
) -> Iterator[tuple[Pixel, ...]]:
    """For each long stretch in the joint zone, the places where its label might go."""
    inside = mask_margin(instant.scene, instant.pair, situation.view.up_at(*lines.xy.T)) > 0
    for piece in lines.only(inside & situation.view.shows(lines.xy, -14.0)).pieces():
        along_px = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(piece, axis=0).T))])
        if along_px[-1] > _SHORTEST_LABELLED_PX:
            x_px, y_px = (np.interp(_LABEL_SHARES * along_px[-1], along_px, v) for v in piece.T)
            yield tuple(zip(x_px.tolist(), y_px.tolist(), strict=True))


def _draw(situation: Situation) -> Iterator[Mark]:
    from contourpy import contour_generator

    instant, grid, setup = situation.instant, situation.grid, situation.scene.setup
    if not instant and (setup.s or setup.d):
        yield Note(f"{situation.why_no_errors}.", situation.colours.warning)
    if not instant or not grid:
        return
    precision = grid.shaped(_signed_precision_per_m(instant, grid.up))
    contours: Any = contour_generator(
        grid.x_px, grid.y_px, precision, line_type="Separate", fill_type="ChunkCombinedOffset"
    )
    scale = error_scale("RMS error of one row", setup.working_limit_m, situation.colours)
    yield Clip(situation.joint_zone)
    if not situation.current_study:  # else the isolines alone lie over it, to compare
        yield scale
        edges = [np.inf, *(1 / level_m for level_m in scale.levels_m)]
        for ink, high, low in zip(scale.inks, edges, edges[1:], strict=False):
            yield Fill(Paths.of(_band(contours, low, high) + _band(contours, -high, -low)), ink)
        yield Fill(Paths.of(_band(contours, -edges[-1], edges[-1])), scale.inks[-1])

    hues = palette(situation.colours)
    for level_m in scale.levels_m:
        is_limit = level_m == scale.limit_m
        colour = hues.working_line if level_m < scale.limit_m else hues.non_working_line
        lines = Paths.of(contours.lines(1 / level_m) + contours.lines(-1 / level_m))
        if is_limit:
            yield Stroke(lines, Ink(colour, 0.9, 1.6), "Working limit")
        else:
            yield Stroke(lines, Ink(colour, 0.45, 1.0))
        for spots in _label_spots(situation, instant, lines):
            rank = Rank.LIMIT if is_limit else Rank.ISOLINE
            yield Label(spots, quantity(level_m, "m"), colour, rank, bold=is_limit)


LAYER = Layer("errors", "&Error of one row", Depth.LIVE, _draw, ("scene", "time_ns", "study"))
