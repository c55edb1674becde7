"""Land, coasts and borders."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from geoloc_gui.core.earth.basemap import Basemap, Pieces
from geoloc_gui.ui.map.marks import Depth, Fill, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.palette import palette
from geoloc_gui.ui.map.paths import Paths, clipped, is_near, projected
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.map.viewport import Viewport
from geoloc_gui.workspace.basemap import LEVELS, basemap

_LONGEST_EDGE_DEG = 1.0
_THINNING_PX = 1.5


def _level(view: Viewport) -> Basemap:
    # The coarsest tiles are so large that one could hold both the view and its antipode.
    return basemap(view.deg_per_px if view.flat else min(view.deg_per_px, LEVELS["50m"]))


def _in_pixels(view: Viewport, pieces: Pieces) -> Paths:
    paths_deg = Paths(*pieces.points_within(*view.bounds_deg)).divided(_LONGEST_EDGE_DEG)
    return projected(view, paths_deg, repeat=False).thinned(_THINNING_PX)


@lru_cache(maxsize=2)
def land_paths(view: Viewport) -> Paths:
    land = _in_pixels(view, _level(view).land)
    if view.flat:
        return land
    # A box round a pole may take in the antipode's tile.
    return land.take(np.bincount(land.piece, is_near(view, land))[land.piece] > 0)


def _coasts(situation: Situation) -> Iterator[Mark]:
    view, hues = situation.view, palette(situation.colours)
    yield Fill(land_paths(view), Ink(hues.land))
    yield Stroke(clipped(view, _in_pixels(view, _level(view).coasts)), Ink(hues.coast, 0.8))


def _borders(situation: Situation) -> Iterator[Mark]:
    view = situation.view
    lines = clipped(view, _in_pixels(view, _level(view).borders))
    yield Stroke(lines, Ink(palette(situation.colours).border, 0.8))


COASTS = Layer("coasts", "&Coasts", Depth.GROUND, _coasts)
BORDERS = Layer("borders", "&Borders", Depth.GROUND, _borders)
