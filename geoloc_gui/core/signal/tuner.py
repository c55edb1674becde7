"""Resamples one band along a track, which moves in frequency and stretches in time."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial, polynomial

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, phasor, power, rotation, wrapped_rad
from geoloc_gui.core.signal.task import Task

OVERSAMPLING = 1.25  # samples a second for each hertz; the filter's skirts fill the rest
MOST_DECIMATION = 4096

_SKIRT = 48  # the filter's reach in time, in units of 1 / width
_LEAST_BLOCK, _BATCH = 4096, 3 << 17  # raw samples; a batch stays in the cache
_LONGEST_PERIOD = 1 << 15  # raw samples after which two rates in a simple ratio meet again
_NEGLIGIBLE = 1e-3  # cycles, at the band's edge
_NODES = np.array([0.0, -1.0, -0.6, 0.6, 1.0])  # across a block, for the phase in it
_FROM_NODES = np.linalg.inv(polynomial.polyvander(_NODES, len(_NODES) - 1))


@dataclass(frozen=True, slots=True)
class Window:
    """Instants at which to sample a band, in seconds since a track's origin."""

    first_s: float
    count: int
    rate_hz: float
    width_hz: float

    @classmethod
    def around(cls, duration_s: float, width_hz: float, least_rate_hz: float = 0.0) -> "Window":
        rate_hz = max(OVERSAMPLING * width_hz, least_rate_hz)
        return cls(-duration_s / 2, round(duration_s * rate_hz), rate_hz, width_hz)

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    def loudest_s(self, samples: Samples, duration_s: float) -> float:
        """Returns the middle of the interval, this long, in which the samples hold most energy."""
        step = -(-len(samples) // 4096)
        levels = np.add.reduceat(power(samples), np.arange(0, len(samples), step))
        energy = np.cumsum(np.append(0.0, levels))
        count = min(max(round(duration_s * self.rate_hz / step), 1), len(levels))
        first = int((energy[count:] - energy[:-count]).argmax())
        return self.first_s + (first + count / 2) * step / self.rate_hz


def quick_rate_hz(recording: Recording, width_hz: float) -> float:
    """Returns a rate just enough for the band, in a ratio to the recording's that tunes quickly."""
    from scipy import fft

    share, octaves = math.frexp(OVERSAMPLING * width_hz / recording.rate_hz)
    return math.ldexp(recording.rate_hz * fft.next_fast_len(math.ceil(64 * share)) / 64, octaves)


class Tuner:
    """The band around `tuning_hz`, read at `instants_s` of the recording; both follow the window.

    Each block is filtered in the frequency domain. Where the rates are in a simple ratio and time
    hardly stretches, one shorter inverse transform gives it at the instants wanted. Otherwise a
    chirp-z transform (Bluestein's) does.
    """

    def __init__(
        self,
        recording: Recording,
        instants_s: Polynomial,
        tuning_hz: Polynomial,
        window: Window,
        task: Task,
        conjugate: bool = False,
    ) -> None:
        from scipy import fft

        self._recording, self._window, self._task = recording, window, task
        self._conjugate, raw_hz = conjugate, recording.rate_hz
        self._position = np.multiply(instants_s.coef, raw_hz)
        self._offset_hz = polynomial.polysub(tuning_hz.coef, [recording.centre_hz])
        self._cycles = polynomial.polyint(
            polynomial.polymul(self._offset_hz, polynomial.polyder(instants_s.coef))
        )
        self._margin = margin = math.ceil(_SKIRT * raw_hz / min(window.width_hz, raw_hz))
        whole = fft.next_fast_len(round(window.duration_s * raw_hz * 1.01) + 4 * margin, True)
        size, ratio = max(_LEAST_BLOCK, 1 << (12 * margin).bit_length()), raw_hz / window.rate_hz
        ends_s = window.first_s + np.array([0, 0.5, 1]) * window.duration_s
        stretch = np.abs(instants_s.deriv()(ends_s) - 1).max() * window.width_hz / raw_hz / 4
        simple = _simple(ratio)
        if simple and (longer := simple.numerator << ((size - 1) // simple.numerator).bit_length()):
            simple = simple if longer <= whole and stretch * longer < _NEGLIGIBLE else None
        self._size = size = longer if simple else min(size, whole)
        self._step = max(int((size - 2 * margin - 2) / ratio * 0.999), 1)
        reach = math.ceil(OVERSAMPLING * window.width_hz / 2 * size / raw_hz)
        self._plain, self._length = bool(simple), fft.next_fast_len(self._step + 2 * reach, True)
        if simple:
            self._length = round(size / ratio)
            reach = min(reach, (self._length - 1) // 2)
            if 8 * simple.denominator < self._step:  # each block then starts alike between samples
                self._step -= self._step % simple.denominator
        self._bins = np.arange(-reach, reach + 1, dtype=np.float64)
        self._gain = _passband(self._bins * (raw_hz / size / window.width_hz)) / np.float32(size)
        self._middle = (self._step - 1) / 2
        across = (np.arange(self._step) - self._middle) / max(self._middle, 1)
        self._between = (polynomial.polyvander(across, len(_NODES) - 1) @ _FROM_NODES).T

    def whole(self) -> Samples:
        return self(0, self._window.count)

    def __call__(self, begin: int, count: int) -> Samples:
        """Returns these samples of the window."""
        step, size, raw_hz = self._step, self._size, self._recording.rate_hz
        blocks = -(-count // step)
        local = self._middle + max(self._middle, 1) * _NODES
        index = begin + np.arange(blocks)[:, None] * step + local
        time_s = self._window.first_s + index / self._window.rate_hz
        position, cycles = (polynomial.polyval(time_s, c) for c in (self._position, self._cycles))
        offset_hz = polynomial.polyval(time_s, self._offset_hz)
        result = np.empty((blocks, step), np.complex64)

        def fill(rows: slice) -> None:
            at = position[rows]
            spacing = float(np.mean(at[:, -1] - at[:, 1])) / (local[-1] - local[1])
            spacing = size / self._length if self._plain else spacing
            starts = at[:, 0] - spacing * self._middle
            firsts = np.floor(starts + _NEGLIGIBLE).astype(np.int64) - self._margin
            at = at - firsts[:, None]
            span = self._recording.samples(int(firsts[0]), int(firsts[-1] - firsts[0]) + size)
            hops = np.diff(firsts)
            even = len(hops) and hops.min() == hops.max() > 0  # then no copy is needed
            samples = sliding_window_view(span, size)
            samples = samples[:: hops[0]] if even else samples[firsts - firsts[0]]
            nearest = np.rint(offset_hz[rows, 0] * size / raw_hz).astype(np.int64)
            left_over = at * (nearest / size)[:, None] - cycles[rows]

            drift_hz = offset_hz[rows, -1] - offset_hz[rows, 1]
            if np.abs(drift_hz).max() > 0.02 * self._window.width_hz:  # it would leave the filter
                sweep = (drift_hz / (at[:, -1] - at[:, 1]) / raw_hz / 2)[:, None]
                samples = samples * phasor(-sweep * (np.arange(size) - at[:, :1]) ** 2)
                left_over += sweep * (at - at[:, :1]) ** 2

            values = self._resampled(samples, nearest, starts - firsts - self._margin, spacing)
            if self._plain:  # the transform took the lowest bin for 0 Hz
                left_over -= len(self._bins) // 2 / self._length * local
            else:  # the transform's last chirp
                left_over += spacing / size / 2 * local**2
            middle = left_over[:, :1]
            np.multiply(values, phasor(_once(left_over - middle) @ self._between), out=result[rows])
            result[rows] *= phasor(middle)

        batch = -(-blocks // math.ceil(blocks * max(size, self._length) / _BATCH)) if blocks else 1
        for _ in self._task.each(fill, (slice(n, n + batch) for n in range(0, blocks, batch))):
            pass
        samples = result.ravel()[:count]
        return np.conjugate(samples, out=samples) if self._conjugate else samples

    def _resampled(self, samples: Samples, nearest: Ints, late: Floats, spacing: float) -> Samples:
        """Returns each row's band about its `nearest` bin, from `late` samples past the margin."""
        from scipy import fft

        recording, size, bins = self._recording, self._size, self._bins
        reach, rate = len(bins) // 2, 0.0 if self._plain else spacing / size / 2
        edges_hz = np.array([recording.low_hz, recording.high_hz]) - recording.centre_hz
        lowest, highest = np.ceil(edges_hz * size / recording.rate_hz - 1e-6).astype(int).tolist()
        spectra = fft.fft(samples, overwrite_x=samples.flags.writeable)
        work = np.zeros((len(samples) + 1, self._length), np.complex64)
        runs = [0, *(np.flatnonzero(np.diff(nearest)) + 1).tolist(), len(nearest)]
        for start, stop in pairwise(runs):
            first = int(nearest[start]) - reach
            for least, most, wrap in ((lowest, 0, size), (0, highest, 0)):
                low, high = max(first, least), min(first + len(bins), most)
                if low < high:
                    held = spectra[start:stop, low + wrap : high + wrap]
                    work[start:stop, low - first : high - first] = held

        late = _once(late)
        angle_rad = np.outer(late.astype(np.float32), (math.tau / size * bins).astype(np.float32))
        angle_rad += wrapped_rad(bins * (self._margin / size + rate * bins))
        work[:-1, : len(bins)] *= rotation(angle_rad) * self._gain
        if self._plain:
            return fft.ifft(work[:-1], norm="forward", overwrite_x=True)[:, : self._step]
        apart = np.arange(-reach, self._step + reach, dtype=np.float64)
        work[-1, : len(apart)] = phasor(-rate * apart**2)
        work = fft.fft(work, overwrite_x=True)
        work[:-1] *= work[-1]
        return fft.ifft(work[:-1], overwrite_x=True)[:, 2 * reach : 2 * reach + self._step]


def _simple(ratio: float) -> Fraction | None:
    """Returns a ratio as two lengths that are quick to transform, if it is such a one."""
    from scipy import fft

    near = Fraction(ratio).limit_denominator(_LONGEST_PERIOD)
    quick = all(fft.next_fast_len(n) == n <= _LONGEST_PERIOD for n in near.as_integer_ratio())
    return near if quick and math.isclose(near, ratio, rel_tol=1e-12) else None


def _once(rows: Floats) -> Floats:
    """Returns the rows' mean, as one row, if they are all but the same."""
    alike = np.ptp(rows, axis=0).max() < _NEGLIGIBLE
    return rows.mean(axis=0, keepdims=True) if alike else rows


def _passband(offset: Floats) -> Singles:
    """Returns the filter's gain: flat to ±½ of the width, then a raised cosine."""
    skirt = np.clip((np.abs(offset) - 0.5) / (OVERSAMPLING / 2 - 0.5), 0, 1)
    return (0.5 + 0.5 * np.cos(np.pi * skirt)).astype(np.float32)
