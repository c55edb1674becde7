"""A case to the newest version's document, and a document of any version to a case.

A part's key is the name of a field of its class; `time_utc` is the text of `time_ns`.
"""

import math
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from geoloc_gui.case import Case, Choice, Particulars, SignalParticulars, State
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.core.earth.ionosphere import Ionosphere, TecMap
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.core.model.carriers import (
    Carrier,
    CarrierKind,
    CarrierStatus,
    PlannedCarrier,
    Terminal,
)
from geoloc_gui.core.model.origin import Channel, Fact, Origin, RecordingFile, Trace
from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Motion, Satellite, Setup, StatedSignal
from geoloc_gui.core.model.transponders import Beam, Transponder
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.covariance import Covariance
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.eleven import ElevenParameters
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.orbits.flight import Burn, Craft
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.state_vector import StateVector
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, watched
from geoloc_gui.core.utc import NS_PER_DAY, format_utc
from geoloc_gui.formats.cases import version_1 as v1
from geoloc_gui.formats.cases import version_2 as v2
from geoloc_gui.formats.cases import version_3 as v3
from geoloc_gui.formats.cases.arrays import packed, unpacked
from geoloc_gui.formats.orbits.checks import check_samples, checked
from geoloc_gui.formats.text.table import check_row_count
from geoloc_gui.formats.text.values import parse_time

_LIVE = (
    *(Particulars, SignalParticulars, Choice, UnreadCell),
    *(Setup, Site, KnownSite, Region, Satellite, Manoeuvre),
    *(ElementSet, Ephemeris, ElevenParameters, StateVector, Covariance, Craft, Burn),
    *(Tile, TecMap, Stations, Transponder, Beam),
    *(PlannedCarrier, Carrier, Terminal, Origin, Channel, RecordingFile, Trace, Fact),
)
_SCHEMAS: dict[int, Any] = {1: v1, 2: v2, 3: v3}
_NEWEST = vars(v1) | vars(v2) | vars(v3)
PARTS: dict[type, type[v1.Part]] = {cls: _NEWEST[cls.__name__] for cls in _LIVE}
PARTS[StatedSignal] = v3.Signal
_ENUMS: dict[tuple[type, str], type[Enum]] = {
    (Site, "datum"): Datum,
    (KnownSite, "datum"): Datum,
    (Stations, "datums"): Datum,
    (Setup, "emitter_motion"): Motion,
    (Carrier, "status"): CarrierStatus,
    (Carrier, "kind"): CarrierKind,
}
_LISTS = ("signals", "chosen", "plan", "carriers", "transponders", "beams", "surveyed")
_CLASSES = {part: cls for cls, part in PARTS.items()}
_CLASSES |= {v1.ElementSet: ElementSet, v1.Ephemeris: Ephemeris}
_CLASSES |= {v2.Ephemeris: Ephemeris, v2.StateVector: StateVector}
_MEMBERS = {  # of each class: the keys, their fields, and whether None is written
    cls: [
        (key, key.replace("_utc", "_ns"), f.is_required()) for key, f in part.model_fields.items()
    ]
    for cls, part in PARTS.items()
}
_PLAIN = {float, str, bool}  # most values, which are taken as they are
_ROW_KEYS = [
    key for key in v3.Row.model_fields if key not in ("time_utc", "use", "unread", "origin")
]
_UT1_COLUMNS = ("ut1_minus_utc_s", "pole_x_arcsec", "pole_y_arcsec", "ut1_sigma_s")
_BARE = {"format": "", "version": 3, "written_by": "", "rows": [], "orbits": [], "ut1": []}
_MEND = "Open an earlier copy, or mend it"
_Part = TypeVar("_Part", bound=v1.Part)


def document_of(
    case: Case, orbits: Iterable[Orbit], ut1: Ut1Table, summary: dict[str, Any] | None
) -> dict[str, Any]:
    """Returns what follows the format and version. Nothing is written that would not be read."""
    check_row_count(len(case.rows))
    origins = {id(row.origin): row.origin for row in case.rows if row.origin}
    indices = {key: index for index, key in enumerate(origins)}
    rows = [_stored_row(row, indices.get(id(row.origin))) for row in case.rows]
    for number, row in enumerate(rows, 1):
        _validated(v3.Row, row, f"measurement {number}", "Correct it")
    typed = {
        "title": case.title,
        "state": case.state.value,
        "notes": case.notes,
        **({"summary": summary} if summary is not None else {}),
        "particulars": _stored(case.particulars),
        "target": _stored(case.target),
        "clock_utc": _utc(case.clock_ns),
        "setup": _stored(case.setup),
        **{name: _stored(getattr(case, name)) for name in _LISTS},
        "origins": list(map(_stored, origins.values())),
    }
    _validated(v3.Setup, typed["setup"], "the setup", "Correct it")
    _validated(v3.Document, _BARE | typed, "its outline", "Correct it")
    return typed | {
        "rows": rows,
        "orbits": [_stored(orbit) for orbit in orbits],
        "ut1": _stored_ut1(ut1),
        "tiles": list(map(_stored_once, case.ground.tiles)),
        "tec_maps": list(map(_stored_once, case.ionosphere.maps)),
        "stations": _stored_once(case.stations) if case.stations else None,
    }


def case_from(document: dict[str, Any], progress: Progress) -> Case:
    """Reads a document of any version. Its rows and orbits are held to that version's schema."""
    version = document.get("version")
    if type(version) is not int or version not in _SCHEMAS:
        raise InputError("The case does not say which version of the format it is in", _MEND)
    schema = _SCHEMAS[version]
    if version == 1:
        document = v2.upgraded(_validated(v1.Document, document, "its outline"))
    if version in (1, 2):
        document = v3.upgraded(_validated(v2.Document, document, "its outline"))
    whole = _validated(v3.Document, document, "its outline")
    check_row_count(len(whole.rows))
    origins, rows, orbits = _live(whole.origins), [], []
    share = len(whole.rows) / max(len(whole.rows) + len(whole.orbits), 1)
    for number, each in enumerate(watched(whole.rows, part_of(progress, 0.0, share)), 1):
        rows.append(_row(schema.Row, each, origins, f"measurement {number}"))
    for number, each in enumerate(watched(whole.orbits, part_of(progress, share, 1.0)), 1):
        orbits.append(_orbit(schema.ORBITS, each, f"orbit {number}"))
    return Case(
        setup=_live(whole.setup),
        catalog=Catalog(tuple(orbits)),
        rows=tuple(rows),
        ut1=_ut1(whole.ut1),
        notes=whole.notes,
        particulars=_live(whole.particulars),
        ground=Ground(tiles=_live(whole.tiles)),
        ionosphere=Ionosphere(_live(whole.tec_maps)),
        stations=_live(whole.stations) or Stations(),
        title=whole.title,
        state=State(whole.state),
        target=_live(whole.target),
        clock_ns=_ns(whole.clock_utc),
        **{name: _live(getattr(whole, name)) for name in _LISTS},
    )


def _validated(part: type[_Part], data: object, place: str, remedy: str = _MEND) -> _Part:
    try:
        return part.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(
            f"The case is faulty in {place}, at {key or 'its top'}: {first['msg']}", remedy
        ) from error


def _stored(value: Any) -> Any:
    if isinstance(value, tuple):
        return [each if type(each) in _PLAIN else _stored(each) for each in value]
    if isinstance(value, np.ndarray):
        return packed(value)
    if isinstance(value, Segment):
        return _stored_segment(value)
    if isinstance(value, np.generic):
        return value.item()
    if type(value) not in PARTS:
        return value.value if isinstance(value, Enum) else value
    stored = {}
    for key, name, required in _MEMBERS[type(value)]:
        member = getattr(value, name)
        if type(member) not in _PLAIN:
            member = _stored(member) if key == name else _utc(member)
        if member is not None or required:
            stored[key] = member
    return stored


@lru_cache(maxsize=16)
def _stored_once(value: Tile | TecMap | Stations) -> Any:
    """Packing takes a second a tile, and a case is saved again and again."""
    return _stored(value)


def _live(saved: Any) -> Any:
    if isinstance(saved, list):
        return tuple(map(_live, saved))
    if type(saved) is v2.Array:
        return unpacked(saved)
    if type(saved) in (v1.Segment, v2.Segment):
        return _segment(saved)
    if type(saved) not in _CLASSES:
        return saved
    cls, members = _CLASSES[type(saved)], vars(saved).copy()
    if issubclass(cls, Orbit):
        del members["kind"]
    for key, member in list(members.items()):
        if key[-4:] == "_utc":
            members[key[:-3] + "ns"] = _ns(members.pop(key))
        elif member is not None and (enum := _ENUMS.get((cls, key))):
            members[key] = enum(member) if type(member) is str else tuple(map(enum, member))
        elif type(member) not in _PLAIN:
            members[key] = _live(member)
    return cls(**members)


def _utc(time_ns: int | None) -> str | None:
    return None if time_ns is None else format_utc(time_ns)


def _ns(time_utc: str | None) -> int | None:
    return None if time_utc is None else parse_time(time_utc)


def _stored_row(row: Row, origin_index: int | None) -> dict[str, Any]:
    """Rows are many, so what is empty is left out."""
    stored = {
        "emitter": row.emitter,
        "time_utc": _utc(row.time_ns),
        **{key: getattr(row, key) for key in _ROW_KEYS},
        "use": "" if row.use is Use.AUTO else row.use.value,
        "unread": _stored(row.unread) if row.unread else None,
        "origin": origin_index,
    }
    return {k: v for k, v in stored.items() if v is not None and v is not False and v != ""}


def _row(part: type[v1.Row], data: object, origins: tuple[Origin, ...], place: str) -> Row:
    saved = _validated(part, data, place)
    members: dict[str, Any] = vars(saved) | {"use": Use(saved.use), "unread": _live(saved.unread)}
    index = members.pop("origin", None)
    if index is not None and index >= len(origins):
        raise InputError(f"The case is faulty in {place}: its origin is missing", _MEND)
    origin = None if index is None else origins[index]
    return Row(time_ns=_ns(members.pop("time_utc")), origin=origin, **members)


def _orbit(kinds: dict[str, type[v1.Part]], data: dict[str, Any], place: str) -> Orbit:
    saved = _validated(kinds.get(str(data.get("kind")), kinds["element set"]), data, place)
    try:
        return checked(_live(saved))
    except InputError as error:
        raise InputError(f"The case is faulty in {place}: {error.problem.cause}", _MEND) from error


def _stored_ut1(ut1: Ut1Table) -> list[dict[str, Any]]:
    days: list[dict[str, Any]] = [{"date": format_utc(day * NS_PER_DAY)[:10]} for day in ut1.days]
    for key in _UT1_COLUMNS:
        for day, value in zip(days, getattr(ut1, key), strict=False):  # a column may be empty
            if not math.isnan(value):
                day[key] = value
    for number in ut1.extrapolated:
        days[ut1.days.index(number)]["extrapolated"] = True
    return days


def _ut1(saved: list[v2.Ut1]) -> Ut1Table:
    days = dict(sorted({parse_time(each.date) // NS_PER_DAY: each for each in saved}.items()))
    columns = {
        key: tuple(math.nan if (v := getattr(each, key)) is None else v for each in days.values())
        for key in _UT1_COLUMNS
    }
    guessed = tuple(day for day, each in days.items() if each.extrapolated)
    return Ut1Table(tuple(days), extrapolated=guessed, **columns)


def _stored_segment(segment: Segment) -> dict[str, Any]:
    return {
        "frame": "Earth-fixed" if segment.earth_fixed else "TEME",
        "start_utc": format_utc(segment.start_ns),
        "end_utc": format_utc(segment.end_ns),
        "time_utc": list(map(format_utc, segment.time_ns.tolist())),
        "states": np.vstack([segment.position_m, segment.velocity_m_s]).T.tolist(),
        "has_velocities": segment.has_velocities,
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
    earth_fixed, given = saved.frame == "Earth-fixed", getattr(saved, "has_velocities", True)
    return Segment(time_ns, states[:3], states[3:], earth_fixed, start_ns, end_ns, given)
