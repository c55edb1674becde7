"""A fine terrain tile that the operator has loaded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.digest import ByContent
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, wrapped_deg

_FADE_DEG = 0.005  # beyond its edge a tile gives way gradually, so that the ground has no cliff
_SURVEY_SIGMA_M = 6.0  # SRTM's heights are good to 6 to 9 m, nine times in ten
_UNSEEN_SLOPE = 0.015  # of what lies between nodes that show no relief


@dataclass(frozen=True, eq=False)
class Tile(ByContent):
    """Heights above sea level, NaN in voids, in rows from the node at the north-west."""

    name: str
    north_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    heights_m: NDArray[np.float32]

    @property
    def south_deg(self) -> float:
        return self.north_deg - self.lat_step_deg * (len(self.heights_m) - 1)

    @property
    def east_deg(self) -> float:
        return self.west_deg + self.lon_step_deg * (self.heights_m.shape[1] - 1)

    @property
    def void_share(self) -> float:
        return float(np.isnan(self.heights_m).mean())

    def cover(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """1 over the tile, falling to 0 just outside it."""
        beyond_deg = np.maximum(
            np.maximum(lat_deg - self.north_deg, self.south_deg - lat_deg),
            np.abs(self._east_of_middle_deg(lon_deg)) - (self.east_deg - self.west_deg) / 2,
        )
        return np.clip(1 - beyond_deg / max(_FADE_DEG, self.lat_step_deg), 0, 1)

    def at(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats, Floats]:
        """At places (n,): the height, its sigma, and the share of it that is not from voids."""
        rows, columns = self.heights_m.shape
        y = np.clip((self.north_deg - lat_deg) / self.lat_step_deg, 0, rows - 1 - 1e-9)
        x = self._east_of_middle_deg(lon_deg) / self.lon_step_deg + (columns - 1) / 2
        x = np.clip(x, 0, columns - 1 - 1e-9)
        row, column = y.astype(np.intp), x.astype(np.intp)
        down, right = y - row, x - column
        corners_m = self.heights_m[
            np.add.outer([0, 0, 1, 1], row), np.add.outer([0, 1, 0, 1], column)
        ]
        weights = np.array([1 - down, 1 - down, down, down]) * np.array([1 - right, right] * 2)
        weights *= ~np.isnan(corners_m)
        corners_m, share = np.nan_to_num(corners_m), weights.sum(axis=0)
        weights /= share + 1e-300
        height_m = (weights * corners_m).sum(axis=0)
        relief_m2 = (weights * (corners_m - height_m) ** 2).sum(axis=0)
        unseen_m = _UNSEEN_SLOPE * self.lat_step_deg * M_PER_DEG
        return height_m, np.sqrt(_SURVEY_SIGMA_M**2 + unseen_m**2 + relief_m2), share

    def _east_of_middle_deg(self, lon_deg: Floats) -> Floats:
        return wrapped_deg(lon_deg - (self.west_deg + self.east_deg) / 2)
