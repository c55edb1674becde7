"""Cells to and from the clipboard, as spreadsheets exchange them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row, UnreadCell
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.measurements.cells import field_of
from geoloc_gui.formats.measurements.columns import has_header, header_score
from geoloc_gui.formats.measurements.rows import RowsRead, cell_text, column_readers, with_cell
from geoloc_gui.formats.text.decoding import tidy
from geoloc_gui.formats.text.output import guarded
from geoloc_gui.formats.text.table import HEADER_WITHIN, check_row_count, read_table, split_cells
from geoloc_gui.ui.panels.measurements.cells import (
    EMITTER,
    FDOA,
    LARGEST_NET_FDOA_HZ,
    NAMES,
    TIME,
    bare_unit,
    fdoa_text,
    full_text,
    settled,
)
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.merging.copies import agree

Block = list[list[str]]

_BLANK = Row()
_LONGEST_CELL = 60  # a line of an element set is longer
_DOCUMENT = re.compile(r"^\s*(?:[\[{<#]|\w+\s*=)", re.MULTILINE)
_PATH = re.compile(r"/|file:|[A-Z]:\\")
_TIME = re.compile(r"\d.{5,20}\d:\d\d")
_NUMBER = re.compile(r"[-+−']?[.,]?\d")
_PROGRESS_ROWS = 500


def copied(rows: Sequence[Row], names: Sequence[str], progress: Progress, scene: Scene) -> str:
    """An FDOA that follows from the frequencies is not copied beside them, only alone."""
    derived = FDOA if "freq_s_hz" not in names else ""
    if not derived and all(cell_text(row, FDOA) == "" for row in rows):
        names = [name for name in names if name != FDOA]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    is_name = [name in ("emitter", "sat_s", "sat_d") for name in names]
    for done, row in enumerate(rows):
        if done % _PROGRESS_ROWS == 0:
            progress(done / len(rows))
        cells = (full_text(scene, row, n) or fdoa_text(scene, row) * (n == derived) for n in names)
        writer.writerow(
            guarded(cell) if text_cell or (row.unread and not _NUMBER.match(cell)) else cell
            for cell, text_cell in zip(cells, is_name, strict=True)
        )
    return text.getvalue().removesuffix("\n")


def block_in(text: str, progress: Progress) -> Block | None:
    """The cells in pasted text; None where it is a whole table or another kind of file."""
    text = tidy(text)
    start = text[:5000]
    lines = start.strip("\n").split("\n")
    if "\t" not in lines[0] and _DOCUMENT.search(start) and len(lines) > 1:
        return None
    if "\t" in start:
        block = split_cells(text)
    elif any(map(_is_delimited, lines[:10])):
        block = [line.cells for line in read_table(text, progress=progress).lines]
    elif any(len(line) > _LONGEST_CELL for line in lines) or _PATH.match(start):
        return None
    else:
        block = split_cells(text)
    return None if _is_headed(block) else block


def _is_delimited(line: str) -> bool:
    """Commas may also be a number's own, or a name's."""
    return ";" in line or (line.count(",") > 1 and bool(with_cell(_BLANK, "fdoa_hz", line).unread))


def _is_headed(block: Block) -> bool:
    """Whether known names, or any words, stand above the numbers."""
    start = [cells for cells in block[:HEADER_WITHIN] if any(cells)]
    numbers = [sum(bool(_NUMBER.match(cell)) for cell in cells) for cells in start]
    if any(map(has_header, start)):
        return True
    return any(numbers) and not numbers[0] and (max(numbers) > 1 or header_score(start[0]) > 0)


def columns_for(block: Block, column: int) -> Sequence[str]:
    """The columns that a block fills when it is pasted at this one.

    Whole rows go to the start of a row, and a block that begins with times under Time. Files have
    the frequencies after the TDOA, so only small numbers there are FDOAs.
    """
    starts_with_time = bool(_TIME.match(block[0][0]))
    if len(block[0]) >= len(NAMES) - 2 and not starts_with_time:
        column = EMITTER
    names = list(NAMES[TIME if column <= EMITTER and starts_with_time else max(column, EMITTER) :])
    if FDOA in names[1:]:
        at = names.index(FDOA)
        read = (with_cell(_BLANK, FDOA, cells[at]) for cells in block if cells[at:] and cells[at])
        first_hz = next((row.fdoa_hz for row in read if row.fdoa_hz is not None), None)
        without = len(block[0]) == len(NAMES) - 2  # whole rows of this table
        if without or first_hz is None or abs(first_hz) > LARGEST_NET_FDOA_HZ:
            names.remove(FDOA)
    width = max(len(cells) - _trailing_blanks(cells, len(names)) for cells in block)
    if width > len(names):
        raise InputError(
            f"Nothing was pasted: the cells are {counted(width, 'column')} wide, and there is "
            f"room for {len(names)} from here",
            "Start further left, or copy their headers with them",
        )
    return names[:width]


def pasted(
    case: Case, targets: Sequence[int], names: Sequence[str], block: Block, progress: Progress
) -> RowsRead:
    """What the target rows become, one for each line of the block; past the end they are new."""
    check_row_count(targets[-1] + 1)
    rows = case.rows
    columns = dict(zip(names, map(list, zip_longest(*block, fillvalue="")), strict=False))
    readers = column_readers(columns, {name: bare_unit(name, columns[name]) for name in columns})
    fresh = _BLANK
    if "emitter" not in names:
        fresh = Row(free_name("E", {row.emitter for row in rows}))

    read = RowsRead()
    for line, at in enumerate(targets):
        if line % _PROGRESS_ROWS == 0:
            progress(line / len(targets))
        row = rows[at] if at < len(rows) else fresh
        unread = [cell for cell in row.unread if cell.column not in names]
        values: dict[str, Any] = {}
        steps = {}
        for name, cells in columns.items():
            value = None
            try:
                value, steps[name] = readers[name].read(cells[line])
            except InputError as error:
                unread.append(
                    UnreadCell(name, cells[line], error.problem.cause, error.problem.remedy)
                )
            field = field_of(name)
            values[field] = getattr(_BLANK, field) if value is None else value
        edited = replace(row, unread=tuple(unread), **values)
        read.rows.append(settled(case.scene, row, edited, fdoa_given=FDOA in names))
        for name, column_steps in read.steps.items():
            column_steps.append(steps.get(name, 0.0))
    return read


def repeats(new: Sequence[Row], others: Sequence[Row]) -> list[Problem]:
    """A warning if pasted measurements are in the table already."""
    present: dict[object, list[Row]] = {}
    for row in others:
        present.setdefault((row.emitter, row.time_ns), []).append(row)
    alike = ((row, present.get((row.emitter, row.time_ns), [])) for row in new if row.time_ns)
    count = sum(any(agree(row, each) for each in held) for row, held in alike)
    cause = f"The table had {count:,} of the pasted measurements already"
    remedy = "Undo, unless that is meant: one counted twice shrinks the ellipse for nothing"
    return [Problem(cause, remedy)] if count else []


def _trailing_blanks(cells: list[str], room: int) -> int:
    """Empty cells beyond the table's edge, as when whole rows of a spreadsheet are copied."""
    return 0 if any(cells[room:]) else len(cells[room:])
