"""Variance components of the rows: how their scatter compares with the sigmas that they state.

They are Helmert's estimates, for the TDOAs and the FDOAs of the references and of the emitter.
These four share a factor unless they show that they differ, since each factor has its cost.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.robust.objective import Change, noise_cost
from geoloc_gui.core.estimation.robust.priors import SETTLED

_LEAST_REDUNDANCY = 0.5  # less measures no scatter at all
_REDUNDANCY_TO_SHRINK = 10.0  # an ellipse is made smaller only on the word of so many readings
_COMPUTED = 0.01  # rows that scatter less than this share of their sigmas are not measured

# The ways to share factors among (references or own, reading). Equal numbers share, and 0 keeps the
# stated sigma. Ties go to the first, so a reading that cannot show its noise takes the others'.
_ACROSS_READINGS = np.array([[[1, 1], [1, 1]], [[0, 0], [1, 1]], [[1, 1], [0, 0]]])
_BY_READING = np.array(list(product([(0, 0), (1, 1), (1, 0), (0, 1), (1, 2)], repeat=2)))
_SHARINGS = np.vstack([_ACROSS_READINGS, (_BY_READING * [[1], [3]]).swapaxes(1, 2)]).reshape(-1, 4)
_SHARES = (_SHARINGS[:, :, None] == _SHARINGS[:, None]) & (_SHARINGS[:, None] > 0)


def _factors(squares: Floats, redundancy: Floats) -> Floats:
    """Estimates factors from residuals in stated sigmas, erring on the wide side."""
    wider = (squares > redundancy) & (redundancy >= _LEAST_REDUNDANCY)
    narrower = (redundancy >= _REDUNDANCY_TO_SHRINK) & (squares > _COMPUTED**2 * redundancy)
    variances = np.where(
        wider,
        squares / np.maximum(redundancy - 2, np.maximum(redundancy, _LEAST_REDUNDANCY) / 2),
        (squares + 1) / (redundancy + 1),  # the stated sigma counts as one more reading
    )
    return np.sqrt(np.where(wider | narrower, variances, 1.0))


def best_noise(fit: Fit) -> tuple[Floats, float]:
    """Returns the best factors (references or own, reading), and about what they would gain."""
    present, known = fit.adjustment.noise.ravel(), fit.model.table.is_reference
    squares, redundancy = np.hstack([fit.scatter(known), fit.scatter(~known)])
    squares *= present**2
    choices = _factors(_SHARES @ squares, _SHARES @ redundancy)
    # Quiet TDOAs are no reason to trust the FDOAs more. Nor is a lone carrier's smooth curve, whose
    # errors are not independent.
    floored = slice(None if fit.model.table.one_satellite.any() else len(_ACROSS_READINGS))
    choices[floored] = np.maximum(choices[floored], 1.0)
    choices = np.vstack([present, choices])
    scores = (squares / choices**2 + redundancy * np.log(choices**2)).sum(axis=1)
    scores += [noise_cost(each) for each in choices]
    best = int(np.argmin(scores.round(6)))
    return choices[best].reshape(2, 2), float(scores[0] - scores[best])


def with_rescaled_noise(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    noise, present = best_noise(fit)[0], fit.adjustment.noise
    if np.abs(noise / present - 1).max() > SETTLED:
        yield Change(fit.adjustment.with_noise(noise))
