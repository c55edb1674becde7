"""The loaded satellites as a list that stays quick at tens of thousands."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.search import SatelliteSearch
from geoloc_gui.core.prediction.sky import elevations_from_station_deg
from geoloc_gui.core.progress import Progress, watched
from geoloc_gui.ui.panels.roles import orbit_text, role_ids
from geoloc_gui.ui.widgets.tables import Column
from geoloc_gui.wording.age import STALE_DAYS, age_text

NAME, NUMBER, CLASS, AGE, ELEVATION = range(5)
_NUMBER = "The catalogue number; or S for the primary satellite, and D for the adjacent."
_ORBIT = "A geostationary satellite's longitude; else low, medium, high or elliptical."
_AGE = "From the orbit's epoch to the time shown; negative before the epoch."
_ELEVATION = "Elevation from the station (K) at the time shown."


@dataclass(frozen=True, eq=False)
class Directory:
    """What does not change with time, in order of name."""

    ids: list[str]
    names: list[str]
    search: SatelliteSearch
    classes: Any  # an array of text
    number_rank: Ints

    @classmethod
    def of(cls, scene: Scene, progress: Progress) -> "Directory":
        newest = {key: each[-1] for key, each in scene.catalog.by_id.items()} | scene.fixed_states
        names = {key: scene.catalog.name_of(orbit) for key, orbit in newest.items()}
        ids = sorted(names, key=lambda key: names[key].casefold())
        orbits = [newest[key] for key in ids]
        listed = [names[key] for key in ids]
        return cls(
            ids,
            listed,
            SatelliteSearch.of(orbits, listed, progress),
            np.array([orbit.orbit_class.value for orbit in watched(orbits, progress)], dtype=str),
            np.argsort(np.argsort([each.zfill(12) for each in ids])),
        )


@dataclass(frozen=True, eq=False)
class Sky:
    """The directory's satellites at one instant. NaN stands for what is not known."""

    directory: Directory
    roles: dict[str, str]  # by id
    orbits: list[Orbit]
    age_days: Floats
    elevation_deg: Floats
    mask_deg: float

    @classmethod
    def of(cls, scene: Scene, directory: Directory, time_ns: int, progress: Progress) -> "Sky":
        orbits = [
            scene.orbit(satellite_id, time_ns) for satellite_id in watched(directory.ids, progress)
        ]
        elevation_deg = np.full(len(orbits), np.nan)
        if scene.setup.station and orbits:
            elevation_deg = elevations_from_station_deg(scene, orbits, time_ns, progress)
        age_days = np.array([orbit.age_days(time_ns) for orbit in orbits], dtype=float)
        roles = {each: role for role, each in role_ids(scene).items()}
        return cls(directory, roles, orbits, age_days, elevation_deg, scene.setup.min_elevation_deg)

    def columns(self) -> list[Column[int]]:
        """Each line of the list is an index into the directory."""
        return [
            Column("Name", self.directory.names.__getitem__, colour=self._name_colour),
            Column("No.", self._number, _NUMBER, True, lambda _: "muted", badge=self._role),
            Column("Orbit", self._orbit, _ORBIT, True, lambda _: "muted"),
            Column("Age", self._age, _AGE, True, self._age_colour),
            Column("Elev.", self._elevation, _ELEVATION, True, self._elevation_colour),
        ]

    def tip(self, at: int) -> str:
        orbit = self.orbits[at]
        return f"{orbit.label}\n{orbit.title}, period {orbit.period_s / 60:.0f} min"

    def _role(self, at: int) -> str:
        return self.roles.get(self.orbits[at].id, "")

    def _name_colour(self, at: int) -> str:
        return {"S": "sat_s", "D": "sat_d"}.get(self._role(at), "text")

    def _number(self, at: int) -> str:
        number = self.orbits[at].id
        return number if number.isdigit() and not self._role(at) else ""

    def _orbit(self, at: int) -> str:
        return orbit_text(self.orbits[at], self.directory.search.lon_deg[at])

    def _age(self, at: int) -> str:
        return age_text(self.age_days[at]) if np.isfinite(self.age_days[at]) else "fixed"

    def _age_colour(self, at: int) -> str:
        return "warning" if abs(self.age_days[at]) > STALE_DAYS else "muted"

    def _elevation(self, at: int) -> str:
        angle_deg = self.elevation_deg[at]
        return f"{angle_deg:z.0f}°".replace("-", "−") if np.isfinite(angle_deg) else "–"

    def _elevation_colour(self, at: int) -> str:
        return "good" if self.elevation_deg[at] >= self.mask_deg else "muted"


@dataclass(frozen=True, slots=True)
class Filter:
    text: str = ""
    orbit_class: str = ""
    in_view: bool = False
    sort_column: int = NAME
    descending: bool = False

    @property
    def follows_time(self) -> bool:
        return self.in_view or self.sort_column in (AGE, ELEVATION)

    def order(self, sky: Sky) -> Ints:
        """The directory's indexes to list. The best matches come first, or with no text S and D."""
        directory = sky.directory
        if self.text.strip():
            ranks = directory.search.ranks(self.text)
        else:
            ranks = np.array([each not in sky.roles for each in directory.ids], dtype=float)
        kept = np.isfinite(ranks)
        if self.orbit_class:
            kept &= directory.classes == self.orbit_class
        if self.in_view:
            kept &= sky.elevation_deg >= sky.mask_deg
        indexes = np.flatnonzero(kept)
        by_class = np.unique_inverse(directory.classes).inverse_indices
        key = {
            NUMBER: directory.number_rank,
            CLASS: np.nan_to_num(directory.search.lon_deg, nan=360.0) + 1000 * by_class,
            AGE: np.abs(sky.age_days),
            ELEVATION: sky.elevation_deg,
        }.get(self.sort_column, np.arange(len(kept)))[indexes]
        return indexes[np.lexsort((-key if self.descending else key, ranks[indexes]))]
