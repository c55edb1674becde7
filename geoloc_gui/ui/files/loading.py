"""Every way in: drop, paste, File > Open, the command line and the examples."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.measurements.columns import UnknownTable
from geoloc_gui.ui.dialogs.columns import ColumnsDialog
from geoloc_gui.ui.dialogs.files import ask_open_paths
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.files.drops import carried
from geoloc_gui.ui.files.summary import summarise
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import commit_typing
from geoloc_gui.workspace.examples import BY_KEY
from geoloc_gui.workspace.load import load_files, load_matched, load_text
from geoloc_gui.workspace.merging.merge import Loaded

Read = Callable[[Case, Progress], Loaded]


class Loader(QObject):
    """Loads take turns, each adding to the case that the last one left."""

    recordings_found = Signal(object)  # their paths
    imagery_found = Signal(object)  # its path

    def __init__(
        self, window: QWidget, session: Session, messages: Messages, document: Document
    ) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._messages, self._document = messages, document
        self._job = session.jobs.add("Reading")
        session.load_requested.connect(self.load_text)
        session.files_requested.connect(self.ask)

    def start_with(self, paths: Sequence[Path], example: str | None) -> None:
        """What the command line names can be had again, so it is not unsaved work."""
        if example:
            self.open_example(example)
        if paths:
            self._load(partial(load_files, paths), "load files", at_start=True)

    def ask(self) -> None:
        if paths := ask_open_paths(self._window, "Open"):
            self.load_files(paths)

    def load_files(self, paths: Sequence[Path]) -> None:
        self._load(partial(load_files, paths), "load files")

    def load_text(self, text: str) -> None:
        data = QMimeData()
        data.setText(text)
        self.load_mime(data)

    def load_mime(self, data: QMimeData | None) -> None:
        try:
            content = carried(data)
        except InputError as error:
            self._session.report(error.problem)
            return
        if isinstance(content, str):
            self._load(partial(load_text, content), "load text")
        else:
            self.load_files(content)

    def open_case(self, path: Path) -> None:
        """One of the recent cases, which leaves their list if it is gone."""
        if not path.exists():
            self._document.forget(path)
        self.load_files([path])

    def open_example(self, key: str) -> None:
        self._document.when_work_is_safe(partial(self._job.in_turn, partial(self._begin, key)))

    def _begin(self, key: str) -> None:
        example = BY_KEY[key]

        def done(case: Case) -> None:
            self._document.replace(case, title=example.title)
            if example.recordings:
                self.recordings_found.emit(example.recordings)
            if example.target:
                self._session.plan_requested.emit()

        self._job.start(lambda _: example.load(), done)

    def _load(self, read: Read, description: str, at_start: bool = False) -> None:
        commit_typing()
        self._job.in_turn(partial(self._read, read, description, at_start))

    def _read(self, read: Read, description: str, at_start: bool) -> None:
        into = self._session.case

        def done(loaded: Loaded) -> None:
            if loaded.case_file:
                self._document.when_work_is_safe(partial(self._open, loaded))
            elif self._session.case is not into:  # edited meanwhile, and that must not be lost
                self._read(read, description, at_start=False)
            else:
                self.add(loaded, description)
                if at_start:
                    self._document.adopt(None)
                self._follow_up(loaded)

        self._job.start(partial(read, into), done, self._messages.fail)

    def _open(self, loaded: Loaded) -> None:
        self._document.replace(loaded.case, loaded.case_file)
        if len(loaded.reports) > 1:  # other files came with it
            self._document.mark_unsaved()
        self._follow_up(loaded)

    def add(self, loaded: Loaded, description: str) -> None:
        """Takes up its case, and shows what is new in it."""
        session = self._session
        before, case = session.case, loaded.case
        if case is before:
            return
        self._document.show_time_of(case, loaded.new_rows)
        session.edit(case, description)
        if emitter := next((r.emitter for r in loaded.new_rows if r.reference is None), None):
            session.select(emitter)
        if loaded.new_rows or case.setup != before.setup:
            session.overview_requested.emit()

    def _follow_up(self, loaded: Loaded) -> None:
        if summary := summarise(loaded):
            self._messages.tell(summary.text, summary.role, summary.details, lasting=False)
        if loaded.recordings:
            self.recordings_found.emit(loaded.recordings)
        if loaded.imagery:
            self.imagery_found.emit(loaded.imagery)
        self._match(loaded.unknown_tables)

    def _match(self, tables: Sequence[UnknownTable]) -> None:
        if not tables:
            return
        dialog = ColumnsDialog(self._window, tables[0])

        def finish(accepted: int) -> None:
            if accepted:
                read = partial(load_matched, tables[0], dialog.matches, keep=dialog.remember)
                self._load(read, "load a table")
            dialog.deleteLater()
            self._match(tables[1:])

        dialog.finished.connect(finish)
        dialog.open()
