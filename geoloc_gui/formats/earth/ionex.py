"""Maps of the ionosphere in IONEX 1.0 and 1.1 (Schaer, Gurtner and Feltens)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ionosphere import TecMap
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import format_utc, minute_text
from geoloc_gui.formats.orbits.samples import read_calendar
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import check_limit, located, plain
from geoloc_gui.wording.grammar import counted

_FIRST = re.compile(r"IONEX\s+VERSION\s*/\s*TYPE", re.IGNORECASE)
_LABEL = re.compile(
    r"^([-+\d. \t]*)(EPOCH OF CURRENT MAP|(?:START|END) OF (?:TEC|RMS|HEIGHT) MAP|EXPONENT"
    r"|# OF MAPS|BASE RADIUS|MAP DIMENSION|HGT1|LAT1|LON1|LAT/LON1/LON2/DLON/H|END OF FILE).*$",
    re.MULTILINE | re.ASCII,
)
_NUMBER = re.compile(r"[-+]?(?:\d{1,9}\.?\d*|\.\d+)", re.ASCII)
_NO_VALUE = 9999
_MOST_TECU = 1000
_MOST_NODES = 30_000_000
_AGAIN = "Fetch the map again"


class _Record(NamedTuple):
    line: int
    label: str
    fields: str
    after: str  # the lines up to the next record

    def numbers(self, count: int) -> list[float]:
        if len(found := _NUMBER.findall(self.fields)) != count:
            raise InputError(
                f"{self.label} needs {counted(count, 'number')}", _AGAIN, line=self.line
            )
        return [float(each) for each in found]


def holds(source: Source) -> bool:
    return bool(_FIRST.search(source.start[:20_000]))


def read(source: Source) -> Content:
    found, notes = read_ionex(source.text, source.name or source.file)
    span = " to ".join(minute_text(found.time_ns[at]) for at in (0, -1))

    def added(case: Case) -> Case:
        times_ns = [row.time_ns for row in case.rows if row.time_ns is not None]
        if times_ns and found.beyond_ns(np.array(times_ns)).all():
            raise InputError(
                f"This map of the ionosphere is of {span} UTC, and no measurement is, "
                "so it is not used",
                f"Give the map of {format_utc(min(times_ns))[:10]}",
                source.file,
            )
        return replace(case, ionosphere=case.ionosphere.with_map(found))

    summary = f"{counted(len(found.time_ns), 'map')} of the ionosphere, {span} UTC"
    addition = Addition(summary, added, "Measurements within its times now use this ionosphere")
    notes = [replace(note, file=source.file) for note in notes]
    return Content(source.file, additions=[addition], notes=notes)


def read_ionex(text: str, name: str) -> tuple[TecMap, list[Problem]]:
    """The whole maps, and a note if there are fewer than it promises."""
    records = list(_records(plain(text).upper()))
    starts = [at for at, record in enumerate(records) if record.label.startswith("START")]
    header = {record.label: record for record in records[: min(starts, default=None)]}
    if missing := {"HGT1", "LAT1", "LON1"}.difference(header):
        raise InputError(f"The IONEX header has no line for {min(missing)}", _AGAIN)
    low_km, high_km, _ = header["HGT1"].numbers(3)
    if low_km != high_km:
        raise InputError("This is a three-dimensional IONEX map", "Give a two-dimensional one")
    base_km = header["BASE RADIUS"].numbers(1)[0] if "BASE RADIUS" in header else 6371.0
    if not 6500 < base_km + low_km < 7500:
        raise InputError("The shell's height is impossible", _AGAIN, line=header["HGT1"].line)
    lat_deg, lon_deg = _axis(header["LAT1"], 90), _axis(header["LON1"], 360)
    check_limit(len(lat_deg) * len(lon_deg) * len(starts), _MOST_NODES, "values")
    exponent = header["EXPONENT"].numbers(1)[0] if "EXPONENT" in header else -1.0

    maps: dict[str, dict[int, Floats]] = {"TEC": {}, "RMS": {}}
    for start, end in pairwise([*starts, len(records)]):
        kind, block = records[start].label.split()[2], records[start:end]
        cut = end == len(records) and not any(each.label.startswith("END") for each in block)
        if kind in maps and not cut:
            time_ns, values, exponent = _map(block, lat_deg, lon_deg, exponent)
            if time_ns <= max(maps[kind], default=0):
                raise InputError("The maps' times do not rise", _AGAIN, line=block[0].line)
            maps[kind][time_ns] = values
    times_ns = list(maps["TEC"])
    if not times_ns or np.isnan(tecu := np.array(list(maps["TEC"].values()))).all():
        raise InputError("The IONEX file holds no whole map of TEC", _AGAIN)
    rms_tecu = np.array([maps["RMS"].get(each, tecu[0] * np.nan) for each in times_ns])

    notes = []
    if "# OF MAPS" in header and len(times_ns) < (promised := header["# OF MAPS"].numbers(1)[0]):
        notes.append(Problem(f"Only {len(times_ns)} of its {promised:.0f} maps are there", _AGAIN))
    rows, columns = np.argsort(lat_deg), np.argsort(lon_deg)
    lon_deg = lon_deg[columns]
    if np.isclose(2 * lon_deg[-1] - lon_deg[-2], lon_deg[0] + 360):  # it does not close itself
        columns, lon_deg = np.append(columns, columns[0]), np.append(lon_deg, lon_deg[0] + 360)
    tecu, rms_tecu = (each[:, rows][:, :, columns] for each in (tecu, rms_tecu))
    shell_m = 1000 * (base_km + low_km)
    return TecMap(name, np.array(times_ns), lat_deg[rows], lon_deg, tecu, rms_tecu, shell_m), notes


def _records(text: str) -> Iterator[_Record]:
    line, counted_to = 1, 0
    for this, following in pairwise([*_LABEL.finditer(text), None]):
        assert this
        line, counted_to = line + text.count("\n", counted_to, this.start()), this.start()
        yield _Record(line, this[2], this[1], text[this.end() : following and following.start()])


def _axis(record: _Record, limit_deg: float) -> Floats:
    first, last, step = record.numbers(3)
    steps = (last - first) / step if step else 0.0
    whole = 1 <= steps <= 3600 and abs(steps - round(steps)) < 1e-6
    if not whole or max(abs(first), abs(last)) > limit_deg:
        raise InputError("The map's grid is impossible", _AGAIN, line=record.line)
    return np.linspace(first, last, round(steps) + 1)


def _map(
    block: list[_Record], lat_deg: Floats, lon_deg: Floats, exponent: float
) -> tuple[int, Floats, float]:
    """Its instant, its values, and the exponent, which holds until another is given."""
    time_ns, rows = None, list[Floats]()
    for record in block:
        with located(line=record.line):
            if record.label == "EXPONENT":
                exponent = record.numbers(1)[0]
            elif record.label.startswith("EPOCH"):
                time_ns = read_calendar(record.numbers(6))[0]
            elif record.label.startswith("LAT/"):
                wanted = [*lat_deg[len(rows) : len(rows) + 1], lon_deg[0], lon_deg[-1]]
                if (
                    len(wanted) < 3
                    or np.abs(np.subtract(record.numbers(5)[:3], wanted)).max() > 0.06
                ):
                    raise InputError("This latitude is not the next of the header's grid", _AGAIN)
                rows.append(_row(record.after, len(lon_deg), exponent))
    if time_ns is None or len(rows) != len(lat_deg):
        raise InputError("This map lacks its time or some latitudes", _AGAIN, line=block[0].line)
    return time_ns, np.array(rows), exponent


def _row(text: str, count: int, exponent: float) -> Floats:
    lines = [line.rstrip() for line in text.split("\n") if not line.rstrip().endswith("COMMENT")]
    words = " ".join(lines).split()
    if len(words) != count:  # values of five digits touch
        words = [line[at : at + 5] for line in lines for at in range(0, len(line), 5)]
    try:
        written = np.array([int(word) for word in words], float)
    except (ValueError, OverflowError) as error:
        raise InputError("A value at this latitude is not a whole number", _AGAIN) from error
    if len(written) != count:
        raise InputError(f"This latitude has {len(written)} values, not {count}", _AGAIN)
    tecu = np.where(written == _NO_VALUE, np.nan, written * 10.0 ** np.clip(exponent, -9, 9))
    if abs(exponent) > 4 or (np.abs(tecu) > _MOST_TECU).any():
        raise InputError("This latitude's TEC is impossible", _AGAIN)
    return np.maximum(tecu, 0)  # a fitted map may dip below zero
