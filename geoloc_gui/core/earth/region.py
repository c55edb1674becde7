"""The monitoring region."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import (
    MEAN_RADIUS_M,
    WGS84,
    Ellipsoid,
    degrees_from_up,
    up_from_degrees,
)
from geoloc_gui.core.problems import InputError

if TYPE_CHECKING:
    from geoloc_gui.core.earth.outline import Outline

Ring = tuple[tuple[float, float], ...]
"""Corners as longitude and latitude."""


@dataclass(frozen=True)
class Region:
    """The monitoring region, which limits the search: a circle, or polygons that it bounds.

    Each polygon is its outer ring, then its holes. `polygon_region` finds the circle.
    """

    lat_deg: float
    lon_deg: float
    radius_m: float
    polygons: tuple[tuple[Ring, ...], ...] = field(default=(), hash=False, repr=False)

    @cached_property
    def outline(self) -> "Outline":
        from geoloc_gui.core.earth import outline  # shapely is slow to import

        shape = outline.polygon_shape(self.polygons)
        if (edge := outline.edge(shape)).is_empty:
            raise InputError("The polygon encloses nothing, or the whole Earth", "Draw it again")
        return outline.Outline(shape, edge)


def polygon_region(polygons: Iterable[Iterable[Iterable[Sequence[float]]]]) -> Region:
    parts = tuple(
        tuple(tuple((float(corner[0]), float(corner[1])) for corner in ring) for ring in part)
        for part in polygons
    )
    if not all(part and all(len(ring) >= 3 for ring in part) for part in parts):
        raise InputError("A polygon has fewer than three corners", "Draw it again")
    for lon_deg, lat_deg in (corner for part in parts for ring in part for corner in ring):
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360):
            raise InputError(
                f"The corner {lon_deg:g}, {lat_deg:g} is not a longitude and a latitude",
                "Save the polygon in degrees of WGS84, longitude first",
            )
    outline = Region(0.0, 0.0, 0.0, parts).outline
    centre = outline.corners[:, 0]
    for step in range(2, 200):  # towards the smallest circle round the corners
        farthest = outline.corners[:, np.argmin(centre @ outline.corners)]
        centre = unit(centre + (farthest - centre) / (step + 0.1))
    lat_deg, lon_deg = (round(float(each), 4) for each in degrees_from_up(centre))
    reach_m = -_circle_margin_m(WGS84, Region(lat_deg, lon_deg, 0.0), outline.corners).min()
    radius_m = np.pi * MEAN_RADIUS_M if outline.holds(-centre) else reach_m * 1.0001
    return Region(lat_deg, lon_deg, float(np.ceil(radius_m)), parts)


def region_margin_m(ellipsoid: Ellipsoid, region: Region, up: Floats) -> Floats:
    """How far places lie inside the monitoring region; negative outside it."""
    if region.polygons:
        return region.outline.margin(up.reshape(3, -1))[0].reshape(up.shape[1:])
    return _circle_margin_m(ellipsoid, region, up)


def region_margin(ellipsoid: Ellipsoid, region: Region, up: Floats) -> tuple[Floats, Floats]:
    """`region_margin_m`, and the level unit vectors along which it grows fastest."""
    if region.polygons:
        margin_m, towards = region.outline.margin(up.reshape(3, -1))
        margin_m, towards = margin_m.reshape(up.shape[1:]), towards.reshape(up.shape)
    else:
        margin_m, towards = _circle_margin_m(ellipsoid, region, up), _centre(region, up)
    level = towards - up * dot(towards, up)
    return margin_m, level / (norm(level) + 1e-300)


def _centre(region: Region, up: Floats) -> Floats:
    return up_from_degrees(region.lat_deg, region.lon_deg).reshape((3,) + (1,) * (up.ndim - 1))


def _circle_margin_m(ellipsoid: Ellipsoid, region: Region, up: Floats) -> Floats:
    centre_m = ellipsoid.position_ecef_m(_centre(region, up), 0.0)
    chord_m = norm(ellipsoid.position_ecef_m(up, 0.0) - centre_m)
    half_angle_rad = np.arcsin(np.minimum(chord_m / (2 * MEAN_RADIUS_M), 1.0))
    return region.radius_m - 2 * MEAN_RADIUS_M * half_angle_rad
