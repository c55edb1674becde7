"""CCSDS orbit mean-elements messages (OMM), as KVN, XML, JSON or CSV."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import watched
from geoloc_gui.formats.orbits.checks import checked, designator, first_of, for_sgp4, keyword
from geoloc_gui.formats.source import Content, Source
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
_NAMING = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
_USED = {*_NEEDED, *_EXPECTED, *_NAMING, "BSTAR", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE"}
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
    return _holds_kvn(source.start) or any(_header_score(row) > 2 for row in source.first_rows)


def read(source: Source) -> Content:
    content, records = Content(source.file), _records(source)
    order = date_order(record.fields.get("EPOCH", "") for record in records)
    sample = (record.fields.get(key, "") for record in records[:100] for key in _ELEMENTS)
    marks = frozenset(decimal_marks(sample))
    for index, record in enumerate(watched(records, source.progress)):
        who = record.fields.get("NORAD_CAT_ID") or record.fields.get("OBJECT_NAME")
        title = f"The element set of {quoted(who)}" if who else f"Element set {index + 1}"
        with content.skipping(record.line):
            elements, doubt = _element_set(record, title, marks, order)
            content.orbits.append(elements)
            if doubt:
                content.note(f"{title} {doubt}", "Load the file as it was fetched", record.line)
    content.notes = first_of(content.notes)
    return content


def _records(source: Source) -> list[_Record]:
    if source.xml is not None:
        return [
            _Record({each.tag: (each.text or "").strip() for each in segment.iter()})
            for message in source.xml.iter("omm")
            for segment in message.iter("segment")
        ]
    if source.json is not None:
        return [
            _Record({_key(key): str(v).strip() for key, v in each.items() if v is not None})
            for each in _objects(source.json)
        ]
    if _holds_kvn(source.start):
        return _kvn_records(source.text)
    return _table_records(source.table(_header_score))


def _holds_kvn(start: str) -> bool:
    return bool(re.search(r"(?:_OMM_VERS|MEAN_MOTION)\s*=", start, re.IGNORECASE))


def _header_score(cells: Sequence[str]) -> int:
    return len({_key(cell) for cell in cells}.intersection(_NEEDED))


def _kvn_records(text: str) -> list[_Record]:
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
    return records


def _objects(document: Any) -> Iterator[dict[str, Any]]:
    """A list of sets, one set, or a list inside a wrapper."""
    if isinstance(document, dict):
        lists = [each for each in document.values() if isinstance(each, list)]
        wraps = lists and not _header_score(list(document))
        document = [each for inner in lists for each in inner] if wraps else [document]
    return (each for each in document if isinstance(each, dict))


def _table_records(table: Table) -> list[_Record]:
    at = table.header_index(_header_score) or 0
    keys = [_key(cell) for cell in table.lines[at].cells]
    needed = max((index + 1 for index, key in enumerate(keys) if key in _USED), default=0)
    records = []
    for number, cells in table.lines[at + 1 :]:
        if sum(map(bool, cells)) < 2 or cells[0].startswith("#") or cells == table.lines[at].cells:
            continue
        may_be_cut = table.open_ended and number == table.lines[-1].number  # even within a cell
        shifted = len(cells) < (len(keys) if may_be_cut else needed) or any(cells[len(keys) :])
        fault = f"has {len(cells)} cells, and the header {len(keys)}" if shifted else ""
        records.append(_Record(dict(zip(keys, cells, strict=False)), number, fault))
    return records


def _key(written: str) -> str:
    return written.strip().upper().replace(" ", "_")


def _element_set(
    record: _Record, title: str, marks: frozenset[str], order: str
) -> tuple[ElementSet, str]:
    """The set, and what is doubtful about it."""
    fields = record.fields
    if record.fault:
        raise InputError(f"{title} {record.fault}", _AGAIN)
    for key, allowed in _EXPECTED.items():
        if fields.get(key) and fields[key].upper() not in allowed:
            cause = f"{title} has {key} = {quoted(fields[key])}, where SGP4 needs {allowed[0]}"
            raise InputError(cause, "Use an ordinary element set, or an ephemeris")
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
