"""Element sets, propagated by SGP4."""

import math
import struct
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from sgp4.api import WGS72, Satrec

from geoloc_gui.core.arrays import Bools, Floats, Ints, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2, MEAN_RADIUS_M
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme
from geoloc_gui.core.orbits.orbit import DatedOrbit, State
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, S_PER_DAY, format_utc

_SGP4_DAYS_TO_1970 = 7306  # SGP4 counts from 31 December 1949
_MINUTES_PER_DAY = 1440.0

# SGP4's own velocity is off by centimetres a second at geostationary height, which moves a fix
# by tens of kilometres, so velocity is a five-point derivative of position.
_STEP_S = 2
_STENCIL_NS = np.arange(-2, 3)[:, None] * _STEP_S * NS_PER_S
_STENCIL_WEIGHTS = np.array([1, -8, 0, 8, -1]) / (12 * _STEP_S)

_CHUNK = 2000  # instants; sgp4 holds the GIL
_PROBES_NS = (np.geomspace(2, 36_500, 32) * NS_PER_DAY).astype(np.int64)


@dataclass(frozen=True)
class ElementSet(DatedOrbit):
    """Mean elements in the units of a TLE or OMM. `id` is the catalogue number in decimal.

    A `supplemental` set was fitted to the operator's own prediction, from its epoch onwards.
    """

    id: str
    name: str
    epoch_ns: int
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    designator: str = ""
    supplemental: bool = False

    def __hash__(self) -> int:
        return hash((self.id, self.epoch_ns))  # enough, and quicker over a whole catalogue

    @cached_property
    def satrec(self) -> Satrec:
        satrec = Satrec()
        satrec.sgp4init(
            WGS72,
            "i",
            0,  # sgp4 refuses catalogue numbers past 339999, and never uses them
            self.epoch_ns / NS_PER_DAY + _SGP4_DAYS_TO_1970,
            self.bstar,
            0.0,  # nor does it use the derivatives of the mean motion
            0.0,
            self.eccentricity,
            math.radians(self.perigee_deg),
            math.radians(self.inclination_deg),
            math.radians(self.mean_anomaly_deg),
            self.mean_motion_rev_day * math.tau / _MINUTES_PER_DAY,
            math.radians(self.node_deg),
        )
        return satrec

    @property
    def shape(self) -> tuple[float, float]:
        rate_rad_s = self.mean_motion_rev_day * math.tau / S_PER_DAY
        return (GM_M3_S2 / rate_rad_s**2) ** (1 / 3), self.eccentricity

    @property
    def kind(self) -> str:
        return "element set"

    @property
    def title(self) -> str:
        return "supplemental " * self.supplemental + super().title

    @property
    def is_earth_fixed(self) -> bool:
        return False

    @property
    def content(self) -> bytes:
        angles_deg = self.inclination_deg, self.node_deg, self.perigee_deg, self.mean_anomaly_deg
        return struct.pack("<6d", self.mean_motion_rev_day, self.eccentricity, *angles_deg)

    def covers(self, start_ns: int, end_ns: int) -> bool:
        return self.supplemental and super().covers(start_ns, end_ns)

    def from_brouwer(self) -> "ElementSet":
        """The set that SGP4 needs, whose mean motion is Kozai's, if this one's is Brouwer's."""
        kozai = self
        for _ in range(5):
            satrec = kozai.satrec
            brouwer_rev_day = satrec.xke / satrec.a**1.5 * _MINUTES_PER_DAY / math.tau
            ratio = self.mean_motion_rev_day / brouwer_rev_day
            kozai = replace(kozai, mean_motion_rev_day=kozai.mean_motion_rev_day * ratio)
        return kozai

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        return State.turning(*ecef_from_teme(*self.states_teme(time_ns), time_ns, ut1))

    def states_teme(self, time_ns: Ints) -> tuple[Floats, Floats]:
        """Positions in metres and velocities in m/s, in SGP4's own frame."""
        since_ns = time_ns - self.epoch_ns
        around_m = self._positions_teme_m((since_ns + _STENCIL_NS).ravel()).reshape(3, 5, -1)
        around_m[:, :, ~self.alive(time_ns)] = np.nan
        return around_m[:, 2], _STENCIL_WEIGHTS @ (around_m - around_m[:, 2:3])

    def positions_teme_m(self, time_ns: Ints) -> Floats:
        """Positions alone, at a fifth of the cost of `states`; NaN where there is none."""
        position_m = self._positions_teme_m(time_ns - self.epoch_ns)
        position_m[:, ~self.alive(time_ns)] = np.nan
        return position_m

    def alive(self, time_ns: Ints) -> Bools:
        """False beyond a decay, after which SGP4 may well give positions again."""
        since_ns = time_ns - self.epoch_ns
        # No farther than is asked: SGP4 integrates a geostationary orbit all the way there.
        probes = int(np.searchsorted(_PROBES_NS, np.abs(since_ns).max(initial=0)))
        if not probes:
            return np.ones(since_ns.shape, dtype=bool)
        if probes not in self._lives_ns:
            self._lives_ns[probes] = self._life_ns(_PROBES_NS[:probes])
        before_ns, after_ns = self._lives_ns[probes]
        return (-before_ns < since_ns) & (since_ns < after_ns)

    def why_unknown(self, time_ns: int) -> str:
        return (
            f"{self.label} has no usable position at {format_utc(time_ns, 0)}: by its element set "
            f"of {format_utc(self.epoch_ns, 0)}, {abs(self.age_days(time_ns)):.0f} days away, "
            "it has decayed or the set is too far from its epoch"
        )

    @cached_property
    def _lives_ns(self) -> dict[int, tuple[int, int]]:
        return {}

    def _life_ns(self, probes_ns: Ints) -> tuple[int, int]:
        """How long before and after the epoch the first of these probes fails."""
        failed = np.isnan(self._positions_teme_m(np.concatenate([-probes_ns, probes_ns]))[0])
        before, after = (
            int(probes_ns[side].min(initial=_PROBES_NS[-1])) for side in failed.reshape(2, -1)
        )
        return before, after

    def _positions_teme_m(self, since_ns: Ints) -> Floats:
        if len(since_ns) > _CHUNK:
            chunks = np.array_split(since_ns, -(-len(since_ns) // _CHUNK))
            return np.concatenate([self._positions_teme_m(each) for each in chunks], axis=1)
        satrec = self.satrec
        days, rest_ns = np.divmod(since_ns, NS_PER_DAY)
        error, position_km, _ = satrec.sgp4_array(
            satrec.jdsatepoch + days, satrec.jdsatepochF + rest_ns / NS_PER_DAY
        )
        position_m = position_km.T * 1000.0
        radius_m = norm(position_m)
        axis_m, eccentricity = self.shape
        sane = (radius_m > MEAN_RADIUS_M + 60e3) & (radius_m < 1.1 * axis_m * (1 + eccentricity))
        position_m[:, (error != 0) | ~sane] = np.nan
        return position_m
