"""When places see both satellites, to the second."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.model.pair import Pair, both_sides
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import pair_ids
from geoloc_gui.core.prediction.tracks import Tracks, batches, segments
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, S_PER_DAY

_PARTS = 18  # of a step between nodes: no pass or gap longer than 10 s falls between samples
_HALVINGS = 8
_ARCS_AT_A_TIME = 512

Spans = tuple[tuple[int, int], ...]
"""The first and the last instant of each, in nanoseconds."""

Clearance = Callable[[Floats], Floats]
"""How far satellite positions (3, ...) stand above someone's mask, in metres; negative below it.

Unlike an elevation, it changes no faster than the satellite moves, which bounds the search.
"""


def clearance_m(scene: Scene, up: Floats, height_m: float, satellite_ecef_m: Floats) -> Floats:
    sight_m = satellite_ecef_m - scene.ellipsoid.position_ecef_m(up, height_m)
    return dot(sight_m, up) - norm(sight_m) * math.sin(math.radians(scene.setup.min_elevation_deg))


def seen_from(scene: Scene, site: Site) -> Clearance:
    up = up_from_degrees(site.lat_deg, site.lon_deg)
    return lambda ecef_m: clearance_m(
        scene, up.reshape((3,) + (1,) * (ecef_m.ndim - 1)), site.height_m, ecef_m
    )


@dataclass(frozen=True, slots=True)
class Intervals:
    """Runs of whole seconds, both ends included, each for one of some `Tracks`."""

    index: Ints
    first_s: Ints
    last_s: Ints

    def within(self, first_s: Ints, last_s: Ints) -> "Intervals":
        """Keeps the parts that lie in any of these runs, which are in order and apart."""
        start = np.searchsorted(last_s, self.first_s)
        own, nth = repeats(np.searchsorted(first_s, self.last_s, side="right") - start)
        other = start[own] + nth
        return Intervals(
            self.index[own],
            np.maximum(self.first_s[own], first_s[other]),
            np.minimum(self.last_s[own], last_s[other]),
        )


def repeats(counts: Ints) -> tuple[Ints, Ints]:
    """Lays groups of these sizes end to end, and gives each member's group and index in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def in_view(tracks: Tracks, viewers: Sequence[Clearance]) -> Intervals:
    """Finds when all the viewers see each satellite, in order of satellite and time."""

    def lowest_m(position_ecef_m: Floats) -> Floats:
        return np.minimum.reduce([viewer(position_ecef_m) for viewer in viewers])

    nodes_s, table_m = tracks.nodes_s, tracks.table_ecef_m
    node_m = lowest_m(table_m)
    seen = node_m >= 0
    # Only a satellite that flies further than to the mask and back can cross it between nodes.
    steepest = 1 + abs(math.sin(math.radians(tracks.scene.setup.min_elevation_deg)))
    reach_m = 1.1 * steepest * norm(np.diff(table_m)) + 1e3
    near = np.abs(node_m[:, :-1]) + np.abs(node_m[:, 1:]) <= reach_m
    index, node = np.nonzero(near | (seen[:, :-1] != seen[:, 1:]))

    part_s = (nodes_s[1] - nodes_s[0]) / _PARTS
    fine = np.empty((_PARTS + 1, len(index)), dtype=bool)
    fine[0], fine[-1] = seen[index, node], seen[index, node + 1]
    for first in range(0, len(index), _ARCS_AT_A_TIME):
        some = slice(first, first + _ARCS_AT_A_TIME)
        time_s = nodes_s[node[some]] + part_s * np.arange(1, _PARTS)[:, None]
        fine[1:-1, some] = (
            lowest_m(tracks.polynomials(index[some], time_s[0]).position_ecef_m(time_s)) >= 0
        )

    arc, part = np.nonzero((fine[1:] != fine[:-1]).T)
    index, rising = index[arc], fine[part + 1, arc]
    edge_s = nodes_s[node[arc]] + (part + 0.5) * part_s
    arcs = tracks.polynomials(index, edge_s)
    for halving in range(_HALVINGS):
        passed = (lowest_m(arcs.position_ecef_m(edge_s)) >= 0) == rising
        edge_s += np.where(passed, -part_s, part_s) / 2 ** (halving + 2)

    # A satellite in view as the table begins or ends rises or sets there.
    ends = []
    for column, side in ((0, rising), (-1, ~rising)):
        already = np.flatnonzero(seen[:, column])
        whose = np.concatenate([index[side], already])
        when_s = np.concatenate([edge_s[side], np.full(len(already), nodes_s[column])])
        ends.append(when_s[np.lexsort((when_s, whose))])
    index = np.sort(whose)
    segment_s = np.array([(segment.first_s, segment.last_s) for segment in tracks.segments])[index]
    first_s = np.maximum(np.ceil(ends[0]).astype(np.int64), segment_s[:, 0])
    last_s = np.minimum(np.floor(ends[1]).astype(np.int64), segment_s[:, 1])
    lasting = first_s <= last_s
    return Intervals(index[lasting], first_s[lasting], last_s[lasting])


@dataclass(frozen=True, slots=True)
class Encounter:
    """S with a batch of partners, and the passes in which both of a pair are in view."""

    s: Tracks
    d: Tracks
    passes: Intervals
    done: float  # the fraction of the search that came before

    @property
    def period_s(self) -> Floats:
        """The shorter of the pair's periods, for each pass."""
        periods_s = np.array([each.orbit.period_s for each in self.d.segments])
        return np.minimum(periods_s[self.passes.index], self.s.segments[0].orbit.period_s)

    def states(self, number: Ints, time_s: Floats) -> State:
        """Places the pairs of some passes, by their numbers, leaving out light time."""
        index = self.passes.index[number]
        return both_sides(self.s.states(0 * index, time_s), self.d.states(index, time_s))

    def pair(self, number: Ints, time_s: Floats) -> Pair:
        arc = np.array([0 * number, self.passes.index[number] + 1])
        state, time_ns = self.states(number, time_s), self.s.origin_ns + whole_ns(time_s)
        return Pair.of(Table.planned(self.s.scene, self.s.arcs + self.d.arcs, arc, state, time_ns))


def encounters(
    scene: Scene, ids_d: Sequence[str], viewers: Sequence[Clearance], origin_ns: int, length_s: int
) -> Iterator[Encounter]:
    """Searches a day and an orbit of S at a time, so that a long window comes in pieces."""
    id_s = scene.role_id("S")
    for day_s in range(0, length_s, S_PER_DAY):
        for segment in segments(scene, id_s, origin_ns, day_s, min(day_s + S_PER_DAY, length_s)):
            s = Tracks(scene, origin_ns, [segment])
            seen_s = in_view(s, viewers)
            if not seen_s.index.size:
                continue
            for d, done in batches(scene, ids_d, origin_ns, segment.first_s, segment.last_s):
                both = in_view(d, viewers).within(seen_s.first_s, seen_s.last_s)
                done_s = segment.first_s + done * (segment.last_s - segment.first_s)
                yield Encounter(s, d, both, done_s / length_s)


def merged(spans: Iterable[tuple[int, int]]) -> Spans:
    """Puts spans in order, and joins those that follow one another within a second."""
    whole: list[tuple[int, int]] = []
    for start_ns, end_ns in sorted(spans):
        follows = whole and start_ns <= whole[-1][1] + NS_PER_S
        whole.append((whole.pop()[0] if follows else start_ns, end_ns))
    return tuple(whole)


def in_sight(
    scene: Scene, partner: str, viewers: Sequence[Clearance], start_ns: int, length_s: int
) -> Spans:
    """Finds the windows in which all the viewers see both S and a partner."""
    return merged(
        (start_ns + int(first_s) * NS_PER_S, start_ns + int(last_s) * NS_PER_S)
        for each in encounters(scene, [partner], viewers, start_ns, length_s)
        for first_s, last_s in zip(each.passes.first_s, each.passes.last_s, strict=True)
    )


@dataclass(frozen=True, slots=True)
class Pass:
    """A span of time in which K sees both satellites."""

    start_ns: int
    end_ns: int

    @property
    def middle_ns(self) -> int:
        return (self.start_ns + self.end_ns) // 2 // NS_PER_S * NS_PER_S


def passes(scene: Scene, start_ns: int, end_ns: int) -> list[Pass]:
    """Lists the passes of the setup's pair, cut to this time."""
    viewers, length_s = [seen_from(scene, scene.station)], math.ceil((end_ns - start_ns) / NS_PER_S)
    spans = in_sight(scene, pair_ids(scene)[1], viewers, start_ns, length_s)
    return [Pass(first_ns, min(last_ns, end_ns)) for first_ns, last_ns in spans]


def next_pass(scene: Scene, time_ns: int, backwards: bool = False) -> Pass | None:
    """Finds the first pass to begin after an instant, or the last to end before it, in a week."""
    time_ns = time_ns // NS_PER_S * NS_PER_S
    whole = None
    for days in (1, 7):
        far_ns = time_ns + (-days if backwards else days) * NS_PER_DAY
        found = passes(scene, min(time_ns, far_ns), max(time_ns, far_ns))
        others = [each for each in found if time_ns not in (each.start_ns, each.end_ns)]
        if others:
            whole = others[-1 if backwards else 0]
            if far_ns not in (whole.start_ns, whole.end_ns):
                break
    return whole
