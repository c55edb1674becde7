"""Finds in a waterfall what a signal does in time: its bursts, or its sweep."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.signal.waterfall import Waterfall

_LEAST_LINES = 16
_LEAST_OFF = 0.05  # of the time
_LEAST_SPAN_BINS = 6
_NARROW = 1 / 6  # of its span: the most that a sweep is wide, or moves, in one line


@dataclass(frozen=True, slots=True)
class Bursts:
    """`excess` is the band's power over the noise while it is on."""

    excess: float
    on_s: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Where a sweeping carrier is in the band's recording, in seconds since its first sample."""

    time_s: Floats
    frequency_hz: Floats
    blur_hz: float  # how far to either side of that it may be

    @property
    def edges_hz(self) -> tuple[float, float]:
        return self.frequency_hz.min() - self.blur_hz, self.frequency_hz.max() + self.blur_hz

    def delay_s(self, wander_hz: float, duration_s: float) -> float:
        """Returns the delay that so much wander can pass for: a delay too shifts a sweep.

        The more often it turns within the duration, the less like it any wander is.
        """
        rates = self._steps(slice(None))[1]
        rate_hz_s = float(np.median(np.abs(rates))) + 1e-9
        turns = rate_hz_s * duration_s / float(np.ptp(self.frequency_hz))
        return wander_hz / rate_hz_s * min(2 / turns, 1.0)

    def one_way_hz_s(self, start_s: float, end_s: float) -> float:
        """Returns its rate, if that is steady all this while but for flying back; else 0.

        A delay then shifts the frequency by a constant, and the two cannot be told apart.
        """
        count = len(self.time_s)
        first, last = np.searchsorted(self.time_s, [start_s, end_s])
        first = max(min(first, count - 4), 0)
        steps_hz, rates = self._steps(slice(first, max(last, first + 4)))
        rate_hz_s, usual_hz = float(np.median(rates)), abs(np.median(steps_hz))
        sweeping = np.abs(steps_hz) <= 2 * usual_hz + self.blur_hz / 4  # not flying back
        otherwise = np.abs(rates - rate_hz_s) > abs(rate_hz_s) / 2
        steady = np.mean(otherwise & sweeping) < 0.1 and np.mean(otherwise) < 0.4
        return rate_hz_s if steady else 0.0

    def _steps(self, lines: slice) -> tuple[Floats, Floats]:
        """Returns the changes of frequency and their rates, between lines far enough apart."""
        time_s, frequency_hz = self.time_s[lines], self.frequency_hz[lines]
        typical_hz = np.median(np.abs(np.diff(frequency_hz))) + 1e-9
        lag = int(np.clip(self.blur_hz / 2 / typical_hz, 1, max(len(time_s) // 8, 1)))
        steps_hz = frequency_hz[lag:] - frequency_hz[:-lag]
        return steps_hz, steps_hz / (time_s[lag:] - time_s[:-lag])


def band_levels(waterfall: Waterfall, low_hz: float, high_hz: float) -> tuple[Floats, float]:
    """Returns the band's mean power a hertz in each line, and its relative scatter from noise."""
    inside = _inside(waterfall, low_hz, high_hz)
    levels = waterfall.power_per_hz[:, inside].mean(axis=1, dtype=float)
    return levels, math.sqrt(min(2 / inside.sum(), 1) / waterfall.frames)


def find_bursts(
    waterfall: Waterfall, low_hz: float, high_hz: float, noise_per_hz: float
) -> Bursts | None:
    """Finds when a signal is on. Returns None if it always is, or if it does not show."""
    levels, scatter = band_levels(waterfall, low_hz, high_hz)
    recorded = levels > 0.25 * min(noise_per_hz, float(np.median(levels)))  # no dropped samples
    if recorded.sum() < _LEAST_LINES:
        return None
    excess = levels / noise_per_hz - 1
    clear = excess > 5 * scatter
    if not clear.any():
        return None
    level = float(np.average(excess[clear], weights=excess[clear]))
    on = excess > max(min(level / 3, 1.0), 3 * scatter)
    off = recorded & ~on
    if level < 8 * scatter or off.mean() < _LEAST_OFF or np.median(excess[off]) > 0.1 + scatter:
        return None
    runs = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
    spans = (
        (a * waterfall.line_s, b * waterfall.line_s) for a, b in runs.tolist() if clear[a:b].any()
    )
    return Bursts(level, tuple(spans))


def find_sweep(waterfall: Waterfall, allowed: Bools) -> Sweep | None:
    """Finds a narrow line that moves smoothly within the `allowed` bins, across steady signals."""
    levels = waterfall.power_per_hz[:, allowed]
    if len(levels) < _LEAST_LINES or levels.shape[1] < _LEAST_SPAN_BINS:
        return None
    # A slow sweep raises a bin for part of the time only.
    usual = np.sort(levels[:: -(-len(levels) // 64)], axis=0)
    usual = usual[len(usual) * 2 // 5] + np.float32(1e-30)
    excess = levels / usual - np.float32(
        1 + 5 / math.sqrt(waterfall.frames) + 12 / waterfall.frames
    )
    lit = excess.max(axis=1) > 0
    if lit.sum() < max(_LEAST_LINES, len(lit) / 4):
        return None
    excess, bins = np.maximum(excess[lit], 0) * usual, np.flatnonzero(allowed).astype(float)
    excess /= excess.sum(axis=1, keepdims=True)
    middle = excess @ bins
    spread = np.sqrt(np.sum(excess * (bins - middle[:, None]) ** 2, axis=1))
    low, high = np.quantile(middle, [0.02, 0.98])
    span, steps = high - low, np.abs(np.diff(middle))
    step = float(np.median(steps))
    if span < _LEAST_SPAN_BINS or max(step, 2 * np.median(spread)) > _NARROW * span:
        return None
    # A signal that hops stays put between its jumps, and stray noise has no neighbour.
    near = steps <= 3 * step + 2
    visits = np.histogram(middle, 8, (low, high))[0] / len(middle)
    if steps[near].sum() < span / 2 or near.mean() < 0.75 or visits.min() < 0.04:
        return None
    good = (np.append(near, False) | np.append(False, near)) & (spread < _NARROW * span)
    time_s = (np.flatnonzero(lit)[good] + 0.5) * waterfall.line_s
    frequency_hz = waterfall.frequency_hz[0] + (middle[good] + 0.5) * waterfall.bin_hz
    return Sweep(time_s, frequency_hz, (step + 2) * waterfall.bin_hz) if good.sum() > 8 else None


def _inside(waterfall: Waterfall, low_hz: float, high_hz: float) -> Bools:
    apart_hz = np.abs(waterfall.middles_hz - (low_hz + high_hz) / 2)
    return apart_hz <= max((high_hz - low_hz) / 2, apart_hz.min())
