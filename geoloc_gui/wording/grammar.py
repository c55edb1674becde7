"""Plurals, short lists and quotations, for every sentence that needs one."""

from collections.abc import Sequence


def quoted(text: str, length: int = 60) -> str:
    """Returns text to cite in a message, on one line and not too long."""
    words = " ".join(text[: 40 * length].split())
    shown = "".join(letter if letter.isprintable() else "?" for letter in words)
    return f'"{shown[:length]}…"' if len(shown) > length else f'"{shown}"'


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def first_few(names: Sequence[str], most: int, noun: str = "") -> str:
    """Lists names as `a, b and 3 more`, or with a noun as `a, b and 3 more files`."""
    shown, more = ", ".join(names[:most]), len(names) - most
    if more <= 0:
        return shown
    return f"{shown} and {counted(more, f'more {noun}') if noun else f'{more:,} more'}"


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """Lists all the names, as `a, b and c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
