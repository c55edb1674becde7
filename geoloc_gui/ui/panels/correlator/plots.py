"""A spectrum with a band to drag, and a cross-ambiguity surface with its peaks."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal

from geoloc_gui.core.correlator.result import Surface
from geoloc_gui.core.correlator.spectrum import Band, Spectrum
from geoloc_gui.core.units import quantity
from geoloc_gui.ui.widgets.plots import Plot
from geoloc_gui.ui.widgets.theme import colours, translucent

_LOWEST_DB = -15.0  # of a spectrum; a receiver's filter falls much further


class SpectrumPlot(Plot):
    """Frequencies are drawn from the recording's centre."""

    band_dragged = Signal(object)

    def __init__(self, role: str) -> None:
        super().__init__(
            f"Spectrum through {role}",
            "Power over the noise floor. Drag the shaded band or its edges; the wheel zooms.",
        )
        self._role = role
        self._spectrum: Spectrum | None = None
        self._curve = self.plot()
        self.region = pg.LinearRegionItem()
        self.region.sigRegionChangeFinished.connect(self._dragged)
        self.addItem(self.region, ignoreBounds=True)
        self.setMouseEnabled(y=False)
        self.getAxis("left").enableAutoSIPrefix(False)
        self.name_axis("left", "Over noise", "dB")
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        hue = colours().sat_s if self._role == "S" else colours().sat_d
        self._curve.setPen(hue)
        self.region.setBrush(translucent(hue, 0.14))
        self.region.setHoverBrush(translucent(hue, 0.24))
        for edge in self.region.lines:
            edge.setPen(colours().text, width=1)
            edge.setHoverPen(colours().accent, width=3)

    def show_spectrum(self, spectrum: Spectrum) -> None:
        self._spectrum, recording = spectrum, spectrum.recording
        offset_hz = spectrum.frequency_hz - recording.centre_hz
        level_db = 10 * np.log10(spectrum.power_per_hz / spectrum.noise_per_hz + 1e-12)
        self._curve.setData(offset_hz, np.maximum(level_db, _LOWEST_DB))
        self.name_axis("bottom", f"From {quantity(recording.centre_hz, 'Hz', 12)}", "Hz")
        low_hz = recording.low_hz - recording.centre_hz
        self.setLimits(xMin=low_hz, xMax=recording.rate_hz / 2, minXRange=8 * spectrum.bin_hz)
        self.setXRange(low_hz, recording.rate_hz / 2, padding=0)
        self.setYRange(max(min(level_db.min(), -3), _LOWEST_DB), max(level_db.max(), 6))
        self.region.blockSignals(True)
        self.region.setBounds((low_hz, recording.rate_hz / 2))
        self.region.blockSignals(False)

    def show_band(self, band: Band | None) -> None:
        self.region.setVisible(band is not None and band.role == self._role)
        if band and band.role == self._role and self._spectrum:
            centre_hz = self._spectrum.recording.centre_hz
            self.region.blockSignals(True)
            self.region.setRegion((band.low_hz - centre_hz, band.high_hz - centre_hz))
            self.region.blockSignals(False)

    def _dragged(self) -> None:
        if self._spectrum:
            edges_hz = (self._spectrum.recording.centre_hz + hz for hz in self.region.getRegion())
            self.band_dragged.emit(self._spectrum.band(*(round(hz) for hz in edges_hz)))


class SurfacePlot(Plot):
    """Power over the noise, by delay and frequency difference."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, tip)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.addItem(self.image)
        self._scale = pg.ColorBarItem(colorMap="viridis", interactive=False, width=8)
        self._scale.setImageItem(self.image, insert_in=self.getPlotItem())
        self._scale.getAxis("right").setWidth(26)
        self._scale.getAxis("left").hide()
        self.marks = pg.ScatterPlotItem(size=15, brush=None, pen=pg.mkPen("#ff6f4d", width=2))
        self.addItem(self.marks)
        self._numbers: list[pg.TextItem] = []
        self.getViewBox().setDefaultPadding(0.0)
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        self._scale.getAxis("right").setTextPen(colours().muted)

    def show_surface(
        self,
        surface: Surface,
        top: float,
        peaks: Sequence[tuple[float, float]] = (),
        names: tuple[str, str] = ("TDOA", "FDOA"),
    ) -> None:
        """`top` is the power at the scale's upper end; `peaks` are (TDOA, FDOA) to ring."""
        (first_s, last_s), (low_hz, high_hz) = surface.tdoa_s, surface.fdoa_hz
        # Gigahertz of transponder shift would leave the ticks no digits for the differences.
        digits = -math.ceil(math.log10(high_hz - low_hz))
        zero_hz = round((low_hz + high_hz) / 2, digits)
        searched = surface.power > 0
        level_db = 10 * np.log10(np.where(searched, surface.power, np.nan))
        floor_db = max(float(np.nanquantile(level_db, 0.2)), 0.0) if searched.any() else 0.0
        self.image.setImage(level_db, autoLevels=False)
        self._scale.setLevels((floor_db, max(10 * math.log10(top), floor_db + 3)))
        self.image.setRect(QRectF(first_s, low_hz - zero_hz, last_s - first_s, high_hz - low_hz))

        places = [(tdoa_s, fdoa_hz - zero_hz) for tdoa_s, fdoa_hz in peaks]
        self.marks.setData([x for x, _ in places], [y for _, y in places])
        while self._numbers:
            self.removeItem(self._numbers.pop())
        for number, place in enumerate(places if len(places) > 1 else (), 1):
            self._numbers.append(pg.TextItem(str(number), "#ff6f4d", anchor=(-0.4, 1.0)))
            self._numbers[-1].setPos(*place)
            self.addItem(self._numbers[-1], ignoreBounds=True)

        less = f" {'−' if zero_hz > 0 else '+'} {quantity(abs(zero_hz), 'Hz', 12)}"
        self.name_axis("bottom", names[0], "s")
        self.name_axis("left", names[1] + (less if zero_hz else ""), "Hz")
        self.autoRange(items=[self.image])
