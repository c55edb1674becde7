"""The recordings that the fix's rows came from, and the click that measures them again."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from geoloc_gui.core.model.origin import Origin
from geoloc_gui.core.problems import Problem
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.interference import origins_of
from geoloc_gui.wording.origins import origin_lines, repetition_text

if TYPE_CHECKING:
    from geoloc_gui.workspace.correlating.repeating import Repetition

_MOST_LISTED = 6


class Origins(Section):
    """`case_folder` gives the folder of the open case, where recordings are looked for first."""

    def __init__(self, session: Session, case_folder: Callable[[], Path | None]) -> None:
        self.listing = Text()
        super().__init__("Recordings", self.listing)
        self._session, self._case_folder = session, case_folder
        self._folders: list[Path] = []
        self._outcomes: dict[Origin, Cell] = {}
        self._repeating = session.jobs.add("Measuring again")
        session.solution_changed.connect(self._outcomes.clear)
        self.toggled.connect(self.refresh)

    def refresh(self) -> None:
        solution, detail = self._session.solution, self._session.detail
        origins = (
            origins_of([solution.rows[at] for at in detail.rows]) if solution and detail else []
        )
        self.listing.show_table(self._rows(origins) if self.is_open else (), gap_px=2)
        self.heading.summarise(counted(len(origins), "pair"))
        self.setVisible(bool(origins))

    def _rows(self, origins: list[Origin]) -> Iterator[list[Cell]]:
        for origin in origins[-_MOST_LISTED:]:
            title, *lines = origin_lines(origin)
            yield [Cell(title, bold=True)]
            yield from ([Cell(each)] for each in lines)
            again = Cell("", links=[("Measure again", partial(self._repeat, origin))])
            yield [self._outcomes.get(origin, again)]
        if (more := len(origins) - _MOST_LISTED) > 0:
            yield [Cell(f"The case file holds {more:,} earlier ones.", "muted")]

    def _repeat(self, origin: Origin) -> None:
        from geoloc_gui.workspace.correlating.repeating import repeat

        folders = [*self._folders, *filter(None, [self._case_folder()])]
        work = partial(repeat, self._session.case, origin, folders)
        self._repeating.start(work, partial(self._repeated, origin), partial(self._failed, origin))

    def _repeated(self, origin: Origin, repetition: "Repetition") -> None:
        text = repetition_text(len(repetition.pairs), repetition.worst_sigmas, repetition.agrees)
        self._outcomes[origin] = Cell(text, "good" if repetition.agrees else "warning")
        self.refresh()

    def _failed(self, origin: Origin, problem: Problem) -> None:
        links = [("Choose the folder…", partial(self._look_elsewhere, origin))]
        self._outcomes[origin] = Cell(str(problem), "warning", links=links)
        self.refresh()

    def _look_elsewhere(self, origin: Origin) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The folder of the recordings"):
            self._folders.insert(0, Path(folder))
            self._repeat(origin)
