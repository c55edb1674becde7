"""Instants as people and spreadsheets write them, to the nanosecond."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, datetime_from_ns
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.wording.grammar import quoted

DAY_FIRST, MONTH_FIRST = "day first", "month first"
MJD_1970 = 40_587
# For each count of time: its unit in nanoseconds, and what it reads at the start of 1970.
COUNTS = {
    "MJD": (NS_PER_DAY, MJD_1970),
    "Unix seconds": (NS_PER_S, 0),
    "spreadsheet days": (NS_PER_DAY, 25_569),
}

FLOAT_DAYS_NS = 5_000  # days in fifteen digits cannot say a whole millisecond more exactly
_ORDINAL_1970 = date(1970, 1, 1).toordinal()
FIRST_NS = (date(1957, 1, 1).toordinal() - _ORDINAL_1970) * NS_PER_DAY
LAST_NS = (date(2150, 1, 1).toordinal() - _ORDINAL_1970) * NS_PER_DAY

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ZONE = r"(?:z|utc|gmt|ut)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?"
_MOMENT = re.compile(
    r"(?P<date>.{5,40}?)(?:(?:t|_|,? |, ?| at )(?P<hour>\d\d?):(?P<minute>\d\d)"
    rf"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{{0,30}}))?)? ?(?P<half>[ap])?(?(half)\.?m\.?)"
    rf" ?\(?(?P<zone>{_ZONE})\)?|z| utc)?",
    re.ASCII,
)
_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,9}))?(Z?)", re.ASCII
)
_COMPACT = re.compile(r"^(\d{8})[t _-]?(\d\d)(\d\d)(\d\d)(?!\d)", re.ASCII)
_TWO_ORDERS = re.compile(r"(\d\d?)([/-])(\d\d?)\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/ ](?P<month>[a-z]{3,9})[-/ ](?P<day>\d\d?)",
        r"(?:[a-z]{3,9},? )?(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?(?P<month>[a-z]{3,9})\.?,?"
        r"[-/ ]?(?P<year>\d{4}|\d\d)",
        r"(?:[a-z]{3,9},? )?(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? "
        r"(?P<year>\d{4})",
    )
]
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.ASCII)
_ZONE_NAME = re.compile(r"(.*:\d\d(?:[.,]\d+)?(?: [AP]M)?) ?[(\[]?([A-Za-z][\w/-]+)[)\]]?")
# A place that uses each abbreviation. Those with several meanings, as CST and IST, are left out.
_ZONES = {
    **dict.fromkeys(("WET", "WEST"), "Europe/Lisbon"),
    **dict.fromkeys(("CET", "CEST"), "Europe/Paris"),
    **dict.fromkeys(("EET", "EEST"), "Europe/Athens"),
    "MSK": "Europe/Moscow",
    "JST": "Asia/Tokyo",
}
_EXAMPLE = "Write it like 2026-05-26 07:15:30.25, in UTC or followed by its offset"


class AmbiguousDate(InputError):
    """Day and month could be either way round."""


class Instant(NamedTuple):
    time_ns: int
    step_s: float  # what its last written digit is worth


def date_order(cells: Iterable[str]) -> str:
    """`DAY_FIRST` or `MONTH_FIRST` where dates such as 26/05/2026 prove one and only one."""
    orders = set()
    for cell in cells:
        if found := _TWO_ORDERS.match(cell):
            if int(found[1]) > 12:
                orders.add(DAY_FIRST)
            if int(found[3]) > 12:
                orders.add(MONTH_FIRST)
    return orders.pop() if len(orders) == 1 else ""


def zone_offset_s(text: str) -> int | None:
    """What a zone such as UTC+3 or -05:00 adds to UTC; None if the text is no zone."""
    zone = re.fullmatch(_ZONE, text.lower(), re.ASCII)
    if not zone or int(zone[2] or 0) > 14 or int(zone[3] or 0) > 59:
        return None
    return (-1 if zone[1] == "-" else 1) * (int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60)


def read_time(text: str, order: str = "", offset_s: int = 0) -> Instant:
    """`order` settles 03/04/2026; `offset_s` is the zone of a time that names none."""
    if iso := _ISO.fullmatch(text):  # the usual form, by a short cut
        written_day, hour, minute, second, digits, zulu = iso.groups("")
        seconds = int(hour) * 3600 + int(minute) * 60 + int(second) - (0 if zulu else offset_s)
        if (day := _iso_day(written_day)) is not None:
            time_ns = day * NS_PER_DAY + seconds * NS_PER_S + int(digits.ljust(9, "0"))
            return Instant(_in_range(time_ns, text), 10.0 ** -len(digits))
    return _read_any_time(text, order, offset_s)


@lru_cache(maxsize=256)
def _iso_day(written: str) -> int | None:
    try:
        return date.fromisoformat(written).toordinal() - _ORDINAL_1970
    except ValueError:
        return None


def _read_any_time(text: str, order: str, offset_s: int) -> Instant:
    written = " ".join(plain(text).lower().removeprefix("'").split())
    moment = _MOMENT.fullmatch(_COMPACT.sub(r"\1t\2:\3:\4", written))
    day = _day(moment["date"], order, text) if moment else None
    if moment is None or day is None:
        return _read_zoned_time(text, order)

    hour, minute, second = (int(moment[part] or 0) for part in ("hour", "minute", "second"))
    zone_s = zone_offset_s(moment["zone"]) if moment["zone"] else offset_s
    if second == 60 and minute == 59:
        raise InputError(f"{quoted(text)} is in a leap second", "Use a time outside it")
    if hour > (12 if moment["half"] else 23) or minute > 59 or second > 59 or zone_s is None:
        raise InputError(f"{quoted(text)} has no such time of day", _EXAMPLE)
    if moment["half"]:
        hour = hour % 12 + (12 if moment["half"] == "p" else 0)
    fraction = moment["fraction"] or ""
    seconds = hour * 3600 + minute * 60 + second - zone_s
    time_ns = day * NS_PER_DAY + seconds * NS_PER_S + int(fraction[:9].ljust(9, "0"))
    step_s = 10.0 ** -len(fraction) if moment["second"] else 60.0 if moment["hour"] else 86400.0
    return Instant(_in_range(time_ns, text), step_s)


def _read_zoned_time(text: str, order: str) -> Instant:
    """Reads a time that ends in a zone's name, if that name has one meaning on that day."""
    if re.fullmatch(r"\d\d?(:\d\d){1,2}([.,]\d*)?", text.strip()):
        cause = f"The time {quoted(text)} has no date; a spreadsheet may have cut it off"
        raise InputError(cause, _EXAMPLE)
    if not (zoned := _ZONE_NAME.fullmatch(plain(text[:100]).strip())):
        raise InputError(f"{quoted(text)} is not a date and time", _EXAMPLE)
    clock_ns, name = read_time(zoned[1], order).time_ns, zoned[2]
    with suppress(LookupError, OSError, ValueError):  # a name that the machine does not know
        zone = ZoneInfo(name if "/" in name else _ZONES[name.upper()])
        readings = (datetime_from_ns(clock_ns).replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        offsets = {at.utcoffset() for at in readings if "/" in name or at.tzname() == name.upper()}
        if len(offsets) == 1 and (offset := offsets.pop()) is not None:
            return read_time(zoned[1], order, round(offset.total_seconds()))
    raise InputError(
        f"It is not certain how far {quoted(name)} is from UTC on that day",
        "Write the offset in its place, as +01:00, or convert the time to UTC",
    )


def count_of(text: str) -> str:
    """The one of `COUNTS` in which a bare number is a time from 2000 to 2040; else ""."""
    if number := re.fullmatch(r"(\d{5,10})(?:[.,]\d*)?", text, re.ASCII):
        for count, (unit_ns, at_1970) in COUNTS.items():
            day = (int(number[1]) - at_1970) * unit_ns // NS_PER_DAY
            if day_number(2000) <= day < day_number(2041):
                return count
    return ""


def read_count(text: str, count: str) -> Instant:
    """A time given as one of `COUNTS`."""
    digits = re.fullmatch(r"(\d{1,12})(?:[.,](\d{0,30}))?", text.strip(), re.ASCII)
    if not digits:
        raise InputError(f"{quoted(text)} is not a time in {count}", "Correct it, or its header")
    unit_ns, at_1970 = COUNTS[count]
    fraction = digits[2] or ""
    value = Fraction(int(digits[1] + fraction), 10 ** len(fraction))
    time_ns = _in_range(round((value - at_1970) * unit_ns), text)
    step_ns, whole_ms_ns = unit_ns / 10 ** len(fraction), round(time_ns, -6)
    if unit_ns == NS_PER_DAY and abs(time_ns - whole_ms_ns) <= FLOAT_DAYS_NS:
        time_ns = whole_ms_ns
    return Instant(time_ns, step_ns / NS_PER_S)


def day_number(year: int, month: int = 1, day: int = 1) -> int:
    """Days since 1970. Two-digit years turn at 57, as in element sets."""
    if year < 100:
        year += 1900 if year >= 57 else 2000
    return date(year, month, day).toordinal() - _ORDINAL_1970


def _day(written: str, order: str, text: str) -> int | None:
    try:
        for pattern in _DATES:
            if found := pattern.fullmatch(written):
                named = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(found["month"]))
                month = int(found["month"]) if found["month"].isdigit() else next(named, 0)
                return day_number(int(found["year"]), month, int(found["day"]))
        if found := _DAY_OF_YEAR.fullmatch(written):
            day = day_number(int(found[1])) + int(found[2]) - 1
            return day if int(found[2]) and day < day_number(int(found[1]) + 1) else None
        if found := _TWO_ORDERS.fullmatch(written):
            return _ordered_day(int(found[1]), int(found[3]), int(found[4]), order, text)
    except ValueError as error:
        raise InputError(f"{quoted(text)} has no such date", _EXAMPLE) from error
    return None


def _ordered_day(first: int, second: int, year: int, order: str, text: str) -> int:
    order = order or (DAY_FIRST if first > 12 else MONTH_FIRST if second > 12 else "")
    if not order and first != second and first and second:
        raise AmbiguousDate(
            f"Day and month cannot be told apart in {quoted(text)}: it may be {first} "
            f"{_MONTHS[second - 1].title()} or {second} {_MONTHS[first - 1].title()}",
            "Write the date as year-month-day",
        )
    return day_number(year, *((first, second) if order == MONTH_FIRST else (second, first)))


def _in_range(time_ns: int, text: str) -> int:
    if not FIRST_NS <= time_ns < LAST_NS:
        raise InputError(f"{quoted(text)} is not between 1957 and 2150", "Correct the year")
    return time_ns
