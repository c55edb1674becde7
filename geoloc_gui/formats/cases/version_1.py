"""Version 1 of the case file, as released. It is only read, and must never change.

It imports nothing of the program, so that no change elsewhere can alter what a file means.
"""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _outside_the_earth(position_m: list[float]) -> list[float]:
    if math.hypot(*position_m) < 6.4e6:
        raise ValueError("it is inside the Earth")
    return position_m


Text = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]
Number = Annotated[float, Field(ge=-1e15, le=1e15)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Sigma = Annotated[float, Field(ge=0, le=1e15)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-360, le=360)]
Height = Annotated[float, Field(ge=-12e3, le=1e5)]
Delay = Annotated[float, Field(ge=-1, le=1)]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]


class Part(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Particulars(Part):
    monitoring_station: Text = ""
    affected_service: Text = ""
    emission_class: Text = ""
    bandwidth: Text = ""
    polarisation: Text = ""


class Site(Part):
    lat_deg: Latitude
    lon_deg: Longitude
    height_m: Height = 0.0


class KnownSite(Site):
    name: Text


class Region(Part):
    lat_deg: Latitude
    lon_deg: Longitude
    radius_m: Positive


class Signal(Part):
    uplink_hz: Positive = 8.5e9
    tdoa_sigma_s: Positive = 200e-9
    fdoa_sigma_hz: Positive = 141.42


class Satellite(Part):
    id: Text
    shift_hz: Number = 0.0
    inverts: bool = False
    delay_s: Delay = 0.0
    shift_sigma_hz: Sigma = 0.0
    shift_drift_hz: Sigma | None = None
    delay_sigma_s: Sigma = 0.0
    position_sigma_m: Sigma | None = None
    velocity_sigma_m_s: Sigma | None = None
    position_m: Annotated[Vector, AfterValidator(_outside_the_earth)] | None = None
    velocity_m_s: Vector | None = None


class Search(Part):
    s: Text = ""
    d: Text = ""
    ellipsoid: Literal["WGS84", "PZ-90.11"] = "WGS84"
    min_elevation_deg: Annotated[float, Field(ge=-5, le=89)] = 5.0
    working_limit_m: Positive = 10_000.0
    emitter_height_sigma_m: Sigma = 0.0


class Setup(Search):
    emitter_height_m: Height = 0.0
    station: Site | None = None
    region: Region | None = None
    signal: Signal = Field(default_factory=Signal)
    satellite: list[Satellite] = Field(default_factory=list)
    site: list[KnownSite] = Field(default_factory=list)


class ElementSet(Part):
    kind: Literal["element set"]
    id: Text
    name: Text
    designator: Text
    epoch_utc: str
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float


class Segment(Part):
    frame: Literal["Earth-fixed", "TEME"]
    start_utc: str
    end_utc: str
    time_utc: list[str]
    states: list[Annotated[list[float], Field(min_length=6, max_length=6)]]  # m and m/s


class Ephemeris(Part):
    kind: Literal["ephemeris"]
    id: Text
    name: Text
    designator: Text
    created_utc: str | None
    segments: Annotated[list[Segment], Field(min_length=1)]


class UnreadCell(Part):
    column: Text
    text: Text
    cause: Text
    remedy: Text


class Row(Part):
    emitter: Text = ""
    time_utc: str | None = None
    tdoa_s: Number | None = None
    freq_s_hz: Number | None = None
    freq_d_hz: Number | None = None
    fdoa_hz: Number | None = None
    tdoa_sigma_s: Positive | None = None
    fdoa_sigma_hz: Positive | None = None
    sat_s: Text = ""
    sat_d: Text = ""
    ref_lat_deg: Latitude | None = None
    ref_lon_deg: Longitude | None = None
    ref_height_m: Number | None = None
    use: Literal["auto", "always", "never"] = "auto"
    simulated: bool = False
    unread: list[UnreadCell] = Field(default_factory=list)
    file: Text = ""
    line: int | None = None


class Ut1(Part):
    date: str
    ut1_minus_utc_s: Annotated[float, Field(ge=-1000, le=1000)]
    extrapolated: bool = False


class Outline(Part):
    """Rows and orbits are many, and are checked one by one against `Row` and `ORBITS`."""

    format: str
    written_by: str
    notes: Text
    particulars: Particulars
    rows: list[dict[str, Any]]
    orbits: list[dict[str, Any]]


class Document(Outline):
    version: Literal[1]
    setup: Setup
    ut1: list[Ut1]


ORBITS: dict[str, type[Part]] = {"element set": ElementSet, "ephemeris": Ephemeris}
