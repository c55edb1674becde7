"""The loaded satellites as a table that stays quick at tens of thousands."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QObject, Qt
from PySide6.QtGui import QColor, QFont

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.sky import elevations_from_station_deg
from geoloc_gui.core.progress import Progress, watched
from geoloc_gui.ui.shell.pair import STALE_DAYS, age_text
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role, badges
from geoloc_gui.ui.widgets.theme import colours

ROLE, NAME, NUMBER, CLASS, AGE, ELEVATION = range(6)
_HEADINGS = (
    ("", "S is the primary satellite, and D the adjacent one."),
    ("Name", ""),
    ("No.", "The catalogue number."),
    ("Orbit", "Low, medium, geosynchronous or highly elliptical."),
    ("Age", "Days from the orbit's epoch to the time shown; negative before the epoch."),
    ("Elev.", "Elevation from the station (K) at the time shown."),
)


@dataclass(frozen=True, eq=False)
class Directory:
    """What does not change with time, in order of name."""

    ids: list[str]
    names: list[str]
    words: list[str]  # what a search looks through
    classes: Any  # an array of text
    number_rank: Ints

    @classmethod
    def of(cls, scene: Scene, progress: Progress) -> "Directory":
        newest = {key: each[-1] for key, each in scene.catalog.by_id.items()} | scene.fixed_states
        names = {key: scene.catalog.name_of(orbit) for key, orbit in newest.items()}
        ids = sorted(names, key=lambda key: names[key].casefold())
        orbits = [newest[key] for key in ids]
        return cls(
            ids,
            [names[key] for key in ids],
            [
                f"{names[orbit.id]} {orbit.name} {orbit.id} {orbit.designator}".casefold()
                for orbit in watched(orbits, progress)
            ],
            np.array([orbit.orbit_class.value for orbit in watched(orbits, progress)], dtype=str),
            np.argsort(np.argsort([each.zfill(12) for each in ids])),
        )


@dataclass(frozen=True, eq=False)
class Sky:
    """The directory's satellites at one instant. NaN stands for what is not known."""

    directory: Directory
    time_ns: int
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
        return cls(
            directory, time_ns, orbits, age_days, elevation_deg, scene.setup.min_elevation_deg
        )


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

    def order(self, sky: Sky, roles: dict[str, str]) -> Ints:
        """The places in the directory to list. Exact matches, then S and D, come first."""
        directory, text = sky.directory, " ".join(self.text.casefold().split())
        kept = np.ones(len(directory.ids), dtype=bool)
        for word in text.split():
            word = (word.lstrip("0") or word) if word.isdigit() else word
            kept &= np.array([word in words for words in directory.words], dtype=bool)
        if self.orbit_class:
            kept &= directory.classes == self.orbit_class
        if self.in_view:
            kept &= sky.elevation_deg >= sky.mask_deg
        places = np.flatnonzero(kept)
        key = {
            NUMBER: directory.number_rank,
            CLASS: np.unique_inverse(directory.classes).inverse_indices,
            AGE: np.abs(sky.age_days),
            ELEVATION: sky.elevation_deg,
        }.get(self.sort_column, np.arange(len(kept)))[places]
        listed = [sky.orbits[place] for place in places.tolist()]
        if text:
            later = [o.id != text.lstrip("0") and o.name.casefold() != text for o in listed]
        else:
            later = [orbit.id not in roles for orbit in listed]
        return places[np.lexsort((-key if self.descending else key, np.array(later, dtype=bool)))]


class SatelliteModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sky: Sky | None = None
        self.roles: dict[str, str] = {}
        self._places: Ints = np.empty(0, np.int64)

    def show(self, sky: Sky, places: Ints | None = None) -> None:
        """Without `places`, or with the same, the rows stay put and only their values change."""
        same = self.sky is not None and sky.directory is self.sky.directory
        if places is None or (same and np.array_equal(places, self._places)):
            self.sky = sky
            if rows := len(self._places):
                self.dataChanged.emit(self.index(0, ROLE), self.index(rows - 1, ELEVATION))
        else:
            self.beginResetModel()
            self.sky, self._places = sky, places
            self.endResetModel()

    def id_at(self, row: int) -> str:
        known = self.sky and 0 <= row < len(self._places)
        return self.sky.directory.ids[self._places[row]] if self.sky and known else ""

    def row_of(self, satellite_id: str) -> int | None:
        if self.sky is None or satellite_id not in self.sky.directory.ids:
            return None
        rows = np.flatnonzero(self._places == self.sky.directory.ids.index(satellite_id))
        return int(rows[0]) if len(rows) else None

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self._places)

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = _HEADINGS[section]
        alignment = RIGHT if section in (NUMBER, AGE, ELEVATION) else LEFT
        return {Role.TEXT: title, Role.TIP: tooltip(tip), Role.ALIGNMENT: alignment}.get(role)

    def data(self, index: Index, role: int = 0) -> Any:
        sky, column = self.sky, index.column()
        if sky is None or (role not in Role.DRAWN and (role, column) != (Role.ICON, ROLE)):
            return None
        place = self._places[index.row()]
        orbit = sky.orbits[place]
        if role == Role.TEXT:
            return self._text(sky, place, column)
        if role == Role.ICON and orbit.id in self.roles:
            return badges(self.roles[orbit.id])
        if role == Role.ALIGNMENT:
            return RIGHT if column in (NUMBER, AGE, ELEVATION) else LEFT
        if role == Role.COLOUR:
            return QColor(self._colour(sky, place, column))
        if role == Role.FONT and column <= NAME and orbit.id in self.roles:
            font = QFont()
            font.setBold(True)
            return font
        if role == Role.TIP:
            return tooltip(f"{orbit.label}\n{orbit.title}, period {orbit.period_s / 60:.0f} min")
        return None

    def _text(self, sky: Sky, place: int, column: int) -> str:
        orbit = sky.orbits[place]
        if column == AGE:
            return age_text(sky.age_days[place]) if np.isfinite(sky.age_days[place]) else "fixed"
        if column == ELEVATION:
            angle_deg = sky.elevation_deg[place]
            return f"{angle_deg:.0f}°".replace("-", "−") if np.isfinite(angle_deg) else "–"
        number = orbit.id if orbit.id.isdigit() else ""
        return ("", sky.directory.names[place], number, str(sky.directory.classes[place]))[column]

    def _colour(self, sky: Sky, place: int, column: int) -> str:
        c = colours()
        if column <= NAME:
            return {"S": c.sat_s, "D": c.sat_d}.get(
                self.roles.get(sky.orbits[place].id, ""), c.text
            )
        if column == AGE and abs(sky.age_days[place]) > STALE_DAYS:
            return c.warning
        if column == ELEVATION and sky.elevation_deg[place] >= sky.mask_deg:
            return c.good
        return c.muted
