"""The paper's study: the RMS miss of a one-row fix over trials with random errors.

Each trial draws its own errors for both orbits, the delay, the frequencies and the height, works
out the row that K would then measure, and solves it with the orbits as stated.
"""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, east_north
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.model.pair import differences, gradients, horizontal
from geoloc_gui.core.model.relay import downlink, leg
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import State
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
        here = instant.pair.linearise(instant.scene, up)
        (a, b), (c, d) = here.slopes
        east, north = east_north(up)
        determinant = a * d - b * c
        per_m = np.sign(determinant) / (np.abs(determinant) + _TINY) / MEAN_RADIUS_M
        inverse = np.array([east * d - north * c, north * a - east * b]) * per_m
        variances = [here.path_variance_m2, here.doppler_variance_m2_s2]
        return cls(up, here.values, np.sqrt(variances) + _TINY, inverse)


def _measured(instant: Instant, up: Floats, random: np.random.Generator) -> Floats:
    """Each trial's two numbers, once the downlinks of the stated orbits are taken out."""
    scene, pair, count = instant.scene, instant.pair, up.shape[1]
    height_m: Floats | float = scene.setup.emitter_height_m or 0.0
    if height_sigma_m := scene.setup.emitter_height_sigma_m:
        height_m = random.normal(height_m, height_sigma_m, count)
    ground_m = scene.ellipsoid.position_ecef_m(up, height_m)
    values = random.standard_normal((2, count))
    values *= np.sqrt([pair.path_variance_m2, pair.doppler_variance_m2_s2])
    for relay, add in ((pair.s, np.add), (pair.d, np.subtract)):
        stated = relay.state
        drawn = relay.state_error[..., 0] @ random.standard_normal((6, count))
        drawn += np.concatenate([stated.position_ecef_m, stated.velocity_ecef_m_s])
        true = State(drawn[:3], drawn[3:], stated.rotation_rad_s)
        uplink, down, assumed = leg(true, ground_m), downlink(scene, true), downlink(scene, stated)
        add(values[0], uplink.path_m + (down.path_m - assumed.path_m), out=values[0])
        left_m_s = relay.gain * (down.doppler_m_s - assumed.doppler_m_s)
        add(values[1], uplink.doppler_m_s + left_m_s, out=values[1])
    return values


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
        misfit = measured - instant.pair.values(instant.scene.emitter_ecef_m(up))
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
        return self.instant.pair.values(self.instant.scene.emitter_ecef_m(up))

    def at(self, search: Ints, up: Floats) -> Local:
        uplinks = self.instant.pair.uplinks(self.instant.scene.emitter_ecef_m(up))
        values, sigmas = differences(uplinks), self.sigmas.take(search, axis=1)
        return Local(
            (values - self.measured.take(search, axis=1)) / sigmas,
            horizontal(gradients(uplinks), up) / sigmas[:, None],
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
