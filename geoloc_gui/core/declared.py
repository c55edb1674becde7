"""What is declared on a field of the setup, for the file reader, the form and the messages."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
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


def number(
    default: float | None,
    label: str,
    tip: str,
    typed_in: str,
    limits: tuple[float, float],
    blank: str | None = "",
) -> Any:
    """Declares a number. `typed_in` is the unit of a bare one in the form, such as "MHz"."""
    unit = typed_in[1:] if typed_in[1:] in ("m", "s", "Hz") else typed_in
    about = About(label, tip, unit, limits, typed_in.removesuffix(unit), blank)
    return field(default=default, metadata={About: about})


def flag(default: bool, label: str, tip: str) -> Any:
    return field(default=default, metadata={About: About(label, tip, flag=True)})


def choice(default: str, label: str, tip: str, choices: Iterable[str]) -> Any:
    return field(default=default, metadata={About: About(label, tip, choices=tuple(choices))})


@cache
def declared(kind: Any) -> dict[str, About]:
    """Returns the description of each declared field of a dataclass."""
    return {each.name: each.metadata[About] for each in fields(kind) if each.metadata}
