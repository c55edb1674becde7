"""The one reader of tables: delimited text becomes rows of text cells, each with its line."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats.text.decoding import check_limit

MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
HEADER_WITHIN = 200  # rows of titles and remarks that may stand above a header

_LONG_LINE = 1_000_000
_OPEN = "A quotation mark is never closed, or a cell is far too long", "Remove the mark or close it"
_SPACES = " "
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_RULE = re.compile(r"[-=:+_| ]*")
# Between spaces, a time stays with its date and a unit in brackets with its name.
_WORD = re.compile(
    r'"([^"]*)"|(\d[\d./-]{6,8}\d \d\d?:\d\d\S*(?: [AP]M)?(?: UTC| [CEW]ES?T| MSK| JST)?'
    r"|\S+(?: [(\[][^\s]*[)\]])?)"
)

HeaderScore = Callable[[list[str]], int]
"""How many cells of a row a reader knows as names of its columns."""


class Line(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True, slots=True)
class Table:
    """The rows that are not empty. `open_ended` text stops without a line end."""

    lines: list[Line]
    delimiter: str = ""
    open_ended: bool = False

    def text(self) -> str:
        """The cells with spaces between them, each row on its own line."""
        rows = {line.number: " ".join(line.cells) for line in self.lines}
        return "\n".join(rows.get(number, "") for number in range(1, max(rows, default=0) + 1))

    def header_index(self, score: HeaderScore) -> int | None:
        """The first of the rows that look most like a header, if any does."""
        scores = [score(line.cells) for line in self.lines[:HEADER_WITHIN]]
        return scores.index(max(scores)) if any(scores) else None


def read_table(
    text: str, score: HeaderScore | None = None, progress: Progress = unwatched
) -> Table:
    """The delimiter is the one declared, else the one that gives a header, else the commonest."""
    declared = _SEP_LINE.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text, score)
    total = text.count("\n") + 1
    lines = []
    for line in _lines(text, delimiter):
        check_column_count(len(line.cells))
        lines.append(line)
        if len(lines) % 500 == 0:
            check_row_count(len(lines) - HEADER_WITHIN)
            progress(line.number / total)
    return Table(lines, delimiter, open_ended=not text.endswith("\n"))


def is_remark(line: Line, table: Table) -> bool:
    """Whether a line below the header is a comment or a spreadsheet's total."""
    first = line.cells[0]
    return first.startswith("#" if table.delimiter == _SPACES else "# ") or is_total(first)


def is_total(cell: str) -> bool:
    return cell.casefold().strip(": ") in (
        "total",
        "totals",
        "grand total",
        "sum",
        "average",
        "mean",
    )


def split_cells(text: str) -> list[list[str]]:
    """Cells copied from a spreadsheet, set apart by tabs. Empty cells keep their place."""
    try:
        rows = csv.reader(io.StringIO(text, newline=None), delimiter="\t")
        return [[cell.strip() for cell in row] or [""] for row in rows]
    except csv.Error as error:
        raise InputError(f"The cells cannot be read: {error}", "Copy them again") from error


def check_row_count(count: int) -> None:
    check_limit(count, MAX_ROWS, "rows")


def check_column_count(count: int) -> None:
    check_limit(count, MAX_COLUMNS, "columns", "Keep only the columns you need")


def first_rows(text: str) -> dict[str, list[list[str]]]:
    """By each delimiter that the text may have."""
    return {each: _sample(text[:50_000], each) for each in _DELIMITERS + _SPACES}


def _delimiter(text: str, score: HeaderScore | None) -> str:
    samples = first_rows(text)
    if score:
        best = {each: max(map(score, rows), default=0) for each, rows in samples.items()}
        marked = max(_DELIMITERS, key=best.__getitem__)
        if best[marked] > 1:
            return marked
    for each in _DELIMITERS:
        rows = [cells for cells in samples[each] if not cells[0].startswith("#")]
        if 2 * sum(len(cells) > 1 for cells in rows) > len(rows):
            return each
    return _SPACES


def _sample(start: str, delimiter: str) -> list[list[str]]:
    rows = []
    try:
        for line in islice(_lines(start, delimiter), HEADER_WITHIN):
            rows.append(line.cells)
    except InputError:
        pass  # the sample may end inside a quotation, or this is not the delimiter
    return rows


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    for number, written in _spaced(text) if delimiter == _SPACES else _delimited(text, delimiter):
        cells = [cell.strip() for cell in written]
        if not all(map(_RULE.fullmatch, cells)):
            yield Line(number, cells)


def _each_line(text: str, delimiter: str) -> Iterator[str]:
    """Makes no copy of the text, and refuses a line whose cells would fill the memory."""
    for line in re.finditer(r".*\n|.+", text):
        if line.end() - line.start() > _LONG_LINE:
            check_column_count(text.count(delimiter, *line.span()))
        yield line[0]


def _spaced(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(_each_line(text, " "), 1):
        words = islice(_WORD.finditer(line), MAX_COLUMNS + 1)
        yield number, [word[1] or word[2] or "" for word in words]


def _delimited(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(_each_line(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise InputError(*_OPEN, line=number)
            if len(cells) == 1 and cells[0].count(delimiter) > 1 and "\n" not in cells[0]:
                # A spreadsheet that did not split a line saves it as one quoted cell.
                cells = next(csv.reader(cells, delimiter=delimiter))
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(*_OPEN, line=number) from error


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may hold a line break, but not what looks like further rows of numbers."""
    row = re.compile(rf"\n.*\d{re.escape(delimiter)}[-+]?\d")
    return any(row.search(cell) for cell in cells)
