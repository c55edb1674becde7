"""Where the panels stand, and how that is remembered."""

from functools import partial

from PySide6.QtCore import QByteArray, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget, QWidget

from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.parts import label, row, tool_button
from geoloc_gui.ui.widgets.theme import colours

LEFT = Qt.DockWidgetArea.LeftDockWidgetArea
RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea

_LAYOUT_VERSION = 1  # raise it when panels come or go
_GRIP_PX = 7
_TWO_SIDES_PX = 1200  # in a narrower window all the side panels share the left
_BOTTOM_SHARE = 0.3  # of the window's height


class Docks(QObject):
    returned = Signal()  # a panel was asked for while they had stepped aside

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.homes: dict[QDockWidget, Qt.DockWidgetArea] = {}
        self.show_actions: list[QAction] = []
        self._before_aside: QByteArray | None = None
        self._tidying = QTimer(self, singleShot=True, interval=0)
        self._tidying.timeout.connect(self._tidy)
        window.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        window.setCorner(Qt.Corner.TopRightCorner, RIGHT)
        window.setCorner(Qt.Corner.TopLeftCorner, LEFT)

    def add(
        self, title: str, panel: QWidget, home: Qt.DockWidgetArea, keys: str = ""
    ) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(panel)
        dock.setTitleBarWidget(_Grip(dock))
        self.homes[dock] = home
        keys = keys or f"Ctrl+{len(self.homes)}"
        self.show_actions.append(action(self, title, partial(self.bring, panel, True), keys))
        for changed in (dock.visibilityChanged, dock.topLevelChanged, dock.dockLocationChanged):
            changed.connect(self._tidy_soon)
        return dock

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
        extra_px = max(window.width() - 1366, 0)
        widths_px = {LEFT: 320 + extra_px // 16, RIGHT: 330 + extra_px // 8}
        sides = [side for side in widths_px if side in first]
        window.resizeDocks(
            [first[side] for side in sides],
            [widths_px[side] for side in sides],
            Qt.Orientation.Horizontal,
        )
        height_px = round(_BOTTOM_SHARE * window.height())
        window.resizeDocks([first[BOTTOM]], [height_px], Qt.Orientation.Vertical)

    def restore(self) -> None:
        self.reset()
        if isinstance(state := settings().value("panels"), QByteArray):
            self._window.restoreState(state, _LAYOUT_VERSION)

    def remember(self) -> None:
        settings().setValue("panels", self._before_aside or self._window.saveState(_LAYOUT_VERSION))

    def _tidy_soon(self) -> None:
        self._tidying.start()

    def _tidy(self) -> None:
        window = self._window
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
        layout = row(self._parts[0], None, self._parts[1])
        layout.setContentsMargins(8, 1, 2, 1)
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
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours().border))
            for step in range(-2, 3):
                painter.drawEllipse(QPointF(self.width() / 2 + 5 * step, _GRIP_PX / 2), 1.2, 1.2)


def focus_within(panel: QWidget) -> None:
    """On its focus proxy, else on the first thing in it that the Tab key reaches."""
    reachable = (
        child
        for child in panel.findChildren(QWidget)
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.isVisible() and child.isEnabled()
    )
    (panel if panel.focusProxy() else next(reachable, panel)).setFocus()
