"""Who sees which satellite, and the outline of its visibility zone."""

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, east_north


def sin_elevation(satellite_ecef_m: Floats, ground_ecef_m: Floats, up: Floats) -> Floats:
    sight_m = satellite_ecef_m - ground_ecef_m
    return dot(sight_m, up) / norm(sight_m)


def elevation_deg(satellite_ecef_m: Floats, ground_ecef_m: Floats, up: Floats) -> Floats:
    sine = sin_elevation(satellite_ecef_m, ground_ecef_m, up)
    return np.degrees(np.arcsin(np.minimum(np.maximum(sine, -1), 1)))


def zone_angle_rad(satellite_ecef_m: Floats, mask_deg: float) -> Floats:
    """The zone's angular radius on a spherical Earth, good to about 0.01 rad."""
    mask_rad = np.radians(mask_deg)
    ratio = MEAN_RADIUS_M * np.cos(mask_rad) / norm(satellite_ecef_m)
    return np.arccos(np.minimum(ratio, 1.0)) - mask_rad


def zone_outline(
    ellipsoid: Ellipsoid,
    satellite_ecef_m: Floats,
    mask_deg: float,
    height_m: float = 0.0,
    points: int = 180,
) -> Floats:
    """Up vectors, clockwise, of the places that see one satellite exactly at the mask."""
    satellite_m = satellite_ecef_m.reshape(3, 1)
    centre = ellipsoid.up_below(satellite_m)
    east, north = east_north(centre)
    azimuth_rad = np.linspace(0, 2 * np.pi, points, endpoint=False)
    outward = east * np.sin(azimuth_rad) + north * np.cos(azimuth_rad)
    angle_rad = zone_angle_rad(satellite_m, mask_deg)
    for _ in range(4):
        up = centre * np.cos(angle_rad) + outward * np.sin(angle_rad)
        ground_m = ellipsoid.position_ecef_m(up, height_m)
        elevation_rad = np.radians(elevation_deg(satellite_m, ground_m, up))
        fall = 1 + MEAN_RADIUS_M * np.sin(elevation_rad) / norm(satellite_m - ground_m)
        angle_rad = angle_rad + (elevation_rad - np.radians(mask_deg)) / fall
    return centre * np.cos(angle_rad) + outward * np.sin(angle_rad)
