"""The one place where bytes become text, and the limits on what is read."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoloc_gui.core.problems import InputError
from geoloc_gui.wording.grammar import counted as counted
from geoloc_gui.wording.grammar import first_few as first_few
from geoloc_gui.wording.grammar import quoted as quoted

MAX_BYTES = 200_000_000
MAX_LINES = 3_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "koi8_r", "cp866", "cp932", "gb18030", "cp949"]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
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
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES // 1_000_000} MB",
            "Split it, or keep only the part you need",
        )


def decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding if that had to be guessed."""
    guessed = ""
    try:
        content = data.decode(_marked_encoding(data))
    except (UnicodeError, LookupError):
        guessed = _guess_encoding(data)
        content = _decode_loosely(data, guessed)
    content = content.rstrip("\0")
    start = content[:4096]
    if len(_CONTROLS.findall(start)) * 50 > len(start):
        raise UnknownKind("This is neither text nor a workbook")
    if (at := content.find("\0")) >= 0:
        line = tidy(content[:at]).count("\n") + 1
        raise InputError("The text holds a NUL character", "Remove it", line=line)
    return tidy(content), guessed


def pasted(text: str) -> str:
    check_size(len(text))
    return tidy(text.encode(errors="replace").decode().replace("\0", ""))


def _decode_loosely(data: bytes, encoding: str) -> str:
    if encoding != "utf-8":
        return data.decode(encoding, errors="replace")
    # The bytes that are not UTF-8 were most likely added by an editor that writes cp1252.
    strays = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
    return data.decode(errors="surrogateescape").translate(strays)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) * 4 > len(data[:400]):  # UTF-16 with no mark: every other byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and b"16" not in declared[1] else "utf-8"


def _guess_encoding(data: bytes) -> str:
    if (marked := _marked_encoding(data)).startswith(("utf-16", "utf-32")):
        return marked  # it was cut in the middle of a character
    as_utf8 = data[:200_000].decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - strays > 2 * strays:
        return "utf-8"  # but for a few bytes
    words = re.findall(rb"[^\x00-\x40]*[\x80-\xff][^\x00-\x40]*", data[:200_000])
    words = words or re.findall(rb"[\x80-\xff]+", data)[:1000]
    sample = b" ".join(words)
    # Accents and signs such as µ stand alone among ASCII letters; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}", sample.replace(b"\xa0", b" ")):
        return "cp1252"
    if not re.search(rb"[\x80-\x9f\xa1-\xa7\xa9-\xaf\xb1-\xb7\xba-\xbf]", sample):
        return "cp1251"  # only its letters occur, which a few names are too short to prove

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def tidy(text: str) -> str:
    """One kind of line end, and none of the marks that editors, terminals and chats add."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"The file has more than the limit of {MAX_LINES:,} lines", "Split it")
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
