"""The monitoring region."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, up_from_degrees


@dataclass(frozen=True, slots=True)
class Region:
    """The monitoring region, which limits the search."""

    lat_deg: float
    lon_deg: float
    radius_m: float


def region_margin_m(ellipsoid: Ellipsoid, region: Region, up: Floats) -> Floats:
    """How far places lie inside the monitoring region; negative outside it."""
    centre = up_from_degrees(region.lat_deg, region.lon_deg).reshape((3,) + (1,) * (up.ndim - 1))
    chord_m = norm(ellipsoid.position_ecef_m(up, 0.0) - ellipsoid.position_ecef_m(centre, 0.0))
    half_angle_rad = np.arcsin(np.minimum(chord_m / (2 * MEAN_RADIUS_M), 1.0))
    return region.radius_m - 2 * MEAN_RADIUS_M * half_angle_rad
