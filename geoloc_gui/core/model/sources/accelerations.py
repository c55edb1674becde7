"""Accelerations that the forces lack: a little all the time, and much more in a manoeuvre.

Along a continuous arc Hill's six terms walk at random. The parameters are their values at knots,
counted from the middle one; the prior is on the steps between knots.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.hill import TERMS, in_orbit_axes
from geoloc_gui.core.model.parameters import (
    Conditions,
    Group,
    Impulse,
    Parameters,
    Prior,
    state_effects,
)
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.utc import NS_PER_S

# The velocity's in an hour: radial, along-track, cross-track. See tests/benchmarks/ranging.py.
WALK_M_S = (2.5e-4, 2.5e-4, 7.5e-4)
_NORTH_SOUTH = 2.0  # a burn lies still more across the track, where one site hardly sees it
_LARGEST_WALK = 10.0  # steady electric thrust; anything more is a manoeuvre or a mistake
_HOUR_S = 3600
_KNOT_NS, _MANOEUVRE_KNOT_NS = 1800 * NS_PER_S, 60 * NS_PER_S
_LONGEST_STEP_NS, _SHORTEST_STEP_NS = 3 * _HOUR_S * NS_PER_S, 5 * NS_PER_S
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_BURN_TIMES = 121


def _group(arc: Arc) -> Group:
    orbit = arc.orbit
    return Group("accelerations", orbit.id, orbit.label, 3.0, _LARGEST_WALK, may_manoeuvre=True)


def burn_m_s(span_ns: Floats) -> Floats:
    """Returns the sigma of a cross-track burn in intervals of this length, at a factor of 1."""
    return _NORTH_SOUTH * WALK_M_S[2] * np.sqrt(span_ns / NS_PER_S / _HOUR_S)


def accelerations(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    arcs = [] if conditions.alone else [each for each in table.by_arc() if each[0].continuous]
    pieces, priors, impulses, first = [], [], [], 0
    for arc, serves in arcs:
        side, row = np.nonzero(serves)
        time_ns, instant = np.unique(table.time_ns[row], return_inverse=True)
        spans = [
            each
            for each in conditions.manoeuvres
            if each.satellite == arc.orbit.id
            and time_ns[0] < each.span_ns[1]
            and each.span_ns[0] < time_ns[-1]
        ]
        knots_ns = _knots(time_ns, spans)
        if len(knots_ns) < 2:
            continue
        own = np.arange(TERMS * len(knots_ns)).reshape(-1, TERMS)
        middle = int(np.argmin(np.abs(knots_ns - arc.middle_ns)))
        partials, knot = _interpolation(arc, knots_ns, time_ns, middle)
        columns = first + np.hstack([own[knot], own[knot + 1]]).T
        pieces.append((side, row, partials[..., instant], columns[:, instant]))
        priors.append(_prior(arc, knots_ns, own, middle, spans))
        impulses += [_impulse(arc, knots_ns, first + own, middle, *each) for each in _joined(spans)]
        first += own.size
    if pieces:
        yield Parameters(Prior.joined(priors), state_effects(len(table), pieces), impulses=impulses)


def _knots(time_ns: Ints, manoeuvres: Sequence[Group]) -> Ints:
    """Places knots at instants of rows: one in each half hour, or in each minute of a manoeuvre."""

    def thinned(times_ns: Ints, step_ns: int) -> Ints:
        return times_ns[np.diff(times_ns // step_ns, prepend=-1) > 0]

    parts = [thinned(time_ns, _KNOT_NS), time_ns[-1:]]
    for start_ns, end_ns in (each.span_ns for each in manoeuvres):
        inside_ns = time_ns[(start_ns < time_ns) & (time_ns < end_ns)]
        parts += [
            thinned(inside_ns, _MANOEUVRE_KNOT_NS),
            np.clip([start_ns, end_ns], *time_ns[[0, -1]]),
        ]
    knots_ns = np.unique(np.concatenate(parts))
    knots_ns = knots_ns[np.diff(knots_ns, prepend=knots_ns[0] - _KNOT_NS) >= _SHORTEST_STEP_NS]
    filling = [
        start_ns + np.linspace(0, gap_ns, gap_ns // _LONGEST_STEP_NS + 2).astype(np.int64)[1:-1]
        for start_ns, gap_ns in zip(knots_ns, np.diff(knots_ns), strict=False)
        if gap_ns > _LONGEST_STEP_NS
    ]
    return np.sort(np.concatenate([knots_ns, *filling]))


def _interpolation(arc: Arc, knots_ns: Ints, time_ns: Ints, middle: int) -> tuple[Floats, Ints]:
    """Returns the states' Jacobian by the two nearest knots (6, 12, n), and the earlier knot.

    The step between them builds up as a cubic, which is the mean under white acceleration.
    """
    knot = np.clip(np.searchsorted(knots_ns, time_ns, side="right") - 1, 0, len(knots_ns) - 2)
    step_s = np.diff(knots_ns)[knot] / NS_PER_S
    s = np.minimum((time_ns - knots_ns[knot]) / NS_PER_S / step_s, 1.0)
    here, after = np.split(arc.transition(np.append(time_ns, knots_ns[knot + 1])), 2, axis=2)
    moved, sped = after[:3], after[3:]
    later = np.concatenate(
        [
            s * s * ((3 - 2 * s) * moved + (s - 1) * step_s * sped),
            s * (6 * (1 - s) / step_s * moved + (3 * s - 2) * sped),
        ]
    )
    return np.hstack([(here - later) * (knot != middle), later * (knot + 1 != middle)]), knot


def _jumps(arc: Arc, time_ns: Ints) -> Floats:
    """Returns the Jacobian of the state in the orbit's axes by Hill's terms: (6, term, instant)."""
    return in_orbit_axes(arc.trajectory.states(time_ns, arc.ut1), arc.transition(time_ns))


def _prior(arc: Arc, knots_ns: Ints, own: Ints, middle: int, manoeuvres: Sequence[Group]) -> Prior:
    step_ns = np.diff(knots_ns)[:, None]
    nodes_ns = knots_ns[:-1, None] + (step_ns * (_NODES + 1) / 2).astype(np.int64)
    per_m_s = np.linalg.inv(_jumps(arc, nodes_ns.ravel()).transpose(2, 0, 1))[:, :, 3:]
    kicks_m_s = np.sqrt(step_ns / NS_PER_S / _HOUR_S * _WEIGHTS / 2).reshape(-1, 1, 1) * WALK_M_S
    centre_ns = knots_ns[:-1] + step_ns[:, 0] // 2
    manoeuvre = np.zeros(len(step_ns), dtype=np.int64)
    for number, each in enumerate(manoeuvres, start=1):
        manoeuvre[(each.span_ns[0] < centre_ns) & (centre_ns < each.span_ns[1])] = number
    kicks_m_s[np.repeat(manoeuvre > 0, len(_NODES)), :, 2] *= _NORTH_SOUTH
    roots = (per_m_s * kicks_m_s).swapaxes(1, 2).reshape(len(step_ns), -1, TERMS)
    whiteners = np.linalg.inv(np.linalg.qr(roots, mode="r")).swapaxes(1, 2)  # lower triangular

    # Each knot has the equations of its step towards the middle, whose own terms are never used.
    knot = np.arange(len(knots_ns))
    inner = knot + np.sign(middle - knot)
    step = np.minimum(np.minimum(knot, inner), len(step_ns) - 1)
    turned = (np.arange(TERMS)[:, None] + np.arange(TERMS)) % TERMS  # puts each one's own first
    weights = np.take_along_axis(whiteners[step], turned[None], axis=2)
    weights[middle] = turned == turned[:, :1]
    columns = own[:, turned]
    linked = np.where((inner == middle)[:, None, None], -1, columns[inner])
    span_ns = np.column_stack([knots_ns[step], knots_ns[step + 1]])
    span_ns[middle] = 0
    group = manoeuvre[step] * (knot != middle)
    return Prior(
        np.dstack([columns, linked]).reshape(own.size, -1),
        np.dstack([weights, -weights]).reshape(own.size, -1),
        [_group(arc), *manoeuvres],
        np.repeat(group, TERMS),
        np.repeat(span_ns, TERMS, axis=0),
    )


def _joined(manoeuvres: Sequence[Group]) -> list[tuple[int, int]]:
    """Intervals that touch are one manoeuvre."""
    spans: list[tuple[int, int]] = []
    for start_ns, end_ns in sorted(each.span_ns for each in manoeuvres):
        if spans and start_ns <= spans[-1][1]:
            start_ns, end_ns = spans[-1][0], max(spans.pop()[1], end_ns)
        spans.append((start_ns, end_ns))
    return spans


def _impulse(
    arc: Arc, knots_ns: Ints, own: Ints, middle: int, start_ns: int, end_ns: int
) -> Impulse:
    ends = np.abs(knots_ns - np.array([[start_ns], [end_ns]])).argmin(axis=1)
    first_ns, last_ns = knots_ns[ends]
    time_ns = first_ns + np.linspace(0, last_ns - first_ns, _BURN_TIMES).astype(np.int64)
    jump = _jumps(arc, time_ns)
    partials = np.hstack([-jump * (ends[0] != middle), jump * (ends[1] != middle)])
    return Impulse(arc.orbit, time_ns, own[ends].ravel(), partials)
