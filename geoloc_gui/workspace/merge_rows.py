"""Adds files' rows to a case's, so that no measurement is counted twice."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import Problem
from geoloc_gui.formats.measurements.stations import waits
from geoloc_gui.wording.grammar import counted

_readings = attrgetter("emitter", "time_ns", "tdoa_s", "freq_s_hz", "freq_d_hz", "round_trip_s")
_UNMEASURED = ("use", "simulated", "file", "line", "wanted", "origin")
measured = attrgetter(*(each.name for each in fields(Row) if each.name not in _UNMEASURED))


class RowMerger:
    """A row that is there already is not added again; one that its file has changed is replaced."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = list(rows)
        self.new: list[Row] = []
        self._present: Counter[object] = Counter(map(measured, rows))
        self._trips = {_trip(row): index for index, row in enumerate(rows) if row.round_trip_s}
        self._by_file: defaultdict[str, list[int]] = defaultdict(list)
        for index, row in enumerate(rows):
            self._by_file[row.file].append(index)

    def add(self, rows: list[Row], notes: list[Problem], replacing: bool = True) -> str:
        """Says what became of them. Without `replacing` they are only a part of their file."""
        offered = _without_repeats(rows, notes)
        outdated = self._outdated(offered) if replacing else {}
        added: list[object] = []
        taken: Counter[object] = Counter()  # rows with no time may rightly repeat
        used: set[int] = set()
        old = replaced = 0
        for key, row in offered:
            if self._present and self._present.get(key, 0) > taken.get(key, 0):
                taken[key] += 1
                old += 1
                continue
            index = len(self.rows)
            if outdated and (place := _take(outdated, used, row)) is not None:
                index = place
                replaced += 1
            elif row.round_trip_s and row.time_ns and _trip(row) in self._trips:
                old += 1  # as a table and as a TDM, of which only the table has a sigma
                index = self._trips[_trip(row)]
                if self.rows[index].round_trip_sigma_s or not row.round_trip_sigma_s:
                    continue
            self._put(row, index)
            added.append(key)
        self._present.update(added)
        return _summary([row for _, row in offered], old, replaced)

    def _outdated(self, offered: list[tuple[object, Row]]) -> dict[object, list[int]]:
        """Where the rows stand that came from the same file, and are no longer in it."""
        files = {row.file for _, row in offered}.intersection(self._by_file)
        wanted = {key for key, _ in offered} if files else set()
        outdated: dict[object, list[int]] = {}
        for file in files:
            for index in reversed(self._by_file[file]):
                row = self.rows[index]
                if row.file == file and measured(row) not in wanted:
                    key = row.line if row.unread and row.line else _identity(row)
                    outdated.setdefault(key, []).append(index)
                    outdated.setdefault(_readings(row), []).append(index)
        return outdated

    def _put(self, row: Row, index: int) -> None:
        if index < len(self.rows):
            self._present[measured(self.rows[index])] -= 1
            self._trips.pop(_trip(self.rows[index]), None)
            self.rows[index] = row
        else:
            self._by_file[row.file].append(index)
            self.rows.append(row)
        self.new.append(row)
        if row.round_trip_s:
            self._trips[_trip(row)] = index


def _take(outdated: dict[object, list[int]], used: set[int], row: Row) -> int | None:
    """The place of the row that this one corrects: in its values, or else in its satellites."""
    for key in (_identity(row), row.line, _readings(row)):
        places = outdated.get(key, [])
        while places:
            if (index := places.pop()) not in used:
                used.add(index)
                return index
    return None


def _without_repeats(offered: list[Row], notes: list[Problem]) -> list[tuple[object, Row]]:
    """Each with what it measured. One counted twice would shrink the ellipse for nothing."""
    rows: list[tuple[object, Row]] = []
    first: dict[object, Row] = {}
    for key, row in zip(map(measured, offered), offered, strict=True):
        if row.time_ns is None or (twin := first.setdefault(key, row)) is row:
            rows.append((key, row))
        else:
            repeated = f"line {twin.line}" if twin.line else "another"
            notes.append(row.problem(f"The measurement is skipped: it repeats {repeated}"))
    return rows


def _identity(row: Row) -> object:
    return row.emitter, row.time_ns, row.sat_s, row.sat_d, row.round_trip_s is None


def _trip(row: Row) -> object:
    return row.emitter, row.time_ns, row.round_trip_s


def _summary(rows: list[Row], old: int, replaced: int) -> str:
    if not rows:
        return "an empty measurement table"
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
        "waiting for their station's site": sum(map(waits, ranging)),
        "with a cell that cannot be read": sum(not waits(row) for row in rows if row.unread),
    }
    return ", ".join(parts + [f"{count:,} {words}" for words, count in counts.items() if count])
