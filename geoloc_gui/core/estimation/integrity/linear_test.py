"""Tests biases on the linearised fit, as in Baarda's reliability analysis, at next to no cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.integrity.hypothesis import Bias
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.model.parameters import ALL_INPUTS
from geoloc_gui.core.model.paths import Linear, Paths

# A bias that would add this much to chi² is found nineteen times in twenty: the evidence must
# overcome a prior cost of about 11, and Occam's factor as much again.
_DETECTABLE_CHI2 = 40.0
_AT_ONCE = 16


@dataclass(frozen=True, slots=True)
class LinearTest:
    """One bias against one fit. Its parameters are in units of their prior."""

    bias: Bias
    normal: Floats  # the information on the parameters that the fit leaves
    pull: Floats  # the residuals' projection on them
    shift: Floats  # (2, parameter): how far each moves the fix, in sigmas of the fix

    def gain(self, variance: float = 1.0) -> float:
        """Returns the fall in negative log evidence less the cost, for rows of this variance."""
        strength, axes = np.linalg.eigh(self.normal / variance)
        strength, pull = 1 + np.maximum(strength, 0.0), self.pull @ axes / variance
        return float((pull**2 / strength - np.log(strength)).sum()) - self.bias.cost

    @property
    def can_hide(self) -> bool:
        """Whether a bias too small to detect could put the truth outside the ellipse."""
        strength, axes = np.linalg.eigh(self.normal)
        largest = np.minimum(np.sqrt(_DETECTABLE_CHI2 / np.maximum(strength, 1e-30)), 1.0)
        return float(np.linalg.norm(self.shift @ axes * largest, 2)) ** 2 > CHI2_95


def _design(fit: Fit, linear: Linear, bias: Bias) -> Floats:
    """Returns the weighted Jacobian of the fit's equations by the bias's parameters."""
    table = fit.model.table
    (parameters,) = bias(table, fit.model.conditions)
    dense = np.zeros((2, len(table), len(parameters.prior.group)))
    for effect in parameters.effects:
        partials = linear.through(effect.inputs, effect.partials)
        at = (
            np.arange(2)[:, None, None],
            np.arange(len(table)),
            np.broadcast_to(effect.columns, partials.shape[1:]),
        )
        np.add.at(dense, at, partials)
    weighted = (dense * fit.adjustment.weight[..., None]).reshape(2 * len(table), -1)
    return np.vstack([weighted, np.zeros((fit.model.count, weighted.shape[1]))])


def linear_tests(fit: Fit, biases: Sequence[Bias]) -> list[LinearTest]:
    inputs = fit.model.inputs(fit.best_values)
    inputs = np.vstack([inputs, np.zeros((ALL_INPUTS - len(inputs), inputs.shape[1]))])
    linear = Paths.of(fit.model.table, inputs).linearise(fit.up[:, None])
    strength, axes = np.linalg.eigh(fit.place_information)
    in_sigmas = np.sqrt(np.maximum(strength, 0.0))[:, None] * axes.T @ fit.place_gain
    tests = []
    for first in range(0, len(biases), _AT_ONCE):
        fit.adjustment.tick()
        some = biases[first : first + _AT_ONCE]
        designs = [_design(fit, linear, each) for each in some]
        cuts = np.cumsum([each.shape[1] for each in designs[:-1]], dtype=np.int64)
        unexplained = np.split(fit.unexplained(np.hstack(designs)), cuts, axis=1)
        for bias, design, left in zip(some, designs, unexplained, strict=True):
            tests.append(LinearTest(bias, left.T @ left, left.T @ fit.residual, in_sigmas @ design))
    return tests
