"""Known earth stations, such as a regulator's list, held as arrays."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.digest import ByContent
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, MEAN_RADIUS_M, Datum, Site, up_from_degrees


def _none() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class Stations(ByContent):
    """A height is NaN where the list gives none. Details are lines of `Header: value`."""

    names: tuple[str, ...] = ()
    lat_deg: Floats = field(default_factory=_none)
    lon_deg: Floats = field(default_factory=_none)
    height_m: Floats = field(default_factory=_none)
    datums: tuple[Datum, ...] = ()
    details: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def up(self) -> Floats:
        return up_from_degrees(self.lat_deg, self.lon_deg)

    @cached_property
    def _by_latitude(self) -> tuple[Ints, Floats]:
        order = np.argsort(self.lat_deg, kind="stable")
        return order, self.lat_deg[order]

    def site(self, index: int) -> Site:
        lat_deg, lon_deg = float(self.lat_deg[index]), float(self.lon_deg[index])
        if np.isnan(self.height_m[index]):
            return Site(lat_deg, lon_deg, 0.0, Datum.GROUND)
        return Site(lat_deg, lon_deg, float(self.height_m[index]), self.datums[index])

    def within(self, west_deg: float, south_deg: float, east_deg: float, north_deg: float) -> Ints:
        """Those in a box, which may reach past ±180°, from south to north."""
        order, lat_deg = self._by_latitude
        level = order[lat_deg.searchsorted(south_deg) : lat_deg.searchsorted(north_deg, "right")]
        return level[(self.lon_deg[level] - west_deg) % 360 <= east_deg - west_deg]

    def near(self, lat_deg: float, lon_deg: float, radius_m: float) -> Ints:
        """Those within a distance on a spherical Earth, the nearest first."""
        reach_deg = radius_m / M_PER_DEG
        level = self.within(-180, lat_deg - reach_deg, 180, lat_deg + reach_deg)
        apart = self.up[:, level] - up_from_degrees([lat_deg], [lon_deg])
        chord = np.linalg.norm(apart, axis=0)
        inside = 2 * MEAN_RADIUS_M * np.arcsin(np.minimum(chord / 2, 1)) <= radius_m
        return level[inside][np.argsort(chord[inside], kind="stable")]

    def joined(self, more: "Stations") -> "Stations":
        """Both lists. A station of the same name and place in the second replaces the first's."""
        if not self:
            return more
        new = set(more._keys())
        kept = [index for index, key in enumerate(self._keys()) if key not in new]
        return Stations(
            (*(self.names[index] for index in kept), *more.names),
            np.append(self.lat_deg[kept], more.lat_deg),
            np.append(self.lon_deg[kept], more.lon_deg),
            np.append(self.height_m[kept], more.height_m),
            (*(self.datums[index] for index in kept), *more.datums),
            (*(self.details[index] for index in kept), *more.details),
        )

    def _keys(self) -> list[tuple[str, float, float]]:
        return list(zip(self.names, self.lat_deg.tolist(), self.lon_deg.tolist(), strict=True))
