"""What the window holds of the recordings' page. It is built in steps, so as not to stall."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.ui.panels.correlator.turns import Turns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import column, scrolled

if TYPE_CHECKING:
    from geoloc_gui.ui.panels.correlator.page import Page

_WITHOUT_QT = "geoloc_gui.workspace.correlating.surveying"


class CorrelatorPanel(QWidget):
    rows_added = Signal()
    warned = Signal(str, object)  # of what was added, with choices for the message bar
    show_requested = Signal()
    page: "Page"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._layout = column()
        self.setLayout(self._layout)
        self._turns = Turns(session.jobs)
        self._turns.wait_for(lambda: import_module(_WITHOUT_QT))
        self._turns.go_through(self._build())

    def open_recordings(self, paths: Iterable[Path | str]) -> None:
        named = [Path(path) for path in paths]
        self._turns.take(lambda: self.page.open_recordings(named))

    def _build(self) -> Iterator[None]:
        from geoloc_gui.ui.panels.correlator.page import Page

        yield
        self.page = Page(self._session, self._turns)
        self.page.rows_added.connect(self.rows_added)
        self.page.warned.connect(self.warned)
        self.page.show_requested.connect(self.show_requested)
        self._layout.addWidget(scrolled(self.page))  # else its width binds the map's too
        yield from self.page.build()
