"""What to search for: the band, the place, and how hard."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from geoloc_gui.core.correlator.result import FALSE_ALARM, FALSE_ALARMS, SHORTEST_ROW_S, Request
from geoloc_gui.core.correlator.spectrum import Band, Spectrum, propose_band
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.ui.widgets.fields import number_field, quantity_field
from geoloc_gui.ui.widgets.parts import label, tooltip


def known_places(setup: Setup) -> list[tuple[str, Site]]:
    """Where a reference emitter may be: K, for its test signal, and the known sites."""
    sites = [(site.name, Site(site.lat_deg, site.lon_deg, site.height_m)) for site in setup.sites]
    return [("K", setup.station), *sites] if setup.station else sites


class Options(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.band: Band | None = None
        self._spectra: tuple[Spectrum, ...] = ()
        self._places: list[tuple[str, Site]] = []
        self.role = QComboBox()
        self.role.setToolTip(tooltip("The spectrum in which the band is chosen."))
        self.role.addItems(["through S", "through D"])
        self.role.activated.connect(lambda n: self.set_band(propose_band(self._spectra[n])))
        self.centre = quantity_field("Hz", "M", tip="The middle of the band, as received.")
        self.width_field = quantity_field("Hz", "k", lowest=1, tip="The width of the band.")
        self.centre.editor.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 19))
        for field in (self.centre, self.width_field):
            field.committed.connect(self._band_typed)
        self.place = QComboBox(
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
            minimumContentsLength=9,
        )
        self.place.setToolTip(
            tooltip(
                "The joint zone or monitoring region; or one known site, where a reference "
                "emitter is found sooner and further under the noise."
            )
        )
        self.row_length = quantity_field(
            "s",
            lowest=SHORTEST_ROW_S,
            tip="How much of the recordings goes into each row.",
            blank="auto",
        )
        self.false_alarm = number_field(
            "", *FALSE_ALARMS, tip="The chance that two unrelated recordings give a peak."
        )
        self.false_alarm.set_value(FALSE_ALARM)
        self.thorough = QCheckBox("Find weaker ones too")
        self.thorough.setToolTip(
            tooltip("Use the longest sum even where a short one finds a signal. It takes longer.")
        )
        for signal in (
            self.place.activated,
            self.row_length.committed,
            self.false_alarm.committed,
            self.thorough.clicked,
        ):
            signal.connect(self.changed)

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        lines = (
            {"Band": self.role, "Centre": self.centre, "Width": self.width_field},
            {"Search": self.place, "Row length": self.row_length, "False alarm": self.false_alarm},
        )
        for line, widgets in enumerate(lines):
            for column, (text, widget) in enumerate(widgets.items()):
                widget.setAccessibleName(text)
                grid.addWidget(label(f"  {text}" if column else text), line, 2 * column)
                grid.addWidget(widget, line, 2 * column + 1)
        grid.addWidget(self.thorough, 0, 6)
        self.grid = grid
        self.set_spectra(())

    @property
    def request(self) -> Request:
        index = self.place.currentIndex()
        return Request(
            self.band,
            self._places[index - 1][1] if index > 0 else None,
            self.row_length.value,
            self.false_alarm.value,
            self.thorough.isChecked(),
        )

    def commit(self) -> bool:
        """Takes in what is still being typed; False if any of it is wrong."""
        fields = (self.centre, self.width_field, self.row_length, self.false_alarm)
        return all(field.commit() for field in fields)

    def set_setup(self, setup: Setup) -> None:
        chosen = self.place.currentText()
        self._places = known_places(setup)
        self.place.clear()
        self.place.addItems(["everywhere", *(f"at {name}" for name, _ in self._places)])
        self.place.setCurrentIndex(max(self.place.findText(chosen), 0))

    def set_spectra(self, spectra: tuple[Spectrum, ...]) -> None:
        self._spectra = spectra
        for widget in (self.role, self.centre, self.width_field):
            widget.setEnabled(bool(spectra))
        self.set_band(propose_band(*spectra) if spectra else None)

    def set_band(self, band: Band | None) -> None:
        self.band = band
        self.role.setCurrentIndex(int(band is not None and band.role == "D"))
        self.centre.set_value(round(band.centre_hz) if band else None)
        self.width_field.set_value(round(band.width_hz) if band else None)
        self.changed.emit()

    def _band_typed(self) -> None:
        if self.band:
            centre_hz, half_hz = self.centre.value, self.width_field.value / 2
            self.set_band(
                replace(self.band, low_hz=centre_hz - half_hz, high_hz=centre_hz + half_hz)
            )
