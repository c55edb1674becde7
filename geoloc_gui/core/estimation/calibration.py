"""What emitters at known places show of the orbits and the transponders."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.robust.selection import robust_fit
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import ANYWHERE, Conditions, Group
from geoloc_gui.core.model.table import Table


@dataclass(frozen=True, slots=True)
class Calibration:
    """The variance components that a robust fit found, in a form that serves other tables too.

    `outliers` gives the cost of each by its index among the caller's rows. `fit` is that of the
    references alone, and `plain_fit` the same before any variance component.
    """

    conditions: Conditions = field(default_factory=Conditions)
    factors: Mapping[Group, float] = field(default_factory=dict)
    noise: Floats = field(default_factory=lambda: np.ones((2, 2)))
    outliers: Mapping[int, float] = field(default_factory=dict)
    fit: Fit | None = None
    plain_fit: Fit | None = None

    @property
    def noise_factor(self) -> float:
        """How many times their sigmas the references scatter, and at least 1."""
        return max(float(self.noise[0].max()), 1.0)

    def adjustment(self, table: Table, tick: Callable[[], None]) -> Adjustment:
        """Returns the adjustment of a table's rows under these variance components."""
        plain = Adjustment.of(Model.of(table, self.conditions), tick)
        return plain.with_factors(self.factors).with_noise(self.noise)

    def after(self, adjustment: Adjustment) -> "Calibration":
        """Takes over the variance components of an adjustment, and adds its outliers."""
        rows = adjustment.model.table.row
        return replace(
            self,
            conditions=replace(adjustment.model.conditions, anchor=ANYWHERE),
            factors=adjustment.factors,
            noise=adjustment.noise,
            outliers={**self.outliers, **{int(rows[i]): c for i, c in adjustment.outliers.items()}},
        )


def calibrate(
    references: Table, droppable: Bools, start: Calibration, tick: Callable[[], None]
) -> Calibration:
    if not len(references):
        return start
    plain = start.adjustment(references, tick).converged()
    fit = robust_fit(plain, droppable, Fit.converged)
    found = Calibration(fit=fit, plain_fit=plain).after(fit.adjustment)
    # An emitter's own rows have yet to show whether they scatter as the references do.
    return replace(found, noise=np.array([found.noise[0], [1.0, 1.0]]))
