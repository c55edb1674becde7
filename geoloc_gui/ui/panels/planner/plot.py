"""The error to expect through one window, with the share of the region that works."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from geoloc_gui.core.prediction.profile import Profile
from geoloc_gui.core.prediction.windows import Window
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY, format_utc
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.ui.widgets.plots import Plot, metre_ticks
from geoloc_gui.ui.widgets.theme import colours

_MOST_DECADES = 3  # above the least error: the spike of the non-working band has no top
_TICK_STEPS_S = 60, 120, 300, 600, 1800, 3600, 7200, 14400, 28800, 86400, 259200, 864000


def _time_ticks(first_s: float, last_s: float) -> list[tuple[float, str]]:
    """Picks up to three round times, as the plot is narrow."""
    step_s = next(each for each in _TICK_STEPS_S if 3 * each >= last_s - first_s)
    digits = slice(11, 16) if step_s < S_PER_DAY else slice(5, 10)
    times_s = range(math.ceil(first_s / step_s) * step_s, int(last_s), step_s)
    return [(each, format_utc(each * NS_PER_S)[digits]) for each in times_s]


class ProfilePlot(Plot):
    time_picked = Signal(object)

    def __init__(self) -> None:
        super().__init__(
            "Error through the window",
            "The line is the RMS error of what is begun at each instant, and the dot the best. The "
            "dashes are the working limit. The shading is the share of the monitoring region that "
            "works; for two geostationary satellites it is the hours when the FDOA is of use, and "
            "the thin line is one measurement. Click or drag to set the time line.",
        )
        self.profile: Profile | None = None
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.showAxis("right")
        self.getPlotItem().setContentsMargins(0, 0, 0, 0)
        self._share, self._error = self.plot(connect="finite"), self.plot(connect="finite")
        self._single = self.plot(connect="finite")
        self._best = self.plot(symbol="o", symbolSize=8)
        self._limit, self._now = pg.InfiniteLine(angle=0), pg.InfiniteLine()
        self.addItem(self._limit)
        self.addItem(self._now)
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        c = colours()
        self._share.setPen(translucent(c.working, 0.5))
        self._share.setFillBrush(translucent(c.working, 0.16))
        self._error.setPen(c.accent, width=2)
        self._single.setPen(c.muted)
        self._best.setSymbolBrush(c.accent)
        self._best.setSymbolPen(c.base)
        self._limit.setPen(c.muted, style=Qt.PenStyle.DashLine)
        self._now.setPen(c.text)
        self.getAxis("left").setTextPen(c.accent)
        self.getAxis("right").setTextPen(c.good)
        keys = [(c.accent, "Error"), (c.good, "region working")]
        if self.profile and self.profile.single:
            keys = [(c.accent, "Campaign"), (c.muted, "single"), (c.good, "FDOA")]
        legend = " · ".join(f'<font color="{colour}">{text}</font>' for colour, text in keys)
        self.setTitle(legend, size="8pt", color=c.muted)
        self.getPlotItem().titleLabel.setMaximumHeight(16)
        self.getPlotItem().layout.setRowFixedHeight(0, 16)

    def show_profile(self, profile: Profile, window: Window, limit_m: float) -> None:
        self.profile = profile
        time_s, level = profile.time_ns / NS_PER_S, np.log10(np.maximum(profile.rms_m, 0.1))
        limit = math.log10(limit_m)
        least, most = np.nanmin(level, initial=limit), np.nanmax(level, initial=limit)
        single_s = single = np.zeros(0)
        share_s, share = time_s, profile.working_share
        if profile.single and (useful := window.useful_fdoa) is not None:
            single_s, single = profile.single[0] / NS_PER_S, np.log10(profile.single[1])
            most = max(most, np.quantile(single, 0.95))
            share_s = np.repeat(np.ravel(useful), 2) / NS_PER_S
            share = np.tile([0.0, 1.1, 1.1, 0.0], len(useful))
        self.showAxis("right", not len(single))
        self.recolour()
        low, high = least - 0.15, max(min(most, least + _MOST_DECADES), limit) + 0.15
        full = (high - low) * 0.92
        self._error.setData(time_s, level, antialias=True)
        self._single.setData(single_s, single, antialias=True)
        self._share.setData(share_s, low + full * share, fillLevel=low)
        best = np.argmin(np.abs(profile.time_ns - window.best_ns), keepdims=True)
        self._best.setData(time_s[best], level[best])
        self._limit.setValue(limit)
        self.getAxis("left").setTicks([metre_ticks(low, high)])
        self.getAxis("right").setTicks([[(low + full * s, f"{s:.0%}") for s in (0, 0.5, 1)]])
        self.getAxis("bottom").setTicks([_time_ticks(time_s[0], time_s[-1])])
        self.setRange(xRange=(time_s[0], time_s[-1]), yRange=(low, high), padding=0)

    def show_time(self, time_ns: int) -> None:
        self._now.setValue(time_ns / NS_PER_S)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.profile and event.buttons() & Qt.MouseButton.LeftButton:
            point = self.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
            first_ns, last_ns = self.profile.time_ns[[0, -1]].tolist()
            self.time_picked.emit(min(max(round(point.x()) * NS_PER_S, first_ns), last_ns))
