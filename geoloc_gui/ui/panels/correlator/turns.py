"""Slow work on widgets, cut into steps between which the window answers."""

from collections.abc import Callable, Iterator
from functools import partial

from geoloc_gui.ui.state.jobs import Jobs

Step = Callable[[], object]


class Turns:
    """A queue of steps on the window's thread. Each waits for all that came before it."""

    def __init__(self, jobs: Jobs) -> None:
        self._job = jobs.add()

    def wait_for(self, work: Callable[[], object]) -> None:
        """Queues work that needs no Qt, and runs on a worker thread."""
        self._job.in_turn(lambda: self._job.start(lambda _: work(), lambda _: None))

    def take(self, *steps: Step, as_long_as: Callable[[], bool] = lambda: True) -> None:
        self.go_through(step() for step in steps if as_long_as())

    def go_through(self, steps: Iterator[object]) -> None:
        """A step runs from one `yield` to the next."""
        self._job.in_turn(partial(self._advance, steps))

    def _advance(self, steps: Iterator[object]) -> None:
        def step(_: None) -> None:
            if next(steps, steps) is not steps:
                self._advance(steps)

        self._job.start(lambda _: None, step)
