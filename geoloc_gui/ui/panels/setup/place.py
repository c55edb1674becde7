"""A place to type, paste or click on the map."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.setup.keys import HEIGHTS
from geoloc_gui.formats.text.values import parse_latitude, parse_place
from geoloc_gui.ui.panels.references import at_reference
from geoloc_gui.ui.panels.setup.height import HeightFields
from geoloc_gui.ui.panels.setup.section import Grid
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.fields import Field, latitude_field, longitude_field
from geoloc_gui.ui.widgets.parts import button, column, label, row
from geoloc_gui.wording.grammar import counted


class PlaceFields(Grid):
    """`committed` carries a Site once both coordinates are there."""

    committed = Signal(object)

    def __init__(
        self, session: Session, what: str, caption: str, below: HeightFields | Field
    ) -> None:
        """`below` is the height, or a circle's radius."""
        super().__init__()
        self._session, self._what = session, what
        self._shown: Site | None = None
        self.latitude, self.longitude = latitude_field("latitude"), longitude_field("longitude")
        pick = action(self, "On map", self.pick, "", "crosshairs", f"Click the map to place {what}")
        self.pick_button = action_button(pick, with_text=True)
        self.pick_button.setAccessibleName(f"Pick {what} on the map")
        self.add_line(
            caption, {f"Latitude of {what}": self.latitude, f"Longitude of {what}": self.longitude}
        )
        self.inputs = {"lat_deg": self.latitude, "lon_deg": self.longitude}
        if isinstance(below, HeightFields):
            self.inputs |= dict.fromkeys(HEIGHTS, below.field)
            below.field.editor.setAccessibleName(f"Height of {what}")
            self.add_line("Height", {"": below})
            self.add_wide(below.field.notice)
            self.add_line(self.pick_button, {"": below.hint})
        else:
            self.inputs["radius_m"] = below
            self.add_line("Radius", {f"Radius round {what}": below})
            self.add_line(self.pick_button, {})
        self.latitude.committed.connect(self._typed)
        self.longitude.committed.connect(self._typed)
        self.latitude.editor.textEdited.connect(self._split_if_pasted)
        self.latitude.divert = self._split_pair

    def display(self, site: Site | None) -> None:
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

    def _split_if_pasted(self, text: str) -> None:
        if text.split() == QGuiApplication.clipboard().text().split():
            self._split_pair(text)

    def _split_pair(self, text: str) -> bool:
        """Takes both coordinates from one field. "54 48" is one angle, but "54.8 32" is two."""
        with suppress(InputError):
            parse_latitude(text)
            return False
        try:
            site = parse_place(text)
        except InputError:
            return False  # the field will say what is wrong with it as a latitude
        self.committed.emit(site)
        self.revert()
        return True


class LeftBehind(QWidget):
    """Offers to move the references that stand where a site stood before it was edited.

    They do not follow by themselves: the edit may be a correction, or another site altogether.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._former: Site | None = None
        self._present: Site | None = None
        self.text = label(role="warning", wrap=True)
        self.move_button = button("Move them here", self._move_rows)
        buttons = row(self.move_button, button("Leave them", self.forget), None)
        self.setLayout(column(self.text, buttons))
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
            count = sum(self._is_left(each) for each in self._session.case.rows)
        if count:
            self.text.setText(f"Still at the former place: {counted(count, 'measurement')}.")
            self.show()
        else:
            self.forget()

    def _is_left(self, measured: Row) -> bool:
        """Whatever its height: a table may give none."""
        former, place = self._former, measured.reference
        if former is None or place in (None, self._present):
            return False
        return (measured.ref_lat_deg, measured.ref_lon_deg) == (former.lat_deg, former.lon_deg)

    def _move_rows(self) -> None:
        case = self._session.case
        rows = tuple(
            at_reference(each, self._present) if self._is_left(each) else each for each in case.rows
        )
        self._session.edit(replace(case, rows=rows), "move the reference measurements")
