"""Where one row has two solutions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from contourpy import contour_generator

from geoloc_gui.core.prediction.ambiguity import Sheets
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.layers.zones import region_paths
from geoloc_gui.drawing.marks import Clip, Fill, Ink, Mark
from geoloc_gui.drawing.paths import Paths
from geoloc_gui.drawing.situation import Situation

_SHARES = (np.arange(5) + 0.5) / 5


def _draw(situation: Situation) -> Iterator[Mark]:
    instant, grid, view = situation.instant, situation.grid, situation.view
    if not instant or not grid:
        return
    sheets = Sheets(instant)
    twin = grid.shaped(sheets.has_twin(grid.up).astype(float))
    contours: Any = contour_generator(z=twin, fill_type="ChunkCombinedOffset")
    (nodes,), (offsets,) = contours.filled(0.5, 2.0)
    if nodes is None:
        return
    # Yes or no puts each corner half-way along an edge of the grid. Sampling it does better.
    corner_px, step_px = (grid.x_px[0], grid.y_px[0]), grid.x_px[1] - grid.x_px[0]
    first, edge = np.floor(nodes), np.ceil(nodes) - np.floor(nodes)
    samples_px = corner_px + (first + edge * _SHARES[:, None, None]) * step_px
    found = sheets.has_twin(view.up_at(*samples_px.reshape(-1, 2).T)).reshape(len(_SHARES), -1)
    share = (found == twin[first[:, 1].astype(int), first[:, 0].astype(int)]).mean(axis=0)
    rings = np.split(corner_px + (first + edge * share[:, None]) * step_px, offsets[1:-1])

    yield from (Clip(zone.area) for zone in situation.zones)
    if region := situation.scene.setup.region:
        yield Clip(region_paths(view, region)[0])
    ink = Ink(situation.colours.text, 0.3, hatched=True)
    yield Fill(Paths.of(rings), ink, "Two solutions")


LAYER = Layer("twins", "T&wo solutions", Depth.LIVE, _draw, ("scene", "time_ns"), on=False)
