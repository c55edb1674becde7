"""Where a satellite is: the common face of every kind of orbit, and the paper's fixed state."""

import math
import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, cross, dot, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2, MEAN_RADIUS_M, ROTATION_RAD_S
from geoloc_gui.core.earth.rotation import Ut1Table, carried_m_s
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, S_PER_DAY, format_utc, minute_text

_REACH_DAYS, _REACH_TURNS = 30, 100
# Geostationary operators publish weekly. In a low orbit, drag outdates a prediction in a day.
_MEANT_NS, _MEANT_LOW_NS = 171 * 3600 * NS_PER_S, NS_PER_DAY


class OrbitClass(StrEnum):
    LOW = "LEO"
    MEDIUM = "MEO"
    GEOSYNCHRONOUS = "GEO"
    ELLIPTICAL = "HEO"


@dataclass(frozen=True, slots=True)
class State:
    """Earth-fixed states, shape (3, ...); NaN where the orbit has none.

    `rotation_rad_s` is how fast the Earth turns under a signal in flight: 0 for a fixed state,
    which is used as given.
    """

    position_ecef_m: Floats
    velocity_ecef_m_s: Floats
    rotation_rad_s: Floats

    @classmethod
    def turning(cls, position_ecef_m: Floats, velocity_ecef_m_s: Floats) -> "State":
        rotation_rad_s = np.full(position_ecef_m.shape[1:], ROTATION_RAD_S)
        return cls(position_ecef_m, velocity_ecef_m_s, rotation_rad_s)

    @property
    def known(self) -> Bools:
        return np.isfinite(self.position_ecef_m[0] + self.velocity_ecef_m_s[0])

    @property
    def stacked(self) -> Floats:
        """Position over velocity, (6, ...)."""
        return np.concatenate([self.position_ecef_m, self.velocity_ecef_m_s])

    def take(self, *index: Any) -> "State":
        """Indexes the axes after the components; `take(0, None)` readies one state to broadcast."""
        vectors = (slice(None), *index)
        return State(
            self.position_ecef_m[vectors],
            self.velocity_ecef_m_s[vectors],
            self.rotation_rad_s[index],
        )


class Orbit(ABC):
    """One source of a satellite's states. Each kind is a frozen dataclass."""

    id: str
    name: str
    designator: str = ""  # international, as 1998-067A
    obeys_forces = False  # True where the path is a real one, and needs no fit to the forces

    @abstractmethod
    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        """States at a one-dimensional array of instants; velocity is position's derivative."""

    @property
    @abstractmethod
    def shape(self) -> tuple[float, float]:
        """The semi-major axis in metres, and the eccentricity."""

    @property
    @abstractmethod
    def kind(self) -> str:
        """What to call it: "element set", "ephemeris", "fixed state" and so on."""

    @property
    def key(self) -> str:
        """Tells it from the satellite's other orbits, and survives saving and tying."""
        return self.kind

    @property
    def title(self) -> str:
        """Which of the satellite's orbits this is, for people."""
        return self.kind

    @property
    def is_earth_fixed(self) -> bool:
        """Whether its states are given on the turning Earth, and so do not depend on UT1."""
        return True

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        """Instants across which its states must not be interpolated."""
        return ()

    def covers(self, start_ns: int, end_ns: int) -> bool:
        """Whether it comes from the satellite's operator, who meant it for all of this span."""
        return False

    def covariance(self, time_ns: int, ut1: Ut1Table) -> Floats | None:
        """Of the Earth-fixed position and velocity, (6, 6), where its maker states one."""
        return None

    def age_days(self, time_ns: int) -> float | None:
        """Days since the epoch, negative before it; None where there is no epoch."""
        return None

    def why_unknown(self, time_ns: int) -> str:
        """Why `states` gives NaN at this instant."""
        return f"{self.label} has no position at that time"

    @property
    def label(self) -> str:
        number = self.id.removesuffix(f"/{self.name}")
        return f"{self.name} ({number})" if self.name and self.name != self.id else self.id

    @property
    def period_s(self) -> float:
        return turn_s(self.shape[0])

    @property
    def orbit_class(self) -> OrbitClass:
        axis_m, eccentricity = self.shape
        if eccentricity > 0.2 or axis_m > 45e6:
            return OrbitClass.ELLIPTICAL
        if axis_m > 39e6:
            return OrbitClass.GEOSYNCHRONOUS
        return OrbitClass.LOW if axis_m < MEAN_RADIUS_M + 2000e3 else OrbitClass.MEDIUM


class DatedOrbit(Orbit):
    """An orbit from a file. It predicts from `epoch_ns`."""

    if TYPE_CHECKING:  # a field in some kinds, which a real property would shut out

        @property
        def epoch_ns(self) -> int: ...

    @property
    @abstractmethod
    def content(self) -> bytes:
        """The numbers that make it this orbit and no other of its epoch."""

    @cached_property
    def key(self) -> str:
        return f"{self.kind} {format_utc(self.epoch_ns, 0)} {zlib.crc32(self.content):08x}"

    @property
    def title(self) -> str:
        return f"{self.kind} of {minute_text(self.epoch_ns)}"

    def age_days(self, time_ns: int) -> float:
        return days_between(self.epoch_ns, time_ns)

    @property
    def meant_ns(self) -> int:
        """For how long an operator's prediction is better than a public element set."""
        return _MEANT_LOW_NS if self.orbit_class is OrbitClass.LOW else _MEANT_NS

    def covers(self, start_ns: int, end_ns: int) -> bool:
        return self.epoch_ns <= start_ns and end_ns <= self.epoch_ns + self.meant_ns

    @property
    def reach_days(self) -> float:
        """How far from its epoch a state or a formula is followed."""
        return min(_REACH_DAYS, _REACH_TURNS * self.period_s / S_PER_DAY)

    def reaches(self, time_ns: Ints) -> Bools:
        return np.abs(time_ns - self.epoch_ns) <= self.reach_days * NS_PER_DAY

    def why_unknown(self, time_ns: int) -> str:
        return (
            f"{self.label} has no position at {format_utc(time_ns, 0)}: that is over "
            f"{self.reach_days:.0f} days from its {self.title}"
        )


def turn_s(axis_m: float) -> float:
    return math.tau * math.sqrt(axis_m**3 / GM_M3_S2)


def osculating_shape(position_m: Floats, inertial_velocity_m_s: Floats) -> tuple[float, float]:
    """`Orbit.shape` from one state. A state that is no closed orbit counts as a circular one."""
    radius_m = float(norm(position_m))
    inverse_axis = 2 / radius_m - dot(inertial_velocity_m_s, inertial_velocity_m_s) / GM_M3_S2
    if inverse_axis <= 0 or inverse_axis * MEAN_RADIUS_M > 1:
        return radius_m, 0.0
    momentum = cross(position_m, inertial_velocity_m_s)
    squared = 1 - dot(momentum, momentum) * inverse_axis / GM_M3_S2
    return float(1 / inverse_axis), math.sqrt(max(float(squared), 0.0))


def days_between(start_ns: int, end_ns: int) -> float:
    return (int(end_ns) - int(start_ns)) / NS_PER_DAY


@dataclass(frozen=True)
class FixedState(Orbit):
    """One Earth-fixed state that stands for every instant, as in the paper."""

    id: str
    position_ecef_m: tuple[float, float, float]
    velocity_ecef_m_s: tuple[float, float, float]
    name: str = ""

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        numbers = np.array([*self.position_ecef_m, *self.velocity_ecef_m_s, 0.0])
        stacked = numbers[:, None].repeat(len(time_ns), axis=1)
        return State(stacked[:3], stacked[3:6], stacked[6])

    @cached_property
    def shape(self) -> tuple[float, float]:
        position_m = np.array(self.position_ecef_m, dtype=float)
        return osculating_shape(position_m, carried_m_s(position_m) + self.velocity_ecef_m_s)

    @property
    def kind(self) -> str:
        return "fixed state"
