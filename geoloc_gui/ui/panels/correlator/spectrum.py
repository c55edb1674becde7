"""A recording's spectrum with the bands to drag, and its waterfall.

Both draw frequencies from the recording's centre.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal

from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.waterfall import Waterfall
from geoloc_gui.ui.panels.correlator.signals import megahertz
from geoloc_gui.ui.widgets.plots import Plot
from geoloc_gui.ui.widgets.theme import colours, translucent

_LOWEST_DB = -15.0  # of a spectrum; a receiver's filter falls much further
_MOST_POINTS = 1024
_AXIS_PX = 46  # alike in both, so that they line up
_LEAST_DRAG_PX = 6
_MARK = "#ff6f4d"  # stands out on every colour of the waterfall


@dataclass(frozen=True, slots=True)
class Marked:
    """A band on show. `line` is its place among the bands: 0 for the unknown's."""

    line: int
    band: Band
    name: str


class _Box(pg.ViewBox):  # type: ignore[misc]
    """The left button draws a band, so the middle one pans."""

    drawn = Signal(float, float)
    double_clicked = Signal(float)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.sketch = pg.LinearRegionItem(movable=False)
        self.sketch.hide()
        self.addItem(self.sketch, ignoreBounds=True)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton or axis is not None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        ends = event.buttonDownPos(), event.pos()
        edges_hz = sorted(self.mapToView(each).x() for each in ends)
        self.sketch.setRegion(edges_hz)
        self.sketch.setVisible(not event.isFinish())
        if event.isFinish() and abs(ends[1].x() - ends[0].x()) >= _LEAST_DRAG_PX:
            self.drawn.emit(*edges_hz)

    def mouseClickEvent(self, event: Any) -> None:
        if event.double():
            event.accept()
            self.double_clicked.emit(self.mapToView(event.pos()).x())


class SpectrumPlot(Plot):
    band_dragged = Signal(int, object)
    band_drawn = Signal(object)
    signal_chosen = Signal(str, float)

    def __init__(self, role: str) -> None:
        self._box = box = _Box()
        super().__init__(
            f"Spectrum through {role}",
            "Power over the noise floor. Drag a band or its edges. Drag across another signal to "
            "make it a reference, or double-click it to make it the unknown. The wheel zooms.",
            viewBox=box,
        )
        self._role = role
        self._spectrum: Spectrum | None = None
        self._marked: Sequence[Marked] = ()
        self._before, self.curve = self.plot(), self.plot()
        self._legend = pg.TextItem(anchor=(1, 0))
        self._legend.setParentItem(box)
        self.regions: list[pg.LinearRegionItem] = []
        self._names: list[pg.InfLineLabel] = []
        self.setMouseEnabled(y=False)
        self.hideButtons()
        self.setMinimumHeight(60)
        self.getAxis("left").setWidth(_AXIS_PX)
        self.getAxis("bottom").setStyle(showValues=False)
        self.name_axis("left", "Over noise (dB)")
        box.drawn.connect(lambda *edges_hz: self.band_drawn.emit(self._band(edges_hz)))
        box.double_clicked.connect(self._choose)
        box.sigResized.connect(lambda: self._legend.setPos(box.width(), 0))
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        self.curve.setPen(colours().sat_s if self._role == "S" else colours().sat_d)
        self._before.setPen(translucent(colours().muted, 0.6))
        self._legend.setColor(colours().muted)
        self._box.sketch.setBrush(translucent(colours().reference, 0.2))
        for edge in self._box.sketch.lines:
            edge.setPen(colours().reference)
        self.show_bands(self._marked)

    def show_spectrum(self, spectrum: Spectrum) -> None:
        self._spectrum, recording = spectrum, spectrum.recording
        low_hz, high_hz = (hz - recording.centre_hz for hz in (recording.low_hz, recording.high_hz))
        self.setLimits(xMin=low_hz, xMax=high_hz, minXRange=8 * spectrum.bin_hz)
        self.setXRange(low_hz, high_hz, padding=0)
        level_db = level_curve(spectrum, spectrum)[1]
        bottom_db, top_db = min(level_db.min(), -2), max(level_db.max(), 6)
        self.setYRange(bottom_db, top_db + 0.25 * (top_db - bottom_db), padding=0.02)  # for names
        self.show_cancelled(None, None)

    def show_cancelled(self, before: Spectrum | None, after: Spectrum | None) -> None:
        if self._spectrum:
            self.curve.setData(*level_curve(after or self._spectrum, self._spectrum))
            self._before.setData(*(level_curve(before, self._spectrum) if before else ([], [])))
            self._legend.setText("grey: before cancelling" if before else "")

    def show_bands(self, marked: Sequence[Marked]) -> None:
        self._marked = marked
        while len(self.regions) < len(marked):
            self._add_region()
        for index, (region, name) in enumerate(zip(self.regions, self._names, strict=True)):
            region.setVisible(index < len(marked))
            if index < len(marked) and self._spectrum:
                each, recording = marked[index], self._spectrum.recording
                hue = colours().reference if each.line else colours().fix
                region.blockSignals(True)
                region.setBounds(
                    np.array([recording.low_hz, recording.high_hz]) - recording.centre_hz
                )
                region.setRegion(
                    np.array([each.band.low_hz, each.band.high_hz]) - recording.centre_hz
                )
                region.blockSignals(False)
                region.setBrush(translucent(hue, 0.12))
                region.setHoverBrush(translucent(hue, 0.22))
                for edge in region.lines:
                    edge.setPen(hue, width=1)
                    edge.setHoverPen(hue, width=3)
                name.setColor(hue)
                name.setText(each.name)
                name.setFormat(each.name.replace("{", "{{").replace("}", "}}"))

    def _add_region(self) -> None:
        region = pg.LinearRegionItem()
        region.sigRegionChangeFinished.connect(partial(self._dragged, len(self.regions)))
        self._names.append(pg.InfLineLabel(region.lines[0], position=1, anchors=[(0, 0), (0, 0)]))
        self.regions.append(region)
        self.addItem(region, ignoreBounds=True)

    def _dragged(self, index: int, region: pg.LinearRegionItem) -> None:
        self.band_dragged.emit(self._marked[index].line, self._band(region.getRegion()))

    def _choose(self, offset_hz: float) -> None:
        if self._spectrum:
            self.signal_chosen.emit(self._role, self._spectrum.recording.centre_hz + offset_hz)

    def _band(self, edges_hz: Sequence[float]) -> Band | None:
        if self._spectrum is None:
            return None
        centre_hz = self._spectrum.recording.centre_hz
        return self._spectrum.band(*(round(centre_hz + hz) for hz in edges_hz))


class WaterfallPlot(Plot):
    """Time runs downwards."""

    def __init__(self, role: str, above: SpectrumPlot) -> None:
        super().__init__(
            f"Waterfall through {role}",
            "The whole recording in time. After correlating, orange marks the times that were "
            "summed of a signal that comes in bursts, or the path of one that sweeps.",
        )
        self._centre_hz = 0.0
        self.image = pg.ImageItem(axisOrder="row-major", autoDownsample=True)
        self.image.setColorMap("viridis")
        self.addItem(self.image)
        self.marks = self.plot(pen=pg.mkPen(_MARK, width=2), connect="pairs")
        self.invertY()
        self.setXLink(above)
        self.setMouseEnabled(y=False)
        self.hideButtons()
        self.setMinimumHeight(70)
        self.getAxis("left").setWidth(_AXIS_PX)
        self.name_axis("left", "Time", "s")
        self.recolour()

    def show_spectrum(self, spectrum: Spectrum, cancelled: Waterfall | None = None) -> None:
        """The colours are always the spectrum's own, so that before and after compare."""
        waterfall, self._centre_hz = cancelled or spectrum.waterfall, spectrum.recording.centre_hz
        (first_s, last_s), (low_hz, high_hz) = waterfall.time_s, waterfall.frequency_hz
        noise = np.float32(spectrum.noise_per_hz)
        top_db = max(10 * np.log10(spectrum.waterfall.power_per_hz.max() / noise + 1e-6), 6)
        level_db = 10 * np.log10(waterfall.power_per_hz / noise + np.float32(1e-6))
        self.image.setImage(level_db, levels=(-2, float(top_db)))
        self.image.setRect(
            QRectF(low_hz - self._centre_hz, first_s, high_hz - low_hz, last_s - first_s)
        )
        self.setLimits(
            xMin=low_hz - self._centre_hz, xMax=high_hz - self._centre_hz + spectrum.bin_hz
        )
        self.setYRange(first_s, last_s, padding=0)
        self.name_axis("bottom", f"Offset from {megahertz(self._centre_hz)}", "Hz")
        self.marks.setData([], [])

    def show_activity(
        self, band: Band, on_s: Sequence[tuple[float, float]], sweep: Sweep | None
    ) -> None:
        if sweep:
            path = (sweep.frequency_hz - self._centre_hz, sweep.time_s)
            self.marks.setData(*(np.repeat(each, 2)[1:-1] for each in path))
        elif on_s:
            edges_hz = np.array([band.low_hz, band.high_hz]) - self._centre_hz
            self.marks.setData(np.repeat(edges_hz, 2 * len(on_s)), np.tile(np.ravel(on_s), 2))


def level_curve(spectrum: Spectrum, floor_of: Spectrum) -> tuple[np.ndarray, np.ndarray]:
    """Neighbouring bins are averaged, but a line that stands out of them keeps its height."""
    group = max(len(spectrum.frequency_hz) // _MOST_POINTS, 1)
    count = len(spectrum.frequency_hz) // group * group
    power = spectrum.power_per_hz[:count].reshape(-1, group)
    mean, most = power.mean(axis=1), power.max(axis=1)
    level_db = 10 * np.log10(
        np.where(most > 1.6 * mean, most, mean) / floor_of.noise_per_hz + 1e-12
    )
    offset_hz = spectrum.frequency_hz[:count].reshape(-1, group).mean(axis=1)
    return offset_hz - spectrum.recording.centre_hz, np.maximum(level_db, _LOWEST_DB)
