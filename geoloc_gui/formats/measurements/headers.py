"""Finds a table's header and matches its columns, or says why the operator must."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import part_of
from geoloc_gui.formats.measurements.columns import (
    BY_NAME,
    CLOCK,
    LOST_MICRO,
    MEASURED,
    MEASUREMENTS,
    Layout,
    Match,
    Matches,
    UnknownTable,
    check_matches,
    is_header,
    unit_of,
)
from geoloc_gui.formats.measurements.rows import read_rows
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text import times
from geoloc_gui.formats.text.decoding import UnknownKind
from geoloc_gui.formats.text.table import HEADER_WITHIN, Line, Table
from geoloc_gui.wording.grammar import quoted

_NUMERIC = re.compile(r"[-+−']?[.,]?\d[\d\s.,:/eETZ+-]*")
_TELLTALE = re.compile(r"(?:[tf]doa|d[tf]o|delay|doppler|round.?trip)(?![a-z])", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?(-*|ISO.*|[ymdhstz\W]{8,})[)\]]?", re.IGNORECASE)  # or a date's form
_ZONE_HEADER = re.compile(r"(time.?)?zone|tz|utc.?offset.*", re.IGNORECASE)
_RENAME = "Name the columns emitter, time_utc, tdoa_s, freq_s_hz and freq_d_hz"
_WITH_UNIT = "Give it that name, or another with a unit that is known"
_ZONED = "Name it time_utc if its times are UTC, and else with their offset, as Time (UTC+1)"
_NAME_HEADERS = ("name", "id", "source", "target", "signal", "label", "site", "station")


def holds_measurements(source: Source) -> bool:
    """Whether it surely is one, though it may have places in it like a list of stations."""
    headers = [
        cells
        for cells in source.first_rows
        if len(cells) > 2 and not _count_numbers(Line(0, cells), 1)
    ]
    return any(
        is_header(cells) or any(map(_TELLTALE.match, cells)) or source.recall(cells)
        for cells in headers[:50]
    )


def read_measurements(source: Source) -> Content:
    """Each header starts a part: files that were joined may order their columns differently."""
    table, file = source.table(MEASUREMENTS.score), source.file
    worded = (at for at, line in enumerate(table.lines) if _count_numbers(line, enough=2) < 2)
    starts = [at for at in worded if is_header(table.lines[at].cells)]
    if not starts:
        at = _unknown_header_index(table)
        if at is None:
            return Content(file, unknown_tables=[_headless(table, source)])
        starts = [at]
    parts = [headed(table, *span, file) for span in pairwise([*starts, len(table.lines)])]
    content = Content(file)
    for line in [line for line in table.lines[: starts[0]] if _count_numbers(line) > 2][:1]:
        content.note("The numbers above the header are skipped", line=line.number)
    for part in [part for part in parts if part.body.lines] or parts[-1:]:
        if unknown := part.settle(source.recall(part.headers)):
            content.unknown_tables.append(unknown)
        else:
            progress = part_of(source.progress, 0.2, 1.0)
            content.rows.append(read_rows(part.body, part.matches, file, progress, source.name))
            content.notes += part.notes
    return content


def _count_numbers(line: Line, enough: int = 1000) -> int:
    return len(list(islice(filter(_NUMERIC.fullmatch, line.cells), enough)))


def _count_filled(line: Line) -> int:
    return sum(map(bool, line.cells))


def _unknown_header_index(table: Table) -> int | None:
    """The line of words above the lines of numbers; an error if there are no such lines."""
    start = table.lines[:HEADER_WITHIN]
    numeric = [
        index
        for index, line in enumerate(start)
        if 1 < _count_filled(line) <= 2 * _count_numbers(line) + 1
    ]
    if not numeric or 2 * len(numeric) < len(start) - numeric[0]:
        raise UnknownKind("This is not a kind of file that can be read")
    usual = Counter(_count_filled(start[index]) for index in numeric).most_common(1)[0][0]
    full = [index for index, line in enumerate(start) if _count_filled(line) >= max(usual - 1, 2)]
    first = next(index for index in full if index in numeric)
    return next((index for index in full if first - 2 <= index < first), None)


@dataclass
class Part:
    """A header and the lines below it."""

    file: str
    line: int
    headers: list[str]
    matches: list[Match | None]
    body: Table
    layout: Layout = MEASUREMENTS
    notes: list[Problem] = field(default_factory=list)

    @cached_property
    def samples(self) -> list[str]:
        """Each column's first cell that is not empty."""
        rows = [line.cells for line in self.body.lines[:1000]]
        return [
            next((cells[at] for cells in rows if at < len(cells) and cells[at]), "")
            for at in range(len(self.headers))
        ]

    @property
    def present(self) -> set[str]:
        return {match.column for match in self.matches if match}

    def settle(self, before: Matches) -> UnknownTable | None:
        """Gives the table back if the operator must match its columns."""
        try:
            if before:
                self._use(list(before))
            elif MEASURED.isdisjoint(self.present):
                headers = quoted(", ".join(self.headers), 120)
                raise InputError(f"No header is a TDOA or a frequency: {headers}", _RENAME)
            else:
                self.check_headers()
            check_matches(self.matches)
            self._check_times()
        except InputError as error:
            known = error.problem
            remedy = f"{known.remedy}, or match the columns once in the window"
            problem = Problem(known.cause, remedy, self.file, known.line or self.line)
            return UnknownTable(self.file, tuple(self.headers), self.body, self.guess(), problem)
        return None

    def guess(self) -> tuple[Match | None, ...]:
        """What is known, and what is likely for the rest, with no column twice."""
        guess: list[Match | None] = []
        for header, match, sample in zip(self.headers, self.matches, self.samples, strict=True):
            name = match.column if match else self._likely(header, sample)
            taken = {each.column for each in guess if each} | (set() if match else self.present)
            if not name or name in taken:
                guess.append(None)
                continue
            column = BY_NAME[name]
            unit = match.unit if match else unit_of(re.split(r"[\s_(\[,/]+", header)[-1], column)
            unit = unit or (times.count_of(sample) if name == "time_utc" else "")
            guess.append(Match(name, column.spelling(unit)))
        return tuple(guess)

    def _note(self, cause: str, remedy: str = "") -> None:
        self.notes.append(Problem(cause, remedy, self.file, self.line))

    def _use(self, matches: list[Match | None]) -> None:
        self.matches = matches
        pairs = [
            f"{quoted(header)} as {match.column}" + (f" ({match.unit})" if match.unit else "")
            for header, match in zip(self.headers, matches, strict=True)
            if match
        ]
        remedy = "If that is wrong, choose Edit > Forget matched columns in the window"
        self._note(f"Read as matched before: {', '.join(pairs)}", remedy)

    def check_headers(self) -> None:
        """Notes columns that are left out; an error if one may be a column that is missing."""
        for header, match, sample in zip(self.headers, self.matches, self.samples, strict=True):
            if not sample:
                continue
            if match is None:
                if (likely := self._likely(header, sample)) and likely not in self.present:
                    cause = f"The header {quoted(header)} is not known, and may stand for {likely}"
                    remedy = _ZONED if likely == "time_utc" else _WITH_UNIT
                    raise InputError(cause, remedy, line=self.line)
                if _ZONE_HEADER.fullmatch(header) and times.zone_offset_s(sample) != 0:
                    cause = f"The column {quoted(header)} gives the times' zone, which is not UTC"
                    raise InputError(cause, "Move the offset into the times, as 14:53:45+01:00")
                if header:
                    self._note(f"The column {quoted(header)} is not used")
                continue
            unit = self.layout.by_name[match.column].unit
            if unit in ("s", "Hz", "Bd") and not match.unit and sample[-1].isdigit():
                cause = f"The header {quoted(header)} names no unit, so it is read in {unit}"
                self._note(cause, "Add the unit if it is another")
            elif unit == "s" and LOST_MICRO.search(header):
                self._note(f"The unit of {quoted(header)} has lost a sign, and is read as µs")

    def _likely(self, header: str, sample: str) -> str:
        """The column that an unknown header, with this cell below it, may stand for."""
        if self.layout is not MEASUREMENTS:  # only a unit that is not understood is sure to matter
            match = self.layout.match(re.sub(r"[(\[].*", "", header))
            return match.column if match else ""
        if CLOCK.search(sample):
            return "time_utc"
        if name := self.layout.resembled(header):
            return name
        is_name = 0 < len(sample) < 40 and not _NUMERIC.fullmatch(sample)
        return "emitter" if is_name or header.lower() in _NAME_HEADERS else ""

    def _check_times(self) -> None:
        for at, match in enumerate(self.matches):
            if not match or BY_NAME[match.column].unit != "UTC":
                continue
            if match.unit in ("", "UTC") and (count := times.count_of(self.samples[at])):
                self.matches[at] = Match(match.column, count)
                self._note(f"The numbers under {quoted(self.headers[at])} are read as {count}")
            elif match.unit not in times.COUNTS and not match.unit.endswith(" first"):
                _check_date_order([(n, cells[at]) for n, cells in self.body.lines if cells[at:]])


def headed(table: Table, at: int, end: int, file: str, layout: Layout = MEASUREMENTS) -> Part:
    """The part whose header is the line `at`. A row of units may follow that."""
    number, headers = table.lines[at]
    if headers[0] == "#" and table.delimiter == " ":
        headers = headers[1:]
    lines, matches = table.lines[at + 1 : end], list(map(layout.match, headers))
    if lines and not _count_numbers(lines[0]):
        below = [LOST_MICRO.sub("µ", cell) for cell in lines[0].cells] + [""] * len(headers)
        pairs = list(zip(matches, below, strict=False))
        if any(match and unit_of(cell, layout.by_name[match.column]) for match, cell in pairs):
            headers = [" ".join(pair).strip() for pair in zip(headers, below, strict=False)]
            matches, lines = [_in_unit(*pair, layout) for pair in pairs], lines[1:]
    if _has_row_names(matches, lines[:HEADER_WITHIN]):
        headers, matches = ["", *headers], [None, *matches]
    body = replace(table, lines=lines, open_ended=table.open_ended and end == len(table.lines))
    return Part(file, number, headers, matches, body, layout)


def _in_unit(match: Match | None, cell: str, layout: Layout) -> Match | None:
    """None for a unit or a zone that is not understood, so that the operator is asked."""
    if not match or not (column := layout.by_name[match.column]).unit or _NO_UNIT.fullmatch(cell):
        return match
    return Match(match.column, unit) if (unit := unit_of(cell, column)) else None


def _has_row_names(matches: Matches, lines: list[Line]) -> bool:
    """R starts each line with the row's number, and writes no header for that column."""
    numbers = {cells[0] for _, cells in lines if len(cells) == len(matches) + 1}
    if not lines or sum(map(str.isdigit, numbers)) < len(lines):
        return False
    for at, match in enumerate(matches):
        if match and match.column == "time_utc":
            return [bool(CLOCK.search(cell)) for cell in lines[0].cells[at : at + 2]] == [
                False,
                True,
            ]
    return not _NUMERIC.fullmatch(lines[0].cells[1])  # the emitter's name


def _headless(table: Table, source: Source) -> UnknownTable:
    """An earlier match is only offered here, as nothing shows that it is the same kind of table."""
    width = max(len(line.cells) for line in table.lines[:HEADER_WITHIN])
    headers = [f"Column {number}" for number in range(1, width + 1)]
    file, line = source.file, table.lines[0].number
    guess = source.recall(headers) or Part(file, line, headers, [None] * width, table).guess()
    remedy = f"{_RENAME} in a first line, or match them in the window"
    problem = Problem("The table has no header", remedy, file, line)
    return UnknownTable(file, tuple(headers), table, tuple(guess), problem, has_header=False)


def _check_date_order(cells: list[tuple[int, str]]) -> None:
    dates = {text[:10]: (line, text) for line, text in reversed(cells)}
    order = times.date_order(dates)
    for line, text in sorted(dates.values())[:1000]:
        try:
            times.read_time(text, order)
        except times.AmbiguousDate as error:
            raise InputError(error.problem.cause, error.problem.remedy, line=line) from error
        except InputError:
            continue  # that one cell will say so
