"""What the operator states about the station, the satellites and the signal.

A field with an `About` is a key of the setup file and an input of the form, under the same name.
The limits are far wider than any real value: they catch a wrong unit.
"""

from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Annotated

from geoloc_gui.core.declared import About
from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Datum, Site
from geoloc_gui.core.earth.region import Region

Triple = tuple[float, float, float]

RADIO_HZ = (1e6, 1e13)
HEIGHTS_M = (-12e3, 1e5)
_OFFSETS_HZ = (0, 1e10)
_FOR_ROWS = "It serves maps, plans, simulations and measurements that give none."
_FROM_AGE = "With both left empty, they come from the orbit's class and the age of its elements."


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

    uplink_hz: Annotated[
        float | None,
        About("Uplink", f"The emitter's frequency. {_FOR_ROWS}", "Hz", RADIO_HZ, "G", ""),
    ] = None
    tdoa_sigma_s: Annotated[
        float | None,
        About("TDOA σ", f"The one-sigma error of a TDOA. {_FOR_ROWS}", "s", (1e-15, 1), "n", ""),
    ] = None
    fdoa_sigma_hz: Annotated[
        float | None,
        About("FDOA σ", f"The one-sigma error of an FDOA. {_FOR_ROWS}", "Hz", (1e-9, 1e9), "", ""),
    ] = None
    bandwidth_hz: Annotated[
        float | None,
        About("Bandwidth", "The signal's width, for the link budget.", "Hz", (1e-3, 1e11), "k", ""),
    ] = None
    snr_db: Annotated[
        float | None,
        About("SNR", "In its band, through S, for the link budget.", "dB", (-100, 100), "", ""),
    ] = None
    dish_m: Annotated[
        float | None,
        About("Emitter's dish", "Its diameter, for the link budget.", "m", (0.1, 100), "", "2.4 m"),
    ] = None


def signal_from(stated: StatedSignal, otherwise: Signal) -> Signal:
    values = {each.name: getattr(stated, each.name) for each in fields(otherwise)}
    return replace(otherwise, **{name: v for name, v in values.items() if v is not None})


def _burn(axis: str, way: str) -> About:
    tip = (
        f"The change of velocity, positive {way} for a geostationary satellite. "
        "With all three left empty, its size is estimated."
    )
    return About(f"Δv {axis}", tip, "m/s", (-1e3, 1e3), blank="not known")


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A burn that the operator knows of."""

    time_ns: int
    radial_m_s: Annotated[float | None, _burn("radial", "upwards")] = None
    along_track_m_s: Annotated[float | None, _burn("along", "eastwards")] = None
    cross_track_m_s: Annotated[float | None, _burn("cross", "northwards")] = None


def _delay(tip: str) -> About:
    return About("Delay", tip, "s", (-1, 1), "µ", "0 µs")


_DELAY_SIGMA = About("Delay sigma", "How far off the delay may be.", "s", (0, 1), "µ", "exact")


@dataclass(frozen=True, slots=True)
class Satellite:
    """A satellite's transponder, and how well it and the orbit are known.

    `position_m` and `velocity_m_s` give a fixed Earth-fixed state in place of elements. `orbit` is
    the key of the loaded orbit to use, where the operator has chosen one.
    """

    id: str
    shift_hz: Annotated[
        float,
        About(
            "Shift",
            "Downlink minus uplink. Where the transponder inverts, downlink plus uplink.",
            unit="Hz",
            limits=(-1e13, 1e13),
            prefix="M",
            blank="not stated",
        ),
    ] = 0.0
    inverts: Annotated[
        bool, About("Inverts", "It mirrors the spectrum: downlink = shift − uplink.", flag=True)
    ] = False
    delay_s: Annotated[float, _delay("How long the signal takes through the transponder.")] = 0.0
    shift_sigma_hz: Annotated[
        float, About("Shift sigma", "How far off the shift may be.", "Hz", _OFFSETS_HZ, "", "exact")
    ] = 0.0
    shift_drift_hz: Annotated[
        float | None,
        About(
            "Daily drift",
            "How far the oscillator drifts in a day; the more, the less a reference counts for at "
            "another time.",
            unit="Hz",
            limits=_OFFSETS_HZ,
            blank="a tenth of the shift's sigma",
        ),
    ] = None
    delay_sigma_s: Annotated[float, _DELAY_SIGMA] = 0.0
    position_sigma_m: Annotated[
        float | None,
        About("Position sigma", f"On each axis. {_FROM_AGE}", "m", (0, 1e7), "", "by age"),
    ] = None
    velocity_sigma_m_s: Annotated[
        float | None,
        About("Velocity sigma", f"On each axis. {_FROM_AGE}", "m/s", (0, 1e4), "", "by age"),
    ] = None
    position_m: Triple | None = None
    velocity_m_s: Triple | None = None
    shift_wander_hz: Annotated[
        float | None,
        About(
            "Wander",
            "How far the oscillator wanders from one instant to the next, one sigma. "
            "Measurements of one instant share it.",
            unit="Hz",
            limits=_OFFSETS_HZ,
            blank="by the shift's sigma",
        ),
    ] = None
    shift_stated: bool = True
    receiver_lo_hz: Annotated[
        float | None,
        About(
            "Converter",
            "The oscillator of your block converter (LNB) for this satellite. A frequency under "
            "half of it is taken as the intermediate one.",
            unit="Hz",
            limits=RADIO_HZ,
            prefix="M",
            blank="none",
        ),
    ] = None
    receiver_inverts: Annotated[
        bool,
        About("Converter inverts", "Its oscillator is above the downlink (C band).", flag=True),
    ] = False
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
    delay_s: Annotated[float, _delay("In a round trip, that of the site's own equipment.")] = 0.0
    delay_sigma_s: Annotated[float, _DELAY_SIGMA] = 0.0

    @property
    def site(self) -> Site:
        return Site(self.lat_deg, self.lon_deg, self.height_m, self.datum)


@dataclass(frozen=True, slots=True)
class Setup:
    """It may be unfinished, as in a new window; `Scene` says what is missing when it is needed."""

    s: str = ""
    d: str = ""
    ellipsoid: Annotated[
        str, About("Ellipsoid", "All positions and heights refer to it.", choices=(*ELLIPSOIDS,))
    ] = "WGS84"
    min_elevation_deg: Annotated[
        float, About("Elevation mask", "A satellite below it counts as unseen.", "°", (-5, 89))
    ] = 5.0
    working_limit_m: Annotated[
        float, About("Working limit", "A working fix's greatest RMS error.", "m", (1e-3, 1e12), "k")
    ] = 10_000.0
    emitter_height_m: Annotated[
        float | None,
        About("Emitter height", "Above the ellipsoid.", "m", HEIGHTS_M, blank="ground"),
    ] = None
    emitter_height_sigma_m: Annotated[
        float, About("Emitter height sigma", "It widens the ellipse.", "m", (0, 1e5), "", "exact")
    ] = 0.0
    station: Site | None = None
    region: Region | None = None
    signal: StatedSignal = StatedSignal()
    satellites: tuple[Satellite, ...] = ()
    sites: tuple[KnownSite, ...] = ()
    forces: Annotated[
        bool,
        About(
            "Forces on orbits",
            "The Sun, the Moon and sunlight move a geostationary satellite by hundreds of metres "
            "that element sets lack. Untick it only for data simulated by SGP4.",
            flag=True,
        ),
    ] = True
    air: Annotated[
        bool,
        About("Air", "The troposphere and the ionosphere. Untick it only for a vacuum.", flag=True),
    ] = True
    emitter_motion: Annotated[
        Motion, About("Emitter motion", "With auto, the measurements decide.", choices=(*Motion,))
    ] = Motion.AUTO
