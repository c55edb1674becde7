"""Where a reference emitter is: picked from the known places, or typed."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.values import parse_place
from geoloc_gui.ui.widgets.parts import LineEdit, tooltip

_HOW = "Pick a known site, or type latitude and longitude, as 48.84N 2.34E"


def known_places(case: Case) -> list[tuple[str, Site]]:
    """Returns K, for its test signal, the setup's sites, and the places of planned carriers."""
    places = [("K", case.setup.station), *((site.name, site.site) for site in case.setup.sites)]
    places += [(each.name, each.place) for each in case.plan]
    return [(name, site) for name, site in places if site]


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
        if not self.currentText().strip():
            raise InputError("A reference needs its place", _HOW)
        return self._places.get(self.known_name) or parse_place(self.currentText())
