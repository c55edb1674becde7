"""The eleven parameters that operators of geostationary satellites publish (IESS-412)."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.orbit import DatedOrbit, State
from geoloc_gui.core.utc import NS_PER_DAY, S_PER_DAY

NAMES = ("LM0", "LM1", "LM2", "LONC", "LONC1", "LONS", "LONS1", "LATC", "LATC1", "LATS", "LATS1")

_EARTH_DEG_DAY = 360.98564
_RADIUS_M = 42_164_570.0
_K = math.pi / 360
_NUDGE_DAYS = 1e-20


@dataclass(frozen=True)
class ElevenParameters(DatedOrbit):
    """`values` are in the order of `NAMES`, in degrees east and north, and days."""

    id: str
    name: str
    epoch_ns: int
    values: tuple[float, ...]
    designator: str = ""

    @property
    def kind(self) -> str:
        return "eleven parameters"

    @property
    def content(self) -> bytes:
        return np.array(self.values).tobytes()

    @property
    def shape(self) -> tuple[float, float]:
        _, drift, _, lonc, _, lons, *_ = self.values
        return _RADIUS_M * (1 - 2 * drift / (3 * _EARTH_DEG_DAY)), _K * math.hypot(lonc, lons)

    def place(self, days: np.ndarray) -> tuple[Floats, Floats, Floats]:
        """Longitude and geocentric latitude in degrees, and the radius in metres."""
        lm0, lm1, lm2, lonc, lonc1, lons, lons1, latc, latc1, lats, lats1 = self.values
        angle = math.radians(lm1 + _EARTH_DEG_DAY) * days
        cos, sin = np.cos(angle), np.sin(angle)
        lon_deg = lm0 + lm1 * days + lm2 * days**2
        lon_deg += (lonc + lonc1 * days) * cos + (lons + lons1 * days) * sin
        lon_deg += _K * ((latc**2 - lats**2) * sin * cos - latc * lats * (cos**2 - sin**2))
        lat_deg = (latc + latc1 * days) * cos + (lats + lats1 * days) * sin
        return lon_deg, lat_deg, self.shape[0] * (1 + _K * (lonc * sin - lons * cos))

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        days = np.where(self.reaches(time_ns), (time_ns - self.epoch_ns) / NS_PER_DAY, np.nan)
        # An imaginary step gives the derivative with no loss of digits.
        lon_deg, lat_deg, radius_m = self.place(days + 1j * _NUDGE_DAYS)
        lon, lat = lon_deg * (math.pi / 180), lat_deg * (math.pi / 180)
        at = radius_m * np.array(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
        return State.turning(at.real, at.imag / (_NUDGE_DAYS * S_PER_DAY))
