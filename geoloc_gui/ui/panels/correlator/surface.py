"""A cross-ambiguity surface with its peaks."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from geoloc_gui.core.correlator.result import Surface
from geoloc_gui.ui.widgets.plots import Plot
from geoloc_gui.ui.widgets.theme import colours


class SurfacePlot(Plot):
    """Power over the noise, by TDOA and FDOA."""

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
        shifts_hz: float = 0.0,
    ) -> None:
        """`top` is the power at the scale's upper end; `peaks` are (TDOA, FDOA) to ring.

        The transponders' `shifts_hz` are taken from every FDOA.
        """
        first_us, last_us = (edge_s * 1e6 for edge_s in surface.tdoa_s)
        low_hz, high_hz = surface.fdoa_hz
        searched = surface.power > 0
        level_db = 10 * np.log10(np.where(searched, surface.power, np.nan))
        floor_db = max(float(np.nanquantile(level_db, 0.2)), 0.0) if searched.any() else 0.0
        self.image.setImage(level_db, autoLevels=False)
        self._scale.setLevels((floor_db, max(10 * math.log10(top), floor_db + 3)))
        self.image.setRect(
            QRectF(first_us, low_hz - shifts_hz, last_us - first_us, high_hz - low_hz)
        )

        places = [(tdoa_s * 1e6, fdoa_hz - shifts_hz) for tdoa_s, fdoa_hz in peaks]
        self.marks.setData([x for x, _ in places], [y for _, y in places])
        while self._numbers:
            self.removeItem(self._numbers.pop())
        for number, place in enumerate(places if len(places) > 1 else (), 1):
            self._numbers.append(pg.TextItem(str(number), "#ff6f4d", anchor=(-0.4, 1.0)))
            self._numbers[-1].setPos(*place)
            self.addItem(self._numbers[-1], ignoreBounds=True)

        self.name_axis("bottom", f"{names[0]} (µs)")
        self.name_axis("left", f"{names[1]} (Hz)")
        self.autoRange(items=[self.image])
