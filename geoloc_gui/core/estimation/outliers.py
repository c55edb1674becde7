"""Finds outliers: rows that the other rows agree in contradicting.

The worst row is dropped and the rest fitted again, until none stands out. Only then is it decided
how many of the drops were earned, since one outlier can hide another, and since rows whose
sigmas are all too small are no outliers.
"""

import math
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints

_FALSE_ALARM = 1e-4  # of naming a good row, in one fit
MANY_ROWS = 20  # from here on the median row tells the noise
_ONE_BY_ONE = 5
MEDIAN_CHI2 = 1.386
POOR_FIT = 0.02


class Fitted(Protocol):
    @property
    def chi2(self) -> float: ...

    @property
    def degrees_of_freedom(self) -> int: ...

    @property
    def deletion_chi2(self) -> Floats: ...


_Fit = TypeVar("_Fit", bound=Fitted)


def chance_of(chi2: float, freedom: float) -> float:
    """How often errors of the stated size would fit this badly."""
    from scipy.special import chdtrc

    return float(chdtrc(freedom, chi2)) if freedom > 0 else 1.0


def without_outliers(
    fit_rows: Callable[[Bools], _Fit], droppable: Bools, judged: Bools, time_ns: Ints
) -> tuple[Bools, _Fit]:
    """Which rows to keep, and their fit. At most a third of those `judged` are dropped."""
    count = int(judged.sum())
    limit = 2 * math.log(count / _FALSE_ALARM)
    kept = np.ones(len(judged), dtype=bool)
    fit = fit_rows(kept)
    earned = kept, fit
    while (room := count // 3 - int((~kept).sum())) > 0 and fit.degrees_of_freedom >= 4:
        many, chi2 = count >= MANY_ROWS, fit.deletion_chi2
        noise = max(1.0, float(np.median(chi2[kept & judged])) / MEDIAN_CHI2) if many else 1.0
        chi2 = chi2 * (droppable & kept)
        if chi2.max() < limit * noise:
            break
        worst = np.argsort(-chi2)[: (chi2 >= max(limit * noise, chi2.max() / 25)).sum()]
        # An outlier drags along the rows that share its errors, above all those of its instant.
        worst = worst[np.sort(np.unique(time_ns[worst], return_index=True)[1])]
        kept = kept.copy()
        kept[worst[: room if many and len(worst) > _ONE_BY_ONE else 1]] = False
        before, fit = fit, fit_rows(kept)
        if many or _was_outlier(before, fit, limit):
            earned = kept, fit
    return earned


def _was_outlier(before: Fitted, after: Fitted, limit: float) -> bool:
    fall = before.chi2 - after.chi2
    if not fall > limit:
        return False
    if chance_of(after.chi2, after.degrees_of_freedom) > POOR_FIT:
        return True
    # The rest fit poorly too, so the row must stand out from their own scatter: an F test.
    return math.log1p(fall / after.chi2) * after.degrees_of_freedom > limit
