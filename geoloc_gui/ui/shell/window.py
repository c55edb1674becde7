"""The main window: it builds the parts, places them and joins them to one session."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from geoloc_gui.ui.dialogs.about import About
from geoloc_gui.ui.dialogs.manual import Manual
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.files.drops import Drops
from geoloc_gui.ui.files.exporting import Exporter
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.files.loading import Loader
from geoloc_gui.ui.files.recovery import Recovery
from geoloc_gui.ui.files.updating import Updater
from geoloc_gui.ui.files.watching import Watcher
from geoloc_gui.ui.map.view import MapView
from geoloc_gui.ui.panels.fix import FixPanel
from geoloc_gui.ui.panels.measurements import MeasurementsPanel
from geoloc_gui.ui.panels.notes import NotesPanel
from geoloc_gui.ui.panels.planner import PlannerPanel
from geoloc_gui.ui.panels.satellites import SatellitesPanel
from geoloc_gui.ui.panels.setup import SetupPanel
from geoloc_gui.ui.panels.study import StudyPanel
from geoloc_gui.ui.panels.timeline import Timeline
from geoloc_gui.ui.panels.watch import WatchPanel
from geoloc_gui.ui.shell.centre import Centre
from geoloc_gui.ui.shell.docks import BOTTOM, LEFT, RIGHT, Docks
from geoloc_gui.ui.shell.guide import Guide
from geoloc_gui.ui.shell.menus import MenuBar, colours_menu, list_files, undo_and_redo
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.shell.pair import RoleChip
from geoloc_gui.ui.shell.welcome import Welcome
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action, action_button, menu, menu_button
from geoloc_gui.workspace.examples import BY_KEY
from geoloc_gui.workspace.merging.merge import grounded
from geoloc_gui.workspace.remembered.profile import new_case

SMALL_SCREEN = QSize(1366, 768)
_LARGEST_AT_FIRST = QSize(1920, 1080)


class MainWindow(QMainWindow):
    finished = Signal()  # the operator has closed it, and its work has stopped

    def __init__(self) -> None:
        super().__init__()
        self._may_close = False
        self.session = session = Session(grounded(new_case()), self)
        self.messages = Messages(session, self)
        self.document = Document(self, session, self.messages)
        self.loader = Loader(self, session, self.messages, self.document)
        self.incidents = Incidents(session, self.document, self.loader.open_case)
        self.watcher = Watcher(self, session, self.messages, self.document, self.loader)
        self.recovery = Recovery(session, self.messages, self.document, self.watcher)
        self.updater = Updater(self, session, self.messages)

        self.map = MapView(session)
        self.satellites = SatellitesPanel(session)
        self.setup = SetupPanel(session)
        self.fix = FixPanel(session, self.incidents, self._case_folder)
        self.notes = NotesPanel(session)
        self.measurements = MeasurementsPanel(session)
        self.planner = PlannerPanel(session)
        self.study = StudyPanel(session)
        self.watch = WatchPanel(session, self.watcher)
        self.timeline = Timeline(session)
        self.exporter = Exporter(self, session, self.document, self.map.portrait)

        self.docks = self._place_panels()
        self.welcome = Welcome(
            self.loader.ask, self.updater.ask, self.loader.open_example, self.incidents
        )
        self.guide = Guide(
            session,
            open_files=self.loader.ask,
            choose_satellite=self.find_satellite,
            next_pass=self.timeline.next_pass.trigger,
            type_rows=partial(self.docks.bring, self.measurements, True),
        )
        banners = (self.recovery.banner, self.messages.banner)
        self.centre = Centre(session, self.welcome, self.map, self.guide.banner, *banners)
        self.centre.float_over(self.messages.news)
        self.setCentralWidget(self.centre)
        self._add_menus()
        self._add_time_bar()
        self._connect()

    def _place_panels(self) -> Docks:
        docks = Docks(self, self.session)
        docks.add("Satellites", self.satellites, LEFT)
        docks.add("Setup", self.setup, LEFT)
        docks.add("Fix", self.fix, RIGHT)
        docks.add("Notes", self.notes, RIGHT)
        docks.add("Measurements", self.measurements, BOTTOM)
        docks.add("Planner", self.planner, BOTTOM)
        docks.add("Study", self.study, BOTTOM)
        docks.add("Messages", self.messages.log, BOTTOM)
        docks.add("Watch", self.watch, BOTTOM, "Ctrl+J")
        return docks

    def _add_menus(self) -> None:
        tip = "Open a case, or add orbits, a setup, measurements or recordings to this one"
        opening = action(self, "&Open…", self.loader.ask, "Ctrl+O", "folder-open-outline", tip)
        saving = action(self, "&Save", self.document.save, "Ctrl+S", "content-save-outline")
        steps = undo_and_redo(self, self.session)
        exports = menu(
            self,
            "&Export",
            *self.exporter.commands,
            self.measurements.export,
            *self.setup.export_actions,
            None,
            *self.study.actions(),
            self.planner.export,
        )
        tip = "Write the fixes, a report or the map to a file (Ctrl+E)"
        export = menu_button(exports, "export-variant", tip)
        self.addAction(action(self, "Export", export.showMenu, "Ctrl+E"))
        chips = [RoleChip(self.session, role) for role in "SD"]
        for chip in chips:
            chip.clicked.connect(self.find_satellite)
        menus = (
            self._file_menu(opening, saving, exports),
            self._edit_menu(*steps),
            self._view_menu(),
            menu(self, "&Time", *self.timeline.actions()),
            self._help_menu(),
        )
        tools = map(action_button, (opening, saving, *steps))
        sidebar = action_button(self.docks.sidebar, with_text=True)
        self.setMenuBar(
            MenuBar(menus, *tools, export, sidebar, None, self.messages.progress, *chips)
        )

    def _file_menu(self, opening: QAction, saving: QAction, exports: QMenu) -> QMenu:
        recent, loader = menu(self, "Open &recent"), self.loader
        examples = (
            action(self, each.title, partial(loader.open_example, key), tip=each.description)
            for key, each in BY_KEY.items()
        )
        result = menu(
            self,
            "&File",
            action(self, "&New case", self.document.new, "Ctrl+N"),
            opening,
            recent,
            menu(self, "Open an e&xample", *examples),
            action(
                self,
                "&Update from CelesTrak…",
                self.updater.ask,
                "Ctrl+U",
                tip="Download element sets",
            ),
            self.watcher.action,
            self.setup.profile_menu,
            None,
            saving,
            action(self, "Save &as…", self.document.save_as, "Ctrl+Shift+S"),
            exports,
            None,
            action(self, "&Quit", self.close, "Ctrl+Q; Ctrl+W"),
        )
        result.aboutToShow.connect(
            lambda: list_files(recent, self.document.recent(), loader.open_case)
        )
        return result

    def _edit_menu(self, *steps: QAction) -> QMenu:
        tip = "Load element sets, a setup or a table from the clipboard"
        return menu(
            self,
            "&Edit",
            *steps,
            None,
            action(self, "&Paste\tCtrl+V", self.paste, tip=tip),
            action(self, "&Find a satellite", self.find_satellite, "Ctrl+F"),
            None,
            *self.measurements.actions(),
            None,
            *self.fix.actions(),
            None,
            action(self, "&Solve again", self.session.solve, "F5"),
        )

    def _view_menu(self) -> QMenu:
        tip = "Measure TDOA and FDOA by correlating two recordings"
        return menu(
            self,
            "&View",
            *self.map.actions(),
            self.map.layers_menu,
            None,
            self.docks.sidebar,
            *self.docks.show_actions,
            action(self, "Recordings", self.centre.show_recordings, "Ctrl+9", tip=tip),
            action(self, "&Map", partial(self.centre.show_map, focus=True), "Ctrl+M"),
            None,
            action(self, "&Put the panels back", self.docks.reset),
            colours_menu(self),
            action(self, "&Full screen", self._toggle_full_screen, "F11"),
        )

    def _help_menu(self) -> QMenu:
        credit = partial(self.show_manual, "credits.md")
        return menu(
            self,
            "&Help",
            action(self, "&Manual", self.show_manual, "F1"),
            action(self, "&Keys", partial(self.show_manual, "operating.md#keys")),
            action(self, "&About", lambda: About(self, credit).open()),
        )

    def _add_time_bar(self) -> None:
        bar = QToolBar("Time line", movable=False)
        bar.setObjectName("Time line")
        bar.addWidget(self.timeline)
        bar.toggleViewAction().setVisible(False)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, bar)

    def _connect(self) -> None:
        drops = Drops(self, self.loader.load_mime)
        for each in (self, *self.docks.homes):
            drops.watch(each)
        centre, loader = self.centre, self.loader
        self.session.next_measurement_requested.connect(partial(self.docks.bring, self.planner))
        self.session.plan_requested.connect(partial(self.docks.bring, self.planner))
        self.messages.log_requested.connect(partial(self.docks.bring, self.messages.log))
        self.watcher.started.connect(partial(self.docks.bring, self.watch))
        loader.imagery_found.connect(self.map.use_imagery)
        loader.imagery_found.connect(lambda: centre.show_map())
        self.document.emptied.connect(centre.show_welcome)
        self.document.replaced.connect(centre.show_map)
        self.document.replaced.connect(self._raise_fix)
        self.docks.returned.connect(centre.leave_recordings)
        centre.recordings_shown.connect(self.docks.step_aside)
        centre.recordings_warned.connect(
            lambda text, choices: self.messages.tell(text, "warning", (), choices, lasting=False)
        )
        loader.recordings_found.connect(
            lambda paths: centre.show_recordings().open_recordings(paths)
        )

    def _raise_fix(self) -> None:
        """In a narrow window it shares its place with the satellites."""
        if self.session.case.rows and self.fix.isVisible():
            self.docks.bring(self.fix)

    def _case_folder(self) -> Path | None:
        return self.document.file.path.parent if self.document.file else None

    def find_satellite(self) -> None:
        self.docks.bring(self.satellites, focus=True)
        self.satellites.search.selectAll()

    def show_manual(self, link: str = "") -> None:
        (self.findChild(Manual) or Manual(self)).show_link(link)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def first_size(self) -> QSize:
        return self.screen().availableSize().boundedTo(_LARGEST_AT_FIRST)

    def appear(self, size: QSize | None = None) -> None:
        """Shows the window at `size` with its panels at home, or else as it was last left."""
        self.resize(size or self.first_size())
        if size:
            self.docks.reset()
        else:
            geometry = settings().value("geometry")
            known = isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)
            if not known and self.size() == self.screen().availableSize():
                self.setWindowState(Qt.WindowState.WindowMaximized)
            self.docks.restore()
        self.show()
        (self.welcome if self.centre.welcoming else self.map).setFocus()

    def paste(self) -> None:
        self.loader.load_mime(QGuiApplication.clipboard().mimeData())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.docks.tidy_soon()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """These are no shortcuts, so that the field or table with the focus is asked first."""
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.key() == Qt.Key.Key_Escape and self.session.pick:
            self.session.end_pick(None)
        elif event.key() == Qt.Key.Key_Escape:
            self.messages.clear()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.document.when_work_is_safe(self._finish)
        event.setAccepted(self._may_close)

    def _finish(self) -> None:
        stored = settings()
        stored.setValue("geometry", self.saveGeometry())
        self.docks.remember()
        self.shut_down(keep_unsaved=False)
        self.finished.emit()

    def shut_down(self, keep_unsaved: bool) -> None:
        """Stops all work and closes with no question; unsaved work may be kept for next time."""
        self._may_close = True
        self.session.set_playing(False)
        self.watcher.timer.stop()
        self.hide()
        self.session.jobs.close()
        self.recovery.close(keep_unsaved)
        self.close()
