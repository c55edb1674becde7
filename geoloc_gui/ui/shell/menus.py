"""The menu bar, and the menus that keep themselves up to date. The window says what is in them."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action, menu
from geoloc_gui.ui.widgets.parts import boxed, row, tooltip
from geoloc_gui.ui.widgets.theme import chosen_theme, theme

_THEMES = {"system": "As the &desktop", "light": "&Light", "dark": "Dar&k"}


class MenuBar(QMenuBar):
    """Menus and tools share one line, which leaves a small screen more map."""

    def __init__(self, menus: Iterable[QMenu], *tools: QWidget | None) -> None:
        super().__init__(nativeMenuBar=False)
        for each in menus:
            self.addMenu(each)
        for tool in filter(None, tools):
            tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # each has a key
        self._tools = boxed(row(*tools, margins_px=(0, 2, 4, 2)))
        self._tools.setParent(self)
        self.setFixedHeight(self._tools.sizeHint().height() + 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        menus_px = max(self.actionGeometry(each).right() for each in self.actions()) + 8
        self._tools.setGeometry(menus_px, 0, self.width() - menus_px, self.height() - 1)


def undo_and_redo(parent: QWidget, session: Session) -> tuple[QAction, QAction]:
    """Each is named for the step that it would take."""
    undo = action(parent, "&Undo", session.undo, "Ctrl+Z", "undo")
    redo = action(parent, "&Redo", session.redo, "Ctrl+Y; Ctrl+Shift+Z", "redo")

    def name() -> None:
        past, future = session.history.past, session.history.future
        for command, verb, steps in (undo, "Undo", past), (redo, "Redo", future):
            step = steps[-1].description if steps else ""
            command.setText(f"&{verb} {step.replace('&', '&&')}".strip())
            command.setToolTip(tooltip(f"{verb} {step} ({command.shortcut().toString()})"))
            command.setEnabled(bool(step))

    name()
    session.case_changed.connect(name)
    return undo, redo


def list_files(into: QMenu, paths: Iterable[Path], open_path: Callable[[Path], object]) -> None:
    into.clear()
    for path in paths:
        name = path.name.replace("&", "&&")
        into.addAction(action(into, name, partial(open_path, path), tip=str(path)))
    into.setEnabled(not into.isEmpty())


def colours_menu(parent: QWidget) -> QMenu:
    group = QActionGroup(parent)
    for name, text in _THEMES.items():
        choice = group.addAction(action(parent, text, partial(_choose_theme, name)))
        choice.setCheckable(True)
        choice.setChecked(name == chosen_theme())
    return menu(parent, "&Colours", *group.actions())


def _choose_theme(name: str) -> None:
    settings().setValue("theme", name)
    theme().apply(name)
