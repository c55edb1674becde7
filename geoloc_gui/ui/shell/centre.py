"""The middle of the window: the welcome page or the map, and the recordings beside it."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QTabWidget, QWidget

from geoloc_gui.ui.shell.welcome import Welcome
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.banner import Banner
from geoloc_gui.ui.widgets.parts import boxed, column, scrolled

if TYPE_CHECKING:
    from geoloc_gui.ui.panels.correlator import CorrelatorPanel


class Centre(QWidget):
    recordings_shown = Signal(bool)
    recordings_warned = Signal(str, object)  # and the choices that go with it

    def __init__(
        self, session: Session, welcome: Welcome, view: QWidget, guide: Banner, *banners: Banner
    ) -> None:
        super().__init__()
        self._session, self._view = session, view
        self._correlator: CorrelatorPanel | None = None
        self._pages = QStackedWidget()
        self._pages.addWidget(scrolled(welcome))
        self._pages.addWidget(boxed(column(guide, view, grow=view)))
        self._tabs = QTabWidget(tabBarAutoHide=True)
        self._tabs.addTab(self._pages, "Map")
        self._stack = QGridLayout()
        self._stack.addWidget(self._tabs, 0, 0)
        self.setLayout(column(*banners, self._stack, grow=self._stack, spacing_px=0))

        self._tabs.currentChanged.connect(lambda index: self.recordings_shown.emit(index == 1))
        session.case_changed.connect(self._leave_welcome)
        session.pick_changed.connect(self._show_pick)

    def float_over(self, widget: QWidget) -> None:
        foot = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
        self._stack.addWidget(widget, 0, 0, foot)

    @property
    def welcoming(self) -> bool:
        return self._pages.currentIndex() == 0

    def show_welcome(self) -> None:
        self._tabs.setCurrentIndex(0)
        self._pages.setCurrentIndex(0)

    def show_map(self, focus: bool = False) -> None:
        self._tabs.setCurrentIndex(0)
        self._leave_welcome()
        if focus:
            self._view.setFocus()

    def leave_recordings(self) -> None:
        self._tabs.setCurrentIndex(0)

    def show_recordings(self) -> "CorrelatorPanel":
        """The page is built on first use, since most days need none."""
        if self._correlator is None:
            from geoloc_gui.ui.panels.correlator import CorrelatorPanel

            self._correlator = CorrelatorPanel(self._session)
            self._correlator.rows_added.connect(lambda: self.show_map())
            self._correlator.rows_added.connect(self._session.overview_requested)
            self._correlator.warned.connect(self.recordings_warned)
            self._correlator.show_requested.connect(self.show_recordings)
            self._tabs.addTab(self._correlator, "Recordings")
        self._tabs.setCurrentWidget(self._correlator)
        return self._correlator

    def _leave_welcome(self) -> None:
        had_focus = self._pages.isAncestorOf(self.window().focusWidget()) and self.welcoming
        self._pages.setCurrentIndex(1)
        if had_focus:
            self._view.setFocus()

    def _show_pick(self) -> None:
        if self._session.pick:
            self.show_map()
