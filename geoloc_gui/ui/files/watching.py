"""The window follows a folder. What arrives joins the case, and leaves view and selection alone."""

import json
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.problems import Problem
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.files.loading import Loader
from geoloc_gui.ui.files.summary import summarise
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.wording.strangers import stranger_text

if TYPE_CHECKING:
    from geoloc_gui.workspace.watching.folder import Watch
    from geoloc_gui.workspace.watching.recordings import Sighting, Update

_STEP = "add what the watch found"
_MOST_REMEMBERED = 50


class Watcher(QObject):
    """A watch belongs to a case: it ends with it, and goes on when it is opened or restored."""

    changed = Signal()  # `folder` or `news_ns`
    started = Signal()

    def __init__(
        self,
        window: QWidget,
        session: Session,
        messages: Messages,
        document: Document,
        loader: Loader,
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._messages = window, session, messages
        self._document, self._loader = document, loader
        self._watch: Watch | None = None
        self.news_ns: int | None = None  # when something last joined the case
        self.job, self._alarming = session.jobs.add(), session.jobs.add()
        self._sightings: list[Sighting] = []  # they wait for their fixes
        self.timer = QTimer(self)
        self.timer.timeout.connect(self._look)
        tip = "Add recordings, measurements and orbits to the case as they arrive in a folder"
        self.action = action(window, "&Watch a folder…", self.toggle, tip=tip)
        session.solution_changed.connect(self._sound_alarm)
        session.opened.connect(self._end)
        document.replaced.connect(self._resume)
        document.saved.connect(self._remember)

    @property
    def folder(self) -> Path | None:
        return self._watch.folder if self._watch else None

    @property
    def alarm(self) -> str:
        """The command for a new stranger. It is this user's setting, and no file can give one."""
        return str(settings().value("on_stranger") or "")

    def set_alarm(self, command: str | None) -> None:
        settings().setValue("on_stranger", command or "")

    def toggle(self) -> None:
        if self._watch:
            self._session.report(f"No longer watching {self.folder}")
            self._end()
            self._remember()
            return
        start = str(settings().value("watched_folder") or settings().value("folder", ""))
        if chosen := QFileDialog.getExistingDirectory(self._window, "Watch a folder", start):
            self.start(Path(chosen))

    def start(self, folder: Path) -> None:
        from geoloc_gui.workspace.watching.folder import INTERVAL_S, Watch

        self.timer.setInterval(round(1000 * INTERVAL_S))
        self._follow(Watch(folder.absolute()))
        settings().setValue("watched_folder", str(self.folder))
        self._remember()
        self._session.report(f"Watching {self.folder}")
        self.started.emit()
        self._look()

    def _end(self) -> None:
        self._follow(None)

    def _follow(self, watch: "Watch | None") -> None:
        self.job.cancel()
        self._watch, self.news_ns = watch, None
        (self.timer.start if watch else self.timer.stop)()
        self.action.setText("Stop &watching" if watch else "&Watch a folder…")
        self.changed.emit()

    def _look(self) -> None:
        if (watch := self._watch) and not self.job.busy:
            into = self._session.case
            self.job.start(partial(watch.look, into), partial(self._take, watch, into))

    def _take(self, watch: "Watch", into: Case, update: "Update | None") -> None:
        session = self._session
        if update is None or session.case is not into:  # edited meanwhile: it is read again
            return
        watch.accept(update)
        loaded = update.loaded
        if loaded.case is not into:
            if into.rows:
                session.edit(loaded.case, _STEP, merge=True)
            else:
                self._loader.add(loaded, _STEP)
            self.news_ns = time.time_ns()
            self.changed.emit()
        if (summary := summarise(loaded)) and summary.role == "news":
            session.report(summary.text)
        elif summary:
            self._messages.tell(summary.text, summary.role, summary.details)
        if update.sightings:
            lines = [stranger_text(each.carrier) for each in update.sightings]
            self._messages.tell(" ".join(lines), "warning")
            QApplication.alert(self._window)
            self._sightings += update.sightings
            self._sound_alarm()

    def _sound_alarm(self) -> None:
        """Runs the command for each stranger that waits, once the case is solved."""
        session, file, command = self._session, self._document.file, self.alarm
        if not self._sightings or (
            session.case.rows and not (session.solution or session.unsolved)
        ):
            return
        from geoloc_gui.workspace.watching.alarm import run_alarm, stranger_facts

        def sound(facts: dict[str, Any]) -> None:
            self._alarming.start(lambda _: run_alarm(command, facts), self._alarm_ended)

        sightings, self._sightings = self._sightings, []
        for sighting in sightings if command else ():
            path = file.path if file else None
            facts = stranger_facts(sighting, session.case, session.solution, path)
            self._alarming.in_turn(partial(sound, facts))

    def _alarm_ended(self, problem: Problem | None) -> None:
        if problem:
            self._messages.fail(problem)

    def _resume(self) -> None:
        if (file := self._document.file) and (folder := _folders().get(str(file.path.absolute()))):
            self.start(Path(folder))

    def _remember(self) -> None:
        if file := self._document.file:
            folders, key = _folders(), str(file.path.absolute())
            folders = {name: folder for name, folder in folders.items() if name != key}
            folders |= {key: str(self.folder)} if self.folder else {}
            settings().setValue("watches", json.dumps(list(folders.items())[-_MOST_REMEMBERED:]))


def _folders() -> dict[str, str]:
    """The watched folder of each saved case."""
    with suppress(TypeError, ValueError):
        return {
            str(case): str(folder) for case, folder in json.loads(str(settings().value("watches")))
        }
    return {}
