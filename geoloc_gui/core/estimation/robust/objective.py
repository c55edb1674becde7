"""The one measure by which every explanation of the rows is scored.

It is minus twice the logarithm of the evidence (the marginal likelihood), with the prior odds of
the variance components:

    chi² + ln det(covariance) + the costs of wider priors, manoeuvres, noise factors and outliers

A cost is minus twice the logarithm of a prior probability, so a cost of 6 is one chance in twenty.
An outlier costs the same however wrong it is, but for a logarithm: the loss is redescending.
"""

import math
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.model.parameters import Group
from geoloc_gui.core.model.sources.accelerations import burn_m_s
from geoloc_gui.core.utc import NS_PER_DAY

_OUTLIER_COST = 15.2  # with the terms below, one fit in 10,000 drops a good row
POOR_FIT = 0.02  # a chi² that is exceeded less often than this is worth a second look
_USUAL_BURN_M_S = 0.2  # Telstar 11N's, about daily; a burn ten times as large is 70 times as rare
_FREED_COST = 12.0  # the setup's word on its transponders is set aside only for strong evidence
_STEADY_COST = 6.0  # one pass seldom shows a drift, so a steady carrier must be shown
_NOISE_COST = 4.0  # about one table in eight has sigmas that are not its scatter
_NOISE_TAIL = 6.0  # sigmas ten times too small are a thousand times as rare as that
WORST_NOISE = 30.0  # beyond this factor rows are seldom noisy, and mostly contradictory
_WORST_TAIL = 3  # so beyond it their cost rises faster, by this many times the usual rate


class Change(NamedTuple):
    """An adjustment to try, and how many separate things were changed to make it."""

    adjustment: Adjustment
    steps: int = 1


def chance_of(chi2: float, freedom: float) -> float:
    """Returns how often errors of the stated size would fit this badly."""
    from scipy.special import chdtrc

    return float(chdtrc(freedom, chi2)) if freedom > 0 else 1.0


def outlier_cost(rows: int) -> float:
    """Returns the cost of an outlier that could be any of so many rows, but for its size."""
    return _OUTLIER_COST + 2 * math.log(max(rows, 1))


def manoeuvre_cost(span_ns: Floats, factor: Floats) -> Floats:
    """Returns the cost of a burn in an interval: about one a day, and larger ones are rarer."""
    size = factor * burn_m_s(span_ns) / _USUAL_BURN_M_S
    return 2 * np.log1p(NS_PER_DAY / span_ns) + 5.0 * np.log1p(size)


def noise_cost(factors: Floats) -> float:
    """Returns the cost of the noise factors, of which equal ones count once."""
    distinct = set(factors.ravel().tolist()) - {1.0}
    tails = (
        max(math.log(each), 0.0) + _WORST_TAIL * max(math.log(each / WORST_NOISE), 0.0)
        for each in distinct
    )
    return sum(_NOISE_COST + _NOISE_TAIL * tail for tail in tails)


def _prior_cost(group: Group, factor: float) -> float:
    if span_ns := group.span_ns[1] - group.span_ns[0]:
        return float(manoeuvre_cost(np.array(float(span_ns)), np.array(factor)))
    if factor < 1:
        return _STEADY_COST
    return 2 * group.tail_freedom * math.log(factor) if factor > 1 else 0.0


def negative_log_evidence(fit: Fit) -> float:
    adjustment = fit.adjustment
    costs = [
        *(_prior_cost(*each) for each in adjustment.factors.items()),
        noise_cost(adjustment.noise),
        *adjustment.outliers.values(),
        _FREED_COST * fit.model.conditions.freed,
    ]
    noise_log_det = 2 * float(np.log(adjustment.row_noise[adjustment.weight > 0]).sum())
    return fit.chi2 + fit.log_det + fit.place_log_det + noise_log_det + sum(costs)
