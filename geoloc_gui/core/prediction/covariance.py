"""Covariance analysis on the solver's own equations: what further rows would do for a fit.

The rows are in the fit's model already, with no weight, so one fit judges every choice of them.
A choice can only add information, so it never raises the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.passes import Spans
from geoloc_gui.core.prediction.schedule import Schedule, spacing_s
from geoloc_gui.core.utc import NS_PER_S

_ROUNDING = 1e-14  # keeps a covariance definite where priors dwarf the noise
_FREE_PER_M2 = 1e-16 * np.eye(2)  # a prior on the place that is as good as none
_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_ON_GRID, _MOST_OFF_GRID = 8, 3  # instants that stand for a run; those off the grid cost more
_FEWEST_STARTS = 12  # enough to follow the error through a pass
_ROUND_STEPS_S = 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200


def with_noise(covariance: Floats) -> Floats:
    """Adds noise of size 1 to covariances (..., m, m), in place."""
    diagonal = np.einsum("...ii->...i", covariance)
    diagonal += 1 + _ROUNDING * diagonal
    return covariance


def precision_of(information: Floats) -> Floats:
    """Returns one over the RMS error, from information matrices (..., 2, 2) per square metre."""
    (a, b), (c, d) = np.moveaxis(information, (-2, -1), (0, 1))
    return np.sqrt(np.maximum(a * d - b * c, 0.0) / np.maximum(a + d, 1e-100))


def sampled(count: int, most: int) -> tuple[Ints, Floats]:
    """Picks at most so many of `count` indices, the first among them, and what each stands for.

    They are uneven, lest they all fall at one hour of the day.
    """
    if count <= most:
        return np.arange(count), np.ones(count)
    nth = np.arange(most)
    index = np.unique(((nth + nth * _GOLDEN % 1) * count / most).astype(np.int64))
    return index, np.diff([-0.5, *(index[1:] + index[:-1]) / 2, count - 0.5])


def start_grid(spans: Spans, orbits: Sequence[Orbit], stride: int = 1) -> tuple[Ints, int]:
    """Returns round instants within the spans at which a run might begin, and their step."""
    longest_s = sum(end_ns - start_ns for start_ns, end_ns in spans) / NS_PER_S / _FEWEST_STARTS
    step_s = max((each for each in _ROUND_STEPS_S if each <= longest_s), default=1)
    step_ns = int(min(step_s, stride * spacing_s(orbits) or step_s)) * NS_PER_S
    steps = [np.arange(first // step_ns + 1, -(-last // step_ns)) for first, last in spans]
    return np.concatenate(steps) * step_ns, step_ns // NS_PER_S


@dataclass(frozen=True, eq=False)
class Runs:
    """One schedule begun at each of some instants. A long run is sampled."""

    time_ns: Ints  # (run, n)
    counts: Floats  # (run, n): how many measurements each instant stands for
    every_s: float

    @classmethod
    def of(cls, start_ns: Ints, step_s: float, schedule: Schedule) -> "Runs":
        """Rounds a run of two steps or more to the grid of starts, so that runs share rows."""
        on_grid = schedule.span_s >= 2 * step_s
        index, counts = sampled(schedule.count, _MOST_ON_GRID if on_grid else _MOST_OFF_GRID)
        later_s = index.astype(float) * schedule.every_s
        later_s = np.rint(later_s / step_s) * step_s if on_grid else later_s
        time_ns = start_ns[:, None] + whole_ns(later_s)
        return cls(time_ns, counts * np.ones(time_ns.shape), schedule.every_s)

    def take(self, run: int) -> "Runs":
        return Runs(self.time_ns[[run]], self.counts[[run]], self.every_s)

    def until(self, end_ns: Ints) -> "Runs":
        """Cuts each run short at its own end."""
        counts = self.counts * (self.time_ns <= end_ns[:, None])
        if self.every_s:
            most = (end_ns - self.time_ns[:, 0]) / NS_PER_S // self.every_s + 1
            counts = np.diff(np.minimum(counts.cumsum(axis=1), most[:, None]), prepend=0.0)
        return Runs(self.time_ns, counts, self.every_s)

    def rows(self, table: Table, weight: Floats, who: Sequence[int]) -> tuple[Ints, Floats]:
        """Finds those emitters' rows in a planned table, as `Prediction.after` takes them."""
        time_ns, instant = np.unique(table.time_ns, return_inverse=True)
        by_instant = np.full((len(time_ns), len(table.emitters)), -1)
        by_instant[instant, table.emitter] = np.arange(len(table))
        at = np.searchsorted(time_ns, self.time_ns).clip(max=len(time_ns) - 1)
        rows = by_instant[:, who][at]
        there = (rows >= 0) & (time_ns[at] == self.time_ns)[..., None]
        weight = weight[:, rows] * there * np.sqrt(self.counts)[..., None]
        return rows.reshape(len(rows), -1), weight.reshape(2, len(rows), -1)


@dataclass(frozen=True, eq=False)
class Prediction:
    """What a fit expects of m further readings. A choice of them has a leading axis of choices."""

    information: Floats  # on the place, before any of them
    covariance: Floats  # (m, m), from what the fit has left of the parameters' errors
    jacobian: Floats  # (m, 2): per metre that the fix moves, and the parameters with it
    expected: Floats  # (m, 1), less a constant that is the same for every candidate

    @classmethod
    def of(cls, fit: Fit, count: int) -> "Prediction":
        """Predicts the model's last rows. Their readings are in the order (reading, row)."""
        model, own = fit.model, slice(len(fit.model.table) - count, None)
        linear = fit.paths.linearise(fit.up[:, None])
        dense = np.zeros((model.count + 1, 2, count))
        at = model.columns[:, None, own], np.arange(2)[:, None], np.arange(count)
        np.add.at(dense, at, model.design(linear)[..., own].swapaxes(0, 1))
        design = dense[:-1].reshape(model.count, 2 * count)
        errors = fit.qr.covariance_factor(design)
        following = design.T @ fit.qr.solve(fit.place_jacobian)
        expected = linear.misfit[:, own].ravel() + design.T @ (fit.best_values - fit.values)
        jacobian = linear.place_jacobian[..., own].swapaxes(1, 2).reshape(-1, 2) - following
        return cls(
            fit.place_information + _FREE_PER_M2, errors.T @ errors, jacobian, expected[:, None]
        )

    def after(self, rows: Ints, weight: Floats) -> "Prediction":
        """Chooses rows (choice, n), weights them by (reading, choice, n), and adds their noise."""
        at = np.hstack([rows, rows + len(self.expected) // 2])
        weight = np.hstack(list(weight))[..., None]
        covariance = self.covariance[at[:, :, None], at[:, None]] * weight * weight.swapaxes(1, 2)
        chosen = with_noise(covariance), self.jacobian[at] * weight, self.expected[at] * weight
        return Prediction(self.information, *chosen)

    @cached_property
    def _gain(self) -> Floats:
        return np.asarray(np.linalg.solve(self.covariance, self.jacobian), float).swapaxes(1, 2)

    @property
    def precision_per_m(self) -> Floats:
        return precision_of(self.information + self._gain @ self.jacobian)

    def chi2_of(self, other: "Prediction") -> Floats:
        """Returns what the chosen rows add to this candidate's chi² if the other is the emitter."""
        apart = other.expected - self.expected
        pull, information = self._gain @ apart, self.information + self._gain @ self.jacobian
        held = (apart * np.linalg.solve(self.covariance, apart)).sum(axis=(1, 2))
        return held - (pull * (np.linalg.pinv(information, 1e-14) @ pull)).sum(axis=(1, 2))
