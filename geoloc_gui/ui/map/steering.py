"""The canvas under the operator's mouse and keys."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.drawing.frame import Layer
from geoloc_gui.drawing.layers import stations
from geoloc_gui.drawing.marks import Ink, Symbol
from geoloc_gui.drawing.painting import pen_of
from geoloc_gui.drawing.viewport import Pixel
from geoloc_gui.ui.map.canvas import Canvas
from geoloc_gui.ui.map.sheets import sliding
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours

ZOOM_STEP = 2.0
_WHEEL_STEP = 1.35
_REACH_PX = 9.0
_KEY_STEP_PX, _FINE_KEY_STEP_PX = 60, 4
_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ZOOMS: dict[int, float] = {
    Qt.Key.Key_Plus: ZOOM_STEP,
    Qt.Key.Key_Equal: ZOOM_STEP,
    Qt.Key.Key_Minus: 1 / ZOOM_STEP,
}


class SteeredCanvas(Canvas):
    """`pointer` is the mouse, or a cross at the centre while the keys are in use."""

    pointer_moved = Signal()
    trial_moved = Signal(object)  # to a Site
    overview_requested = Signal()
    menu_requested = Signal(object, QPoint)  # a Site, and where on the screen

    def __init__(self, session: Session, layers: Sequence[Layer]) -> None:
        self._mouse: Pixel | None = None
        self._by_keys = False
        self._pressed: QPointF | None = None
        self._held: Floats | None = None
        self._carrying = False  # the trial reference
        super().__init__(session, layers)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Map")
        self.setAccessibleDescription("Arrows move, + and − zoom, Enter picks, Menu offers more.")
        session.pick_changed.connect(self._show_pick)

    @property
    def pointer(self) -> Pixel | None:
        return self.view.centre_px if self._by_keys else self._mouse

    def site_at(self, pixel: Pixel) -> Site | None:
        """Rounded to a tenth of a pixel or so, on the ground or at the setup's emitter height."""
        if place := self.view.place_at(pixel):
            decimals = math.ceil(-math.log10(self.view.deg_per_px)) + 1
            lat_deg, lon_deg = (round(angle_deg, decimals) + 0.0 for angle_deg in place)
            height_m = self._session.case.setup.emitter_height_m
            datum = Datum.GROUND if height_m is None else Datum.ELLIPSOID
            return Site(lat_deg, lon_deg, height_m or 0.0, datum)
        return None

    def symbol_at(self, pixel: Pixel) -> Symbol | None:
        if not self.frame:
            return None
        if (drawn := self.frame.situation.view) != self.view:
            pixel = _pixel(sliding(drawn, self.view).inverted()[0].map(QPointF(*pixel)))
        symbols = [each for each in self.frame.every(Symbol) if each.site]
        nearest = min(reversed(symbols), key=lambda each: math.dist(each.at, pixel), default=None)
        return nearest if nearest and math.dist(nearest.at, pixel) <= _REACH_PX else None

    def _named_at(self, pixel: Pixel) -> Symbol | None:
        """Returns the symbol at a pixel, or else a known station that is only a speck there."""
        symbol, site = self.symbol_at(pixel), self.site_at(pixel)
        if symbol or not (site and self.frame):
            return symbol
        return stations.near(self.frame.situation, site, _REACH_PX * self.view.m_per_px)

    def zoom(self, factor: float, about: Pixel | None = None) -> None:
        self.look(self.view.zoomed(factor, about or self.view.centre_px))

    def _click(self, pixel: Pixel) -> None:
        if self._session.pick:
            if site := self.site_at(pixel):
                self._session.end_pick(site)
        elif (symbol := self.symbol_at(pixel)) and symbol.choice:
            self._session.select(*symbol.choice)

    def _point(self, mouse: Pixel | None, by_keys: bool = False) -> None:
        if by_keys != self._by_keys:
            self.update()
        self._mouse, self._by_keys = mouse, by_keys
        self._show_cursor()
        if self._held is None and not self._carrying:  # else the next frame will do
            self.pointer_moved.emit()

    def _show_pick(self) -> None:
        if self._session.pick:
            self.setFocus()
        self._show_cursor()

    def _show_cursor(self) -> None:
        shape = Qt.CursorShape.ArrowCursor
        if self._held is not None or self._carrying:
            shape = Qt.CursorShape.ClosedHandCursor
        elif self._session.pick:
            shape = Qt.CursorShape.CrossCursor
        elif self._mouse and self._on_trial(self._mouse):
            shape = Qt.CursorShape.OpenHandCursor
        elif self._mouse and (symbol := self.symbol_at(self._mouse)) and symbol.choice:
            shape = Qt.CursorShape.PointingHandCursor
        if shape != self.cursor().shape():
            self.setCursor(shape)

    def _on_trial(self, pixel: Pixel) -> bool:
        site = self._given.get("trial")
        return bool(
            site
            and math.dist(self.view.pixels([site.lat_deg], [site.lon_deg])[0], pixel)
            < 1.5 * _REACH_PX
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._on_trial(_pixel(event.position())):
            self._carrying = True
        elif event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._pressed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, pressed = event.position(), self._pressed
        if (
            pressed is not None
            and self._held is None
            and (at - pressed).manhattanLength() >= QApplication.startDragDistance() / 2
        ):
            self._held = self.view.up_at(pressed.x(), pressed.y())
            self.set_dragging(True)
        if self._held is not None:
            self.look(self.view.holding(self._held, _pixel(at)))
        if self._carrying and (site := self.site_at(_pixel(at))):
            self.give(carrying=True)
            self.trial_moved.emit(site)
        self._point(_pixel(at))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = self._pressed is not None and self._held is None
        self._pressed = self._held = None
        if self._carrying:
            self._carrying = False
            self.give(carrying=False)
        self.set_dragging(False)
        self._point(_pixel(event.position()))
        if clicked and event.button() == Qt.MouseButton.LeftButton:
            self._click(_pixel(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            symbol = self.symbol_at(_pixel(event.position()))
            if symbol and symbol.choice:
                self._session.fix_zoom_requested.emit()
            else:
                self.zoom(ZOOM_STEP, _pixel(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(_WHEEL_STEP ** (event.angleDelta().y() / 120), _pixel(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self._point(None, self._by_keys)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason):
            self._point(self._mouse, by_keys=True)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self._point(self._mouse)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (x_px, y_px) = event.key(), self.view.centre_px
        if key in _ARROWS:
            fine = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            right, down = (
                way * (_FINE_KEY_STEP_PX if fine else _KEY_STEP_PX) for way in _ARROWS[key]
            )
            self.look(self.view.holding(self.view.up_at(x_px + right, y_px + down), (x_px, y_px)))
        elif key in _ZOOMS:
            self.zoom(_ZOOMS[key])
        elif key == Qt.Key.Key_Home:
            self.overview_requested.emit()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self._by_keys:  # else the first press shows the cross
                self._enter()
        else:
            event.ignore()
            return
        self._point(self._mouse, by_keys=True)

    def _enter(self) -> None:
        centre = self.view.centre_px
        symbol = self.symbol_at(centre)
        if self._session.pick or (symbol and symbol.choice):
            self._click(centre)
        else:
            self._offer_menu(centre)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            self._point(_pixel(event.pos()))
        else:
            self._point(self._mouse, by_keys=True)
        self._offer_menu(self.pointer or self.view.centre_px)

    def _offer_menu(self, pixel: Pixel) -> None:
        """Opens the menu for the place at a pixel, or for that of the symbol there."""
        symbol = self._named_at(pixel)
        if site := symbol.site if symbol else self.site_at(pixel):
            self.menu_requested.emit(site, self.mapToGlobal(QPointF(*pixel).toPoint()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            symbol = self._named_at(_pixel(event.pos()))
            QToolTip.showText(event.globalPos(), tooltip(symbol.tip if symbol else ""), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._by_keys:
            return
        with QPainter(self) as painter:
            centre = QPointF(*self.view.centre_px)
            ways = [QPointF(*way) for way in _ARROWS.values()]
            for ink in (Ink(colours().base, 0.9, 4.0), Ink(colours().accent, 1.0, 2.0)):
                painter.setPen(pen_of(ink))
                painter.drawLines([QLineF(centre + way * 4, centre + way * 14) for way in ways])


def _pixel(point: QPoint | QPointF) -> Pixel:
    return point.x(), point.y()
