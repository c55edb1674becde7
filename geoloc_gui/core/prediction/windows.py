"""The spans in which a target can be measured, each with its best instant and its working times."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import wrapped_deg
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import rms_from
from geoloc_gui.core.prediction.link_budget import LONGEST_S, Link, links
from geoloc_gui.core.prediction.passes import Encounter, Spans, merged, repeats
from geoloc_gui.core.prediction.target import Outlook, Probe
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S

MARGIN_S = int(LONGEST_S)  # between the best instant and each edge, to leave time to record
_SAMPLES = 1024, 80  # to an orbit: for one partner, and for each of many
_HALVINGS = 3  # of the step round the best sample, after which the error is flat


class Window(NamedTuple):
    """A span in which K and the target see S and a partner. Most fields are of its best instant."""

    partner: str
    start_ns: int
    end_ns: int
    best_ns: int
    best_rms_m: float
    working_share: float  # of a region; 0 or 1 for a place
    partner_lon_deg: float
    separation_deg: float  # from S, in longitude
    link: Link | None
    working: Spans  # when the error is within the working limit
    useful_fdoa: Spans | None = None  # for a campaign through two geosynchronous satellites

    @property
    def cost(self) -> tuple[float, float]:
        return -self.working_share, self.best_rms_m


def sightings(probe: Probe, state: State) -> Iterator[tuple[float, float, Link | None]]:
    """Yields a window's longitude, separation and link for each of the states (3, side, n)."""
    s_deg, d_deg = np.degrees(np.arctan2(state.position_ecef_m[1], state.position_ecef_m[0]))
    budgets = links(probe.scene, state, probe.scene.emitter_ecef_m(probe.centre))
    return zip(d_deg.tolist(), np.abs(wrapped_deg(d_deg - s_deg)).tolist(), budgets, strict=True)


def windows_of(encounter: Encounter, probe: Probe, many: bool, progress: Progress) -> list[Window]:
    """Samples the error through each pass, then closes in on the best sample."""
    passes, origin_ns = encounter.passes, encounter.d.origin_ns

    def outlook_at(window: Ints, time_s: Floats) -> Outlook:
        def block(some: slice) -> Outlook:
            progress(encounter.done)
            return probe.outlook(encounter.pair(window[some], time_s[some]))

        return Outlook.joined(map(block, probe.blocks(len(window))))

    margin_s = np.minimum(MARGIN_S, (passes.last_s - passes.first_s) // 2)
    first_s, last_s = passes.first_s + margin_s, passes.last_s - margin_s
    steps = np.ceil((last_s - first_s) / encounter.period_s * _SAMPLES[many] + 1e-9)
    step_s, every = (last_s - first_s) / steps, np.arange(len(steps))
    window, nth = repeats(steps.astype(np.int64) + 1)
    time_s = np.rint(first_s[window] + nth * step_s[window])
    outlook = outlook_at(window, time_s)
    best = _least_of_each(window, outlook.cost)
    for halving in range(1, _HALVINGS + 1):
        aside_s = np.rint(time_s[best] + np.outer([-1, 1], step_s / 2**halving))
        tried = np.tile(every, 2), np.clip(aside_s, first_s, last_s).ravel()
        window, time_s = np.append(window, tried[0]), np.append(time_s, tried[1])
        outlook = Outlook.joined([outlook, outlook_at(*tried)])
        best = _least_of_each(window, outlook.cost)

    edges = np.tile(every, 2), np.append(passes.first_s, passes.last_s).astype(float)
    working = spans_within(
        probe.scene.setup.working_limit_m,
        origin_ns,
        np.append(window, edges[0]),
        np.append(time_s, edges[1]),
        np.append(outlook.precision_per_m, outlook_at(*edges).precision_per_m),
        lambda *at: outlook_at(*at).precision_per_m,
    )
    times_s = np.array([passes.first_s, passes.last_s, time_s[best]], dtype=np.int64)
    numbers = zip(
        [encounter.d.segments[index].orbit.id for index in passes.index.tolist()],
        *(origin_ns + times_s * NS_PER_S).tolist(),
        rms_from(outlook.precision_per_m[best]).tolist(),
        outlook.working_share[best].tolist(),
        strict=True,
    )
    found = zip(numbers, sightings(probe, encounter.states(every, time_s[best])), strict=True)
    return [
        Window._make((*own, *sighting, working[number], None))
        for number, (own, sighting) in enumerate(found)
        if not np.isnan(outlook.precision_per_m[best[number]])  # no part of a region is in view
    ]


def spans_within(
    limit_m: float,
    origin_ns: int,
    curve: Ints,
    time_s: Floats,
    precision_per_m: Floats,
    precision_at: Callable[[Ints, Floats], Floats] | None = None,
) -> list[Spans]:
    """Finds when the error of each of some sampled curves is within a limit.

    The precision changes sign across the non-working band, so even a band between two samples is
    found. Edges are interpolated, after a step of false position if `precision_at` is given.
    """
    order = np.lexsort((time_s, curve))
    curve, time_s, level = curve[order], time_s[order], np.nan_to_num(precision_per_m[order])
    side = np.sign(level) * (np.abs(level) * limit_m >= 1)
    follows = np.diff(curve, prepend=-1, append=-1) == 0
    goes_on = follows & (np.diff(side, prepend=0, append=0) == 0)
    first, last = (np.flatnonzero((side != 0) & ~each) for each in (goes_on[:-1], goes_on[1:]))
    inside = np.append(first, last)
    outside = np.append(first - follows[first], last + follows[last + 1])
    edge_s, cut = time_s[inside], inside != outside
    ends = np.array([inside[cut], outside[cut]])
    ends_s, excess = time_s[ends], side[ends[0]] * level[ends] * limit_m - 1

    def crossing_s() -> Floats:
        return ends_s[0] + (ends_s[1] - ends_s[0]) * excess[0] / (excess[0] - excess[1])

    if precision_at and cut.any():
        tried_s = crossing_s()
        tried = side[ends[0]] * np.nan_to_num(precision_at(curve[ends[0]], tried_s)) * limit_m - 1
        replaced = (tried < 0).astype(int), np.arange(len(tried))
        ends_s[replaced], excess[replaced] = tried_s, tried
    edge_s[cut] = crossing_s()
    whole_s = np.array([np.ceil(edge_s[: len(first)]), np.floor(edge_s[len(first) :])], np.int64)
    spans: list[Spans] = [()] * (int(curve[-1]) + 1)
    for number, start_ns, end_ns in zip(
        curve[first].tolist(), *(origin_ns + whole_s * NS_PER_S).tolist(), strict=True
    ):
        spans[number] += ((start_ns, end_ns),) * (start_ns <= end_ns)
    return spans


def joined(pieces: Iterable[Window]) -> list[Window]:
    """Joins the pieces of windows that a new day or a new element set has cut."""

    def merit(piece: Window) -> tuple[int, tuple[float, float]]:
        return -min(piece.end_ns - piece.start_ns, 2 * MARGIN_S * NS_PER_S), piece.cost

    windows: list[Window] = []
    for piece in sorted(pieces, key=lambda each: each[:2]):
        last = windows[-1] if windows else None
        if last and last.partner == piece.partner and piece.start_ns <= last.end_ns + NS_PER_S:
            windows[-1] = min(last, piece, key=merit)._replace(
                start_ns=last.start_ns,
                end_ns=piece.end_ns,
                working=merged(last.working + piece.working),
            )
        else:
            windows.append(piece)
    return windows


def _least_of_each(group: Ints, cost: Floats) -> Ints:
    """Returns the index of each group's least cost; the first, of equals."""
    order = np.lexsort((cost, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]
