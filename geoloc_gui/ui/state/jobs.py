"""The one way to run background work.

Work is a function of a `Progress` callback. It runs on a thread, touches no widget and returns
plain data, which reaches its caller on the window's thread.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Cancelled, Progress

T = TypeVar("T")

_PROGRESS_INTERVAL_S = 0.05
_BEAT_S = 0.005
_LATE_S = 0.012  # two beats missed
_LONGEST_WAIT_S = 0.25  # the window may be waiting for the worker


@dataclass(eq=False)
class _Run:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Problem], object]
    wanted: bool = True
    result: Any = None
    error: Exception | None = None


class _Pulse(QTimer):
    """Pauses workers while the window is behind with its events, which a late beat shows.

    Each call from Qt into Python queues for the GIL behind every busy worker. Without this, opening
    a case stalls the window three or four times as long: see docs/performance.md.
    """

    def __init__(self, jobs: "Jobs") -> None:
        super().__init__(jobs, interval=round(1000 * _BEAT_S), timerType=Qt.TimerType.PreciseTimer)
        self._jobs, self._beat_s = jobs, 0.0
        self.timeout.connect(self._beat)

    def hold(self) -> None:
        """Makes work wait for the next beat, by when the window has shown what started it."""
        self._beat_s = time.monotonic() - _LATE_S
        self.start()

    def give_way(self) -> None:
        while _LATE_S <= time.monotonic() - self._beat_s < _LONGEST_WAIT_S:
            time.sleep(_BEAT_S / 2)

    def _beat(self) -> None:
        self._beat_s = time.monotonic()
        if not self._jobs.busy:
            self.stop()


class Job(QObject):
    """One line of work, such as solving. It runs one thing at a time. Get it from `Jobs.add`."""

    busy_changed = Signal(bool)
    progressed = Signal(float)
    cancelled = Signal()

    _advanced = Signal(float)
    _ended = Signal()

    def __init__(self, jobs: "Jobs", title: str) -> None:
        super().__init__(jobs)
        self.gives_way = True  # to the window; all work should but an animation's
        self.title = title
        self.busy = False
        self._jobs = jobs
        self._current: _Run | None = None
        self._next: _Run | None = None
        self._queue: deque[Callable[[], object]] = deque()
        self._thread: threading.Thread | None = None
        self._advanced.connect(self._show_progress, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[Problem], object] | None = None,
        supersede: bool = True,
    ) -> None:
        """Runs `work`, then calls `done` with its result, or `failed` with its `InputError`.

        Without `failed` the problem goes to the window's message bar. Earlier work is stopped and
        its result never delivered. With `supersede=False` it finishes and delivers first, so
        that something redrawn on every frame is never starved; only the newest work waits.
        """
        if self._jobs.closed:
            return
        if supersede and self._current:
            self._current.wanted = False
        self._next = _Run(work, done, failed or self._jobs.failed.emit)
        self._advance()

    def in_turn(self, begin: Callable[[], object]) -> None:
        """Calls `begin`, which calls `start`, when all earlier work has been delivered."""
        if self.busy:
            self._queue.append(begin)
        else:
            begin()

    def enqueue(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[Problem], object] | None = None,
    ) -> None:
        """Starts `work` when all earlier work has been delivered."""
        self.in_turn(partial(self.start, work, done, failed))

    def cancel(self) -> None:
        """Stops the work, and any that waits its turn; no callback is called."""
        was_busy = self.busy
        self._queue.clear()
        self._next = None
        if self._current:
            self._current.wanted = False
        self._advance()
        if was_busy:
            self.cancelled.emit()

    def join(self, timeout_s: float) -> None:
        if self._thread:
            self._thread.join(timeout_s)

    def _advance(self) -> None:
        if self._current is None and self._next:
            self._current, self._next = self._next, None
            self._thread = threading.Thread(
                target=self._work, args=[self._current], name=f"job {self.title}", daemon=True
            )
            if self.gives_way:
                self._jobs.pulse.hold()
            self._thread.start()
            self.progressed.emit(0.0)
        busy = bool(self._next or (self._current and self._current.wanted))
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)

    def _work(self, run: _Run) -> None:
        told_s = time.monotonic()

        def progress(fraction: float) -> None:
            nonlocal told_s
            if not run.wanted:
                raise Cancelled
            if self.gives_way:
                self._jobs.pulse.give_way()
            if time.monotonic() - told_s > _PROGRESS_INTERVAL_S:
                told_s = time.monotonic()
                self._advanced.emit(float(fraction))

        try:
            progress(0.0)
            run.result = run.work(progress)
        except Cancelled:
            run.wanted = False
        except Exception as error:
            run.error = error
        if not self._jobs.closed:
            self._ended.emit()

    def _show_progress(self, fraction: float) -> None:
        if self._current and self._current.wanted:
            self.progressed.emit(fraction)

    def _deliver(self) -> None:
        run, self._current = self._current, None
        self.join(1.0)
        try:
            if run is None or not run.wanted:
                return
            if run.error is None:
                run.done(run.result)
            elif isinstance(run.error, InputError):
                run.failed(run.error.problem)
            else:
                run.failed(Problem(f"{self.title or 'Drawing'} stopped on a fault in the program"))
                raise run.error  # to the hook that logs and shows it
        finally:
            if run:  # a result may hold its `progress`, and so this: no cycle is to outlive it
                run.result = None
            while self._queue and not (self._current or self._next):
                self._queue.popleft()()
            self._advance()


class Jobs(QObject):
    """Every job of one window."""

    added = Signal(object)
    failed = Signal(object)  # a Problem that its job's owner does not show

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.all: list[Job] = []
        self.closed = False
        self.pulse = _Pulse(self)

    def add(self, title: str = "") -> Job:
        """A job with a title, such as "Solving", shows progress and Cancel in the status bar."""
        job = Job(self, title)
        self.all.append(job)
        self.added.emit(job)
        return job

    @property
    def busy(self) -> bool:
        return any(job.busy for job in self.all)

    def close(self, timeout_s: float = 5.0) -> None:
        """Stops all work and waits for it. A thread stuck on the network is left behind."""
        self.closed = True
        for job in self.all:
            job.cancel()
        deadline_s = time.monotonic() + timeout_s
        for job in self.all:
            job.join(max(deadline_s - time.monotonic(), 0.0))
