"""A row of the measurement table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.origin import Origin
from geoloc_gui.core.problems import Problem


class Use(StrEnum):
    AUTO = "auto"  # used unless it is found to be an outlier
    ALWAYS = "always"
    NEVER = "never"


@dataclass(frozen=True, slots=True)
class UnreadCell:
    """Text that could not be read, kept so that the operator can mend it."""

    column: str
    text: str
    cause: str
    remedy: str = ""

    def named(self, column: str) -> str:
        """The cause, after the column's name if there is a text in it to look at."""
        return f"{column}: {self.cause}" if self.text else self.cause


@dataclass(frozen=True, slots=True)
class Unusable:
    """Why a row cannot be used, with the cells at fault. Faults of one kind are equal.

    `guess` is the code of the likeliest reason. `key` is a key of the setup, if that is the
    likelier culprit, and `satellite` the id of the one whose key it is.
    """

    code: str
    columns: tuple[str, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    guess: str = ""
    key: str = ""
    satellite: str = ""


@dataclass(frozen=True, slots=True)
class Row:
    """One measurement, as typed or read; it may be unfinished.

    `time_ns` is when a piece of the signal reaches K through S, and `tdoa_s` its travel time
    through S minus that through D. `fdoa_hz`, S minus D, may stand in for either frequency; with
    neither, the frequency is the setup's, and nominal. Only what was given is held here.
    `round_trip_s` makes it a ranging row: from the reference's place through `sat_s` and back.
    """

    emitter: str = ""
    time_ns: int | None = None
    tdoa_s: float | None = None
    freq_s_hz: float | None = None
    freq_d_hz: float | None = None
    fdoa_hz: float | None = None
    tdoa_sigma_s: float | None = None
    fdoa_sigma_hz: float | None = None
    sat_s: str = ""
    sat_d: str = ""
    ref_lat_deg: float | None = None
    ref_lon_deg: float | None = None
    ref_height_m: float | None = None
    use: Use = Use.AUTO
    simulated: bool = False
    unread: tuple[UnreadCell, ...] = ()
    file: str = ""
    line: int | None = None
    round_trip_s: float | None = None
    round_trip_sigma_s: float | None = None
    ref_height_msl_m: float | None = None  # above sea level, in place of `ref_height_m`
    wanted: bool = False  # the carrier is in the plan, so it is no interferer
    origin: Origin | None = field(default=None, compare=False, repr=False)
    net_fdoa_given: bool = False  # typed less the shifts, a value that it keeps if they change

    @property
    def reference(self) -> Site | None:
        if self.ref_lat_deg is None or self.ref_lon_deg is None:
            return None
        if self.ref_height_m is not None:
            return Site(self.ref_lat_deg, self.ref_lon_deg, self.ref_height_m)
        datum = Datum.GROUND if self.ref_height_msl_m is None else Datum.SEA
        return Site(self.ref_lat_deg, self.ref_lon_deg, self.ref_height_msl_m or 0.0, datum)

    @property
    def received_s_hz(self) -> float | None:
        """The frequency through S, in whichever way it was given."""
        if self.freq_s_hz is None and self.fdoa_hz is not None and self.freq_d_hz is not None:
            return self.freq_d_hz + self.fdoa_hz
        return self.freq_s_hz

    @property
    def received_d_hz(self) -> float | None:
        """The frequency through D, in whichever way it was given."""
        by_fdoa = self.freq_d_hz is None or self.net_fdoa_given
        if by_fdoa and self.fdoa_hz is not None and self.freq_s_hz is not None:
            return self.freq_s_hz - self.fdoa_hz
        return self.freq_d_hz

    def problem(self, cause: str, remedy: str = "") -> Problem:
        return Problem(cause, remedy, self.file, self.line)
