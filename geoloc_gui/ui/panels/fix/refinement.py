"""Each satellite's correction over time, with its uncertainty."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_DAY, minute_text
from geoloc_gui.ui.panels.fix.orbits import badge
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours, translucent
from geoloc_gui.wording.calibration import DIRECTIONS
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.rounding import error_text, with_sigma

_STRIP_PX, _GAP_PX = 44, 3
_MOST_POINTS = 300
_AT_ONCE = 2


@dataclass(frozen=True, eq=False)
class Curves:
    """One satellite over one arc. Offsets and sigmas are (direction, instant)."""

    satellite: str
    label: str
    time_ns: Ints
    offsets_m: Floats
    sigmas_m: Floats
    manoeuvres_ns: tuple[int, ...]


def curves_of(solution: Solution, progress: Progress) -> list[Curves]:
    from geoloc_gui.core.estimation.refinement import refined_orbits

    found = []
    for orbit in refined_orbits(solution, (), progress):
        progress(1.0)
        offsets_m, sigmas_m = orbit.offsets_m(solution.scene.ut1)
        known = np.flatnonzero(np.isfinite(offsets_m + sigmas_m).all(axis=0))
        if len(kept := known[:: len(known) // _MOST_POINTS + 1]) > 1:
            burns_ns = tuple(
                each.time_ns
                for each in solution.manoeuvres
                if each.satellite == orbit.id and orbit.start_ns <= each.time_ns <= orbit.end_ns
            )
            series = orbit.time_ns[kept], offsets_m[:, kept], sigmas_m[:, kept]
            found.append(Curves(orbit.id, orbit.label, *series, burns_ns))
    return sorted(found, key=lambda each: badge(solution.scene, each.satellite)[0], reverse=True)


class Strips(QWidget):
    """One for each direction, to its own scale. Under the pointer they read out their values."""

    def __init__(self) -> None:
        super().__init__()
        self.curves: Curves | None = None
        self._colour = "accent"
        self._pointed: int | None = None
        self.setMouseTracking(True)
        self.setFixedHeight(3 * self._pitch_px + self.fontMetrics().height())

    @property
    def _pitch_px(self) -> int:
        return self.fontMetrics().height() + _STRIP_PX + _GAP_PX

    def show_curves(self, curves: Curves, colour: str) -> None:
        self.curves, self._colour, self._pointed = curves, colour, None
        self.setAccessibleName(f"Correction to the orbit of {curves.label}")
        self.update()

    @property
    def readings(self) -> list[str]:
        """At the pointer; without one, each strip's greatest correction and median sigma."""
        assert self.curves
        pairs = zip(self.curves.offsets_m, self.curves.sigmas_m, strict=True)
        if (at := self._pointed) is not None:
            return [with_sigma(offset_m[at], sigma_m[at], "m") for offset_m, sigma_m in pairs]
        return [
            f"up to {error_text(np.abs(offset_m).max())}, σ {error_text(np.median(sigma_m))}"
            for offset_m, sigma_m in pairs
        ]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.curves:
            self._pointed = int(
                np.abs(self._x(self.curves.time_ns) - event.position().x()).argmin()
            )
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointed = None
        self.update()

    def _x(self, time_ns: Ints) -> Floats:
        assert self.curves
        first_ns, last_ns = self.curves.time_ns[[0, -1]]
        return np.asarray((time_ns - first_ns) / (last_ns - first_ns) * (self.width() - 1))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (curves := self.curves):
            return
        c, align, line_px = colours(), Qt.AlignmentFlag, self.fontMetrics().height()
        dated = curves.time_ns[0] // NS_PER_DAY != curves.time_ns[-1] // NS_PER_DAY
        first, last = (time_text(int(each))[5:16] for each in curves.time_ns[[0, -1]])
        ends = first, f"{last if dated else last[6:]} UTC"
        if self._pointed is not None:
            ends = "", f"{minute_text(int(curves.time_ns[self._pointed]))} UTC"
        with QPainter(self) as painter:
            for number, texts in enumerate([*zip(DIRECTIONS, self.readings, strict=True), ends]):
                line = QRectF(0, number * self._pitch_px, self.width(), line_px)
                painter.setPen(QColor(c.muted))
                painter.drawText(line, align.AlignLeft, texts[0].capitalize())
                painter.setPen(QColor(c.text if number < 3 else c.muted))
                painter.drawText(line, align.AlignRight, texts[1])
                if number < 3:
                    box = QRectF(0, line.bottom(), self.width(), _STRIP_PX)
                    self._paint_strip(painter, box, curves, number)

    def _paint_strip(self, painter: QPainter, box: QRectF, curves: Curves, number: int) -> None:
        def points(x: Floats, values_m: Floats) -> list[QPointF]:
            y = np.interp(values_m, span_m, (box.bottom() - 3, box.top() + 3))
            return list(map(QPointF, x.tolist(), y.tolist()))

        def upright(time_ns: int) -> None:
            x = float(self._x(np.array(time_ns)))
            painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))

        c, x = colours(), self._x(curves.time_ns)
        colour, offset_m = getattr(c, self._colour), curves.offsets_m[number]
        low_m, high_m = offset_m - curves.sigmas_m[number], offset_m + curves.sigmas_m[number]
        span_m = min(low_m.min(), -1e-3), max(high_m.max(), 1e-3)
        painter.fillRect(box, QColor(c.base))
        painter.setPen(QColor(c.border))
        painter.drawPolyline(QPolygonF(points(x[[0, -1]], np.zeros(2))))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(translucent(colour, 0.22))
        painter.drawPolygon(QPolygonF(points(x, low_m) + points(x, high_m)[::-1]))
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.drawPolyline(QPolygonF(points(x, offset_m)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(QColor(c.muted), 1, Qt.PenStyle.DashLine))
        for time_ns in curves.manoeuvres_ns:
            upright(time_ns)
        if self._pointed is not None:
            painter.setPen(QColor(c.text))
            upright(int(curves.time_ns[self._pointed]))


class Refinement(Section):
    """It shows two arcs at a time, the pair's first."""

    def __init__(self, session: Session) -> None:
        self._session, self._refining = session, session.jobs.add()
        self._solution: Solution | None = None
        self.curves: list[Curves] = []
        self._first = 0
        self.names = [Text() for _ in range(_AT_ONCE)]
        self.strips = [Strips() for _ in range(_AT_ONCE)]
        self.key = Text()
        parts = (each for pair in zip(self.names, self.strips, strict=True) for each in pair)
        super().__init__("Orbit corrections", *parts, self.key)
        self.setToolTip(
            tooltip(
                "The orbit that the references and the ranging give, minus the one loaded. "
                "References show the difference of two satellites far better than either alone."
            )
        )

    def show_solution(self, solution: Solution | None) -> None:
        if solution is not self._solution:
            self._solution, self.curves = solution, []
            if solution and any(each.unit == "m" for each in solution.corrections):
                self._refining.start(partial(curves_of, solution), self._arrive)
            else:
                self._refining.cancel()
        self._draw()

    def _arrive(self, curves: list[Curves]) -> None:
        self.curves = curves
        self._draw()

    def _turn(self) -> None:
        self._first += _AT_ONCE
        self._draw()

    def _draw(self) -> None:
        self.setVisible(bool(self.curves))
        if not self.curves:
            return
        self._first *= self._first < len(self.curves)
        shown = self.curves[self._first :][:_AT_ONCE]
        for number, (name, strips) in enumerate(zip(self.names, self.strips, strict=True)):
            rows = []
            for each in shown[number : number + 1]:
                letter, colour = badge(self._session.case.scene, each.satellite)
                rows.append([Cell(letter, colour, bold=True), Cell(each.label)])
                strips.show_curves(each, colour)
            name.show_table(rows, wide=False)
            strips.setVisible(bool(rows))
        dashes = " Dashes mark a manoeuvre." * any(each.manoeuvres_ns for each in shown)
        key = [[Cell(f"The band is ±1σ, and the grey line the loaded orbit.{dashes}", "muted")]]
        if len(self.curves) > _AT_ONCE:
            place = f"Up to {self._first + len(shown)} of {len(self.curves)} arcs."
            key.append([Cell(place, "muted", links=[("Show the next", self._turn)])])
        self.key.show_table(key)
