"""The paper's study, for any campaign: the RMS miss over trials with random errors.

Every source's errors are small beside the satellites' ranges, so each trial draws what they add to
the readings, from the model's covariance at its place. The ground is another matter: the misfit
bends over it and folds, and that is what the trials show.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Bools, Floats, Ints, dot, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.prediction.accuracy import UNBOUNDED_M
from geoloc_gui.core.prediction.forecast import Calibrated, Forecast
from geoloc_gui.core.progress import Progress, part_of

_BLOCK = 16384  # trials at a time, whatever their number: this bounds the memory
_PLACES = 1024
_SEARCHED = 8192  # readings of the trials that are left to the descent, at a time
_NEWTON_STEPS = 3
_SETTLED = 3e-3  # sigmas; the step after one this short would be far shorter
_LEAST_SLOPE = 0.4  # of that at the truth: nearer to a fold, the expansion is not trusted
_PROBE, _NEAR = 0.01, 0.1  # of the range, or of the Earth's radius, over which the misfit bends
_SETTLED_M = 300.0
_ROOT_SIGMAS = 0.02  # a place that fits one row this well is a root
_TINY = 1e-30

Singles = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Places:
    """True places, and how the whitened readings change around each.

    With s and w sigmas along and across a place's ellipse, the two observable components are
    (s, w) + a s² + b s w + c w² + d s³, which `terms` holds.
    """

    paths: Paths
    up: Floats  # (3, place)
    values: Floats  # (m, place)
    whitener: Floats  # (place, m, m)
    basis: Floats  # (place, m, 2), orthonormal: the rest of the readings does not move a fix
    sigmas_m: Floats  # (2, place)
    reach: Floats  # the terms hold so many sigmas along
    terms: Floats  # (4, 2, place)
    one_row: Bools

    @classmethod
    def of(cls, rows: Calibrated, up: Floats) -> "Places":
        paths, weight = rows.paths, rows.weights_at(up)
        linear = paths.linearise(up[:, None])
        covariance, jacobian = rows.equations(linear, weight)
        inverse = np.linalg.inv(np.linalg.cholesky(covariance))
        left, sizes, axes = np.linalg.svd(inverse @ jacobian, full_matrices=False)
        basis, axes, sigmas_m = left[..., ::-1], axes[:, ::-1], 1 / (sizes.T[::-1] + _TINY)
        whitener = inverse * weight.reshape(-1, up.shape[1]).T[:, None]
        values = linear.misfit.reshape(-1, up.shape[1])
        scale_m = np.minimum(linear.uplinks.range_m.min(axis=(0, 1)), MEAN_RADIUS_M)
        probe_m = _PROBE * scale_m

        def bend(along: int, across: int) -> Floats:
            there = paths.ellipsoid.moved(up, *np.dot([along, across], axes).T * probe_m)
            change = _readings(paths, there) - values
            projected = np.einsum("pmk,pmn,np->kp", basis, whitener, change)
            return projected - np.array([[along], [across]]) * probe_m / sigmas_m

        on, back, aside = bend(1, 0), bend(-1, 0), (bend(0, 1) + bend(0, -1)) / 2
        both = (bend(1, 1) + bend(-1, -1) - bend(1, -1) - bend(-1, 1)) / 4
        s, w = np.minimum(sigmas_m / probe_m, 1e3)
        terms = np.array(
            [(on + back) / 2 * s * s, both * s * w, aside * w * w, (on - back) / 2 * s**3]
        )
        reach, one_row = _NEAR * scale_m / sigmas_m[0], np.count_nonzero(weight, axis=(0, 1)) == 2
        return cls(paths, up, values, whitener, basis, sigmas_m, reach, terms, one_row)

    def near_misses_m2(self, some: slice, errors: Singles) -> Singles:
        """Solves trials (2, place, trial) on the expansion, giving NaN where it may not hold."""
        (a, a2), (b, b2), (c, c2), (d, d2) = self.terms[..., some, None].astype(np.float32)
        along_m, across_m, reach = (
            np.minimum(each[some, None], 1e12).astype(np.float32)
            for each in (*self.sigmas_m, self.reach)
        )
        s, w = errors
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                last, w = w, errors[1] - s * (s * (a2 + d2 * s) + b2 * w) - c2 * w * w
                slope = 1 + s * (2 * a + 3 * d * s)
                step = (s * (1 + s * (a + d * s) + b * w) + c * w * w - errors[0]) / slope
                s = s - step
            misses_m2 = np.square(along_m * s) + np.square(across_m * w)
            settled = np.abs(step) + np.abs(w - last) * (across_m / along_m) < _SETTLED
            misses_m2[~(settled & (slope > _LEAST_SLOPE) & (np.abs(s) < reach))] = np.nan
        return misses_m2

    def searched_misses_m2(self, place: Ints, errors: Floats, stride_m: float) -> Floats:
        """Solves trials (m, trial) by the solver's descent, giving NaN where there is no root."""
        values, true_up = self.values.take(place, axis=1), self.up.take(place, axis=1)
        whitener = np.ascontiguousarray(self.whitener.transpose(1, 2, 0)).take(place, axis=2)
        trials = _Trials(self.paths, values, whitener, errors)
        every = np.arange(len(place))
        up = descend(trials, every, true_up, np.full(len(place), stride_m), _SETTLED_M)
        misfit = norm(_whitened(whitener, _readings(self.paths, up) - values) - errors)
        apart_m = np.subtract(*(trials.ellipsoid.position_ecef_m(e, 0.0) for e in (up, true_up)))
        rootless = self.one_row[place] & (misfit > _ROOT_SIGMAS)
        return np.where(rootless, np.nan, dot(apart_m, apart_m))


def _readings(paths: Paths, up: Floats) -> Floats:
    return paths.misfit(paths.uplinks(up[:, None])).reshape(-1, up.shape[1])


def _whitened(whitener: Floats, readings: Floats) -> Floats:
    return np.einsum("ijn,j...n->i...n", whitener, readings)


@dataclass(frozen=True, slots=True)
class _Trials:
    """A `Surface` with a search for each trial, and no edge: a root beyond the zone counts."""

    paths: Paths
    values: Floats
    whitener: Floats  # (m, m, trial)
    errors: Floats

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.paths.ellipsoid

    def at(self, search: Ints, up: Floats) -> Local:
        paths, count = self.paths, len(search)
        true, whitener, errors = (
            each.take(search, axis=-1) for each in (self.values, self.whitener, self.errors)
        )
        uplinks = paths.uplinks(up[:, None])
        values = paths.misfit(uplinks).reshape(-1, count)
        jacobian = paths.place_jacobian(paths.gradient(uplinks), up[:, None]).swapaxes(1, 2)
        return Local(
            _whitened(whitener, values - true) - errors,
            _whitened(whitener, jacobian.reshape(-1, 2, count)),
            np.zeros(count),
            np.full(count, np.inf),
            up,
            lambda other_up: _whitened(whitener, _readings(paths, other_up) - values),
        )


def _rms_m(
    places: Places, trials: int, width_m: float, random: np.random.Generator, progress: Progress
) -> Floats:
    readings, count = places.values.shape
    total_m2, batch = np.zeros(count), _SEARCHED // readings
    hard, hard_errors = np.zeros(0, dtype=np.int64), np.zeros((2, 0))  # the descent is slow on few

    def search(place: Ints, observed: Floats) -> Floats:
        basis = places.basis.take(place, axis=0).transpose(2, 1, 0)
        errors = dot(basis, observed[:, None])
        if readings > 2:
            rest = random.standard_normal(errors.shape)
            errors += rest - dot(basis, dot(basis.swapaxes(0, 1), rest[:, None])[:, None])
        misses_m2 = places.searched_misses_m2(place, errors, width_m / 10)
        return np.bincount(place, np.fmin(misses_m2, width_m**2), count).astype(float)

    together = max(1, _BLOCK // trials)
    for first in range(0, count, together):
        some = slice(first, first + together)
        for done in range(0, trials, _BLOCK):
            progress((first + done / trials) / count)
            shape = 2, len(total_m2[some]), min(_BLOCK, trials - done)
            errors = random.standard_normal(shape, dtype=np.float32)
            misses_m2 = places.near_misses_m2(some, errors)
            if len(unsolved := np.flatnonzero(np.isnan(misses_m2))):
                misses_m2.ravel()[unsolved] = 0.0
                hard = np.append(hard, first + unsolved // shape[2])
                hard_errors = np.hstack([hard_errors, errors.reshape(2, -1)[:, unsolved]])
            total_m2[some] += misses_m2.sum(axis=1)
            while len(hard) >= batch:
                progress((first + done / trials) / count)
                total_m2 += search(hard[:batch], hard_errors[:, :batch])
                hard, hard_errors = hard[batch:], hard_errors[:, batch:]
    if len(hard):
        total_m2 += search(hard, hard_errors)
    return np.sqrt(total_m2 / trials)


def monte_carlo(
    forecast: Forecast, trials: int, seed: int, total: int, progress: Progress
) -> Callable[[Floats], Floats]:
    """Returns a function that gives the RMS miss at places (3, n), for `total` places in all.

    A trial takes the solution nearest the truth. One row with no root leaves the emitter anywhere
    in the zone, so it counts as a miss by the diameter of the smaller visibility zone.
    """
    random = np.random.Generator(np.random.SFC64(seed))
    width_m, done = 2 * MEAN_RADIUS_M * forecast.instant.smaller_zone[1], 0

    def evaluate(up: Floats) -> Floats:
        nonlocal done
        rms_m = np.full(up.shape[1], UNBOUNDED_M)
        for first in range(0, up.shape[1], _PLACES):
            some = np.arange(first, min(first + _PLACES, up.shape[1]))
            part = part_of(progress, done / total, (done := done + len(some)) / total)
            heard = some[forecast.rows.weights_at(up[:, some]).any(axis=1).all(axis=0)]
            if len(heard):
                places = Places.of(forecast.rows, up.take(heard, axis=1))
                rms_m[heard] = _rms_m(places, trials, width_m, random, part)
        return rms_m

    return evaluate
