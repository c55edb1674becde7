"""Where the panels stand, and how that is remembered."""

from functools import partial
from typing import cast

from PySide6.QtCore import QByteArray, QObject, QSettings, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget, QWidget

from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.parts import label, row, tool_button
from geoloc_gui.ui.widgets.theme import colours

LEFT = Qt.DockWidgetArea.LeftDockWidgetArea
RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea

_LAYOUT_VERSION = 2  # raise it when panels come or go
_GRIP_PX, _TABS_PX = 7, 26
_TWO_SIDES_PX = 1200  # in a narrower window all the side panels share the left
_REFIT_SHARE = 0.15  # a window that grows or shrinks by more has its panels sized afresh
_LEAST_BOTTOM_PX = 100


class Docks(QObject):
    """The left panels prepare a fix, so they fold away when a case has its first one."""

    returned = Signal()  # a panel was asked for while they had stepped aside

    def __init__(self, window: QMainWindow, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.homes: dict[QDockWidget, Qt.DockWidgetArea] = {}
        self.show_actions: list[QAction] = []
        self._before_aside: QByteArray | None = None
        self._fitted = QSize()  # the window's size when the panels were sized
        self._heights_px: dict[QDockWidget, int] = {}  # each bottom panel keeps its own
        self._front: QDockWidget | None = None  # of those
        self._folded_once = self._rows_came_last = False
        tip = "Show or hide the satellites and the setup"
        self.sidebar = action(self, "Satellites and setup", self._toggle, "F9", "dock-left", tip)
        self.sidebar.setCheckable(True)
        self._tidying = QTimer(self, singleShot=True, interval=0)
        self._tidying.timeout.connect(self._tidy)
        window.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        window.setCorner(Qt.Corner.TopRightCorner, RIGHT)
        window.setCorner(Qt.Corner.TopLeftCorner, LEFT)
        session.opened.connect(self._start_afresh)
        session.scene_changed.connect(lambda: setattr(self, "_rows_came_last", False))
        session.rows_changed.connect(lambda: setattr(self, "_rows_came_last", True))
        session.solution_changed.connect(self._make_room_for_fix)

    def add(self, title: str, panel: QWidget, home: Qt.DockWidgetArea, keys: str = "") -> None:
        """A panel with a method `expose` is told whether it is in front."""
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(panel)
        dock.setTitleBarWidget(_Grip(dock))
        self.homes[dock] = home
        keys = keys or f"Ctrl+{len(self.homes)}"
        self.show_actions.append(action(self, title, partial(self.bring, panel, True), keys))
        for changed in (dock.visibilityChanged, dock.topLevelChanged, dock.dockLocationChanged):
            changed.connect(self.tidy_soon)
        dock.visibilityChanged.connect(partial(self._exposed, dock))
        if expose := getattr(panel, "expose", None):
            dock.visibilityChanged.connect(expose)
        if home == BOTTOM:  # else the tallest of them would hold up the rest
            panel.setMinimumHeight(_LEAST_BOTTOM_PX)

    def bring(self, panel: QWidget, focus: bool = False) -> None:
        """Puts a panel in front, even one that was closed."""
        dock = next(dock for dock in self.homes if dock.widget() is panel)
        if dock.isHidden() and self._before_aside is not None:
            self.returned.emit()
        dock.show()
        dock.raise_()
        if focus:
            dock.activateWindow()
            focus_within(panel)

    def step_aside(self, aside: bool) -> None:
        """Gives the centre the room of the right and bottom panels, or takes it back."""
        window = self._window
        if aside and self._before_aside is None:
            self._before_aside = window.saveState(_LAYOUT_VERSION)
            for dock in self.homes:
                if window.dockWidgetArea(dock) != LEFT and not dock.isFloating():
                    dock.hide()
        elif not aside and self._before_aside is not None:
            state, self._before_aside = self._before_aside, None
            window.restoreState(state, _LAYOUT_VERSION)

    def reset(self) -> None:
        self.returned.emit()
        window, first = self._window, dict[Qt.DockWidgetArea, QDockWidget]()
        narrow = window.width() < _TWO_SIDES_PX
        for dock, home in self.homes.items():
            home = LEFT if narrow and home == RIGHT else home
            dock.setFloating(False)
            window.addDockWidget(home, dock)
            if first.setdefault(home, dock) is not dock:
                window.tabifyDockWidget(first[home], dock)
            dock.show()
        for dock in first.values():
            dock.raise_()
        self._fit()

    def restore(self) -> None:
        self.reset()
        stored = self._settings()
        if isinstance(state := stored.value("panels"), QByteArray):
            self._window.restoreState(state, _LAYOUT_VERSION)
            for dock in self.homes:
                if height_px := stored.value(dock.objectName(), 0, int):
                    self._heights_px[dock] = cast(int, height_px)
        self._start_afresh()

    def remember(self) -> None:
        stored = self._settings()
        stored.setValue("panels", self._before_aside or self._window.saveState(_LAYOUT_VERSION))
        for dock, height_px in self._note_height().items():
            stored.setValue(dock.objectName(), height_px)

    def _settings(self) -> QSettings:
        """Each size of screen has a layout of its own."""
        stored, size = settings(), self._window.screen().size()
        stored.beginGroup(f"screen_{size.width()}x{size.height()}")
        return stored

    def _note_height(self) -> dict[QDockWidget, int]:
        if self._front:
            self._heights_px[self._front] = self._front.height()
        return self._heights_px

    def _docked(self, area: Qt.DockWidgetArea) -> list[QDockWidget]:
        window = self._window
        return [d for d in self.homes if window.dockWidgetArea(d) == area and not d.isFloating()]

    def _fit(self) -> None:
        """Gives the panels their usual sizes, which leave the map over half of the window."""
        self._fitted = self._window.size()
        extra_px = max(self._fitted.width() - 1366, 0)
        for side, width_px in ((LEFT, 350 + extra_px // 16), (RIGHT, 320 + extra_px // 8)):
            docks = self._docked(side)
            self._window.resizeDocks(docks, [width_px] * len(docks), Qt.Orientation.Horizontal)
        self._heights_px.clear()
        self._size_bottom()

    def _size_bottom(self) -> None:
        """The table needs only a few lines. The other panels there have plots."""
        if front := self._front:
            height_px = self._window.height()
            is_table = front is self._table
            usual_px = 120 + max(height_px - 768, 0) // 3 if is_table else 0.36 * height_px
            wanted_px = self._heights_px.get(front, round(usual_px))
            if not is_table:
                wanted_px = max(wanted_px, front.widget().minimumSizeHint().height() + _GRIP_PX)
            tabs_px = _TABS_PX if self._window.tabifiedDockWidgets(front) else 0
            self._window.resizeDocks([front], [wanted_px + tabs_px], Qt.Orientation.Vertical)

    def _exposed(self, dock: QDockWidget, exposed: bool) -> None:
        if exposed and dock in self._docked(BOTTOM) and dock is not self._front:
            self._note_height()
            self._front = dock
            self._size_bottom()
        elif exposed and dock in self._sidebar() and not self.sidebar.isChecked():
            self._show_sidebar(True)
            dock.raise_()

    @property
    def _table(self) -> QDockWidget:
        return next(dock for dock, home in self.homes.items() if home == BOTTOM)

    def _sidebar(self) -> list[QDockWidget]:
        return [dock for dock in self._docked(LEFT) if self.homes[dock] == LEFT]

    def _toggle(self) -> None:
        self._folded_once = True  # from here on it is the operator's choice
        self._show_sidebar(self.sidebar.isChecked())

    def _show_sidebar(self, shown: bool) -> None:
        self.sidebar.setChecked(shown)
        for dock in self._sidebar():
            dock.setVisible(shown)

    def _start_afresh(self) -> None:
        self.returned.emit()
        self._folded_once = bool(self._session.case.rows)
        self._show_sidebar(not self._session.case.rows)
        self._table.raise_()

    def _make_room_for_fix(self) -> None:
        """Not when the setup completed it, as the operator is then still in the form."""
        if self._session.fix and self._rows_came_last and not self._folded_once:
            self._folded_once = True
            self._show_sidebar(False)

    def tidy_soon(self) -> None:
        self._tidying.start()

    def _tidy(self) -> None:
        window, change = self._window, self._window.size() - self._fitted
        if (
            max(abs(change.width()) / window.width(), abs(change.height()) / window.height())
            > _REFIT_SHARE
        ):
            self._fit()
        self.sidebar.setChecked(any(not dock.isHidden() for dock in self._sidebar()))
        for dock in self.homes:
            grip = dock.titleBarWidget()
            assert isinstance(grip, _Grip)
            grip.set_slim(any(not other.isHidden() for other in window.tabifiedDockWidgets(dock)))
        for bar in window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setExpanding(False)


class _Grip(QWidget):
    """A title bar that shrinks to a handle where a tab already names the panel."""

    def __init__(self, dock: QDockWidget) -> None:
        super().__init__(dock)
        self._slim = False
        self._parts = (label(dock.windowTitle()), tool_button("close", "Close panel", dock.close))
        layout = row(self._parts[0], None, self._parts[1], margins_px=(8, 1, 2, 1))
        layout.addStrut(_GRIP_PX - 2)
        self.setLayout(layout)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setToolTip("Drag to move this panel; double-click to float or dock it")

    def set_slim(self, slim: bool) -> None:
        if slim != self._slim:
            self._slim = slim
            for part in self._parts:
                part.setVisible(not slim)
            self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if not self._slim:
                painter.fillRect(self.rect(), QColor(colours().raised))
                return
            painter.setPen(QPen(QColor(colours().border), 2, Qt.PenStyle.DotLine))
            middle_px = self.width() // 2
            painter.drawLine(middle_px - 14, _GRIP_PX // 2, middle_px + 14, _GRIP_PX // 2)


def focus_within(panel: QWidget) -> None:
    """On its focus proxy, else on the first thing in it that the Tab key reaches."""
    reachable = (
        child
        for child in panel.findChildren(QWidget)
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.isVisible() and child.isEnabled()
    )
    (panel if panel.focusProxy() else next(reachable, panel)).setFocus()
