"""What further rows would do for a fit: covariance analysis on the solver's own equations.

The rows are in the fit's model already, with no weight. Any choice of them can only add
information, so it never raises the error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fit import Fit

_ROUNDING = 1e-14  # keeps a covariance definite where priors dwarf the noise
_FREE_PER_M2 = 1e-16 * np.eye(2)  # a prior on the place that is none


def with_noise(covariance: Floats) -> Floats:
    """Adds noise of size 1 to covariances (..., m, m), in place."""
    diagonal = np.einsum("...ii->...i", covariance)
    diagonal += 1 + _ROUNDING * diagonal
    return covariance


def precision_of(information: Floats) -> Floats:
    """One over the RMS error, from information matrices (..., 2, 2) per square metre."""
    (a, b), (c, d) = np.moveaxis(information, (-2, -1), (0, 1))
    return np.sqrt(np.maximum(a * d - b * c, 0.0) / np.maximum(a + d, 1e-100))


def information_of(fit: Fit) -> Floats:
    left = fit.qr.residual(fit.sides[:, 1:])
    return left.T @ left + _FREE_PER_M2


@dataclass(frozen=True, eq=False)
class Prospect:
    """The further rows are the model's last. Their readings are in the order (reading, row)."""

    information: Floats  # on the place, before any of them
    covariance: Floats  # of the readings, from what the fit has left of the parameters' errors
    slopes: Floats  # (…, 2): per metre that the fix moves, and the parameters with it
    expected: Floats  # the readings, less a constant that is the same for every candidate

    @classmethod
    def of(cls, fit: Fit, count: int) -> "Prospect":
        model, up, own = fit.model, fit.up[:, None], slice(len(fit.model.table) - count, None)
        linear = fit.paths.linearise(up)
        dense = np.zeros((model.count + 1, 2, count))
        at = model.columns[:, None, own], np.arange(2)[:, None], np.arange(count)
        np.add.at(dense, at, model.design(linear)[..., own].swapaxes(0, 1))
        design = dense[:-1].reshape(model.count, 2 * count)
        errors = fit.qr.covariance_factor(design)
        following = design.T @ fit.qr.solve(fit.sides[:, 1:])
        return cls(
            information_of(fit),
            errors.T @ errors,
            linear.slopes[..., own].swapaxes(1, 2).reshape(-1, 2) - following,
            linear.misfit[:, own].ravel() + design.T @ (fit.best_values - fit.values),
        )

    def after(self, rows: Ints, weight: Floats) -> "Outcome":
        """For choices of further rows (choice, n) with their weights (reading, choice, n)."""
        at, weight = np.hstack([rows, rows + len(self.expected) // 2]), np.hstack(list(weight))
        covariance = self.covariance[at[:, :, None], at[:, None]]
        covariance *= weight[:, :, None] * weight[:, None]
        slopes, expected = self.slopes[at] * weight[..., None], self.expected[at] * weight
        return Outcome(self.information, with_noise(covariance), slopes, expected[..., None])


@dataclass(frozen=True, eq=False)
class Outcome:
    """Weighted readings; arrays begin (choice, m)."""

    before: Floats
    covariance: Floats
    slopes: Floats
    expected: Floats

    @cached_property
    def _gain(self) -> Floats:
        return np.asarray(np.linalg.solve(self.covariance, self.slopes), float).swapaxes(1, 2)

    @cached_property
    def _information(self) -> Floats:
        return self.before + self._gain @ self.slopes

    @property
    def precision_per_m(self) -> Floats:
        return precision_of(self._information)

    def chi2_of(self, other: "Outcome") -> Floats:
        """What the rows add to this candidate's chi² if the other one is the emitter."""
        apart = other.expected - self.expected
        pull = self._gain @ apart
        held = (apart * np.linalg.solve(self.covariance, apart)).sum(axis=(1, 2))
        return held - (pull * (np.linalg.pinv(self._information, 1e-14) @ pull)).sum(axis=(1, 2))
