"""Follows a folder: what arrives in it, or changes, joins the case.

Only the case is kept between runs. A new watch reads the whole folder, the merge adds no row
twice, and the case lists the recordings that it has had.
"""

import os
import re
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats.cases.casefile import SUFFIX
from geoloc_gui.formats.setup.toml import applied
from geoloc_gui.formats.source import Content
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.load import read_file
from geoloc_gui.workspace.merging.merge import Loaded, merge
from geoloc_gui.workspace.merging.rows import measured
from geoloc_gui.workspace.watching.recordings import Recordings, Update

INTERVAL_S = 1.0
PATIENCE_S = 10.0  # how long a file that looks unfinished is given, and one that never rests

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp", ".lock", ".swp", "~")
_TAIL_BYTES = 4096


class _Stamp(NamedTuple):
    size: int
    modified_ns: int


class _Version(NamedTuple):
    """A file's size and time, and whether they have not changed for `PATIENCE_S`."""

    stamp: _Stamp
    is_old: bool


@dataclass(frozen=True, slots=True)
class _Taken:
    """What the watch has taken from a file. One that `waits` is read again once it is old."""

    version: _Version | None = None
    waits: bool = False
    refused: bool = False
    rows: frozenset[object] | None = None
    told: frozenset[Problem] = frozenset()


class Watch:
    """Call `look` every `INTERVAL_S`, and `accept` each update whose case is taken up.

    `edited` says that the case may hold the operator's changes to what these files once gave.
    """

    def __init__(
        self,
        folder: Path,
        ignored: Iterable[Path] = (),
        edited: bool = True,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder = folder
        self._ignored = {path.name for path in ignored if path.parent.resolve() == folder.resolve()}
        self._edited, self._clock = edited, clock
        self._seen: dict[str, tuple[_Stamp, float]] = {}  # and since when
        self._changing_since: dict[str, float] = {}
        self._taken: dict[str, _Taken] = {}
        self._lost = False
        self._recordings = Recordings(folder)

    def look(self, into: Case, progress: Progress = unwatched) -> Update | None:
        """Reads the files that are new, or else surveys one pair of recordings. None if neither."""
        try:
            due = self._due()
        except OSError as error:
            was_lost, self._lost = self._lost, True
            cause = f"The folder cannot be read: {error.strerror}"
            fault = Problem(cause, "The watch goes on when it is back", str(self.folder))
            return None if was_lost else Update(Loaded(into, (fault,)))
        self._lost = False
        if not due:
            return self._recordings.look(into, self._seen, self._clock(), progress)
        batch = _Batch(self._taken, into if self._edited else Case())
        for name, version in due.items():
            progress(0.0)
            batch.read(self.folder / name, version, progress)
        return batch.merged(into)

    def accept(self, update: Update) -> None:
        self._taken |= update.taken
        if update.pair:
            self._recordings.settle(update.pair, failed=bool(update.loaded.refusals))
        for name in update.taken:
            self._changing_since.pop(name, None)

    def _due(self) -> dict[str, _Version]:
        """The files that have changed and come to rest, the oldest first."""
        now, before, self._seen = self._clock(), self._seen, {}
        due, again = {}, {}
        for name, stamp in self._stamps():
            old_stamp, since = before.get(name, (None, now))
            self._seen[name] = stamp, since if stamp == old_stamp else now
            if self._recordings.holds(name, stamp):
                continue
            version = _Version(stamp, stamp == old_stamp and now - since >= PATIENCE_S)
            taken = self._taken.get(name, _Taken())
            if not taken.version or taken.version.stamp != stamp:
                restless = now - self._changing_since.setdefault(name, now) >= PATIENCE_S
                if stamp == old_stamp or restless:
                    due[name] = version
            elif taken.waits and version.is_old:
                due[name] = version
            elif taken.refused:
                again[name] = version  # it may have lacked what has now come
        for name in before.keys() - self._seen.keys():
            self._changing_since.pop(name, None)
        return due and due | again

    def _stamps(self) -> list[tuple[str, _Stamp]]:
        stamps = []
        with os.scandir(self.folder) as entries:
            for entry in entries:
                name = entry.name
                is_case_or_draft = name.lower().endswith((SUFFIX, *_UNFINISHED))
                if name[0] in ".~" or is_case_or_draft or name in self._ignored:
                    continue
                with suppress(OSError):  # it went meanwhile
                    if entry.is_file() and (stat := entry.stat()).st_size:
                        stamps.append((name, _Stamp(stat.st_size, stat.st_mtime_ns)))
        return sorted(stamps, key=lambda each: (each[1].modified_ns, each[0]))


class _Batch:
    """The files of one look. `held` is the case, if it may have rows from an earlier watch."""

    def __init__(self, before: dict[str, _Taken], held: Case) -> None:
        self._before, self._held = before, held
        self._taken: dict[str, _Taken] = {}
        self._contents: list[Content] = []
        self._refusals: list[Problem] = []
        self._origin: dict[str, str] = {}  # the file of each content, which may be packed in it
        self._held_rows: dict[str, list[Row]] = {}
        for row in held.rows:
            self._held_rows.setdefault(row.file, []).append(row)

    def read(self, path: Path, version: _Version, progress: Progress) -> None:
        name, (stamp, is_old) = path.name, version
        found, tail = read_file(path, name, True, progress), _tail(path, stamp)
        if tail is None:
            return  # it was written to meanwhile
        contents = [each for each in found if isinstance(each, Content)]
        refusals = [each for each in found if isinstance(each, Problem)]
        reads = [read for content in contents for read in content.rows]
        is_open = _stops_within_a_line(tail)
        waits = not is_old and (is_open or bool(refusals) or not any(map(_gives, contents)))
        if is_open and reads:
            if reads[-1].rows and not (is_old and _last_line_looks_whole(tail)):
                last = reads[-1].rows.pop()
                for steps in reads[-1].steps.values():
                    steps.pop()
                if is_old:
                    contents[-1].notes.append(last.problem("The line is unfinished, so it waits"))
        elif waits:
            contents, refusals = [], []
        self._taken[name] = replace(
            self._before.get(name, _Taken()), version=version, waits=waits, refused=False
        )
        self._origin |= {each.file: name for each in found}
        self._contents += contents
        self._refusals += refusals

    def merged(self, into: Case) -> Update:
        resumed = not self._before and any(name in self._held_rows for name in self._origin)
        for content in self._contents:
            if content.saved:
                content.saved = None
                content.note("A case is not opened by a watch")
            if resumed and content.setup and into.setup.station:
                if applied(content.setup, into.setup) != into.setup:
                    cause = "The case's own setup differs, and is kept"
                    content.note(cause, "Open the file to use it")
                content.setup = None
        loaded = merge(self._contents, into, self._refusals, self._new_rows)
        needy = {content.file for content in self._contents if content.rows_given}
        for file in needy.intersection(problem.file for problem in loaded.refusals):
            self._note(file, refused=True)
        loaded.refusals = self._untold(loaded.refusals)
        loaded.reports = [
            replace(each, notes=self._untold(each.notes, each.file)) for each in loaded.reports
        ]
        return Update(loaded, taken=self._taken)

    def _new_rows(self, content: Content, rows: list[Row]) -> tuple[list[Row], bool]:
        """Returns the rows that the file did not give before, and whether it has lost any."""
        name, keys = self._origin[content.file], frozenset(map(measured, rows))
        if content.file != name:
            return rows, True  # one of several in an archive
        had = self._taken[name].rows
        self._note(name, rows=keys)
        if had is None:
            return _beyond(self._held_rows.get(name, []), rows, content.notes)
        return [row for row in rows if measured(row) not in had], not had <= keys

    def _untold(self, problems: Iterable[Problem], file: str = "") -> tuple[Problem, ...]:
        """Returns the problems that were not told when the file was read before."""
        untold = []
        for problem in problems:
            name = self._origin.get(file or problem.file)
            if not name or problem not in self._taken[name].told:
                untold.append(problem)
            if name:
                self._note(name, told=self._taken[name].told | {problem})
        return tuple(untold)

    def _note(self, file: str, **fields: Any) -> None:
        name = self._origin.get(file, file)
        self._taken[name] = replace(self._taken[name], **fields)


def _beyond(held: list[Row], rows: list[Row], notes: list[Problem]) -> tuple[list[Row], bool]:
    """After a restart, returns the rows below the last that the case holds from this file."""
    last = max(held, key=lambda row: row.line or 0, default=None)
    twin = next((row for row in rows if last and last.line and row.line == last.line), None)
    if not (
        last and twin and any(a and a == b for a, b in zip(_marks(last), _marks(twin), strict=True))
    ):
        return rows, True
    known, end = set(map(measured, held)), last.line or 0
    if changed := [row for row in rows if (row.line or 0) <= end and measured(row) not in known]:
        cause = (
            f"The case has changed or dropped {counted(len(changed), 'measurement')} of this file"
        )
        notes.append(changed[0].problem(cause, "Open the file to have the file's again"))
    return [row for row in rows if (row.line or 0) > end], False


def _marks(row: Row) -> tuple[object, ...]:
    return row.time_ns, row.tdoa_s, row.round_trip_s


def _gives(content: Content) -> bool:
    parts = content.orbits, content.setup, content.rows, content.rows_given, content.additions
    return any(parts)


def _tail(path: Path, stamp: _Stamp) -> bytes | None:
    """Returns the file's last bytes, or None if it has changed since it was stamped."""
    try:
        with path.open("rb") as file:
            file.seek(max(stamp.size - _TAIL_BYTES, 0))
            tail, stat = file.read(_TAIL_BYTES), os.fstat(file.fileno())
    except OSError:
        return b""  # reading it has said why
    return tail if (stat.st_size, stat.st_mtime_ns) == stamp else None


def _stops_within_a_line(tail: bytes) -> bool:
    text = tail.replace(b"\0", b"")  # as in UTF-16
    is_binary = re.search(rb"[\x01-\x08\x0e-\x19]", text) or tail.endswith(b"\0\0")
    return bool(text) and not is_binary and not text.endswith((b"\n", b"\r", b">", b"}", b"]"))


def _last_line_looks_whole(tail: bytes) -> bool:
    """A logger that buffers may leave a line cut for hours, so time alone does not tell."""
    *above, last = (re.split(rb"[,;\t ]", line) for line in tail.replace(b"\0", b"").splitlines())
    rows = [cells for cells in above[1:] if cells[0] == last[0]] or above[1:]
    shortest = min((len(cells[-1]) for cells in rows), default=0)
    return bool(above) and len(last) >= len(above[-1]) and len(last[-1]) >= shortest
