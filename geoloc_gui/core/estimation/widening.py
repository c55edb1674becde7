"""Widens the priors that the rows contradict, as far as the marginal likelihood asks.

A prior is widened for the whole campaign, or for an episode: that is how manoeuvres are found.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.outliers import MANY_ROWS, MEDIAN_CHI2
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.utc import NS_PER_S

WARN_FACTOR = 3.0
_MOST_STEPS = 6
_MOST_ROUNDS = 12
_FALSE_ALARM = 0.01  # of an episode where there was none, in one campaign
_VARIANCES = np.geomspace(3, 1e10, 39)  # by which an episode may multiply its prior's
_APART_NS = 12 * 3600 * NS_PER_S  # episodes this far apart hardly disturb each other's search

Refit = Callable[[Adjustment, Floats | None], Fit]
"""Fits an adjustment, from the values given or from none."""


def _next_factors(fit: Fit) -> dict[Group, float]:
    """MacKay's update: the mean square of a group's errors, over those that the rows settle."""
    prior, widening = fit.model.prior, fit.adjustment.widening
    squares = np.bincount(prior.group, fit.residual[-fit.model.count :] ** 2, len(prior.groups))
    settled = np.bincount(prior.group, fit.prior_redundancy, len(prior.groups))
    factors = {}
    for group, square, count in zip(prior.groups, squares, settled, strict=True):
        if math.isfinite(tail := group.tail_freedom):
            size = square * widening.get(group, 1.0) ** 2
            factors[group] = math.sqrt(max(1.0, (tail + size) / (tail + count)))
    return factors


def _rescaled(fit: Fit, refit: Refit, episodic: bool) -> Fit:
    for _ in range(_MOST_STEPS):
        widening = fit.adjustment.widening
        factors = {g: f for g, f in _next_factors(fit).items() if episodic or not g.episodic}
        if all(abs(f / widening.get(group, 1.0) - 1) < 0.15 for group, f in factors.items()):
            break
        fit = refit(replace(fit.adjustment, widening={**widening, **factors}), fit.best_values)
    return fit


def _new_episodes(fit: Fit, least: float) -> dict[Group, float]:
    """The spans whose prior, widened, would raise the likelihood most, with their factors."""
    prior, used = fit.model.prior, fit.adjustment.used
    if prior.span_ns is None or not any(group.episodic for group in prior.groups):
        return {}
    episodic = np.array([group.episodic for group in prior.groups])[prior.group]
    own: Ints = np.flatnonzero(episodic & (prior.span_ns[:, 1] != prior.span_ns[:, 0]))
    if not len(own):
        return {}
    spans = np.unique(np.column_stack([prior.group[own], prior.span_ns[own]]), axis=0)
    own = own.reshape(len(spans), -1)
    equations = 2 * len(used) + own
    redundancy, axes = np.linalg.eigh(np.eye(own.shape[1]) - fit.leverage(equations)[0])
    residual = np.einsum("nij,ni->nj", axes, fit.residual[equations])
    extra = _VARIANCES[:, None, None] - 1
    spread = 1 + extra * np.maximum(redundancy, 1e-12)
    gains = (extra * residual**2 / spread - np.log(spread)).sum(axis=2)
    gain, variance = gains.max(axis=0), _VARIANCES[gains.argmax(axis=0)]

    # Rows that are all noisier than they claim are no manoeuvre.
    many = used.sum() >= MANY_ROWS
    noise = max(1.0, float(np.median(fit.deletion_chi2[used])) / MEDIAN_CHI2) if many else 1.0
    least = max(least, 2 * math.log(len(own) / _FALSE_ALARM) * noise, gain.max() / 25)
    found: dict[Group, float] = {}
    for index in np.argsort(-gain)[: np.count_nonzero(gain > least)]:
        group, (start_ns, end_ns) = (
            prior.groups[prior.group[own[index, 0]]],
            prior.span_ns[own[index, 0]],
        )
        if all(abs(start_ns - each.span_ns[0]) > _APART_NS for each in found):
            factor = fit.adjustment.widening.get(group, 1.0) * math.sqrt(variance[index])
            found[group.episode(int(start_ns), int(end_ns))] = factor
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


def past_outliers(fit: Fit, refit: Refit) -> Fit:
    """Adds the episodes that explain more than leaving out any one row would."""
    for _ in range(_MOST_ROUNDS):
        if not any(group.episodic for group in fit.model.prior.groups):
            break
        if not (new := _new_episodes(fit, fit.deletion_chi2.max())):
            break
        fit = refit(with_episodes(fit.adjustment, episodes_of(fit.adjustment) | new), None)
    return fit


def widened(fit: Fit, refit: Refit = Adjustment.converged) -> Fit:
    """Episodes are sought first, since widening for the whole campaign would hide them."""
    for _ in range(_MOST_ROUNDS):
        fit = _rescaled(fit, refit, episodic=False)
        if not (new := _new_episodes(fit, 0.0)):
            before, fit = fit, _rescaled(fit, refit, episodic=True)
            if fit is before or not (new := _new_episodes(fit, 0.0)):
                break
        fit = refit(with_episodes(fit.adjustment, episodes_of(fit.adjustment) | new), None)
    episodes = episodes_of(fit.adjustment)
    needed = {group: factor for group, factor in episodes.items() if factor > 2}
    return fit if needed == episodes else refit(with_episodes(fit.adjustment, needed), None)


def surprise(fit: Fit) -> float:
    """Minus twice the log of the evidence, with the cost of the widening."""
    costs = (2 * group.tail_freedom * math.log(f) for group, f in fit.adjustment.widening.items())
    episodes = len(fit.model.conditions.episodes)
    return fit.chi2 + fit.log_det + sum(costs) - 2 * math.log(_FALSE_ALARM) * episodes
