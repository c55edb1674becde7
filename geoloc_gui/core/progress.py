"""How long work is watched and stopped."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
_BETWEEN_CALLS = 250


class Cancelled(Exception):
    """Raised by a `Progress` callback to stop the work that called it."""


Progress = Callable[[float], None]
"""Long work calls this every few milliseconds with the fraction done."""


def unwatched(_fraction: float) -> None:
    """The `Progress` of work that nobody watches."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of a step that takes the whole from `start` to `end`."""
    return lambda fraction: progress(start + (end - start) * fraction)


def watched(items: Sequence[T], progress: Progress) -> Iterator[T]:
    """For a loop that spends microseconds on each item."""
    for first in range(0, len(items), _BETWEEN_CALLS):
        progress(first / len(items))
        yield from items[first : first + _BETWEEN_CALLS]
