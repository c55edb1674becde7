"""Works widgets as an operator does, by key and click events."""

import html
import re
from itertools import product

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

Key, CTRL, SHIFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
PLAIN = Qt.KeyboardModifier.NoModifier
_KEYS = {"\t": Key.Key_Tab, "\n": Key.Key_Return}


def show(qtbot, widget, width, height):
    qtbot.addWidget(widget)
    widget.resize(width, height)
    with qtbot.waitActive(widget):
        widget.show()
        widget.activateWindow()
    return widget


def press(key, modifiers=PLAIN):
    """A key for whatever has the focus."""
    QTest.keyClick(QApplication.focusWidget(), key, modifiers)
    QApplication.processEvents()


def write(text):
    """Types into whatever has the focus; a tab and a line feed are those keys."""
    for letter in text:
        if letter in _KEYS:
            press(_KEYS[letter])
        elif letter.isascii():
            press(letter)
        else:  # which QTest cannot type
            event = QKeyEvent(QKeyEvent.Type.KeyPress, Key.Key_unknown, PLAIN, letter)
            QApplication.sendEvent(QApplication.focusWidget(), event)


def paste(text):
    QGuiApplication.clipboard().setText(text)
    press(Key.Key_V, CTRL)


def enter(field, text):
    """Replaces a field's text and presses Enter."""
    assert field.isVisible()
    field.setFocus()
    press(Key.Key_A, CTRL)
    press(Key.Key_Backspace)
    write(text + "\n")


def follow(text, words, number=0):
    """Clicks the link of these words in a label, where the pointer finds it."""
    assert text.isVisible()
    QApplication.processEvents()
    wanted = re.findall(rf'href="([^"]*)"[^>]*>{re.escape(html.escape(words))}</a>', text.text())
    hovered = [""]
    connection = text.linkHovered.connect(hovered.append)
    for y, x in product(range(4, text.height(), 8), range(4, text.width(), 12)):
        at, none = QPointF(x, y), Qt.MouseButton.NoButton
        QApplication.sendEvent(text, QMouseEvent(QEvent.Type.MouseMove, at, at, none, none, PLAIN))
        if hovered[-1] == wanted[number]:
            break
    text.linkHovered.disconnect(connection)
    assert hovered[-1] == wanted[number]
    QTest.mouseClick(text, Qt.MouseButton.LeftButton, pos=at.toPoint())
    QApplication.processEvents()


def click(widget):
    assert widget.isVisible()
    QApplication.processEvents()
    box = QPoint(6, widget.height() // 2) if isinstance(widget, QCheckBox) else QPoint()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=box)
    QApplication.processEvents()
