"""Where the emitter can be: in sight of every satellite of its rows, and in the region."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.core.earth.region import region_margin
from geoloc_gui.core.earth.visibility import zone_angle_rad
from geoloc_gui.core.model.relay import Leg
from geoloc_gui.core.model.scene import Scene


@dataclass(frozen=True, slots=True)
class Cap:
    """Discs on the globe, one for each search, each holding all of its joint zone."""

    centre_up: Floats  # (3, searches)
    angle_rad: Floats

    @classmethod
    def around(cls, scene: Scene, satellites_ecef_m: Floats) -> "Cap":
        """The smallest of the zones of satellites (3, n, searches) and the region."""
        lowest = dot(satellites_ecef_m, satellites_ecef_m).argmin(axis=0)
        lowest_m = satellites_ecef_m[:, lowest, np.arange(len(lowest))]
        centre_up = lowest_m / norm(lowest_m)
        angle_rad = zone_angle_rad(lowest_m, scene.setup.min_elevation_deg) + 0.02
        if region := scene.setup.region:
            region_rad = 1.02 * region.radius_m / MEAN_RADIUS_M
            region_up = up_from_degrees([region.lat_deg], [region.lon_deg])
            centre_up = np.where(region_rad < angle_rad, region_up, centre_up)
            angle_rad = np.minimum(angle_rad, region_rad)
        return cls(centre_up, angle_rad)

    @property
    def radius_m(self) -> Floats:
        return self.angle_rad * MEAN_RADIUS_M

    def places(self, x: Floats, y: Floats) -> Floats:
        """Up vectors (3, searches, n) of points whose distance from the centre is 1 at the rim."""
        reach = np.tan(self.angle_rad / 2)[:, None]  # stereographic, which needs no trigonometry
        x, y = x * reach, y * reach
        scale = 2 / (1 + x * x + y * y)
        axes = np.array([*east_north(self.centre_up), self.centre_up]).T
        return (axes @ np.array([x * scale, y * scale, scale - 1]).swapaxes(0, 1)).swapaxes(0, 1)


def lattice(nodes: int) -> tuple[Floats, Floats]:
    """A square over a cap, closer at the centre, where a low satellite's Doppler turns fastest."""
    even = np.linspace(-1, 1, nodes)
    x, y = np.meshgrid(*[even * (0.6 + 0.4 * even**2)] * 2)
    return x.ravel(), y.ravel()


def margin(scene: Scene, up: Floats, uplinks: Leg) -> tuple[Floats, Floats]:
    """How far places (3, n) lie inside the nearest edge, and which way is inwards (3, n)."""
    shape = math.prod(uplinks.range_m.shape[:-1]), up.shape[1]  # there may be no place at all
    sight, range_m = uplinks.sight.reshape(3, *shape), uplinks.range_m.reshape(shape)
    sine = dot(sight, up[:, None])
    cosine = np.sqrt(np.maximum(1 - sine * sine, 1e-12))
    rise_per_m = cosine * (1 / MEAN_RADIUS_M + np.abs(sine) / range_m)
    inside_m = (sine - math.sin(math.radians(scene.setup.min_elevation_deg))) / rise_per_m
    nearest = inside_m.argmin(axis=0), np.arange(up.shape[1])
    margin_m, towards = inside_m[nearest], sight[:, *nearest]
    if region := scene.setup.region:
        region_m, inwards = region_margin(scene.ellipsoid, region, up)
        towards = np.where(region_m < margin_m, inwards, towards)
        margin_m = np.minimum(margin_m, region_m)
    return margin_m, towards
