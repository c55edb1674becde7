"""Arcs: spells in which one orbit, with one error, serves a satellite."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.model.hill import hill_basis
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, State
from geoloc_gui.core.utc import NS_PER_S

# In periods of the orbit. Over longer spans real forces part from Hill's equations.
_LONGEST_GAP = 0.25
_LONGEST_PASS = 0.5


@dataclass(frozen=True, eq=False)
class Arc:
    orbit: Orbit
    satellite: Satellite
    start_ns: int
    end_ns: int

    @property
    def middle_ns(self) -> int:
        return (self.start_ns + self.end_ns) // 2

    @property
    def timed(self) -> bool:
        return not isinstance(self.orbit, FixedState)

    def transition(self, state: State, time_ns: Ints) -> Floats:
        """What a metre of each of Hill's terms at the arc's middle does to states: (6, 6, n)."""
        rate_rad_s = 2 * np.pi / self.orbit.period_s
        position_m = state.position_ecef_m
        climb_rad_s = dot(position_m, state.velocity_ecef_m_s) / dot(position_m, position_m)
        centre_rad = 2 * climb_rad_s / rate_rad_s  # the true anomaly less the mean one
        return hill_basis(state, rate_rad_s * (time_ns - self.middle_ns) / NS_PER_S + centre_rad)


def split_into_arcs(scene: Scene, satellite_id: str, time_ns: Ints) -> list[tuple[Arc, Ints]]:
    """One satellite's arcs in order of time, each with its indices into `time_ns`."""
    satellite = scene.satellite(satellite_id)
    first = scene.orbit(satellite_id, int(time_ns[0]))
    if isinstance(first, FixedState):
        return [(Arc(first, satellite, 0, 0), np.arange(len(time_ns)))]

    period_ns = first.period_s * NS_PER_S
    order = np.argsort(time_ns, kind="stable")
    breaks = np.flatnonzero(np.diff(time_ns[order]) > _LONGEST_GAP * period_ns) + 1
    waiting, arcs = np.split(order, breaks)[::-1], []
    while waiting:
        members = waiting.pop()
        times_ns = time_ns[members]
        start_ns, end_ns = int(times_ns[0]), int(times_ns[-1])
        if end_ns - start_ns <= _LONGEST_PASS * period_ns:
            orbit = scene.orbit(satellite_id, start_ns, end_ns)
            arcs.append((Arc(orbit, satellite, start_ns, end_ns), members))
            continue
        # Cut at the widest gap, to keep references with their rows; of equal gaps, the middle one.
        centred = 1 - 0.1 * np.abs(np.linspace(-1, 1, len(members) - 1))
        cut = int(np.argmax(np.diff(times_ns) * centred)) + 1
        waiting += [members[cut:], members[:cut]]
    return arcs
