"""Lists of earth stations as tables, and the gathering of stations from any kind of list."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.earth.station_columns import (
    Columns,
    counts_west_or_south,
    match_columns,
    words,
)
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import counted, plain, quoted
from geoloc_gui.formats.text.numbers import decimal_marks, read_number
from geoloc_gui.formats.text.table import HEADER_WITHIN, read_table
from geoloc_gui.formats.text.values import parse_latitude, parse_longitude

_DECIMAL = re.compile(r"-?\d{1,3}(?:\.\d*)?", re.ASCII)
# 483012.5N and N483012, the ITU's 48N3012, and 48-30-12 N.
_PACKED = re.compile(r"([NSEW]?) ?(\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_SIDE_WITHIN = re.compile(r"(\d{1,3})°? ?([NSEW]) ?(\d\d)['′]? ?(\d\d(?:[.,]\d+)?)?[\"″]?")
_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) ([^\s)]+).*", re.IGNORECASE)
_PAIRS = [
    re.compile(each)
    for each in (
        r"(.+?[NS])[ ,;/]*(\d.*[EW])",
        r"([NS].+?)[ ,;/]*([EW].+)",
        r"(.+?) ?(?:[;/]|, ) ?(.+)",
        r"([^, ]+\.[^, ]+)[, ]([^, ]+)",
    )
]
_SIDES = {
    "NORTH": "N",
    "SOUTH": "S",
    "EAST": "E",
    "WEST": "W",
    "С": "N",
    "Ю": "S",
    "В": "E",
    "З": "W",
}
_SIDE_WORD = re.compile(r"NORTH|SOUTH|EAST|WEST|[СЮВЗ](?:\.? ?[ШД]\.?)?")
_RESULTS = ({"semi", "major", "m"}, {"rms", "m"})  # columns of this program's own exports
# A list may give frequencies, but only measurements have these.
_MEASURED = frozenset(
    {"tdoa", "fdoa", "dto", "dfo", "delay", "doppler", "trip", "utc", "timestamp"}
)
_LOWEST_M, _HIGHEST_M = -450, 7000


class Gathering:
    """Stations as they are read. Lists repeat one for each of its frequencies: those merge."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, float, float], tuple[float, Datum, dict[str, None]]] = {}
        self.faults: list[Problem] = []

    def add(
        self,
        name: str,
        lat_deg: float,
        lon_deg: float,
        height: tuple[float, Datum],
        details: list[str],
    ) -> None:
        if not (abs(lat_deg) <= 90 and -180 <= lon_deg <= 360):
            raise InputError(
                f"{lat_deg:g}, {lon_deg:g} is not a latitude and a longitude",
                "Give degrees of WGS84, and check their order",
            )
        if lat_deg == lon_deg == 0:
            raise InputError("Its position is 0, 0, which stands for none", "Fill it in")
        height_m = height[0] if _LOWEST_M <= height[0] <= _HIGHEST_M else math.nan
        key = " ".join(name.split()), lat_deg, lon_deg - 360 * (lon_deg > 180)
        self._found.setdefault(key, (height_m, height[1], {}))[2].update(dict.fromkeys(details))

    def content(self, file: str) -> Content:
        if not self._found:
            first = self.faults[0] if self.faults else Problem("It is empty", "Fill it in")
            cause = f"No station of the list can be read. {first.cause}"
            raise InputError(cause, first.remedy, file, first.line)
        names, lat_deg, lon_deg = zip(*self._found, strict=True)
        heights_m, datums, details = zip(*self._found.values(), strict=True)
        stations = Stations(
            tuple(name or f"Station {number}" for number, name in enumerate(names, 1)),
            np.array(lat_deg),
            np.array(lon_deg),
            np.array(heights_m),
            datums,
            tuple(map("\n".join, details)),
        )
        addition = Addition(
            counted(len(stations), "known station"),
            lambda case: replace(case, stations=case.stations.joined(stations)),
        )
        skipped = counted(len(self.faults), "station is", "stations are")
        notes = [
            replace(fault, cause=f"{skipped} skipped; the first: {fault.cause}", file=file)
            for fault in self.faults[:1]
        ]
        return Content(file, additions=[addition], notes=notes)


def holds(source: Source) -> bool:
    if source.xml is not None or not any(map(_score, source.first_rows)):
        return False
    start = source.text[:50_000]
    try:
        table = source.sheet or read_table(start[: start.rfind("\n") + 1] or start, _score)
        rows = [line.cells for line in table.lines[:HEADER_WITHIN]]
    except InputError:  # a broken list is still a list, and `read` says what is wrong
        rows = source.first_rows
    header = max(rows, key=_score, default=[])
    return bool(_score(header)) and not any(
        words(cell) in _RESULTS or words(cell) & _MEASURED or cell.lower() == "time"
        for cell in header
    )


def read(source: Source) -> Content:
    table, gathering = source.table(_score), Gathering()
    if (at := table.header_index(_score)) is None:
        raise InputError("The list's columns cannot be told apart", "Save it as CSV or a workbook")
    (header_line, headers), *lines = table.lines[at:]
    columns = match_columns(headers)
    used = {*columns.lat.values(), *columns.lon.values(), columns.place}
    others = [(at, " ".join(each.split())) for at, each in enumerate(headers) if at not in used]
    marks = frozenset(decimal_marks(cell for line in lines[:200] for cell in line.cells))
    for count, (number, cells) in enumerate(lines):
        if count % 2000 == 0:
            source.progress(0.2 + 0.8 * count / len(lines))
        if cells == headers:  # repeated on each page
            continue
        try:
            if any(cells[len(headers) :]) and not source.sheet:
                raise InputError(
                    "The row has more cells than the header", "Quote those with commas"
                )
            if table.open_ended and number == lines[-1].number and len(cells) < len(headers):
                raise InputError("The last row is cut short", "Fetch the list again")
            row = cells + [""] * (len(headers) - len(cells))
            named = name_column(columns, row)
            gathering.add(
                "" if named is None else row[named],
                *_place_deg(columns, headers, row),
                height_of(columns, row, marks),
                [f"{header}: {row[at]}" for at, header in others if row[at] and at != named],
            )
        except InputError as error:
            gathering.faults.append(replace(error.problem, line=number))
    content = gathering.content(source.file)
    if columns.heights and not any(height.datum for height in columns.heights):
        cause = (
            f"{quoted(headers[columns.heights[0].column])} does not say what it is counted from, "
            "so the stations stand on the ground"
        )
        content.notes.append(Problem(cause, "Add AMSL or AGL to it", source.file, header_line))
    return content


def name_column(columns: Columns, row: Sequence[str]) -> int | None:
    return next((at for at in columns.names if row[at]), None)


def height_of(
    columns: Columns, row: Sequence[str], marks: frozenset[str] = frozenset(".")
) -> tuple[float, Datum]:
    """NaN where there is none. Lists write 0 for an unknown height."""
    given: dict[Datum, float] = {}
    for at, datum, unit_m in columns.heights:
        if datum and row[at]:
            with suppress(InputError):  # it stays among the details
                if value := read_number(row[at], "m" if unit_m == 1 else "ft", marks=marks).value:
                    given.setdefault(datum, value * unit_m)
    for datum in (Datum.ELLIPSOID, Datum.SEA):
        if datum in given:
            return given[datum] + given.get(Datum.GROUND, 0.0) * (datum is Datum.SEA), datum
    return given.get(Datum.GROUND, math.nan), Datum.GROUND


def _score(cells: list[str]) -> int:
    if any(len(cell) > 200 or _DECIMAL.fullmatch(cell) for cell in cells):
        return 0
    if not (columns := match_columns(cells)).placed:
        return 0
    found = len(columns.lat) + len(columns.lon) + len(columns.names) + (columns.place is not None)
    return found if found > 1 else 0


def _place_deg(columns: Columns, headers: list[str], row: list[str]) -> tuple[float, float]:
    if "deg" in columns.lat and "deg" in columns.lon:
        return _angle_deg(columns.lat, headers, row, "NS"), _angle_deg(
            columns.lon, headers, row, "EW"
        )
    assert columns.place is not None
    text = _tidy(row[columns.place])
    if point := _POINT.fullmatch(text):
        return _parsed_deg(point[2], "NS"), _parsed_deg(point[1], "EW")
    for pair in filter(None, (each.fullmatch(text) for each in _PAIRS)):
        first, second = pair.groups()
        if re.search("lon.*lat", headers[columns.place], re.IGNORECASE) and "N" not in first:
            first, second = second, first
        with suppress(InputError):
            return _parsed_deg(first, "NS"), _parsed_deg(second, "EW")
    raise InputError(f"{quoted(text)} is not a position", "Write it like 54.8, -47.1")


def _angle_deg(parts: dict[str, int], headers: list[str], row: list[str], sides: str) -> float:
    text = row[parts["deg"]]
    if len(parts) > 1:
        cells = {part: _tidy(row[at]) for part, at in parts.items()}
        if text and (cells.get("min") or cells.get("sec")) and not re.search(r"[.,]\d*[1-9]", text):
            text = f"{text} {cells.get('min') or 0} {cells.get('sec', '')}"
        side = cells.get("side", "").replace("O", "?")  # Ost is east, and Ouest west
        text = f"{text.lstrip('-') if side == sides[1] else text} {side}"
    angle_deg = _parsed_deg(text, sides)
    if counts_west_or_south(headers[parts["deg"]]) and sides[0] not in text.upper():
        return -abs(angle_deg)
    return angle_deg


def _tidy(text: str) -> str:
    words = " ".join(plain(text[:200]).upper().split())
    return _SIDE_WORD.sub(lambda side: _SIDES.get(side[0]) or _SIDES[side[0][0]], words)


def _parsed_deg(text: str, sides: str) -> float:
    if _DECIMAL.fullmatch(text):
        return float(text)
    text = _tidy(text)
    if (packed := _PACKED.fullmatch(text)) and (packed[1] or packed[5]):
        text = " ".join(packed.groups())
    elif within := _SIDE_WITHIN.fullmatch(text):
        text = f"{within[1]} {within[3]} {within[4] or 0} {within[2]}"
    text = re.sub(r"(?<=\d)-(?=\d)", " ", text)
    return parse_latitude(text) if sides == "NS" else parse_longitude(text)
