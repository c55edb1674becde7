"""What part of the Earth the map shows, and where on the screen each place falls.

The whole world is shown flat. Any closer view is stereographic about its own centre, north up:
shapes are then true at every latitude, and nothing is special about 180° or a pole.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Bools, Floats, dot, unit
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, degrees_from_up, up_from_degrees, wrapped_deg

_FINEST_DEG_PER_PX = 0.05 / M_PER_DEG
_FLAT_BEYOND_DEG = 100.0  # from centre to corner; stereographic, that is 82° of arc

Pixel = tuple[float, float]


@dataclass(frozen=True)
class Viewport:
    """Pixels count from the top left. `deg_per_px` is arc of the Earth, at the centre.

    The outermost `overscan_px` on each side lie beyond the screen, ready to be dragged into it.
    """

    lat_deg: float = 0.0
    lon_deg: float = 0.0
    deg_per_px: float = 1.0
    width_px: int = 640
    height_px: int = 400
    overscan_px: int = 0

    @property
    def flat(self) -> bool:
        corner_px = math.hypot(
            self.width_px / 2 - self.overscan_px, self.height_px / 2 - self.overscan_px
        )
        return corner_px * self.deg_per_px > _FLAT_BEYOND_DEG

    @property
    def m_per_px(self) -> float:
        return self.deg_per_px * M_PER_DEG

    @property
    def centre_px(self) -> Pixel:
        return self.width_px / 2, self.height_px / 2

    @property
    def lon_deg_per_px(self) -> float:
        """Of the flat map, which shows no place twice."""
        widest = 360 / (self.width_px - 2 * self.overscan_px)
        return min(self.deg_per_px / math.cos(math.radians(self.lat_deg)), widest)

    @cached_property
    def axes(self) -> Floats:
        """East, north and up at the centre, as rows."""
        east = up_from_degrees(0.0, self.lon_deg + 90)
        north = up_from_degrees(self.lat_deg + 90, self.lon_deg)
        return np.array([east, north, up_from_degrees(self.lat_deg, self.lon_deg)])

    def pixels(self, lat_deg: ArrayLike, lon_deg: ArrayLike, wrap: bool = True) -> Floats:
        """Shape (n, 2). Without `wrap` the flat map takes longitudes as they are, for lines."""
        if not self.flat:
            return self.stereographic(up_from_degrees(lat_deg, lon_deg))
        east_deg = np.asarray(lon_deg) - self.lon_deg
        right = (wrapped_deg(east_deg) if wrap else east_deg) / self.lon_deg_per_px
        return self._from_centre(right, (np.asarray(lat_deg) - self.lat_deg) / self.deg_per_px)

    def stereographic(self, up: Floats) -> Floats:
        """The pixels of places (3, n) in a view that is not flat."""
        east, north, out = self.axes @ up
        scale = 2 / math.radians(self.deg_per_px) / np.maximum(1 + out, 1e-9)
        east[out < 1e-9 - 1] = 1.0  # the antipode has no direction, and must not fall on the centre
        return self._from_centre(east * scale, north * scale)

    def _from_centre(self, right_px: Floats, above_px: Floats) -> Floats:
        xy_px = np.empty((len(right_px), 2))
        xy_px[:, 0], xy_px[:, 1] = self.width_px / 2 + right_px, self.height_px / 2 - above_px
        return xy_px

    def up_at(self, x_px: ArrayLike, y_px: ArrayLike) -> Floats:
        """The places at pixels. Above and below the flat map lie the poles."""
        if not self.flat:
            local = self._local(x_px, y_px)
            return (self.axes.T @ local.reshape(3, -1)).reshape(local.shape)
        lat_deg = self.lat_deg + (self.height_px / 2 - np.asarray(y_px)) * self.deg_per_px
        lon_deg = self.lon_deg + (np.asarray(x_px) - self.width_px / 2) * self.lon_deg_per_px
        return up_from_degrees(np.clip(lat_deg, -90, 90), lon_deg)

    def place_at(self, pixel: Pixel) -> tuple[float, float] | None:
        """Latitude and longitude; None off the top or bottom of the flat map."""
        lat_deg, lon_deg = degrees_from_up(self.up_at(*pixel))
        return None if self.flat and abs(lat_deg) >= 90 else (float(lat_deg), float(lon_deg))

    def shows(self, xy_px: Floats, margin_px: Floats | float = 0.0) -> Bools:
        across_px, down_px = self.centre_px
        return (np.abs(xy_px[:, 0] - across_px) <= across_px + margin_px) & (
            np.abs(xy_px[:, 1] - down_px) <= down_px + margin_px
        )

    @cached_property
    def bounds_deg(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all that is in view; it may reach past ±180°."""
        if self.flat:
            half_lon, half_lat = np.multiply(self.centre_px, (self.lon_deg_per_px, self.deg_per_px))
            south, north = max(self.lat_deg - half_lat, -90), min(self.lat_deg + half_lat, 90)
            return self.lon_deg - half_lon, south, self.lon_deg + half_lon, north
        share = np.linspace(-0.01, 1.01, 17)
        lat_deg, lon_deg = degrees_from_up(
            self.up_at(share * self.width_px, share[:, None] * self.height_px)
        )
        south_pole, north_pole = self.shows(self.pixels([-90, 90], [0, 0]), 0.02 * self.height_px)
        half_lon = (
            180 if south_pole or north_pole else np.abs(wrapped_deg(lon_deg - self.lon_deg)).max()
        )
        south, north = -90 if south_pole else lat_deg.min(), 90 if north_pole else lat_deg.max()
        return self.lon_deg - half_lon, south, self.lon_deg + half_lon, north

    def resized(self, width_px: int, height_px: int) -> "Viewport":
        return replace(self, width_px=max(width_px, 1), height_px=max(height_px, 1))._limited()

    def with_overscan(self, overscan_px: int) -> "Viewport":
        more_px = 2 * (overscan_px - self.overscan_px)
        width_px, height_px = self.width_px + more_px, self.height_px + more_px
        return replace(self, width_px=width_px, height_px=height_px, overscan_px=overscan_px)

    def zoomed(self, factor: float, about: Pixel) -> "Viewport":
        """`factor` times closer, the place at a pixel staying where it is."""
        return self._scaled(self.deg_per_px / factor).holding(self.up_at(*about), about)

    def holding(self, up: Floats, pixel: Pixel) -> "Viewport":
        """Moved so that a place lies at a pixel, or as near as keeping north up allows."""
        lat_deg, lon_deg = map(float, degrees_from_up(up))
        if self.flat:
            above_deg = (self.height_px / 2 - pixel[1]) * self.deg_per_px
            level = replace(self, lat_deg=lat_deg - above_deg)._limited()
            east_deg = (pixel[0] - self.width_px / 2) * level.lon_deg_per_px
            return replace(level, lon_deg=lon_deg - east_deg)._limited()
        east, north, out = self._local(*pixel)
        # The pole is this far round from the pixel's own meridian plane, on one side or the other.
        reach = math.atan2(math.sqrt(max(up[0] ** 2 + up[1] ** 2 - east**2, 0.0)), up[2])
        centres_deg = wrapped_deg(
            90 + np.degrees(np.array([-reach, reach]) - math.atan2(north, out))
        )
        centre_deg = float(np.clip(min(centres_deg, key=lambda c: abs(c - self.lat_deg)), -90, 90))
        centre = math.radians(centre_deg)
        east_deg = math.degrees(math.atan2(east, out * math.cos(centre) - north * math.sin(centre)))
        return replace(self, lat_deg=centre_deg, lon_deg=lon_deg - east_deg)._limited()

    def refitted(self, width_px: int, height_px: int) -> "Viewport":
        """A view of another size that shows all that this one does."""
        shrink = max(self.width_px / width_px, self.height_px / height_px)
        return replace(self, width_px=width_px, height_px=height_px)._scaled(
            self.deg_per_px * shrink
        )

    def centred(self, lat_deg: float, lon_deg: float) -> "Viewport":
        return replace(self, lat_deg=lat_deg, lon_deg=lon_deg)._limited()

    def fitting(self, up: Floats, covered_px: float = 0.0, share: float = 0.84) -> "Viewport":
        """A view of which places (3, n) fill a `share`, clear of a strip on the right side."""
        room_px = np.array([self.width_px - covered_px, self.height_px]) * share
        middle = unit(up.mean(axis=1) + 1e-12)
        for _ in range(3):
            lat_deg, lon_deg = map(float, degrees_from_up(middle))
            view = replace(self, lat_deg=lat_deg, lon_deg=lon_deg, deg_per_px=1e-3)
            xy_px = view.pixels(*degrees_from_up(up))
            middle = view.up_at(*(xy_px.min(axis=0) + xy_px.max(axis=0)) / 2)
        fitted = view._scaled(view.deg_per_px * (np.ptp(xy_px, axis=0) / room_px).max())
        if fitted.flat or dot(up, view.axes[2][:, None]).min() < 0:
            return self._fitting_flat(up, room_px, covered_px)
        return fitted.holding(middle, ((self.width_px - covered_px) / 2, self.height_px / 2))

    def _fitting_flat(self, up: Floats, room_px: Floats, covered_px: float) -> "Viewport":
        lat_deg, lon_deg = degrees_from_up(up)
        lon_deg = np.sort(lon_deg)
        gaps_deg = np.diff(lon_deg, append=lon_deg[0] + 360)
        span_deg = 360 - gaps_deg.max()
        middle_deg = lon_deg[gaps_deg.argmax()] - span_deg / 2
        least = 2.001 * _FLAT_BEYOND_DEG / math.hypot(self.width_px, self.height_px)
        view = self._scaled(max(span_deg / room_px[0], np.ptp(lat_deg) / room_px[1], least))
        middle = up_from_degrees((lat_deg.min() + lat_deg.max()) / 2, middle_deg)
        return view.holding(middle, ((self.width_px - covered_px) / 2, self.height_px / 2))

    def world(self) -> "Viewport":
        return self._scaled(math.inf).centred(15.0, 10.0)

    def _scaled(self, deg_per_px: float) -> "Viewport":
        return replace(self, deg_per_px=float(deg_per_px))._limited()

    def _limited(self) -> "Viewport":
        deg_per_px = min(max(self.deg_per_px, _FINEST_DEG_PER_PX), 360 / self.width_px)
        view = replace(self, deg_per_px=deg_per_px, lon_deg=float(wrapped_deg(self.lon_deg)))
        highest_deg = max(90 - deg_per_px * self.height_px / 2, 0.0) if view.flat else 90.0
        return replace(view, lat_deg=min(max(self.lat_deg, -highest_deg), highest_deg))

    def _local(self, x_px: ArrayLike, y_px: ArrayLike) -> Floats:
        """Stereographic pixels as unit vectors along `axes`."""
        half_rad = math.radians(self.deg_per_px) / 2
        right = (np.asarray(x_px) - self.width_px / 2) * half_rad
        above = (self.height_px / 2 - np.asarray(y_px)) * half_rad
        scale = 2 / (1 + right**2 + above**2)
        return np.array([right * scale, above * scale, scale - 1])
