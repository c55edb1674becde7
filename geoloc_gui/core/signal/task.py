"""Shares long work among the cores, and reports its progress."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from geoloc_gui.core.progress import Cancelled, Progress

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4  # each holds a piece of both recordings, and they share the interpreter
_TICK_S = 0.03
_thread = threading.local()


class Task:
    """Progress through one stage after another."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._start = self._end = self._done = 0.0

    def stage(self, share: float) -> None:
        """Begins a stage that takes this share of what is left."""
        self._start = self._done = self._end
        self._end += share * (1 - self._end)

    def held(self) -> "Task":
        """Returns a side task, which can be cancelled but moves no progress on."""
        return Task(lambda _: self.tick())

    def reach(self, fraction: float) -> None:
        self._done = max(self._done, self._start + fraction * (self._end - self._start))
        self.tick()

    def tick(self) -> None:
        if not _is_worker():
            self._progress(self._done)
        elif _thread.stop.is_set():
            raise Cancelled

    def each(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Yields the results in order, worked out on all cores and only a few ahead.

        NumPy and SciPy let go of the interpreter while they compute.
        """
        items, threads = list(items), min(_cores(), _MOST_THREADS)
        if len(items) < 2 or threads < 2 or _is_worker():
            for item in items:
                self.tick()
                yield function(item)
            return
        stop = threading.Event()
        pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_thread, "stop", stop))
        ahead: deque[Future[R]] = deque()
        try:
            for item in items:
                ahead.append(pool.submit(function, item))
                if len(ahead) > 2 * threads:
                    yield self._result(ahead.popleft())
            while ahead:
                yield self._result(ahead.popleft())
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)

    def _result(self, future: Future[R]) -> R:
        self.tick()
        while wait([future], _TICK_S).not_done:
            self.tick()
        return future.result()


def _is_worker() -> bool:
    return hasattr(_thread, "stop")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
