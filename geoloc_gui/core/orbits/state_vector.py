"""An operator's state at one instant, flown under the forces with its manoeuvres."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import Ut1Table, carried_m_s, ecef_from_teme
from geoloc_gui.core.orbits.covariance import Covariance, carried
from geoloc_gui.core.orbits.flight import Craft, Propagator, ecef_from_gcrs, teme_from_gcrs
from geoloc_gui.core.orbits.orbit import DatedOrbit, State, osculating_shape
from geoloc_gui.core.utc import format_utc


@dataclass(frozen=True)
class StateVector(DatedOrbit):
    """`state` is position and velocity in metres and seconds, Earth-fixed or in TEME."""

    id: str
    name: str
    epoch_ns: int
    state: tuple[float, ...]
    earth_fixed: bool
    craft: Craft
    covariances: tuple[Covariance, ...] = ()
    designator: str = ""
    timed_in_ut1: bool = False  # its epoch was made UTC by the built-in table

    obeys_forces = True

    @property
    def kind(self) -> str:
        return "state vector"

    @property
    def is_earth_fixed(self) -> bool:
        return self.earth_fixed

    @property
    def content(self) -> bytes:
        burns = [part for burn in self.craft.burns for part in (burn.time_ns, *burn.delta_v_m_s)]
        return np.array([*self.state, self.craft.sunlight_m_s2, *burns], dtype=float).tobytes()

    @cached_property
    def shape(self) -> tuple[float, float]:
        position_m, velocity_m_s = np.reshape(self.state, (2, 3))
        return osculating_shape(
            position_m, velocity_m_s + carried_m_s(position_m) * self.earth_fixed
        )

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        return self.craft.breaks_ns

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        teme, reached = np.full((6, len(time_ns)), np.nan), self.reaches(time_ns)
        if reached.any():
            own_ns = ut1.retimed_ns(time_ns) if self.timed_in_ut1 else time_ns
            flight = _flight(self, Ut1Table() if self.timed_in_ut1 else ut1)
            teme[:, reached] = flight.states_teme(own_ns[reached])
        return State.turning(*ecef_from_teme(teme[:3], teme[3:], time_ns, ut1))

    def covariance(self, time_ns: int, ut1: Ut1Table) -> Floats | None:
        return carried(self, self.covariances, time_ns, ut1)

    def why_unknown(self, time_ns: int) -> str:
        if not self.reaches(np.array(time_ns)):
            return super().why_unknown(time_ns)
        return (
            f"{self.label} has no position at {format_utc(time_ns, 0)}: flown from its state of "
            f"{format_utc(self.epoch_ns, 0)}, it falls to the Earth or leaves it"
        )


@lru_cache(maxsize=256)
def _flight(orbit: StateVector, ut1: Ut1Table) -> Propagator:
    epoch_ns = orbit.epoch_ns
    to_own = ecef_from_gcrs(epoch_ns, ut1) if orbit.earth_fixed else teme_from_gcrs(epoch_ns)
    return Propagator(epoch_ns, np.linalg.solve(to_own, orbit.state).astype(float), orbit.craft)
