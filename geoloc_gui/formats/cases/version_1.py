"""Version 1 of the case file. Files last for ever: any change here needs a new version."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from geoloc_gui.case import Case, Particulars
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, watched
from geoloc_gui.core.utc import NS_PER_DAY, format_utc
from geoloc_gui.formats.orbits.checks import check_samples, checked
from geoloc_gui.formats.setup.keys import setup_from, stated_in
from geoloc_gui.formats.setup.toml import check_setup
from geoloc_gui.formats.text.table import check_row_count
from geoloc_gui.formats.text.values import parse_time

_Number = Annotated[float, Field(ge=-1e15, le=1e15)]
_Sigma = Annotated[float, Field(gt=0, le=1e15)]
_Text = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class _Particulars(_Part):
    monitoring_station: _Text = ""
    affected_service: _Text = ""
    emission_class: _Text = ""
    bandwidth: _Text = ""
    polarisation: _Text = ""


class _ElementSet(_Part):
    kind: Literal["element set"]
    id: _Text
    name: _Text
    designator: _Text
    epoch_utc: str
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float


class _Segment(_Part):
    frame: Literal["Earth-fixed", "TEME"]
    start_utc: str
    end_utc: str
    time_utc: list[str]
    states: list[Annotated[list[float], Field(min_length=6, max_length=6)]]  # m and m/s


class _Ephemeris(_Part):
    kind: Literal["ephemeris"]
    id: _Text
    name: _Text
    designator: _Text
    created_utc: str | None
    segments: Annotated[list[_Segment], Field(min_length=1)]


class _Unread(_Part):
    column: _Text
    text: _Text
    cause: _Text
    remedy: _Text


class _Row(_Part):
    emitter: _Text = ""
    time_utc: str | None = None
    tdoa_s: _Number | None = None
    freq_s_hz: _Number | None = None
    freq_d_hz: _Number | None = None
    fdoa_hz: _Number | None = None
    tdoa_sigma_s: _Sigma | None = None
    fdoa_sigma_hz: _Sigma | None = None
    sat_s: _Text = ""
    sat_d: _Text = ""
    ref_lat_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    ref_lon_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    ref_height_m: _Number | None = None
    use: Literal["auto", "always", "never"] = "auto"
    simulated: bool = False
    unread: list[_Unread] = Field(default_factory=list)
    file: _Text = ""
    line: int | None = None


class _Ut1(_Part):
    date: str
    ut1_minus_utc_s: Annotated[float, Field(ge=-1000, le=1000)]
    extrapolated: bool = False


class _Document(_Part):
    format: str
    version: Literal[1]
    written_by: str
    notes: _Text
    particulars: _Particulars
    setup: dict[str, Any]  # as in a setup file
    rows: list[dict[str, Any]]
    orbits: list[dict[str, Any]]
    ut1: list[_Ut1]


_Model = TypeVar("_Model", bound=_Part)
_ROW_FIELDS = [name for name in _Row.model_fields if name not in ("time_utc", "use", "unread")]
_SET_FIELDS = [name for name in _ElementSet.model_fields if name not in ("kind", "epoch_utc")]


def document_of(case: Case, orbits: Iterable[Orbit], ut1: Ut1Table) -> dict[str, Any]:
    """What follows the format and version. Nothing is written that would not be read back."""
    setup = stated_in(case.setup)
    check_setup(setup)
    rows = [_row_document(row) for row in case.rows]
    check_row_count(len(rows))
    for number, row in enumerate(rows, 1):
        _validated(_Row, row, f"row {number}", "Correct it")
    return {
        "notes": case.notes,
        "particulars": _named(case.particulars, _Particulars.model_fields),
        "setup": setup,
        "rows": rows,
        "orbits": [_orbit_document(orbit) for orbit in orbits],
        "ut1": [
            {"date": format_utc(day * NS_PER_DAY)[:10], "ut1_minus_utc_s": offset_s}
            | ({"extrapolated": True} if day in ut1.extrapolated else {})
            for day, offset_s in zip(ut1.days, ut1.ut1_minus_utc_s, strict=True)
        ],
    }


def _named(source: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _row_document(row: Row) -> dict[str, Any]:
    document = {
        "emitter": row.emitter,
        "time_utc": None if row.time_ns is None else format_utc(row.time_ns),
        **_named(row, _ROW_FIELDS),
        "use": "" if row.use is Use.AUTO else row.use.value,
        "unread": [_named(cell, _Unread.model_fields) for cell in row.unread] or None,
    }
    return {k: v for k, v in document.items() if v is not None and v is not False and v != ""}


def _orbit_document(orbit: Orbit) -> dict[str, Any]:
    if isinstance(orbit, ElementSet):
        epoch = {"epoch_utc": format_utc(orbit.epoch_ns)}
        return {"kind": "element set", **_named(orbit, _SET_FIELDS), **epoch}
    assert isinstance(orbit, Ephemeris)  # fixed states are in the setup
    return {
        "kind": "ephemeris",
        **_named(orbit, ("id", "name", "designator")),
        "created_utc": None if orbit.created_ns is None else format_utc(orbit.created_ns),
        "segments": [
            {
                "frame": "Earth-fixed" if segment.earth_fixed else "TEME",
                "start_utc": format_utc(segment.start_ns),
                "end_utc": format_utc(segment.end_ns),
                "time_utc": list(map(format_utc, segment.time_ns.tolist())),
                "states": np.vstack([segment.position_m, segment.velocity_m_s]).T.tolist(),
            }
            for segment in orbit.segments
        ],
    }


def case_from(document: object, progress: Progress) -> Case:
    whole = _validated(_Document, document, "its outline")
    check_row_count(len(whole.rows))
    rows, orbits = [], []
    share = len(whole.rows) / max(len(whole.rows) + len(whole.orbits), 1)
    for number, each in enumerate(watched(whole.rows, part_of(progress, 0.0, share)), 1):
        rows.append(_row(_validated(_Row, each, f"row {number}")))
    for number, each in enumerate(watched(whole.orbits, part_of(progress, share, 1.0)), 1):
        orbits.append(_orbit(each, f"orbit {number}"))
    days = {parse_time(each.date) // NS_PER_DAY: each for each in whole.ut1}
    ut1 = Ut1Table(
        tuple(sorted(days)),
        tuple(days[day].ut1_minus_utc_s for day in sorted(days)),
        tuple(day for day in sorted(days) if days[day].extrapolated),
    )
    setup = setup_from(check_setup(whole.setup).stated)
    particulars = Particulars(**whole.particulars.model_dump())
    return Case(setup, Catalog(tuple(orbits)), tuple(rows), ut1, whole.notes, particulars)


def _validated(
    model: type[_Model], data: object, place: str, remedy: str = "Open an earlier copy, or mend it"
) -> _Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(
            f"The case is faulty in {place}, at {key}: {first['msg']}", remedy
        ) from error


def _row(saved: _Row) -> Row:
    return Row(
        **_named(saved, _ROW_FIELDS),
        time_ns=None if saved.time_utc is None else parse_time(saved.time_utc),
        use=Use(saved.use),
        unread=tuple(UnreadCell(**cell.model_dump()) for cell in saved.unread),
    )


def _orbit(data: dict[str, Any], place: str) -> Orbit:
    if data.get("kind") != "ephemeris":
        saved = _validated(_ElementSet, data, place)
        return checked(
            ElementSet(**_named(saved, _SET_FIELDS), epoch_ns=parse_time(saved.epoch_utc))
        )
    whole = _validated(_Ephemeris, data, place)
    created_ns = None if whole.created_utc is None else parse_time(whole.created_utc)
    segments = tuple(_segment(each, place) for each in whole.segments)
    return Ephemeris(whole.id, whole.name, segments, whole.designator, created_ns)


def _segment(saved: _Segment, place: str) -> Segment:
    time_ns = np.array(list(map(parse_time, saved.time_utc)), dtype=np.int64)
    start_ns, end_ns = parse_time(saved.start_utc), parse_time(saved.end_utc)
    if not (
        0 < len(time_ns) == len(saved.states) and time_ns[0] <= start_ns < end_ns <= time_ns[-1]
    ):
        raise InputError(
            f"The case is faulty in {place}: its times and states disagree", "Open an earlier copy"
        )
    states = np.array(saved.states).T.copy()
    check_samples(time_ns, states[:3], states[3:])
    return Segment(time_ns, states[:3], states[3:], saved.frame == "Earth-fixed", start_ns, end_ns)
