"""A part of the setup form that folds away, and the grid that its fields stand in."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from geoloc_gui.formats.setup.keys import NUMBERS
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.fields import Field, number_field, quantity_field, speed_field
from geoloc_gui.ui.widgets.parts import label, set_role, tooltip
from geoloc_gui.ui.widgets.tables import badges
from geoloc_gui.ui.widgets.theme import colours, icon

_USUAL_CAPTION = "Elevation mask"


def setup_field(key: str, tip: str, prefix: str = "", blank: str | None = None) -> Field:
    """It takes what a setup file takes for this key, so that every saved case opens again."""
    unit, least, most = NUMBERS[key]
    if unit in ("m", "s", "Hz"):
        return quantity_field(unit, prefix, least, most, tip, blank)
    if unit == "m/s":
        return speed_field(least, most, tip, blank)
    return number_field(unit, least, most, tip, blank)


def check_box(text: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tooltip(tip))
    return box


class Hint(QLabel):
    """One line that keeps its room whatever it says, so that the form does not jump."""

    def __init__(self) -> None:
        super().__init__(" ", textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, role: str = "muted") -> None:
        self.setText(text or " ")
        self.setToolTip(tooltip(text))
        set_role(self, role)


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


class Grid(QWidget):
    """Lines of a caption and one or two inputs. A field's complaint gets the whole width."""

    def __init__(self, widest_caption: str = _USUAL_CAPTION) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(3)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnMinimumWidth(
            0, self.fontMetrics().horizontalAdvance(widest_caption) + 4
        )
        self._grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("→"))
        for column in (1, 3):
            self._grid.setColumnStretch(column, 1)

    def add_line(
        self,
        caption: str | QWidget,
        inputs: Mapping[str, QWidget],
        between: str = "",
        wide: bool = False,
    ) -> None:
        """`inputs` go by the names that a screen reader says."""
        line = self._grid.rowCount()
        self._grid.addWidget(label(caption) if isinstance(caption, str) else caption, line, 0)
        if between:
            self._grid.addWidget(label(between, "muted"), line, 2)
        for column, (name, widget) in zip((1, 3), inputs.items(), strict=False):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            (widget.focusProxy() or widget).setAccessibleName(name)
            self._grid.addWidget(widget, line, column, 1, 3 if wide else 1)
            if isinstance(widget, Field):
                self.add_wide(widget.notice)

    def add_wide(self, widget: QWidget) -> None:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 4)


class Fold(QWidget):
    """A heading over a grid. It remembers under `key` whether it is folded."""

    def __init__(
        self, title: str, key: str, unfolded: bool = False, badge: str = "", minor: bool = False
    ) -> None:
        super().__init__()
        self._key = f"setup/{key}"
        self.heading = Heading(title, badge, minor)
        self.grid = Grid()
        self.grid.setContentsMargins(*((0, 3, 0, 0) if minor else (3, 4, 0, 4)))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.heading)
        layout.addWidget(self.grid)
        self.heading.setChecked(bool(settings().value(self._key, unfolded, bool)))
        self.grid.setVisible(self.heading.isChecked())
        self.heading.toggled.connect(self._unfold)

    def _unfold(self, unfolded: bool) -> None:
        self.grid.setVisible(unfolded)
        settings().setValue(self._key, unfolded)


class Section(Fold):
    """A subclass fills `grid` and shows the case in it. `inputs` go by the setup's keys."""

    def __init__(
        self, session: Session, title: str, unfolded: bool = False, key: str = "", badge: str = ""
    ) -> None:
        super().__init__(title, key or title, unfolded, badge)
        self._session = session
        self.inputs: Mapping[str, QWidget] = {}

    def refresh(self) -> None:
        """Shows the session's case, leaving alone what is being typed."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Drops what was half typed for another case."""
        for field in self.findChildren(Field):
            field.revert()


class Choice(QComboBox):
    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling through a form must not change it
