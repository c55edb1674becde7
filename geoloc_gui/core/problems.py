"""How the program says that input is wrong, and how long work is watched and stopped."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault in the input: what it is, what to do about it, and where, as far as is known."""

    cause: str
    remedy: str = ""
    file: str = ""
    line: int | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        text = " ".join(f"{part.rstrip('.')}." for part in (self.cause, self.remedy) if part)
        return f"{place}: {text}" if place else text


class InputError(Exception):
    """Input that the work cannot go on with. Its text names file, line, cause and remedy."""

    def __init__(self, cause: str, remedy: str = "", file: str = "", line: int | None = None):
        self.problem = Problem(cause, remedy, file, line)
        super().__init__(str(self.problem))


class Cancelled(Exception):
    """Raised by a `Progress` callback to stop the work that called it."""


Progress = Callable[[float], None]
"""Long work calls this every few tens of milliseconds with the fraction done."""


def unwatched(_fraction: float) -> None:
    """The `Progress` of work that nobody watches."""
