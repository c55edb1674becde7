"""The list of emitters, each with the status of its fix."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView

from geoloc_gui.core.estimation.fix import Fix, Solution, Status
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.wording.fixes import (
    LINE,
    NONE,
    is_in_doubt,
    is_line,
    marked,
    status_text,
)
from geoloc_gui.wording.notices import sentences
from geoloc_gui.wording.rounding import error_text

_MOST_LINES = 4


def status_of(solution: Solution, fix: Fix) -> tuple[str, str]:
    """Returns a word for the fix, and the name of its colour."""
    if is_line(solution, fix) or is_in_doubt(solution, fix) or fix.status is not Status.OK:
        failed = not (fix.candidates or is_line(solution, fix))
        return status_text(solution, fix), "error" if failed else "warning"
    if fix.wanted:
        return "planned", "muted"
    return ("working", "good") if fix.candidates[0].working else ("non-working", "warning")


def _rms_text(fix: Fix) -> str:
    return error_text(fix.candidates[0].rms_m) if fix.candidates and not fix.line_only else NONE


class EmitterList(ListTable[Fix]):
    """It is shown only where there is a choice."""

    def __init__(self, session: Session) -> None:
        super().__init__("Emitters", self._tip)
        self._session = session
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._show_solution()
        self._show_selection()
        self.selectionModel().selectionChanged.connect(self._select)
        self.activated.connect(session.fix_zoom_requested)
        session.solution_changed.connect(self._show_solution)
        session.selection_changed.connect(self._show_selection)

    def _status(self, fix: Fix) -> tuple[str, str]:
        return status_of(solution, fix) if (solution := self._session.solution) else ("", "text")

    def _tip(self, fix: Fix) -> str:
        solution = self._session.solution
        texts = map(in_labels, sentences(solution, [fix], whole_case=False) if solution else ())
        return "\n".join([marked(fix.emitter, fix.simulated), *texts])

    def _show_solution(self) -> None:
        fixes = self._session.solution.fixes if self._session.solution else ()
        columns: list[Column[Fix]] = [
            Column(
                "Emitter", lambda f: f.emitter, colour=lambda f: "muted" if f.wanted else "text"
            ),
            Column("Status", lambda f: self._status(f)[0], colour=lambda f: self._status(f)[1]),
            Column("RMS", _rms_text, right=True),
        ]
        self.lines.show(columns, fixes)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, self.text_width(LINE))
        self.setColumnWidth(2, self.text_width("8,800 km"))
        self.hold_lines(min(len(fixes), _MOST_LINES))
        self.setVisible(len(fixes) > 1)

    def _show_selection(self) -> None:
        for index, fix in enumerate(self.lines.items):
            if fix is self._session.fix:
                self.selectRow(index)

    def _select(self) -> None:
        for index in self.selectionModel().selectedRows():
            if (fix := self.lines.items[index.row()]) is not self._session.fix:
                self._session.select(fix.emitter)
