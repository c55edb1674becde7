"""Version 3 of the case file: what it adds to version 2, and how that is brought up to it.

Like the others it imports nothing of the program, and once released it must never change.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from geoloc_gui.formats.cases import version_1 as v1
from geoloc_gui.formats.cases import version_2 as v2
from geoloc_gui.formats.cases.version_1 import Latitude, Longitude, Number, Part, Text

Count = Annotated[int, Field(ge=0)]


class Signal(v2.Signal):
    bandwidth_hz: v1.Positive | None = None
    snr_db: Number | None = None
    dish_m: v1.Positive | None = None


class Setup(v2.Setup):
    signal: Signal
    emitter_motion: Literal["auto", "fixed", "ship", "aircraft"] = "auto"


class Row(v2.Row):
    wanted: bool = False
    net_fdoa_given: bool = False
    origin: Count | None = None  # an index into the document's origins


class Ephemeris(v2.Ephemeris):
    timed_in_ut1: bool = False


class StateVector(v2.StateVector):
    timed_in_ut1: bool = False


class RecordingFile(Part):
    name: Text
    size_bytes: Count
    digest: Text
    folder: Text = ""


class Trace(Part):
    first: Number
    last: Number
    levels_db: list[Number]


class Channel(Part):
    file: RecordingFile
    rate_hz: Number
    centre_hz: Number
    start_utc: str
    low_hz: Number
    high_hz: Number
    snr_db: Number | None = None
    spectrum: Trace | None = None


class Fact(Part):
    code: Text
    value: Number | None = None
    subject: Text = ""
    role: Text = ""
    more: list[Number] = Field(default_factory=list)


class Origin(Part):
    via_s: Channel
    via_d: Channel
    duration_s: Number
    peak_snr_db: Number
    surveyed: bool
    settings: list[Fact]
    cancelled: list[Fact]
    mended: list[Fact]
    tdoa_cut: Trace | None = None
    fdoa_cut: Trace | None = None


class Particulars(Part):
    monitoring_station: Text = ""
    affected_service: Text = ""
    sender: Text = ""
    addressee: Text = ""
    reference_number: Text = ""
    action_requested: Text = ""


class SignalParticulars(Part):
    emitter: Text = ""
    emission_class: Text = ""
    bandwidth: Text = ""
    polarisation: Text = ""
    harmed_carrier: Text = ""
    interference_level: Text = ""
    wanted_level: Text = ""
    description: Text = ""


class Choice(Part):
    emitter: Text
    lat_deg: Latitude
    lon_deg: Longitude


class PlannedCarrier(Part):
    name: Text
    satellite: Text = ""
    uplink_hz: Number | None = None
    downlink_hz: Number | None = None
    bandwidth_hz: Number | None = None
    symbol_rate_bd: Number | None = None
    place: v2.Site | None = None
    site: Text = ""
    polarisation: Text = ""
    modulation: Text = ""


class Terminal(Part):
    name: Text
    centre_hz: Number
    snr_db: Number
    bursts: Count
    snr_d_db: Number | None = None


class Carrier(Part):
    name: Text
    status: Literal["planned", "stranger", "missing"]
    centre_hz: Number
    bandwidth_hz: Number | None = None
    snr_db: Number | None = None
    kind: Literal["continuous", "bursts", "unmodulated", "sweep"] | None = None
    modulation: Text | None = None
    symbol_rate_bd: Number | None = None
    beneath: Text | None = None
    snr_d_db: Number | None = None
    satellite: Text = ""
    terminals: list[Terminal] = Field(default_factory=list)


class Transponder(Part):
    name: Text
    satellite: Text
    uplink_hz: Number
    downlink_hz: Number
    bandwidth_hz: Number
    polarisation: Text = ""
    beam: Text = ""
    delay_s: Number | None = None


class Beam(Part):
    name: Text
    region: v2.Region


class Document(v2.Document):
    version: Literal[3]  # type: ignore[assignment]
    title: Text = ""
    state: Literal["open", "reported", "closed"] = "open"
    summary: dict[str, Any] | None = None  # of the fixes when it was saved; no input to them
    particulars: Particulars  # type: ignore[assignment]
    signals: list[SignalParticulars] = Field(default_factory=list)
    chosen: list[Choice] = Field(default_factory=list)
    target: v2.Site | None = None
    clock_utc: str | None = None
    setup: Setup
    plan: list[PlannedCarrier] = Field(default_factory=list)
    carriers: list[Carrier] = Field(default_factory=list)
    transponders: list[Transponder] = Field(default_factory=list)
    beams: list[Beam] = Field(default_factory=list)
    surveyed: list[RecordingFile] = Field(default_factory=list)
    origins: list[Origin] = Field(default_factory=list)


ORBITS = v2.ORBITS | {"ephemeris": Ephemeris, "state vector": StateVector}


def upgraded(old: v2.Document) -> dict[str, Any]:
    """Returns the document of version 3 that means the same."""
    setup, particulars = old.setup.model_dump(), old.particulars.model_dump()
    # Version 2 described one signal for the whole case. With no emitter named, it still does.
    signal = {key: particulars.pop(key) for key in ("emission_class", "bandwidth", "polarisation")}
    changed = {"setup": setup, "particulars": particulars}
    return dict(old) | changed | {"version": 3, "signals": [signal] * any(signal.values())}
