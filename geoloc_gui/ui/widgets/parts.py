"""Small parts that every panel is built from. Users' text stays text in all of them."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QFormLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QToolButton,
    QWidget,
)

from geoloc_gui.core.problems import Problem
from geoloc_gui.ui.state.jobs import Job
from geoloc_gui.ui.widgets.theme import set_icon

Item = QWidget | QLayout | None
Margins = tuple[int, int, int, int]  # left, top, right and bottom
W = TypeVar("W", bound=QWidget)


def tooltip(text: str) -> str:
    """Text for `setToolTip`, which would otherwise take it for HTML and not wrap it."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def described(widget: W, name: str, tip: str = "") -> W:
    """Gives a widget the name that a screen reader says, and a tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(tip))
    return widget


def set_role(widget: QWidget, role: str) -> None:
    """Chooses among the looks in `resources/window.qss`."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """The roles are "title", "heading", "muted", "good", "warning", "error" and "simulated"."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    set_role(widget, role)
    return widget


def button(
    text: str, clicked: Callable[[], object], tip: str = "", primary: bool = False
) -> QPushButton:
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tooltip(tip))
    set_role(widget, "primary" if primary else "")
    widget.clicked.connect(lambda: clicked())
    return widget


def tool_button(icon: str, tip: str, clicked: Callable[[], object]) -> QToolButton:
    widget = described(QToolButton(), tip, tip)
    set_icon(widget, icon)
    widget.clicked.connect(lambda: clicked())
    return widget


def row(
    *items: Item, grow: Item = None, spacing_px: int = 4, margins_px: Margins = (0, 0, 0, 0)
) -> QBoxLayout:
    """Lays items out side by side. The one named as `grow` takes the spare room, as does a None."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setContentsMargins(*margins_px)
    layout.setSpacing(spacing_px)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))
    return layout


def column(
    *items: Item, grow: Item = None, spacing_px: int = 3, margins_px: Margins = (0, 0, 0, 0)
) -> QBoxLayout:
    """Lays items out as `row` does, but one above another."""
    layout = row(*items, grow=grow, spacing_px=spacing_px, margins_px=margins_px)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


def boxed(layout: QLayout) -> QWidget:
    """Returns a widget that holds a layout, so that it can be hidden or sized as one."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def form(*lines: tuple[str | QWidget, QWidget | QLayout]) -> QFormLayout:
    """Lays out inputs, each beside its caption."""
    layout = QFormLayout(verticalSpacing=4)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for caption, field in lines:
        layout.addRow(caption, field)
    return layout


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


class LineEdit(QLineEdit):
    """Leaves pasted files, and pasted text of several lines, for the window to load."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            copied = QGuiApplication.clipboard().mimeData()
            files = copied and any(url.isLocalFile() for url in copied.urls())
            if files or (copied and "\n" in copied.text().strip()):
                event.ignore()
                return
        super().keyPressEvent(event)


class Notice(QLabel):
    """A message beside its cause. It takes no room while there is none."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.hide()

    def say(self, message: Problem | str | None, role: str = "error") -> None:
        self.setText(str(message or ""))
        set_role(self, role)
        self.setVisible(bool(message))


class JobBar(QWidget):
    """A job's title, progress and Cancel, shown while it is busy."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self._bar.setFixedWidth(50)
        self.cancel_button = tool_button("close", f"Cancel: {job.title.lower()}", job.cancel)
        self.setLayout(row(label(job.title, "muted"), self._bar, self.cancel_button))
        self.hide()
        job.busy_changed.connect(self.setVisible)
        job.progressed.connect(self._show_progress)

    def _show_progress(self, fraction: float) -> None:
        self._bar.setValue(round(1000 * fraction))


def commit_typing() -> None:
    """Enters what has been typed into the field or cell that has the focus."""
    if typed_in := QApplication.focusWidget():
        typed_in.clearFocus()
        if typed_in.isVisible():
            typed_in.setFocus()


def bring_forward(panel: QWidget) -> None:
    """Shows the dock that holds a panel, in front of its neighbours."""
    if dock := panel.parentWidget():
        dock.show()
        dock.raise_()
