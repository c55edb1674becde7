"""How the program says that input is wrong."""

from dataclasses import astuple, dataclass
from typing import Any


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

    def __reduce__(self) -> tuple[Any, ...]:
        """Keeps the file and line when it crosses from a worker process."""
        return InputError, astuple(self.problem)
