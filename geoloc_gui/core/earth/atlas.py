"""What is known of places, as one value for those that may not read the shipped files."""

from collections.abc import Callable
from dataclasses import dataclass

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.basemap import Basemap
from geoloc_gui.core.earth.countries import Whereabouts
from geoloc_gui.core.earth.ellipsoid import Ellipse

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True, slots=True)
class Town:
    name: str
    country: str
    lat_deg: float
    lon_deg: float


@dataclass(frozen=True, slots=True)
class NearestTown:
    """The distance and bearing lead from the town to the place, on a spherical Earth.

    The country is the town's: near a border the place itself may lie in another.
    """

    name: str
    country: str
    distance_m: float
    bearing_deg: float

    @property
    def sentence(self) -> str:
        """As `12 km NE of Smolensk, Russia`."""
        distance_km = round(self.distance_m / 1000)
        way = _COMPASS[round(self.bearing_deg / 45) % 8]
        lead = f"{distance_km:,} km {way} of" if distance_km else "At"
        return f"{lead} {self.name}, {self.country}"


@dataclass(frozen=True, slots=True)
class Atlas:
    """Each part reads its data when it is first called."""

    credit: str
    basemap: Callable[[float], Basemap]  # by degrees of latitude a pixel
    nearest_town: Callable[[float, float], NearestTown]  # by latitude and longitude
    towns_within: Callable[[float, float, float, float, int], list[Town]]  # W, S, E, N, most
    countries_under: Callable[[Ellipse], Whereabouts]
    countries_at: Callable[[Floats, Floats], list[str]]  # by latitudes and longitudes
