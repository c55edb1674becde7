"""Which rows the solver leaves out and why, for the present case only."""

from PySide6.QtCore import QObject, QTimer, Signal

from geoloc_gui.core.estimation.checks import screen_rows
from geoloc_gui.core.estimation.fix import LeftOut
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.state.session import Session

_PATIENCE_MS = 400


class Screening(QObject):
    """While a slow solution is awaited, the impossible rows are looked for apart from it."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.left_out: dict[int, LeftOut] = {}
        self._checking = session.jobs.add()
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._timer.timeout.connect(self._check)
        session.solution_changed.connect(self._follow_solution)
        self._follow_solution()

    def _follow_solution(self) -> None:
        session = self._session
        self._checking.cancel()
        self._timer.stop()
        if session.solution is None and session.case.rows:
            self._timer.start()
        self._show(session.solution.left_out if session.solution else ())

    def _check(self) -> None:
        scene, rows = self._session.case.scene, self._session.case.rows

        def work(_progress: Progress) -> tuple[LeftOut, ...]:
            found = screen_rows(scene, rows).values()
            return tuple(each for each in found if rows[each.row].use is not Use.NEVER)

        # What stops the check stops the solver too, and is shown as `session.unsolved`.
        self._checking.start(work, self._show, lambda _problem: None)

    def _show(self, left_out: tuple[LeftOut, ...]) -> None:
        self.left_out = {each.row: each for each in left_out}
        self.changed.emit()
