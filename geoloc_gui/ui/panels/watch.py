"""The watched folder, and each fix's error as its measurements came in."""

import math
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.ui.files.watching import Watcher
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import text_field
from geoloc_gui.ui.widgets.parts import button, column, label, row, tooltip
from geoloc_gui.ui.widgets.plots import Plot, metre_ticks
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.workspace.watching.history import ErrorHistory, Point

_MOST_DRAWN = 12
_LEGEND = "RMS error by all measured until then (UTC). Hollow: ambiguous. Dashed: working limit."


class WatchPanel(QWidget):
    """The earlier errors are worked out only while it is exposed."""

    def __init__(self, session: Session, watcher: Watcher) -> None:
        super().__init__()
        self._session, self._watcher = session, watcher
        self._history, self._job = ErrorHistory(), session.jobs.add()
        self._exposed = False
        self.plot: _ErrorPlot | None = None
        self.button = button("", watcher.toggle, watcher.action.statusTip())
        self.state = label()
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.legend = label(role="muted", wrap=True)
        self.alarm = text_field(
            "A command for the system's shell, such as one that sends mail. It gets the stranger's "
            "frequency, signal and fix as JSON on its standard input."
        )
        self.alarm.editor.setPlaceholderText("no command")
        self.alarm.editor.setAccessibleName("Command for a new stranger")
        self.alarm.setFixedWidth(self.fontMetrics().horizontalAdvance("m" * 18))
        self.alarm.set_value(watcher.alarm or None)
        self.alarm.committed.connect(watcher.set_alarm)
        self._alarm_label = label("On a new stranger, run", "muted")
        top = row(
            self.button, self.state, self._alarm_label, self.alarm, grow=self.state, spacing_px=8
        )
        self._layout = column(top, self.legend, margins_px=(6, 6, 6, 4))
        self.setLayout(self._layout)
        watcher.changed.connect(self._show_state)
        watcher.job.progressed.connect(self._show_state)
        watcher.job.busy_changed.connect(lambda: self._show_state())
        session.case_changed.connect(self._show_alarm)
        session.solution_changed.connect(self._work_out)
        session.selection_changed.connect(self._select)
        self._show_state()
        self._show_alarm()

    def expose(self, exposed: bool) -> None:
        self._exposed = exposed
        if exposed and self.plot is None:
            self.plot = _ErrorPlot(self._session)
            self._layout.insertWidget(1, self.plot, 1)
        self._work_out()

    def _show_alarm(self) -> None:
        """Only a carrier plan makes strangers."""
        for widget in (self._alarm_label, self.alarm):
            widget.setVisible(bool(self._session.case.plan))

    def _show_state(self, done: float = 0.0) -> None:
        folder, news_ns = self._watcher.folder, self._watcher.news_ns
        news = f"last addition at {time_text(news_ns)[-8:]} UTC" if news_ns else "nothing new yet"
        news = f"working on what came, {done:.0%}" if done else news
        idle = "Recordings, measurements and orbits that arrive in a watched folder join the case."
        self.button.setText(self._watcher.action.iconText())
        self.state.setText(f"Watching {folder.name or folder}: {news}" if folder else idle)
        self.state.setToolTip(tooltip(str(folder or "")))

    def _work_out(self) -> None:
        case, solution = self._session.case, self._session.solution
        self._job.cancel()
        if self._exposed and solution:
            self.legend.setText("Working out the earlier errors…")
            self._job.start(partial(self._history.of, case, solution), self._show)
        elif not self._session.solving.busy:
            self._show({})

    def _show(self, points: dict[str, list[Point]]) -> None:
        self.legend.setText(_LEGEND if points else "Each fix's error over time is plotted here.")
        if self.plot:
            self.plot.points = points
            self.plot.recolour()

    def _select(self) -> None:
        if self.plot and self._session.fix:
            self.plot.recolour()


class _ErrorPlot(Plot):
    def __init__(self, session: Session) -> None:
        tip = "The selected fix is in colour."
        super().__init__("Error over time", tip, axisItems={"bottom": pg.DateAxisItem(utcOffset=0)})
        self._session = session
        self.points: dict[str, list[Point]] = {}
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        self.clear()
        for side in ("left", "bottom"):
            self.showAxis(side, bool(self.points))
        if not self.points:
            return
        chosen = self._session.fix.emitter if self._session.fix else ""
        names = sorted(self.points, key=lambda name: name != chosen)[:_MOST_DRAWN]
        for name in reversed(names):
            self._draw(name, name == names[0])
        limit = math.log10(self._session.case.setup.working_limit_m)
        self.addLine(y=limit, pen=pg.mkPen(colours().working, style=Qt.PenStyle.DashLine))
        drawn = [point for name in names for point in self.points[name]]
        heights = [limit, *(math.log10(point.rms_m) for point in drawn)]
        low, high = min(heights) - 0.3, max(heights) + 0.3
        first_s, last_s = (pick(p.time_ns for p in drawn) / NS_PER_S for pick in (min, max))
        span_s = max(last_s - first_s, 60) if last_s > first_s else 3600
        self.setRange(
            xRange=(first_s - 0.03 * span_s, first_s + 1.2 * span_s), yRange=(low, high), padding=0
        )
        self.getAxis("left").setTicks([metre_ticks(low, high)])
        self._name(names, 1.1 * (high - low) * self.fontMetrics().height() / max(self.height(), 50))

    def _name(self, names: list[str], line: float) -> None:
        """At each curve's end, unless an earlier name is within a `line` of it."""
        taken: list[float] = []
        for name in names:
            last = self.points[name][-1]
            height = math.log10(last.rms_m)
            if all(abs(height - other) > line for other in taken):
                words = f" {name[:20]}  {quantity(last.rms_m, 'm', 2)}"
                text = pg.TextItem(
                    words, colours().muted if taken else colours().fix, anchor=(0, 0.5)
                )
                text.setPos(last.time_ns / NS_PER_S, height)
                self.addItem(text)
                taken.append(height)

    def _draw(self, name: str, selected: bool) -> None:
        points, colour = self.points[name], colours().fix if selected else colours().muted
        times_s = [point.time_ns / NS_PER_S for point in points]
        heights = [math.log10(point.rms_m) for point in points]
        self.plot(
            times_s,
            heights,
            pen=pg.mkPen(colour, width=2 if selected else 1),
            symbol="o",
            symbolSize=7 if selected else 5,
            symbolPen=colour,
            symbolBrush=[pg.mkBrush(colours().base if p.ambiguous else colour) for p in points],
            antialias=True,
        )
