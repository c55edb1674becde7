"""What an operator does to the main window, as events."""

import warnings
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QComboBox, QFileDialog, QLineEdit

from geoloc_gui.resources import shipped
from geoloc_gui.ui.dialogs.question import Question
from geoloc_gui.ui.files.exporting import write_fixes

PASS_FILES = {path.suffix: path for path in shipped("resources", "examples", "pass").iterdir()}


def mime(*paths, text=None, html=None):
    data = QMimeData()
    if paths:
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    if text:
        data.setText(text)
    if html:
        data.setHtml(html)
    return data


def drop(widget, data):
    """Through the widget's window, as the system would; returns the action agreed."""
    point = widget.mapTo(widget.window(), widget.rect().center())
    offered = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
    rest = (offered, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    # Qt 6.12 would like a QPointF in these two, which 6.11 does not take.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        approach = (QDragEnterEvent(point, *rest), QDragMoveEvent(point, *rest))
    for event in (*approach, QDropEvent(QPointF(point), *rest)):
        QApplication.sendEvent(widget.window().windowHandle(), event)
        assert event.isAccepted()
    return event.dropAction()


def press(window, keys):
    QTest.keySequence(window.windowHandle(), keys)


def choose(window, text):
    """Triggers the one command with this text."""
    (command,) = (a for a in window.findChildren(QAction) if a.text().replace("&", "") == text)
    assert command.isEnabled()
    command.trigger()


def export_fixes(session, path):
    """Does what the Export menu does once it has the path."""
    session.export(path, partial(write_fixes, session.case, session.solution, path, False))


def question(window):
    return next((each for each in window.findChildren(Question) if each.isVisible()), None)


def answer(window, caption):
    QTest.mouseClick(question(window).buttons[caption], Qt.MouseButton.LeftButton)


def said(window):
    if window.messages.banner.isHidden() and window.messages.news.isVisible():
        return "news", window.messages.news.text()
    banner = window.messages.banner
    return (banner.role, banner.text.text()) if banner.isVisible() else None


@contextmanager
def naming(path, kind=""):
    """Answers the file dialog that opens in the block; None cancels it.

    `kind` is how the name of the file type to choose begins.
    """
    answered = []

    def look():
        if isinstance(dialog := QApplication.activeModalWidget(), QFileDialog):
            answered.append(path)
            if kind:
                types = dialog.findChild(QComboBox, "fileTypeCombo")
                types.setCurrentIndex(types.findText(kind, Qt.MatchFlag.MatchStartsWith))
                types.activated.emit(types.currentIndex())
                types.textActivated.emit(types.currentText())
            for listing in dialog.findChildren(QAbstractItemView):
                listing.clearSelection()
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path or ""))
            (dialog.accept if path else dialog.reject)()

    timer = QTimer(interval=5)
    timer.timeout.connect(look)
    timer.start()
    try:
        yield answered
    finally:
        timer.stop()
    assert answered, "no file dialog opened"
