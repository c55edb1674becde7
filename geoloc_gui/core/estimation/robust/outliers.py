"""Outliers: rows that the other rows agree in contradicting."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.robust.objective import Change, outlier_cost

_MANY_ROWS = 20  # from here on the median row tells the noise
_MEDIAN_CHI2 = 1.386  # of two degrees of freedom
_ONE_BY_ONE = 5  # more outliers than this are dropped together, for speed
_LEAST_FREEDOM = 4  # with less, the rows that are left cannot agree on anything
PEERS = 1 / 25  # misfits above this share of the largest are not just its side effects


def median_noise(fit: Fit, rows: Bools) -> float:
    """Estimates the variance factor of some rows in a way that outliers do not disturb."""
    if rows.sum() < _MANY_ROWS:
        return 1.0
    return max(1.0, float(np.median(fit.deletion_chi2[rows])) / _MEDIAN_CHI2)


def without_worst_rows(fit: Fit, droppable: Bools) -> Iterator[Change]:
    """Proposes to drop the rows that stand out, up to a third of those that may be dropped."""
    adjustment = fit.adjustment
    rows = droppable & adjustment.used
    room = int(droppable.sum()) // 3 - len(adjustment.outliers)
    cost = outlier_cost(int(droppable.sum()))
    if room < 1 or fit.chi2 < cost or fit.degrees_of_freedom < _LEAST_FREEDOM:
        return
    # A row within its own stated sigmas is no outlier, however much better the others are.
    stated = np.minimum((adjustment.row_noise * (adjustment.weight > 0)).max(axis=0), 1.0) ** 2
    chi2 = fit.deletion_chi2 * stated * rows
    least = max(cost * median_noise(fit, rows), PEERS * chi2.max())
    worst = np.argsort(-chi2)[: np.count_nonzero(chi2 > least)]
    # An outlier drags along the rows that share its errors, above all those of its instant.
    worst = worst[np.sort(np.unique(fit.model.table.time_ns[worst], return_index=True)[1])]
    worst = worst[: room if len(worst) > _ONE_BY_ONE and rows.sum() >= _MANY_ROWS else 1]
    if len(worst):
        # The rows' own term of the determinant leaves with them, so their cost takes it over.
        noise = np.where(adjustment.weight > 0, adjustment.row_noise, 1.0).prod(axis=0)[worst]
        costs = cost + np.log1p(chi2[worst]) - fit.redundancy_log_det[worst]
        dropped = dict(zip(worst.tolist(), (costs + 2 * np.log(noise)).tolist(), strict=True))
        yield Change(adjustment.with_outliers({**adjustment.outliers, **dropped}), len(worst))


def with_cleared_rows(fit: Fit, _droppable: Bools) -> Iterator[Change]:
    """Proposes to take back the outliers that fit after all."""
    adjustment = fit.adjustment
    if adjustment.outliers:
        table = fit.model.table
        sigma = table.sigma * np.maximum(adjustment.row_noise, 1.0)
        chi2 = np.square(fit.misfit_of_rows() * table.measured / sigma).sum(axis=0)
        left = {row: cost for row, cost in adjustment.outliers.items() if chi2[row] > cost}
        if len(left) < len(adjustment.outliers):
            yield Change(adjustment.with_outliers(left))
