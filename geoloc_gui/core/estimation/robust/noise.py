"""Variance components of the rows: how their scatter compares with the sigmas that they state.

There is one for the TDOAs and one for the FDOAs (Helmert's estimate). The references' rows and the
emitter's own share it, unless they show that they differ.
"""

import math
from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.robust.objective import Change, noise_cost
from geoloc_gui.core.estimation.robust.priors import SETTLED

_LEAST_REDUNDANCY = 0.5  # less measures no scatter at all
_REDUNDANCY_TO_SHRINK = 10.0  # an ellipse is made smaller only on the word of so many readings
_STATED_READINGS = 2.0  # the stated sigma counts as so many readings that scatter as it says
_COMPUTED = 0.01  # rows that scatter less than this share of their sigmas are not measured


def _factor(squares: float, redundancy: float) -> float:
    """Estimates a factor from residuals in stated sigmas, erring on the wide side."""
    if squares > redundancy >= _LEAST_REDUNDANCY:
        return math.sqrt(squares / max(redundancy - 2, redundancy / 2))
    if redundancy >= _REDUNDANCY_TO_SHRINK and squares > _COMPUTED**2 * redundancy:
        return math.sqrt((squares + _STATED_READINGS) / (redundancy + _STATED_READINGS))
    return 1.0


def _objective(factors: tuple[float, ...], squares: Floats, redundancy: Floats) -> float:
    variances = np.square(factors)
    fitting = float((squares / variances + redundancy * np.log(variances)).sum())
    return fitting + sum(map(noise_cost, set(factors)))


def best_noise(fit: Fit) -> tuple[Floats, float]:
    """Returns the best factors (references or own, reading), and about what they would gain."""
    present, known = fit.adjustment.noise, fit.model.table.is_reference
    squares, redundancy = np.array([fit.scatter(known), fit.scatter(~known)]).swapaxes(0, 1)
    squares *= present**2
    best, gain = present.copy(), 0.0
    for reading, (now, *sums) in enumerate(zip(present.T, squares.T, redundancy.T, strict=True)):
        pooled, (first, second) = _factor(*np.sum(sums, axis=1)), map(_factor, *sums)
        choices = [tuple(now), (1.0, 1.0), (pooled, pooled), (first, 1.0), (1.0, second)]
        scores = {each: _objective(each, *sums) for each in (*choices, (first, second))}
        best[:, reading] = chosen = min(scores, key=scores.__getitem__)
        gain += scores[tuple(now)] - scores[chosen]
    return best, gain


def with_rescaled_noise(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    noise, present = best_noise(fit)[0], fit.adjustment.noise
    if np.abs(noise / present - 1).max() > SETTLED:
        yield Change(fit.adjustment.with_noise(noise))
