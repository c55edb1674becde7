"""SP3 precise orbits, versions a to d, as the International GNSS Service defines them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.earth.inertial import TIME_SYSTEMS
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import watched
from geoloc_gui.formats.orbits.checks import AGAIN, CUT_SHORT
from geoloc_gui.formats.orbits.samples import (
    Frame,
    holes,
    one_of,
    read_calendar,
    segment_from,
)
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.wording.grammar import quoted

_HEAD = re.compile(r"(?im)^[^\S\n]*#([a-z])[PV]\d{4}\s+\d\d?\s+\d\d?\s+\d\d?\s+\d\d?\s+\d\d?\.\d")
_EPOCH = re.compile(r"\* +\d{4}( +\d\d?){4} +\d{0,2}\.\d+", re.ASCII)
# A field has six decimals, which parts those that touch. One that stands apart may have more.
_FIELD = r" *(-?\d{0,7}\.\d{6}(?:\d{1,6}(?![\d.]))?)"
_RECORD = re.compile(r"[PV]([A-Z ]?)([ \d]?\d)(?!\d)" + _FIELD * 3, re.ASCII)
_SYSTEMS = {"CCC": "GPS", "GAL": "GPS", "QZS": "GPS", "IRN": "GPS", "GLO": "UTC"}
_INERTIAL = {"EME00": "EME2000", "J2000": "J2000", "GCRF": "GCRF", "ICRF": "ICRF"}
_MANOEUVRE_COLUMN = 78
_LONGEST_GAP = 4.5  # intervals; across more, one polynomial would spoil the samples beside the gap


@dataclass(slots=True)
class _Run:
    """One satellite's records with no manoeuvre among them."""

    lines: list[int] = field(default_factory=list)
    reading_ns: list[int] = field(default_factory=list)
    states: list[list[float]] = field(default_factory=list)


def holds(source: Source) -> bool:
    return bool(_HEAD.search(source.start))


def read(source: Source) -> Content:
    text, file = plain(source.text).upper(), source.file
    head = _HEAD.search(text)
    if not head or head[1] > "D":
        raise InputError("This is SP3 of a version after d, or of none", "Use version a to d", file)
    first = text.count("\n", 0, head.start()) + 1
    lines = [line.strip() for line in text[head.start() :].split("\n")]
    with located(line=first):
        frame, system = _frame(lines[0]), _system(lines)
    content, served = Content(file), list[Segment]()
    runs = _runs(watched(lines, source.progress), first, system, content)
    if not runs:
        raise InputError("The SP3 file holds no position", CUT_SHORT, file, first)
    for name, own in runs.items():
        with content.skipping(own[0].lines[0] if own[0].lines else first):
            content.orbits.append(Ephemeris(name, name, segments := _segments(own, frame, system)))
            served += segments
    if "EOF" not in lines:
        content.note("The file does not end in EOF", CUT_SHORT)
    content.notes += holes(served, file)
    return content


def _frame(head: str) -> Frame:
    """The format is Earth-fixed, and its makers label their own realisations in many ways."""
    words = head.split()[7:]
    for word in words:
        if word in _INERTIAL:
            return Frame(_INERTIAL[word])
        if re.fullmatch(r"INERT|ECI|TOD|MOD|TEME|[BM]19?50", word):
            raise InputError(f"The frame {quoted(word)} cannot be used in SP3", "Use ITRF")
    return Frame("ITRF")


def _system(lines: list[str]) -> str:
    words = next((line.split() for line in lines[:200] if line.startswith("%C")), [])
    if len(words) < 4:
        if lines[0][1] in "AB":
            return "GPS"
        raise InputError("The header does not give the time system", AGAIN)
    return one_of(_SYSTEMS.get(words[3], words[3]), "time system", *TIME_SYSTEMS)


def _runs(lines: Iterable[str], first: int, system: str, content: Content) -> dict[str, list[_Run]]:
    runs: dict[str, list[_Run]] = {}
    broken: list[int] = []
    reading_ns, leaps, last = 0, True, ""
    for number, line in enumerate(lines, first):
        if line.startswith("*"):
            with located(line=number):
                if not _EPOCH.fullmatch(line):
                    raise InputError(f"{quoted(line)} is not an epoch", AGAIN)
                reading_ns, leaps = read_calendar(list(map(float, line[1:].split())), system)
            last = ""
        elif line == "EOF":
            break
        elif line[:1] in ("P", "V") and not leaps:
            if not (record := _RECORD.match(line)):
                broken.append(number)
                continue
            name = f"{record[1].strip() or 'G'}{int(record[2]):02}"
            values = [float(each) for each in record.groups()[2:]]
            if not any(values):  # which stands for a bad or absent value
                continue
            if line[0] == "P":
                own = runs.setdefault(name, [_Run()])
                if line[_MANOEUVRE_COLUMN : _MANOEUVRE_COLUMN + 1] == "M":
                    own.append(_Run())
                own[-1].lines.append(number)
                own[-1].reading_ns.append(reading_ns)
                own[-1].states.append([1000 * km for km in values])
                last = name
            elif last == name:
                runs[name][-1].states[-1][3:] = [dm_s / 10 for dm_s in values]
    if broken:
        cause = f"This record cannot be read and is left out, as are {len(broken) - 1:,} more"
        content.note(cause.removesuffix(", as are 0 more"), AGAIN, broken[0])
    return runs


def _segments(runs: list[_Run], frame: Frame, system: str) -> tuple[Segment, ...]:
    segments = []
    for run in (run for run in runs if len(run.lines) > 1):
        count = min(map(len, run.states))
        states = np.array([state[:count] for state in run.states]).T
        reading_ns = np.array(run.reading_ns)
        gaps_ns = np.diff(reading_ns)
        cuts = np.flatnonzero(gaps_ns > _LONGEST_GAP * max(np.median(gaps_ns), 1)) + 1
        for part in np.split(np.arange(len(reading_ns)), cuts):
            if len(part) > 1:
                lines = [run.lines[at] for at in part]
                segments.append(
                    segment_from(frame, system, reading_ns[part], states[:, part], lines)
                )
    if not segments:
        raise InputError("The ephemeris has no two samples in a row", CUT_SHORT)
    return tuple(sorted(segments, key=lambda segment: segment.start_ns))
