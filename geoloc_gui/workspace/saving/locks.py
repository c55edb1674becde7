"""Locks that the system lets go of when their process dies, however it dies."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from geoloc_gui.core.problems import InputError
from geoloc_gui.workspace.folders import cache_folder

if TYPE_CHECKING:
    from filelock import BaseFileLock

_PATIENCE_S = 10.0


def try_lock(path: Path, patience_s: float = 0.0) -> "BaseFileLock | None":
    """The lock, which any thread may `release`; None if another holds it."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, thread_local=False)
    try:
        lock.acquire(patience_s)
    except Timeout:
        return None
    return lock


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Keeps this user's other windows from writing a file between a look at it and its writing.

    The lock is in the user's cache, to leave nothing beside the file. Where none can be made,
    saving goes on without.
    """
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:2]
    with ExitStack() as stack:
        with suppress(OSError):
            if not (lock := try_lock(cache_folder() / "locks" / name, _PATIENCE_S)):
                raise InputError("Another window is writing the file", "Try again", str(path))
            stack.callback(lock.release)
        yield
