"""Which countries a fix may lie in, by their borders, and how likely each is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import (
    M_PER_DEG,
    MEAN_RADIUS_M,
    Ellipse,
    degrees_from_up,
    east_north,
    up_from_degrees,
)

AT_SEA = "at sea"
# How far the shipped borders and coasts are from the real ones: sigmas, and the share of each.
BORDER_ERRORS = ((850.0, 0.85), (3000.0, 0.15))

_SIGMAS_IN_95 = math.sqrt(-2 * math.log(0.05))
_LEAST_PROBABILITY = 0.005
_PLACES = 4096
_REACH_SIGMAS = 4.3  # the farthest of those places
_WORLD_DEG = (-181.0, -91.0, 181.0, 91.0)

_Box = tuple[float, float, float, float]  # west, south, east, north
_Parts = list[tuple[int, Any]]  # each polygon after its owner


class Share(NamedTuple):
    country: str  # or `AT_SEA`
    probability: float


@dataclass(frozen=True, slots=True)
class Whereabouts:
    """The likeliest first; those under half a per cent are left out.

    `near_border` is set where the borders' own error makes much of the doubt.
    """

    shares: tuple[Share, ...]
    near_border: bool = False

    @property
    def sentence(self) -> str:
        """As `France`, or `France 71%, Switzerland 29%`."""
        if len(self.shares) == 1:
            text = self.shares[0].country
        else:
            text = ", ".join(f"{name} {min(max(p, 0.01), 0.99):.0%}" for name, p in self.shares)
        doubt = " (so near a border or coast, check a detailed map)" if self.near_border else ""
        return text[:1].upper() + text[1:] + doubt


class Countries:
    """Polygons in longitude and latitude, split at 180°, and the country of each."""

    def __init__(self, polygons: Any, names: Sequence[str]):
        import shapely

        order = np.argsort(-shapely.area(polygons))  # an enclave comes after what surrounds it
        self._polygons, self._bounds_deg = polygons[order], shapely.bounds(polygons[order]).T
        self._names, self._owners = np.unique(
            [*(names[part] for part in order), AT_SEA], return_inverse=True
        )

    def at(self, lat_deg: Floats, lon_deg: Floats) -> Any:
        """The name at each of the places (n,)."""
        return self._names[self._owners_at(self._within(_WORLD_DEG), lat_deg, lon_deg)]

    def under(self, ellipse: Ellipse) -> Whereabouts:
        """The whole Gaussian counts, blurred by the error of the borders."""
        west, south, east, north = box_deg = _box_deg(ellipse)
        parts = self._within(box_deg)
        if not parts:
            return Whereabouts((Share(AT_SEA, 1.0),))
        owner, topmost = parts[-1]
        if math.isclose(topmost.area, (east - west) * (north - south), rel_tol=1e-6):
            return Whereabouts((Share(str(self._names[owner]), 1.0),))
        blurred = np.asarray(
            sum(share * self._shares(parts, ellipse, sigma_m) for sigma_m, share in BORDER_ERRORS)
        )
        likely = [at for at in np.argsort(-blurred) if blurred[at] >= _LEAST_PROBABILITY]
        shares = tuple(Share(str(self._names[at]), min(float(blurred[at]), 1.0)) for at in likely)
        near = len(shares) > 1 and np.abs(self._shares(parts, ellipse, 0.0) - blurred).max() > 0.03
        return Whereabouts(shares, bool(near))

    def _shares(self, parts: _Parts, ellipse: Ellipse, blur_m: float) -> Floats:
        major_m, minor_m = (
            math.hypot(min(axis_m, 1e8) / _SIGMAS_IN_95, blur_m)
            for axis_m in (ellipse.semi_major_m, ellipse.semi_minor_m)
        )
        along, across = _gaussian()
        # North + i east, so that turning by the azimuth is a product.
        away_m = (along * major_m + 1j * across * minor_m) * np.exp(
            1j * math.radians(ellipse.azimuth_deg)
        )
        centre = up_from_degrees([ellipse.lat_deg], [ellipse.lon_deg])
        (east, north), angle_rad = east_north(centre), np.abs(away_m) / MEAN_RADIUS_M
        level = (north * away_m.real + east * away_m.imag) / MEAN_RADIUS_M
        up = centre * np.cos(angle_rad) + level * np.sinc(angle_rad / np.pi)
        owners = self._owners_at(parts, *degrees_from_up(up))
        return np.bincount(owners, minlength=len(self._names)) / _PLACES

    def _within(self, box_deg: _Box) -> _Parts:
        """Cut to the box, and so copies: GEOS's prepared geometries may not cross threads."""
        import shapely

        low_deg, high_deg = np.reshape(box_deg, (2, 2, 1))
        near = ((self._bounds_deg[:2] <= high_deg) & (self._bounds_deg[2:] >= low_deg)).all(axis=0)
        cut = shapely.clip_by_rect(self._polygons[near], *box_deg)
        shapely.prepare(cut)
        return [each for each in zip(self._owners[:-1][near], cut, strict=True) if each[1].area]

    def _owners_at(self, parts: _Parts, lat_deg: Floats, lon_deg: Floats) -> Any:
        import shapely

        owners = np.full(len(lat_deg), self._owners[-1])
        # Off the very edges of the map, where polygons are cut.
        lat_deg, lon_deg = np.clip(lat_deg, -89.999, 89.999), np.clip(lon_deg, -179.999, 179.999)
        for owner, polygon in parts:
            west, south, east, north = polygon.bounds
            at = np.flatnonzero((lon_deg >= west) & (lon_deg <= east))
            at = at[(lat_deg[at] >= south) & (lat_deg[at] <= north)]
            owners[at[shapely.intersects_xy(polygon, lon_deg[at], lat_deg[at])]] = owner
        return owners


def _box_deg(ellipse: Ellipse) -> _Box:
    """It holds every place that is tried. Over a pole or 180° it goes right round."""
    blur_m = max(sigma_m for sigma_m, _ in BORDER_ERRORS)
    reach_deg = _REACH_SIGMAS * math.hypot(ellipse.semi_major_m / _SIGMAS_IN_95, blur_m) / M_PER_DEG
    highest_deg = min(abs(ellipse.lat_deg) + reach_deg, 90.0)
    wide_deg = reach_deg / math.cos(math.radians(highest_deg))
    west, east = ellipse.lon_deg - wide_deg, ellipse.lon_deg + wide_deg
    if max(-west, east) > 180:
        west, east = _WORLD_DEG[::2]
    return west, max(ellipse.lat_deg - reach_deg, -91), east, min(ellipse.lat_deg + reach_deg, 91)


@cache
def _gaussian() -> Floats:
    """Places (2, n) of equal probability under the standard Gaussian, on a sunflower's spiral."""
    number = np.arange(_PLACES)
    radius = np.sqrt(-2 * np.log1p(-(number + 0.5) / _PLACES))
    angle_rad = np.pi * (3 - math.sqrt(5)) * number
    return radius * np.array([np.cos(angle_rad), np.sin(angle_rad)])
