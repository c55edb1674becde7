"""The estimator: least squares over an emitter's place and all parameters, with their priors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.sequential import Factorisation, Pattern
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import STATES, Group
from geoloc_gui.core.model.paths import Paths

FARTHEST_OFF_M = 2000e3  # no orbit worth loading is wrong by more
_FREE_PLACE_M = 1e8  # a prior on the place that is none
_MOST_STEPS = 6
_NOWHERE = np.array([1.0, 0.0, 0.0])  # references' rows ignore the place


@dataclass(frozen=True, eq=False)
class Adjustment:
    """A model with a weight for each equation. `tick` is called often, to allow a stop."""

    model: Model
    pattern: Pattern
    weight: Floats  # (reading, row): one over the sigma; 0 where not measured or not used
    tick: Callable[[], None]
    widening: Mapping[Group, float] = field(default_factory=dict)  # factors on priors

    @classmethod
    def of(cls, model: Model, tick: Callable[[], None] = lambda: None) -> "Adjustment":
        table = model.table
        pattern = Pattern.of(model.columns.T, table.time_ns, model.prior.columns)
        return cls(model, pattern, table.measured / table.sigma, tick)

    @property
    def factors(self) -> Mapping[Group, float]:
        return self.widening

    def with_factors(self, factors: Mapping[Group, float]) -> "Adjustment":
        return replace(self, widening=factors)

    def only(self, rows: Bools) -> "Adjustment":
        return replace(self, weight=self.weight * rows)

    @property
    def used(self) -> Bools:
        return np.any(self.weight, axis=0)

    @cached_property
    def prior_weights(self) -> Floats:
        prior = self.model.prior
        factors = np.array([self.widening.get(group, 1.0) for group in prior.groups])
        return prior.weights / factors[prior.group, None]

    def degrees_of_freedom(self, rows: Bools) -> int:
        """Of some rows: their measurements, less the free parameters that those have."""
        prior, rows = self.model.prior, rows & self.used
        free = np.flatnonzero(np.array([group.free for group in prior.groups])[prior.group])
        spent = np.isin(free, self.model.columns[:, rows]).sum() if len(free) else 0
        return int(np.count_nonzero(self.weight[:, rows]) - spent)

    def fit(self, values: Floats, up: Floats = _NOWHERE) -> "Fit":
        """Linearised about these values of the parameters, and this place (3,)."""
        model, rows = self.model, 2 * len(self.model.table)
        inputs = model.inputs(values)
        if not np.abs(inputs[STATES]).max(initial=0.0) < FARTHEST_OFF_M:
            values = np.zeros(model.count)  # rows that nothing explains would lead on to infinity
            inputs = model.inputs(values)
        paths = Paths.of(model.table, inputs)
        linear = paths.linearise(up[:, None])
        design = (model.design(linear) * self.weight[:, None]).swapaxes(1, 2)
        weights = np.zeros((rows + model.count, self.pattern.width))
        weights[:rows, : design.shape[2]] = design.reshape(rows, -1)
        weights[rows:, : self.prior_weights.shape[1]] = self.prior_weights
        sides = np.zeros((len(weights), 3))
        sides[:rows, 0] = (linear.misfit * self.weight).ravel()
        sides[:rows, 1:] = (linear.slopes.swapaxes(1, 2) * self.weight[..., None]).reshape(-1, 2)
        terms = self.prior_weights * np.append(values, 0.0)[model.prior.columns]
        sides[rows:, 0] = terms.sum(axis=1)
        return Fit(
            self, values, up, paths, Factorisation.of(self.pattern, weights, self.tick), sides
        )

    def converged(self, values: Floats | None = None) -> "Fit":
        """The fit of rows that are all references'."""
        fit = self.fit(np.zeros(self.model.count) if values is None else values)
        for _ in range(_MOST_STEPS):
            if fit.is_linear():
                break
            fit = self.fit(fit.best_values)
        return fit


@dataclass(frozen=True, eq=False)
class Fit:
    """One step of Gauss–Newton. Equations are weighted: each reading of each row, then the prior.

    Residuals and leverages are those with the place left free.
    """

    adjustment: Adjustment
    values: Floats
    up: Floats
    paths: Paths
    qr: Factorisation
    sides: Floats  # (equation, 3): the misfit, model minus measured, and its slopes east and north

    @property
    def model(self) -> Model:
        return self.adjustment.model

    @property
    def place_jacobian(self) -> Floats:
        return self.sides[:, 1:]

    @cached_property
    def best_values(self) -> Floats:
        """Of the parameters, with the emitter held at its place."""
        return self.values - self.qr.solve(self.sides[:, 0])

    def values_at(self, up: Floats) -> Floats:
        """The best values with the emitter at another place nearby."""
        misfit = self.paths.misfit(self.paths.uplinks(up[:, None])) * self.adjustment.weight
        return self.values - self.qr.solve(np.append(misfit, self.sides[misfit.size :, 0]))

    @cached_property
    def _left(self) -> Floats:
        return self.qr.residual(self.sides)

    def is_linear(self) -> bool:
        """Whether the best values give the residuals that this step expects of them."""
        paths = self.model.paths(self.best_values)
        misfit = paths.misfit(paths.uplinks(self.up[:, None])) * self.adjustment.weight
        return float(np.square(misfit.ravel() - self._left[: misfit.size, 0]).sum()) < 1e-3

    @cached_property
    def _place(self) -> tuple[Floats, Floats]:
        """Q and R⁻¹ of the slopes that the parameters leave."""
        q = np.linalg.qr(np.vstack([self._left[:, 1:] * _FREE_PLACE_M, np.eye(2)]))[0]
        return q[:-2], q[-2:] * _FREE_PLACE_M

    @property
    def place_gain(self) -> Floats:
        """How far the fix moves east and north for a sigma in each equation: (2, equation)."""
        q, inverse = self._place
        return inverse @ q.T

    @cached_property
    def residual(self) -> Floats:
        q, misfit = self._place[0], self._left[:, 0]
        return misfit - q @ (q.T @ misfit)

    @property
    def chi2(self) -> float:
        return float(self.residual @ self.residual)

    @cached_property
    def log_det(self) -> float:
        """Of the covariance of the rows' weighted misfits, priors included."""
        return self.qr.log_det - 2 * float(
            np.log(np.abs(self.adjustment.prior_weights[:, 0])).sum()
        )

    def leverage(self, *sets: Ints) -> list[Floats]:
        """As `Factorisation.leverage`."""
        place = self._place[0]
        hats = zip(self.qr.leverage(sets), sets, strict=True)
        return [hat + place[each] @ place[each].swapaxes(1, 2) for hat, each in hats]

    @cached_property
    def _leverages(self) -> list[Floats]:
        rows = len(self.model.table)
        priors = 2 * rows + np.arange(self.model.count)[:, None]
        return self.leverage(np.arange(2 * rows).reshape(2, -1).T, priors)

    @property
    def prior_redundancy(self) -> Floats:
        """For each of the prior's equations, the share of its variance that the rows remove."""
        return 1 - self._leverages[1][:, 0, 0]

    def scatter(self, rows: Bools) -> tuple[float, float]:
        """Some rows' sum of squared residuals, and how many parameters they have settled."""
        residual = self.residual[: 2 * len(rows)].reshape(2, -1)[:, rows]
        return float((residual**2).sum()), float(np.einsum("nii->", self._leverages[0][rows]))

    @property
    def deletion_chi2(self) -> Floats:
        """For each row, by how much chi² would fall without it."""
        (a, c), (_, b) = (np.eye(2) * (1 + 1e-9) - self._leverages[0]).transpose(1, 2, 0)
        x, y = self.residual[: 2 * len(a)].reshape(2, -1)
        return (b * x * x - 2 * c * x * y + a * y * y) / np.maximum(a * b - c * c, 1e-18)

    def input_factor(self, rows: Ints) -> Floats:
        """F (15, row, k): a few rows' inputs are off by F times k errors of size 1."""
        partials = self.model.input_partials(rows)
        factor = self.qr.covariance_factor(partials.reshape(len(partials), -1))
        if len(factor) > factor.shape[1]:
            factor = np.asarray(np.linalg.qr(factor, mode="r"))
        return factor.T.reshape(*partials.shape[1:], -1)
