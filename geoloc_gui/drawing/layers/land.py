"""Land, coasts and borders."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.basemap import Basemap, Pieces
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import Fill, Ink, Mark, Stroke
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.paths import Paths, clipped, is_near, projected
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport

_LONGEST_EDGE_DEG = 1.0
_THINNING_PX = 1.5
# The base map's coarsest tiles are so large that one could hold both a view and its antipode.
_COARSEST_DEG_PER_PX = 0.025


def _level(atlas: Atlas, view: Viewport) -> Basemap:
    return atlas.basemap(min(view.deg_per_px, np.inf if view.flat else _COARSEST_DEG_PER_PX))


def _in_pixels(view: Viewport, pieces: Pieces) -> Paths:
    paths_deg = Paths(*pieces.points_within(*view.bounds_deg)).divided(_LONGEST_EDGE_DEG)
    return projected(view, paths_deg, repeat=False).thinned(_THINNING_PX)


@lru_cache(maxsize=2)
def land_paths(atlas: Atlas, view: Viewport) -> Paths:
    land = _in_pixels(view, _level(atlas, view).land)
    if view.flat:
        return land
    # A box round a pole may take in the antipode's tile.
    return land.take(np.bincount(land.piece, is_near(view, land))[land.piece] > 0)


def _land(situation: Situation) -> Iterator[Mark]:
    yield Fill(land_paths(situation.atlas, situation.view), Ink(palette(situation.colours).land))


def _blank(situation: Situation) -> Iterator[Mark]:
    size_px = situation.view.width_px, situation.view.height_px
    corners_px = np.array([(0.0, 0.0), (0, 1), (1, 1), (1, 0), (0, 0)]) * size_px
    yield Fill(Paths.of([corners_px]), Ink(palette(situation.colours).land))


def _coasts(situation: Situation) -> Iterator[Mark]:
    yield from _land(situation)
    yield from _shores(situation)


def _shores(situation: Situation) -> Iterator[Mark]:
    atlas, view = situation.atlas, situation.view
    lines = clipped(view, _in_pixels(view, _level(atlas, view).coasts))
    yield Stroke(lines, Ink(palette(situation.colours).coast, 0.8))


def _borders(situation: Situation) -> Iterator[Mark]:
    atlas, view = situation.atlas, situation.view
    lines = clipped(view, _in_pixels(view, _level(atlas, view).borders))
    yield Stroke(lines, Ink(palette(situation.colours).border, 0.8))


COASTS = Layer("coasts", "&Coasts", Depth.GROUND, _coasts)
# A figure has its shading between these two, which would else dim the coasts.
LAND = Layer("land", "", Depth.GROUND, _land)
SHORES = Layer("shores", "", Depth.GROUND, _shores)
BLANK = Layer("blank", "", Depth.GROUND, _blank)  # neither land nor sea
BORDERS = Layer("borders", "&Borders", Depth.GROUND, _borders)
