"""The `.geoloc` file: a case as JSON, with all that its fixes depend on."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.rotation import Ut1Table, laid_over
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import MAX_BYTES
from geoloc_gui.formats.text.markup import parse_json
from geoloc_gui.formats.text.output import write_atomic
from geoloc_gui.version import __version__
from geoloc_gui.wording.grammar import quoted

SUFFIX = ".geoloc"
FORMAT = "geoloc-case"
VERSION = 3
FEW_ORBITS = 200  # so few were chosen by hand, and are all kept

_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')


class ChangedOnDisk(InputError):
    """Another window or program has written the file since."""


def holds(source: Source) -> bool:
    return source.start.startswith("{") and bool(_MARK.search(source.start))


def read(source: Source) -> Content:
    case = read_case(source.text, source.progress)
    file = CaseFile.of(source.path, source.data) if source.path else None
    content = Content(source.file, saved=case, case_file=file)
    timed = any(row.time_ns is not None for row in case.rows)
    if _version(source.start) == 1 and timed and case.setup.forces:
        cause = (
            "The case was saved before orbits obeyed the forces and signals passed through the "
            "air. Both now count, so its fixes may move; the setup can switch them off"
        )
        content.notes.append(Problem(cause, "", source.file))
    return content


def read_case(text: str, progress: Progress = unwatched) -> Case:
    from geoloc_gui.formats.cases.document import case_from

    document = parse_json(text)
    version = document.get("version")
    if type(version) is int and version > VERSION:
        writer = quoted(str(document.get("written_by", "a newer version")))
        raise InputError(
            f"This case was written by {writer} in format version {version}, which is newer than "
            f"the version {VERSION} that geoloc {__version__} reads",
            "Update the program; the file is untouched",
        )
    return case_from(document, progress)


def save_case(
    path: Path | str,
    case: Case,
    known: CaseFile | None = None,
    summary: dict[str, Any] | None = None,
) -> CaseFile:
    """Writes the whole case or nothing. If the file is `known`, it must not have changed since."""
    path = Path(path)
    data, old = case_bytes(case, orbits_used(case), summary), _present(path)
    if old is not None and (version := _version(old[:1000].decode(errors="replace"))) > VERSION:
        raise InputError(
            f"The file holds a case in the newer format version {version}, and is left untouched",
            "Save under another name",
            str(path),
        )
    same = known and os.path.realpath(known.path) == os.path.realpath(path)
    if known and same and old is not None and CaseFile.of(path, old).digest != known.digest:
        raise ChangedOnDisk(
            "Another window or program has changed the file since it was opened here",
            "Save under another name to keep both",
            str(path),
        )
    write_atomic(path, data)
    return CaseFile.of(path, data)


def _present(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() and path.stat().st_size <= MAX_BYTES else None
    except OSError:
        return None  # writing will say what is wrong


def _version(text: str) -> int:
    """0 if the text does not start as a case does."""
    version = re.search(r'"version"\s*:\s*(\d{1,9})', text[:1000])
    return int(version[1]) if version and _MARK.search(text[:1000]) else 0


def case_bytes(case: Case, orbits: Iterable[Orbit], summary: dict[str, Any] | None = None) -> bytes:
    """The `summary` of its fixes stands near the head, where a list of incidents reads it."""
    from geoloc_gui.formats.cases.document import document_of

    document = {"format": FORMAT, "version": VERSION, "written_by": f"geoloc {__version__}"}
    parts = document | document_of(case, orbits, _ut1_used(case), summary)
    try:
        text = "{\n" + ",\n".join(_members(parts)) + "\n}\n"
    except ValueError as error:
        raise InputError("The case holds a number that is not finite", "Correct it") from error
    data = text.encode()
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The case is larger than the limit of {MAX_BYTES // 1_000_000} MB",
            "Remove terrain tiles or stations in the setup, or export its measurements as CSV",
        )
    return data


def _members(document: dict[str, Any]) -> Iterator[str]:
    """A row or an orbit to a line, to be compared; ASCII, so that no editor can spoil it."""
    encode = json.JSONEncoder(allow_nan=False).encode
    for key, value in document.items():
        if isinstance(value, list) and value:
            yield f' "{key}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]"
        else:
            yield f' "{key}": {encode(value)}'


def satellites_named(case: Case) -> list[str]:
    """The numbers and names that the setup and the rows give, each once."""
    keys = [case.setup.s, case.setup.d, *(entry.id for entry in case.setup.satellites)]
    keys += [key for row in case.rows for key in (row.sat_s, row.sat_d) if key]
    return list(dict.fromkeys(filter(None, keys)))


def orbits_used(case: Case) -> list[Orbit]:
    """Returns every orbit of the satellites that the case names, and not a whole catalogue."""
    catalog = case.catalog
    if len(catalog.orbits) <= FEW_ORBITS:
        return list(catalog.orbits)
    keys = {*satellites_named(case), *(each.satellite for each in case.transponders)}
    ids = {satellite_id for key in keys for satellite_id in catalog.matches(key)}
    return [orbit for orbit in catalog.orbits if orbit.id in ids or orbit.kind != "element set"]


def _ut1_used(case: Case) -> Ut1Table:
    """UT1 round the rows' days, as a later built-in table will differ, and the days loaded."""
    row_days = {row.time_ns // NS_PER_DAY for row in case.rows if row.time_ns is not None}
    days = sorted({day + step for day in row_days for step in (-1, 0, 1, 2)})
    if not days:
        return case.ut1
    time_ns = np.array(days) * NS_PER_DAY
    offsets_s, sigmas_s = case.ut1.offset_s(time_ns).tolist(), case.ut1.sigma_s(time_ns).tolist()
    guessed = [day for day in days if not case.ut1.covers(day * NS_PER_DAY + NS_PER_DAY // 2)]
    both = laid_over(Ut1Table(tuple(days), tuple(offsets_s), ut1_sigma_s=tuple(sigmas_s)), case.ut1)
    return replace(both, extrapolated=tuple(sorted({*guessed, *both.extrapolated})))
