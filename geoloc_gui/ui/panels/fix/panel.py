"""Puts the parts of the fix panel together, the most urgent first."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.estimation.fix import Fix, OrbitUse, Status
from geoloc_gui.formats.exports.fix_text import SIMULATED_NOTICE, age_text, time_text, warnings_of
from geoloc_gui.ui.map.place_menu import copy_position
from geoloc_gui.ui.panels.fix.budget import Budget
from geoloc_gui.ui.panels.fix.candidates import Candidates
from geoloc_gui.ui.panels.fix.close_up import CloseUp
from geoloc_gui.ui.panels.fix.emitters import EmitterList, verdict
from geoloc_gui.ui.panels.fix.references import References
from geoloc_gui.ui.panels.fix.residuals import Residuals
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text, column
from geoloc_gui.ui.shell.pair import STALE_DAYS
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.parts import Notice, button, label, row, scrolled, set_role
from geoloc_gui.ui.widgets.theme import theme

_MOST_LINES = 12
_NO_ROWS = (
    "No fix yet. Type or paste measurements into the table, drop a file of them on the window, "
    "or right-click the map to simulate an emitter."
)
_NO_EMITTER = "No fix: the table has no usable row of an unknown emitter."


class FixPanel(QWidget):
    """Its `actions()` go into the Edit menu."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.emitters = EmitterList(session)
        self.state = Notice()
        self.name, self.status = label(role="title"), label()
        self.name.setMinimumWidth(1)
        self.simulated, self.warnings, self.orbits = Text(), Text(), Text()
        self.candidates = Candidates(session)
        self.close_up = CloseUp(session)
        self.residuals = Residuals(session)
        self.budget, self.references = Budget(), References()
        self._orbit_section = Section("Age of elements at the measurement", self.orbits)

        tip = "Copy the selected candidate's latitude and longitude"
        self.copy = action(
            self, "Copy the fi&x's position", self._copy, "Ctrl+Shift+C", "content-copy", tip
        )
        self.addAction(self.copy)
        self.next_measurement = button(
            "What should I measure next?",
            session.next_measurement_requested.emit,
            "Find when, and through which pair, one more row would settle this fix.",
        )
        self._heading = QWidget()
        self._heading.setLayout(row(self.name, None, self.status, action_button(self.copy)))
        self._lay_out()

        self._refresh()
        session.selection_changed.connect(self._refresh)
        theme().changed.connect(self._refresh)

    def _lay_out(self) -> None:
        self._page = page = QWidget()
        layout = column(
            page,
            self.simulated,
            self.candidates,
            self.warnings,
            self.next_measurement,
            self.close_up,
            self._orbit_section,
            self.residuals,
            self.budget,
            self.references,
        )
        layout.setContentsMargins(0, 0, 4, 4)
        layout.addStretch(1)
        self.area = scrolled(page)
        self.area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # for the keys that scroll
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        column(self, self.emitters, self.state, self._heading, self.area).setContentsMargins(
            6, 6, 2, 0
        )
        self.setFocusProxy(self.area)

    def _refresh(self) -> None:
        session = self._session
        solution, fix, detail = session.solution, session.fix, session.detail
        # While an edit is being solved the page keeps its height, and so its place in the scroll.
        waiting = session.solving.busy or (fix is not None and detail is None)
        self._page.setMinimumHeight(
            self._page.height() if waiting and self.area.verticalScrollBar().value() else 0
        )
        self._show_state()
        self._show_heading(fix)
        self.simulated.show_table(
            [[Cell(SIMULATED_NOTICE, "simulated")]] if fix and fix.simulated else ()
        )
        self.candidates.refresh()
        self.warnings.show_points(
            "!", _few(warnings_of(solution, fix)) if solution else (), "warning"
        )
        self.copy.setEnabled(session.candidate is not None)
        self.next_measurement.setVisible(session.candidate is not None)
        set_role(self.next_measurement, "primary" if fix and verdict(fix)[1] != "good" else "")
        self.close_up.refresh()
        uses = detail.orbits if detail else ()
        self.orbits.show_table(_orbit_rows(uses))
        self._orbit_section.setVisible(bool(uses))
        self.residuals.show_detail(session.candidate_detail)
        self.budget.show_detail(session.candidate_detail)
        self.references.show_calibration(
            solution.corrections if solution and (detail or not fix) else (),
            detail.without_references if detail else None,
            session.candidate,
        )

    def _show_state(self) -> None:
        session = self._session
        if session.fix:
            self.state.say(None)
        elif session.unsolved:
            self.state.say(session.unsolved)
        elif session.solution:
            self.state.say(_NO_EMITTER, "muted")
        else:
            self.state.say("Solving…" if session.case.rows else _NO_ROWS, "muted")

    def _show_heading(self, fix: Fix | None) -> None:
        self._heading.setVisible(fix is not None)
        if fix:
            word, role = verdict(fix)
            sign = {Status.AMBIGUOUS: "◆", Status.NO_SOLUTION: "✖"}.get(fix.status, "●")
            count = f": {len(fix.candidates)} places" if fix.status is Status.AMBIGUOUS else ""
            self.name.setText(" ".join(fix.emitter.split()))
            self.status.setText(f"{sign} {word.capitalize()}{count}")
            set_role(self.status, role)

    def _copy(self) -> None:
        if candidate := self._session.candidate:
            copy_position(self._session, candidate.lat_deg, candidate.lon_deg)


def _few(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], *([f"{more:,} more are in the PDF report."] if more > 0 else [])]


def _orbit_rows(uses: Sequence[OrbitUse]) -> Iterator[list[Cell]]:
    """The oldest first, where there are too many to list."""
    if len(uses) > _MOST_LINES:
        uses = sorted(uses, key=lambda use: -abs(use.age_days or 0))[:_MOST_LINES]
    labels = [use.orbit.label for use in uses]
    for use in uses:
        stale = abs(use.age_days or 0) > STALE_DAYS
        when = f", {time_text(use.start_ns)[5:16]}" if labels.count(use.orbit.label) > 1 else ""
        age = use.orbit.kind if use.age_days is None else age_text(use)
        yield [Cell(use.orbit.label + when), Cell(age, "warning" if stale else "text", right=True)]
