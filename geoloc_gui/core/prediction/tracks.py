"""Many satellites over a stretch of time: propagated sparsely, and interpolated between.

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
from geoloc_gui.core.model.pair import Pair, both_sides
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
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
class Spell:
    """The seconds, both ends included, for which one orbit stands for its satellite."""

    orbit: Orbit
    first_s: int
    last_s: int


def spells(scene: Scene, key: str, origin_ns: int, first_s: int, last_s: int) -> list[Spell]:
    """At each instant, the orbit that the map would use."""
    if key in scene.fixed_states:
        return [Spell(scene.fixed_states[key], first_s, last_s)]
    orbits = scene.catalog.by_id[key]
    only_elements = all(isinstance(orbit, ElementSet) for orbit in orbits)
    if only_elements and len(orbits) == 1:
        return [Spell(orbits[0], first_s, last_s)]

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
        Spell(orbit, start_s, next_s - 1)
        for start_s, next_s in pairwise([first_s, *cuts_s, last_s + 1])
        if next_s - 1 > start_s and (orbit := serving(start_s))
    ]


@dataclass(frozen=True, slots=True)
class Arcs:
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
    """Orbits tabled on the same instants. An `index` picks among `spells`.

    Either all are element sets that the setup says nothing of, or there is only one.
    """

    scene: Scene
    origin_ns: int
    spells: Sequence[Spell]

    @cached_property
    def nodes_s(self) -> Floats:
        first_s = min(spell.first_s for spell in self.spells)
        last_s = max(spell.last_s for spell in self.spells)
        return np.linspace(first_s, last_s, max(_NODES, math.ceil((last_s - first_s) / _STEP_S)))

    @cached_property
    def table_ecef_m(self) -> Floats:
        """Positions, shape (3, spells, nodes); NaN where an orbit has none."""
        time_ns, ut1 = self._ns(self.nodes_s), self.scene.ut1
        orbits = [spell.orbit for spell in self.spells]
        sets = [orbit for orbit in orbits if isinstance(orbit, ElementSet)]
        if not sets:
            return orbits[0].states(time_ns, ut1).position_ecef_m[:, None].copy()
        teme_m = np.stack([orbit.positions_teme_m(time_ns) for orbit in sets], axis=1)
        return np.ascontiguousarray(rotate_to_ecef(teme_m, sidereal_angle_rad(time_ns, ut1)))

    def arcs(self, index: Ints, time_s: Floats) -> Arcs:
        """Each is good between the two nodes either side of its instant."""
        nodes_s = self.nodes_s
        step_s = nodes_s[1] - nodes_s[0]
        before = ((time_s - nodes_s[0]) / step_s).astype(np.int64)
        first = np.clip(before - (_NODES // 2 - 1), 0, len(nodes_s) - _NODES)
        columns = index * len(nodes_s) + first + np.arange(_NODES)[:, None]
        around_m = self.table_ecef_m.reshape(3, -1).take(columns, axis=1)
        powers_m = (_POWERS_FROM_NODES @ around_m).swapaxes(0, 1)
        return Arcs(powers_m, nodes_s[first] + _MIDDLE * step_s, step_s)

    def lon_deg(self, index: Ints, time_s: Floats) -> Floats:
        x_m, y_m, _ = self.arcs(index, time_s).position_ecef_m(time_s)
        return np.degrees(np.arctan2(y_m, x_m))

    def states(self, index: Ints, time_s: Floats) -> State:
        orbit = self.spells[0].orbit
        if isinstance(orbit, FixedState):  # its velocity is not its position's derivative
            return orbit.states(self._ns(time_s), self.scene.ut1)
        pieces = self.arcs(index, time_s)
        return State.turning(pieces.position_ecef_m(time_s), pieces.velocity_ecef_m_s(time_s))

    @cached_property
    def _model_arcs(self) -> list[Arc]:
        span_ns = self._ns(self.nodes_s[[0, -1]]).tolist()
        return [Arc(s.orbit, self.scene.satellite(s.orbit.id), *span_ns) for s in self.spells]

    def paired(self, d: "Tracks", index: Ints, time_s: Floats) -> Pair:
        """Rows through this one satellite as S, and each of `d`'s by its index."""
        state = both_sides(self.states(0 * index, time_s), d.states(index, time_s))
        arcs, arc = self._model_arcs + d._model_arcs, np.array([0 * index, index + 1])
        return Pair.of(Table.planned(self.scene, arcs, arc, state, self._ns(time_s)))

    def _ns(self, time_s: Floats) -> Ints:
        return self.origin_ns + whole_ns(time_s)


def batches(
    scene: Scene, keys: Sequence[str], origin_ns: int, first_s: int, last_s: int
) -> Iterator[tuple[Tracks, float]]:
    """These satellites' tracks, each batch with the fraction of them that came before."""
    for first in range(0, len(keys), _BATCH):
        alike = []
        for key in keys[first : first + _BATCH]:
            for spell in spells(scene, key, origin_ns, first_s, last_s):
                if isinstance(spell.orbit, ElementSet) and key not in scene.stated_satellites:
                    alike.append(spell)
                else:
                    yield Tracks(scene, origin_ns, [spell]), first / len(keys)
        if alike:
            yield Tracks(scene, origin_ns, alike), first / len(keys)
