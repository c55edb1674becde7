"""The operator's earlier cases: their list, and those that the present fixes are like."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from geoloc_gui.core.problems import Problem
from geoloc_gui.incident import Incident, Recurrence
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.workspace.incidents import Listing, earlier_incidents, list_incidents

_FOLDER_KEY = "incidents_folder"


class Incidents(QObject):
    """The cases under the chosen folder, and the recent ones wherever they are."""

    listed = Signal()  # `all` or `problems`
    changed = Signal()  # `earlier`

    def __init__(
        self, session: Session, document: Document, open_case: Callable[[Path], object]
    ) -> None:
        super().__init__(session)
        self._session, self._document = session, document
        self.open = open_case
        self.all: list[Incident] = []
        self.problems: list[Problem] = []
        self.earlier: dict[str, list[Recurrence]] = {}  # by emitter, the most alike first
        self.listing, self._comparing = session.jobs.add(), session.jobs.add()
        document.recent_changed.connect(self.refresh)
        session.solution_changed.connect(self._compare)
        self.refresh()

    @property
    def folder(self) -> Path | None:
        name = settings().value(_FOLDER_KEY)
        return Path(name) if name and isinstance(name, str) else None

    def choose_folder(self, folder: Path) -> None:
        settings().setValue(_FOLDER_KEY, str(folder.absolute()))
        self.refresh()

    def refresh(self) -> None:
        folder, recent = self.folder, self._document.recent()
        if folder or recent or self.all:
            self.listing.start(
                lambda progress: list_incidents(folder, progress, also=recent),
                self._take,
                lambda problem: self._take(Listing([], [problem])),
            )

    def _take(self, listing: Listing) -> None:
        self.all, self.problems = listing
        self.listed.emit()
        self._compare()

    def _compare(self) -> None:
        case, solution, incidents = self._session.case, self._session.solution, self.all
        own = [self._document.file.path] if self._document.file else []
        self._comparing.cancel()
        if solution and incidents:
            self._comparing.start(
                lambda _: earlier_incidents(case, solution, incidents, own), self._show
            )
        else:
            self._show({})

    def _show(self, earlier: dict[str, list[Recurrence]]) -> None:
        if earlier != self.earlier:
            self.earlier = earlier
            self.changed.emit()
