"""The height of the ground and of the sea above the ellipsoid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Floats


@dataclass(frozen=True)
class Ground:
    """With no grids it is the bare ellipsoid."""

    def geoid_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        return np.zeros(np.broadcast(lat_deg, lon_deg).shape)

    def height_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        """Above the ellipsoid; at sea it is the geoid."""
        return self.geoid_m(lat_deg, lon_deg)

    def sigma_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike, radius_m: ArrayLike = 0.0) -> Floats:
        """The error of `height_m` for a dish that stands within about `radius_m` of the place."""
        return self.geoid_m(lat_deg, lon_deg)
