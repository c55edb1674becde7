"""Where a reference emitter is: picked from the known places, or typed."""

import re

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude, parse_quantity
from geoloc_gui.ui.widgets.parts import LineEdit, tooltip

_HOW = "Pick a known site, or type latitude and longitude, as 48.84N 2.34E"
_SEPARATORS = (";", r"(?<=[NSEWnsew])[\s,]+", r",\s+", r"\s+", ",")


def known_places(setup: Setup) -> list[tuple[str, Site]]:
    """K, for its test signal, and the known sites."""
    sites = [(site.name, site.site) for site in setup.sites]
    return [("K", setup.station), *sites] if setup.station else sites


def parse_place(text: str) -> Site:
    """Latitude, longitude, and a height above the ellipsoid; without one it is on the ground."""
    first_error = None
    for separator in _SEPARATORS:
        parts = re.split(separator, re.sub(r"\s+m$", "", text.strip()))
        if len(parts) in (2, 3):
            try:
                lat_deg, lon_deg = parse_latitude(parts[0]), parse_longitude(parts[1])
                if len(parts) == 2:
                    return Site(lat_deg, lon_deg, 0.0, Datum.GROUND)
                return Site(lat_deg, lon_deg, parse_quantity(parts[2], "m"))
            except InputError as error:
                first_error = first_error or error
    cause = first_error.problem.cause if first_error else "This is not a place"
    raise InputError(cause if text.strip() else "A reference needs its place", _HOW)


class PlaceBox(QComboBox):
    edited = Signal()

    def __init__(self, places: list[tuple[str, Site]]) -> None:
        super().__init__(
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
            minimumContentsLength=12,
            insertPolicy=QComboBox.InsertPolicy.NoInsert,
        )
        self.editor = LineEdit(placeholderText="known site, or 48.84N 2.34E")
        self.setLineEdit(self.editor)
        self.setAccessibleName("Reference's place")
        self.setToolTip(tooltip(f"{_HOW}. A height in metres above the ellipsoid may follow."))
        self.set_places(places)
        self.editTextChanged.connect(lambda: self.edited.emit())

    def set_places(self, places: list[tuple[str, Site]]) -> None:
        self._places, text = dict(places), self.currentText()
        self.blockSignals(True)
        self.clear()
        self.addItems(list(self._places))
        self.setCurrentIndex(-1)
        self.setEditText(text)
        self.blockSignals(False)

    @property
    def known_name(self) -> str:
        return text if (text := self.currentText().strip()) in self._places else ""

    def site(self) -> Site:
        return self._places.get(self.known_name) or parse_place(self.currentText())
