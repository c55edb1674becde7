"""Makes the commands that menus, tool bars and shortcuts share."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import set_icon


def action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    keys: str = "",
    icon: str = "",
    tip: str = "",
) -> QAction:
    """`keys` lists shortcuts, such as "Ctrl+Y; Ctrl+Shift+Z"; the tooltip names the first."""
    result = QAction(text, parent)
    result.setShortcuts(QKeySequence.listFromString(keys) if keys else [])
    shortcut = result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    result.setToolTip(tooltip((tip or result.iconText()) + (f" ({shortcut})" if keys else "")))
    result.setStatusTip(tip)
    if icon:
        set_icon(result, icon)
    result.triggered.connect(lambda: run())
    return result


def action_button(command: QAction, with_text: bool = False) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(command)
    if with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def menu(parent: QWidget, title: str, *entries: QAction | QMenu | None) -> QMenu:
    """None is a separator."""
    result = QMenu(title, parent)
    for entry in entries:
        if entry is None:
            result.addSeparator()
        else:
            result.addAction(entry.menuAction() if isinstance(entry, QMenu) else entry)
    return result


def menu_button(opens: QMenu, icon: str, tip: str) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(opens.menuAction().iconText())
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setToolTip(tooltip(tip))
    button.setMenu(opens)
    set_icon(button, icon)
    return button
