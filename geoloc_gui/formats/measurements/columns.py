"""The columns of a measurement table, and which header means which."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import unit_exponent
from geoloc_gui.formats.text.table import Table
from geoloc_gui.formats.text.times import COUNTS, DAY_FIRST, MONTH_FIRST, count_of, zone_offset_s

_UNIT_CHOICES = {
    "s": ("s", "ms", "µs", "ns"),
    "Hz": ("Hz", "kHz", "MHz", "GHz"),
    "Bd": ("Bd", "kBd", "MBd"),
    "m": ("m", "km"),
    "°": ("°",),
    "UTC": ("UTC", DAY_FIRST, MONTH_FIRST, *COUNTS),
    "": (),
}


@dataclass(frozen=True, slots=True)
class Column:
    """`name` is the header in a file, and `title` the one in the window."""

    name: str
    title: str
    unit: str
    meaning: str = ""

    @property
    def units(self) -> tuple[str, ...]:
        """The ways it may be written; the first is its own."""
        return _UNIT_CHOICES[self.unit]

    def spelling(self, unit: str) -> str:
        """The one of `units` that means the same as a unit from a header, if any does."""
        exponent = unit_exponent(unit, self.unit) if unit else None
        if exponent is None:
            return unit
        return next((u for u in self.units if unit_exponent(u, self.unit) == exponent), unit)


COLUMNS = (
    Column("emitter", "Emitter", "", "Measurements with one name make one fix"),
    Column("time_utc", "Time", "UTC", "When a piece of the signal reaches K through S"),
    Column("tdoa_s", "TDOA", "s", "Travel time through the primary satellite minus the adjacent"),
    Column("freq_s_hz", "Primary freq.", "Hz", "Received through the primary satellite, S"),
    Column("freq_d_hz", "Adjacent freq.", "Hz", "Received through the adjacent satellite, D"),
    Column("fdoa_hz", "FDOA", "Hz", "Primary frequency minus adjacent, shifts included"),
    Column("tdoa_sigma_s", "TDOA σ", "s", "Standard error of the TDOA"),
    Column("fdoa_sigma_hz", "FDOA σ", "Hz", "Standard error of the FDOA"),
    Column("sat_s", "Primary", "", "The primary satellite, S, if not the setup's"),
    Column("sat_d", "Adjacent", "", "The adjacent satellite, D, if not the setup's"),
    Column("ref_lat_deg", "Ref. latitude", "°", "Latitude of a reference emitter, north positive"),
    Column("ref_lon_deg", "Ref. longitude", "°", "Longitude of a reference emitter, east positive"),
    Column("ref_height_m", "Ref. height", "m", "Height of a reference above the ellipsoid"),
    Column("ref_height_msl_m", "Ref. height MSL", "m", "Its height above sea level instead"),
    Column("round_trip_s", "Round trip", "s", "Ranging: from the reference through S and back"),
    Column("round_trip_sigma_s", "Round trip σ", "s", "Standard error of the round trip"),
    Column("use", "Use", "", "auto: unless it is an outlier; always; never"),
    Column("simulated", "Simulated", "", "True if it was not really measured"),
    Column("wanted", "Wanted", "", "True for a carrier that is in the plan, and so no interferer"),
)
DATE = Column("date", "Date", "UTC", "The day, where the time column has only the time of day")
MATCHABLE = (*COLUMNS, DATE)
MEASURED = frozenset({"tdoa_s", "freq_s_hz", "freq_d_hz", "fdoa_hz", "round_trip_s"})

# Headers without their unit, case, spaces and punctuation.
_SPELLINGS = {
    "emitter": "emitter emittername emitterid transmitter",
    "time_utc": "time utc timestamp datetime utctime",
    "tdoa_s": "tdoa delay dto timedifference",
    "freq_s_hz": "freqs frequencys primaryfrequency primaryfreq frequencyprimary freqprimary",
    "freq_d_hz": "freqd frequencyd adjacentfrequency adjacentfreq frequencyadjacent freqadjacent",
    "fdoa_hz": "fdoa difference dfo frequencydifference",
    "tdoa_sigma_s": "tdoasigma sigmatdoa delaysigma",
    "fdoa_sigma_hz": "fdoasigma sigmafdoa frequencysigma",
    "sat_s": "sats satellites primary primarysat primarysatellite primarysatellites",
    "sat_d": "satd satellited adjacent adjacentsat adjacentsatellite adjacentsatellited",
    "ref_lat_deg": "reflat reflatitude referencelatitude",
    "ref_lon_deg": "reflon reflongitude referencelongitude",
    "ref_height_m": "referenceheight",
    "ref_height_msl_m": "refheightmsl referenceheightmsl refheightasl refheightabovesealevel",
    "round_trip_s": "roundtrip roundtriptime roundtripdelay rtt",
    "round_trip_sigma_s": "roundtripsigma sigmaroundtrip rttsigma",
}
_BREAK = re.compile(r"[\s_,/-]+|(?<=[a-z])(?=[A-Z])|(?<=[^\W_])(?=[^\W_]{1,3}$)")
_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]?")
# What a save in the wrong code page leaves of "µs": no other prefix lies outside ASCII.
LOST_MICRO = re.compile(r"(?<![^\W_])(?![µμ]s)(?:\?|[^\x00-\x7f]){1,3}(?=s(?:ec)?\b)")
CLOCK = re.compile(r"\d\d?:\d\d|\d{8}T\d{6}")
_COUNT_WORDS = {"mjd": "MJD", "unix": "Unix seconds", "posix": "Unix seconds"}
_LONGEST_HEADER = 60


@dataclass(frozen=True, slots=True)
class Match:
    """The column that a header stands for, and its unit: "" if the header names none."""

    column: str
    unit: str = ""


Matches = Sequence[Match | None]


@dataclass(frozen=True, eq=False)
class UnknownTable:
    """A table that waits for the operator to match its columns. `body` is what follows the header.

    Without a header, `headers` are "Column 1" and so on.
    """

    file: str
    headers: tuple[str, ...]
    body: Table
    guess: tuple[Match | None, ...]
    problem: Problem
    has_header: bool = True
    needed: bool = True  # False once the case has rows, and this seems to be some other list

    @property
    def may_measure(self) -> bool:
        """Whether it has a time in it, or a header like that of a measured quantity."""
        timed = any(count_of(cell) or CLOCK.search(cell) for row in self.preview for cell in row)
        return timed or any(match.column in MEASURED for match in self.guess if match)

    @property
    def preview(self) -> list[list[str]]:
        width = len(self.headers)
        return [(line.cells + [""] * width)[:width] for line in self.body.lines[:20]]


class Layout:
    """The columns of one kind of table.

    `spellings` gives a column's other headers, set apart by spaces, each without its unit, case
    and punctuation. Its name, less the unit, is always one.
    """

    def __init__(self, columns: Sequence[Column], spellings: Mapping[str, str]) -> None:
        self.columns = columns
        self.by_name = {column.name: column for column in columns}
        self._names = {word: name for name, words in spellings.items() for word in words.split()}
        for each in columns:
            stem = each.name.rsplit("_", 1)[0] if each.unit else each.name
            self._names[_folded(stem)] = each.name
        self.match = lru_cache(maxsize=1024)(self._match)

    def _match(self, header: str) -> Match | None:
        """Reads `tdoa_us`, `TDOA (µs)`, `Freq S, MHz`, `Time (UTC+3)` and their like."""
        if not 0 < len(header) <= _LONGEST_HEADER:
            return None
        text = LOST_MICRO.sub("µ", plain(header).strip())
        if re.search(r"[?\ufffd]|(__|\( )s\)?$", text):  # a sign was lost, such as σ or µ
            return None
        if bracketed := _BRACKETED.fullmatch(text):
            cuts = [(bracketed[1], bracketed[2])]
        else:
            cuts = [(text[: cut.start()], text[cut.end() :]) for cut in _BREAK.finditer(text)]
        for word, written in cuts:
            name = self._names.get(_folded(word))
            if name and (unit := unit_of(written, self.by_name[name])):
                return Match(name, unit)
        if (count := _COUNT_WORDS.get(_folded(text))) and "time_utc" in self.by_name:
            return Match("time_utc", count)
        name = self._names.get(_folded(text))
        return Match(name) if name else None

    def named(self, cells: Sequence[str]) -> set[str]:
        """The columns that these headers stand for."""
        return {match.column for match in map(self.match, cells) if match}

    def score(self, cells: Sequence[str]) -> int:
        return len(self.named(cells))

    def resembled(self, header: str) -> str:
        """The column that an unknown header may be a slip for; "" if it is like none."""
        word = _folded(header[:_LONGEST_HEADER])
        names = self._names | {_folded(name): name for name in self.by_name}
        close = difflib.get_close_matches(word, names, n=1, cutoff=0.8)
        starts = [known for known in names if len(known) > 3 and word.startswith(known)]
        return names[close[0]] if close else names[max(starts, key=len)] if starts else ""


def unit_of(text: str, column: Column) -> str:
    """The text as a unit of this column, free of brackets; "" if it is none."""
    word = re.sub(r"^in ", "", text.strip(" ()[]"))
    if column.unit == "UTC":
        if word and zone_offset_s(word) is not None:
            return word.upper()
        return _COUNT_WORDS.get(word.lower(), "")
    return word if column.unit and unit_exponent(word, column.unit) is not None else ""


def has_header(cells: Sequence[str]) -> bool:
    """Whether a row of cells is the header of a measurement table."""
    return MEASUREMENTS.score(cells) > 1


def is_header(cells: Sequence[str]) -> bool:
    """Stricter than `has_header`: one of them must be a measured quantity."""
    names = MEASUREMENTS.named(cells)
    return len(names) > 1 and not MEASURED.isdisjoint(names)


def check_matches(matches: Matches, measuring: bool = True) -> None:
    names = [match.column for match in matches if match]
    if twice := next((name for name in names if names.count(name) > 1), ""):
        raise InputError(f"Two columns stand for {twice}", "Keep one of them")
    if measuring and not MEASURED.intersection(names):
        remedy = "One must be tdoa_s, fdoa_hz, freq_s_hz, freq_d_hz or round_trip_s"
        raise InputError("No column holds a TDOA, a frequency or a round trip", remedy)


def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold().replace("σ", "sigma")))


MEASUREMENTS = Layout(MATCHABLE, _SPELLINGS)
BY_NAME, header_score = MEASUREMENTS.by_name, MEASUREMENTS.score
