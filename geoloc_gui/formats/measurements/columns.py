"""The columns of a measurement table, and which header means which."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import unit_exponent
from geoloc_gui.formats.text.table import Table
from geoloc_gui.formats.text.times import COUNTS, DAY_FIRST, MONTH_FIRST, zone_offset_s

_UNIT_CHOICES = {
    "s": ("s", "ms", "µs", "ns"),
    "Hz": ("Hz", "kHz", "MHz", "GHz"),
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
    meaning: str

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
)
DATE = Column("date", "Date", "UTC", "The day, where the time column has only the time of day")
MATCHABLE = (*COLUMNS, DATE)
BY_NAME = {column.name: column for column in MATCHABLE}
MEASURED = frozenset({"tdoa_s", "freq_s_hz", "freq_d_hz", "fdoa_hz", "round_trip_s"})

# Headers without their unit, case, spaces and punctuation.
_SPELLINGS = {
    "emitter": "emitter emittername emitterid transmitter",
    "time_utc": "time utc timestamp datetime utctime",
    "date": "date",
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
    "ref_height_m": "refheight referenceheight",
    "ref_height_msl_m": "refheightmsl referenceheightmsl refheightasl refheightabovesealevel",
    "round_trip_s": "roundtrip roundtriptime roundtripdelay rtt",
    "round_trip_sigma_s": "roundtripsigma sigmaroundtrip rttsigma",
    "use": "use",
    "simulated": "simulated",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_BREAK = re.compile(r"[\s_,/(\[-]+|(?<=[a-z])(?=[A-Z])")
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

    @property
    def preview(self) -> list[list[str]]:
        width = len(self.headers)
        return [(line.cells + [""] * width)[:width] for line in self.body.lines[:20]]


def match_header(header: str) -> Match | None:
    """Reads `tdoa_us`, `TDOA (µs)`, `Freq S, MHz`, `Time (UTC+3)` and their like."""
    return _match_header(header) if 0 < len(header) <= _LONGEST_HEADER else None


@lru_cache(maxsize=1024)
def _match_header(header: str) -> Match | None:
    text = plain(header).strip()
    cuts = [(found.start(), found.end()) for found in _BREAK.finditer(text)]
    cuts += [(at, at) for at in range(len(text) - 1, max(len(text) - 4, 0), -1)]  # "tdoaus"
    for end, start in cuts:
        name = _NAMES.get(_folded(text[:end]))
        if name and (unit := unit_of(text[start:], BY_NAME[name])):
            return Match(name, unit)
    if count := _COUNT_WORDS.get(_folded(text)):
        return Match("time_utc", count)
    name = _NAMES.get(_folded(text)) if not re.search(r"\d", text) else None
    return Match(name) if name else None


def unit_of(text: str, column: Column) -> str:
    """The text as a unit of this column, free of brackets; "" if it is none."""
    word = re.sub(r"^in ", "", text.strip(" ()[]"))
    if column.unit == "UTC":
        if word and zone_offset_s(word) is not None:
            return word.upper()
        return _COUNT_WORDS.get(word.lower(), "")
    return word if column.unit and unit_exponent(word, column.unit) is not None else ""


def resembled(header: str) -> str:
    """The column that an unknown header may be a slip for; "" if it is like none."""
    word = _folded(header[:_LONGEST_HEADER])
    names = _NAMES | {_folded(column.name): column.name for column in COLUMNS}
    close = difflib.get_close_matches(word, names, n=1, cutoff=0.8)
    starts = [known for known in names if len(known) > 3 and word.startswith(known)]
    return names[close[0]] if close else names[max(starts, key=len)] if starts else ""


def header_score(cells: Sequence[str]) -> int:
    return len({match.column for match in map(match_header, cells) if match})


def has_header(cells: Sequence[str]) -> bool:
    """Whether a row of cells is the header of a measurement table."""
    return header_score(cells) > 1


def is_header(cells: Sequence[str]) -> bool:
    """Stricter than `has_header`: one of them must be a measured quantity."""
    names = {match.column for match in map(match_header, cells) if match}
    return len(names) > 1 and not MEASURED.isdisjoint(names)


def check_matches(matches: Matches) -> None:
    names = [match.column for match in matches if match]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two columns stand for {name}", "Keep one of them")
    if not MEASURED.intersection(names):
        raise InputError(
            "No column holds a TDOA, a frequency or a round trip",
            "One must be tdoa_s, freq_s_hz, freq_d_hz or round_trip_s",
        )


def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold().replace("σ", "sigma")))
