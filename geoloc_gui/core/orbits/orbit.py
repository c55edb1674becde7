"""Where a satellite is: the common face of every kind of orbit, and the paper's fixed state."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, cross, dot, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2, MEAN_RADIUS_M, ROTATION_RAD_S
from geoloc_gui.core.earth.rotation import Ut1Table, carried_m_s
from geoloc_gui.core.utc import NS_PER_DAY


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
        """What to call it: "element set", "ephemeris" or "fixed state"."""

    def age_days(self, time_ns: int) -> float | None:
        """Days since the epoch, negative before it; None where there is no epoch."""
        return None

    def why_unknown(self, time_ns: int) -> str:
        """Why `states` gives NaN at this instant."""
        return f"{self.label} has no position at that time"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.name and self.name != self.id else self.id

    @property
    def period_s(self) -> float:
        return math.tau * math.sqrt(self.shape[0] ** 3 / GM_M3_S2)

    @property
    def orbit_class(self) -> OrbitClass:
        axis_m, eccentricity = self.shape
        if eccentricity > 0.2 or axis_m > 45e6:
            return OrbitClass.ELLIPTICAL
        if axis_m > 39e6:
            return OrbitClass.GEOSYNCHRONOUS
        return OrbitClass.LOW if axis_m < MEAN_RADIUS_M + 2000e3 else OrbitClass.MEDIUM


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
        ones = np.ones(len(time_ns))
        return State(
            np.outer(self.position_ecef_m, ones), np.outer(self.velocity_ecef_m_s, ones), 0 * ones
        )

    @cached_property
    def shape(self) -> tuple[float, float]:
        position_m = np.array(self.position_ecef_m, dtype=float)
        return osculating_shape(position_m, carried_m_s(position_m) + self.velocity_ecef_m_s)

    @property
    def kind(self) -> str:
        return "fixed state"
