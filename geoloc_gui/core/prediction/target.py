"""What a plan is for: one place, or a region sampled by many."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Site, east_north, up_from_degrees
from geoloc_gui.core.earth.region import Region, region_margin_m
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import BLOCK, UNBOUNDED_M, bounded, mask_margin
from geoloc_gui.core.prediction.passes import Clearance, clearance_m, seen_from

Target = Site | Region

_PAPER_RADIUS_M = 1500e3
_GOLDEN_ANGLE_RAD = np.pi * (3 - np.sqrt(5))


def monitoring_region(scene: Scene) -> Region:
    """The setup's; without one, the paper's circle round K."""
    station = scene.station
    return scene.setup.region or Region(station.lat_deg, station.lon_deg, _PAPER_RADIUS_M)


def viewers(scene: Scene, target: Target) -> dict[str, Clearance]:
    """Who must see a satellite, by name. For a region, any part of it will do."""
    found = {"K": seen_from(scene, scene.station)}
    height_m = scene.setup.emitter_height_m or 0.0
    if isinstance(target, Site):
        found["the target"] = seen_from(scene, Site(target.lat_deg, target.lon_deg, height_m))
    elif region_margin_m(scene.ellipsoid, target, scene.station_up) < 0:
        found["the region"] = lambda ecef_m: clearance_m(
            scene, _nearest_place(target, ecef_m), height_m, ecef_m
        )
    return found


def _nearest_place(region: Region, satellite_ecef_m: Floats) -> Floats:
    below = unit(satellite_ecef_m)
    centre = up_from_degrees(region.lat_deg, region.lon_deg).reshape((3,) + (1,) * (below.ndim - 1))
    cosine = np.clip(dot(below, centre), -1, 1)
    outward = below - centre * cosine
    angle_rad = np.minimum(np.arccos(cosine), region.radius_m / MEAN_RADIUS_M)
    return centre * np.cos(angle_rad) + outward / (norm(outward) + 1e-100) * np.sin(angle_rad)


@dataclass(frozen=True, slots=True)
class Outlook:
    """What one row, or a campaign, would give at n instants.

    For a region the error is the median over its part in view, NaN if there is none, and the
    working share is of its whole area.
    """

    rms_m: Floats
    working_share: Floats

    @property
    def cost(self) -> Floats:
        """Least at the best instant: the largest working share, and then the smallest error."""
        return np.fmin(self.rms_m / UNBOUNDED_M, 2.0) * 1e-3 - self.working_share


@dataclass(frozen=True, eq=False)
class Probe:
    """The places at which a target's error is worked out."""

    scene: Scene
    up: Floats  # (3, places)

    @classmethod
    def of(cls, scene: Scene, target: Target, places: int) -> "Probe":
        """A region's places lie on a sunflower spiral, and stand for equal areas."""
        centre = up_from_degrees([target.lat_deg], [target.lon_deg])
        if isinstance(target, Site):
            return cls(scene, centre)
        order = np.arange(places)
        cap = 1 - np.cos(min(target.radius_m / MEAN_RADIUS_M, np.pi))
        cosine, turn_rad = 1 - cap * (order + 0.5) / places, order * _GOLDEN_ANGLE_RAD
        east, north = east_north(centre)
        outward = east * np.sin(turn_rad) + north * np.cos(turn_rad)
        return cls(scene, centre * cosine + outward * np.sqrt(1 - cosine**2))

    def outlook(self, pair: Pair) -> Outlook:
        limit_m, places = self.scene.setup.working_limit_m, self.up.shape[1]
        if places == 1:
            rms_m = bounded(pair.linearise(self.up).rms_m)
            return Outlook(rms_m, (rms_m <= limit_m).astype(float))
        up, rows = self.up[:, None], max(1, BLOCK // places)
        blocks = []
        for first in range(0, len(pair.table), rows):
            some = pair.take(slice(first, first + rows), None)
            rms_m = bounded(some.linearise(up).rms_m)
            blocks.append(np.where(mask_margin(self.scene, some, up) >= 0, rms_m, np.nan))
        return self.summed(np.concatenate(blocks))

    def summed(self, rms_m: Floats) -> Outlook:
        """From errors (instant, place), NaN where a place is out of view."""
        rms_m, limit_m = np.sort(rms_m), self.scene.setup.working_limit_m  # NaN goes last
        median_m = rms_m[np.arange(len(rms_m)), np.isfinite(rms_m).sum(axis=1) // 2]
        return Outlook(median_m, (rms_m <= limit_m).mean(axis=1))
