"""Locks that the system lets go of when their process dies, however it dies."""

import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from geoloc_gui.case import Case
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.casefile import CaseFile, save_case
from geoloc_gui.workspace.folders import cache_folder

_PATIENCE_S = 10.0


def try_lock(path: Path) -> BinaryIO | None:
    """The open file, locked until it is closed; None if another holds it."""
    file = path.open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError | PermissionError):
            return None
        raise
    return file


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Keeps this user's other windows from writing a file between a look at it and its writing.

    The lock is in the user's cache, to leave nothing beside the file. Where none can be made,
    saving goes on without.
    """
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:2]
    lock, deadline = None, time.monotonic() + _PATIENCE_S
    with suppress(OSError):
        folder = cache_folder() / "locks"
        folder.mkdir(parents=True, exist_ok=True)
        while not (lock := try_lock(folder / name)):
            if time.monotonic() > deadline:
                raise InputError("Another window is writing the file", "Try again", str(path))
            time.sleep(0.02)
    try:
        yield
    finally:
        if lock:
            lock.close()


def save_case_locked(path: Path | str, case: Case, known: CaseFile | None = None) -> CaseFile:
    """`save_case` for a file that another window may be saving too."""
    with saving(Path(path)):
        return save_case(path, case, known)
