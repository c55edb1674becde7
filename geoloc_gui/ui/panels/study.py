"""The Monte Carlo study beside the first-order map, and the export of either."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from operator import itemgetter
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.schedule import Schedule
from geoloc_gui.core.prediction.study import MAX_TRIALS, AccuracyMap, Grid, Trials, accuracy_map
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.drawing.figure import Subject
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.formats.exports.accuracy_map import DATA_FORMATS, write_map
from geoloc_gui.ui.dialogs.figure import Source, ask_figure
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, menu, menu_button
from geoloc_gui.ui.widgets.fields import Check, number_field
from geoloc_gui.ui.widgets.parts import JobBar, Notice, boxed, button, column, form, label, row
from geoloc_gui.ui.widgets.plots import Plot, metre_ticks
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.accuracy import map_figures, map_title, why_blind, why_empty
from geoloc_gui.workspace.shipped.atlas import ATLAS

_ABOUT = (
    "The Monte Carlo study tests the first-order map. At each place of the joint zone, at the time "
    "shown, every trial draws the errors at random and solves what the shading assumes."
)
_MOST_DOTS = 3000
_Line = tuple[str, str, str]
_COLUMNS = [
    Column[_Line]("", itemgetter(0), colour=lambda _: "muted"),
    Column[_Line]("First-order", itemgetter(1), right=True),
    Column[_Line]("Monte Carlo", itemgetter(2), right=True),
]


def _zone_map(
    scene: Scene,
    time_ns: int,
    schedule: Schedule,
    step_deg: float | None,
    trials: Trials | None,
    progress: Progress,
) -> AccuracyMap:
    instant = Instant.of(scene, time_ns)
    if why_blind(instant):
        raise InputError(why_blind(instant), "Go to a time in a pass")
    grid = Grid.over_zone(instant, step_deg)
    accuracy = accuracy_map(scene, time_ns, grid, trials, progress, schedule)
    if np.isnan(accuracy.rms_m).all():
        raise InputError(why_empty(accuracy), "Take a smaller step")
    return accuracy


class Comparison(Plot):
    def __init__(self) -> None:
        super().__init__(
            "Monte Carlo against first-order error",
            "A dot a place. On the line the two agree; above it the first-order map is too "
            "hopeful, mostly because some trials have no solution.",
        )
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self._equal = pg.InfiniteLine(angle=45)
        self.dots = pg.ScatterPlotItem(size=4, pen=None)
        self.addItem(self._equal)
        self.addItem(self.dots)
        self.recolour()

    def recolour(self) -> None:
        super().recolour()
        self._equal.setPen(colours().muted)
        self.dots.setBrush(translucent(colours().accent, 0.6))
        self.name_axis("bottom", "First-order")
        self.name_axis("left", "Monte Carlo")

    def show_maps(self, first_order: AccuracyMap, tried: AccuracyMap) -> None:
        seen = np.flatnonzero(~np.isnan(tried.rms_m))
        seen = seen[:: math.ceil(len(seen) / _MOST_DOTS)]
        x, y = (np.log10(np.maximum(each.rms_m.take(seen), 0.1)) for each in (first_order, tried))
        self.dots.setData(x, y)
        span = min(x.min(), y.min()) - 0.2, max(x.max(), y.max()) + 0.2
        self.setRange(xRange=span, yRange=span, padding=0)
        for side in ("left", "bottom"):
            self.getAxis(side).setTicks([metre_ticks(*span, most=4)])


class StudyPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._job = session, session.jobs.add("Running trials")
        self.result: AccuracyMap | None = None

        self.trials = number_field("", 1, MAX_TRIALS, "Trials at each place.", whole=True)
        self.trials.set_value(Trials().count)
        self.seed = number_field("", 0, 1e9, "The same seed gives the same map.", whole=True)
        self.seed.set_value(Trials().seed)
        tip = "Of the grid over the joint zone, in degrees; also for the first-order export."
        self.step = number_field("°", 0.001, 30, tip, "automatic")
        inputs = form(("Trials", self.trials), ("Seed", self.seed), ("Grid step", self.step))

        tip = "Regions and isolines as KML, or a line a place as CSV"
        self._exports = [
            action(self, text, partial(self._ask_export, tried), tip=tip)
            for text, tried in (("First-order &error map…", False), ("M&onte Carlo map…", True))
        ]
        tip = "Working and non-working regions with their isolines, as PDF, SVG or PNG"
        self._exports.append(action(self, "Error map as a f&igure…", self._ask_figure, tip=tip))
        self.addActions(self._exports)
        export = menu_button(menu(self, "Export", *self._exports), "export-variant", "")
        self.run_button = button("Run", self.run, "Run the trials at the time shown.", primary=True)
        self.notice = Notice()

        self.title = label()
        self.on_map = Check("Show on the map", "Switch off to compare with the first-order map.")
        self.figures = ListTable[_Line]("Figures of the two maps")
        self._beside = row(column(self.title, self.figures, self.on_map, None), spacing_px=16)
        self._results, self._about = boxed(self._beside), label(_ABOUT, "muted", wrap=True)
        asking = boxed(column(inputs, row(self.run_button, None, export), JobBar(self._job), None))
        asking.setFixedWidth(30 * self.fontMetrics().horizontalAdvance("0"))
        right = column(self.notice, self._about, self._results, None, grow=self._results)
        self.setLayout(row(asking, right, grow=right, spacing_px=16, margins_px=(6, 0, 4, 2)))
        self._forget()

        self.on_map.toggled.connect(self._show_on_map)
        session.scene_changed.connect(self._forget)
        session.schedule_changed.connect(self._forget)
        session.opened.connect(self._forget)
        session.study_changed.connect(self._follow_map)

    @cached_property
    def comparison(self) -> Comparison:
        """Made on first use, as a plot would slow the start."""
        self._beside.addWidget(plot := Comparison(), 1)
        return plot

    def _mapping(self) -> Callable[[Trials | None, Progress], AccuracyMap]:
        """Of the map's own shading, at the time shown."""
        session = self._session
        shown = session.case.scene, session.time_ns, session.schedule
        return partial(_zone_map, *shown, self.step.value)

    def run(self) -> None:
        read = [field.commit() for field in (self.trials, self.seed, self.step)]
        if not all(read):
            return
        session, trials = self._session, Trials(self.trials.value, self.seed.value)
        session.set_playing(False)
        mapped = self._mapping()
        self.notice.say(None)
        self._job.start(
            lambda progress: (mapped(None, part_of(progress, 0, 0)), mapped(trials, progress)),
            lambda maps: self._show(*maps),
            self.notice.say,
        )

    def _ask_export(self, tried: bool) -> None:
        """Exports the Monte Carlo result if `tried`, else the first-order map of the time shown."""
        if not self.step.commit():
            return
        result, mapped = self.result if tried else None, self._mapping()

        def write(path: Path, semicolons: bool, progress: Progress) -> None:
            accuracy = result or mapped(None, part_of(progress, 0.0, 0.3))
            write_map(path, ATLAS, accuracy, FigureOptions(), semicolons, part_of(progress, 0.3, 1))

        name = "Monte Carlo map" if tried else "first-order map"
        ask_export(self, self._session, name, DATA_FORMATS, write)

    def _ask_figure(self) -> None:
        if not self.step.commit():
            return
        result, mapped = self.result, self._mapping()
        sources: dict[str, Source] = {}
        if result:
            sources["The Monte Carlo study"] = lambda _: Subject.of_study(ATLAS, result)
        sources["The first-order error"] = lambda progress: Subject.of_study(
            ATLAS, mapped(None, progress)
        )
        ask_figure(self, self._session, "error map", sources)

    def _forget(self) -> None:
        self._job.cancel()
        self.result = None
        self._session.show_study(None)
        self.notice.say(None)
        self._results.hide()
        self._about.show()
        self._exports[1].setEnabled(False)

    def _show(self, first_order: AccuracyMap, tried: AccuracyMap) -> None:
        self.result = tried
        self.title.setText(map_title(tried))
        expected, found = map_figures(first_order), map_figures(tried)
        self.figures.lines.show(_COLUMNS, [(key, expected[key], found[key]) for key in found])
        self.figures.resizeColumnsToContents()
        self.figures.setFixedWidth(self.figures.horizontalHeader().length() + 2)
        self.figures.hold_lines(len(found))
        self.comparison.show_maps(first_order, tried)
        self._about.hide()
        self._results.show()
        self._exports[1].setEnabled(True)
        self._show_on_map(True)

    def _show_on_map(self, shown: bool) -> None:
        if shown and self.result and self.result.time_ns is not None:
            self._session.set_time(self.result.time_ns)
        self._session.show_study(self.result if shown else None)

    def _follow_map(self) -> None:
        self.on_map.setChecked(self._session.study is not None)
