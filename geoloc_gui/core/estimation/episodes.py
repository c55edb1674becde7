"""Finds manoeuvres: episodes in which a satellite's prior must be wider than in the rest."""

from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.outliers import MANY_ROWS, MEDIAN_CHI2
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_RICH_ROWS = 500
PREFERRED_CHI2 = (
    3.0  # in chi²: rows seldom tell which of a pair moved, so a tie goes to one of them
)
_VARIANCES = np.geomspace(3, 1e10, 39)  # by which an episode may multiply its prior's
_APART_NS = 12 * 3600 * NS_PER_S  # episodes this far apart hardly disturb each other's search


def episode_cost(span_ns: Floats, factor: Floats) -> Floats:
    """Minus twice the log of the odds of an episode. They are chosen, not fitted.

    Electric thrusters fire about daily, some hundred times the quiet prior; larger burns are rarer.
    """
    return 2 * np.log1p(NS_PER_DAY / span_ns) + 2.5 * np.log1p(factor / 100)


def new_episodes(fit: Fit, rival: float = 0.0) -> dict[Group, float]:
    """The spans whose prior, widened, would raise the evidence most, and by more than `rival`."""
    model, used = fit.model, fit.adjustment.used
    prior = model.prior
    if prior.span_ns is None or not any(group.episodic for group in prior.groups):
        return {}
    episodic = np.array([group.episodic for group in prior.groups])[prior.group]
    own: Ints = np.flatnonzero(episodic & (prior.span_ns[:, 1] != prior.span_ns[:, 0]))
    if not len(own):
        return {}
    spans = np.unique(np.column_stack([prior.group[own], prior.span_ns[own]]), axis=0)
    if len(model.conditions.episodes) > 2 + len(spans) / 5:
        return {}  # no satellite is always under thrust
    own = own.reshape(len(spans), -1)
    groups, span_ns = [prior.groups[i] for i in prior.group[own[:, 0]]], prior.span_ns[own[:, 0]]
    equations = 2 * len(used) + own
    redundancy, axes = np.linalg.eigh(np.eye(own.shape[1]) - fit.leverage(equations)[0])
    residual = np.einsum("nij,ni->nj", axes, fit.residual[equations])
    extra = _VARIANCES[:, None, None] - 1
    spread = 1 + extra * np.maximum(redundancy, 1e-12)

    # Rows that are all noisier than they claim are no manoeuvre.
    many = used.sum() >= MANY_ROWS
    noise = max(1.0, float(np.median(fit.deletion_chi2[used])) / MEDIAN_CHI2) if many else 1.0
    gains = (extra * residual**2 / noise / spread - np.log(spread)).sum(axis=2)
    factors = np.sqrt(_VARIANCES)[:, None] * [fit.adjustment.widening.get(g, 1.0) for g in groups]
    gains -= episode_cost(np.diff(span_ns)[:, 0], factors)
    gain, factor = gains.max(axis=0), factors[gains.argmax(axis=0), np.arange(len(own))]

    moved = [each.satellite for each in model.conditions.episodes]
    preferred = moved[-1] if moved else model.table.arcs[model.table.arc[0, 0]].orbit.id
    order = np.argsort(
        -gain - PREFERRED_CHI2 * np.array([g.satellite == preferred for g in groups])
    )
    least = max(rival / noise, gain.max() / 25)
    found: dict[Group, float] = {}
    for index in order[gain[order] > least][: None if used.sum() > _RICH_ROWS else 1]:
        start_ns, end_ns = span_ns[index].tolist()
        if all(abs(start_ns - each.span_ns[0]) > _APART_NS for each in found):
            found[groups[index].episode(start_ns, end_ns)] = float(factor[index])
    return found


def with_episodes(adjustment: Adjustment, episodes: dict[Group, float]) -> Adjustment:
    """With these in place of those that it has."""
    model = adjustment.model
    conditions = replace(model.conditions, episodes=tuple(episodes))
    kept = {g: f for g, f in adjustment.widening.items() if g not in model.conditions.episodes}
    rebuilt = Adjustment.of(Model.of(model.table, conditions), adjustment.tick)
    return replace(rebuilt, weight=adjustment.weight, widening=kept | episodes)


def episodes_of(adjustment: Adjustment) -> dict[Group, float]:
    return {each: adjustment.widening[each] for each in adjustment.model.conditions.episodes}
