"""Residuals against time, in sigmas, so that TDOA and FDOA share one plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg

from geoloc_gui.core.estimation.fix import CandidateDetail, Residual, Solution
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.plots import Plot
from geoloc_gui.ui.widgets.theme import colours, translucent
from geoloc_gui.wording.fixes import normalised, residuals_table, time_text

_MOST_SPOTS = 250  # of each kind
_LEAST_REACH = 3.0
_KINDS = {  # its symbol, the same in the key, and its colour
    "TDOA": ("o", "●", "accent"),
    "FDOA": ("s", "■", "sat_d"),
    "left out": ("x", "✖", "error"),
}


@dataclass(frozen=True, slots=True)
class Spot:
    """`along` is seconds of UTC, or the row's number where rows have no times."""

    along: float
    sigmas: float
    residual: Residual


@dataclass(frozen=True, eq=False)
class Chart:
    spots: dict[str, list[Spot]]
    timed: bool
    reach: float  # the plot's height either way; rows left out beyond it sit on the edge
    thinned: bool


def chart_of(solution: Solution, residuals: Sequence[Residual], _progress: Progress) -> Chart:
    timed = all(solution.rows[each.row].time_ns is not None for each in residuals)
    spots: dict[str, list[Spot]] = {kind: [] for kind in _KINDS}
    for kind, sigmas, each in normalised(residuals):
        along = (solution.rows[each.row].time_ns or 0) / NS_PER_S if timed else each.row + 1
        spots[kind if each.used else "left out"].append(Spot(along, sigmas, each))
    used = spots["TDOA"] + spots["FDOA"]
    reach = max([_LEAST_REACH, *(abs(spot.sigmas) for spot in used)])
    reach *= 1.5 if spots["left out"] else 1.0
    thinned = any(len(each) > _MOST_SPOTS for each in spots.values())
    return Chart({kind: _thinned(each) for kind, each in spots.items()}, timed, reach, thinned)


def _thinned(spots: list[Spot]) -> list[Spot]:
    """An even sample, and the worst."""
    if len(spots) <= _MOST_SPOTS:
        return spots
    worst = np.argsort([-abs(spot.sigmas) for spot in spots])[: _MOST_SPOTS // 10]
    even = np.linspace(0, len(spots) - 1, _MOST_SPOTS - len(worst)).astype(int)
    return [spots[index] for index in np.union1d(worst, even)]


def _ticks(first: float, last: float, timed: bool) -> list[tuple[float, str]]:
    """Both ends and the middle; over half a day or more, two with dates, which need room."""
    if not timed:
        return [(at, f"{at:.0f}") for at in (first, last)]
    dated = last - first >= S_PER_DAY / 2
    shares, part = ((1 / 6, 5 / 6), slice(5, 16)) if dated else ((0, 1 / 2, 1), slice(11, None))
    places = [first + share * (last - first) for share in shares]
    return [(at, time_text(round(at * NS_PER_S))[part]) for at in places]


class Residuals(Section):
    def __init__(self, session: Session) -> None:
        self._session = session
        self._detail: CandidateDetail | None = None
        self._charting = session.jobs.add()
        self.chart: Chart | None = None
        self.plot = Plot("Residuals against time", "")
        self.key = Text()
        super().__init__("Residuals", self.plot, self.key)
        self.key.setToolTip(
            tooltip(
                "Measured minus fitted, over the measurement's sigma; the band is ±2. Click a "
                "point to select it in the table. One left out may lie far beyond the edge on "
                "which it is drawn."
            )
        )
        self._band = pg.LinearRegionItem((-2, 2), "horizontal", movable=False, pen=pg.mkPen(None))
        self.scatters = {
            kind: pg.ScatterPlotItem(hoverable=True, tip=self._tip, antialias=True)
            for kind in _KINDS
        }
        self.plot.addItem(self._band)
        for scatter in self.scatters.values():
            self.plot.addItem(scatter)
            scatter.sigClicked.connect(self._go_to_row)
        self.plot.setFixedHeight(130)
        self.plot.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("+20σ") + 8)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.recolour()

    def show_detail(self, detail: CandidateDetail | None) -> None:
        solution = self._session.solution
        if detail is not self._detail:
            self._detail, self.chart = detail, None
            if detail and solution and len(detail.residuals) > 1:  # one row has none to show
                self._charting.start(partial(chart_of, solution, detail.residuals), self._arrive)
            else:
                self._charting.cancel()
        self._draw()

    def _arrive(self, chart: Chart) -> None:
        self.chart = chart
        self._draw()

    def _draw(self) -> None:
        chart, c = self.chart, colours()
        along = [spot.along for spots in chart.spots.values() for spot in spots] if chart else []
        self.setVisible(bool(along) or self._charting.busy)
        if not chart or not along:
            for scatter in self.scatters.values():
                scatter.clear()
            return
        self._band.setBrush(translucent(c.muted, 0.13))
        key = []
        for kind, (symbol, sign, colour) in _KINDS.items():
            spots = chart.spots[kind]
            self.scatters[kind].setData(
                x=[spot.along for spot in spots],
                y=np.clip([spot.sigmas for spot in spots], -chart.reach, chart.reach),
                data=[spot.residual for spot in spots],
                symbol=symbol,
                size={"x": 10, "o": 7, "s": 6}[symbol] - 3 * (len(spots) > 50),
                pen=None,
                brush=getattr(c, colour),
            )
            key += [Cell(f"{sign} {kind}", colour, wraps=False)] if spots else []
        margin = max(0.15 * (max(along) - min(along)), 0.5)
        self.plot.setXRange(min(along) - margin, max(along) + margin, padding=0)
        self.plot.setYRange(-chart.reach, chart.reach, padding=0.06)
        tick = max(2, int(float(f"{0.7 * chart.reach:.1g}")))
        self.plot.getAxis("left").setTicks([[(-tick, f"−{tick}σ"), (0, "0"), (tick, f"+{tick}σ")]])
        self.plot.getAxis("bottom").setTicks([_ticks(min(along), max(along), chart.timed)])
        axis = ("UTC" if chart.timed else "in order") + (", a sample" if chart.thinned else "")
        self.key.show_table([[*key, Cell(axis, "muted", right=True)]])

    def _tip(self, x: float, y: float, data: Residual) -> str:
        if not (solution := self._session.solution):
            return ""
        header, (cells,) = residuals_table(solution, [data])
        return "\n".join(f"{name}: {cell}" for name, cell in zip(header, cells, strict=True))

    def _go_to_row(self, _scatter: object, points: Sequence[Any]) -> None:
        self._session.cell_requested.emit(points[0].data().row, "emitter")
