"""The one table of the kinds of file that are read. They are told apart by content."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats import carrier_plan, transponders, unusable
from geoloc_gui.formats.cases import casefile
from geoloc_gui.formats.earth import features, iers, ionex, station_json, stations, tiles
from geoloc_gui.formats.measurements import headers, tdm
from geoloc_gui.formats.measurements.columns import MEASUREMENTS
from geoloc_gui.formats.orbits import eleven, intelsat, oem, omm, opm, sp3, stk, tle
from geoloc_gui.formats.setup import toml
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import MAX_LINES, UnknownKind, check_limit, decode, located
from geoloc_gui.formats.text.mail import without_mail
from geoloc_gui.formats.text.markup import MAX_ELEMENTS, is_html, page_text
from geoloc_gui.formats.text.table import MAX_ROWS, check_row_count
from geoloc_gui.formats.text.workbook import read_sheets
from geoloc_gui.wording.grammar import quoted

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip, and Office's older container
_BLANK_LINE = re.compile(rb"\n[\r\t ,;]*(?=\n)")
# A word outside a comment that depends on the code page, as µ and º do not.
_FOREIGN_WORD = re.compile(r"(?m)^[^#\n]*?\b([A-Za-z]*[^\W\x00-\xbf]\w*)")
_OPTIONAL_NAME = re.compile(
    r"(\.(hgts?|tiff?|dt[0-2]|km[lz]|geojson|inx|ionex|\d\di)|^(finals|eopc04|bulletin).*"
    r"|(stations|sites|dishes|teleports)\.(xlsx?|json|\w+(?=\.)))(\.(gz|bz2|xz|z|zip))?$"
)
_LIST_NAME = re.compile(r"station|site|dish|teleport|\.json$|[ns]\d\d_?[ew]\d{3}")


class Kind(NamedTuple):
    """A fix can do without an `optional` kind, so a broken file of it is only a warning."""

    holds: Callable[[Source], object]
    read: Callable[[Source], Content]
    optional: bool = False


def is_dispensable(name: str, error: InputError) -> bool:
    """For a file so broken that only its name tells whether a fix can do without it."""
    listed = isinstance(error, UnknownKind) and _LIST_NAME.search(name.lower())
    return bool(listed or _OPTIONAL_NAME.search(name.lower()))


def read_data(data: bytes, name: str, progress: Progress = unwatched) -> Content:
    return read(Source(name, data, progress=progress))


def read(source: Source) -> Content:
    """By the first kind that holds it; but one XML document may hold several."""
    guessed = ""
    kinds = [kind for kind in BINARY_KINDS if kind.holds(source)][:1]
    if not kinds:
        if source.data:
            _check_limits(source.data)
            text, guessed = decode(source.data)
            source = replace(source, text=without_mail(text))
        elif not source.sheet:
            source = replace(source, text=without_mail(source.text))
        if not source.start:
            raise UnknownKind("There is nothing in it", "Check that it was saved or copied whole")
        holding = (kind for kind in TEXT_KINDS if kind.holds(source))
        kinds = [next(holding, Kind(bool, _read_stranger))]
        if kinds[0].read is not _read_page and not kinds[0].optional and source.xml is not None:
            kinds += holding
    content, *others = (_read_as(kind, source) for kind in kinds)
    for other in others:
        content.extend(other)
    if guessed and (word := _FOREIGN_WORD.search(source.text)):
        cause = f"Its encoding is unclear: read as {guessed}, it says {quoted(word[1])}"
        content.note(cause, "If that is wrong, save it as UTF-8")
    return content


def _check_limits(data: bytes) -> None:
    """Counts the bytes themselves, so that a file past a limit is refused before it is decoded."""
    check_limit(count := max(data.count(b"\n"), data.count(b"\r")), MAX_LINES, "lines")
    check_limit(data.count(b"<") - data.count(b"</") - data.count(b"<?"), MAX_ELEMENTS, "elements")
    if count > MAX_ROWS:
        start = Source("", text=decode(data[:50_000])[0].rpartition("\n")[0])
        table = start.table(MEASUREMENTS.score)
        if start.start[:1] not in "<{[" and (table.delimiter != " " or _holds_measurements(start)):
            above = table.lines[: (table.header_index(MEASUREMENTS.score) or 0) + 1]
            blank = sum(1 for _ in _BLANK_LINE.finditer(data))
            check_row_count(count + (data[-1] not in b"\r\n") - blank - len(above))


def _read_as(kind: Kind, source: Source) -> Content:
    try:
        with located(source.file):
            content = kind.read(source)
    except InputError as error:
        if not kind.optional:
            raise
        return Content(source.file, notes=[error.problem])
    if content == Content(source.file):
        raise UnknownKind("It holds no element set or ephemeris")
    if content.skipped and not content.orbits:
        first, *more = content.skipped
        cause = first.cause + f" ({len(more):,} more cannot be read either)" * bool(more)
        raise InputError(cause, first.remedy, first.file, first.line)
    content.notes[:0] = content.skipped
    return content


def _read_stranger(source: Source) -> Content:
    """A measurement table may have any headers or none, so it is also what is left."""
    if unusable.named(source):
        unusable.refuse(source)
    return headers.read_measurements(source)


def _read_page(source: Source) -> Content:
    text = page_text(source.text)
    with suppress(UnknownKind):
        if text.strip()[:1] != "<":
            content = read(replace(source, data=b"", text=text))
            if not content.unknown_tables:
                return content
    raise UnknownKind(
        f"This is a web page (HTML) with no data in it: {quoted(text, 200)}",
        "Fetch the data again, and save it as plain text",
    )


def _read_workbook(source: Source) -> Content:
    """Sheets that are not understood are only noted, if another is."""
    sheets = read_sheets(source.data, source.progress)
    content, faults = Content(source.file), []
    for title, sheet in sheets.items():
        name = source.file if len(sheets) == 1 else f"{source.file} [{title}]"
        try:
            content.extend(
                read(replace(source, file=name, data=b"", text=sheet.text(), sheet=sheet))
            )
        except InputError as error:
            faults.append(replace(error.problem, file=name))
    if content.rows or content.orbits or content.additions:
        faults += [table.problem for table in content.unknown_tables]
        content.unknown_tables = []
    elif not (content.unknown_tables or content.notes or content.setup):
        first = faults[0] if faults else Problem("The workbook is empty", "Fill it in")
        raise InputError(first.cause, first.remedy, first.file, first.line)
    content.notes += [replace(f, cause=f"The sheet is skipped: {f.cause}") for f in faults]
    return content


def _holds_measurements(source: Source) -> bool:
    return not unusable.named(source) and headers.holds_measurements(source)


BINARY_KINDS = (
    Kind(lambda s: s.data.startswith(_WORKBOOKS), _read_workbook),
    Kind(tiles.holds, tiles.read, optional=True),
    Kind(unusable.binary, unusable.refuse),
)
TEXT_KINDS = (
    Kind(casefile.holds, casefile.read),
    Kind(lambda s: is_html(s.start), _read_page),
    Kind(features.holds_kml, features.read_kml, optional=True),
    Kind(features.holds_geojson, features.read_geojson, optional=True),
    Kind(station_json.holds, station_json.read, optional=True),
    Kind(ionex.holds, ionex.read, optional=True),
    Kind(tdm.holds, tdm.read),
    Kind(unusable.message, unusable.refuse),
    Kind(oem.holds, oem.read),
    Kind(opm.holds, opm.read),
    Kind(omm.holds, omm.read),  # before the two-line sets, which Space-Track's CSV has as columns
    Kind(sp3.holds, sp3.read),
    Kind(intelsat.holds, intelsat.read),
    Kind(stk.holds, stk.read),
    Kind(eleven.holds, eleven.read),
    Kind(iers.holds, iers.read, optional=True),
    Kind(tle.holds_keyed, tle.read),  # Gpredict's file begins like a setup
    Kind(toml.holds, toml.read),
    Kind(carrier_plan.holds, carrier_plan.read),
    Kind(transponders.holds, transponders.read),
    Kind(tle.holds, tle.read),
    Kind(_holds_measurements, headers.read_measurements),
    Kind(stations.holds, stations.read, optional=True),
)
