"""Land, coasts and borders."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.ui.map.marks import Depth, Fill, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.palette import palette
from geoloc_gui.ui.map.paths import Paths, clipped, is_near, projected
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.map.viewport import Viewport
from geoloc_gui.workspace.basemap import LEVELS, Basemap, Pieces, basemap

_LONGEST_EDGE_DEG = 1.0
_THINNING_PX = 1.5


def _level(view: Viewport) -> Basemap:
    # The coarsest tiles are so large that one could hold both the view and its antipode.
    return basemap(view.deg_per_px if view.flat else min(view.deg_per_px, LEVELS["50m"]))


def _in_pixels(view: Viewport, pieces: Pieces) -> Paths:
    paths_deg = Paths(*pieces.points_within(*view.bounds_deg)).divided(_LONGEST_EDGE_DEG)
    return projected(view, paths_deg, repeat=False).thinned(_THINNING_PX)


def _coasts(situation: Situation) -> Iterator[Mark]:
    view, hues = situation.view, palette(situation.colours)
    level = _level(view)
    land = _in_pixels(view, level.land)
    if not view.flat:  # a box round a pole may take in the antipode's tile
        land = land.take(np.bincount(land.piece, is_near(view, land))[land.piece] > 0)
    yield Fill(land, Ink(hues.land))
    yield Stroke(clipped(view, _in_pixels(view, level.coasts)), Ink(hues.coast, 0.8))


def _borders(situation: Situation) -> Iterator[Mark]:
    view = situation.view
    lines = clipped(view, _in_pixels(view, _level(view).borders))
    yield Stroke(lines, Ink(palette(situation.colours).border, 0.8))


COASTS = Layer("coasts", "&Coasts", Depth.GROUND, _coasts)
BORDERS = Layer("borders", "&Borders", Depth.GROUND, _borders)
