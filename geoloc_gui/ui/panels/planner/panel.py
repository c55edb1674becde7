"""Joins the planner's question, table and plot to the session."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from geoloc_gui.core.prediction.advice import Advice, Search, advise
from geoloc_gui.core.prediction.plan import Plan, plan
from geoloc_gui.core.prediction.profile import Profile, profile
from geoloc_gui.core.prediction.proposal import Kind, Proposal
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.prediction.windows import Window
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.exports.plan import FORMATS, write_advice, write_plan
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.panels.planner.answer import Answer
from geoloc_gui.ui.panels.planner.listing import advice_columns, window_columns
from geoloc_gui.ui.panels.planner.plot import ProfilePlot
from geoloc_gui.ui.panels.planner.question import Aim, Question
from geoloc_gui.ui.panels.roles import role_ids
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.parts import Notice, button, column, row
from geoloc_gui.ui.widgets.tables import ListTable
from geoloc_gui.wording.advice import next_step, plan_summary

_TRIAL_RADIUS_M = 1000e3
_TABLE_FRAME_PX = 16  # its border and scroll bar
_WIDEST = 64  # characters; a longer cell is whole in its tooltip
_MEASURED = 40  # lines that set a column's width
_PLOT_PX = 210  # the least that it reads well in


class PlannerPanel(QWidget):
    """It plans by itself while in view, except through every satellite, which takes a while."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._planning, self._profiling = session.jobs.add("Planning"), session.jobs.add()
        self._soon = QTimer(self, singleShot=True, interval=0)
        self.plan: Plan | None = None
        self.advice: Advice | None = None
        self._in_front = True
        self._span_ns = range(0)  # of the latest plan
        self._scene, self._fix, self._stale = session.case.scene, session.fix, True

        self._schedule = session.schedule

        tip = "The planner's windows or remedies, as a table"
        self.export = action(
            self, "Planner's ta&ble as CSV…", self._ask_export, "", "export-variant", tip
        )
        self.export.setIconText("Export")
        self.use_button = button("Use as D", self._use_partner, "Make the selected satellite D.")
        self.try_button = button("Try on the map", self._try_site, "Shade the map with this site.")
        self.plan_button = button("Plan", self._plan_afresh, "Search now.", primary=True)
        self.question = Question(session)
        self.notice, self.answer = Notice(), Answer()
        self.table = ListTable[Any]("Windows or remedies")  # of `Window` or of `Proposal`
        self._results = QSplitter(childrenCollapsible=False)
        self._results.addWidget(self.table)
        self._lay_out()
        self._clear()

        self._soon.timeout.connect(self._catch_up)
        self._planning.cancelled.connect(self._show_cancelled)
        self.question.changed.connect(self._outdate)
        self.table.selectionModel().selectionChanged.connect(self._show_line)
        self.table.clicked.connect(self._go_to_line)
        self.table.activated.connect(self._go_to_line)
        session.scene_changed.connect(self._scene_changed)
        session.schedule_changed.connect(self._schedule_changed)
        session.opened.connect(self._opened)
        session.selection_changed.connect(self._fix_changed)
        session.time_changed.connect(self._show_time)
        session.next_measurement_requested.connect(partial(self._ask, Aim.FIX))
        session.plan_requested.connect(partial(self._ask, Aim.PLACE))

    @cached_property
    def plot(self) -> ProfilePlot:
        """Made on first use, as a plot would slow the start."""
        plot = ProfilePlot()
        self._results.addWidget(plot)
        plot.hide()
        plot.time_picked.connect(self._go_to)
        return plot

    def _lay_out(self) -> None:
        export = action_button(self.export, with_text=True)
        buttons = row(self.plan_button, self.use_button, self.try_button, None, export)
        answers = *self.question.notices, self.answer, self._results, self.notice
        left, right = column(self.question, buttons, None), column(*answers, grow=self._results)
        self.setLayout(row(left, right, grow=right, spacing_px=8, margins_px=(6, 0, 4, 2)))

    def expose(self, in_front: bool) -> None:
        """Qt counts a panel behind another's tab as visible, and it would plan for nobody."""
        self._in_front = in_front
        if in_front:
            self._come_into_view()

    def showEvent(self, event: QShowEvent) -> None:
        self._come_into_view()

    def _come_into_view(self) -> None:
        self._show_time()
        if not self.question.is_slow and self._start_ns() not in self._span_ns:
            self._stale = True
        self._soon.start()

    def _ask_export(self) -> None:
        found, advice = self.plan, self.advice

        def write(path: Path, semicolons: bool, progress: Progress) -> None:
            if found:
                write_plan(path, found, semicolons, progress)
            elif advice:
                write_advice(path, [advice], semicolons)

        ask_export(self, self._session, "windows" if found else "remedies", FORMATS, write)

    def _scene_changed(self) -> None:
        before, self._scene = self._scene, self._session.case.scene
        same_but_d = replace(before, setup=replace(before.setup, d=self._scene.setup.d))
        if not (self.question.any_partner and same_but_d == self._scene):
            self._outdate()

    def _schedule_changed(self) -> None:
        """A plan assumes what the map's shading does. Its calibration alone is no new question."""
        before, self._schedule = self._schedule, self._session.schedule
        same = replace(before, calibration=None) == replace(self._schedule, calibration=None)
        if self.question.aim is not Aim.FIX and not (same and self.question.any_partner):
            self._outdate()

    def _opened(self) -> None:
        self._span_ns = range(0)
        self.question.start_afresh()
        self._outdate()

    def _fix_changed(self) -> None:
        before, self._fix = self._fix, self._session.fix
        if self.question.aim is Aim.FIX and self._fix is not before:
            self._outdate()

    def _outdate(self) -> None:
        """An answer to another question is never left in view."""
        self._planning.cancel()
        self._clear()
        self._stale = True
        self._soon.start()

    def _catch_up(self) -> None:
        if self._stale and self._in_front and self.isVisible():
            if self.question.is_slow:
                self.notice.say("Press Plan to try these satellites.", "muted")
            else:
                self._search()

    def _ask(self, aim: Aim) -> None:
        self.question.ask(aim)
        self._plan_afresh()

    def _plan_afresh(self) -> None:
        if self.question.commit():
            self._span_ns = range(0)
            self._search()

    def _start_ns(self) -> int:
        """Going to one of a plan's own windows does not move the next plan's start."""
        shown_ns, typed_ns = self._session.time_ns, self.question.start.value
        if typed_ns is not None:
            return int(typed_ns)
        return self._span_ns.start if shown_ns in self._span_ns else shown_ns

    def _search(self) -> None:
        self._planning.cancel()
        self._clear()
        self._stale = False
        start_ns, hours = self._start_ns(), self.question.hours.value
        self._span_ns = range(start_ns, start_ns + round(hours * 3600) * NS_PER_S)
        try:
            work = self._work(start_ns, hours)
        except InputError as error:
            self.notice.say(error.problem, "muted")
            return
        self.notice.say("Searching…", "muted")
        self._planning.start(work, self._show_answer, self._show_problem)

    def _work(self, start_ns: int, hours: float) -> Callable[[Progress], Plan | Advice]:
        session, aim, partners = self._session, self.question.aim, self.question.any_partner
        scene, solution, fix = session.case.scene, session.solution, session.fix
        if aim is not Aim.FIX:
            target = session.target if aim is Aim.PLACE else monitoring_region(scene)
            if target is None:
                raise InputError("Type the place's latitude and longitude, or pick it on the map")
            return partial(plan, scene, target, start_ns, hours, partners, schedule=self._schedule)
        if solution is None or fix is None:
            raise InputError("There is no fix to improve yet")
        search = Search(self.question.start.value, hours, partners)
        return partial(advise, solution, fix, search=search)

    def _clear(self) -> None:
        self.plan = self.advice = None
        self.answer.show_proposal(None)
        self._profiling.cancel()
        self.table.lines.show((), ())
        self.notice.say(None)
        if self._results.count() > 1:
            self.plot.hide()
        self.use_button.hide()
        self.try_button.hide()
        self.export.setEnabled(False)

    def _show_cancelled(self) -> None:
        self.notice.say("The search was cancelled.", "muted")

    def _show_problem(self, problem: Problem) -> None:
        self.notice.say(problem, "warning")

    def _show_answer(self, answer: Plan | Advice) -> None:
        lines: Sequence[Window | Proposal]
        if isinstance(answer, Plan):
            self.plan, lines = answer, answer.ranking if answer.ranked else answer.windows
            self.table.lines.show(window_columns(answer), lines)
            said = plan_summary(answer)
        else:
            self.advice, lines = answer, answer.proposals
            self.table.lines.show(advice_columns(answer), lines)
            said = next_step(answer)
        self.export.setEnabled(True)
        self.notice.say(said, "muted" if lines else "warning")
        if lines:
            self._share_room()
            with QSignalBlocker(self.table.selectionModel()):  # the time line stays where it is
                self.table.selectRow(lines.index(answer.best) if answer.best else 0)
            self._offer()

    def _share_room(self) -> None:
        """The table gets what its columns need, and the plot the rest."""
        table = self.table
        table.verticalHeader().setVisible(bool(self.plan and self.plan.ranked))
        for number, each in enumerate(table.lines.columns):
            texts = each.title, *map(each.text, table.lines.items[:_MEASURED])
            table.setColumnWidth(number, max(table.text_width(text[:_WIDEST]) for text in texts))
        self.plot.setVisible(self.plan is not None)
        self.layout().activate()  # type: ignore[union-attr]
        room_px = self._results.width()
        table_px = table.horizontalHeader().length() + table.verticalHeader().width()
        table_px = min(table_px + _TABLE_FRAME_PX, room_px - _PLOT_PX)
        self._results.setSizes([table_px, room_px - table_px])

    @property
    def _proposal(self) -> Proposal | None:
        line = self.table.current
        return self.plan.proposal(line) if self.plan and line else line

    def _show_line(self) -> None:
        if self.table.selectionModel().hasSelection():
            self._go_to_line()
            self._offer()

    def _offer(self) -> None:
        """Spells out the selected line, with its plot and the button that acts on it."""
        proposal, window, found = self._proposal, self.table.current, self.plan
        if not (proposal and window):
            return
        self.answer.show_proposal(proposal)
        is_d = proposal.orbits[-1].id == role_ids(self._session.case.scene).get("D")
        self.use_button.setVisible(proposal.kind is Kind.PARTNER and not is_d)
        self.try_button.setVisible(proposal.kind is Kind.NEW_SITE)
        if found:

            def show(curve: Profile) -> None:
                self.plot.show_profile(curve, window, found.scene.setup.working_limit_m)

            self._profiling.start(partial(profile, found, window), show)

    def _try_site(self) -> None:
        if proposal := self._proposal:
            self._session.place_zoom_requested.emit(proposal.sites[0].site, _TRIAL_RADIUS_M)
            self._session.trial_requested.emit(proposal.sites[0].site)

    def _go_to_line(self) -> None:
        if (proposal := self._proposal) and proposal.time_ns is not None:
            self._go_to(proposal.time_ns)

    def _go_to(self, time_ns: int) -> None:
        self._session.set_playing(False)
        self._session.set_time(time_ns)

    def _show_time(self) -> None:
        if self._in_front and self.isVisible():
            self.plot.show_time(self._session.time_ns)

    def _use_partner(self) -> None:
        if proposal := self._proposal:
            self._go_to_line()
            self.use_button.hide()
            self._session.edit_setup("choose D", d=proposal.orbits[-1].id)
            self._session.overview_requested.emit()
