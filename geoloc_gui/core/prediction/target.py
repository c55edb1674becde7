"""What a plan is for: one place, or a region sampled by many."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Site, east_north, up_from_degrees
from geoloc_gui.core.earth.region import Region, region_margin_m
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import (
    BLOCK,
    UNBOUNDED_M,
    one_row_precision,
    rms_from,
    view_margin,
)
from geoloc_gui.core.prediction.passes import Clearance, clearance_m, seen_from

Target = Site | Region

_PAPER_RADIUS_M = 1500e3
_GOLDEN_ANGLE_RAD = np.pi * (3 - np.sqrt(5))


def monitoring_region(scene: Scene) -> Region:
    """Returns the setup's region, or else the paper's circle round K."""
    station = scene.station
    return scene.setup.region or Region(station.lat_deg, station.lon_deg, _PAPER_RADIUS_M)


def viewers(scene: Scene, target: Target) -> list[Clearance]:
    """Lists who must see a satellite: K, and then the target or any part of it."""
    station, height_m = seen_from(scene, scene.station), scene.setup.emitter_height_m or 0.0
    if isinstance(target, Site):
        return [station, seen_from(scene, Site(target.lat_deg, target.lon_deg, height_m))]
    if region_margin_m(scene.ellipsoid, target, scene.station_up) >= 0:
        return [station]
    return [station, lambda at_m: clearance_m(scene, _nearest_place(target, at_m), height_m, at_m)]


def _nearest_place(region: Region, satellite_ecef_m: Floats) -> Floats:
    below = unit(satellite_ecef_m)
    centre = up_from_degrees(region.lat_deg, region.lon_deg).reshape((3,) + (1,) * (below.ndim - 1))
    cosine = np.clip(dot(below, centre), -1, 1)
    outward = below - centre * cosine
    angle_rad = np.minimum(np.arccos(cosine), region.radius_m / MEAN_RADIUS_M)
    return centre * np.cos(angle_rad) + outward / (norm(outward) + 1e-100) * np.sin(angle_rad)


def spiral(centre: Floats, radius_m: float, count: int) -> Floats:
    """Spreads places (3, count) evenly over a disc round a centre (3, 1), from the middle out."""
    order, cap = np.arange(count), 1 - np.cos(min(radius_m / MEAN_RADIUS_M, np.pi))
    cosine, turn_rad = 1 - cap * (order + 0.5) / count, order * _GOLDEN_ANGLE_RAD
    east, north = east_north(centre)
    outward = east * np.sin(turn_rad) + north * np.cos(turn_rad)
    return centre * cosine + outward * np.sqrt(1 - cosine**2)


class Outlook(NamedTuple):
    """What one row, or a campaign, would give at n instants.

    For a region the precision is the median over its part in view, NaN if there is none, and the
    working share is of its whole area.
    """

    precision_per_m: Floats
    working_share: Floats

    @classmethod
    def joined(cls, parts: Iterable["Outlook"]) -> "Outlook":
        return cls(*np.hstack(list(parts)))

    @property
    def cost(self) -> Floats:
        """What is least for the largest working share, and then for the smallest error."""
        rms_m = rms_from(self.precision_per_m)
        return rms_m / UNBOUNDED_M * 1e-3 - self.working_share + np.isnan(self.precision_per_m)


@dataclass(frozen=True, eq=False)
class Probe:
    """The places at which a target's error is worked out. A region's stand for equal areas."""

    scene: Scene
    centre: Floats  # (3, 1)
    up: Floats  # (3, places)

    @classmethod
    def of(cls, scene: Scene, target: Target, places: int) -> "Probe":
        centre = up_from_degrees([target.lat_deg], [target.lon_deg])
        up = centre if isinstance(target, Site) else spiral(centre, target.radius_m, places)
        return cls(scene, centre, up)

    def blocks(self, instants: int) -> list[slice]:
        """Splits so many instants into as many as are worth modelling at a time."""
        size = min(BLOCK // 2, 32 * BLOCK // self.up.shape[1])
        return [slice(first, first + size) for first in range(0, instants, size)]

    def in_view(self, state: State) -> Bools:
        """Says which places see both satellites. A lone place does, as the window is its own."""
        return (view_margin(self.scene, state, self.up) >= 0) | (self.up.shape[1] == 1)

    def outlook(self, pair: Pair) -> Outlook:
        if self.up.shape[1] == 1:
            return self.summed(one_row_precision(self.scene, pair, self.up)[:, None])
        rows, parts = max(1, BLOCK // self.up.shape[1]), []
        for first in range(0, len(pair.table), rows):
            some = pair.take(slice(first, first + rows), None)
            per_m = one_row_precision(self.scene, some, self.up[:, None])
            seen = view_margin(self.scene, some.paths.state, self.up[:, None]) >= 0
            parts.append(np.where(seen, per_m, np.nan))
        return self.summed(np.concatenate(parts))

    def summed(self, precision_per_m: Floats) -> Outlook:
        """Sums up precisions (instant, place), which are NaN where a place is out of view."""
        sizes = -np.sort(-np.abs(precision_per_m))  # NaN goes last
        share = (sizes * self.scene.setup.working_limit_m >= 1).mean(axis=1)
        if self.up.shape[1] == 1:
            return Outlook(precision_per_m[:, 0], share)
        return Outlook(sizes[np.arange(len(sizes)), np.isfinite(sizes).sum(axis=1) // 2], share)
