"""A part of a panel that folds away under its heading."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.parts import boxed, column, tooltip
from geoloc_gui.ui.widgets.tables import badges
from geoloc_gui.ui.widgets.theme import colours, icon


class Heading(QAbstractButton):
    """A title that folds its section, with a summary that stays in view when it is folded."""

    def __init__(self, title: str, badge: str, minor: bool) -> None:
        super().__init__(text=title, checkable=True)
        self._badge, self._minor = badge, minor
        self.summary, self.summary_colour = "", "muted"
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def summarise(self, text: str, colour: str = "muted") -> None:
        self.summary, self.summary_colour = text, colour
        self.setToolTip(tooltip(text))
        self.setAccessibleDescription(text)
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + (4 if self._minor else 9))

    def paintEvent(self, event: QPaintEvent) -> None:
        c, room, bold = colours(), self.rect().adjusted(22, 0, -6, 0), self.font()
        bold.setBold(not self._minor)
        fill = QColor(Qt.GlobalColor.transparent if self._minor else c.raised)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(c.accent) if self.hasFocus() else fill)
            painter.setBrush(fill)
            painter.drawRoundedRect(self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            chevron = icon("chevron-down" if self.isChecked() else "chevron-right", c.muted)
            chevron.paint(painter, 3, 0, 16, self.height())
            if self._badge:
                size = (badge := badges(self._badge)).deviceIndependentSize().toSize()
                painter.drawPixmap(room.left() - 2, (self.height() - size.height()) // 2, badge)
                room.setLeft(room.left() + size.width() + 3)
            painter.setFont(bold)
            painter.setPen(QColor(c.muted if self._minor else c.text))
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, self.text())
            room.setLeft(room.left() + painter.fontMetrics().horizontalAdvance(self.text()) + 10)
            painter.setFont(self.font())
            painter.setPen(QColor(getattr(c, self.summary_colour)))
            painter.drawText(
                room,
                Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight,
                self.fontMetrics().elidedText(
                    self.summary, Qt.TextElideMode.ElideRight, room.width()
                ),
            )


class Fold(QWidget):
    """A heading over some widgets. With a `key`, it is left open or folded as it was last time.

    A `minor` one stands inside another. More widgets may be added to `body`.
    """

    toggled = Signal(bool)

    def __init__(
        self,
        title: str,
        *widgets: QWidget,
        key: str = "",
        open: bool = False,
        badge: str = "",
        minor: bool = False,
    ) -> None:
        super().__init__()
        self._key = key
        self.body = column(
            *widgets, spacing_px=4, margins_px=(0, 3, 0, 0) if minor else (3, 4, 0, 4)
        )
        self.heading, self.content = Heading(title, badge, minor), boxed(self.body)
        self.setLayout(column(self.heading, self.content, spacing_px=0))
        self.heading.setChecked(bool(settings().value(key, open, bool)) if key else open)
        self.content.setVisible(self.is_open)
        self.heading.toggled.connect(self._unfold)

    @property
    def is_open(self) -> bool:
        return self.heading.isChecked()

    def _unfold(self, is_open: bool) -> None:
        self.content.setVisible(is_open)
        if self._key:
            settings().setValue(self._key, is_open)
        self.toggled.emit(is_open)
