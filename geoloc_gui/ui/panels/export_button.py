"""A panel's own Export menu."""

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
        self._session = session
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
        """`work` is told whether to use semicolons."""
        self._session.export(path, partial(work, self.semicolons.isChecked()))
