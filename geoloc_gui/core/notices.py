"""Warnings about a result, with what a window needs to group them and lead to their cause."""

from dataclasses import dataclass
from enum import IntEnum


class Gravity(IntEnum):
    NOTE = 0  # the fix allows for it
    DOUBT = 1  # the fix may be worse than it says
    GRAVE = 2  # do not act on the fix


@dataclass(frozen=True, slots=True)
class Notice:
    """`topic` is the same for notices of one kind. `key` is the setup key or the column at fault.

    `rows` index the case's rows, and `satellite` is an id.
    """

    topic: str
    gravity: Gravity
    cause: str
    remedy: str = ""
    rows: tuple[int, ...] = ()
    satellite: str = ""
    key: str = ""

    def __str__(self) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in (self.cause, self.remedy) if part)
