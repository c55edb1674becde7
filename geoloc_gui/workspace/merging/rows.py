"""Adds files' rows to a case's, so that no measurement is counted twice."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields
from operator import attrgetter

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.measurements.stations import waits
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.wording.grammar import counted, quoted
from geoloc_gui.workspace.merging.copies import agree, joined

_readings = attrgetter("emitter", "time_ns", "tdoa_s", "freq_s_hz", "freq_d_hz", "round_trip_s")
_UNMEASURED = ("use", "simulated", "file", "line", "wanted", "origin")
measured = attrgetter(*(each.name for each in fields(Row) if each.name not in _UNMEASURED))
_MOST_COMPARED = 1000  # rows of one emitter near one instant; a table with no times has more


class RowMerger:
    """Adds one file at a time. A row that its file has changed is replaced, and a copy joined."""

    def __init__(self, rows: Sequence[Row], scene: Scene) -> None:
        self.rows = list(rows)
        self.new: list[Row] = []
        self._scene = scene
        self._places: dict[object, int] = {measured(row): index for index, row in enumerate(rows)}
        self._by_file: defaultdict[str, list[int]] = defaultdict(list)
        self._times: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)  # and row indices
        self._steps_ns: dict[int, int] = {}  # by row index: the worth of its time's last digit
        self._widest_ns = 1
        self._names = {_folded(row.emitter): row.emitter for row in rows}
        self._listed = 0
        for index, row in enumerate(rows):
            self._by_file[row.file].append(index)

    def add(
        self,
        rows: list[Row],
        notes: list[Problem],
        replacing: bool = True,
        time_steps_s: Mapping[int, float] = {},
    ) -> str:
        """Says what became of them. Without `replacing` they are only a part of their file.

        `time_steps_s` gives, by a row's `id`, what the last digit of its time is worth.
        """
        self._list_times()
        offered = list(zip(map(measured, rows), rows, strict=True))
        outdated = self._outdated(offered) if replacing else {}
        used: set[int] = set()  # the rows that this file has given, each of which counts once
        instants: dict[object, int] = {}
        kept, copies, old, replaced = [], [], 0, 0
        for key, row in offered:
            index = self._places.get(key)
            if index is None and row.time_ns is not None:
                index = instants.get(_identity(row))
                index = index if index is not None and self._is_copy(row, index) else None
            if index in used and index is not None:
                repeated = f"line {line}" if (line := self.rows[index].line) else "another"
                notes.append(row.problem(f"The measurement is skipped: it repeats {repeated}"))
                self._put(joined(self.rows[index], row), index)
                continue
            step_ns = round(time_steps_s.get(id(row), 0.0) * NS_PER_S)
            if index is not None:
                old += 1
            elif outdated and (index := _take(outdated, used, row)) is not None:
                replaced += 1
                self._put(row, index, key)
            elif (index := self._original(row, step_ns, used)) is not None:
                copies.append((row, self.rows[index]))
                self._put(joined(self.rows[index], row), index)
            else:
                self._put(row, index := len(self.rows), key)
                self._steps_ns[index] = step_ns
            used.add(index)
            instants[_identity(row)] = index
            kept.append(row)
        notes += [
            *_copy_notes(copies),
            *self._namesakes([self.rows[index] for index in sorted(used)]),
        ]
        return _summary(kept, old + len(copies), replaced)

    def _list_times(self) -> None:
        """Of the rows that earlier files gave. A row with no time stands at 0."""
        for index, row in enumerate(self.rows[self._listed :], self._listed):
            insort(self._times[row.emitter.casefold()], (row.time_ns or 0, index))
            # The digits of a row that the case had are known only by its value.
            whole_ns = (
                step for step in (NS_PER_S, 10**6, 1000, 1) if not (row.time_ns or 0) % step
            )
            self._widest_ns = max(self._widest_ns, self._steps_ns.setdefault(index, next(whole_ns)))
        self._listed = len(self.rows)

    def _original(self, row: Row, step_ns: int, used: set[int]) -> int | None:
        """The index of an earlier file's row, the nearest in time, that this one is a copy of."""
        if not (times := self._times.get(row.emitter.casefold())):
            return None
        time_ns, reach_ns = row.time_ns or 0, max(step_ns, self._widest_ns)
        first, last = (bisect_left(times, (time_ns + way * reach_ns, 0)) for way in (-1, 1))
        near = sorted(
            (abs(other_ns - time_ns), index)
            for other_ns, index in times[first : min(last, first + _MOST_COMPARED)]
            if index not in used
            and abs(other_ns - time_ns) < max(step_ns, self._steps_ns[index], 1)
        )
        return next((index for _, index in near if self._is_copy(row, index)), None)

    def _is_copy(self, row: Row, index: int) -> bool:
        other = self.rows[index]
        return agree(row, other) and (
            bool(row.round_trip_s) or self._pair(row) == self._pair(other)
        )

    def _pair(self, row: Row) -> list[list[str]]:
        setup, catalog = self._scene.setup, self._scene.catalog
        return [
            catalog.matches(key) or [key] for key in (row.sat_s or setup.s, row.sat_d or setup.d)
        ]

    def _namesakes(self, rows: list[Row]) -> list[Problem]:
        """Rows of "E1" and "e1." make two fixes, which may not be meant."""
        notes, first = [], dict[str, Row]()
        for row in rows:
            first.setdefault(row.emitter, row)
        for name, row in first.items():
            if (other := self._names.setdefault(_folded(name), name)) != name:
                cause = f"{quoted(name)} and {quoted(other)} are taken as two emitters"
                notes.append(row.problem(cause, "Spell them alike if they are one"))
        return notes

    def _outdated(self, offered: Sequence[tuple[object, Row]]) -> dict[object, list[int]]:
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

    def _put(self, row: Row, index: int, key: object = None) -> None:
        if index == len(self.rows):
            self.rows.append(row)
        elif self.rows[index] is row:
            return
        else:
            self._places.pop(measured(self.rows[index]), None)
            self.rows[index] = row
        self._by_file[row.file].append(index)
        self._places[key or measured(row)] = index
        self.new.append(row)


def _take(outdated: dict[object, list[int]], used: set[int], row: Row) -> int | None:
    """The place of the row that this one corrects: in its values, or else in its satellites."""
    for key in (_identity(row), row.line, _readings(row)):
        places = outdated.get(key, [])
        while places:
            if (index := places.pop()) not in used:
                used.add(index)
                return index
    return None


def _copy_notes(copies: list[tuple[Row, Row]]) -> list[Problem]:
    return [
        row.problem(
            f"It shares {counted(len(copies), 'measurement')} with {held.file or 'the case'}, to "
            "the digits given. Each counts once, with the most digits"
        )
        for row, held in copies[:1]
    ]


def _folded(name: str) -> str:
    return plain(name).casefold().replace(" ", "").rstrip(".,;")


def _identity(row: Row) -> object:
    return row.emitter, row.time_ns, row.sat_s, row.sat_d, row.round_trip_s is None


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
