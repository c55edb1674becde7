"""Land, coasts and borders from Natural Earth, as `packaging/build_basemap.py` packs them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.resources import shipped

CREDIT = "Natural Earth · towns: GeoNames (CC BY 4.0)"
FOLDER = shipped("resources", "basemap")
STEP_DEG = 360 / 100_000  # the source's own rounding, 400 m
LEVELS = {"110m": 0.16, "50m": 0.025, "10m": 0.0}  # each serves down to so many degrees a pixel


class Pieces:
    """Many short lines or rings."""

    def __init__(self, steps: Ints, lengths: Ints):
        self._lon_lat_deg = np.cumsum(steps.T, axis=0) * STEP_DEG
        self._ends = np.cumsum(lengths)
        self._starts = self._ends - lengths
        self._low_deg = np.minimum.reduceat(self._lon_lat_deg, self._starts).T
        self._high_deg = np.maximum.reduceat(self._lon_lat_deg, self._starts).T

    def within(
        self, west_deg: float, south_deg: float, east_deg: float, north_deg: float
    ) -> list[Floats]:
        """The pieces that may show in a box, each (n, 2) longitude and latitude.

        The box may reach past ±180°: the pieces are moved by whole turns to meet it.
        """
        (west, south), (east, north) = self._low_deg, self._high_deg
        level = (south <= north_deg) & (north >= south_deg)
        first = math.ceil((west_deg - east.max()) / 360)
        last = math.floor((east_deg - west.min()) / 360)
        return [
            self._lon_lat_deg[self._starts[i] : self._ends[i]] + np.array([shift_deg, 0])
            for shift_deg in range(360 * first, 360 * last + 1, 360)
            for i in np.flatnonzero(
                level & (west + shift_deg <= east_deg) & (east + shift_deg >= west_deg)
            )
        ]


@dataclass(frozen=True)
class Basemap:
    """`land` is rings cut into overlapping tiles: fill them by the winding rule, with no pen."""

    land: Pieces
    coasts: Pieces
    borders: Pieces


def basemap(degrees_per_pixel: float) -> Basemap:
    """The level of detail that suits a scale, in degrees of latitude."""
    return _read(next(level for level, finest in LEVELS.items() if degrees_per_pixel >= finest))


@cache
def _read(level: str) -> Basemap:
    with np.load(FOLDER / f"{level}.npz") as packed:
        return Basemap(
            *(
                Pieces(packed[f"{name}_steps"], packed[f"{name}_lengths"])
                for name in ("land", "coasts", "borders")
            )
        )
