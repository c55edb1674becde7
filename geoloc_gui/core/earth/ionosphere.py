"""Total electron content (TEC), from maps of the day or as it typically is.

One TECU is 10¹⁶ electrons a square metre, and delays a signal by 40.3e16 / f² metres.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Bools, Floats, Ints, dot, norm
from geoloc_gui.core.earth.digest import ByContent
from geoloc_gui.core.earth.ellipsoid import degrees_from_up, up_from_degrees, wrapped_deg
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

DELAY_M_HZ2_PER_TECU = 40.308e16
SHELL_RADIUS_M = 6_821_000.0  # 450 km up, as in the maps of the International GNSS Service

Tec = tuple[Floats, Floats, Bools]
"""TECU, their sigma, and whether they come from a map."""

_BASE_RADIUS_M = 6_371_000.0
_MAGNETIC_POLE = up_from_degrees(80.8, -72.8)
_FADE_NS = 1800 * NS_PER_S  # beyond its times a map gives way gradually: Doppler is TEC's slope
_LEAST_SIGMA_TECU, _MAP_SHARE = 2.0, 0.1  # the RMS maps are formal, and miss what is under 5°
_TYPICAL_SHARE = 0.6  # TEC changes fivefold over the solar cycle
_SHELL_SHARE = 0.05  # of the slant's excess over the vertical, for taking the layer as thin
# The share of the electrons below a height: a Chapman layer, and the plasmasphere over it.
_PEAK_M, _SCALE_M, _PLASMASPHERE_SHARE, _PLASMASPHERE_SCALE_M = 350e3, 90e3, 0.2, 4000e3


@dataclass(frozen=True, eq=False)
class TecMap(ByContent):
    """Vertical TEC and its RMS (time, latitude, longitude), NaN where not given.

    The axes rise, latitude and longitude evenly.
    """

    name: str
    time_ns: Ints
    lat_deg: Floats
    lon_deg: Floats
    tecu: Floats
    rms_tecu: Floats
    shell_radius_m: float = SHELL_RADIUS_M

    @cached_property
    def _nodes(self) -> Floats:
        """TEC, its sigma and 1, all times the node's weight: 0 where it has no value."""
        tecu, known = np.nan_to_num(self.tecu), np.isfinite(self.tecu)
        rms_tecu = np.where(np.isnan(self.rms_tecu), 1.5 * _MAP_SHARE * tecu, self.rms_tecu)
        sigma = np.hypot(np.maximum(rms_tecu, _LEAST_SIGMA_TECU), _MAP_SHARE * tecu)
        return (np.array([tecu, sigma, known]) * known).reshape(3, -1)

    def beyond_ns(self, time_ns: Ints) -> Ints:
        """How far instants lie outside the map's; 0 within them."""
        return np.abs(time_ns - np.clip(time_ns, self.time_ns[0], self.time_ns[-1]))

    def weighted(self, lat_deg: Floats, lon_deg: Floats, time_ns: Ints) -> Floats:
        """`_nodes` at places (n,): between two maps, each turned with the Sun, as IONEX advises."""
        count = len(self.time_ns)
        place = np.interp(time_ns - self.time_ns[0], self.time_ns - self.time_ns[0], range(count))
        before = place.astype(np.intp)
        epoch = np.array([before, np.minimum(before + 1, count - 1)])
        turned_deg = lon_deg + 360 * ((time_ns - self.time_ns[epoch]) / NS_PER_DAY)
        both = self._bilinear(epoch, lat_deg, turned_deg)
        return both[:, 0] + (both[:, 1] - both[:, 0]) * (place - before)

    def _bilinear(self, epoch: Ints, lat_deg: Floats, lon_deg: Floats) -> Floats:
        lats, lons = self.lat_deg, self.lon_deg
        middle_deg = (lons[0] + lons[-1]) / 2
        y = (lat_deg - lats[0]) / (lats[1] - lats[0])
        x = (wrapped_deg(lon_deg - middle_deg) + middle_deg - lons[0]) / (lons[1] - lons[0])
        inner_y, inner_x = np.clip(y, 0, len(lats) - 1 - 1e-9), np.clip(x, 0, len(lons) - 1 - 1e-9)
        row, column = inner_y.astype(np.intp), inner_x.astype(np.intp)
        first = (epoch * len(lats) + row) * len(lons) + column
        sw, se, nw, ne = (
            self._nodes.take(first + step, axis=1) for step in (0, 1, len(lons), len(lons) + 1)
        )
        south, north = sw + (se - sw) * (inner_x - column), nw + (ne - nw) * (inner_x - column)
        # A map's last row serves for one more, which takes a global one to the poles.
        share = np.clip(2 - np.maximum(np.abs(y - inner_y), np.abs(x - inner_x)), 0, 1)
        return (south + (north - south) * (inner_y - row)) * share


@dataclass(frozen=True)
class Ionosphere:
    """The maps that are loaded, and a typical ionosphere where they do not reach."""

    maps: tuple[TecMap, ...] = ()

    def with_map(self, new: TecMap) -> "Ionosphere":
        """It replaces a map of the same times."""
        kept = (each for each in self.maps if not np.array_equal(each.time_ns, new.time_ns))
        return Ionosphere((*kept, new))

    @property
    def spans(self) -> tuple[tuple[str, int, int], ...]:
        """Each map's name, and its first and last instant."""
        return tuple((m.name, int(m.time_ns[0]), int(m.time_ns[-1])) for m in self.maps)

    def covers(self, time_ns: ArrayLike) -> Bools:
        time = np.asarray(time_ns, np.int64)
        covered = np.zeros(time.shape, bool)
        for each in self.maps:
            covered |= each.beyond_ns(time) == 0
        return covered

    def vertical_tec(self, lat_deg: ArrayLike, lon_deg: ArrayLike, time_ns: ArrayLike) -> Tec:
        """At a place on the shell; its latitude is geocentric."""
        lat, lon, time = np.broadcast_arrays(lat_deg, lon_deg, np.asarray(time_ns, np.int64))
        tecu = typical_tecu(lat, lon, time)
        sigma = np.hypot(_TYPICAL_SHARE * tecu, 2 * _LEAST_SIGMA_TECU)
        if not self.maps:
            return tecu, sigma, np.zeros(lat.shape, bool)
        mapped, known = np.zeros((3, *lat.shape)), np.isfinite(lat + lon)
        for each in self.maps:
            share = np.asarray(1 - each.beyond_ns(time) / _FADE_NS)
            if (at := known & (share > 0)).any():
                mapped[:, at] += share[at] * each.weighted(lat[at], lon[at], time[at])
        mapped /= np.maximum(mapped[2], 1)
        rest = 1 - mapped[2]
        return mapped[0] + rest * tecu, mapped[1] + rest * sigma, rest < 0.5

    def slant_tec(self, ground_ecef_m: Floats, satellite_ecef_m: Floats, time_ns: ArrayLike) -> Tec:
        """Along the path, as if the electrons below the satellite lay in one thin shell."""
        sight = satellite_ecef_m - ground_ecef_m
        sight = sight / norm(sight)
        ground_m, height_m = norm(ground_ecef_m), norm(satellite_ecef_m) - _BASE_RADIUS_M
        below = share_below(height_m)
        # Under a low satellite the electrons' middle is lower too.
        usual_m = (self.maps[-1].shell_radius_m if self.maps else SHELL_RADIUS_M) - _BASE_RADIUS_M
        shell_m = usual_m * np.tanh(np.maximum(height_m, 100e3) / usual_m) + _BASE_RADIUS_M
        shell_m = np.maximum(shell_m, ground_m + 50e3)
        rise_m = np.abs(dot(ground_ecef_m, sight))
        half_chord_m = np.sqrt(shell_m**2 - ground_m**2 + rise_m**2)
        pierced_m = ground_ecef_m + sight * (half_chord_m - rise_m)
        tecu, sigma, from_map = self.vertical_tec(*degrees_from_up(pierced_m), time_ns)
        slant = shell_m / half_chord_m
        # The layer's height and thickness vary, which tells most with the satellite inside it.
        doubt = np.hypot(0.6 * below * (1 - below) * slant, _SHELL_SHARE * below * (slant - 1))
        return tecu * below * slant, np.hypot(sigma * below * slant, tecu * doubt), from_map


def share_below(height_m: Floats) -> Floats:
    """How much of the vertical TEC lies under a height."""
    from_peak = np.maximum((height_m - _PEAK_M) / _SCALE_M, -5)
    plasmasphere = -np.expm1(-np.maximum(height_m, 0) / _PLASMASPHERE_SCALE_M)
    layer = np.exp(-np.exp(-from_peak))
    return layer + _PLASMASPHERE_SHARE * (plasmasphere - layer)


def typical_tecu(lat_deg: Floats, lon_deg: Floats, time_ns: Ints) -> Floats:
    """In the middle of a solar cycle: highest at 14 h, in crests beside the magnetic equator."""
    up = up_from_degrees(lat_deg, lon_deg)
    sine = sum(pole * axis for pole, axis in zip(_MAGNETIC_POLE, up, strict=True))
    hour_rad = 2 * np.pi * (time_ns % NS_PER_DAY / NS_PER_DAY - 14 / 24) + np.radians(lon_deg)
    cos_lat = np.hypot(up[0], up[1])  # at a pole there is no time of day
    daylight = ((1 + cos_lat * np.cos(hour_rad)) / 2) ** 1.5
    tropics = np.exp(-(((sine * sine - 0.04) / 0.25) ** 2))
    return 7 + 6 * tropics + (22 + 26 * tropics) * daylight
