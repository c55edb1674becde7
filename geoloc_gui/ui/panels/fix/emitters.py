"""The list of emitters, each with the status of its fix."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView

from geoloc_gui.core.estimation.fix import Fix, Solution, Status
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role, Table
from geoloc_gui.ui.widgets.theme import colours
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

_HEADER = ("Emitter", "Status", "RMS")
_MOST_LINES = 4


def status_of(solution: Solution, fix: Fix) -> tuple[str, str]:
    """Returns a word for the fix, and the name of its colour."""
    if is_line(solution, fix) or is_in_doubt(solution, fix) or fix.status is not Status.OK:
        failed = not (fix.candidates or is_line(solution, fix))
        return status_text(solution, fix), "error" if failed else "warning"
    if fix.wanted:
        return "planned", "muted"
    return ("working", "good") if fix.candidates[0].working else ("non-working", "warning")


class _Model(QAbstractTableModel):
    solution: Solution | None = None
    fixes: tuple[Fix, ...] = ()

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return len(self.fixes)

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return len(_HEADER)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.TEXT) -> Any:
        if orientation is Qt.Orientation.Vertical:
            return None
        return {Role.TEXT: _HEADER[section], Role.ALIGNMENT: RIGHT if section == 2 else LEFT}.get(
            role
        )

    def data(self, index: Index, role: int = Role.TEXT) -> Any:
        if role not in Role.DRAWN or not (solution := self.solution):
            return None
        fix, column = self.fixes[index.row()], index.column()
        if role == Role.TEXT:
            placed = fix.candidates and not fix.line_only
            rms = error_text(fix.candidates[0].rms_m) if placed else NONE
            return (fix.emitter, status_of(solution, fix)[0], rms)[column]
        if role == Role.COLOUR:
            names = "muted" if fix.wanted else "text", status_of(solution, fix)[1], "text"
            return QColor(getattr(colours(), names[column]))
        if role == Role.TIP:
            texts = map(in_labels, sentences(solution, [fix], whole_case=False))
            return tooltip("\n".join([marked(fix.emitter, fix.simulated), *texts]))
        return (RIGHT if column == 2 else LEFT) if role == Role.ALIGNMENT else None


class EmitterList(Table):
    """Shown only where there is a choice."""

    def __init__(self, session: Session) -> None:
        super().__init__("Emitters")
        self._session = session
        self._model = _Model(self)
        self.setModel(self._model)
        self.setShowGrid(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, self.text_width(LINE))
        self.setColumnWidth(2, self.text_width("8,800 km"))
        self._show_solution()
        self._show_selection()
        self.selectionModel().selectionChanged.connect(self._select)
        self.activated.connect(session.fix_zoom_requested)
        session.solution_changed.connect(self._show_solution)
        session.selection_changed.connect(self._show_selection)

    def _show_solution(self) -> None:
        solution = self._session.solution
        self._model.beginResetModel()
        self._model.solution = solution
        self._model.fixes = solution.fixes if solution else ()
        self._model.endResetModel()
        lines = min(len(self._model.fixes), _MOST_LINES)
        header_px = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header_px + lines * self.verticalHeader().defaultSectionSize() + 2)
        self.setVisible(lines > 1)

    def _show_selection(self) -> None:
        for index, fix in enumerate(self._model.fixes):
            if fix is self._session.fix:
                self.selectRow(index)

    def _select(self) -> None:
        for index in self.selectionModel().selectedRows():
            if (fix := self._model.fixes[index.row()]) is not self._session.fix:
                self._session.select(fix.emitter)
