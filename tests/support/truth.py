"""How far a candidate lies from the truth."""

import numpy as np
from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def miss(candidate, lat_deg, lon_deg):
    """The distance to the truth in metres, and in units of the ellipse: under 1 is inside."""
    azimuth_deg, _, distance_m = GEOD.inv(candidate.lon_deg, candidate.lat_deg, lon_deg, lat_deg)
    off_axis = np.radians(azimuth_deg - candidate.azimuth_deg)
    return distance_m, distance_m * np.hypot(
        np.cos(off_axis) / candidate.semi_major_m, np.sin(off_axis) / candidate.semi_minor_m
    )
