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
from geoloc_gui.core.progress import part_of, watched
from geoloc_gui.formats.earth import station_columns
from geoloc_gui.formats.earth.station_columns import Columns, match_columns, words
from geoloc_gui.formats.earth.station_places import is_lon_first, place_deg
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.decoding import located
from geoloc_gui.formats.text.numbers import decimal_marks, read_number
from geoloc_gui.formats.text.table import HEADER_WITHIN, Line, Table, is_remark, read_table
from geoloc_gui.wording.grammar import counted, quoted

_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?", re.ASCII)
_DECIMAL = re.compile(r"[-+]?\d{1,3}[.,]\d+", re.ASCII)
_RESULTS = ({"semi", "major", "m"}, {"rms", "m"})  # columns of this program's own exports
# A list may give frequencies, but only measurements have these.
_MEASURED = frozenset({"tdoa", "fdoa", "dto", "dfo", "delay", "doppler", "trip"})
_OF_THE_ENTRY = frozenset({"updated", "update", "modified", "created", "issued", "zone"})
_UNITS = {1.0: "m", 0.3048: "ft", 1000.0: ""}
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
        content = Content(file, additions=[addition])
        for fault in self.faults[:1]:
            skipped = counted(len(self.faults), "station is", "stations are")
            content.note(f"{skipped} skipped; the first: {fault.cause}", fault.remedy, fault.line)
        return content


def holds(source: Source) -> bool:
    if source.xml is not None or source.json is not None:
        return False
    start = source.text[:50_000]
    try:
        table = source.sheet or read_table(start[: start.rfind("\n") + 1] or start, _score)
        rows = [line.cells for line in table.lines[:HEADER_WITHIN]]
    except InputError:  # a broken list is still a list, and `read` says what is wrong
        rows = source.first_rows
    if not any(map(_score, rows)):
        return bool(_supposed_header(rows))
    header = max(rows, key=_score, default=[])
    if not match_columns(header).lat and re.search(r"\d:\d\d:\d\d", start):
        return False  # more likely measurements, under headers that the operator can match
    return bool(_score(header)) and not any(map(_is_of_another_table, map(words, header)))


def _is_of_another_table(found: frozenset[str]) -> bool:
    timed = found == {"time"} or (found & {"utc", "timestamp"} and not found & _OF_THE_ENTRY)
    return bool(found in _RESULTS or found & _MEASURED or timed)


def _supposed_header(rows: list[list[str]]) -> list[str]:
    """For lines of a name, two angles and perhaps a height. No TDOA in seconds is over 1."""
    for header in (["name", "lat", "lon"], ["lat", "lon", "name"]):
        at, named = header.index("lat"), header.index("name")
        if all(
            len(cells) in (3, 4)
            and all(map(_DECIMAL.fullmatch, cells[at : at + 2]))
            and ":" not in cells[named]
            and any(map(str.isalpha, cells[named]))
            for cells in rows
        ) and any(abs(float(cells[at].replace(",", "."))) > 1 for cells in rows):
            return [*header, "Column 4"][: max(map(len, rows))]
    return []


def _aligned(cells: list[str], columns: Columns, width: int) -> list[str]:
    """Returns the words of a line as the header's cells, if they surely fall under it.

    Only a name may have several words, and only between numbers. A whole number is no angle: it
    is more likely the end of a name, with a cell missing after it.
    """
    extra, angles = len(cells) - width, [each["deg"] for each in (columns.lat, columns.lon) if each]
    for at in columns.names if extra > 0 else ():
        end = at + extra + 1
        row, beside = [*cells[:at], " ".join(cells[at:end]), *cells[end:]], cells[:at][-1:]
        if (
            all(_DECIMAL.fullmatch(row[each]) for each in angles)
            and all(map(_NUMBER.fullmatch, beside + cells[end:][:1]))
            and not any(_DECIMAL.fullmatch(word) or word in "NSEW" for word in cells[at:end])
        ):
            return row
    in_parts = len(columns.lat) > 1
    forms = {bool(_DECIMAL.fullmatch(cells[each])) for each in angles} if not extra else set()
    if extra or len(forms) > 1 or (not in_parts and any(cells[at].isdigit() for at in angles)):
        cause = "The words of a line do not fall surely under the header, so no station is read"
        raise InputError(cause, "Separate the columns by commas or tabs")
    return cells


def _table(source: Source) -> Table:
    """Where two or more spaces part every line into the header's columns, one space parts none."""
    table = source.table(_score)
    if table.delimiter == " ":
        wide = read_table(re.sub(r"(?<=\S) {2,}(?=\S)", "\t", source.text), _score)
        at = wide.header_index(_score)
        if at is not None and match_columns(header := wide.lines[at].cells).names:
            rows = [line.cells for line in wide.lines[at + 1 :] if not is_remark(line, table)]
            if wide.delimiter == "\t" and {len(row) for row in rows} == {len(header)}:
                return wide
    return table


def _header_and_rows(table: Table) -> tuple[Line, list[Line]]:
    """A list with no header is given one, as line 0."""
    if (at := table.header_index(_score)) is None:
        if header := _supposed_header([cells for _, cells in table.lines[:HEADER_WITHIN]]):
            return Line(0, header), table.lines
        raise InputError("The list has no latitude and longitude", "Name those columns")
    (number, header), *lines = table.lines[at:]
    marked = header[0] == "#" and table.delimiter == " "
    return Line(number, header[marked:]), [line for line in lines if not is_remark(line, table)]


def read(source: Source) -> Content:
    table, gathering = _table(source), Gathering()
    (header_line, headers), lines = _header_and_rows(table)
    repeated = [headers]  # on each page
    if lines and (whole := station_columns.with_second_line(headers, lines[0].cells)):
        headers, repeated = whole, [headers, lines[0].cells]
    if not (columns := match_columns(headers)).placed:
        cause = "The list of stations has no columns of latitude and longitude"
        raise InputError(cause, "Add them, in degrees of WGS84", line=header_line)
    used = {*columns.lat.values(), *columns.lon.values(), columns.place}
    others = [(at, " ".join(each.split())) for at, each in enumerate(headers) if at not in used]
    marks = frozenset(decimal_marks(cell for line in lines[:200] for cell in line.cells))
    both = None if columns.lat else columns.place
    places = [] if both is None else [row[both] for _, row in lines if row[both:]]
    lon_first = both is not None and is_lon_first(headers[both], places)
    for number, cells in watched(lines, part_of(source.progress, 0.2, 1.0)):
        if cells in repeated:
            continue
        with located(line=number):
            cells = _aligned(cells, columns, len(headers)) if table.delimiter == " " else cells
        try:
            if any(cells[len(headers) :]) and not source.sheet:
                raise InputError("It has more cells than the header", "Quote those with commas")
            if table.open_ended and number == lines[-1].number and len(cells) < len(headers):
                raise InputError("The last line is cut short", "Fetch the list again")
            row = cells + [""] * (len(headers) - len(cells))
            named = name_column(columns, row)
            gathering.add(
                "" if named is None else row[named],
                *place_deg(columns, headers, row, lon_first),
                height_of(columns, row, marks),
                [f"{header}: {row[at]}" for at, header in others if row[at] and at != named],
            )
        except InputError as error:
            gathering.faults.append(replace(error.problem, line=number))
    content = gathering.content(source.file)
    remedy = "If that is wrong, give latitude and longitude a named column each"
    if not (header_line or source.sheet):
        content.note("It has no header, so the latitude is taken to come first", remedy)
    if lon_first and "lat" not in headers[both or 0].lower():
        content.note("Its positions are taken as [longitude, latitude], as in GeoJSON", remedy)
    if columns.heights and not any(height.datum for height in columns.heights):
        header = quoted(headers[columns.heights[0].column])
        cause = f"{header} does not say what it is counted from, so stations stand on the ground"
        content.note(cause, "Add AMSL or AGL to it", header_line)
    return content


def name_column(columns: Columns, row: Sequence[str]) -> int | None:
    return next((at for at in columns.names if row[at]), None)


def height_of(
    columns: Columns, row: Sequence[str], marks: frozenset[str] = frozenset(".")
) -> tuple[float, Datum]:
    """NaN where there is none. Lists write 0 for an unknown height."""
    given: dict[Datum, float] = {}
    to_antenna = False
    for at, datum, unit_m, of_antenna in columns.heights:
        if datum and row[at] and datum not in given:
            with suppress(InputError):  # it stays among the details
                if value := read_number(row[at], _UNITS[unit_m], marks=marks).value:
                    given[datum] = value * unit_m
                    to_antenna |= of_antenna and datum is Datum.SEA
    if Datum.ELLIPSOID in given:
        return given[Datum.ELLIPSOID], Datum.ELLIPSOID
    if Datum.SEA in given:
        return given[Datum.SEA] + given.get(Datum.GROUND, 0.0) * (not to_antenna), Datum.SEA
    return given.get(Datum.GROUND, math.nan), Datum.GROUND


def _score(cells: list[str]) -> int:
    """1 for the header of a list that lacks its positions."""
    if any(len(cell) > 200 or _NUMBER.fullmatch(cell) for cell in cells):
        return 0
    columns = match_columns(cells)
    found = len(columns.lat) + len(columns.lon) + len(columns.names) + (columns.place is not None)
    if columns.placed and found > 1:
        return found
    return int(bool(columns.names) and station_columns.speaks_of_stations(cells))
