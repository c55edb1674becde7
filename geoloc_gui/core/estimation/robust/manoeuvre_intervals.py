"""Manoeuvres: intervals in which a satellite's velocity changes far more than in the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Ints
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.robust.objective import Change, manoeuvre_cost
from geoloc_gui.core.estimation.robust.outliers import PEERS, median_noise
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.model.sources.accelerations import burn_m_s
from geoloc_gui.core.utc import NS_PER_S

_LARGEST_BURN_M_S = 3.0  # as a sigma; a fortnight's north-south station keeping is 2 m/s
_FACTORS = np.geomspace(1.7, 1e5, 39)  # by which an interval may multiply its prior's sigma
_PREFERRED = 3.0  # rows seldom tell which of a pair moved, so a tie goes to one of them
_RICH_ROWS = 500  # with more, several manoeuvres are added at once, for speed
_APART_NS = 12 * 3600 * NS_PER_S  # manoeuvres this far apart hardly disturb each other's search


def with_a_manoeuvre(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes the interval whose prior, widened, would raise the evidence most."""
    model, adjustment, prior = fit.model, fit.adjustment, fit.model.prior
    if prior.span_ns is None:
        return
    quiet = np.array([group.may_manoeuvre for group in prior.groups])[prior.group]
    own: Ints = np.flatnonzero(quiet & (prior.span_ns[:, 1] != prior.span_ns[:, 0]))
    intervals = len(np.unique(np.column_stack([prior.group[own], prior.span_ns[own]]), axis=0))
    if not intervals or len(model.conditions.manoeuvres) > 2 + intervals / 5:
        return  # no satellite is always under thrust
    own = own.reshape(intervals, -1)
    groups, ends_ns = [prior.groups[i] for i in prior.group[own[:, 0]]], prior.span_ns[own[:, 0]]
    span_ns, equations = np.diff(ends_ns)[:, 0], 2 * len(model.table) + own
    redundancy, axes = np.linalg.eigh(np.eye(own.shape[1]) - fit.leverage(equations)[0])
    residual = np.einsum("nij,ni->nj", axes, fit.residual[equations])

    present = np.array([adjustment.factors.get(group, 1.0) for group in groups])
    largest = _LARGEST_BURN_M_S / burn_m_s(span_ns)
    factors = np.minimum(_FACTORS[:, None] * present, largest)
    extra = (factors / present)[..., None] ** 2 - 1
    spread = 1 + extra * np.maximum(redundancy, 1e-12)
    noise = median_noise(fit, adjustment.used)  # rows that are all noisy show no manoeuvre
    gains = (extra * residual**2 / noise / spread - np.log(spread)).sum(axis=2)
    gains -= manoeuvre_cost(span_ns, factors)
    gain, factor = gains.max(axis=0), factors[gains.argmax(axis=0), np.arange(intervals)]

    moved = [each.satellite for each in model.conditions.manoeuvres]
    preferred = moved[-1] if moved else _primary(fit)
    order = np.argsort(-gain - _PREFERRED * np.array([g.satellite == preferred for g in groups]))
    order = order[gain[order] > max(PEERS * gain.max(), 0.0)]
    found: dict[Group, float] = {}
    for index in order[: None if adjustment.used.sum() > _RICH_ROWS else 1]:
        start_ns, end_ns = ends_ns[index].tolist()
        if all(abs(start_ns - each.span_ns[0]) > _APART_NS for each in found):
            group = groups[index].manoeuvre(start_ns, end_ns, float(largest[index]))
            found[group] = float(factor[index])
    if found:
        yield Change(_with_manoeuvres(adjustment, manoeuvres_in(adjustment) | found), len(found))


def with_revised_manoeuvres(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes to do without the smallest manoeuvre, or to give them all to one satellite.

    A large burn is first judged far from the solution, where S and D look alike.
    """
    if not (found := manoeuvres_in(fit.adjustment)):
        return
    by_size = sorted(found, key=found.__getitem__)
    yield Change(_with_manoeuvres(fit.adjustment, {each: found[each] for each in by_size[1:]}))
    pair = [each for each in fit.model.prior.groups if each.may_manoeuvre]
    for quiet in pair if len(pair) == 2 and not fit.model.table.one_satellite.any() else ():
        moved = {quiet.manoeuvre(*each.span_ns, each.largest): found[each] for each in by_size}
        if moved != found:
            yield Change(_with_manoeuvres(fit.adjustment, moved))


def partner_cost(fit: Fit) -> float:
    """Returns what breaks the tie between a burn of S and the opposite burn of D."""
    return _PREFERRED * any(g.satellite != _primary(fit) for g in fit.model.conditions.manoeuvres)


def manoeuvres_in(adjustment: Adjustment) -> dict[Group, float]:
    return {each: adjustment.factors[each] for each in adjustment.model.conditions.manoeuvres}


def _primary(fit: Fit) -> str:
    table = fit.model.table
    return table.arcs[table.arc[0, 0]].orbit.id


def _with_manoeuvres(adjustment: Adjustment, found: Mapping[Group, float]) -> Adjustment:
    """Puts these in place of the manoeuvres that the adjustment has."""
    conditions = adjustment.model.conditions
    kept = {g: f for g, f in adjustment.factors.items() if g not in conditions.manoeuvres}
    rebuilt = adjustment.under(replace(conditions, manoeuvres=tuple(found)))
    return rebuilt.with_factors({**kept, **found})
