"""What the solver returns. A `row` is an index into `Solution.rows`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.rows import Row, Unusable
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.notices import Notice
from geoloc_gui.core.orbits.orbit import Orbit


class Status(StrEnum):
    OK = "ok"
    AMBIGUOUS = "ambiguous"
    NO_SOLUTION = "no_solution"


@dataclass(frozen=True, slots=True)
class Candidate:
    """A place that fits the rows, with its 95% ellipse.

    The azimuth is the major axis's, clockwise from north. `curved` says that the uncertain area
    is too long and bent for an ellipse, which has been widened to hold it. `line_only` says that it
    is thousands of kilometres long: what is known is a line of position, not this point on it.
    `height_m` is above the ellipsoid, and `height_msl_m` above sea level. An emitter that moves
    was here at `time_utc`, and its course is clockwise from north.
    """

    lat_deg: float
    lon_deg: float
    height_m: float
    semi_major_m: float
    semi_minor_m: float
    azimuth_deg: float
    rms_m: float
    probability: float
    working: bool
    curved: bool = False
    line_only: bool = False
    height_msl_m: float = 0.0
    time_utc: str | None = None
    speed_m_s: float | None = None
    course_deg: float | None = None
    speed_sigma_m_s: float | None = None


class Cause(StrEnum):
    """The kinds of mistake that integrity monitoring looks for."""

    TDOA_SIGN = "tdoa_sign"
    FDOA_SIGN = "fdoa_sign"
    UNITS = "units"
    CLOCK = "clock"
    STATION_POSITION = "station_position"
    REFERENCE_POSITION = "reference_position"
    TRANSPONDER = "transponder"
    FREQUENCY = "frequency"
    SATELLITE = "satellite"
    ORBIT = "orbit"
    SAMPLE_RATE = "sample_rate"
    MOTION = "motion"
    TWO_EMITTERS = "two_emitters"


@dataclass(frozen=True, slots=True)
class Suspect:
    """A mistake that would explain the data.

    `subject` is the reference's or emitter's name, the satellite's id, or empty for all rows.
    `values` are what was found, and `text` says it in words. `hypothesis` is the solver's own.
    """

    cause: Cause
    subject: str
    probability: float
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    text: str = ""
    hypothesis: Any = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Unchecked:
    """An ordinary mistake that the data could not show, and that would spoil the fix."""

    cause: Cause
    subject: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    text: str = ""


@dataclass(frozen=True, slots=True)
class Fix:
    """Every solution for one emitter, likeliest first.

    `rejected_rows` are the line numbers, in their file, of rows left out as outliers or unusable.
    `simulated` is set if a simulated row entered the fix, as its own or as a reference.
    A fix is `in_doubt` if the data suggest that something given is wrong: read its `suspects`,
    likeliest first, before acting. `wanted` says that the carrier is in the plan. `sat_s` and
    `sat_d` are ids, joined by spaces where there are several.
    """

    emitter: str
    candidates: tuple[Candidate, ...]
    rejected_rows: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    in_doubt: bool = False
    suspects: tuple[Suspect, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()
    wanted: bool = False
    first_utc: str | None = None
    last_utc: str | None = None
    sat_s: str = ""
    sat_d: str = ""
    uplink_hz: float | None = None

    @property
    def status(self) -> Status:
        if not self.candidates:
            return Status.NO_SOLUTION
        return Status.OK if len(self.candidates) == 1 else Status.AMBIGUOUS

    @property
    def line_only(self) -> bool:
        return bool(self.candidates) and self.candidates[0].line_only


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A row that the solver did not use, with its place in its file."""

    row: int
    why: Unusable
    file: str
    line: int | None

    @classmethod
    def of(cls, rows: Sequence[Row], index: int, why: Unusable) -> "LeftOut":
        return cls(index, why, rows[index].file, rows[index].line)

    @property
    def outlier(self) -> bool:
        """Whether it is an outlier, the only kind that can be forced back in."""
        return self.why.code == "outlier"


@dataclass(frozen=True, slots=True)
class Correction:
    """One thing that the reference emitters show of a satellite."""

    satellite: str  # its label
    quantity: str  # such as "delay", "frequency offset" or "along-track position"
    unit: str  # "s", "Hz" or "m"
    value: float
    sigma: float
    prior_sigma: float
    time_ns: int | None


@dataclass(frozen=True, slots=True)
class FoundManoeuvre:
    """A change of velocity: radial, along-track and cross-track, with its sigmas.

    It took place between `start_ns` and `end_ns`, most likely at `time_ns`. A `known` one was
    entered by the operator. Without ranging it may as well be the other satellite's, the opposite
    way: `or_partner`.
    """

    satellite: str  # its id
    label: str
    time_ns: int
    start_ns: int
    end_ns: int
    change_m_s: tuple[float, ...]
    sigmas_m_s: tuple[float, ...]
    known: bool = False
    or_partner: bool = False

    @property
    def size_m_s(self) -> float:
        return math.hypot(*self.change_m_s)


@dataclass(frozen=True, slots=True)
class OrbitUse:
    """An orbit that served a pass. The age is at the middle of the pass."""

    orbit: Orbit
    start_ns: int | None
    end_ns: int | None
    age_days: float | None


@dataclass(frozen=True, eq=False)
class Solution:
    """The fixes for a table of rows. `warnings` are those that belong to no one fix.

    `notices` has them as codes: by emitter, and under "" for no one fix. The solver leaves every
    sentence empty, for `workspace.solving` to fill. `campaign` is the solver's own, for `explain`.
    """

    scene: Scene
    rows: tuple[Row, ...]
    fixes: tuple[Fix, ...]
    left_out: tuple[LeftOut, ...] = ()
    corrections: tuple[Correction, ...] = ()
    orbits: tuple[OrbitUse, ...] = ()
    warnings: tuple[str, ...] = ()
    notices: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)
    campaign: Any = field(default=None, repr=False)
    manoeuvres: tuple[FoundManoeuvre, ...] = ()
    suspects: tuple[Suspect, ...] = ()  # those that the references show alone


@dataclass(frozen=True, slots=True)
class Residual:
    """Measured minus fitted, with the row's sigmas; None for what the row does not measure."""

    row: int
    tdoa_s: float | None
    tdoa_sigma_s: float | None
    fdoa_hz: float | None
    fdoa_sigma_hz: float | None
    used: bool


@dataclass(frozen=True, slots=True)
class Share:
    """One source's part of the error. The parts add in squares to the first-order RMS."""

    source: str  # its code
    rms_m: float
    label: str = ""  # of the satellite, where it is one satellite's


@dataclass(frozen=True, eq=False)
class Track:
    """Where a moving emitter was at the instants of its rows, in order of time."""

    time_ns: Ints
    points_deg: Floats  # (n, 2) latitude and longitude


@dataclass(frozen=True, eq=False)
class CandidateDetail:
    residuals: tuple[Residual, ...]
    budget: tuple[Share, ...]  # largest first
    height_shift_m: float  # how far the fix moves if the emitter stands 100 m higher
    exact_height_m: float | None  # the setup's, if it is taken as exact and that matters
    outline_deg: Floats | None  # (n, 2) latitude and longitude: the true shape, where `curved`
    track: Track | None = None


@dataclass(frozen=True, eq=False)
class PositionLine:
    """The places that fit one row's "TDOA" or "FDOA".

    Each piece is (n, 2) latitude and longitude in degrees, and may cross 180°.
    """

    row: int
    kind: str
    pieces_deg: tuple[Floats, ...]


@dataclass(frozen=True, slots=True)
class StationMatch:
    """A known station that fits the rows, `sigmas` from the candidate with that index."""

    station: int  # index into the scene's stations
    probability: float
    sigmas: float
    candidate: int
    distance_m: float


@dataclass(frozen=True, slots=True)
class StationMatches:
    """The likeliest of the `count` that fit, and the probability that the emitter is not listed."""

    matches: tuple[StationMatch, ...]
    count: int
    unlisted: float


@dataclass(frozen=True, eq=False)
class FixDetail:
    """What is worked out only for a fix that someone looks at or exports."""

    fix: Fix
    rows: tuple[int, ...]
    candidates: tuple[CandidateDetail, ...]  # in the order of `fix.candidates`
    lines: tuple[PositionLine, ...]  # of a few rows spread over time; one if `fix.line_only`
    orbits: tuple[OrbitUse, ...]
    without_references: Fix | None  # None where no reference bears on the fix
    stations: StationMatches | None = None  # None with no list, or no candidate
