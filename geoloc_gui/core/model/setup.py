"""What the operator states about the station, the satellites and the signal.

A `number`, `flag` or `choice` is a key of the setup file and an input of the form, by that alone.
The limits are far wider than any real value: they catch a wrong unit.
"""

from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any

from geoloc_gui.core.declared import choice, flag, number
from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Datum, Site
from geoloc_gui.core.earth.region import Region

Triple = tuple[float, float, float]

RADIO_HZ = (1e6, 1e13)
HEIGHTS_M = (-12e3, 1e5)
_OFFSETS_HZ = (0, 1e10)
_FOR_ROWS = "It serves maps, plans, simulations and measurements that give none."
_FOR_BUDGET = "It serves the link budget."
_DELAY_SIGMA = "Delay sigma", "How far off the delay may be.", "µs", (0, 1), "exact"
_FROM_AGE = "On each axis. With both left empty, they come from the orbit's class and age."


class Motion(StrEnum):
    AUTO = "auto"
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

    uplink_hz: float | None = number(
        None, "Uplink", f"The emitter's frequency. {_FOR_ROWS}", "GHz", RADIO_HZ
    )
    tdoa_sigma_s: float | None = number(None, "TDOA σ", _FOR_ROWS, "ns", (1e-15, 1))
    fdoa_sigma_hz: float | None = number(None, "FDOA σ", _FOR_ROWS, "Hz", (1e-9, 1e9))
    bandwidth_hz: float | None = number(None, "Bandwidth", _FOR_BUDGET, "kHz", (1e-3, 1e11))
    snr_db: float | None = number(
        None, "SNR", f"In its band, via S. {_FOR_BUDGET}", "dB", (-100, 100)
    )
    dish_m: float | None = number(None, "Emitter's dish", _FOR_BUDGET, "m", (0.1, 100), "2.4 m")


def signal_from(stated: StatedSignal, otherwise: Signal) -> Signal:
    values = {each.name: getattr(stated, each.name) for each in fields(otherwise)}
    return replace(otherwise, **{name: v for name, v in values.items() if v is not None})


def _burn(axis: str, way: str) -> Any:
    tip = (
        f"The change of velocity, positive {way} for a geostationary satellite. "
        "With all three left empty, its size is estimated."
    )
    return number(None, f"Δv {axis}", tip, "m/s", (-1e3, 1e3), "not known")


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A burn that the operator knows of."""

    time_ns: int
    radial_m_s: float | None = _burn("radial", "upwards")
    along_track_m_s: float | None = _burn("along", "eastwards")
    cross_track_m_s: float | None = _burn("cross", "northwards")


@dataclass(frozen=True, slots=True)
class Satellite:
    """A satellite's transponder, and how well it and the orbit are known.

    `position_m` and `velocity_m_s` give a fixed Earth-fixed state in place of elements. `orbit` is
    the key of the loaded orbit to use, where the operator has chosen one.
    """

    id: str
    shift_hz: float = number(
        0.0,
        "Shift",
        "Downlink minus uplink; plus, if it inverts.",
        "MHz",
        (-1e13, 1e13),
        "not stated",
    )
    inverts: bool = flag(False, "Inverts", "It mirrors the spectrum: downlink = shift − uplink.")
    delay_s: float = number(0.0, "Delay", "Through the transponder.", "µs", (-1, 1), "0 µs")
    shift_sigma_hz: float = number(
        0.0, "Shift sigma", "How far off the shift may be.", "Hz", _OFFSETS_HZ, "exact"
    )
    shift_drift_hz: float | None = number(
        None,
        "Daily drift",
        "How far the oscillator drifts in a day. The more, the sooner a reference goes stale.",
        "Hz",
        _OFFSETS_HZ,
        "a tenth of the shift's sigma",
    )
    delay_sigma_s: float = number(0.0, *_DELAY_SIGMA)
    position_sigma_m: float | None = number(None, "Position sigma", _FROM_AGE, "m", (0, 1e7))
    velocity_sigma_m_s: float | None = number(None, "Velocity sigma", _FROM_AGE, "m/s", (0, 1e4))
    position_m: Triple | None = None
    velocity_m_s: Triple | None = None
    shift_wander_hz: float | None = number(
        None,
        "Wander",
        "How far the oscillator strays between instants. Measurements of one instant share it.",
        "Hz",
        _OFFSETS_HZ,
        "by the shift's sigma",
    )
    shift_stated: bool = True
    receiver_lo_hz: float | None = number(
        None,
        "Converter",
        "Your block converter's oscillator. A frequency under half of it is the intermediate one.",
        "MHz",
        RADIO_HZ,
        "none",
    )
    receiver_inverts: bool = flag(
        False, "Converter inverts", "Its oscillator lies above the downlink, as in C band."
    )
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
    """An uplink at a known place, to pick as a reference emitter or to range from."""

    name: str
    lat_deg: float
    lon_deg: float
    height_m: float = 0.0
    datum: Datum = Datum.ELLIPSOID
    delay_s: float = number(
        0.0, "Delay", "Its equipment's, in a round trip.", "µs", (-1, 1), "0 µs"
    )
    delay_sigma_s: float = number(0.0, *_DELAY_SIGMA)

    @property
    def site(self) -> Site:
        return Site(self.lat_deg, self.lon_deg, self.height_m, self.datum)


@dataclass(frozen=True, slots=True)
class Setup:
    """It may be unfinished, as in a new window; `Scene` says what is missing when it is needed."""

    s: str = ""
    d: str = ""
    ellipsoid: str = choice("WGS84", "Ellipsoid", "All positions refer to it.", ELLIPSOIDS)
    min_elevation_deg: float = number(
        5.0, "Elevation mask", "A satellite below it counts as unseen.", "°", (-5, 89), blank=None
    )
    working_limit_m: float = number(
        1e4, "Working limit", "A working fix's greatest RMS error.", "km", (1e-3, 1e12), blank=None
    )
    emitter_height_m: float | None = number(
        None, "Emitter height", "Above the ellipsoid.", "m", HEIGHTS_M, "ground"
    )
    emitter_height_sigma_m: float = number(
        0.0, "Emitter height sigma", "How far off that height may be.", "m", (0, 1e5)
    )
    station: Site | None = None
    region: Region | None = None
    signal: StatedSignal = StatedSignal()
    satellites: tuple[Satellite, ...] = ()
    sites: tuple[KnownSite, ...] = ()
    forces: bool = flag(
        True, "Forces on orbits", "The Sun, the Moon and sunlight. Untick it only for SGP4's data."
    )
    air: bool = flag(True, "Air", "The troposphere and ionosphere. Untick it only for a vacuum.")
    emitter_motion: Motion = choice(  # noqa: RUF009 - it makes a field
        Motion.AUTO, "Emitter motion", "With auto, the measurements decide.", Motion
    )
