"""Tells what a file or a text is by its content, and hands it to its reader."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.cases import casefile
from geoloc_gui.formats.earth import iers
from geoloc_gui.formats.measurements.columns import UnknownTable, header_score
from geoloc_gui.formats.measurements.headers import match_table
from geoloc_gui.formats.measurements.rows import RowsRead, read_rows
from geoloc_gui.formats.orbits import oem, omm, tle
from geoloc_gui.formats.orbits.checks import OrbitsRead
from geoloc_gui.formats.setup.toml import SetupRead, holds_setup, read_setup
from geoloc_gui.formats.text import workbook
from geoloc_gui.formats.text.decoding import (
    UnknownKind,
    check_size,
    decode,
    quoted,
    read_bytes,
    tidy,
)
from geoloc_gui.formats.text.markup import is_html, page_text, parse_json, parse_xml
from geoloc_gui.formats.text.table import Table, read_table

_NO_DATA = re.compile(
    r"\s*(No \w+ data found|Invalid query|GP data has not updated)", re.IGNORECASE
)
_JSON = re.compile(r'(?://.*\n\s*)?(\{\s*["}]|\[\s*[{\]]|\[{3})')


@dataclass(slots=True)
class Content:
    """All that one file holds, and `notes` on what was skipped or is in doubt."""

    file: str
    orbits: list[Orbit] = field(default_factory=list)
    broken_orbits: int = 0
    setup: SetupRead | None = None
    rows: list[RowsRead] = field(default_factory=list)
    ut1: Ut1Table | None = None
    saved: Case | None = None
    case_file: casefile.CaseFile | None = None
    unknown_tables: list[UnknownTable] = field(default_factory=list)
    recording: Path | None = None
    notes: list[Problem] = field(default_factory=list)


def read_file(path: Path, name: str, progress: Progress = unwatched) -> Content:
    if _is_recording(path):
        return Content(name, recording=path)
    data = read_bytes(path)
    content = read_data(data, name, progress)
    if content.saved:
        content.case_file = casefile.CaseFile.of(path, data)
    return content


def read_data(data: bytes, name: str, progress: Progress = unwatched) -> Content:
    if workbook.is_workbook(data):
        return _from_sheets(workbook.read_sheets(data, progress), name, progress)
    text = decode(data)
    content = _from_text(text.content, name, progress)
    if text.guessed_encoding and (sample := _foreign_name(content)):
        cause = (
            f"Its encoding is unclear: read as {text.guessed_encoding}, a name is {quoted(sample)}"
        )
        content.notes.append(Problem(cause, "If that is wrong, save it as UTF-8", name))
    return content


def read_text(text: str, name: str, progress: Progress = unwatched) -> Content:
    check_size(len(text))
    return _from_text(
        tidy(text.encode(errors="replace").decode().replace("\0", "")), name, progress
    )


def _is_recording(path: Path) -> bool:
    """Only a regular file is peeked into, as a pipe can be read just once."""
    from geoloc_gui.formats.recordings import is_recording

    try:
        return path.is_file() and is_recording(path)
    except OSError:
        return False


def _from_text(text: str, file: str, progress: Progress) -> Content:
    start = text[:200_000].lstrip()
    if not start:
        raise UnknownKind("There is nothing in it", "Check that it was saved or copied whole")
    if _NO_DATA.match(start):
        raise InputError(
            f"This is a server's answer, with no element sets: {quoted(start, 200)}",
            "Check the catalogue number or group, and fetch it again",
        )
    if casefile.holds_case(start):
        return Content(file, saved=casefile.read_case(text, progress))
    if is_html(start):
        return _from_page(text, file, progress)
    if start[0] == "<" and re.match(r"<[?!\w]", start):
        root = parse_xml(text)
        return _from_orbits(oem.read_xml(root, file) or omm.read_xml(root, file, progress), file)
    if _JSON.match(start):
        return _from_orbits(omm.read_json(parse_json(text), file, progress), file)
    if oem.holds_oem(start):
        return _from_orbits(oem.read_kvn(text, file, progress), file)
    if omm.holds_kvn(start):
        return _from_orbits(omm.read_kvn(text, file, progress), file)
    if iers.holds_finals(start):
        return Content(file, ut1=iers.read_finals(text))
    is_tabled = omm.names_columns(start)  # Space-Track's CSV has the two lines as columns too
    if holds_setup(start) and not is_tabled:
        read = read_setup(text, file)
        return Content(file, setup=read, notes=read.notes)
    if tle.holds_tle(start) and not is_tabled:
        return _from_orbits(tle.read_tle(text, file, progress), file)
    table = read_table(text, _score, part_of(progress, 0.0, 0.2))
    return _from_table(table, file, part_of(progress, 0.2, 1.0))


def _score(cells: list[str]) -> int:
    return max(header_score(cells), omm.header_score(cells))


def _from_page(page: str, file: str, progress: Progress) -> Content:
    text = page_text(page)
    try:
        if text.strip()[:1] != "<":
            content = _from_text(text, file, progress)
            if not content.unknown_tables:
                return content
    except UnknownKind:
        pass
    raise UnknownKind(
        f"This is a web page (HTML) with no data in it: {quoted(text, 200)}",
        "Fetch the data again, and save it as plain text",
    )


def _from_orbits(read: OrbitsRead, file: str) -> Content:
    if not read.orbits:
        if not read.skipped:
            raise UnknownKind("It holds no element set or ephemeris")
        first, more = read.skipped[0], len(read.skipped) - 1
        cause = first.cause + (f" ({more:,} more cannot be read either)" if more else "")
        raise InputError(cause, first.remedy, file, first.line)
    notes = [*read.skipped, *read.doubts]
    return Content(file, list(read.orbits), len(read.skipped), notes=notes)


def _from_table(table: Table, file: str, progress: Progress) -> Content:
    if omm.is_table(table):
        return _from_orbits(omm.read_csv(table, file, progress), file)
    content = Content(file)
    for part in match_table(table, file):
        if isinstance(part, UnknownTable):
            content.unknown_tables.append(part)
        else:
            content.rows.append(read_rows(part.body, part.matches, file, progress))
            content.notes += part.notes
    return content


def _from_sheets(sheets: dict[str, Table], file: str, progress: Progress) -> Content:
    """Sheets that are not understood are only noted, if another is."""
    content, faults = Content(file), []
    for title, table in sheets.items():
        name = file if len(sheets) == 1 else f"{file} [{title}]"
        try:
            text = "\n".join(" ".join(line.cells) for line in table.lines[:50])
            if tle.holds_tle(text) and not omm.is_table(table):
                sheet = _from_orbits(tle.read_tle(table.text(), name, progress), name)
            else:
                sheet = _from_table(table, name, progress)
        except InputError as error:
            known = error.problem
            faults.append(Problem(known.cause, known.remedy, name, known.line))
            continue
        content.orbits += sheet.orbits
        content.broken_orbits += sheet.broken_orbits
        content.rows += sheet.rows
        content.notes += sheet.notes
        content.unknown_tables += sheet.unknown_tables
    if content.rows or content.orbits:
        faults += [table.problem for table in content.unknown_tables]
        content.unknown_tables = []
    elif not content.unknown_tables:
        first = faults[0] if faults else Problem("The workbook is empty", "Fill it in")
        raise InputError(first.cause, first.remedy, first.file, first.line)
    content.notes += [
        Problem(f"The sheet is skipped: {f.cause}", f.remedy, f.file, f.line) for f in faults
    ]
    return content


def _foreign_name(content: Content) -> str:
    """A name that depends on the code page."""
    names = [orbit.name for orbit in content.orbits]
    names += [row.emitter for read in content.rows for row in read.rows]
    if content.setup:
        stated = content.setup.stated
        names += [stated.get("s", ""), stated.get("d", "")]
        names += [site["name"] for site in stated.get("site", ())]
    return next((name for name in names if not name.isascii()), "")
