"""A case to the newest version's document, and a document of any version to a case.

A part's key is the name of a field of its class; `time_utc` is the text of `time_ns`.
"""

from collections.abc import Iterable
from enum import Enum
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import ValidationError

from geoloc_gui.case import Case, Particulars
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Satellite, Setup, StatedSignal
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, watched
from geoloc_gui.core.utc import NS_PER_DAY, format_utc
from geoloc_gui.formats.cases import version_1 as v1
from geoloc_gui.formats.cases import version_2 as v2
from geoloc_gui.formats.orbits.checks import check_samples, checked
from geoloc_gui.formats.text.table import check_row_count
from geoloc_gui.formats.text.values import parse_time

PARTS: dict[type, type[v1.Part]] = {
    Particulars: v1.Particulars,
    Setup: v2.Setup,
    Site: v2.Site,
    KnownSite: v2.KnownSite,
    Region: v1.Region,
    StatedSignal: v2.Signal,
    Satellite: v2.Satellite,
    Manoeuvre: v2.Manoeuvre,
    UnreadCell: v1.UnreadCell,
    ElementSet: v1.ElementSet,
    Ephemeris: v1.Ephemeris,
}
_CLASSES = {part: cls for cls, part in PARTS.items()}
_FIELDS = {cls: part.model_fields for cls, part in PARTS.items()}
_ROW_KEYS = [key for key in v2.Row.model_fields if key not in ("time_utc", "use", "unread")]
_MEND = "Open an earlier copy, or mend it"
_Part = TypeVar("_Part", bound=v1.Part)


def document_of(case: Case, orbits: Iterable[Orbit], ut1: Ut1Table) -> dict[str, Any]:
    """What follows the format and version. Nothing is written that would not be read back."""
    setup, rows = _stored(case.setup), [_stored_row(row) for row in case.rows]
    _validated(v2.Setup, setup, "the setup", "Correct it")
    check_row_count(len(rows))
    for number, row in enumerate(rows, 1):
        _validated(v2.Row, row, f"row {number}", "Correct it")
    return {
        "notes": case.notes,
        "particulars": _stored(case.particulars),
        "setup": setup,
        "rows": rows,
        "orbits": [_stored(orbit) for orbit in orbits],
        "ut1": [
            {"date": format_utc(day * NS_PER_DAY)[:10], "ut1_minus_utc_s": offset_s}
            | ({"extrapolated": True} if day in ut1.extrapolated else {})
            for day, offset_s in zip(ut1.days, ut1.ut1_minus_utc_s, strict=True)
        ],
    }


def case_from(document: dict[str, Any], progress: Progress) -> Case:
    schema = v1 if document.get("version") == 1 else v2
    if schema is v1:
        document = v2.upgraded(_validated(v1.Document, document, "its outline"))
    whole = _validated(v2.Document, document, "its outline")
    check_row_count(len(whole.rows))
    rows, orbits = [], []
    share = len(whole.rows) / max(len(whole.rows) + len(whole.orbits), 1)
    for number, each in enumerate(watched(whole.rows, part_of(progress, 0.0, share)), 1):
        rows.append(_row(_validated(schema.Row, each, f"row {number}")))
    for number, each in enumerate(watched(whole.orbits, part_of(progress, share, 1.0)), 1):
        orbits.append(_orbit(schema.ORBITS, each, f"orbit {number}"))
    days = {parse_time(each.date) // NS_PER_DAY: each for each in whole.ut1}
    ut1 = Ut1Table(
        tuple(sorted(days)),
        tuple(days[day].ut1_minus_utc_s for day in sorted(days)),
        tuple(day for day in sorted(days) if days[day].extrapolated),
    )
    setup, particulars = _live(whole.setup), _live(whole.particulars)
    return Case(setup, Catalog(tuple(orbits)), tuple(rows), ut1, whole.notes, particulars)


def _validated(part: type[_Part], data: object, place: str, remedy: str = _MEND) -> _Part:
    try:
        return part.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(
            f"The case is faulty in {place}, at {key}: {first['msg']}", remedy
        ) from error


def _stored(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_stored(each) for each in value]
    if isinstance(value, Segment):
        return _stored_segment(value)
    if type(value) not in PARTS:
        return value.value if isinstance(value, Enum) else value
    stored = {}
    for key, field in _FIELDS[type(value)].items():
        if key == "kind":
            member = get_args(field.annotation)[0]
        elif key.endswith("_utc"):
            member = _utc(getattr(value, key[:-3] + "ns"))
        else:
            member = _stored(getattr(value, key))
        if member is not None or field.is_required():
            stored[key] = member
    return stored


def _live(saved: Any) -> Any:
    if isinstance(saved, list):
        return tuple(map(_live, saved))
    if type(saved) is v1.Segment:
        return _segment(saved)
    if type(saved) not in _CLASSES:
        return saved
    members: dict[str, Any] = {}
    for key, member in vars(saved).items():
        if key.endswith("_utc"):
            members[key[:-3] + "ns"] = _ns(member)
        elif key != "kind":
            members[key] = Datum(member) if key == "datum" else _live(member)
    return _CLASSES[type(saved)](**members)


def _utc(time_ns: int | None) -> str | None:
    return None if time_ns is None else format_utc(time_ns)


def _ns(time_utc: str | None) -> int | None:
    return None if time_utc is None else parse_time(time_utc)


def _stored_row(row: Row) -> dict[str, Any]:
    """Rows are many, so what is empty is left out."""
    stored = {
        "emitter": row.emitter,
        "time_utc": _utc(row.time_ns),
        **{key: getattr(row, key) for key in _ROW_KEYS},
        "use": "" if row.use is Use.AUTO else row.use.value,
        "unread": _stored(row.unread) if row.unread else None,
    }
    return {k: v for k, v in stored.items() if v is not None and v is not False and v != ""}


def _row(saved: v1.Row) -> Row:
    members: dict[str, Any] = vars(saved) | {"use": Use(saved.use), "unread": _live(saved.unread)}
    return Row(time_ns=_ns(members.pop("time_utc")), **members)


def _orbit(kinds: dict[str, type[v1.Part]], data: dict[str, Any], place: str) -> Orbit:
    saved = _validated(kinds.get(str(data.get("kind")), kinds["element set"]), data, place)
    try:
        orbit = _live(saved)
        return checked(orbit) if isinstance(orbit, ElementSet) else orbit
    except InputError as error:
        raise InputError(f"The case is faulty in {place}: {error.problem.cause}", _MEND) from error


def _stored_segment(segment: Segment) -> dict[str, Any]:
    return {
        "frame": "Earth-fixed" if segment.earth_fixed else "TEME",
        "start_utc": format_utc(segment.start_ns),
        "end_utc": format_utc(segment.end_ns),
        "time_utc": list(map(format_utc, segment.time_ns.tolist())),
        "states": np.vstack([segment.position_m, segment.velocity_m_s]).T.tolist(),
    }


def _segment(saved: v1.Segment) -> Segment:
    time_ns = np.array(list(map(parse_time, saved.time_utc)), dtype=np.int64)
    start_ns, end_ns = parse_time(saved.start_utc), parse_time(saved.end_utc)
    if not (
        0 < len(time_ns) == len(saved.states) and time_ns[0] <= start_ns < end_ns <= time_ns[-1]
    ):
        raise InputError("Its times and states disagree")
    states = np.array(saved.states).T.copy()
    check_samples(time_ns, states[:3], states[3:])
    return Segment(time_ns, states[:3], states[3:], saved.frame == "Earth-fixed", start_ns, end_ns)
