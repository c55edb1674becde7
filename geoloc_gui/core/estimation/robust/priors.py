"""Variance components of the priors: how much wider or narrower the rows show each to be."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.robust.manoeuvre_intervals import manoeuvres_in
from geoloc_gui.core.estimation.robust.objective import POOR_FIT, Change, chance_of
from geoloc_gui.core.model.parameters import Group

NOTABLE_FACTOR = 3.0  # a prior that is widened more than this has been contradicted
SETTLED = 0.15  # a smaller relative change of a factor is not worth another fit


def _rescaled(fit: Fit, chosen: Callable[[Group], bool]) -> Iterator[Change]:
    """Applies MacKay's update: the mean square of a group's errors, over those that rows settle."""
    prior, present = fit.model.prior, fit.adjustment.factors
    squares = np.bincount(prior.group, fit.residual[-fit.model.count :] ** 2, len(prior.groups))
    settled = np.bincount(prior.group, fit.prior_redundancy, len(prior.groups))
    changed = {}
    for group, square, count in zip(prior.groups, squares, settled, strict=True):
        before = present.get(group, 1.0)
        if math.isfinite(tail := group.tail_freedom) and chosen(group) and before >= 1:
            variance = max(1.0, (tail + square * before**2) / (tail + count))
            if abs((factor := min(math.sqrt(variance), group.largest)) / before - 1) > SETTLED:
                changed[group] = factor
    if changed:
        yield Change(fit.adjustment.with_factors({**present, **changed}))


def with_rescaled_priors(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes new sizes for the priors with long tails, and apart from those for the burns."""
    burns = fit.model.conditions.manoeuvres
    yield from _rescaled(fit, lambda group: not group.may_manoeuvre and group not in burns)
    yield from _rescaled(fit, lambda group: group in burns)


def with_rescaled_walk(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes a new size for the accelerations between manoeuvres."""
    return _rescaled(fit, lambda group: group.may_manoeuvre)


def with_steady_equipment(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes that a carrier is of the kind that does not drift."""
    factors = fit.adjustment.factors
    for group in fit.model.prior.groups:
        if group.steady < 1 and factors.get(group, 1.0) == 1:
            yield Change(fit.adjustment.with_factors({**factors, group: group.steady}))


def with_freed_transponders(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes that references, if they fit badly, outrank the setup's delays and shifts."""
    model, adjustment = fit.model, fit.adjustment
    if model.conditions.freed or not model.table.is_reference.all():
        return
    if contradicted_priors(adjustment) or chance_of(fit.chi2, fit.degrees_of_freedom) < POOR_FIT:
        freed = adjustment.under(replace(model.conditions, freed=True))
        yield Change(freed.with_factors(manoeuvres_in(adjustment)))


def contradicted_priors(adjustment: Adjustment) -> dict[Group, float]:
    """Returns the priors that had to be much wider throughout, with their factors."""
    burns = adjustment.model.conditions.manoeuvres
    factors = adjustment.factors.items()
    return {g: factor for g, factor in factors if factor > NOTABLE_FACTOR and g not in burns}
