"""UT1 and polar motion from the IERS: `finals2000A` (fixed columns or CSV), Bulletin B and C04."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.rotation import Ut1Table, laid_over, predicted_sigma_s
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, format_utc
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.table import Table, read_table
from geoloc_gui.formats.text.times import MJD_1970

_NUMBER = r" *(-?\d?\.\d{6})"
_FIXED = re.compile(
    rf"[ \d]{{3,12}} (?P<mjd>\d{{5}})\.00 +[IP] (?:{_NUMBER * 4}|[-+\d. ]{{20,50}}) *"
    r"(?P<flag>[IP]) ?(?P<ut1>-?\d?\.\d{7})(?: *(?P<sigma>\d\.\d{7}))?",
    re.IGNORECASE,
)
# The long series; since its version of 2020 an hour follows the date.
_C04 = re.compile(
    rf"^\d{{4}}(?: +\d\d?){{2,3}} +(\d{{5}})(?:\.00)?{_NUMBER * 2} +(-?\d\.\d{{7}}) ", re.M
)
_HEADER = re.compile(r"^(?=.*\bMJD\b).*UT1 ?- ?UTC", re.IGNORECASE | re.MULTILINE)
_UNIT = re.compile(r"(?<!sigma_)UT1 ?- ?UTC ?[(\[_] ?(m?)s", re.IGNORECASE)
_COLUMNS = ("mjd", "ut1-utc", "x_pole", "y_pole", "sigma_ut1-utc")
_LARGEST_S = 100.0  # leap seconds are to end, and with them the bound of 0.9 s
_LARGEST_ARCSEC = 1.0
_FASTEST_S_A_DAY = 0.01  # the day has never been more than 4 ms too long
_AGAIN = "Fetch the file again"

_Written = tuple[int, list[str], bool]  # the line, the cells of `_COLUMNS`, and if predicted


def holds(source: Source) -> bool:
    head = plain(source.start[:5000])
    return bool(_HEADER.search(head) or _C04.search(head)) or any(
        map(_FIXED.match, head.split("\n"))
    )


def read(source: Source) -> Content:
    table = read_finals(source.text, source.sheet)
    first, last = (format_utc(table.days[at] * NS_PER_DAY)[:10] for at in (0, -1))
    addition = Addition(
        f"{'polar motion and ' if table.pole_x_arcsec else ''}UT1 from {first} to {last}",
        lambda case: replace(case, ut1=laid_over(case.ut1, table)),
        "The measurements now use this file's UT1, so their fixes may change a little",
        first=True,
    )
    return Content(source.file, additions=[addition])


def read_finals(text: str, sheet: Table | None = None) -> Ut1Table:
    """Predictions are read too; the days after them, which have no values, are not."""
    tabled = _HEADER.search(head := plain(text[:5000])) and not _C04.search(head)
    found = {}
    for line, cells, predicted in (
        _tabled(sheet or read_table(text, _score)) if tabled else _fixed(text)
    ):
        with located(line=line):
            mjd, *values = (read_number(cell).value if cell else math.nan for cell in cells)
            if not (mjd.is_integer() and 0 <= mjd - MJD_1970 < 65_000):
                raise InputError("The day is impossible", _AGAIN)
        found[int(mjd - MJD_1970)] = (line, predicted, *values)
    if not found:
        raise InputError("The file has no value of UT1 − UTC", "Fetch finals2000A again")
    days = np.array(sorted(found))
    lines, guessed, offset_s, x, y, sigma_s = np.array([found[day] for day in days]).T
    # Bulletin B has the same columns in thousandths, and its header does not always say so. The
    # pole is always 0.1″ to 1″ from its origin, which tells the unit then.
    pole = np.hypot(x, y)
    in_mas = np.nansum(np.sign(pole - _LARGEST_ARCSEC)) > 0
    stated = _UNIT.search(head.replace('"', ""))
    swift = np.abs(np.diff(offset_s)) > _FASTEST_S_A_DAY * np.diff(days)
    if stated[1] if stated else in_mas or (np.isnan(x).all() and 2 * swift.sum() > len(swift)):
        offset_s, sigma_s = offset_s / 1000, sigma_s / 1000
    if in_mas:
        x, y, pole = x / 1000, y / 1000, pole / 1000
    gain_s = np.diff(offset_s, prepend=offset_s[0])
    wild = np.abs(gain_s - np.rint(gain_s)) > _FASTEST_S_A_DAY * np.diff(days, prepend=0)
    if (wrong := (np.abs(offset_s) > _LARGEST_S) | (pole > _LARGEST_ARCSEC) | wild).any():
        cause = "Its UT1 − UTC or polar motion is impossible"
        raise InputError(cause, _AGAIN, line=int(lines[wrong][0]))
    ahead = days - np.max(days[guessed == 0], initial=days[0] - 1)
    sigma_s = np.fmax(np.abs(sigma_s), np.maximum(predicted_sigma_s(ahead), 1e-5))
    columns = (tuple(each.tolist()) for each in (x, y, sigma_s))
    return Ut1Table(tuple(days.tolist()), tuple(offset_s.tolist()), (), *columns)


def _fixed(text: str) -> Iterator[_Written]:
    for number, line in enumerate(plain(text).split("\n"), 1):
        if day := _FIXED.match(line):
            yield (
                number,
                [day["mjd"], day["ut1"], day[2], day[4], day["sigma"]],
                day["flag"] in "Pp",
            )
        elif (day := _C04.match(line)) and line[:4] >= "1972":  # when leap seconds began
            yield number, [day[1], day[4], day[2], day[3], ""], False


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"\s|[(\[].*|_m?a?s$", "", plain(cell)).lower() for cell in cells]


def _score(cells: list[str]) -> int:
    return len(set(_COLUMNS).intersection(_names(cells)))


def _tabled(table: Table) -> Iterator[_Written]:
    if (at := table.header_index(_score)) is None:
        return
    header, *lines = table.lines[at:]
    names = _names(header.cells)
    if table.open_ended and lines and len(lines[-1].cells) < len(names):
        lines.pop()  # it was cut, perhaps within a number
    # The flag of UT1 stands just before it.
    flag = names.index("ut1-utc") - 1 if "ut1-utc" in names else 0
    for number, cells in lines:
        named = dict(zip(names, cells, strict=False))
        if named.get("ut1-utc"):
            written = [named.get(name, "") for name in _COLUMNS]
            yield number, written, cells[flag].lower().startswith("p")
