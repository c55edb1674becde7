"""Measurement tables to rows and back, and single cells as the window edits them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched, watched
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.measurements.cells import RANGES, CellReader, field_of
from geoloc_gui.formats.measurements.columns import (
    COLUMNS,
    MEASURED,
    MEASUREMENTS,
    Layout,
    Matches,
    UnknownTable,
    check_matches,
)
from geoloc_gui.formats.text.numbers import decimal_marks
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.formats.text.table import Line, Table, check_row_count, is_total
from geoloc_gui.formats.text.times import date_order
from geoloc_gui.wording.grammar import quoted

_BLANK = Row()
_ALWAYS_WRITTEN = ("emitter", "time_utc", "tdoa_s", "freq_s_hz", "freq_d_hz")
_HEIGHTS = ("ref_height_m", "ref_height_msl_m")
_STEPPED = ("time_utc", *sorted(MEASURED))


@dataclass(slots=True)
class RowsRead:
    """`steps` has, for times and measured values, the worth of each row's last digit."""

    rows: list[Row] = field(default_factory=list)
    steps: dict[str, list[float]] = field(default_factory=lambda: {name: [] for name in _STEPPED})
    notes: list[Problem] = field(default_factory=list)


def cell_text(row: Row, column: str) -> str:
    """Text that `with_cell` reads back to the same value."""
    value = _written(row, column)
    if isinstance(value, bool):
        return "true"
    return "" if value is None else str(value)


def with_cell(row: Row, column: str, text: str, reader: CellReader | None = None) -> Row:
    """Text that cannot be read is kept in the row's `unread`, for the operator to mend.

    A `reader` from `column_readers` knows what the cells pasted with this one prove.
    """
    unread = tuple(cell for cell in row.unread if cell.column != column)
    value: Any = None
    try:
        value = (reader or CellReader(column)).read(text.strip())[0]
    except InputError as error:
        unread += (UnreadCell(column, text.strip(), error.problem.cause, error.problem.remedy),)
    if value is not None and column in _HEIGHTS:  # the one that was typed last holds
        row = replace(row, ref_height_m=None, ref_height_msl_m=None)
    name = field_of(column)
    return replace(row, unread=unread, **{name: getattr(_BLANK, name) if value is None else value})


def write_rows(rows: Sequence[Row], semicolons: bool = False) -> bytes:
    """CSV, without the optional columns that no row fills."""
    names = [
        column.name
        for column in COLUMNS
        if column.name in _ALWAYS_WRITTEN
        or any(_written(row, column.name) is not None for row in rows)
    ]
    return csv_bytes(names, ([_written(row, name) for name in names] for row in rows), semicolons)


def _written(row: Row, column: str) -> object:
    for cell in row.unread:
        if cell.column == column:
            return cell.text
    value = getattr(row, field_of(column))
    if value is None or value is Use.AUTO or value is False or value == "":
        return None
    if column == "time_utc":
        return format_utc(value, 9 if value % 1000 else 6)
    return float(value) if column in RANGES else value


def unread_problems(rows: Iterable[Row]) -> list[Problem]:
    """The same fault in many rows of a file is told once."""
    alike: dict[tuple[str, UnreadCell], list[Row]] = {}
    for row in rows:
        for cell in row.unread if row.use is not Use.NEVER else ():
            alike.setdefault((row.file, cell), []).append(row)
    return [
        first.problem(
            cell.named(cell.column) + f", here and in {len(more):,} more" * bool(more),
            cell.remedy,
        )
        for (_, cell), (first, *more) in alike.items()
    ]


def preview_rows(table: UnknownTable, matches: Matches) -> list[Row]:
    """The first rows as these matches would read them."""
    start = Table(table.body.lines[:200], table.body.delimiter)
    return read_rows(start, matches, table.file).rows[: len(table.preview)]


def read_rows(
    body: Table, matches: Matches, file: str, progress: Progress = unwatched, own_name: str = ""
) -> RowsRead:
    """Reads the lines below a header. A row with a bad cell is kept, with that cell unread."""
    check_matches(matches)
    check_row_count(len(body.lines))
    read = RowsRead()
    places = {match.column: at for at, match in enumerate(matches) if match}
    columns = column_texts(body, matches)
    readers = column_readers(columns, {match.column: match.unit for match in matches if match})
    common = {"file": file}
    if "emitter" not in places:
        common["emitter"] = stem = PurePath(own_name or file).stem
        cause = f"No column names the emitter, so every measurement is of {quoted(stem)}"
        read.notes.append(Problem(cause, "", file))
    values: list[dict[str, Any]] = [common | {"line": line.number} for line in body.lines]
    steps = {}
    for done, (name, cells) in enumerate(columns.items()):
        share = part_of(progress, done / (len(columns) + 1), (done + 1) / (len(columns) + 1))
        steps[name] = _read_column(readers[name], cells, values, share)
    lines = watched(body.lines, part_of(progress, len(columns) / (len(columns) + 1), 1.0))
    for index, (line, fields) in enumerate(zip(lines, values, strict=True)):
        if _is_remark(line, fields, places):
            cause = f"Skipped as a remark: {quoted(' '.join(line.cells))}"
            read.notes.append(Problem(cause, "", file, line.number))
            continue
        if fault := shape_fault(body, index, len(matches)):  # so the row is not used until mended
            name = next(name for name in columns if name in MEASURED)
            others = [cell for cell in fields.get("unread", ()) if cell.column != name]
            fields |= {
                name: None,
                "unread": (UnreadCell(name, columns[name][index], *fault), *others),
            }
        read.rows.append(Row(**fields))
        for name in _STEPPED:
            read.steps[name].append(steps[name][index] if name in steps else 0.0)
    return read


def column_texts(body: Table, matches: Matches) -> dict[str, list[str]]:
    """The cells of each matched column, with a separate date joined to its time."""
    width = len(matches)
    padded = [cells + [""] * (width - len(cells)) for _, cells in body.lines]
    columns = {m.column: [cells[at] for cells in padded] for at, m in enumerate(matches) if m}
    if dates := columns.pop("date", None):
        times = columns.get("time_utc", [""] * len(dates))
        columns["time_utc"] = [_joined(*pair) for pair in zip(dates, times, strict=True)]
    return columns


def _joined(date: str, time: str) -> str:
    if time and ":" not in time[:3]:
        return time  # it has a date of its own
    if time:
        date = date.partition("T00:00")[0].partition(" 00:00")[0]
    return f"{date} {time}".strip()


def column_readers(
    columns: dict[str, list[str]], units: dict[str, str], layout: Layout = MEASUREMENTS
) -> dict[str, CellReader]:
    """A column's own cells settle its decimal mark, or else those of the whole table."""
    numeric = {each.name for each in layout.columns if each.unit not in ("", "UTC")}
    marks = {name: decimal_marks(cells) for name, cells in columns.items() if name in numeric}
    in_table = set().union(*marks.values())
    units = units | {"time_utc": units.get("time_utc") or units.get("date", "")}
    return {
        name: CellReader(
            name,
            units.get(name, ""),
            frozenset(marks.get(name) or in_table),
            date_order(cells) if name == "time_utc" else "",
            layout,
        )
        for name, cells in columns.items()
    }


def _read_column(
    reader: CellReader, cells: list[str], values: list[dict[str, Any]], progress: Progress
) -> list[float]:
    name, steps = field_of(reader.column), [0.0] * len(cells)
    last, value, step = "", None, 0.0
    for index, text in enumerate(watched(cells, progress)):
        if text != last:
            try:
                value, step = reader.read(text)
            except InputError as error:
                cell = UnreadCell(reader.column, text, error.problem.cause, error.problem.remedy)
                values[index]["unread"] = (*values[index].get("unread", ()), cell)
                continue
            last = text
        if value is not None:
            values[index][name], steps[index] = value, step
    return steps


def _is_remark(line: Line, fields: dict[str, Any], places: dict[str, int]) -> bool:
    """A comment, a title or a footer."""
    first = line.cells[0]
    if first.startswith("# ") or (first.startswith("#") and places.get("emitter") != 0):
        return True
    if "time_ns" not in fields and is_total(first):
        return True
    if "time_ns" in fields or not MEASURED.isdisjoint(fields):
        return False
    unread = [cell.text for cell in fields.get("unread", ()) if cell.column in MEASURED]
    return not any(text.startswith("#") or any(map(str.isdigit, text)) for text in unread)


def shape_fault(body: Table, index: int, width: int) -> tuple[str, str] | None:
    """Why the cells of a line may stand under the wrong headers, or be incomplete."""
    cells = body.lines[index].cells
    count = len(cells)
    if count == width:
        return None
    counts = f"The line has {count} cells and the header {width}"
    if any(cells[width:]) or (body.delimiter == "," and count > width + 1):
        remedy = "Give row names a header too, and quote any cell that holds the separator"
        return counts, remedy
    if count < width and body.delimiter == " ":
        return counts, "Write - in each empty cell, or separate the cells with commas"
    is_last = body.open_ended and index == len(body.lines) - 1 and body.delimiter != "\t"
    if is_last and index and count < min(width, len(body.lines[index - 1].cells)):
        return f"{counts}: the file seems cut short", "Complete the line"
    return None
