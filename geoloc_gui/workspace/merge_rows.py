"""Adds files' rows to a case's, so that no measurement is counted twice."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import Problem
from geoloc_gui.formats.text.decoding import counted

_UNMEASURED = ("use", "simulated", "file", "line")
measured = attrgetter(*(each.name for each in fields(Row) if each.name not in _UNMEASURED))


class RowMerger:
    """A row that is there already is not added again; one that its file has changed is replaced."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = list(rows)
        self.new: list[Row] = []
        self._present: Counter[object] = Counter()
        self._by_file: defaultdict[str, list[int]] = defaultdict(list)
        self._trips: dict[object, int] = {}
        for index, row in enumerate(rows):
            self._by_file[row.file].append(index)
            self._index(index)

    def add(self, rows: list[Row], notes: list[Problem], replacing: bool = True) -> str:
        """Says what became of them. Without `replacing` they are only a part of their file."""
        offered = _without_repeats(rows, notes)
        outdated = self._outdated(offered) if replacing else {}
        spare = {key: self._present[key] for key in map(measured, offered)}
        old = replaced = 0
        for row in offered:
            if spare[key := measured(row)] > 0:
                spare[key] -= 1
                old += 1
            elif places := outdated.get(_identity(row)) or outdated.get(row.line):
                self._put(row, places.pop())
                replaced += 1
            elif (twin := self._trips.get(_trip(row))) is not None:
                old += 1  # as a table and as a TDM, of which only the table has a sigma
                if row.round_trip_sigma_s and not self.rows[twin].round_trip_sigma_s:
                    self._put(row, twin)
            else:
                self._put(row, len(self.rows))
        return _summary(offered, old, replaced)

    def _outdated(self, offered: list[Row]) -> dict[object, list[int]]:
        """Where the rows stand that came from the same file, and are no longer in it."""
        wanted = set(map(measured, offered))
        outdated: dict[object, list[int]] = {}
        for file in {row.file for row in offered}:
            for index in reversed(self._by_file[file]):
                row = self.rows[index]
                if row.file == file and measured(row) not in wanted:
                    key = row.line if row.unread and row.line else _identity(row)
                    outdated.setdefault(key, []).append(index)
        return outdated

    def _put(self, row: Row, index: int) -> None:
        if index < len(self.rows):
            self._present[measured(self.rows[index])] -= 1
            self._trips.pop(_trip(self.rows[index]), None)
        else:
            self._by_file[row.file].append(index)
        self.rows[index : index + 1] = [row]
        self.new.append(row)
        self._index(index)

    def _index(self, index: int) -> None:
        row = self.rows[index]
        self._present[measured(row)] += 1
        if trip := _trip(row):
            self._trips[trip] = index


def _without_repeats(offered: list[Row], notes: list[Problem]) -> list[Row]:
    """A measurement counted twice would shrink the ellipse for nothing."""
    rows: list[Row] = []
    first: dict[object, Row] = {}
    for row in offered:
        if row.time_ns is None or (twin := first.setdefault(measured(row), row)) is row:
            rows.append(row)
        else:
            repeated = f"line {twin.line}" if twin.line else "another"
            notes.append(row.problem(f"The row is skipped: it repeats {repeated}"))
    return rows


def _identity(row: Row) -> object:
    return row.emitter, row.time_ns, row.sat_s, row.sat_d, row.round_trip_s is None


def _trip(row: Row) -> object:
    return row.round_trip_s and row.time_ns and (row.emitter, row.time_ns, row.round_trip_s)


def _summary(rows: list[Row], old: int, replaced: int) -> str:
    if not rows:
        return "a measurement table with no rows"
    ranging = [row for row in rows if row.round_trip_s]
    others = [row for row in rows if not row.round_trip_s]
    references = {row.emitter for row in others if row.ref_lat_deg is not None}
    emitters = {row.emitter for row in others} - references
    named = " and ".join(
        counted(len(names), kind)
        for names, kind in ((emitters, "emitter"), (references, "reference"))
        if names
    )
    stations = counted(len({row.emitter for row in ranging}), "station")
    parts = [f"{counted(len(others), 'measurement')} of {named}"] * bool(others)
    parts += [f"{counted(len(ranging), 'round trip')} from {stations}"] * bool(ranging)
    counts = {
        "loaded already": old,
        "in place of earlier ones from this file": replaced,
        "with a cell that cannot be read": sum(bool(row.unread) for row in rows),
    }
    return ", ".join(parts + [f"{count:,} {words}" for words, count in counts.items() if count])
