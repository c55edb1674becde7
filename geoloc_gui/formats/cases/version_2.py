"""Version 2 of the case file: what it adds to version 1, and how that is brought up to it.

Like version 1 it imports nothing of the program, and once released it must never change.
"""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geoloc_gui.formats.cases import version_1 as v1
from geoloc_gui.formats.cases.version_1 import Delay, Height, Number, Part, Positive, Sigma, Text

Datum = Literal["ellipsoid", "sea level", "ground"]
Corner = Annotated[list[Number], Field(min_length=2, max_length=2)]  # longitude, latitude
Ring = Annotated[list[Corner], Field(min_length=3)]
MOST_CELLS = 500_000_000  # of all the tiles and maps; a small file must not fill the memory


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


class Array(Part):
    """Base64 of zlib of every value's first byte, then every second byte, and so on."""

    type: Literal["<f4", "<f8", "<i8"]
    shape: Annotated[list[Annotated[int, Field(ge=0, le=10**8)]], Field(max_length=3)]
    data: str


class Site(v1.Site):
    datum: Datum = "ellipsoid"


class KnownSite(Site):
    name: Text
    delay_s: Delay = 0.0
    delay_sigma_s: Sigma = 0.0


class Region(v1.Region):
    """With polygons, each an outer ring and its holes, the circle is one that holds them."""

    polygons: list[Annotated[list[Ring], Field(min_length=1)]] = Field(default_factory=list)


class Signal(Part):
    uplink_hz: Positive | None = None
    tdoa_sigma_s: Positive | None = None
    fdoa_sigma_hz: Positive | None = None


class Manoeuvre(Part):
    time_utc: str
    radial_m_s: Number | None = None
    along_track_m_s: Number | None = None
    cross_track_m_s: Number | None = None


class Satellite(v1.Satellite):
    shift_wander_hz: Sigma | None = None
    shift_stated: bool = True
    receiver_lo_hz: Sigma | None = None
    receiver_inverts: bool = False
    manoeuvres: list[Manoeuvre] = Field(default_factory=list)
    orbit: Text = ""


class Setup(v1.Search):
    emitter_height_m: Height | None = None
    forces: bool
    air: bool
    station: Site | None = None
    region: Region | None = None
    signal: Signal
    satellites: list[Satellite]
    sites: list[KnownSite]


class Row(v1.Row):
    round_trip_s: Number | None = None
    round_trip_sigma_s: Positive | None = None
    ref_height_msl_m: Number | None = None


class ElementSet(v1.ElementSet):
    supplemental: bool = False


class Covariance(Part):
    time_utc: str
    axes: Literal["TEME", "Earth-fixed", "RTN", "TNW"]
    lower: Annotated[list[float], Field(min_length=21, max_length=21)]  # by row; m and m/s


class Segment(v1.Segment):
    has_velocities: bool = True


class Orbit(Part):
    id: Text
    name: Text
    designator: Text


class Ephemeris(Orbit):
    kind: Literal["ephemeris"]
    created_utc: str | None
    segments: Annotated[list[Segment], Field(min_length=1)]
    covariances: list[Covariance] = Field(default_factory=list)


class ElevenParameters(Orbit):
    kind: Literal["eleven parameters"]
    epoch_utc: str
    values: Annotated[list[Number], Field(min_length=11, max_length=11)]  # in IESS-412's order


class Burn(Part):
    time_utc: str
    delta_v_m_s: v1.Vector
    axes: Literal["GCRS", "RTN", "TNW"]
    duration_s: Sigma
    mass_ratio: Positive


class Craft(Part):
    sunlight_m_s2: Number
    drag_m2_kg: Number
    burns: list[Burn]


class StateVector(Orbit):
    kind: Literal["state vector"]
    epoch_utc: str
    state: Annotated[list[Number], Field(min_length=6, max_length=6)]  # m and m/s
    earth_fixed: bool  # else in TEME
    craft: Craft
    covariances: list[Covariance]


class Ut1(v1.Ut1):
    pole_x_arcsec: Annotated[float, Field(ge=-10, le=10)] | None = None
    pole_y_arcsec: Annotated[float, Field(ge=-10, le=10)] | None = None
    ut1_sigma_s: Sigma | None = None


class Tile(Part):
    name: Text
    north_deg: Number
    west_deg: Number
    lat_step_deg: Positive
    lon_step_deg: Positive
    heights_m: Array

    @model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        _require(len(self.heights_m.shape) == 2 and min(self.heights_m.shape) > 1, "it is no grid")
        return self


class TecMap(Part):
    name: Text
    time_ns: Array  # since 1970, without leap seconds
    lat_deg: Array
    lon_deg: Array
    tecu: Array
    rms_tecu: Array
    shell_radius_m: Positive

    @model_validator(mode="after")
    def _fits_its_axes(self) -> Self:
        axes = self.time_ns.shape + self.lat_deg.shape + self.lon_deg.shape
        _require(self.tecu.shape == self.rms_tecu.shape == axes, "its axes do not fit it")
        _require(len(axes) == 3 and axes[0] > 0 and min(axes[1:]) > 1, "it is no grid")
        return self


class Stations(Part):
    names: list[Text]
    lat_deg: Array
    lon_deg: Array
    height_m: Array
    datums: list[Datum]
    details: list[Text]

    @model_validator(mode="after")
    def _has_even_columns(self) -> Self:
        shapes = [self.lat_deg.shape, self.lon_deg.shape, self.height_m.shape]
        shapes += [[len(self.datums)], [len(self.details)]]
        _require(shapes == [[len(self.names)]] * 5, "its columns differ in length")
        return self


class Document(v1.Outline):
    version: Literal[2]
    setup: Setup
    ut1: list[Ut1]
    tiles: list[Tile] = Field(default_factory=list)
    tec_maps: list[TecMap] = Field(default_factory=list)
    stations: Stations | None = None

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        grids = [tile.heights_m for tile in self.tiles] + [m.tecu for m in self.tec_maps] * 4
        _require(sum(math.prod(grid.shape) for grid in grids) <= MOST_CELLS, "it is too large")
        return self


ORBITS: dict[str, type[Part]] = {
    "element set": ElementSet,
    "ephemeris": Ephemeris,
    "eleven parameters": ElevenParameters,
    "state vector": StateVector,
}


def upgraded(old: v1.Document) -> dict[str, Any]:
    """The document of version 2 that means the same."""
    setup = old.setup.model_dump()
    setup["satellites"], setup["sites"] = setup.pop("satellite"), setup.pop("site")
    # Version 1 stored the paper's values wherever the operator had stated none.
    setup["signal"] = old.setup.signal.model_dump(exclude_defaults=True)
    # Its simulator had no forces and no air; measured signals always met both.
    simulated = bool(old.rows) and all(row.get("simulated") for row in old.rows)
    setup["forces"] = setup["air"] = not simulated
    # A reference with no height stood on the ellipsoid, and would now stand on the ground.
    rows = [{"ref_height_m": 0.0} | row if "ref_lat_deg" in row else row for row in old.rows]
    ut1 = [day.model_dump() for day in old.ut1]
    return dict(old) | {"version": 2, "setup": setup, "rows": rows, "ut1": ut1}
