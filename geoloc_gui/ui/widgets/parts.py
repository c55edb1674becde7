"""Small parts that every panel is built from. Users' text stays text in all of them."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from geoloc_gui.core.problems import Problem
from geoloc_gui.ui.state.jobs import Job
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.theme import set_icon


def tooltip(text: str) -> str:
    """Text for `setToolTip`, which would otherwise take it for HTML and not wrap it."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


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
    widget = QToolButton()
    widget.setToolTip(tooltip(tip))
    widget.setAccessibleName(tip)
    set_icon(widget, icon)
    widget.clicked.connect(lambda: clicked())
    return widget


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """Widgets side by side; None is a stretch."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout


def column(
    parent: QWidget, *widgets: QWidget, spacing_px: int = 3, fill: bool = True
) -> QVBoxLayout:
    """Widgets one above another. With `fill`, the last takes all the spare height."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing_px)
    for widget in widgets:
        layout.addWidget(widget, int(fill and widget is widgets[-1]))
    return layout


def form(parent: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setVerticalSpacing(4)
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


def ask_save_path(parent: QWidget, title: str, name: str, kinds: dict[str, str]) -> Path | None:
    """Asks where to write. `kinds` maps each extension to its name, as {".csv": "CSV table"}."""
    filters = {f"{kind} (*{extension})": extension for extension, kind in kinds.items()}
    dialog = _file_dialog(parent, title)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(name)
    return next(iter(_run(dialog)), None)


def ask_open_paths(parent: QWidget, title: str) -> list[Path]:
    dialog = _file_dialog(parent, title)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return _run(dialog)


def _file_dialog(parent: QWidget, title: str) -> QFileDialog:
    return QFileDialog(parent, title, str(settings().value("folder", "")))


def _run(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        settings().setValue("folder", str(paths[0].parent))
    return paths
