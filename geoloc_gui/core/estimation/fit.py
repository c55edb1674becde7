"""The estimator: least squares over an emitter's place and all parameters, with their priors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.sequential import Factorisation, Pattern
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import INPUTS, STATES, Conditions, Group
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.table import Table

FARTHEST_OFF_M = 2000e3  # no orbit worth loading is wrong by more
_FREE_PLACE_M = 1e8  # a prior on the place that is none
_ZONE_M = 2000e3  # for the evidence: the sigma of a place that might be anywhere in the zone
_LINEAR_CHI2, _LINEAR_SHARE = 1e-3, 1e-3  # an error of the step that changes no decision
_MOST_STEPS = 6
_NOWHERE = np.array([1.0, 0.0, 0.0])  # references' rows ignore the place


@dataclass(frozen=True, eq=False)
class Adjustment:
    """A model with a weight for each equation, and the variance components that went into them.

    `factors` multiply the sigmas of priors. `noise` multiplies those of rows, and its axes are
    (references or own rows, reading). `tick` is called often, to allow a stop.
    """

    model: Model
    pattern: Pattern
    weight: Floats  # (reading, row): one over the sigma; 0 where not measured or not used
    tick: Callable[[], None]
    factors: Mapping[Group, float] = field(default_factory=dict)
    noise: Floats = field(default_factory=lambda: np.ones((2, 2)))
    outliers: Mapping[int, float] = field(default_factory=dict)  # by row, each one's cost

    @classmethod
    def of(cls, model: Model, tick: Callable[[], None] = lambda: None) -> "Adjustment":
        table = model.table
        columns = np.take_along_axis(model.columns, model.present, axis=0)
        pattern = Pattern.of(columns.T, _orders(table), model.prior.columns)
        return cls(model, pattern, table.measured / table.sigma, tick)

    def under(self, conditions: Conditions) -> "Adjustment":
        """Returns the same rows and weights with the model of other conditions."""
        rebuilt = Adjustment.of(Model.of(self.model.table, conditions))
        return replace(self, model=rebuilt.model, pattern=rebuilt.pattern)

    def with_factors(self, factors: Mapping[Group, float]) -> "Adjustment":
        return replace(self, factors=factors)

    def with_noise(self, noise: Floats) -> "Adjustment":
        changed = replace(self, noise=noise)
        return replace(changed, weight=self.weight * self.row_noise / changed.row_noise)

    def with_outliers(self, outliers: Mapping[int, float]) -> "Adjustment":
        table, used = self.model.table, self.used
        used[list(self.outliers)], used[list(outliers)] = True, False
        weight = used * table.measured / table.sigma / self.row_noise
        return replace(self, weight=weight, outliers=outliers)

    def only(self, rows: Bools) -> "Adjustment":
        return replace(self, weight=self.weight * rows)

    @property
    def used(self) -> Bools:
        return np.any(self.weight, axis=0)

    @property
    def row_noise(self) -> Floats:
        """The noise factor of each reading of each row."""
        return self.noise.T[:, 1 - self.model.table.is_reference]

    @cached_property
    def prior_weights(self) -> Floats:
        prior = self.model.prior
        factors = np.array([self.factors.get(group, 1.0) for group in prior.groups])
        return prior.weights / factors[prior.group, None]

    def degrees_of_freedom(self, rows: Bools) -> int:
        """Counts some rows' readings, less the free parameters that those have."""
        prior, rows = self.model.prior, rows & self.used
        free = np.flatnonzero(np.array([group.free for group in prior.groups])[prior.group])
        spent = np.isin(free, self.model.columns[:, rows]).sum() if len(free) else 0
        return int(np.count_nonzero(self.weight[:, rows]) - spent)

    def fit(self, values: Floats, up: Floats = _NOWHERE) -> "Fit":
        """Linearises about these values of the parameters, and this place (3,)."""
        model, rows = self.model, 2 * len(self.model.table)
        inputs = model.inputs(values)
        if not np.abs(inputs[STATES]).max(initial=0.0) < FARTHEST_OFF_M:
            values = np.zeros(model.count)  # rows that nothing explains would lead on to infinity
            inputs = model.inputs(values)
        paths = Paths.of(model.table, inputs)
        linear = paths.linearise(up[:, None])
        design = np.take_along_axis(model.design(linear), model.present[None], axis=1)
        design = (design * self.weight[:, None]).swapaxes(1, 2)
        weights = np.zeros((rows + model.count, self.pattern.width))
        weights[:rows, : design.shape[2]] = design.reshape(rows, -1)
        weights[rows:, : self.prior_weights.shape[1]] = self.prior_weights
        misfit, place_jacobian = np.zeros(len(weights)), np.zeros((len(weights), 2))
        misfit[:rows] = (linear.misfit * self.weight).ravel()
        by_place = linear.place_jacobian.swapaxes(1, 2) * self.weight[..., None]
        place_jacobian[:rows] = by_place.reshape(-1, 2)
        terms = self.prior_weights * np.append(values, 0.0)[model.prior.columns]
        misfit[rows:] = terms.sum(axis=1)
        qr = Factorisation.of(self.pattern, weights, self.tick)
        return Fit(self, values, up, paths, qr, misfit, place_jacobian)

    def converged(self) -> "Fit":
        """Fits rows that are all references', starting from the priors."""
        return self.fit(np.zeros(self.model.count)).converged()


def _orders(table: Table) -> list[Ints]:
    """Lists the orders in which the rows might be factorised: by time, or by partner and time."""
    orders = [np.argsort(table.time_ns, kind="stable")]
    ids = np.unique([arc.orbit.id for arc in table.arcs], return_inverse=True)[1]
    if len(np.unique(partner := ids[table.arc[1]])) > 2:
        orders.append(np.lexsort((table.time_ns, partner)))
    return orders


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
    misfit: Floats  # of each equation, model minus measured
    place_jacobian: Floats  # (equation, 2): its change per metre east and north

    @property
    def model(self) -> Model:
        return self.adjustment.model

    @cached_property
    def best_values(self) -> Floats:
        """The best values of the parameters, with the emitter held at its place."""
        return self.values - self.qr.solve(self.misfit)

    def values_at(self, up: Floats) -> Floats:
        """Returns the best values with the emitter at another place nearby."""
        misfit = self.paths.misfit(self.paths.uplinks(up[:, None])) * self.adjustment.weight
        return self.values - self.qr.solve(np.append(misfit, self.misfit[misfit.size :]))

    @cached_property
    def _left(self) -> Floats:
        return self.qr.residual(np.column_stack([self.misfit, self.place_jacobian]))

    def is_linear(self) -> bool:
        """Says whether the best values give the residuals that this step expects of them."""
        misfit = self.misfit_of_rows() * self.adjustment.weight
        error = float(np.square(misfit.ravel() - self._left[: misfit.size, 0]).sum())
        return error < _LINEAR_CHI2 + _LINEAR_SHARE * self.chi2

    def converged(self) -> "Fit":
        """Steps on until the fit is linear, with the place held."""
        fit = self
        for _ in range(_MOST_STEPS):
            if fit.is_linear():
                break
            fit = self.adjustment.fit(fit.best_values, self.up)
        return fit

    def misfit_of_rows(self) -> Floats:
        """Returns model minus measured (reading, row) at the best values, for unused rows too."""
        paths = self.model.paths(self.best_values)
        return paths.misfit(paths.uplinks(self.up[:, None]))

    @cached_property
    def _place(self) -> tuple[Floats, Floats]:
        """Q and R⁻¹ of what the parameters leave of the place's Jacobian."""
        q = np.linalg.qr(np.vstack([self._left[:, 1:] * _FREE_PLACE_M, np.eye(2)]))[0]
        return q[:-2], q[-2:] * _FREE_PLACE_M

    @property
    def place_gain(self) -> Floats:
        """How far the fix moves east and north for a sigma in each equation: (2, equation)."""
        q, inverse = self._place
        return inverse @ q.T

    @property
    def place_information(self) -> Floats:
        """The inverse of the place's covariance east and north, per square metre."""
        return self._left[:, 1:].T @ self._left[:, 1:]

    @cached_property
    def place_log_det(self) -> float:
        """What it costs in evidence to single out one ellipse of the whole zone."""
        return float(np.log1p((np.linalg.svdvals(self._left[:, 1:]) * _ZONE_M) ** 2).sum())

    @cached_property
    def residual(self) -> Floats:
        q, misfit = self._place[0], self._left[:, 0]
        return misfit - q @ (q.T @ misfit)

    def unexplained(self, vectors: Floats) -> Floats:
        """Returns what neither parameters nor place can take out of vectors (equation, n)."""
        q, left = self._place[0], self.qr.residual(vectors)
        return left - q @ (q.T @ left)

    def estimate(self, partials: Floats) -> tuple[Floats, Floats]:
        """Returns quantities with these partials (parameter, n), and their covariance.

        Unlike `best_values`, they are those with the place left free.
        """
        by_place = partials.T @ self.qr.solve(self.place_jacobian)
        values = partials.T @ self.best_values + by_place @ (self.place_gain @ self.misfit)
        factor = np.vstack([self.qr.covariance_factor(partials), (by_place @ self._place[1]).T])
        return values, factor.T @ factor

    @property
    def degrees_of_freedom(self) -> int:
        used = self.adjustment.used
        sought = bool((used & ~self.model.table.is_reference).any())
        return self.adjustment.degrees_of_freedom(used) - 2 * sought

    @property
    def chi2(self) -> float:
        return float(self.residual @ self.residual)

    @cached_property
    def log_det(self) -> float:
        """The log determinant of the covariance of the rows' weighted misfits, priors included."""
        return self.qr.log_det - 2 * float(
            np.log(np.abs(self.adjustment.prior_weights[:, 0])).sum()
        )

    def leverage(self, *sets: Ints) -> list[Floats]:
        """Returns the hat matrices, as `Factorisation.leverage` does, with the place free."""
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

    def scatter(self, rows: Bools) -> tuple[Floats, Floats]:
        """Returns some rows' sum of squared residuals and their redundancy, for each reading."""
        used = (self.adjustment.weight > 0) & rows
        squares = self.residual[: used.size].reshape(used.shape) ** 2
        redundancy = 1 - np.einsum("nii->in", self._leverages[0])
        return (squares * used).sum(axis=1), (redundancy * used).sum(axis=1)

    @cached_property
    def _redundancy(self) -> Floats:
        """The covariance of each row's two residuals, (2, 2, row)."""
        return (np.eye(2) * (1 + 1e-9) - self._leverages[0]).transpose(1, 2, 0)

    @cached_property
    def redundancy_log_det(self) -> Floats:
        (a, c), (_, b) = self._redundancy
        return np.log(np.maximum(a * b - c * c, 1e-18))

    @cached_property
    def deletion_chi2(self) -> Floats:
        """For each row, by how much chi² would fall without it."""
        (a, c), (_, b) = self._redundancy
        x, y = self.residual[: 2 * len(a)].reshape(2, -1)
        return (b * x * x - 2 * c * x * y + a * y * y) / np.exp(self.redundancy_log_det)

    def input_factor(self, rows: Ints, inputs: int = INPUTS) -> Floats:
        """Returns F (input, row, k): a few rows' inputs are off by F times k errors of size 1."""
        partials = self.model.input_partials(rows, inputs)
        factor = self.qr.covariance_factor(partials.reshape(len(partials), -1))
        if len(factor) > factor.shape[1]:
            factor = np.asarray(np.linalg.qr(factor, mode="r"))
        return factor.T.reshape(*partials.shape[1:], -1)
