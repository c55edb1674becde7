"""Keeps memory in order beside worker threads."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_M_ARENA_MAX = -8
_NEW_OBJECTS, _QUICK_COLLECTIONS = 1000, 15  # before a quick collection, and before a full one


def share_one_heap() -> None:
    """Stops glibc from giving each worker a heap, which would stay at its largest all day.

    That saves about 300 MB: see docs/performance.md.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


class Collector(QObject):
    """Collects cycles on the window's thread alone, until `stop`.

    Python would do so on any thread, and a widget that a worker destroys crashes Qt.
    """

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        gc.disable()
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        gc.enable()

    def _collect(self) -> None:
        """Full ones are frequent, as one cycle in an old solution can hold a whole catalogue."""
        new_objects, quick_collections, _ = gc.get_count()
        if new_objects > _NEW_OBJECTS:
            gc.collect(2 if quick_collections >= _QUICK_COLLECTIONS else 0)
