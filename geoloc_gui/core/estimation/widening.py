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
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

WARN_FACTOR = 3.0
_WIDEST = 1e5
_MOST_STEPS = 6
_MOST_ROUNDS = 16
_RICH_ROWS = 500
_OUTLIER_COST = 16.0  # in chi²: one row in some hundreds, of any size
_PREFERRED = 3.0  # in chi²: rows seldom tell which of a pair moved, so a tie goes to one of them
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
            factors[group] = min(math.sqrt(max(1.0, (tail + size) / (tail + count))), _WIDEST)
    return factors


def _rescaled(fit: Fit, refit: Refit, episodic: bool) -> Fit:
    for _ in range(_MOST_STEPS):
        widening = fit.adjustment.widening
        factors = {g: f for g, f in _next_factors(fit).items() if episodic or not g.episodic}
        if all(abs(f / widening.get(group, 1.0) - 1) < 0.15 for group, f in factors.items()):
            break
        fit = refit(replace(fit.adjustment, widening={**widening, **factors}), fit.best_values)
    return fit


def _cost(span_ns: Floats, factor: Floats) -> Floats:
    """Minus twice the log of the odds of an episode. They are chosen, not fitted.

    Electric thrusters fire about daily, some hundred times the quiet prior; larger burns are rarer.
    """
    return 2 * np.log1p(NS_PER_DAY / span_ns) + 2.5 * np.log1p(factor / 100)


def _new_episodes(fit: Fit, rival: float = 0.0) -> dict[Group, float]:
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
    gains -= _cost(np.diff(span_ns)[:, 0], factors)
    gain, factor = gains.max(axis=0), factors[gains.argmax(axis=0), np.arange(len(own))]

    moved = [each.satellite for each in model.conditions.episodes]
    preferred = moved[-1] if moved else model.table.arcs[model.table.arc[0, 0]].orbit.id
    order = np.argsort(-gain - _PREFERRED * np.array([g.satellite == preferred for g in groups]))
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


def past_outliers(fit: Fit, refit: Refit) -> Fit:
    """Adds the episodes that explain the rows better than an outlier would."""
    for _ in range(_MOST_ROUNDS):
        if not any(group.episodic for group in fit.model.prior.groups):
            break
        chi2 = float(fit.deletion_chi2.max())
        if not (new := _new_episodes(fit, max(chi2 - math.log1p(chi2) - _OUTLIER_COST, 0.0))):
            break
        fit = refit(with_episodes(fit.adjustment, episodes_of(fit.adjustment) | new), None)
    return fit


def widened(fit: Fit, refit: Refit = Adjustment.converged) -> Fit:
    """A wrong orbit and a manoeuvre can each hide the other, so in doubt both are tried first."""
    first = _searched(_rescaled(fit, refit, episodic=False), refit)
    if strained(first) and any(group.episodic for group in fit.model.prior.groups):
        first = min(first, _searched(fit, refit, rescale=False), key=surprise)
    return _reassigned(first, refit)


def _reassigned(fit: Fit, refit: Refit) -> Fit:
    """The search judges a large burn far from the solution, where S and D look alike."""
    episodes, table = episodes_of(fit.adjustment), fit.model.table
    quiet = [each for each in fit.model.prior.groups if each.episodic]
    if not episodes or len(quiet) != 2 or table.one_satellite.any():
        return fit
    fits, primary = [fit], table.arcs[table.arc[0, 0]].orbit.id
    for group in quiet:
        moved = {
            group.episode(*g.span_ns): episodes[g]
            for g in sorted(episodes, key=episodes.__getitem__)
        }
        if moved != episodes:
            fits.append(refit(with_episodes(fit.adjustment, moved), None))

    def cost(fit: Fit) -> float:
        others = any(each.satellite != primary for each in fit.model.conditions.episodes)
        return surprise(fit) + _PREFERRED * others

    return min(fits, key=cost)


def _searched(fit: Fit, refit: Refit, rescale: bool = True) -> Fit:
    for _ in range(_MOST_ROUNDS):
        if not (new := _new_episodes(fit)):
            before, fit = fit, _rescaled(fit, refit, episodic=True)
            if fit is before or not (new := _new_episodes(fit)):
                break
        fit = refit(with_episodes(fit.adjustment, episodes_of(fit.adjustment) | new), None)
        if rescale:
            fit = _rescaled(fit, refit, episodic=False)
    episodes = episodes_of(fit.adjustment)
    needed = {group: factor for group, factor in episodes.items() if factor > 2}
    return fit if needed == episodes else refit(with_episodes(fit.adjustment, needed), None)


def strained(fit: Fit) -> bool:
    """Whether a prior had to be widened much for the whole campaign."""
    episodes = fit.model.conditions.episodes
    return any(f > WARN_FACTOR for g, f in fit.adjustment.widening.items() if g not in episodes)


def surprise(fit: Fit) -> float:
    """Minus twice the log of the evidence, with the cost of the widening."""
    episodes = episodes_of(fit.adjustment)
    costs = [
        float(_cost(np.diff(group.span_ns).astype(float), np.array(factor))[0])
        if group in episodes
        else 2 * group.tail_freedom * math.log(factor)
        for group, factor in fit.adjustment.widening.items()
    ]
    return fit.chi2 + fit.log_det + sum(costs)
