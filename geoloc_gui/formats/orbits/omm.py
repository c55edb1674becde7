"""CCSDS orbit mean-elements messages (OMM), as KVN, XML, JSON or CSV."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, watched
from geoloc_gui.formats.orbits.checks import OrbitsRead, checked, designator, for_sgp4, keyword
from geoloc_gui.formats.source import Source
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import decimal_marks, read_number
from geoloc_gui.formats.text.table import Table
from geoloc_gui.formats.text.times import date_order, read_time
from geoloc_gui.wording.grammar import quoted

_ELEMENTS = {
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
}
_NEEDED = ("EPOCH", *_ELEMENTS)
_EXPECTED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE", "TEMEOFDATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "SGP4/SDP4", "TLE"),
}
_USED = {
    *_NEEDED,
    *_EXPECTED,
    "OBJECT_NAME",
    "OBJECT_ID",
    "NORAD_CAT_ID",
    "BSTAR",
    "EPHEMERIS_TYPE",
    "CLASSIFICATION_TYPE",
}
_AGAIN = "Fetch the set again"


class _Record(NamedTuple):
    fields: dict[str, str]
    line: int | None = None
    fault: str = ""


def holds(source: Source) -> bool:
    if source.xml is not None:
        return source.has_element("omm")
    if source.json is not None:
        return any(_header_score(list(each)) > 2 for each in _objects(source.json))
    return _holds_kvn(source.start) or _holds_table(source)


def read(source: Source) -> OrbitsRead:
    file, progress = source.file, source.progress
    if source.xml is not None:
        return _read_xml(source.xml, file, progress)
    if source.json is not None:
        return _read_json(source.json, file, progress)
    if _holds_kvn(source.start):
        return _read_kvn(source.text, file, progress)
    return _read_csv(source.table(_header_score), file, progress)


def _holds_table(source: Source) -> bool:
    if not re.search(r"(?i)mean.?motion", source.start[:50_000]):
        return False
    table = source.table(_header_score)
    at = table.header_index(_header_score)
    return at is not None and _header_score(table.lines[at].cells) > 2


def _holds_kvn(start: str) -> bool:
    return bool(re.search(r"(?:_OMM_VERS|MEAN_MOTION)\s*=", start, re.IGNORECASE))


def _header_score(cells: Sequence[str]) -> int:
    return len({_key(cell) for cell in cells}.intersection(_NEEDED))


def _read_kvn(text: str, file: str, progress: Progress) -> OrbitsRead:
    records: list[_Record] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, value = keyword(line)
        opens = key.endswith("_OMM_VERS")
        if opens or (key in _USED and (not records or key in records[-1].fields)):
            records.append(_Record({}, number))
        if key in _USED:
            records[-1].fields[key] = (
                value if key == "OBJECT_NAME" else value.partition("[")[0].strip()
            )
    if records and "BSTAR" not in records[-1].fields and any("BSTAR" in r.fields for r in records):
        records[-1] = records[-1]._replace(fault="is cut short")
    return _element_sets(records, file, progress)


def _read_xml(root: Element, file: str, progress: Progress) -> OrbitsRead:
    records = [
        _Record({each.tag: (each.text or "").strip() for each in segment.iter()})
        for message in root.iter("omm")
        for segment in message.iter("segment")
    ]
    return _element_sets(records, file, progress)


def _read_json(document: Any, file: str, progress: Progress) -> OrbitsRead:
    records = [
        _Record({_key(key): str(value).strip() for key, value in each.items() if value is not None})
        for each in _objects(document)
    ]
    return _element_sets(records, file, progress)


def _objects(document: Any) -> Iterator[dict[str, Any]]:
    """A list of sets, one set, or a list inside a wrapper."""
    if isinstance(document, dict):
        lists = [each for each in document.values() if isinstance(each, list)]
        wraps = lists and not _header_score(list(document))
        document = [each for inner in lists for each in inner] if wraps else [document]
    return (each for each in document if isinstance(each, dict))


def _read_csv(table: Table, file: str, progress: Progress) -> OrbitsRead:
    at = table.header_index(_header_score) or 0
    keys = [_key(cell) for cell in table.lines[at].cells]
    needed = max(index for index, key in enumerate(keys) if key in _USED) + 1
    records = []
    for number, cells in table.lines[at + 1 :]:
        if sum(map(bool, cells)) < 2 or cells[0].startswith("#") or cells == table.lines[at].cells:
            continue
        may_be_cut = table.open_ended and number == table.lines[-1].number  # even within a cell
        shifted = len(cells) < (len(keys) if may_be_cut else needed) or any(cells[len(keys) :])
        fault = f"has {len(cells)} cells, and the header {len(keys)}" if shifted else ""
        records.append(_Record(dict(zip(keys, cells, strict=False)), number, fault))
    return _element_sets(records, file, progress)


def _key(written: str) -> str:
    return written.strip().upper().replace(" ", "_")


def _element_sets(records: list[_Record], file: str, progress: Progress) -> OrbitsRead:
    orbits, skipped, doubts = [], [], []
    order = date_order(record.fields.get("EPOCH", "") for record in records)
    sample = (record.fields.get(key, "") for record in records[:100] for key in _ELEMENTS)
    marks = frozenset(decimal_marks(sample))
    for index, record in enumerate(watched(records, progress)):
        fields = record.fields
        who = fields.get("NORAD_CAT_ID") or fields.get("OBJECT_NAME")
        title = f"The element set of {quoted(who)}" if who else f"Element set {index + 1}"
        try:
            elements, doubt = _element_set(record, title, marks, order)
        except InputError as error:
            skipped.append(Problem(error.problem.cause, error.problem.remedy, file, record.line))
            continue
        orbits.append(elements)
        if doubt:
            doubts.append(
                Problem(f"{title} {doubt}", "Load the file as it was fetched", file, record.line)
            )
    if len(doubts) > 1:
        first = doubts[0]
        doubts = [
            Problem(
                f"{first.cause}, and {len(doubts) - 1:,} more are in doubt",
                first.remedy,
                file,
                first.line,
            )
        ]
    return OrbitsRead(tuple(orbits), tuple(skipped), tuple(doubts))


def _element_set(
    record: _Record, title: str, marks: frozenset[str], order: str
) -> tuple[ElementSet, str]:
    """The set, and what is doubtful about it."""
    fields = record.fields
    if record.fault:
        raise InputError(f"{title} {record.fault}", _AGAIN)
    for key, allowed in _EXPECTED.items():
        if fields.get(key) and fields[key].upper() not in allowed:
            raise InputError(
                f"{title} has {key} = {quoted(fields[key])}, where SGP4 needs {allowed[0]}",
                "Use an ordinary element set, or an ephemeris",
            )
    if missing := [key for key in _NEEDED if not fields.get(key)]:
        raise InputError(f"{title} lacks {', '.join(missing)}", _AGAIN)
    name = " ".join(fields.get("OBJECT_NAME", "").split())
    launch = designator(plain(fields.get("OBJECT_ID", "")))
    written_id = re.sub(r"[.,]0+$|[ ,](?=\d{3})", "", plain(fields.get("NORAD_CAT_ID", "")))
    satellite_id = catalogue_number(written_id) if written_id else launch or name
    if not satellite_id:
        raise InputError(f"{title} has no catalogue number in NORAD_CAT_ID", _AGAIN)

    key = "EPOCH"
    try:
        epoch = read_time(fields[key], order)
        numbers = []
        for key in (*_ELEMENTS, "BSTAR"):
            numbers.append(read_number(fields.get(key) or "0", marks=marks).value)
    except InputError as error:
        raise InputError(f"{title}, {key}: {error.problem.cause}", error.problem.remedy) from error
    values: dict[str, Any] = dict(zip(_ELEMENTS.values(), numbers, strict=False))
    elements = checked(
        ElementSet(
            satellite_id,
            name,
            epoch.time_ns,
            **values,
            bstar=numbers[-1],
            designator=launch,
            supplemental=fields.get("CLASSIFICATION_TYPE") == "C",
        )
    )
    elements, converted = for_sgp4(elements, fields.get("EPHEMERIS_TYPE", "")[:1])
    if epoch.step_s > 1 or (epoch.step_s == 1 and "T" not in fields["EPOCH"]):
        return elements, "has an epoch that a spreadsheet may have rounded, at 3 to 8 km a second"
    if elements.mean_motion_rev_day > 11 and not fields.get("BSTAR"):
        return elements, "has no BSTAR, so its drag is taken as none"
    return elements, converted
