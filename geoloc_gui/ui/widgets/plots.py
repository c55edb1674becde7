"""What the panels' plots share."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from geoloc_gui.core.units import quantity
from geoloc_gui.ui.widgets.parts import described
from geoloc_gui.ui.widgets.theme import colours, theme


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """It follows the theme: extend `recolour`, and call it once the items are made."""

    def __init__(self, name: str, tip: str, **options: Any) -> None:
        super().__init__(enableMenu=False, **options)
        described(self, name, tip)
        self.setAcceptDrops(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(150, 80)
        self.getPlotItem().setContentsMargins(0, 6, 8, 0)
        theme().changed.connect(self.recolour)

    def recolour(self) -> None:
        self.setBackground(colours().base)
        for side in ("left", "bottom", "right"):
            self.getAxis(side).setPen(colours().border)
            self.getAxis(side).setTextPen(colours().muted)

    def name_axis(self, side: str, text: str, unit: str = "") -> None:
        axis = self.getAxis(side)
        axis.enableAutoSIPrefix(bool(unit) and axis.autoSIPrefix)
        prefixed = ((0.0, math.inf),) if unit else ()  # else ticks are scaled, and nothing says so
        axis.setLabel(text, unit, siPrefixEnableRanges=prefixed, color=colours().muted)


def metre_ticks(low: float, high: float, most: int = 5) -> list[tuple[float, str]]:
    """Round lengths for an axis that holds the decimal logarithm of metres."""
    for sizes, stride in ((1, 2, 5), 1), ((1, 3), 1), ((1,), 1), ((1,), 2), ((1,), 3):
        lengths_m = (size * 10.0**power for power in range(0, 9, stride) for size in sizes)
        ticks = [(math.log10(each), quantity(each, "m")) for each in lengths_m]
        ticks = [tick for tick in ticks if low <= tick[0] <= high]
        if len(ticks) <= most:
            break
    return ticks
