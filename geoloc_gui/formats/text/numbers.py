"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.wording.grammar import quoted

_PARTS = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’_](?=[0-9]))*)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10\^)(?P<exponent>[+-]?[0-9]{1,3}))? ?(?P<unit>[^0-9]*)"
)
_SIMPLE = re.compile(r"([+-]?[0-9]+)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,3}))?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([ '’_.,])(?:[0-9]{2,3}\1)*[0-9]{3}")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST = 100

_MICRO = ("µ", "μ", "u")
PREFIXES = {"n": -9, **dict.fromkeys(_MICRO, -6), "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_UNITS = {
    "s": {
        **{prefix + name: PREFIXES[prefix] for prefix in ("", "m", "n", *_MICRO)
           for name in ("s", "sec")},
        "seconds": 0, "milliseconds": -3, "microseconds": -6, "nanoseconds": -9,
    },
    "Hz": {"hz": 0, "hertz": 0, "khz": 3, "mhz": 6, "ghz": 9},
    "Bd": {prefix + name: power for prefix, power in (("", 0), ("k", 3), ("m", 6))
           for name in ("bd", "baud", "sps", "sym/s", "s/s")},
    "m": {"m": 0, "metres": 0, "meters": 0, "km": 3},
    "m/s": {"m/s": 0, "mm/s": -3, "cm/s": -2, "km/s": 3},
    "°": {"°": 0, "º": 0, "deg": 0, "degrees": 0},
}  # fmt: skip


class Number(NamedTuple):
    value: float
    step: float  # what its last written digit is worth


def unit_exponent(text: str, unit: str) -> int | None:
    """The power of ten of `text` in `unit`, such as 6 for MHz in Hz; None if it is no such unit.

    Case counts only in "mHz": someone who types "mhz" means megahertz.
    """
    if text == "mHz" and unit == "Hz":
        return -3
    known = _UNITS.get("°" if unit == "deg" else unit, {unit.lower(): 0})
    return known.get(text.lower())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove; 1,234 and 1.234 prove none."""
    marks = set()
    for cell in cells:
        if ("," in cell or ("." not in marks and "." in cell)) and len(cell) <= _LONGEST:
            parts = _PARTS.fullmatch(plain(cell))
            if parts and not _has_two_readings(parts):
                marks.add(_evident_mark(parts["digits"]))
    return marks - {""}


def _has_two_readings(parts: re.Match[str]) -> bool:
    return parts["exponent"] is None and bool(_TWO_WAYS.fullmatch(parts["digits"]))


def _evident_mark(digits: str) -> str:
    last = max(".,", key=digits.rfind)
    if digits.count(last) == 1:
        return last
    return {".": ",", ",": "."}[last] if _GROUPED.fullmatch(digits) and last in digits else ""


def read_number(
    text: str, unit: str = "", exponent: int = 0, marks: frozenset[str] = frozenset()
) -> Number:
    """A finite number in `unit`; one written without a unit is scaled by 10 ** `exponent`.

    `marks` are the decimal marks known to be in use, which settle 1,234 and 1.234. Scaling is
    done on the digits, so 244.2 ms is the very same float as 0.2442 s.
    """
    simple = _SIMPLE.fullmatch(text) if "," not in marks else None
    if simple:
        whole, fraction, power = simple[1], simple[2] or "", int(simple[3] or 0)
    else:
        whole, fraction, power, written_unit = _split(text, marks)
        if written_unit:
            exponent = _written_exponent(text, written_unit, unit)
    value = float(f"{whole}.{fraction}e{power + exponent}")
    if not math.isfinite(value):
        raise InputError(f"{quoted(text)} is too large a number", "Correct it")
    return Number(value, float(f"1e{power + exponent - len(fraction)}"))


def _written_exponent(text: str, written_unit: str, unit: str) -> int:
    exponent = unit_exponent(written_unit, unit) if unit else None
    if exponent is None:
        raise InputError(
            f"{quoted(text)} is not a number" + (f" in {unit}" if unit else ""),
            f"Remove or correct {quoted(written_unit)}",
        )
    return exponent


def signed(text: str) -> str:
    """The accountant's negatives, (1.5) and 1.5-, with the sign in front."""
    negative = re.fullmatch(r"\(([\d., ]+)\)|([\d., ]+)-", text[:_LONGEST])
    return f"-{negative[1] or negative[2]}" if negative else text


def _split(text: str, marks: frozenset[str]) -> tuple[str, str, int, str]:
    """The signed whole part, the fraction, the power of ten and the unit."""
    written = signed(plain(text).strip().removeprefix("'"))  # a spreadsheet's mark for text
    parts = _PARTS.fullmatch(written) if len(written) <= _LONGEST else None
    if parts:
        digits = parts["digits"]
        mark = _settled_mark(text, digits, marks) if _has_two_readings(parts) else None
        whole, _, fraction = digits.partition(mark or _evident_mark(digits) or ".")
        if _GROUPED.fullmatch(whole):
            whole = re.sub(r"\D", "", whole)
        fraction = re.sub(r"(?<=[0-9]{3})[ _]", "", fraction)
        if (whole + fraction).isdigit():
            power = int(parts["exponent"] or 0)
            return parts["sign"] + (whole or "0"), fraction, power, parts["unit"].strip()
    raise InputError(f"{quoted(text)} is not a number", "Write it like -1234.5 or 1.2e-6")


def _settled_mark(text: str, digits: str, marks: frozenset[str]) -> str:
    if len(marks) == 1:
        return next(iter(marks))
    if "." in digits and not marks:
        return "."
    raise InputError(
        f"{quoted(text)} may mean {re.sub('[.,]', '', digits)} or {digits.replace(',', '.')}",
        "Write it without a thousands separator, or with a fourth decimal",
    )
