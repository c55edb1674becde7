"""Which Mercator tiles a view needs, and where on the screen each falls."""

import math
from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QImage

from geoloc_gui.core.arrays import Floats
from geoloc_gui.drawing.marks import Picture
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.workspace.network.imagery import Tile

TILE_PX = 256
_MOST_TILES, _LARGEST_PX = 120, 5000
_PARTS = (16, 8, 4, 4, 4, 2, 2)  # along a side, by zoom: a large tile bends


def degrees_in(tile: Tile, shares: Floats) -> tuple[Floats, Floats]:
    """The latitudes down a tile and the longitudes across it, at shares of its side."""
    side = 1 << tile.zoom
    lat_rad = np.arctan(np.sinh(np.pi * (1 - 2 * (tile.y + shares) / side)))
    return np.degrees(lat_rad), 360 * (tile.x + shares) / side - 180


def tiles_in(view: Viewport, zooms: range = range(25)) -> list[Tile]:
    """At about the screen's resolution, from the centre outwards. Past 180°, x runs on."""
    west_deg, south_deg, east_deg, north_deg = view.bounds_deg
    lap_px = 360 * max(math.cos(math.radians(view.lat_deg)), 0.08) / view.deg_per_px
    down = 0.5 - np.arcsinh(np.tan(np.radians([north_deg, south_deg]))) / (2 * np.pi)
    ends = np.array([(np.array([west_deg, east_deg]) + 180) / 360, np.clip(down, 0, 1 - 1e-12)])
    suited = max(round(math.log2(lap_px / TILE_PX)), 0)
    for zoom in range(min(max(suited, zooms.start), zooms.stop - 1), -1, -1):
        (left, right), (top, bottom) = np.floor(ends * (1 << zoom)).astype(int).tolist()
        if not view.flat:  # round a pole, once is enough
            right = min(right, left + (1 << zoom) - 1)
        if (right - left + 1) * (bottom - top + 1) <= _MOST_TILES:
            break
    tiles = [Tile(zoom, x, y) for x in range(left, right + 1) for y in range(top, bottom + 1)]
    return sorted(tiles, key=lambda t: math.hypot(2 * t.x - left - right, 2 * t.y - top - bottom))


def on_earth(tile: Tile) -> Tile:
    return tile._replace(x=tile.x % (1 << tile.zoom))


def pictures(
    view: Viewport, tile: Tile, image: QImage, corner: tuple[float, float], side: float
) -> Iterator[Picture]:
    """A square of an image, laid on a tile's place."""
    parts = _PARTS[tile.zoom] if tile.zoom < len(_PARTS) else 1
    lat_deg, lon_deg = degrees_in(tile, np.linspace(0, 1, parts + 1))
    nodes_px = view.pixels(lat_deg.repeat(parts + 1), np.tile(lon_deg, parts + 1), wrap=False)
    step, size_px = side / parts, (view.width_px, view.height_px)
    rows, columns = np.divmod(np.arange(parts**2), parts)
    quads_px = nodes_px[(rows * (parts + 1) + columns)[:, None] + (0, 1, parts + 2, parts + 1)]
    low, high = quads_px.min(axis=1), quads_px.max(axis=1)
    # Towards the antipode a piece grows without bound.
    for n in np.flatnonzero(
        ((high > 0) & (low < size_px) & (high - low < _LARGEST_PX)).all(axis=1)
    ):
        part = corner[0] + columns[n] * step, corner[1] + rows[n] * step, step, step
        yield Picture(image, part, quads_px[n])
