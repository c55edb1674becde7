"""The loaded satellites as a table that stays quick at tens of thousands."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QObject, Qt
from PySide6.QtGui import QColor

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.search import SatelliteSearch
from geoloc_gui.core.prediction.sky import elevations_from_station_deg
from geoloc_gui.core.progress import Progress, watched
from geoloc_gui.ui.shell.pair import orbit_text
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role, badges
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.age import STALE_DAYS, age_text

NAME, NUMBER, CLASS, AGE, ELEVATION = range(5)
_HEADINGS = (
    ("Name", ""),
    ("No.", "The catalogue number; or S for the primary satellite, and D for the adjacent."),
    ("Orbit", "A geostationary satellite's longitude; else low, medium, high or elliptical."),
    ("Age", "From the orbit's epoch to the time shown; negative before the epoch."),
    ("Elev.", "Elevation from the station (K) at the time shown."),
)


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
        """The directory's indexes to list. The best matches come first, or with no text S and D."""
        directory = sky.directory
        if self.text.strip():
            ranks = directory.search.ranks(self.text)
        else:
            ranks = np.array([each not in roles for each in directory.ids], dtype=float)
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


class SatelliteModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sky: Sky | None = None
        self.roles: dict[str, str] = {}
        self._indexes: Ints = np.empty(0, np.int64)

    def show(self, sky: Sky, indexes: Ints | None = None) -> None:
        """Without `indexes`, or with the same, the rows stay put and only their values change."""
        same = self.sky is not None and sky.directory is self.sky.directory
        if indexes is None or (same and np.array_equal(indexes, self._indexes)):
            self.sky = sky
            if rows := len(self._indexes):
                self.dataChanged.emit(self.index(0, NAME), self.index(rows - 1, ELEVATION))
        else:
            self.beginResetModel()
            self.sky, self._indexes = sky, indexes
            self.endResetModel()

    def id_at(self, row: int) -> str:
        known = self.sky and 0 <= row < len(self._indexes)
        return self.sky.directory.ids[self._indexes[row]] if self.sky and known else ""

    def row_of(self, satellite_id: str) -> int | None:
        if self.sky is None or satellite_id not in self.sky.directory.ids:
            return None
        rows = np.flatnonzero(self._indexes == self.sky.directory.ids.index(satellite_id))
        return int(rows[0]) if len(rows) else None

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self._indexes)

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = _HEADINGS[section]
        alignment = LEFT if section == NAME else RIGHT
        return {Role.TEXT: title, Role.TIP: tooltip(tip), Role.ALIGNMENT: alignment}.get(role)

    def data(self, index: Index, role: int = 0) -> Any:
        sky, column = self.sky, index.column()
        if sky is None or (role not in Role.DRAWN and (role, column) != (Role.ICON, NUMBER)):
            return None
        at = self._indexes[index.row()]
        orbit = sky.orbits[at]
        if role == Role.TEXT:
            return self._text(sky, at, column)
        if role == Role.ICON and orbit.id in self.roles:
            return badges(self.roles[orbit.id])
        if role == Role.ALIGNMENT:
            return LEFT if column == NAME else RIGHT
        if role == Role.COLOUR:
            return QColor(self._colour(sky, at, column))
        if role == Role.TIP:
            return tooltip(f"{orbit.label}\n{orbit.title}, period {orbit.period_s / 60:.0f} min")
        return None

    def _text(self, sky: Sky, at: int, column: int) -> str:
        orbit = sky.orbits[at]
        if column == AGE:
            return age_text(sky.age_days[at]) if np.isfinite(sky.age_days[at]) else "fixed"
        if column == ELEVATION:
            angle_deg = sky.elevation_deg[at]
            return f"{angle_deg:.0f}°".replace("-", "−") if np.isfinite(angle_deg) else "–"
        if column == CLASS:
            return orbit_text(orbit, sky.directory.search.lon_deg[at])
        if column == NUMBER:
            return orbit.id if orbit.id.isdigit() and orbit.id not in self.roles else ""
        return sky.directory.names[at]

    def _colour(self, sky: Sky, at: int, column: int) -> str:
        c = colours()
        if column == NAME:
            return {"S": c.sat_s, "D": c.sat_d}.get(self.roles.get(sky.orbits[at].id, ""), c.text)
        if column == AGE and abs(sky.age_days[at]) > STALE_DAYS:
            return c.warning
        if column == ELEVATION and sky.elevation_deg[at] >= sky.mask_deg:
            return c.good
        return c.muted
