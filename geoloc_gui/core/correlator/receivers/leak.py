"""Finds a leak from one receiver's channel into the other's, and subtracts it.

A leak is a copy at no delay and no shift of frequency between the two files. So is a real signal
whose TDOA and FDOA happen to be zero. But a leak copies the whole band at one gain, noise and all,
while a real signal keeps to its own. So the gain is first estimated where both are quietest,
and louder parts of the band are added only if they agree.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.signal.mending import delayed
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, power
from geoloc_gui.core.signal.task import Task

QUICK_SAMPLES = 1 << 19  # these show a leak of −40 dB; a weaker one is sought if it gives a peak

_BINS, _PARTS, _CHUNK_FRAMES = 256, 32, 128
_HANN_BINS = 1.94  # neighbouring bins that share their noise under a Hann window
_REACH = 4.0  # samples by which cables and filters may delay a leak
_AGREES = 9.0  # squared sigmas: a part that holds only the leak is left out once in 8,000
_LEAST_SNR = 25.0  # noise passes once in 10⁹ pairs of recordings
_SURE = 6.0  # in log-likelihood: noise reaches it, either way, once in 4,000 at most
_QUIET = 1.2  # of the noise floor: such a part holds no signal's skirt to speak of
_STOPBAND = 1e-5  # of the median product of levels: no two carriers stand so far over the noise


@dataclass(frozen=True, slots=True)
class Leak:
    """The `source` recording, times `gain` and `late` samples later, is in the other.

    The source is 0 for the primary channel and 1 for the secondary. `support` is the log-likelihood
    of this copy, against none, outside the one signal that shows it best.
    """

    source: int
    gain: complex
    late: float
    snr: float
    support: float
    subtracted: bool = False

    @property
    def is_sure(self) -> bool:
        """If not, the copy may as well be a real signal with no TDOA and no FDOA."""
        return self.support > _SURE

    def removed(self, *both: Recording) -> list[Recording]:
        source, victim = both[self.source], both[1 - self.source]

        def read(first: int, count: int) -> Samples:
            copy = delayed(source, first, count, self.late)
            return victim.samples(first, count) - copy * np.complex64(self.gain)

        cleaned = replace(victim, read=read, level=(0j, 1.0))
        return [source if each is source else cleaned for each in both]


def find_leak(
    primary: Recording, secondary: Recording, task: Task, most_samples: float = math.inf
) -> Leak | None:
    found = []
    for shift in _shifts(primary, secondary):
        cross, own, other, frames = _spectra(primary, secondary, shift, most_samples, task)
        if frames:
            found.append(_fitted(0, cross, own, other, frames, shift))
            found.append(_fitted(1, cross.conj(), other, own, frames, -shift))
    best = max(found, key=lambda leak: leak.snr, default=None)
    return best if best and best.snr > _LEAST_SNR and best.support > -_SURE else None


def lies_at_zero(
    track: Track, primary: Recording, secondary: Recording, reach: tuple[float, float]
) -> bool:
    """Tells whether a track is within this delay and frequency of where a leak would lie."""
    offsets_hz = (
        track.primary_hz(0) - primary.centre_hz,
        track.secondary_hz(0) - secondary.centre_hz,
    )
    late_s = secondary.seconds_at(primary.start_ns) - track.delay_s(0)
    return bool(abs(offsets_hz[0] - offsets_hz[1]) < reach[1]) and any(
        abs(late_s - shift / primary.rate_hz) < reach[0] + _REACH / primary.rate_hz
        for shift in _shifts(primary, secondary)
    )


def _shifts(primary: Recording, secondary: Recording) -> set[int]:
    """Returns the lags in samples at which a leak may lie: by the files' starts, or by time."""
    if not math.isclose(primary.rate_hz, secondary.rate_hz, rel_tol=1e-9):
        return set()
    return {0, round(secondary.seconds_at(primary.start_ns) * secondary.rate_hz)}


def _spectra(
    primary: Recording, secondary: Recording, shift: int, most_samples: float, task: Task
) -> tuple[np.ndarray, Floats, Floats, int]:
    """Returns the summed cross-spectrum, each recording's own, and the number of frames."""
    from scipy import fft

    start, stop = max(-shift, 0), min(primary.count, secondary.count - shift)
    size = _BINS * min(_CHUNK_FRAMES, max(stop - start, 0) // _BINS)
    chunks = int(min(stop - start, most_samples) // size) if size else 0
    taper = np.hanning(_BINS + 1)[:-1].astype(np.float32)

    def summed(first: int) -> np.ndarray:
        own, other = (
            fft.fft(recording.samples(at, size).reshape(-1, _BINS) * taper, overwrite_x=True)
            for recording, at in ((primary, first), (secondary, first + shift))
        )
        return np.array(
            [np.sum(each, 0) for each in (other * own.conj(), *map(power, (own, other)))]
        )

    firsts = np.linspace(start, stop - size, chunks).astype(int).tolist()
    sums = sum(task.each(summed, firsts), np.zeros((3, _BINS), complex))
    cross, own, other = fft.fftshift(sums, axes=1)
    return cross, own.real + 1e-30, other.real + 1e-30, chunks * size // _BINS


def _fitted(
    source: int, cross: np.ndarray, own: Floats, other: Floats, frames: int, shift: int
) -> Leak:
    """Fits a gain and a delay by weighted least squares, to the parts of the band that agree."""
    frequency = np.arange(_BINS) / _BINS - 0.5
    weight = frames / _HANN_BINS / other * (np.abs(frequency) > 2.5 / _BINS)  # DC is no evidence
    precision = (own * weight).reshape(_PARTS, -1).sum(axis=1)
    level = own.reshape(_PARTS, -1).mean(axis=1) * other.reshape(_PARTS, -1).mean(axis=1)
    inner = level[_PARTS // 8 : -_PARTS // 8]  # a receiver's filter falls off outside these
    floor = inner[inner > _STOPBAND * np.median(inner)].min()
    order = [n for n in np.argsort(level) if level[n] > floor / 2]
    quiet = [n for n in order if level[n] < _QUIET * floor]

    def sums_at(lags: Floats) -> np.ndarray:
        turned = cross * weight * np.exp(2j * np.pi * np.outer(lags, frequency))
        return turned.reshape(len(lags), _PARTS, -1).sum(axis=2)

    def snr(sums: np.ndarray, used: Bools) -> Floats:
        return np.abs((sums * used).sum(axis=1)) ** 2 / (used @ precision)

    lags = np.linspace(-_REACH, _REACH, 129)
    sums = sums_at(lags)
    used = np.zeros(sums.shape, bool)
    used[:, quiet] = True
    for part in 2 * order[len(quiet) :]:
        used[:, part] = False
        known = used @ precision + 1e-30
        miss = np.abs(sums[:, part] / precision[part] - (sums * used).sum(axis=1) / known) ** 2
        used[:, part] = miss < _AGREES * (1 / precision[part] + 1 / known)
    best = snr(sums, used).argmax()
    lags, used = lags[best] + np.linspace(-0.1, 0.1, 101), used[best]
    sums = sums_at(lags)
    heights = snr(sums, used)
    best = heights.argmax()
    gain = complex(sums[best] @ used / (used @ precision)) + 1e-30
    fits = 2 * (sums[best] * gain.conjugate()).real - precision * abs(gain) ** 2
    support, loud = fits[quiet].sum(), used & ~np.isin(np.arange(_PARTS), quiet)
    if support > -_SURE:  # one real signal could fill one run of loud parts, but not the rest
        runs = np.bincount(np.cumsum(~loud), fits * loud)
        support += runs.sum() - runs.max()
    return Leak(source, gain, shift + lags[best], heights[best], support)
