"""Widens the priors that the rows contradict, as far as the marginal likelihood asks.

A prior is widened for the whole campaign, or for an episode.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.episodes import (
    PREFERRED_CHI2,
    episode_cost,
    episodes_of,
    new_episodes,
    with_episodes,
)
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.model.parameters import Conditions, Group

WARN_FACTOR = 3.0
_WIDEST = 1e5
_MOST_STEPS = 6
_MOST_ROUNDS = 16
_OUTLIER_COST = 16.0  # in chi²: one row in some hundreds, of any size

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


def past_outliers(fit: Fit, refit: Refit) -> Fit:
    """Adds the episodes that explain the rows better than an outlier would."""
    for _ in range(_MOST_ROUNDS):
        if not any(group.episodic for group in fit.model.prior.groups):
            break
        chi2 = float(fit.deletion_chi2.max())
        if not (new := new_episodes(fit, max(chi2 - math.log1p(chi2) - _OUTLIER_COST, 0.0))):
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
        return surprise(fit) + PREFERRED_CHI2 * others

    return min(fits, key=cost)


def _searched(fit: Fit, refit: Refit, rescale: bool = True) -> Fit:
    for _ in range(_MOST_ROUNDS):
        if not (new := new_episodes(fit)):
            before, fit = fit, _rescaled(fit, refit, episodic=True)
            if fit is before or not (new := new_episodes(fit)):
                break
        fit = refit(with_episodes(fit.adjustment, episodes_of(fit.adjustment) | new), None)
        if rescale:
            fit = _rescaled(fit, refit, episodic=False)
    episodes = episodes_of(fit.adjustment)
    needed = {group: factor for group, factor in episodes.items() if factor > 2}
    return fit if needed == episodes else refit(with_episodes(fit.adjustment, needed), None)


def campaign_factors(widening: Mapping[Group, float], conditions: Conditions) -> list[float]:
    """Those by which priors are widened throughout, and not for an episode."""
    return [factor for group, factor in widening.items() if group not in conditions.episodes]


def strained(fit: Fit) -> bool:
    """Whether a prior had to be widened much for the whole campaign."""
    factors = campaign_factors(fit.adjustment.widening, fit.model.conditions)
    return any(factor > WARN_FACTOR for factor in factors)


def surprise(fit: Fit) -> float:
    """Minus twice the log of the evidence, with the cost of the widening."""
    episodes = episodes_of(fit.adjustment)
    costs = [
        float(episode_cost(np.diff(group.span_ns).astype(float), np.array(factor))[0])
        if group in episodes
        else 2 * group.tail_freedom * math.log(factor)
        for group, factor in fit.adjustment.widening.items()
    ]
    return fit.chi2 + fit.log_det + sum(costs)
