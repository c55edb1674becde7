"""The global terrain and geoid, as `packaging/build_terrain.py` packs them."""

from functools import partial

import numpy as np

from geoloc_gui.core.earth.grid import Grid, Packed
from geoloc_gui.core.earth.ground import Ground, World
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.resources import shipped

CREDIT = "terrain: Mapzen, USGS, NOAA and others"
FOLDER = shipped("resources", "terrain")


def _read(name: str) -> Packed:
    """A file is the number of starts, the starts, and the blocks."""
    data = (FOLDER / f"{name}.blocks").read_bytes()
    count = int.from_bytes(data[:4], "little")
    return Packed(data[4 + 4 * count :], np.frombuffer(data, "<i4", count, 4).astype(np.int64))


WORLD = World(
    geoid=Grid(4, 0.0, 0.05, partial(_read, "geoid")),
    terrain=Grid(12, 1 / 24, 2.0, partial(_read, "terrain")),
    doubt=Grid(12, 1 / 24, 0.125, partial(_read, "doubt")),
)


def shipped_ground(tiles: tuple[Tile, ...] = ()) -> Ground:
    """Nothing is read until a height is asked for."""
    return Ground(WORLD, tiles)
