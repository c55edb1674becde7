"""The reference ellipsoid and places on it.

A place is held as its `up` vector, the unit normal of the ellipsoid, so that nothing is special
about the poles or 180°.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Floats, unit

MEAN_RADIUS_M = 6_371_008.8
M_PER_DEG = math.radians(MEAN_RADIUS_M)
ROTATION_RAD_S = 7.292115146706979e-5
GM_M3_S2 = 3.986004418e14


class Datum(StrEnum):
    """What a height is counted from."""

    ELLIPSOID = "ellipsoid"
    SEA = "sea level"
    GROUND = "ground"


@dataclass(frozen=True, slots=True)
class Site:
    """A geodetic position. `Scene.placed` brings its height onto the ellipsoid."""

    lat_deg: float
    lon_deg: float
    height_m: float = 0.0
    datum: Datum = Datum.ELLIPSOID


class Ellipse(Protocol):
    """The 95% ellipse of a Gaussian on the ground, such as a fix's candidate."""

    @property
    def lat_deg(self) -> float: ...
    @property
    def lon_deg(self) -> float: ...
    @property
    def semi_major_m(self) -> float: ...
    @property
    def semi_minor_m(self) -> float: ...
    @property
    def azimuth_deg(self) -> float: ...


_Degrees = TypeVar("_Degrees", float, Floats)


def wrapped_deg(lon_deg: _Degrees) -> _Degrees:
    """From -180 up to, but not including, 180."""
    return (lon_deg + 180) % 360 - 180


def up_from_degrees(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    cos_lat = np.cos(lat)
    return np.array(np.broadcast_arrays(cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(lat)))


def degrees_from_up(up: Floats) -> tuple[Floats, Floats]:
    """Latitude and longitude."""
    return (
        np.degrees(np.arctan2(up[2], np.hypot(up[0], up[1]))),
        np.degrees(np.arctan2(up[1], up[0])),
    )


def east_north(up: Floats) -> tuple[Floats, Floats]:
    """The horizontal unit vectors. At a pole they are those of longitude 0."""
    x = up[0] + 1e-150
    cos_lat = np.sqrt(x * x + up[1] * up[1])
    cos_lon, sin_lon = x / cos_lat, up[1] / cos_lat
    return (
        np.array([-sin_lon, cos_lon, 0.0 * cos_lon]),
        np.array([-up[2] * cos_lon, -up[2] * sin_lon, cos_lat]),
    )


@dataclass(frozen=True, slots=True)
class Ellipsoid:
    name: str
    radius_m: float
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def position_ecef_m(self, up: Floats, height_m: Floats | float) -> Floats:
        e2 = self.eccentricity_squared
        prime_m = self.radius_m / np.sqrt(1 - e2 * up[2] * up[2])
        position_m = up * (prime_m + height_m)
        position_m[2] -= e2 * prime_m * up[2]
        return position_m

    def site_ecef_m(self, site: Site) -> Floats:
        return self.position_ecef_m(up_from_degrees(site.lat_deg, site.lon_deg), site.height_m)

    def up_below(self, position_ecef_m: Floats) -> Floats:
        """The place whose vertical passes through a position: a satellite's sub-point."""
        e2 = self.eccentricity_squared
        up = unit(position_ecef_m)
        for _ in range(6):  # each pass gains a factor of e², about 150
            lift_m = e2 * self.radius_m * up[2] / np.sqrt(1 - e2 * up[2] ** 2)
            up = unit(np.array([*position_ecef_m[:2], position_ecef_m[2] + lift_m]))
        return up

    def moved(self, up: Floats, east_m: Floats | float, north_m: Floats | float) -> Floats:
        """The place a step away; exact to first order, which is what an iteration needs."""
        e2, x, y, z = self.eccentricity_squared, up[0] + 1e-150, up[1], up[2]
        squash, cos_lat = 1 - e2 * z * z, np.hypot(x, y)
        curvature = np.sqrt(squash) / self.radius_m
        turn, rise = east_m * curvature / cos_lat, north_m / (1 - e2) * curvature * squash
        inward = 1 - rise * z / cos_lat
        z = z + rise * cos_lat + 0 * turn  # in the shape of the other two
        return unit(np.array([x * inward - y * turn, y * inward + x * turn, z]))


WGS84 = Ellipsoid("WGS84", 6_378_137.0, 1 / 298.257223563)
PZ90 = Ellipsoid("PZ-90.11", 6_378_136.0, 1 / 298.25784)
ELLIPSOIDS = {ellipsoid.name: ellipsoid for ellipsoid in (WGS84, PZ90)}
