"""Keeps a copy of unsaved work, and offers back what a killed window left."""

from functools import partial

from PySide6.QtCore import QObject, QTimer

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.files.watching import Watcher
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import state_folder
from geoloc_gui.ui.widgets.banner import Banner
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.saving.autosave import Abandoned, Autosave, abandoned

_DELAY_MS = 1000


class Recovery(QObject):
    """Does nothing before `begin`, so that taking a screenshot leaves no trace."""

    def __init__(
        self, session: Session, messages: Messages, document: Document, watcher: Watcher
    ) -> None:
        super().__init__(session)
        self._session, self._messages, self._document = session, messages, document
        self._watcher = watcher
        self._autosave: Autosave | None = None
        self._left: list[Abandoned] = []
        self._restored: list[Abandoned] = []  # kept until this window has a copy of its own
        self._failing = False
        self._keeping, self._looking = session.jobs.add(), session.jobs.add()
        self._timer = QTimer(self, interval=_DELAY_MS, singleShot=True)
        self._timer.timeout.connect(self._keep)
        self.banner = Banner()

    def begin(self) -> None:
        folder = state_folder() / "autosave"
        self._autosave = Autosave(folder)
        self._document.changed.connect(self._keep_soon)
        self._watcher.changed.connect(self._keep_soon)
        self._looking.start(lambda _: abandoned(folder), self._offer)

    def close(self, keep_unsaved: bool) -> None:
        """Call it when the jobs have stopped."""
        for work in (*self._left, *self._restored):
            work.release()
        autosave, self._autosave = self._autosave, None
        if autosave is None:
            return
        if keep_unsaved and self._document.unsaved:
            try:
                case = self._session.case_to_save
                autosave.save(case, self._document.file, self._watcher.folder)
            except InputError:
                return  # the last good copy stays
        else:
            autosave.close()

    def _keep_soon(self) -> None:
        if not self._document.unsaved:
            self._keep()
        elif not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        autosave, restored, watched = self._autosave, tuple(self._restored), self._watcher.folder
        case, file, unsaved = (
            self._session.case_to_save,
            self._document.file,
            self._document.unsaved,
        )
        if autosave is None:
            return

        def work(_progress: Progress) -> None:
            if unsaved:
                autosave.save(case, file, watched)
            else:
                autosave.clear()

        def done(_: None) -> None:
            self._failing = False
            for each in restored:
                if each in self._restored:
                    self._restored.remove(each)
                    each.discard()

        self._keeping.start(work, done, self._warn, supersede=False)

    def _warn(self, problem: Problem) -> None:
        if not self._failing:
            self._failing = True
            text = f"Unsaved work cannot be kept against a crash, so save often. {problem}"
            self._messages.tell(text, "warning")

    def _offer(self, left: list[Abandoned]) -> None:
        self._left = left
        if not left:
            self.banner.hide()
            return
        work = left[0]
        name = f"“{work.origin.path.name}”" if work.origin else "a new case"
        text = (
            f"Unsaved work on {name} was kept when the program last stopped: "
            f"{counted(len(work.case.rows), 'measurement')}, as of {time_text(work.saved_ns)} UTC."
        )
        restore = partial(self._document.when_work_is_safe, self._restore)
        self.banner.say(text, "warning", {"Restore": restore, "Discard": self._discard})

    def _restore(self) -> None:
        work, *rest = self._left
        self._document.replace(work.case, work.origin, "Restored work")
        self._document.mark_unsaved()
        if work.watched and work.watched != self._watcher.folder:
            self._watcher.start(work.watched)
        self._restored.append(work)
        self._keep()
        self._offer(rest)

    def _discard(self) -> None:
        work, *rest = self._left
        work.discard()
        self._offer(rest)
