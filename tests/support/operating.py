"""Works widgets as an operator does, by key and click events."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent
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


def click(widget):
    assert widget.isVisible()
    QApplication.processEvents()
    box = QPoint(6, widget.height() // 2) if isinstance(widget, QCheckBox) else QPoint()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=box)
    QApplication.processEvents()
