"""The answer first: where, how sure, whether to trust it and what next. Details fold beneath."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.estimation.fix import Fix, Solution, Status
from geoloc_gui.core.notices import Severity
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.map.place_menu import copy_position
from geoloc_gui.ui.panels.fix.budget import Budget
from geoloc_gui.ui.panels.fix.candidates import Candidates
from geoloc_gui.ui.panels.fix.clues import Clues
from geoloc_gui.ui.panels.fix.emitters import EmitterList, status_of
from geoloc_gui.ui.panels.fix.next_step import NextStep
from geoloc_gui.ui.panels.fix.orbits import Manoeuvres, Orbits
from geoloc_gui.ui.panels.fix.origins import Origins
from geoloc_gui.ui.panels.fix.references import References
from geoloc_gui.ui.panels.fix.refinement import Refinement
from geoloc_gui.ui.panels.fix.residuals import Residuals
from geoloc_gui.ui.panels.fix.stations import KnownStations
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.panels.fix.trust import BlindCheck, Suspects, Unchecked
from geoloc_gui.ui.panels.fix.warnings import Warnings
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.parts import Notice, column, label, row, scrolled, set_role
from geoloc_gui.ui.widgets.theme import theme
from geoloc_gui.wording.fixes import is_line
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.notices import grouped

_NO_ROWS = (
    "No fix yet. Type or paste measurements into the table, drop a file of them on the window, "
    "or right-click the map to simulate an emitter."
)
_NO_EMITTER = "No fix: the table has no usable measurement of an unknown emitter."


class FixPanel(QWidget):
    """Its `actions()` go into the Edit menu."""

    def __init__(
        self,
        session: Session,
        incidents: Incidents | None = None,
        case_folder: Callable[[], Path | None] = lambda: None,
    ) -> None:
        super().__init__()
        self._session = session
        self.clues = Clues(session, incidents)
        self.origins = Origins(session, case_folder)
        self.emitters = EmitterList(session)
        self.state = Notice()
        self.name, self.status = label(role="title"), label()
        self.name.setMinimumWidth(1)
        self.name.setWordWrap(True)
        self.simulated = Text()
        self.grave, self.warnings, self.notes = (Warnings(session) for _ in range(3))
        self._notes = Section("Allowed for", self.notes)
        self.suspects, self.unchecked = Suspects(session), Unchecked()
        self.blind_check, self.next_step = BlindCheck(session), NextStep(session)
        self.candidates = Candidates(session)
        self.residuals = Residuals(session)
        self.budget, self.references = Budget(), References(self.blind_check.table)
        self.stations, self.refinement = KnownStations(session), Refinement(session)
        self.orbits, self.manoeuvres = Orbits(session), Manoeuvres(session)

        tip = "Copy the selected candidate's latitude and longitude"
        self.copy = action(
            self, "Copy the fi&x's position", self._copy, "Ctrl+Shift+C", "content-copy", tip
        )
        self.addAction(self.copy)
        self._heading = QWidget()
        self._heading.setLayout(
            row(self.name, self.status, action_button(self.copy), grow=self.name)
        )
        self._lay_out()

        self._refresh()
        session.selection_changed.connect(self._refresh)
        theme().changed.connect(self._refresh)

    def _lay_out(self) -> None:
        self._page = page = QWidget()
        layout = column(
            self.simulated,
            self.suspects,
            self.grave,
            self.candidates,
            self.warnings,
            self.blind_check,
            self.clues,
            self.next_step,
            self.unchecked,
            self._notes,
            self.stations,
            self.origins,
            self.references,
            self.residuals,
            self.budget,
            self.orbits,
            self.manoeuvres,
            self.refinement,
            None,
            spacing_px=5,
            margins_px=(0, 0, 4, 4),
        )
        page.setLayout(layout)
        self.area = scrolled(page)
        self.area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # for the keys that scroll
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        parts = self.emitters, self.state, self._heading, self.area
        self.setLayout(column(*parts, spacing_px=5, margins_px=(6, 6, 2, 0)))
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
        self._show_heading(solution, fix)
        self.simulated.show_table(
            [[Cell("Simulated: no evidence of an emission.", "simulated")]]
            if fix and fix.simulated
            else ()
        )
        self.candidates.refresh()
        self._show_trust(solution, fix)
        placed = session.candidate is not None and not session.candidate.line_only
        self.copy.setEnabled(placed)
        self.clues.refresh()
        self.origins.refresh()
        self.next_step.show_fix(solution, fix)
        self.stations.show_detail(detail)
        self.manoeuvres.show_manoeuvres(solution.manoeuvres if solution else ())
        self.orbits.show_uses(
            detail.orbits if detail else solution.orbits if solution and not fix else ()
        )
        self.residuals.show_detail(session.candidate_detail if placed else None)
        self.budget.show_detail(solution, session.candidate_detail if placed else None)
        self.refinement.show_solution(solution)
        self.references.show_calibration(
            solution if detail or not fix else None,
            detail.without_references if detail else None,
            session.candidate,
        )

    def _show_trust(self, solution: Solution | None, fix: Fix | None) -> None:
        notices = grouped(solution, [fix] if fix else []) if solution else []
        self.grave.show_notices([each for each in notices if each.severity is Severity.GRAVE])
        self.warnings.show_notices([each for each in notices if each.severity is Severity.DOUBT])
        notes = [each for each in notices if each.severity is Severity.NOTE]
        self.notes.show_notices(notes)
        left_out = sum(len(each.rows) for each in notes)
        summary = f"{counted(left_out, 'measurement')} left out" if left_out else str(len(notes))
        self._notes.heading.summarise(summary)
        self._notes.setVisible(bool(notes))
        self.suspects.show_fix(solution, fix)
        self.unchecked.show_fix(fix)
        self.blind_check.show_solution(solution)

    def _show_state(self) -> None:
        session = self._session
        if session.fix:
            self.state.say(None)
        elif session.unsolved:
            self.state.say(in_labels(str(session.unsolved)))
        elif session.solution:
            self.state.say(_NO_EMITTER, "muted")
        else:
            self.state.say("Solving…" if session.case.rows else _NO_ROWS, "muted")

    def _show_heading(self, solution: Solution | None, fix: Fix | None) -> None:
        self._heading.setVisible(fix is not None)
        if solution and fix:
            word, role = status_of(solution, fix)
            sign = "✖" if role == "error" else "●"
            if is_line(solution, fix):
                sign = "╱"
            elif fix.status is Status.AMBIGUOUS:
                sign = "◆"
            self.name.setText(" ".join(fix.emitter.split()))
            self.status.setText(f"{sign} {word.capitalize()}")
            set_role(self.status, role)

    def _copy(self) -> None:
        if candidate := self._session.candidate:
            copy_position(self._session, candidate.lat_deg, candidate.lon_deg)
