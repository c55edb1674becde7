"""Land, coasts and borders, as short pieces that a map can pick from."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints

STEP_DEG = 360 / 100_000  # the source's own rounding, 400 m


class Pieces:
    """Many short lines or rings."""

    def __init__(self, steps: Ints, lengths: Ints):
        self._lon_lat_deg = np.ascontiguousarray(np.cumsum(steps, axis=1).T) * STEP_DEG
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
        points_deg, piece = self.points_within(west_deg, south_deg, east_deg, north_deg)
        return np.split(points_deg, np.flatnonzero(np.diff(piece, append=-1)) + 1)[:-1]

    def points_within(
        self, west_deg: float, south_deg: float, east_deg: float, north_deg: float
    ) -> tuple[Floats, Ints]:
        """The pieces of `within` end to end, and for each point the number of its piece."""
        (west, south), (east, north) = self._low_deg, self._high_deg
        first = math.ceil((west_deg - east.max()) / 360)
        shifts_deg = 360 * np.arange(first, (east_deg - west.min()) // 360 + 1)[:, None]
        turn, chosen = np.nonzero(
            (south <= north_deg)
            & (north >= south_deg)
            & (west + shifts_deg <= east_deg)
            & (east + shifts_deg >= west_deg)
        )
        lengths = (self._ends - self._starts)[chosen]
        piece = np.repeat(np.arange(len(chosen)), lengths)
        index = np.arange(len(piece)) + (self._ends[chosen] - np.cumsum(lengths))[piece]
        points_deg = self._lon_lat_deg.take(index, axis=0)
        points_deg[:, 0] += shifts_deg[turn, 0][piece]
        return points_deg, piece


@dataclass(frozen=True)
class Basemap:
    """`land` is rings cut into overlapping tiles: fill them by the winding rule, with no pen."""

    land: Pieces
    coasts: Pieces
    borders: Pieces
