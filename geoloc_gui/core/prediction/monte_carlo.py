"""The paper's study: the RMS miss of a one-row fix over trials with random errors.

Each trial draws its own errors from every source, works
out the row that K would then measure, and solves it with the orbits as stated.
"""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, east_north
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.model.parameters import READINGS
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.progress import Progress, part_of, unwatched

_BLOCK = 8192  # trials at a time, whatever their number: this bounds the memory
_MOST_SAVED = 64  # blocks
_CHORD_STEPS = 4
_SETTLED = 1e-3  # of a trial's miss
_CONTRACTING = 0.25  # steps that shrink this fast end at the nearest root
_ROOT_SIGMAS = 0.01  # a place that fits the row this well is a root
_TINY = 1e-30


@dataclass(frozen=True, slots=True)
class _Places:
    """True places, and how a row's two numbers change around them. Arrays end in the places."""

    up: Floats
    values: Floats  # (2, n)
    sigmas: Floats  # (2, n)
    inverse: Floats  # (2, 3, n): the change of `up` for a unit more of each number

    @classmethod
    def of(cls, instant: Instant, up: Floats) -> "_Places":
        here = instant.pair.linearise(up)
        (a, b), (c, d) = here.slopes
        east, north = east_north(up)
        determinant = a * d - b * c
        per_m = np.sign(determinant) / (np.abs(determinant) + _TINY) / MEAN_RADIUS_M
        inverse = np.array([east * d - north * c, north * a - east * b]) * per_m
        variances = [here.path_variance_m2, here.doppler_variance_m2_s2]
        return cls(up, here.misfit, np.sqrt(variances) + _TINY, inverse)


def _measured(instant: Instant, up: Floats, random: np.random.Generator) -> Floats:
    """Each trial's two readings, once the downlinks of the stated orbits are taken out."""
    pair, count = instant.pair, up.shape[1]
    inputs = np.repeat(pair.inputs, count, axis=1)
    path, both, doppler = pair.noise[:, 0]
    noise = READINGS, np.linalg.cholesky([[path, both], [both, doppler]])[..., None]
    for which, partials in (*pair.errors, noise):
        inputs[which] += partials[..., 0] @ random.standard_normal((partials.shape[1], count))
    true = Paths.of(pair.table, inputs)
    return true.misfit(true.uplinks(up))


def _near_roots(
    instant: Instant, places: _Places, place: Ints, true_up: Floats, measured: Floats
) -> Floats:
    """Newton's method on the true place's slopes; NaN where that does not close in fast."""
    roots = np.full_like(true_up, np.nan)
    trial, inverse = np.arange(len(place)), places.inverse.take(place, axis=2)
    step = dot(inverse, (measured - places.values.take(place, axis=1))[:, None])
    up = true_up + step
    last = miss = norm(step) + _TINY
    for _ in range(_CHORD_STEPS):
        up = unit(up)
        misfit = measured - instant.pair.misfit(up)
        step = dot(inverse, misfit[:, None])
        up += step
        size = norm(step)
        shrink = size / last
        contracting = shrink < _CONTRACTING
        settled = contracting & (2 * shrink * size <= _SETTLED * miss)
        roots[:, trial] = np.where(settled, up, np.nan)
        on = np.flatnonzero(contracting & ~settled)
        if not len(on):
            break
        trial, last, miss = trial[on], size[on], miss[on]
        up, measured, inverse = (each.take(on, axis=-1) for each in (up, measured, inverse))
    return unit(roots)


@dataclass(frozen=True, slots=True)
class _Trials:
    """A `Surface` with a search for each trial, and no edge: a root beyond the zone counts."""

    instant: Instant
    measured: Floats
    sigmas: Floats

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.instant.scene.ellipsoid

    def values(self, up: Floats) -> Floats:
        return self.instant.pair.misfit(up)

    def at(self, search: Ints, up: Floats) -> Local:
        paths = self.instant.pair.paths
        uplinks = paths.uplinks(up)
        values, sigmas = paths.misfit(uplinks), self.sigmas.take(search, axis=1)
        return Local(
            (values - self.measured.take(search, axis=1)) / sigmas,
            paths.slopes(paths.gradient(uplinks), up) / sigmas[:, None],
            np.zeros(len(search)),
            np.full(len(search), np.inf),
            up,
            lambda other_up: (self.values(other_up) - values) / sigmas,
        )

    def roots(self, start_up: Floats, stride_m: float) -> Floats:
        """The solver's own descent; NaN where it ends at a closest approach."""
        count = start_up.shape[1]
        up = descend(self, np.arange(count), start_up, np.full(count, stride_m))
        fits = norm((self.values(up) - self.measured) / self.sigmas) < _ROOT_SIGMAS
        return np.where(fits, up, np.nan)


def _squared_misses_m2(scene: Scene, true_up: Floats, root_up: Floats) -> Floats:
    apart_m = scene.emitter_ecef_m(root_up) - scene.emitter_ecef_m(true_up)
    return dot(apart_m, apart_m)


def _rms_m(
    instant: Instant, up: Floats, trials: int, random: np.random.Generator, progress: Progress
) -> Floats:
    places, count = _Places.of(instant, up), up.shape[1]
    width_m, total_m2 = 2 * MEAN_RADIUS_M * instant.smaller_zone[1], np.zeros(count)
    hard: list[tuple[Ints, Floats]] = []  # saved up, as the descent is slow on a few at a time
    for first in range(0, count * trials, _BLOCK):
        progress(first / (count * trials))
        last = min(first + _BLOCK, count * trials)
        place = np.arange(first, last) // trials
        true_up = up.take(place, axis=1)
        measured = _measured(instant, true_up, random)
        roots = _near_roots(instant, places, place, true_up, measured)
        misses_m2 = _squared_misses_m2(instant.scene, true_up, roots)
        unsolved = np.flatnonzero(np.isnan(misses_m2))
        misses_m2[unsolved] = 0.0
        total_m2 += np.bincount(place, misses_m2, count)
        hard.append((place[unsolved], measured[:, unsolved]))
        waiting = sum(len(each) for each, _ in hard)
        if waiting >= _BLOCK // 2 or len(hard) == _MOST_SAVED or last == count * trials:
            place, measured = (np.concatenate(each, axis=-1) for each in zip(*hard, strict=True))
            hard.clear()
            true_up = up.take(place, axis=1)
            surface = _Trials(instant, measured, places.sigmas.take(place, axis=1))
            roots = surface.roots(true_up, width_m / 10)
            misses_m2 = _squared_misses_m2(instant.scene, true_up, roots)
            total_m2 += np.bincount(place, np.nan_to_num(misses_m2, nan=width_m**2), count)
    return np.sqrt(total_m2 / trials)


def monte_carlo_map(
    scene: Scene,
    time_ns: int | None,
    lat_deg: Floats,
    lon_deg: Floats,
    trials: int,
    seed: int,
    progress: Progress = unwatched,
) -> Floats:
    """The RMS miss in metres on the cells of `accuracy.error_map`, from `trials` at each.

    A trial takes the root nearest the truth. One with no root leaves the emitter anywhere in the
    zone, so it counts as a miss by the diameter of the smaller visibility zone.
    """
    instant, random = Instant.of(scene, time_ns), np.random.Generator(np.random.SFC64(seed))
    cells, done = 0, 0
    for index, _ in instant.cells(lat_deg, lon_deg):
        progress(0.0)
        cells += len(index)

    def evaluate(up: Floats) -> Floats:
        nonlocal done
        before, done = done, done + up.shape[1]
        return _rms_m(instant, up, trials, random, part_of(progress, before / cells, done / cells))

    return instant.grid(lat_deg, lon_deg, evaluate)
