"""A panel's own Export menu, and the writing behind it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton

from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.theme import set_icon


class ExportButton(QToolButton):
    def __init__(self, session: Session, commands: Sequence[QAction]) -> None:
        super().__init__(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._session, self._job = session, session.jobs.add("Exporting")
        self.setText("Export")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        set_icon(self, "export-variant")
        menu = QMenu(self)
        menu.addActions(list(commands))
        menu.addSeparator()
        self.semicolons = menu.addAction("CSV with &semicolons and decimal commas")
        self.semicolons.setCheckable(True)
        self.setMenu(menu)

    def write(self, path: Path, work: Callable[[bool, Progress], None]) -> None:
        """`work` is told whether to use semicolons, and runs after any earlier export."""

        def done(_: None) -> None:
            self._session.report(f"Exported {path}")

        job = self._job
        job.in_turn(partial(job.start, partial(work, self.semicolons.isChecked()), done))
