"""A place to type, paste or click on the map."""

import re
from dataclasses import replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QVBoxLayout, QWidget

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text import values
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.ui.panels.references import at_reference
from geoloc_gui.ui.panels.setup.section import Grid, setup_field
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Field, latitude_field, longitude_field
from geoloc_gui.ui.widgets.parts import button, label, row
from geoloc_gui.ui.widgets.theme import set_icon

# Where a latitude plainly ends: "54 48" is one angle, but "54.8 32" and "54, 48" are two.
_PAIR = re.compile(r"\(?(.+?[NS]|[^.]*\.\d+°?|.+?(?=[;\t]|, ))[,;\s]+(.+?)\)?", re.IGNORECASE)


def height_field(tip: str) -> Field:
    return setup_field("height_m", tip, blank="0 m")


class PlaceFields(QObject):
    """Adds its lines to a grid. `committed` carries a Site once both coordinates are there."""

    committed = Signal(object)

    def __init__(
        self, session: Session, grid: Grid, what: str, caption: str, beside: tuple[str, Field]
    ) -> None:
        """`beside` is the caption and field of the second line, such as the height."""
        super().__init__(grid)
        self._session, self._what = session, what
        self._shown: Site | None = None
        self.latitude, self.longitude = latitude_field("latitude"), longitude_field("longitude")
        self.pick_button = button("On map", self.pick, f"Click the map to place {what}.")
        set_icon(self.pick_button, "crosshairs")
        grid.add_line(
            caption, {f"Latitude of {what}": self.latitude, f"Longitude of {what}": self.longitude}
        )
        grid.add_line(
            beside[0],
            {f"{beside[0]} of {what}": beside[1], f"Pick {what} on the map": self.pick_button},
        )
        self.latitude.committed.connect(self._typed)
        self.longitude.committed.connect(self._typed)
        self.latitude.editor.textEdited.connect(self._split_pasted_pair)

    def show(self, site: Site | None) -> None:
        """A latitude that waits for its longitude stays until the place itself changes."""
        if site != self._shown:
            self._shown = site
            self.revert()

    def revert(self) -> None:
        site = self._shown
        self.latitude.value = site.lat_deg if site else None
        self.longitude.value = site.lon_deg if site else None
        self.latitude.revert()
        self.longitude.revert()

    def pick(self) -> None:
        self._session.begin_pick(f"Click the map to place {self._what}", self._picked)

    def _picked(self, site: Site) -> None:
        self.committed.emit(Site(round(site.lat_deg, 6), round(site.lon_deg, 6)))

    def _typed(self) -> None:
        lat_deg, lon_deg = self.latitude.value, self.longitude.value
        if lat_deg is not None and lon_deg is not None:
            self.committed.emit(Site(lat_deg, lon_deg))
        elif self._shown:
            emptied = self.latitude if lat_deg is None else self.longitude
            self.revert()
            emptied.complain("Both coordinates are needed, so this one stays as it was.")

    def _split_pasted_pair(self, text: str) -> None:
        pair = _PAIR.fullmatch(text.strip())
        if not pair or text.split() != QGuiApplication.clipboard().text().split():
            return
        try:
            site = Site(values.parse_latitude(pair[1]), values.parse_longitude(pair[2]))
        except InputError:
            return  # the field will say what is wrong with it as a latitude
        self.committed.emit(site)
        self.revert()


class LeftBehind(QWidget):
    """Offers to move the reference rows that stand where a site stood before it was edited.

    They do not follow by themselves: the edit may be a correction, or another site altogether.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._former: Site | None = None
        self._present: Site | None = None
        self.text = label(role="warning", wrap=True)
        self.move_button = button("Move them here", self._move_rows)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.text)
        layout.addLayout(row(self.move_button, button("Leave them", self.forget), None))
        self.hide()

    def moved(self, former: Site | None, present: Site) -> None:
        """Call this before the edit. Coordinates change one by one, so the first place counts."""
        self._former, self._present = self._former or former, present

    def forget(self) -> None:
        self._former = self._present = None
        self.hide()

    def refresh(self, present: Site | None) -> None:
        count = 0
        if self._former and self._former != present == self._present:
            count = sum(each.reference == self._former for each in self._session.case.rows)
        if count:
            self.text.setText(f"Still at the former place: {counted(count, 'reference row')}.")
            self.show()
        else:
            self.forget()

    def _move_rows(self) -> None:
        case = self._session.case
        rows = tuple(
            at_reference(each, self._present) if each.reference == self._former else each
            for each in case.rows
        )
        self._session.edit(replace(case, rows=rows), "move the reference rows")
