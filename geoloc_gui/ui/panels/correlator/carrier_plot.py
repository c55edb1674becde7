"""The spectrum through S, with each carrier that the survey found shaded and named."""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from geoloc_gui.core.model.carriers import Carrier, CarrierStatus
from geoloc_gui.core.signal.spectrum import Spectrum
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.ui.panels.correlator.spectrum import level_curve
from geoloc_gui.ui.widgets.plots import Plot
from geoloc_gui.ui.widgets.theme import colours

LOOKS = {  # a sign, for eyes that cannot tell the colours, and the colour's name
    CarrierStatus.STRANGER: ("◆", "error"),
    CarrierStatus.PLANNED: ("", "good"),
    CarrierStatus.MISSING: ("○", "muted"),
}
_HEADROOM = 0.7  # of the spectrum's own height, for the names
_LONGEST_NAME = 22


class _DownlinkAxis(pg.AxisItem):  # type: ignore[misc]
    """It prints as many decimals as tell its ticks apart, where pyqtgraph stops at six digits."""

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, math.ceil(-math.log10(spacing)))
        return [f"{each:,.{decimals}f}" for each in values]


class CarrierPlot(Plot):
    carrier_clicked = Signal(object)

    def __init__(self) -> None:
        super().__init__(
            "Spectrum through S, with its carriers",
            "Power over the noise floor. Red carriers are strangers, green ones are in the plan, "
            "and dashed ones are in the plan but not on the air. The wheel zooms.",
            axisItems={"bottom": _DownlinkAxis("bottom")},
        )
        self.curve = self.plot()
        self.names: list[pg.TextItem] = []
        self._bands: list[pg.LinearRegionItem] = []
        self._carriers: Sequence[Carrier] = ()
        self._selected: Carrier | None = None
        self._top_db = 0.0
        self.setMouseEnabled(y=False)
        self.hideButtons()
        self.setMinimumHeight(150)
        self.name_axis("left", "Over noise (dB)")
        self.name_axis("bottom", "Downlink (MHz)")
        self.scene().sigMouseClicked.connect(self._clicked)
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        self.curve.setPen(colours().sat_s)
        self.show_carriers(self._carriers, self._selected)

    def show_spectrum(self, spectrum: Spectrum | None) -> None:
        if spectrum is None:
            self.curve.setData([], [])
            return
        recording, (offset_hz, level_db) = spectrum.recording, level_curve(spectrum, spectrum)
        self.curve.setData((recording.centre_hz + offset_hz) / 1e6, level_db)
        low_mhz, high_mhz = recording.low_hz / 1e6, recording.high_hz / 1e6
        self.setLimits(xMin=low_mhz, xMax=high_mhz, minXRange=8 * spectrum.bin_hz / 1e6)
        self.setXRange(low_mhz, high_mhz, padding=0)
        bottom_db, peak_db = -3.0, max(float(level_db.max()), 6.0)
        self._top_db = peak_db + _HEADROOM * (peak_db - bottom_db)
        self.setYRange(bottom_db, self._top_db, padding=0.01)

    def show_carriers(self, carriers: Sequence[Carrier], selected: Carrier | None = None) -> None:
        self._carriers, self._selected = carriers, selected
        while len(self._bands) < len(carriers):
            self._bands.append(pg.LinearRegionItem(movable=False))
            self.names.append(pg.TextItem(angle=90, anchor=(1, 0)))
            self.addItem(self._bands[-1], ignoreBounds=True)
            self.addItem(self.names[-1], ignoreBounds=True)
        for index, (band, name) in enumerate(zip(self._bands, self.names, strict=True)):
            band.setVisible(index < len(carriers))
            name.setVisible(index < len(carriers))
            if index < len(carriers):
                self._mark(carriers[index], band, name, carriers[index] == selected)

    def _mark(
        self, carrier: Carrier, band: pg.LinearRegionItem, name: pg.TextItem, selected: bool
    ) -> None:
        sign, colour_name = LOOKS[carrier.status]
        colour, missing = getattr(colours(), colour_name), carrier.status is CarrierStatus.MISSING
        half_hz = (carrier.bandwidth_hz or 0.0) / 2
        band.setRegion([(carrier.centre_hz + side * half_hz) / 1e6 for side in (-1, 1)])
        band.setBrush(translucent(colour, 0.25 if selected else 0.0 if missing else 0.1))
        style = Qt.PenStyle.DashLine if missing else Qt.PenStyle.SolidLine
        for edge in band.lines:
            edge.setPen(translucent(colour, 0.6), width=1 + selected, style=style)
        shown = carrier.name[:_LONGEST_NAME] + "…" * (len(carrier.name) > _LONGEST_NAME)
        name.setText(f"{sign} {shown}".strip(), colour)
        name.setPos((carrier.centre_hz - half_hz) / 1e6, self._top_db)

    def _clicked(self, event: Any) -> None:
        """Picks the narrowest carrier under the pointer, so that one beneath another can be had."""
        box = self.getViewBox()
        at_hz, slack_hz = (
            box.mapSceneToView(event.scenePos()).x() * 1e6,
            box.viewPixelSize()[0] * 4e6,
        )
        under = [
            each
            for each in self._carriers
            if abs(each.centre_hz - at_hz) <= (each.bandwidth_hz or 0.0) / 2 + slack_hz
        ]
        if under:
            self.carrier_clicked.emit(min(under, key=lambda each: each.bandwidth_hz or 0.0))
