"""The one place where bytes become text, and the limits on what is read."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoloc_gui.core.problems import InputError

MAX_BYTES = 200_000_000
MAX_LINES = 3_000_000

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Code pages of several bytes a letter are left out, as chardet takes a few accents for them.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "koi8-r", "cp866")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\u00ad\x1a]")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as typed in East Asia
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_FENCE = re.compile(r"\s*```\w*\n")


class UnknownKind(InputError):
    """A file that is not broken, but is nothing that the program reads."""

    def __init__(self, cause: str, remedy: str = "", file: str = "", line: int | None = None):
        wanted = "Give orbits, a setup, measurements or a case; the manual lists the other kinds"
        super().__init__(cause, remedy or wanted, file, line)


@contextmanager
def located(file: str = "", line: int | None = None) -> Iterator[None]:
    """Adds the place to an `InputError` that does not know it."""
    try:
        yield
    except InputError as error:
        known = error.problem
        raise type(error)(
            known.cause, known.remedy, known.file or file, known.line or line
        ) from error


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(size := path.stat().st_size)
            data = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe has no size
    except FileNotFoundError as error:
        raise InputError("There is no such file", "Check its name and folder") from error
    except OSError as error:
        raise InputError(
            f"The file cannot be read: {error.strerror or error}",
            "Check its permissions, and close any program that holds it",
        ) from error
    check_size(len(data))
    return data


def check_size(size: int) -> None:
    check_limit(-(-size // 1_000_000), MAX_BYTES // 1_000_000, "MB")


def check_limit(count: int, most: int, things: str, remedy: str = "Split it") -> None:
    if count > most:
        raise InputError(f"It has more than the limit of {most:,} {things}", remedy)


def decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding if that had to be guessed."""
    import chardet

    found = chardet.detect(
        data, max_bytes=MAX_BYTES, include_encodings=_UNICODE + _CODE_PAGES, compat_names=False
    )
    encoding = found["encoding"] or "utf-8"  # it names none where there are control characters
    content = data.decode(encoding, errors="replace").rstrip("\0")
    start = content[:4096]
    if len(_CONTROLS.findall(start)) * 50 > len(start):
        raise UnknownKind("This is neither text nor a workbook")
    if (at := content.find("\0")) >= 0:
        line = tidy(content[:at]).count("\n") + 1
        raise InputError("The text holds a NUL character", "Remove it", line=line)
    return tidy(content), encoding * (encoding in _CODE_PAGES)


def pasted(text: str) -> str:
    check_size(len(text))
    return tidy(text.encode(errors="replace").decode().replace("\0", ""))


def tidy(text: str) -> str:
    """One kind of line end, and none of the marks that editors, terminals and chats add."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_limit(text.count("\n"), MAX_LINES, "lines")
    if "\x1b[" in text:
        text = _COLOURS.sub("", text)
    if fenced := _FENCE.match(text):  # the lines keep their numbers
        text = "\n" * fenced[0].count("\n") + text[fenced.end() :].rstrip().removesuffix("```")
    if text.isascii():
        return text.replace("\x1a", "")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def plain(text: str) -> str:
    """Typographic spaces, dashes and wide forms as their ASCII kin, for text that is no name."""
    return text if text.isascii() else _DASHES.sub("-", _SPACES.sub(" ", text)).translate(_WIDE)
