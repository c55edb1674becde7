"""An error over the map, as shaded bands and labelled isolines.

The error runs to infinity along a narrow band, which any grid would show as a string of beads.
Its reciprocal, signed by the side of the band, is smooth there, so that is what is contoured.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from contourpy import contour_generator

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.prediction.accuracy import Instant, mask_margin
from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.marks import Fill, Ink, Label, Mark, Rank, Scale, Stroke
from geoloc_gui.drawing.palette import RELIEF_M_PER_PX, error_scale, palette
from geoloc_gui.drawing.paths import Paths
from geoloc_gui.drawing.situation import Grid, Situation
from geoloc_gui.drawing.viewport import Pixel, Viewport

_LABEL_SHARES = np.array([0.3, 0.7, 0.5, 0.15, 0.85, 0.4, 0.6, 0.22, 0.78, 0.07, 0.93])
_SHORTEST_LABELLED_PX = 70.0
_LABEL_SHAPE, _CLEAR_PX = (0.4, 1.0), 14.0  # a label is wider than it is high


def scale_of(situation: Situation, title: str, assumed: str) -> Scale:
    limit_m, levels_m = situation.scene.setup.working_limit_m, situation.levels_m
    return error_scale(title, assumed, limit_m, levels_m, situation.colours, situation.view)


def in_joint_zone(instant: Instant, up: Floats) -> Bools:
    return mask_margin(instant.scene, instant.pair, up) >= 0


class ErrorField:
    """`precision_per_m` is the signed reciprocal of the RMS error at each node of the grid."""

    def __init__(self, grid: Grid, precision_per_m: Floats) -> None:
        self._contours: Any = contour_generator(
            grid.x_px,
            grid.y_px,
            grid.shaped(precision_per_m),
            line_type="Separate",
            fill_type="ChunkCombinedOffset",
        )

    def bands(self, situation: Situation, scale: Scale) -> Iterator[Mark]:
        yield scale
        colours = situation.colours
        if colours.paper or situation.view.m_per_px > RELIEF_M_PER_PX:  # or the sea would tint them
            yield Fill(situation.zones[1].area, Ink(palette(colours).land, 0.35))
        edges = [np.inf, *(1 / level_m for level_m in scale.levels_m)]
        for ink, high, low in zip(scale.inks, edges, edges[1:], strict=False):
            yield Fill(Paths.of(self._rings(low, high) + self._rings(-high, -low)), ink)
        yield Fill(Paths.of(self._rings(-edges[-1], edges[-1])), scale.inks[-1])

    def isolines(
        self, situation: Situation, scale: Scale, shown: Callable[[Floats], Bools]
    ) -> Iterator[Mark]:
        """`shown` says which places (3, n) are not clipped away, and so may bear a label."""
        hues, paper = palette(situation.colours), situation.colours.paper
        lines = self._contours.lines
        isolines = [
            Paths.of(lines(1 / level_m) + lines(-1 / level_m)) for level_m in scale.levels_m
        ]
        limit = scale.levels_m.index(scale.limit_m)
        tints = [hues.working_line] * limit + [hues.non_working_line] * (len(isolines) - limit)
        for index, (paths, tint) in enumerate(zip(isolines, tints, strict=True)):
            if index == limit:
                yield Stroke(paths, Ink(tint, 0.9, 2.0 if paper else 1.6), "Working limit")
            else:
                yield Stroke(paths, Ink(tint, 1.0, 0.9) if paper else Ink(tint, 0.45, 1.0))
        for index, spots in _label_spots(situation.view, isolines, shown):
            spots = _clearest_first(spots, isolines, index) if paper else spots
            rank = Rank.LIMIT if index == limit or paper else Rank.ISOLINE
            text = quantity(scale.levels_m[index], "m")
            yield Label(spots, text, tints[index], rank, bold=index == limit)

    def _rings(self, lower: float, upper: float) -> list[Floats]:
        (points,), (offsets,) = self._contours.filled(lower, upper)
        return [] if points is None else [points[a:b] for a, b in pairwise(offsets.tolist())]


def _clearest_first(
    spots: tuple[Pixel, ...], isolines: Sequence[Paths], index: int
) -> tuple[Pixel, ...]:
    """Orders spots by their distance from other isolines, for which a label might be taken."""
    others = np.vstack(
        [np.empty((0, 2)), *(each.xy for each in (*isolines[:index], *isolines[index + 1 :]))]
    )

    def clearance_px(spot: Pixel) -> float:
        return float(np.hypot(*((others - spot) * _LABEL_SHAPE).T).min(initial=_CLEAR_PX))

    return tuple(sorted(spots, key=clearance_px, reverse=True))


def _label_spots(
    view: Viewport, isolines: Sequence[Paths], shown: Callable[[Floats], Bools]
) -> Iterator[tuple[int, tuple[Pixel, ...]]]:
    """For each long stretch that is shown, its level's index and where its label might go."""
    levels = len(isolines)
    lines = Paths(
        np.concatenate([each.xy for each in isolines]),
        np.concatenate([each.piece * levels + index for index, each in enumerate(isolines)]),
    )
    inside = shown(view.up_at(*lines.xy.T)) & view.shows(lines.xy, -14.0)
    points, level = lines.xy[inside] @ (1, 1j), lines.piece[inside] % levels
    stretch = (~np.roll(lines.joined & inside, 1)).cumsum()[inside]
    along_px = np.abs(points - np.roll(points, 1)).cumsum()
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    for first, end in pairwise([*firsts, len(points)]):
        if (length_px := along_px[end - 1] - along_px[first]) > _SHORTEST_LABELLED_PX:
            spots = np.interp(along_px[first] + _LABEL_SHARES * length_px, along_px, points)
            yield int(level[first]), tuple((spot.real, spot.imag) for spot in spots.tolist())
