"""Keeps Python's cycle collector on the window's thread.

Left alone it runs on whichever thread allocates, and a widget destroyed by a worker crashes Qt.
"""

import gc

from PySide6.QtCore import QObject, QTimer


class Collector(QObject):
    """Takes over from the automatic collector until `stop`."""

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
