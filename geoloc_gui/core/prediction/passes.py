"""When places see both satellites, to the second."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import pair_ids
from geoloc_gui.core.prediction.tracks import Tracks, batches, spells
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, S_PER_DAY

_PARTS = 18  # of a step between nodes: no pass or gap longer than 10 s falls between samples
_HALVINGS = 8
_ARCS_AT_A_TIME = 512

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
class Stretches:
    """Runs of whole seconds, both ends included, each for one of some `Tracks`."""

    index: Ints
    first_s: Ints
    last_s: Ints

    def within(self, first_s: Ints, last_s: Ints) -> "Stretches":
        """The parts that lie in any of these runs, which are in order and apart."""
        start = np.searchsorted(last_s, self.first_s)
        own, nth = repeats(np.searchsorted(first_s, self.last_s, side="right") - start)
        other = start[own] + nth
        return Stretches(
            self.index[own],
            np.maximum(self.first_s[own], first_s[other]),
            np.minimum(self.last_s[own], last_s[other]),
        )


def repeats(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end, each member's group and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def in_view(tracks: Tracks, viewers: Sequence[Clearance]) -> Stretches:
    """When all the viewers see each satellite, in order of satellite and time."""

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
            lowest_m(tracks.arcs(index[some], time_s[0]).position_ecef_m(time_s)) >= 0
        )

    arc, part = np.nonzero((fine[1:] != fine[:-1]).T)
    index, rising = index[arc], fine[part + 1, arc]
    edge_s = nodes_s[node[arc]] + (part + 0.5) * part_s
    arcs = tracks.arcs(index, edge_s)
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
    spell_s = np.array([(spell.first_s, spell.last_s) for spell in tracks.spells])[index]
    first_s = np.maximum(np.ceil(ends[0]).astype(np.int64), spell_s[:, 0])
    last_s = np.minimum(np.floor(ends[1]).astype(np.int64), spell_s[:, 1])
    lasting = first_s <= last_s
    return Stretches(index[lasting], first_s[lasting], last_s[lasting])


@dataclass(frozen=True, slots=True)
class Encounter:
    """S with a batch of partners, and when both of a pair are in view."""

    s: Tracks
    d: Tracks
    stretches: Stretches
    done: float  # the fraction of the search that came before


def encounters(
    scene: Scene,
    id_s: str,
    ids_d: Sequence[str],
    viewers: Sequence[Clearance],
    origin_ns: int,
    duration_s: int,
) -> Iterator[Encounter]:
    """Goes a day and an orbit of S at a time, so a long window comes in pieces: see `joins`."""
    for day_s in range(0, duration_s, S_PER_DAY):
        for spell in spells(scene, id_s, origin_ns, day_s, min(day_s + S_PER_DAY, duration_s)):
            s = Tracks(scene, origin_ns, [spell])
            seen_s = in_view(s, viewers)
            if not seen_s.index.size:
                continue
            for d, done in batches(scene, ids_d, origin_ns, spell.first_s, spell.last_s):
                both = in_view(d, viewers).within(seen_s.first_s, seen_s.last_s)
                done_s = spell.first_s + done * (spell.last_s - spell.first_s)
                yield Encounter(s, d, both, done_s / duration_s)


def joins(pieces: Stretches) -> Ints:
    """Numbers the windows that pieces, in order of index and time, belong to."""
    apart = (np.diff(pieces.index) != 0) | (pieces.first_s[1:] > pieces.last_s[:-1] + 1)
    return np.cumsum(np.concatenate([[False], apart]))[: len(pieces.index)]


@dataclass(frozen=True, slots=True)
class Pass:
    """A stretch of time in which K sees both satellites."""

    start_ns: int
    end_ns: int

    @property
    def middle_ns(self) -> int:
        return (self.start_ns + self.end_ns) // 2 // NS_PER_S * NS_PER_S


def in_sight(
    scene: Scene, id_s: str, id_d: str, viewers: Sequence[Clearance], start_ns: int, length_s: int
) -> tuple[Ints, Ints]:
    """The first and the last instant of each window in which all the viewers see both."""
    runs = sorted(
        run
        for each in encounters(scene, id_s, [id_d], viewers, start_ns, length_s)
        for run in zip(each.stretches.first_s, each.stretches.last_s, strict=True)
    )
    first_s, last_s = np.array(runs, dtype=np.int64).reshape(-1, 2).T
    window = joins(Stretches(0 * first_s, first_s, last_s))
    first_s = first_s[np.diff(window, prepend=-1) != 0]
    last_s = last_s[np.diff(window, append=-1) != 0]
    return start_ns + first_s * NS_PER_S, start_ns + last_s * NS_PER_S


def passes(scene: Scene, start_ns: int, end_ns: int) -> list[Pass]:
    """The passes of the setup's pair, cut to this time."""
    viewers, length_s = [seen_from(scene, scene.station)], math.ceil((end_ns - start_ns) / NS_PER_S)
    first_ns, last_ns = in_sight(scene, *pair_ids(scene), viewers, start_ns, length_s)
    return list(map(Pass, first_ns.tolist(), last_ns.clip(max=end_ns).tolist()))


def next_pass(scene: Scene, time_ns: int, backwards: bool = False) -> Pass | None:
    """The first pass to begin after an instant, or the last to end before it, within a week."""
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
