"""What the ground looks like: relief from the terrain, and the operator's imagery."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PySide6.QtGui import QImage

from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.layers.land import land_paths
from geoloc_gui.drawing.marks import Clip, Credit, Mark, Note
from geoloc_gui.drawing.palette import RELIEF_M_PER_PX
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.ui.map.tiling import degrees_in, on_earth, pictures, tiles_in
from geoloc_gui.workspace.network.imagery import Tile
from geoloc_gui.workspace.shipped.terrain import CREDIT, shipped_ground

_CELLS = 64  # along a tile's side
_SHADOW, _LIGHT, _HEIGHTS = (70, 62, 56), (255, 255, 255), (176, 146, 96)
_DARK_SHADOW, _DARK_LIGHT, _DARK_HEIGHTS = (0, 0, 0), (128, 142, 160), (104, 96, 80)


def ground_of(situation: Situation) -> Ground:
    """The real ground, also in a case that stands its emitters on the bare ellipsoid."""
    return shipped_ground(situation.scene.ground.tiles)


def _spacing_deg(ground: Ground, lat_deg: float, lon_deg: float) -> float:
    """Of the finest heights that there are at a place."""
    place = np.array([lat_deg]), np.array([lon_deg])
    spacings_deg = [tile.lat_step_deg for tile in ground.tiles if tile.cover(*place)[0] > 0]
    return min(spacings_deg, default=1 / ground.world.terrain.per_deg if ground.world else 1.0)


@lru_cache(maxsize=600)
def _shaded(ground: Ground, tile: Tile, dark: bool) -> QImage | None:
    """Lit from the north-west, and browner with height. Its edge pixels lie on the tile's edges."""
    lat_deg, lon_deg = degrees_in(tile, np.linspace(0, 1, _CELLS + 1))
    middle = _CELLS // 2
    # Slopes are taken over no less than the grid's spacing, or its cells would show as facets.
    apart_deg = max(
        lat_deg[middle] - lat_deg[middle + 1],
        _spacing_deg(ground, lat_deg[middle], lon_deg[middle]),
    )
    north_deg, lat_deg = 0.45 * apart_deg, lat_deg[:, None]
    west_deg = north_deg / np.cos(np.radians(lat_deg))
    towards_m, away_m = (
        ground.above_sea_m(lat_deg + way * north_deg, lon_deg - way * west_deg) for way in (1, -1)
    )
    if not (towards_m.any() or away_m.any()):
        return None
    run_m = 2 * 2**0.5 * north_deg * M_PER_DEG
    # Ground looks flatter the farther apart it is sampled.
    lit = np.tanh((away_m - towards_m) / run_m * 2.2 * (run_m / 100) ** 0.4)[..., None]
    high = 0.42 * np.tanh(np.maximum(towards_m + away_m, 0) / 2 / 1800)[..., None]
    shadow, light, heights = (
        np.array([*colour, 255.0])
        for colour in (
            (_DARK_SHADOW, _DARK_LIGHT, _DARK_HEIGHTS) if dark else (_SHADOW, _LIGHT, _HEIGHTS)
        )
    )
    strength = 0.5 * np.abs(lit)
    rgba = strength * np.where(lit > 0, light, shadow) + (1 - strength) * high * heights
    data, side = rgba.astype(np.uint8), _CELLS + 1
    image = QImage(data.data, side, side, QImage.Format.Format_RGBA8888_Premultiplied)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def _relief(situation: Situation) -> Iterator[Mark]:
    view, ground = situation.view, ground_of(situation)
    if view.m_per_px > RELIEF_M_PER_PX:
        return
    yield Credit(CREDIT)
    if not ground.tiles:  # which know the shore better than the base map does
        yield Clip(land_paths(situation.atlas, view))
    for tile in tiles_in(view):
        if image := _shaded(ground, on_earth(tile), situation.colours.dark):
            yield from pictures(view, tile, image, (0.5, 0.5), _CELLS)


def _imagery(situation: Situation) -> Iterator[Mark]:
    """A tile that is missing, or yet to come, is cut from a coarser one."""
    if not (imagery := situation.imagery):
        return
    if imagery.trouble:
        yield Note(imagery.trouble, situation.colours.warning)
    shown = False
    for tile in tiles_in(situation.view, range(imagery.zooms.start, 25)) if imagery.images else ():
        for zoom in range(tile.zoom, max(tile.zoom - 8, -1), -1):
            if image := imagery.images.get(on_earth(tile).within(zoom)):
                parts = 1 << tile.zoom - zoom
                side, shown = image.width() / parts, True
                corner = tile.x % parts * side, tile.y % parts * side
                yield from pictures(situation.view, tile, image, corner, side)
                break
    if shown:
        yield Credit(f"Imagery: {imagery.credit}")
    elif imagery.complete and not imagery.trouble:
        too_wide = tiles_in(situation.view, imagery.zooms)[0].zoom < imagery.zooms.start
        why = "needs a closer view" if too_wide else "has nothing for this place"
        yield Note(f"The imagery {why}.", situation.colours.muted)


RELIEF = Layer("relief", "Re&lief", Depth.GROUND, _relief, ("scene",))
IMAGERY = Layer("imagery", "&Imagery", Depth.GROUND, _imagery, ("imagery",), on=False)
