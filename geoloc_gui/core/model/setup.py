"""What the operator states about the station, the satellites and the signal.

Field names are those of the setup file.
"""

from dataclasses import dataclass

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region

Triple = tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class Signal:
    """For maps and plans, and for rows that give no sigmas. The defaults are the paper's."""

    uplink_hz: float = 8.5e9
    tdoa_sigma_s: float = 200e-9
    fdoa_sigma_hz: float = 141.42


@dataclass(frozen=True, slots=True)
class Satellite:
    """A satellite's transponder, and how well it and the orbit are known.

    The downlink is `shift_hz + uplink`, or `shift_hz − uplink` where the transponder `inverts`.
    `shift_drift_hz` is how far the oscillator wanders in a day, a tenth of `shift_sigma_hz` if
    None. Orbit sigmas left None come from the orbit's class and age. `position_m` and
    `velocity_m_s` give a fixed Earth-fixed state in place of elements.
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

    @property
    def spectrum_sign(self) -> float:
        return -1.0 if self.inverts else 1.0

    @property
    def drift_hz(self) -> float:
        return self.shift_sigma_hz / 10 if self.shift_drift_hz is None else self.shift_drift_hz


@dataclass(frozen=True, slots=True)
class KnownSite:
    """An uplink at a known place, to pick as a reference emitter."""

    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0.0


@dataclass(frozen=True, slots=True)
class Setup:
    """It may be unfinished, as in a new window; `Scene` says what is missing when it is needed."""

    s: str = ""
    d: str = ""
    ellipsoid: str = "WGS84"
    min_elevation_deg: float = 5.0
    working_limit_m: float = 10_000.0
    emitter_height_m: float = 0.0
    emitter_height_sigma_m: float = 0.0
    station: Site | None = None
    region: Region | None = None
    signal: Signal = Signal()
    satellites: tuple[Satellite, ...] = ()
    sites: tuple[KnownSite, ...] = ()
