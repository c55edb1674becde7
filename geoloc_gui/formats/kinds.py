"""The one table of the kinds of file that are read. They are told apart by content."""

import importlib
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats import unusable
from geoloc_gui.formats.orbits.checks import OrbitsRead
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import UnknownKind, decode, quoted
from geoloc_gui.formats.text.mail import without_mail
from geoloc_gui.formats.text.markup import is_html, page_text

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip, and Office's older container
_OPTIONAL_NAME = re.compile(r"\.(hgt|tiff?|km[lz]|geojson|inx|ionex|\d\di)(\.(gz|bz2|xz|z|zip))?$")


class Kind(NamedTuple):
    """A fix can do without an `optional` kind, so a broken file of it is only a warning."""

    holds: Callable[[Source], object]
    read: Callable[[Source], Content | OrbitsRead]
    optional: bool = False


def _kind(module: str, hint: str = "", name: str = "", optional: bool = False) -> Kind:
    """A reader's `holds` and `read`, whose names may end in `name`.

    Importing every reader takes longer than reading most files. So one is imported only for a
    file whose start, in small letters, has its `hint`, as every file of its kind must.
    """

    def holds(source: Source) -> object:
        return re.search(hint, source.folded) and _imported(module, f"holds{name}")(source)

    return Kind(holds, lambda source: _imported(module, f"read{name}")(source), optional)


def _imported(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"geoloc_gui.formats.{module}"), name)


def is_named_optional(name: str) -> bool:
    """For a file so broken that only its name tells whether a fix can do without it."""
    return bool(_OPTIONAL_NAME.search(name.lower()))


def read_data(data: bytes, name: str, progress: Progress = unwatched) -> Content:
    return read(Source(name, data, progress=progress))


def read(source: Source) -> Content:
    """By the first kind that holds it; but one XML document may hold several."""
    guessed = ""
    kinds = [kind for kind in BINARY_KINDS if kind.holds(source)][:1]
    if not kinds:
        if source.data:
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
    if guessed and (sample := _foreign_name(content)):
        cause = f"Its encoding is unclear: read as {guessed}, a name is {quoted(sample)}"
        content.notes.append(Problem(cause, "If that is wrong, save it as UTF-8", source.file))
    return content


def _read_as(kind: Kind, source: Source) -> Content:
    file = source.file
    try:
        found = kind.read(source)
    except InputError as error:
        if not kind.optional:
            raise
        return Content(file, notes=[replace(error.problem, file=file)])
    if isinstance(found, Content):
        return found
    if found.orbits:
        notes = [*found.skipped, *found.doubts]
        return Content(file, list(found.orbits), len(found.skipped), notes=notes)
    if not found.skipped:
        raise UnknownKind("It holds no element set or ephemeris")
    first, more = found.skipped[0], len(found.skipped) - 1
    cause = first.cause + (f" ({more:,} more cannot be read either)" if more else "")
    raise InputError(cause, first.remedy, file, first.line)


def _read_stranger(source: Source) -> Content:
    """A measurement table may have any headers or none, so it is also what is left."""
    if unusable.named(source):
        unusable.refuse(source)
    return _read_as(_MEASUREMENTS, source)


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
    from geoloc_gui.formats.text.workbook import read_sheets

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


def _foreign_name(content: Content) -> str:
    """A name that depends on the code page."""
    names = [orbit.name for orbit in content.orbits]
    names += [row.emitter for read in content.rows for row in read.rows]
    if stated := content.setup:
        names += [stated.get("s", ""), stated.get("d", "")]
        names += [site["name"] for site in stated.get("site", ())]
    return next((name for name in names if not name.isascii()), "")


def _holds_tile(source: Source) -> object:
    binary = 0 in source.data[:50_000] or source.name.lower().endswith(".hgt")
    return binary and _TILES.holds(source)


_MEASUREMENTS = _kind("measurements.headers", name="_measurements")
_TILES = _kind("earth.tiles")
BINARY_KINDS = (
    Kind(lambda s: s.data.startswith(_WORKBOOKS), _read_workbook),
    Kind(_holds_tile, _TILES.read, optional=True),
    Kind(unusable.binary, unusable.refuse),
)
TEXT_KINDS = (
    _kind("cases.casefile", "geoloc-case"),
    Kind(lambda s: is_html(s.start), _read_page),
    _kind("earth.features", "^<", "_kml", optional=True),
    _kind("earth.features", '"type"', "_geojson", optional=True),
    _kind("earth.ionex", "ionex", optional=True),
    _kind("measurements.tdm", "^<|_tdm_|participant_1"),
    Kind(unusable.message, unusable.refuse),
    _kind("orbits.oem", "^<|_oem_|meta_stop"),
    _kind("orbits.opm", "^<|_opm_|x_dot"),
    # Before the two-line sets, which Space-Track's CSV has as columns.
    _kind("orbits.omm", "^[<{[/]|_omm_|motion"),
    _kind("orbits.sp3", r"#\w\w\d"),
    _kind("orbits.intelsat", r"ecf\s"),
    _kind("orbits.stk", r"stk\.v|ephemeris"),
    _kind("orbits.eleven", "lm[012]|l(on|at)[cs]"),
    _kind("earth.iers", r"ut1|\.00\s+[ip]"),
    _kind("setup.toml", "[=[]"),
    _kind("orbits.tle"),
    Kind(lambda s: not unusable.named(s) and _MEASUREMENTS.holds(s), _MEASUREMENTS.read),
    _kind("earth.stations", optional=True),
)
