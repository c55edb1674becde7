"""Warnings about a result, with what a window needs to group them and lead to their cause."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Severity(IntEnum):
    NOTE = 0  # the fix allows for it
    DOUBT = 1  # the fix may be worse than it says
    GRAVE = 2  # do not act on the fix


Gravity = Severity


@dataclass(frozen=True, slots=True)
class Notice:
    """`topic` is the same for notices of one kind. `key` is the setup key or the column at fault.

    `rows` index the case's rows, and `satellite` is an id.
    """

    topic: str
    gravity: Severity
    cause: str
    remedy: str = ""
    rows: tuple[int, ...] = ()
    satellite: str = ""
    key: str = ""

    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def code(self) -> str:
        return self.topic.replace("references' ", "").replace(" ", "_").lower()

    @property
    def severity(self) -> Severity:
        return self.gravity

    def __str__(self) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in (self.cause, self.remedy) if part)
