"""Widens the priors that the rows contradict, as far as the marginal likelihood asks."""

import math
from dataclasses import replace

import numpy as np

from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.model.parameters import Group

WARN_FACTOR = 3.0
_MOST_STEPS = 6


def _next_factors(fit: Fit) -> dict[Group, float]:
    """MacKay's update: the mean square of a group's errors, over those that the rows settle."""
    prior, widening = fit.model.prior, fit.adjustment.widening
    squares = np.bincount(prior.group, fit.residual[-fit.model.count :] ** 2)
    settled = np.bincount(prior.group, fit.prior_redundancy)
    factors = {}
    for group, square, count in zip(prior.groups, squares, settled, strict=True):
        if math.isfinite(tail := group.tail_freedom):
            size = square * widening.get(group, 1.0) ** 2
            factors[group] = math.sqrt(max(1.0, (tail + size) / (tail + count)))
    return factors


def widened(fit: Fit) -> Fit:
    for _ in range(_MOST_STEPS):
        factors, widening = _next_factors(fit), fit.adjustment.widening
        if all(abs(f / widening.get(group, 1.0) - 1) < 0.1 for group, f in factors.items()):
            break
        fit = replace(fit.adjustment, widening=factors).converged(fit.best_values)
    return fit


def surprise(fit: Fit) -> float:
    """Minus twice the log of the evidence, with the cost of the widening."""
    costs = (2 * group.tail_freedom * math.log(f) for group, f in fit.adjustment.widening.items())
    return fit.chi2 + fit.log_det + sum(costs)
