"""The case as a file: its name, whether it is saved, saving it, and asking before it is lost."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.prediction.simulate import start_time_ns
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.cases.casefile import SUFFIX, ChangedOnDisk
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.ui.dialogs.files import ask_save_path
from geoloc_gui.ui.dialogs.question import ask
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.banner import Choices
from geoloc_gui.ui.widgets.parts import commit_typing
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.workspace.merging.merge import grounded
from geoloc_gui.workspace.remembered.profile import new_case
from geoloc_gui.workspace.saving.case_files import reconciled, save_case_locked, save_joined

Then = Callable[[], object]

_MOST_RECENT = 10


def _nothing() -> None:
    """What follows an ordinary save."""


class Document(QObject):
    emptied = Signal()
    replaced = Signal()
    changed = Signal()  # `unsaved` or `file` may have
    recent_changed = Signal()
    saved = Signal()

    def __init__(self, window: QWidget, session: Session, messages: Messages) -> None:
        super().__init__(window)
        self._window, self._session, self._messages = window, session, messages
        self.file: CaseFile | None = None
        self._title = ""
        self._saved: Case | None = session.case
        self._saving = session.jobs.add()  # untitled, as a save is not to be cancelled
        self.changed.connect(self._show_title)
        session.case_changed.connect(self.changed)
        self._show_title()

    @property
    def unsaved(self) -> bool:
        return self._session.case is not self._saved

    def name(self) -> str:
        return self.file.path.stem if self.file else ""

    def recent(self) -> list[Path]:
        stored = settings().value("recent") or []
        names = stored if isinstance(stored, list) else [stored]  # one alone comes back bare
        return [Path(name) for name in names if isinstance(name, str)]

    def forget(self, path: Path) -> None:
        self._set_recent([each for each in self.recent() if each != path])

    def new(self) -> None:
        self.when_work_is_safe(self._empty)

    def _empty(self) -> None:
        self.replace(new_case())
        self.emptied.emit()

    def replace(self, case: Case, file: CaseFile | None = None, title: str = "") -> None:
        """Opens another case, at a time and a view that show it. Ask `when_work_is_safe` first."""
        if not any(row.time_ns for row in case.rows):  # the last case's time would flatter it
            self._session.set_time(time.time_ns() // NS_PER_S * NS_PER_S)
        if case.clock_ns is None:
            self.show_time_of(case, case.rows)
        self._session.open(grounded(case))
        self.adopt(file, title)
        self.replaced.emit()
        self._session.overview_requested.emit()

    def show_time_of(self, case: Case, rows: Sequence[Row]) -> None:
        """Only measurements move the clock. At their own epoch, old elements would look fresh."""
        if any(row.time_ns for row in rows) and (time_ns := start_time_ns(case.scene, rows)):
            if abs(time_ns - self._session.time_ns) > 3600 * NS_PER_S:
                self._session.report(
                    f"The clock is set to the measurements: {time_text(time_ns)} UTC"
                )
            self._session.set_time(time_ns)

    def adopt(self, file: CaseFile | None, title: str = "") -> None:
        """Takes the session's case as one that can be had again, from this file if any."""
        self._title = title
        self._note_saved(self._session.case, file)

    def mark_unsaved(self) -> None:
        self._saved = None
        self.changed.emit()

    def when_work_is_safe(self, then: Then) -> None:
        """Calls `then` once the work is saved or given up; never, if the operator cancels."""
        commit_typing()
        self._saving.in_turn(partial(self._ask_if_unsaved, then))

    def _ask_if_unsaved(self, then: Then) -> None:
        if not self.unsaved:
            then()
            return
        name = f"“{self.file.path.name}”" if self.file else "This case"
        choices: Choices = {"&Save": partial(self.save, then), "&Don't save": then}
        ask(self._window, "Unsaved work", f"{name} has changes that are not saved.", choices)

    def save(self, then: Then = _nothing) -> None:
        if self.file:
            self.save_to(self.file.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then = _nothing) -> None:
        name = str(self.file.path) if self.file else f"case{SUFFIX}"
        if path := ask_save_path(self._window, "Save the case", name, {SUFFIX: "Case file"}):
            self.save_to(path, then)

    def save_to(self, path: Path, then: Then = _nothing, overwrite: bool = False) -> None:
        commit_typing()
        self._saving.in_turn(partial(self._write, path, then, overwrite))

    def _write(self, path: Path, then: Then, overwrite: bool) -> None:
        session, base, known = self._session, self._saved, None if overwrite else self.file
        case, whole, solution = session.case, session.case_to_save, session.solution

        def work(_progress: Progress) -> tuple[Case, CaseFile] | None:
            with suppress(ChangedOnDisk):
                return whole, save_case_locked(path, whole, known, solution)
            return save_joined(path, base, whole) if base else None

        def done(saved: tuple[Case, CaseFile] | None) -> None:
            if saved is None:
                self._ask_about_other_version(path, then)
                return
            if saved[0] is whole:
                self._note_saved(case, saved[1])
            else:
                self._take_joined(case, *saved)
            self.saved.emit()
            self._messages.withdraw(self)
            self._session.report(f"Saved {path}")
            if then is not _nothing:
                self._ask_if_unsaved(then)  # it may have been edited meanwhile

        elsewhere = {"Save elsewhere…": self.save_as}
        self._saving.start(work, done, partial(self._messages.fail, choices=elsewhere, about=self))

    def _take_joined(self, written: Case, joined: Case, file: CaseFile) -> None:
        """The file had gained what a watch or another window saved, so the window gains it too."""
        present = self._session.case
        case = joined if present is written else reconciled(written, present, joined)[0]
        self._session.edit(case, "take in what was saved elsewhere")
        self._note_saved(self._session.case if present is written else joined, file)

    def _ask_about_other_version(self, path: Path, then: Then) -> None:
        ask(
            self._window,
            "The file has changed",
            f"“{path.name}” has been changed by another window or program since this window "
            "read it. Overwriting it loses those changes.",
            {
                "Save under &another name…": partial(self.save_as, then),
                "&Overwrite": partial(self.save_to, path, then, overwrite=True),
            },
        )

    def _note_saved(self, case: Case, file: CaseFile | None) -> None:
        self._saved, self.file = case, file
        if file:
            path = file.path.absolute()
            self._set_recent([path, *(each for each in self.recent() if each != path)])
        self.changed.emit()

    def _set_recent(self, paths: list[Path]) -> None:
        settings().setValue("recent", [str(path) for path in paths[:_MOST_RECENT]])
        self.recent_changed.emit()

    def _show_title(self) -> None:
        untitled = self._session.case.title or self._title or "New case"
        name = self.file.path.name if self.file else untitled
        self._window.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – geoloc-gui")
        self._window.setWindowModified(self.unsaved)
