"""Copies of unsaved work, which outlive a window that is killed.

Each window has a folder of its own, and holds a lock on it while it lives.
"""

import json
import os
import secrets
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from geoloc_gui.case import Case
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.casefile import case_bytes, orbits_used, read_case
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.text.output import write_atomic
from geoloc_gui.workspace.saving.locks import try_lock

if TYPE_CHECKING:
    from filelock import BaseFileLock

_LOCK = "lock"
_WORK = "work"  # a line that names the case's own file, then the case
_WATCHED = "watched"  # the path of the folder that the case follows
_CATALOG = "catalog"  # all loaded orbits, tiles, maps and stations: large, and seldom changed


class Autosave:
    """One window's copy. Its methods may be called from any thread."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / f"window-{secrets.token_hex(8)}"
        self._guard = threading.Lock()
        self._lock: BaseFileLock | None = None
        self._bulk: tuple[object, ...] = ()
        self._closed = False

    def save(self, case: Case, origin: CaseFile | None = None, watched: Path | None = None) -> None:
        """`origin` is the file that the case came from, or was last saved to."""
        used = orbits_used(case)
        source = json.dumps(origin and [str(origin.path), origin.digest]).encode()
        work = case_bytes(_with_bulk(case, Case()), used)
        bulk = case.catalog, case.ground.tiles, case.ionosphere, case.stations
        with self._guard:
            if self._closed:
                return
            self._claim()
            write_atomic(self._folder / _WORK, [source, b"\n", work])
            write_atomic(self._folder / _WATCHED, os.fsencode(watched or ""))
            if bulk != self._bulk:
                whole = case_bytes(_with_bulk(Case(), case), case.catalog.orbits)
                write_atomic(self._folder / _CATALOG, whole)
                self._bulk = bulk

    def clear(self) -> None:
        """There is no unsaved work any more."""
        with self._guard, suppress(OSError):
            (self._folder / _WORK).unlink()

    def close(self) -> None:
        """Removes the copy for good, at a clean exit."""
        with self._guard:
            self._closed = True
            if self._lock:
                _remove(self._folder, self._lock)

    def _claim(self) -> None:
        if self._lock and (self._folder / _LOCK).exists():
            return
        try:
            if self._lock:  # someone removed the folder
                self._lock.release()
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock, self._bulk = try_lock(self._folder / _LOCK), ()
        except OSError as error:
            raise InputError(
                f"Unsaved work cannot be kept: {error.strerror}",
                "Save the case yourself",
                str(self._folder.parent),
            ) from error


@dataclass(frozen=True, eq=False)
class Abandoned:
    """Work that a dead window left. No other window is offered it until `release`."""

    case: Case
    origin: CaseFile | None
    watched: Path | None
    saved_ns: int
    _folder: Path
    _lock: "BaseFileLock"

    def discard(self) -> None:
        _remove(self._folder, self._lock)

    def release(self) -> None:
        """Leaves it for another time."""
        self._lock.release()


def abandoned(folder: Path) -> list[Abandoned]:
    """Newest first; `discard` or `release` each. What this version cannot read is left alone."""
    found = []
    for each in folder.glob("window-*"):
        lock = None
        with suppress(OSError):
            lock = try_lock(each / _LOCK) if any(each.iterdir()) else None
        if lock is None:
            continue
        try:
            found.append(_read(each, lock))
        except FileNotFoundError:
            _remove(each, lock)
        except (OSError, ValueError, TypeError, InputError):
            lock.release()
    return sorted(found, key=lambda work: -work.saved_ns)


def _read(folder: Path, lock: "BaseFileLock") -> Abandoned:
    source, _, text = (folder / _WORK).read_bytes().partition(b"\n")
    case, named = read_case(text.decode()), json.loads(source)
    with suppress(OSError, ValueError, InputError):  # the work itself has the orbits that it uses
        whole = read_case((folder / _CATALOG).read_bytes().decode())
        others = (orbit for orbit in whole.catalog.orbits if orbit.id not in case.catalog.by_id)
        case = replace(_with_bulk(case, whole), catalog=case.catalog.merged(others))
    origin = CaseFile(Path(named[0]), named[1]) if named else None
    watched = None
    with suppress(OSError):
        watched = Path(os.fsdecode(name)) if (name := (folder / _WATCHED).read_bytes()) else None
    return Abandoned(case, origin, watched, (folder / _WORK).stat().st_mtime_ns, folder, lock)


def _with_bulk(case: Case, other: Case) -> Case:
    return replace(case, ground=other.ground, ionosphere=other.ionosphere, stations=other.stations)


def _remove(folder: Path, lock: "BaseFileLock") -> None:
    with suppress(OSError):
        (folder / _WORK).unlink()  # while it is locked, so that nobody is offered it
    lock.release()
    shutil.rmtree(folder, ignore_errors=True)
