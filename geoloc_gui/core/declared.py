"""What is declared on a field of the setup, for the file reader, the form and the messages."""

import math
from dataclasses import dataclass, fields
from functools import cache
from typing import Any


@dataclass(frozen=True, slots=True)
class About:
    """Describes one value. With a `unit` it is a number, and with `choices` one of those words.

    `prefix` is that of a bare number typed in the form, where "k" makes metres kilometres.
    `blank` is what the form shows in an empty field, and None where a value is needed.
    """

    label: str
    tip: str = ""
    unit: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    prefix: str = ""
    blank: str | None = None
    choices: tuple[str, ...] = ()
    flag: bool = False


@cache
def declared(kind: Any) -> dict[str, About]:
    """The description of each field of a dataclass that is `Annotated` with one."""
    return {
        each.name: about
        for each in fields(kind)
        for about in getattr(each.type, "__metadata__", ())
    }
