"""Towns of 1,000 people or more from GeoNames, as `packaging/build_basemap.py` packs them."""

import math
from functools import cache, cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.atlas import NearestTown, Town
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.workspace.shipped.basemap import FOLDER

TOWN_STEP_DEG = 0.001


class _Gazetteer:
    """Every town, the most populous first."""

    def __init__(self) -> None:
        with np.load(FOLDER / "towns.npz") as packed:
            self.lat_deg, self.lon_deg = packed["places"] * TOWN_STEP_DEG
            self._names = packed["names"]
            self._country, self._countries = packed["country"], packed["countries"]
        self._name_starts = np.concatenate([[0], np.flatnonzero(self._names == ord("\n")) + 1])

    @cached_property
    def up(self) -> Floats:
        return up_from_degrees(self.lat_deg, self.lon_deg)

    def town(self, index: int) -> Town:
        start, end = self._name_starts[index : index + 2]
        return Town(
            self._names[start : end - 1].tobytes().decode(),
            str(self._countries[self._country[index]]),
            float(self.lat_deg[index]),
            float(self.lon_deg[index]),
        )


_gazetteer = cache(_Gazetteer)


def nearest_town(lat_deg: float, lon_deg: float) -> NearestTown:
    towns, place = _gazetteer(), up_from_degrees(lat_deg, lon_deg)
    index = int(np.argmax(place @ towns.up))
    town, up = towns.town(index), towns.up[:, index]
    east, north = (float(axis @ place) for axis in east_north(up))
    return NearestTown(
        town.name,
        town.country,
        MEAN_RADIUS_M * math.atan2(math.hypot(east, north), up @ place),
        math.degrees(math.atan2(east, north)) % 360,
    )


def towns_within(
    west_deg: float, south_deg: float, east_deg: float, north_deg: float, most: int
) -> list[Town]:
    """The most populous towns in a box, which may reach past ±180°; the largest first."""
    towns = _gazetteer()
    level = np.flatnonzero((towns.lat_deg >= south_deg) & (towns.lat_deg <= north_deg))
    inside = level[(towns.lon_deg[level] - west_deg) % 360 <= east_deg - west_deg]
    return [towns.town(index) for index in inside[:most]]
