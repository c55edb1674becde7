"""Keeps memory in order beside worker threads."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Stops glibc from giving each worker a heap, which would stay at its largest all day.

    In a day's work that is 190 MB, or half as much again: see docs/performance.md.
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
        young, middle, old = gc.get_count()
        if young > 1000:
            gc.collect(2 if old > 20 else 1 if middle > 10 else 0)
