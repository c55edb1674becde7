"""Warnings about a result, as codes and values. The package `wording` makes their sentences."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Severity(IntEnum):
    NOTE = 0  # the fix allows for it
    DOUBT = 1  # the fix may be worse than it says
    GRAVE = 2  # do not act on the fix


@dataclass(frozen=True, slots=True)
class Notice:
    """`code` is the same for notices of one kind, and `values` are what was found.

    `rows` index the case's rows, `satellite` is an id, and `key` is the setup key at fault.
    """

    code: str
    severity: Severity
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    rows: tuple[int, ...] = ()
    satellite: str = ""
    key: str = ""
