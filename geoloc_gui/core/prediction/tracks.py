"""Many satellites over a span of time: propagated sparsely, and interpolated between.

Times here are seconds since a search's `origin_ns`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.rotation import rotate_to_ecef, sidereal_angle_rad
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, State
from geoloc_gui.core.utc import NS_PER_S

_STEP_S = 180  # with eight nodes, a low orbit is interpolated to well under a metre
_NODES = 8
_MIDDLE = (_NODES - 1) / 2
_POWERS_FROM_NODES = np.linalg.inv(np.vander(np.arange(_NODES) - _MIDDLE))
_BATCH = 96  # satellites at a time: tens of milliseconds of work
_PROBE_S = 300  # an ephemeris shorter than this may go unnoticed


@dataclass(frozen=True, slots=True)
class Segment:
    """The seconds, both ends included, for which one orbit stands for its satellite."""

    orbit: Orbit
    first_s: int
    last_s: int


def segments(scene: Scene, key: str, origin_ns: int, first_s: int, last_s: int) -> list[Segment]:
    """Splits a time where the map would change from one of a satellite's orbits to another."""
    if key in scene.fixed_states:
        return [Segment(scene.fixed_states[key], first_s, last_s)]
    orbits = scene.catalog.by_id[key]
    only_elements = all(isinstance(orbit, ElementSet) for orbit in orbits)
    if only_elements and len(orbits) == 1:
        return [Segment(orbits[0], first_s, last_s)]

    @cache
    def serving(time_s: int) -> Orbit | None:
        time_ns = origin_ns + time_s * NS_PER_S
        orbit = scene.orbit(key, time_ns)
        if isinstance(orbit, ElementSet) or orbit.states(np.array([time_ns]), scene.ut1).known[0]:
            return orbit
        return None

    def changes(before_s: int, after_s: int) -> list[int]:
        if serving(before_s) is serving(after_s):
            return []
        if after_s - before_s == 1:
            return [after_s]
        middle_s = (before_s + after_s) // 2
        return changes(before_s, middle_s) + changes(middle_s, after_s)

    probes_s = [first_s] if only_elements else range(first_s, last_s, _PROBE_S)
    cuts_s = [cut for probes in pairwise([*probes_s, last_s]) for cut in changes(*probes)]
    return [
        Segment(orbit, start_s, next_s - 1)
        for start_s, next_s in pairwise([first_s, *cuts_s, last_s + 1])
        if next_s - 1 > start_s and (orbit := serving(start_s))
    ]


@dataclass(frozen=True, slots=True)
class Polynomials:
    """Polynomials for n short arcs. They take times whose last axis is n."""

    powers_m: Floats  # (nodes, 3, n), highest first
    middle_s: Floats
    step_s: float

    def position_ecef_m(self, time_s: Floats) -> Floats:
        return self._horner(self.powers_m, time_s)

    def velocity_ecef_m_s(self, time_s: Floats) -> Floats:
        per_s = np.arange(_NODES - 1, 0, -1)[:, None, None] / self.step_s
        return self._horner(self.powers_m[:-1] * per_s, time_s)

    def _horner(self, powers: Floats, time_s: Floats) -> Floats:
        steps = (time_s - self.middle_s) / self.step_s
        highest, *lower, constant = np.expand_dims(powers, tuple(range(2, steps.ndim + 1)))
        total = highest * steps
        for power in lower:
            total += power
            total *= steps
        total += constant
        return total


@dataclass(frozen=True, eq=False)
class Tracks:
    """Orbits tabled on the same instants. An `index` picks among `segments`.

    Either all are element sets that the setup says nothing of, or there is only one.
    """

    scene: Scene
    origin_ns: int
    segments: Sequence[Segment]

    @cached_property
    def nodes_s(self) -> Floats:
        first_s = min(segment.first_s for segment in self.segments)
        last_s = max(segment.last_s for segment in self.segments)
        return np.linspace(first_s, last_s, max(_NODES, math.ceil((last_s - first_s) / _STEP_S)))

    @cached_property
    def table_ecef_m(self) -> Floats:
        """Positions, shape (3, segments, nodes); NaN where an orbit has none."""
        time_ns, ut1 = self._ns(self.nodes_s), self.scene.ut1
        orbits = [segment.orbit for segment in self.segments]
        sets = [orbit for orbit in orbits if isinstance(orbit, ElementSet)]
        if not sets:
            return orbits[0].states(time_ns, ut1).position_ecef_m[:, None].copy()
        teme_m = np.stack([orbit.positions_teme_m(time_ns) for orbit in sets], axis=1)
        return np.ascontiguousarray(rotate_to_ecef(teme_m, sidereal_angle_rad(time_ns, ut1)))

    def polynomials(self, index: Ints, time_s: Floats) -> Polynomials:
        """Fits a polynomial that holds between the two nodes on either side of each instant."""
        nodes_s = self.nodes_s
        step_s = nodes_s[1] - nodes_s[0]
        before = ((time_s - nodes_s[0]) / step_s).astype(np.int64)
        first = np.clip(before - (_NODES // 2 - 1), 0, len(nodes_s) - _NODES)
        columns = index * len(nodes_s) + first + np.arange(_NODES)[:, None]
        around_m = self.table_ecef_m.reshape(3, -1).take(columns, axis=1)
        powers_m = (_POWERS_FROM_NODES @ around_m).swapaxes(0, 1)
        return Polynomials(powers_m, nodes_s[first] + _MIDDLE * step_s, step_s)

    def states(self, index: Ints, time_s: Floats) -> State:
        orbit = self.segments[0].orbit
        if isinstance(orbit, FixedState):  # its velocity is not its position's derivative
            return orbit.states(self._ns(time_s), self.scene.ut1)
        pieces = self.polynomials(index, time_s)
        return State.turning(pieces.position_ecef_m(time_s), pieces.velocity_ecef_m_s(time_s))

    @cached_property
    def arcs(self) -> list[Arc]:
        span_ns = self._ns(self.nodes_s[[0, -1]]).tolist()
        return [Arc(s.orbit, self.scene.satellite(s.orbit.id), *span_ns) for s in self.segments]

    def _ns(self, time_s: Floats) -> Ints:
        return self.origin_ns + whole_ns(time_s)


def batches(
    scene: Scene, keys: Sequence[str], origin_ns: int, first_s: int, last_s: int
) -> Iterator[tuple[Tracks, float]]:
    """Yields these satellites' tracks, each batch with the fraction of them that came before."""
    for first in range(0, len(keys), _BATCH):
        alike = []
        for key in keys[first : first + _BATCH]:
            for segment in segments(scene, key, origin_ns, first_s, last_s):
                if isinstance(segment.orbit, ElementSet) and key not in scene.setup_entries:
                    alike.append(segment)
                else:
                    yield Tracks(scene, origin_ns, [segment]), first / len(keys)
        if alike:
            yield Tracks(scene, origin_ns, alike), first / len(keys)
