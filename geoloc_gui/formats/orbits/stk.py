"""STK's ephemeris files (.e), with Cartesian samples and their segments."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import numpy as np

from geoloc_gui.core.arrays import Ints
from geoloc_gui.core.earth.rotation import tai_minus_utc_s
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import watched
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY, NS_PER_S, S_PER_DAY
from geoloc_gui.formats.orbits.checks import AGAIN, CUT_SHORT, name_for_id
from geoloc_gui.formats.orbits.samples import (
    Frame,
    holes,
    one_of,
    plain_number,
    read_clock,
    read_samples,
    segment_from,
)
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.times import FIRST_NS, LAST_NS, read_time
from geoloc_gui.wording.grammar import quoted

_HEAD = re.compile(r"(?im)^\W*stk\.v\.\d|^\s*BEGIN\s+Ephemeris\s*$")
_COLUMNS = {"EphemerisTimePos": 3, "EphemerisTimePosVel": 6, "EphemerisTimePosVelAcc": 9}
_OLD_TABLES = {"eci": "J2000", "ecf": "Fixed"}  # STK 4 named the frame in the table's keyword
_FRAMES = {"Fixed": "ITRF", "Inertial": "ICRF"} | {n: n for n in ("ITRF", "J2000", "ICRF", "TEME")}
_FRAMES |= {
    f"{name}Of{when}": frame
    for name, frame in (("True", "TOD"), ("Mean", "MOD"), ("TEME", "TEME"))
    for when in ("Date", "Epoch")
}
_UNITS_M = {
    "Meters": 1.0,
    "Kilometers": 1e3,
    "m": 1.0,
    "km": 1e3,
    "Feet": 0.3048,
    "NauticalMiles": 1852.0,
}
_COUNTS_S = {"EpSec": 1, "EpMin": 60, "EpHr": 3600, "EpDay": 86400}
_DAYS_TO_1970 = {"JDate": Fraction(JULIAN_DATE_1970), "ModJDate": Fraction(40_587)}
_CLOCKS = {"UTCG": "UTC", "ISO-YMD": "UTC", "TAIG": "TAI", "GPSG": "GPS", "TDTG": "TT"}
_BOUNDARIES = "segmentboundarytimes"
_DECIMAL = re.compile(r"\d{1,9}\.\d{1,30}([eE]\+?\d{1,3})?", re.ASCII)
_SAME_NS = 1000

_Rows = list[tuple[int, list[str]]]


@dataclass(slots=True)
class _Entry:
    """A keyword's line and value, and the lines of numbers under it."""

    line: int
    name: str
    value: str
    rows: _Rows = field(default_factory=list)


def holds(source: Source) -> bool:
    return source.xml is None and bool(_HEAD.search(source.start))


def read(source: Source) -> Content:
    content, entries = Content(source.file), _entries(source)
    table = next((each for key, each in entries.items() if re.match("ephemeris.*time", key)), None)
    if table is None:
        raise InputError(
            "This is a file of STK's, but it holds no table of positions",
            "Export the satellite's ephemeris (.e), and check that it is whole",
        )
    if old := re.fullmatch("(?i)ephemeris(ec[if])(.*)", table.name):
        table.name = f"Ephemeris{old[2]}"
        entries.setdefault("coordinatesystem", _Entry(table.line, "", _OLD_TABLES[old[1].lower()]))
    _setting(entries, "CentralBody", "Earth")
    frame, clock = _frame(entries), _Clock(entries)
    unit_m = _UNITS_M[_setting(entries, "DistanceUnit", *_UNITS_M)]
    with located(line=table.line):
        columns = _COLUMNS[one_of(table.name, "format", *_COLUMNS)]
        rows = watched(clock.joined(_counted_rows(entries, table, content)), source.progress)
        reading_ns, states, lines = read_samples(rows, clock.read, (columns,), plain_number)
        bounds = clock.joined(entries[_BOUNDARIES].rows if _BOUNDARIES in entries else [])
        segments = tuple(
            segment_from(frame, clock.system, reading_ns[at], states[:, at] * unit_m, lines[at])
            for at in _parts(reading_ns, [clock.read(words[0])[0] for _, words in bounds])
        )
    if stated := next((each for key, each in entries.items() if "covariancetime" in key), None):
        remedy = "Ask for an OEM or an OPM, whose covariance is"
        content.note("STK's covariance is not used", remedy, stated.line)
    name = name_for_id(source.name)
    content.orbits.append(Ephemeris(name, name, segments))
    content.notes += holes(segments, source.file)
    return content


def _entries(source: Source) -> dict[str, _Entry]:
    """By keyword in small letters, up to the end of the ephemeris."""
    text = plain(source.text)
    head = _HEAD.search(text)
    start = head.start() if head else 0
    entries: dict[str, _Entry] = {}
    entry = _Entry(0, "", "")
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        words = line.partition("#")[0].split()
        if words and words[0][0] in "+-.0123456789":
            entry.rows.append((number, words))
        elif words:
            if words[0].lower() == "begin" and words[1:]:
                del words[0]
            if entry.rows and not re.match("(?i)end$|ephemeris|covariance|state|trend", words[0]):
                raise InputError(f"{quoted(line)} stands among the samples", AGAIN, line=number)
            entry = _Entry(number, words[0], " ".join(words[1:]).strip('"'))
            if entry.name.lower() == "end" and entry.value.lower() == "ephemeris":
                return entries | {"ended": entry}
            entries[entry.name.lower()] = entry
    return entries


def _setting(entries: dict[str, _Entry], keyword: str, *known: str) -> str:
    """The first of those known is the default."""
    if not (entry := entries.get(keyword.lower())):
        return known[0]
    with located(line=entry.line):
        return one_of(entry.value, keyword, *known)


def _instant_ns(entries: dict[str, _Entry], keyword: str) -> int:
    if not (entry := entries.get(keyword.lower())):
        raise InputError(f"The ephemeris lacks {keyword}", "Export it again with that keyword")
    with located(line=entry.line):
        return read_time(re.sub(r"(?i) UTCG$", "", entry.value).replace(": ", ":0")).time_ns


def _frame(entries: dict[str, _Entry]) -> Frame:
    name = _setting(entries, "CoordinateSystem", *_FRAMES)
    frozen_ns = _instant_ns(entries, "CoordinateSystemEpoch") if "Epoch" in name else None
    return Frame(_FRAMES[name], frozen_ns)


class _Clock:
    """Times are dates, or are counted from the scenario's epoch, leap seconds included."""

    def __init__(self, entries: dict[str, _Entry]) -> None:
        _setting(entries, "TimeScale", "TAI")
        form = _setting(entries, "TimeFormat", *_COUNTS_S, *_DAYS_TO_1970, *_CLOCKS)
        self.system = "UTC" if form in _DAYS_TO_1970 else _CLOCKS.get(form, "TAI")
        self._words = 4 if form.endswith("G") else 1
        self._unit_s = _COUNTS_S.get(form)
        if form in _DAYS_TO_1970:
            self._unit_s, self._epoch_ns = S_PER_DAY, -int(_DAYS_TO_1970[form] * NS_PER_DAY)
        elif self._unit_s:
            epoch_ns = _instant_ns(entries, "ScenarioEpoch")
            leaps_s = int(tai_minus_utc_s(np.array(epoch_ns / NS_PER_DAY)))
            self._epoch_ns = epoch_ns + leaps_s * NS_PER_S

    def joined(self, rows: _Rows) -> _Rows:
        """With the words of each row's time as one."""
        return [(line, [" ".join(row[: self._words]), *row[self._words :]]) for line, row in rows]

    def read(self, text: str) -> tuple[int, bool]:
        """The reading, and whether it lies in a leap second."""
        if not self._unit_s:
            return read_clock(text, self.system)
        count, unit_ns = plain_number(text), self._unit_s * NS_PER_S
        if not FIRST_NS <= self._epoch_ns + count * unit_ns < LAST_NS:
            raise InputError(f"The time {quoted(text)} is not between 1957 and 2150", AGAIN)
        # A float holds a Julian date to only 40 µs.
        exact = Fraction(text if _DECIMAL.fullmatch(text) else count)
        return self._epoch_ns + round(exact * unit_ns), False


def _counted_rows(entries: dict[str, _Entry], table: _Entry, content: Content) -> _Rows:
    """No more are read than the file says. The last line of one cut short may be cut too."""
    rows = table.rows if "ended" in entries else table.rows[:-1]
    stated = entries.get("numberofephemerispoints")
    count = max(int(plain_number(stated.value)), 0) if stated else len(table.rows)
    if stated and count != len(table.rows):
        cause = f"The file says that it has {count:,} samples, and has {len(table.rows):,}"
        remedy = CUT_SHORT if count > len(rows) else "As in STK, the further ones are not read"
        content.note(cause, remedy, stated.line)
    elif "ended" not in entries:
        content.note("The file does not end in END Ephemeris", CUT_SHORT)
    return rows[:count]


def _parts(reading_ns: Ints, bounds_ns: list[int]) -> list[slice]:
    """A time that stands twice parts two segments. One sample on a boundary belongs to both."""
    cuts = {(at, at) for at in (np.flatnonzero(np.diff(reading_ns) == 0) + 1).tolist()}
    for bound_ns in bounds_ns:
        before = int(np.count_nonzero(reading_ns < bound_ns - _SAME_NS))
        on = int(np.count_nonzero(np.abs(reading_ns - bound_ns) <= _SAME_NS))
        cuts.add((before + bool(on), before + (on > 1)))
    edges = [(0, 0), *sorted(cuts), (len(reading_ns), 0)]
    parts = [slice(start, end) for (_, start), (end, _) in pairwise(edges) if end - start > 1]
    return parts or [slice(0, len(reading_ns))]
