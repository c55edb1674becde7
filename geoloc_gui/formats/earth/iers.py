"""UT1 − UTC from the IERS's `finals2000A` files, in their fixed columns or as CSV."""

import re

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.table import read_table
from geoloc_gui.formats.text.times import MJD_1970

# The date, the MJD and polar motion with its errors come before the flag and UT1 − UTC.
_DAY = re.compile(r"[ \d]{3,12} (\d{5})\.00(?: +[IP] |\s*$)")
_VALUE = re.compile(r".{7,20}\.00 +[IP] [-+\d. ]{20,50}[IP] ?(-?\d?\.\d{7})")


def holds_finals(start: str) -> bool:
    head = plain(start[:2000])
    return (bool(re.match("MJD.*UT1-UTC", head))) or any(map(_VALUE.match, head.split("\n")))


def read_finals(text: str) -> Ut1Table:
    """Predictions are read too; the days after them, which have no values, are not."""
    found = {}
    for line, mjd, written in _tabled(text) if text.lstrip().startswith("MJD") else _fixed(text):
        with located(line=line):
            day, offset_s = read_number(mjd).value - MJD_1970, read_number(written).value
            if abs(offset_s) > 60 or not (day.is_integer() and 0 <= day < 65_000):
                raise InputError("The day or its UT1 − UTC is impossible", "Fetch the file again")
        found[int(day)] = offset_s
    if not found:
        raise InputError("The file has no value of UT1 − UTC", "Fetch finals2000A again")
    days = sorted(found)
    return Ut1Table(tuple(days), tuple(found[day] for day in days))


def _fixed(text: str) -> list[tuple[int, str, str]]:
    lines = enumerate(plain(text).split("\n"), 1)
    return [
        (number, day[1], value[1])
        for number, line in lines
        if (day := _DAY.match(line)) and (value := _VALUE.match(line))
    ]


def _tabled(text: str) -> list[tuple[int, str, str]]:
    header, *lines = read_table(text).lines
    if "UT1-UTC" not in header.cells:
        return []
    at = header.cells.index("UT1-UTC")
    return [(number, cells[0], cells[at]) for number, cells in lines if any(cells[at : at + 1])]


def laid_over(under: Ut1Table, over: Ut1Table) -> Ut1Table:
    """Both tables; on a day that both have, the second holds."""
    values = dict(zip(under.days, under.ut1_minus_utc_s, strict=True))
    values |= zip(over.days, over.ut1_minus_utc_s, strict=True)
    guessed = set(under.extrapolated).difference(over.days).union(over.extrapolated)
    days = sorted(values)
    return Ut1Table(tuple(days), tuple(values[day] for day in days), tuple(sorted(guessed)))
