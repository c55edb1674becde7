"""Every change that the table makes to the case. Each is one step of undo."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats.measurements.rounding import rounding_notes
from geoloc_gui.formats.measurements.rows import RowsRead, with_cell
from geoloc_gui.formats.text.table import split_cells
from geoloc_gui.ui.panels.measurements import clipboard
from geoloc_gui.ui.panels.measurements.cells import EMITTER, NAMES, typed
from geoloc_gui.ui.panels.measurements.model import RowsModel
from geoloc_gui.ui.panels.measurements.table import Area, RowsTable
from geoloc_gui.ui.panels.references import at_reference, free_name
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.grammar import counted

T = TypeVar("T")
Rows = tuple[Row, ...]

_QUICK_CELLS = 2_000  # more are worked on in the background
_CHARACTERS_A_CELL = 12
_USE_WORDS = {Use.AUTO: "switch on", Use.ALWAYS: "force", Use.NEVER: "switch off"}


class Editor(QObject):
    remarked = Signal(object)  # a Problem with the last command

    def __init__(self, session: Session, model: RowsModel, table: RowsTable) -> None:
        super().__init__(table)
        self._session, self._model, self._table = session, model, table
        self._job = session.jobs.add("Editing measurements")
        self._copied: tuple[str, list[bool]] = "", []  # and which of its rows were simulated
        model.typed.connect(self.set_cell)
        model.ticked.connect(lambda at: self.toggle([at]))
        table.paste_requested.connect(self.paste)
        session.opened.connect(self._job.cancel)

    def _commit(self, rows: Sequence[Row], description: str) -> None:
        case = self._session.case
        if (rows := tuple(rows)) != case.rows:
            self._session.edit(replace(case, rows=rows), description)

    def _run(self, cells: int, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        """Long work must not overwrite what was done to the rows meanwhile."""
        before = self._session.case.rows

        def deliver(result: T) -> None:
            if self._session.case.rows is before:
                done(result)
            else:
                cause = (
                    "The measurements changed while a long edit was under way, so it was not made"
                )
                self.remarked.emit(Problem(cause, "Repeat it"))

        if cells > _QUICK_CELLS:
            self._job.enqueue(work, deliver, self.remarked.emit)
        else:
            try:
                done(work(unwatched))
            except InputError as error:
                self.remarked.emit(error.problem)

    def _change(self, indexes: Sequence[int], change: Callable[[int], Row], words: str) -> None:
        rows = list(self._session.case.rows)

        def work(progress: Progress) -> list[Row]:
            for done, at in enumerate(indexes):
                progress(done / len(indexes))
                rows[at] = change(at)
            return rows

        self._run(len(indexes), work, partial(self._commit, description=words))

    def set_cell(self, at: int, name: str, text: str) -> None:
        rows, scene = self._session.case.rows, self._session.case.scene
        if at < len(rows):
            edited = typed(scene, rows[at], name, text)
            self._commit((*rows[:at], edited, *rows[at + 1 :]), "edit a cell")
        elif text.strip():
            self._commit((*rows, typed(scene, _next_row(rows), name, text)), "add a measurement")

    def toggle(self, indexes: Sequence[int]) -> None:
        """Switches them off, or else on; an outlier is first forced back in."""
        if indexes:
            status = self._model.status(indexes[0])
            self.set_use(indexes, {"off": Use.AUTO, "outlier": Use.ALWAYS}.get(status, Use.NEVER))

    def set_use(self, indexes: Sequence[int], use: Use) -> None:
        rows, words = (
            self._session.case.rows,
            f"{_USE_WORDS[use]} {counted(len(indexes), 'measurement')}",
        )
        self._change(indexes, lambda at: with_cell(rows[at], "use", use.value), words)

    def set_reference(self, indexes: Sequence[int], site: Site | None, name: str = "") -> None:
        """`name` is for rows that have none."""
        rows = self._session.case.rows

        def change(at: int) -> Row:
            return at_reference(replace(rows[at], emitter=rows[at].emitter or name), site)

        self._change(indexes, change, "set the reference" if site else "clear the reference")

    def delete_rows(self) -> None:
        doomed = set(self._table.selected_rows())
        if doomed:
            column = self._table.currentIndex().column()
            kept = [row for at, row in enumerate(self._session.case.rows) if at not in doomed]
            self._commit(kept, f"delete {counted(len(doomed), 'measurement')}")
            self._table.go_to(min(doomed), max(column, EMITTER))

    def clear(self) -> None:
        """Empties the selected cells, or deletes rows that are selected whole."""
        rows, areas = self._session.case.rows, self._table.areas()
        if all(len(area.columns) == len(NAMES) - 1 for area in areas):
            self.delete_rows()
        else:
            self._fill(rows, areas, "", "clear cells")

    def _fill(self, rows: Rows, areas: list[Area], text: str, words: str) -> None:
        scene = self._session.case.scene

        def change(at: int) -> Row:
            row = rows[at]
            for column in sorted({c for a in areas if at in a.rows for c in a.columns}):
                row = typed(scene, row, NAMES[column], text)
            return row

        self._change(self._table.selected_rows(), change, words)

    def copy(self, then: Callable[[], object] = lambda: None) -> None:
        rows = [self._session.case.rows[at] for at in self._table.selected_rows()]
        names = [NAMES[c] for c in sorted({c for a in self._table.areas() for c in a.columns})]

        def done(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._copied = text, [row.simulated for row in rows]
            self._session.report(f"Copied {counted(len(rows), 'measurement')}")
            then()

        if rows and names:
            work = partial(clipboard.copied, rows, names, scene=self._session.case.scene)
            self._run(len(rows) * len(names), work, done)

    def cut(self) -> None:
        areas = self._table.areas()
        self.copy(then=lambda: self.clear() if self._table.areas() == areas else None)

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        simulated = self._copied[1] if text == self._copied[0] else []
        case, areas = self._session.case, self._table.areas()
        rows = case.rows
        top = min((area.rows.start for area in areas), default=len(rows))
        column = min((area.columns.start for area in areas), default=EMITTER)
        filling = sum(len(area.rows) * len(area.columns) for area in areas) > 1

        def work(progress: Progress) -> Callable[[], object]:
            block = split_cells(text) if simulated else clipboard.block_in(text, progress)
            if block is None:
                return partial(self._session.load_requested.emit, text)
            if not block:
                return lambda: None
            if filling and len(block) == len(block[0]) == 1:
                return partial(self._fill, rows, areas, block[0][0], "paste")
            names, targets = clipboard.columns_for(block, column), range(top, top + len(block))
            read = clipboard.pasted(case, targets, names, block, progress)
            for line in range(min(len(simulated), len(block))):
                if simulated[line]:
                    read.rows[line] = replace(read.rows[line], simulated=True)
            area = Area(targets, range(NAMES.index(names[0]), NAMES.index(names[-1]) + 1))
            others = (*rows[:top], *rows[targets.stop :])
            doubts = rounding_notes(read, case.scene) + clipboard.repeats(read.rows, others)
            return partial(self._place, read, area, doubts)

        self._run(len(text) // _CHARACTERS_A_CELL, work, lambda finish: finish())

    def _place(self, read: RowsRead, area: Area, doubts: Sequence[Problem]) -> None:
        rows = self._session.case.rows
        self._commit((*rows[: area.rows.start], *read.rows, *rows[area.rows.stop :]), "paste")
        self._table.go_to(area.rows.start, area.columns.start)
        self._table.select([area])
        self._table.chosen.emit()
        over = len(rows[area.rows.start : area.rows.stop])
        self._session.report(
            f"Pasted {counted(len(read.rows), 'measurement')}"
            + f", over {over:,} that were there" * bool(over)
        )
        for doubt in doubts:
            self._session.report(doubt)


def _next_row(rows: Rows) -> Row:
    """A typed row goes on with the emitter above it, unless that is a reference or simulated."""
    if rows and rows[-1].emitter and not (rows[-1].simulated or rows[-1].reference):
        return Row(rows[-1].emitter, sat_s=rows[-1].sat_s, sat_d=rows[-1].sat_d)
    return Row(free_name("E", {row.emitter for row in rows}))
