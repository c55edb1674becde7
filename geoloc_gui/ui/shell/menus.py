"""The menu bar and the tool bar."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QMenu, QMenuBar, QToolButton, QWidget

from geoloc_gui.ui.dialogs.about import About
from geoloc_gui.ui.dialogs.manual import Manual
from geoloc_gui.ui.files.examples import DESCRIPTIONS
from geoloc_gui.ui.shell.pair import RoleChip
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.parts import row, tooltip
from geoloc_gui.ui.widgets.theme import chosen_theme, set_icon, theme

if TYPE_CHECKING:
    from geoloc_gui.ui.shell.window import MainWindow

_THEMES = {"system": "As the &desktop", "light": "&Light", "dark": "Dar&k"}


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._manual: Manual | None = None
        session, document = window.session, window.document
        self._open = action(
            self,
            "&Open…",
            window.loader.ask,
            "Ctrl+O",
            "folder-open-outline",
            "Open a case, or add orbits, a setup, measurements or recordings to this one",
        )
        self._save = action(
            self, "&Save", document.save, "Ctrl+S", "content-save-outline", "Save the case"
        )
        self._undo = action(self, "&Undo", session.undo, "Ctrl+Z", "undo")
        self._redo = action(self, "&Redo", session.redo, "Ctrl+Y; Ctrl+Shift+Z", "redo")
        self._recent = QMenu("Open &recent", window)
        self._export = QMenu("&Export", window)

        bar = _MenuBar(nativeMenuBar=False)
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_view(bar.addMenu("&View"))
        bar.addMenu("&Time").addActions(window.timeline.actions())
        self._fill_help(bar.addMenu("&Help"))
        chips = [RoleChip(session, role) for role in "SD"]
        for chip in chips:
            chip.clicked.connect(window.find_satellite)
        bar.set_beside(*self._tools(), None, *chips)
        window.setMenuBar(bar)

        self._show_history()
        session.case_changed.connect(self._show_history)

    def _fill_file(self, menu: QMenu) -> None:
        window, document = self._window, self._window.document
        menu.addActions([action(self, "&New case", document.new, "Ctrl+N"), self._open])
        menu.addMenu(self._recent)
        menu.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("Open an e&xample")
        for key, (title, description) in DESCRIPTIONS.items():
            opening = partial(window.loader.open_example, key)
            examples.addAction(action(self, title, opening, tip=description))
        tip = "Download element sets; nothing else uses the network"
        menu.addAction(
            action(self, "&Update from CelesTrak…", window.updater.ask, "Ctrl+U", tip=tip)
        )
        menu.addSeparator()
        menu.addActions([self._save, action(self, "Save &as…", document.save_as, "Ctrl+Shift+S")])
        menu.addMenu(self._export)
        self._export.addActions(window.exporter.fix_actions)
        self._export.addSeparator()
        self._export.addAction(window.exporter.map_action)
        self._export.addActions(
            [
                *window.measurements.export_actions,
                window.setup.export_action,
                *window.study.actions(),
                *window.planner.actions(),
            ]
        )
        menu.addSeparator()
        menu.addAction(action(self, "&Quit", window.close, "Ctrl+Q; Ctrl+W"))

    def _fill_edit(self, menu: QMenu) -> None:
        window = self._window
        menu.addActions([self._undo, self._redo])
        menu.addSeparator()
        tip = "Load element sets, a setup or a table from the clipboard"
        menu.addAction(action(self, "&Paste\tCtrl+V", window.paste, tip=tip))
        menu.addAction(action(self, "&Find a satellite", window.find_satellite, "Ctrl+F"))
        for panel in (window.measurements, window.fix):
            menu.addSeparator()
            menu.addActions(panel.actions())
        menu.addSeparator()
        menu.addAction(action(self, "&Solve again", window.session.solve, "F5"))

    def _fill_view(self, menu: QMenu) -> None:
        window = self._window
        menu.addActions(window.map.actions())
        menu.addMenu(window.map.layers_menu)
        menu.addSeparator()
        menu.addActions(window.docks.show_actions)
        tip = "Measure rows by correlating two recordings"
        menu.addAction(action(self, "Recordings", window.centre.show_recordings, "Ctrl+9", tip=tip))
        menu.addAction(action(self, "&Map", self._show_map, "Ctrl+M"))
        menu.addSeparator()
        menu.addAction(action(self, "&Put the panels back", window.docks.reset))
        colours, group = menu.addMenu("&Colours"), QActionGroup(self)
        for name, text in _THEMES.items():
            choice = group.addAction(action(self, text, partial(_choose_theme, name)))
            choice.setCheckable(True)
            choice.setChecked(name == chosen_theme())
        colours.addActions(group.actions())
        menu.addAction(action(self, "&Full screen", self._toggle_full_screen, "F11"))

    def _fill_help(self, menu: QMenu) -> None:
        menu.addAction(action(self, "&Manual", self.show_manual, "F1"))
        menu.addAction(action(self, "&Keys", partial(self.show_manual, "operating.md#keys")))
        menu.addAction(action(self, "&About", self._show_about))

    def _tools(self) -> list[QToolButton]:
        export = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        export.setText("Export")
        export.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        export.setToolTip(tooltip("Write the fixes, a report or the map to a file (Ctrl+E)"))
        export.setMenu(self._export)
        set_icon(export, "export-variant")
        self._window.addAction(action(self, "Export", export.showMenu, "Ctrl+E"))
        tools = [*map(action_button, (self._open, self._save, self._undo, self._redo)), export]
        for tool in tools:
            tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # each has a key
        return tools

    def show_manual(self, link: str = "") -> None:
        self._manual = self._manual or Manual(self._window)
        self._manual.show_link(link)

    def _show_about(self) -> None:
        About(self._window, partial(self.show_manual, "credits.md")).open()

    def _show_map(self) -> None:
        self._window.centre.show_map()
        self._window.map.setFocus()

    def _toggle_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.document.recent():
            opening = partial(self._window.loader.open_case, path)
            name = path.name.replace("&", "&&")
            self._recent.addAction(action(self._recent, name, opening, tip=str(path)))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _show_history(self) -> None:
        history = self._window.session.history
        _name_step(self._undo, "&Undo", history.past[-1].description if history.past else "")
        _name_step(self._redo, "&Redo", history.future[-1].description if history.future else "")


class _MenuBar(QMenuBar):
    """Menus and tools share one line, which leaves a small screen more map."""

    def set_beside(self, *widgets: QWidget | None) -> None:
        self._beside, layout = QWidget(self), row(*widgets)
        layout.setContentsMargins(0, 2, 4, 2)
        self._beside.setLayout(layout)
        self.setFixedHeight(self._beside.sizeHint().height() + 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        menus_px = max(self.actionGeometry(each).right() for each in self.actions()) + 8
        self._beside.setGeometry(menus_px, 0, self.width() - menus_px, self.height() - 1)


def _name_step(command: QAction, verb: str, description: str) -> None:
    command.setText(f"{verb} {description.replace('&', '&&')}".strip())
    command.setToolTip(tooltip(f"{verb[1:]} {description} ({command.shortcut().toString()})"))
    command.setEnabled(bool(description))


def _choose_theme(name: str) -> None:
    settings().setValue("theme", name)
    theme().apply(name)
