"""What the operator states about the station, the satellites and the signal.

Field names are those of the setup file.
"""

from dataclasses import dataclass, fields, replace
from enum import StrEnum

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region

Triple = tuple[float, float, float]


class Motion(StrEnum):
    AUTO = "auto"  # the data decide
    FIXED = "fixed"
    SHIP = "ship"
    AIRCRAFT = "aircraft"


@dataclass(frozen=True, slots=True)
class Signal:
    """For maps and plans, and for rows that give no sigmas. The defaults are the paper's."""

    uplink_hz: float = 8.5e9
    tdoa_sigma_s: float = 200e-9
    fdoa_sigma_hz: float = 141.42


@dataclass(frozen=True, slots=True)
class StatedSignal:
    """What the setup says of the signal; None where it says nothing."""

    uplink_hz: float | None = None
    tdoa_sigma_s: float | None = None
    fdoa_sigma_hz: float | None = None
    bandwidth_hz: float | None = None
    snr_db: float | None = None  # in the band, through S


def signal_from(stated: StatedSignal, otherwise: Signal) -> Signal:
    values = {each.name: getattr(stated, each.name) for each in fields(Signal)}
    return replace(otherwise, **{name: v for name, v in values.items() if v is not None})


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A burn that the operator knows of. With no component given, its size is estimated."""

    time_ns: int
    radial_m_s: float | None = None
    along_track_m_s: float | None = None
    cross_track_m_s: float | None = None


@dataclass(frozen=True, slots=True)
class Satellite:
    """A satellite's transponder, and how well it and the orbit are known.

    The downlink is `shift_hz + uplink`, or `shift_hz − uplink` where the transponder `inverts`.
    `shift_drift_hz` is how far the oscillator wanders in a day, a tenth of `shift_sigma_hz` if
    None. Orbit sigmas left None come from the orbit's class and age. `position_m` and
    `velocity_m_s` give a fixed Earth-fixed state in place of elements. `receiver_lo_hz` is the
    oscillator of K's block converter for this satellite. `orbit` is the key of the loaded orbit
    to use, where the operator has chosen one.
    """

    id: str
    shift_hz: float = 0.0
    inverts: bool = False
    delay_s: float = 0.0
    shift_sigma_hz: float = 0.0
    shift_drift_hz: float | None = None
    delay_sigma_s: float = 0.0
    position_sigma_m: float | None = None
    velocity_sigma_m_s: float | None = None
    position_m: Triple | None = None
    velocity_m_s: Triple | None = None
    shift_wander_hz: float | None = None
    shift_stated: bool = True
    receiver_lo_hz: float | None = None
    receiver_inverts: bool = False
    manoeuvres: tuple[Manoeuvre, ...] = ()
    orbit: str = ""

    def downlink_hz(self, read_hz: float) -> float:
        """A frequency at K. One under half the converter's oscillator is the intermediate one."""
        lo_hz = self.receiver_lo_hz
        if not lo_hz or read_hz >= lo_hz / 2:
            return read_hz
        return lo_hz - read_hz if self.receiver_inverts else lo_hz + read_hz

    @property
    def spectrum_sign(self) -> float:
        return -1.0 if self.inverts else 1.0

    @property
    def drift_hz(self) -> float:
        return self.shift_sigma_hz / 10 if self.shift_drift_hz is None else self.shift_drift_hz


@dataclass(frozen=True, slots=True)
class KnownSite:
    """An uplink at a known place, to pick as a reference emitter or to range from.

    The delay is that of its own equipment, there and back, in a ranging row.
    """

    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0.0
    datum: Datum = Datum.ELLIPSOID
    delay_s: float = 0.0
    delay_sigma_s: float = 0.0

    @property
    def site(self) -> Site:
        return Site(self.lat_deg, self.lon_deg, self.height_m, self.datum)


@dataclass(frozen=True, slots=True)
class Setup:
    """It may be unfinished, as in a new window; `Scene` says what is missing when it is needed."""

    s: str = ""
    d: str = ""
    ellipsoid: str = "WGS84"
    min_elevation_deg: float = 5.0
    working_limit_m: float = 10_000.0
    emitter_height_m: float | None = None  # above the ellipsoid; None stands it on the ground
    emitter_height_sigma_m: float = 0.0
    station: Site | None = None
    region: Region | None = None
    signal: StatedSignal = StatedSignal()
    satellites: tuple[Satellite, ...] = ()
    sites: tuple[KnownSite, ...] = ()
    forces: bool = True
    air: bool = True
    emitter_motion: Motion = Motion.AUTO
