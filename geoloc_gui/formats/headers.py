"""Finds a table's header and matches its columns, or says why the operator must."""

import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.columns import (
    BY_NAME,
    MEASURED,
    Match,
    Matches,
    UnknownTable,
    check_matches,
    has_header,
    header_score,
    match_header,
    resembled,
    unit_of,
)
from geoloc_gui.formats.folders import config_folder
from geoloc_gui.formats.output import write_making_folder
from geoloc_gui.formats.table import HEADER_WITHIN, Line, Table
from geoloc_gui.formats.text import UnknownKind, quoted
from geoloc_gui.formats.times import AmbiguousDate, date_order, read_time

_NUMERIC = re.compile(r"[-+−']?[.,]?\d[\d\s.,:/eETZ+-]*")
_IN_WINDOW = "or match the columns once in the window"
_RENAME = f"Name the columns emitter, time_utc, tdoa_s, freq_s_hz, freq_d_hz, {_IN_WINDOW}"
_NAME_HEADERS = ("name", "id", "source", "target", "signal", "label", "site", "station")


@dataclass(frozen=True, slots=True)
class Matched:
    body: Table
    matches: Matches
    notes: list[Problem]


def match_table(table: Table, file: str) -> list[Matched | UnknownTable]:
    """One result for each header: files that were joined may order their columns differently."""
    at = table.header_index(header_score)
    if at is None or not has_header(table.lines[at].cells):
        at = _unknown_header_index(table)
        return [_match(table, at, len(table.lines), file)]
    lines = table.lines
    first = next(index for index, line in enumerate(lines) if index == at or _heads_rows(line))
    starts = [first, *(i for i in range(first + 1, len(lines)) if _heads_rows(lines[i]))]
    ends = [*starts[1:], len(lines)]
    return [_match(table, start, end, file) for start, end in zip(starts, ends, strict=True)]


def _heads_rows(line: Line) -> bool:
    if any(cell[:1].isdigit() for cell in line.cells):
        return False
    names = {match.column for match in map(match_header, line.cells) if match}
    return len(names) > 1 and bool(names & MEASURED)


def _unknown_header_index(table: Table) -> int | None:
    """The line of words above the first line of numbers; an error if there are no such lines."""
    start = table.lines[:HEADER_WITHIN]
    numeric = [
        index
        for index, line in enumerate(start)
        if len(line.cells) > 1
        and 2 * _count_numbers(line) >= sum(map(bool, line.cells)) - 1
        and _count_numbers(line)
    ]
    if not numeric or 2 * len(numeric) < len(start) - numeric[0]:
        raise UnknownKind(
            "This is not a kind of file that can be read",
            "Give element sets, an ephemeris, a setup, a measurement table or a case",
        )
    filled = Counter(sum(map(bool, start[index].cells)) for index in numeric).most_common(1)[0][0]
    first = next(index for index in numeric if sum(map(bool, start[index].cells)) >= filled - 1)
    above = [
        i for i in range(max(first - 2, 0), first) if sum(map(bool, start[i].cells)) >= filled - 1
    ]
    return above[0] if above else None


def _count_numbers(line: Line) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in line.cells)


def _match(table: Table, at: int | None, end: int, file: str) -> Matched | UnknownTable:
    if at is None:
        return _headless(table, file)
    header, lines = table.lines[at], table.lines[at + 1 : end]
    headers = (
        header.cells[1:] if header.cells[0] == "#" and table.delimiter == " " else header.cells
    )
    matches = list(map(match_header, headers))
    if lines and (with_units := _with_unit_row(matches, lines[0].cells)):
        headers = [
            f"{name} {unit}".strip()
            for name, unit in zip(headers, lines[0].cells + [""] * len(headers), strict=False)
        ]
        matches, lines = with_units, lines[1:]
    body = replace(table, lines=lines, open_ended=table.open_ended and end == len(table.lines))
    sample = [
        [cells[i] for _, cells in lines[:200] if i < len(cells) and cells[i]]
        for i in range(len(headers))
    ]
    notes = []
    if remembered := _remembered(headers):
        matches = remembered
        pairs = (
            f"{quoted(h)} as {m.column} {m.unit}".strip()
            for h, m in zip(headers, matches, strict=True)
            if m
        )
        notes.append(
            Problem(f"Read as matched before: {', '.join(pairs)}", "", file, header.number)
        )
    try:
        check_matches(matches)
        if not remembered:
            notes += _check_strangers(headers, matches, sample, file, header.number)
        _check_dates(matches, lines)
    except InputError as error:
        known = error.problem
        cause, remedy = known.cause, f"{known.remedy}, {_IN_WINDOW}"
        if not MEASURED & {match.column for match in matches if match}:
            cause, remedy = (
                f"No header is a delay or a frequency: {quoted(', '.join(headers), 120)}",
                _RENAME,
            )
        problem = Problem(cause, remedy, file, known.line or header.number)
        return UnknownTable(file, tuple(headers), body, _guess(headers, matches, sample), problem)
    if above := [line for line in table.lines[:at][-HEADER_WITHIN:] if _count_numbers(line) > 2]:
        if not any(map(_heads_rows, table.lines[:at][:HEADER_WITHIN])):
            notes.append(Problem("Numbers above the header are skipped", "", file, above[0].number))
    return Matched(body, matches, notes)


def _headless(table: Table, file: str) -> UnknownTable:
    width = max(len(line.cells) for line in table.lines[:HEADER_WITHIN])
    headers = [f"Column {number}" for number in range(1, width + 1)]
    sample = [
        [cells[i] for _, cells in table.lines[:200] if i < len(cells) and cells[i]]
        for i in range(width)
    ]
    guess = _remembered(headers) or _guess(headers, [None] * width, sample)
    problem = Problem(
        "The table has no header", _RENAME.partition(", or ")[0], file, table.lines[0].number
    )
    return UnknownTable(file, tuple(headers), table, tuple(guess), problem, has_header=False)


def _with_unit_row(matches: list[Match | None], cells: list[str]) -> list[Match | None]:
    """The matches with the units of a second header line; empty if the line is not one."""
    if any(cell[:1].isdigit() for cell in cells):
        return []
    units = [
        unit_of(cell, BY_NAME[match.column]) if match else ""
        for match, cell in zip(matches, cells + [""] * len(matches), strict=False)
    ]
    if not any(units):
        return []
    return [
        match and Match(match.column, unit or match.unit)
        for match, unit in zip(matches, units, strict=True)
    ]


def _check_strangers(
    headers: list[str], matches: Matches, sample: list[list[str]], file: str, line: int
) -> list[Problem]:
    """Notes on columns that are left out; an error if one may be a column that is missing."""
    notes = []
    present = {match.column for match in matches if match}
    present |= (
        {"time_utc"}
        if "date" in present
        and any(
            ":" in c
            for cells, m in zip(sample, matches, strict=True)
            if m and m.column == "date"
            for c in cells[:1]
        )
        else set()
    )
    for header, match, cells in zip(headers, matches, sample, strict=True):
        if not cells:
            continue
        if match is None:
            likely = _likely(header, cells)
            if likely and likely not in present:
                raise InputError(
                    f"The header {quoted(header)} is not known, and may stand for {likely}",
                    "Rename or remove it",
                )
            if header:
                notes.append(Problem(f"The column {quoted(header)} is not used", "", file, line))
        elif (
            (unit := BY_NAME[match.column].unit) in ("s", "Hz")
            and not match.unit
            and cells[0][-1].isdigit()
        ):
            cause = f"The header {quoted(header)} names no unit, so it is read in {unit}"
            notes.append(Problem(cause, "Add the unit if it is another", file, line))
    return notes


def _likely(header: str, cells: list[str]) -> str:
    if cells and re.search(r"\d\d?:\d\d", cells[0]):
        return "time_utc"
    if name := resembled(header):
        return name
    is_words = bool(cells) and not _NUMERIC.fullmatch(cells[0]) and len(cells[0]) < 40
    return "emitter" if is_words or header.lower() in _NAME_HEADERS else ""


def _check_dates(matches: Matches, lines: list[Line]) -> None:
    for at, match in enumerate(matches):
        if match and match.column in ("time_utc", "date") and " first" not in match.unit:
            dates = {
                cells[at][:10]: (number, cells[at])
                for number, cells in reversed(lines)
                if at < len(cells)
            }
            order = date_order(dates)
            for number, text in sorted(dates.values())[:1000]:
                try:
                    read_time(text, order)
                except AmbiguousDate as error:
                    raise InputError(
                        error.problem.cause, error.problem.remedy, line=number
                    ) from error
                except InputError:
                    continue  # that one cell will say so


def _guess(
    headers: list[str], matches: Matches, sample: list[list[str]]
) -> tuple[Match | None, ...]:
    """What is known, and what is likely for the rest, with no column twice."""
    guess: list[Match | None] = []
    for header, match, cells in zip(headers, matches, sample, strict=True):
        name = match.column if match else _likely(header, cells)
        taken = {each.column for each in [*guess, *([] if match else matches)] if each}
        if not name or name in taken:
            guess.append(None)
            continue
        column = BY_NAME[name]
        written = match.unit if match else unit_of(re.split(r"[\s_(\[,/]+", header)[-1], column)
        guess.append(Match(name, column.spelling(written)))
    return tuple(guess)


def remember(table: UnknownTable, matches: Matches) -> None:
    """Tables with these headers are read so from now on. Without a header it is only offered."""
    known = _all_remembered()
    known[_key(list(table.headers))] = [match and [match.column, match.unit] for match in matches]
    write_making_folder(_store(), json.dumps(known, indent=1).encode())


def _remembered(headers: list[str]) -> list[Match | None]:
    with suppress(KeyError, TypeError, ValueError):  # none, or the file was damaged
        matches = [Match(*each) if each else None for each in _all_remembered()[_key(headers)]]
        if len(matches) == len(headers) and all(
            match.column in BY_NAME and isinstance(match.unit, str) for match in matches if match
        ):
            return matches
    return []


def _all_remembered() -> dict[str, list[list[str] | None]]:
    with suppress(OSError, ValueError):
        return dict(json.loads(_store().read_bytes()).items())
    return {}


def _key(headers: list[str]) -> str:
    return "\t".join(" ".join(header.split()) for header in headers)


def _store() -> Path:
    return config_folder() / "columns.json"
