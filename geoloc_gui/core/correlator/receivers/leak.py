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

_QUICK_SAMPLES = 1 << 19  # these show a leak of −40 dB; a weaker one is sought if it gives a peak
_BINS, _PARTS, _CHUNK_FRAMES, _SLICES = 256, 32, 128, 24
_MOVED, _MOVED_SHARE = 22.0, 0.02  # in log-likelihood: a steady leak passes once in 10⁶
_BACKWARDS = 1.2  # noise alone fits either way, and a leak into the primary seldom matters
_HANN_BINS = 1.94  # neighbouring bins that share their noise under a Hann window
_REACH = 4.0  # samples by which cables and filters may delay a leak
_LAGS = np.linspace(-_REACH, _REACH, 129)
_FREQUENCY, _DC = np.arange(_BINS) / _BINS - 0.5, 2.5 / _BINS  # a line at 0 Hz is no evidence
_AGREES = 9.0  # squared sigmas: a part that holds only the leak is left out once in 8,000
_LEAST_SNR = 25.0  # noise passes once in 10⁹ pairs of recordings
_SURE = 6.0  # in log-likelihood: noise reaches it, either way, once in 4,000 at most
_QUIET = 1.2  # of the noise floor: such a part holds no signal's skirt to speak of
_STOPBAND = 1e-5  # of the median product of levels: no two carriers stand so far over the noise


@dataclass(frozen=True, slots=True)
class Leak:
    """The `source` recording, times `gain` and `late` samples later, is in the other.

    The source is 0 for the primary channel and 1 for the secondary. `support` is the log-likelihood
    of this copy, against none, outside the one signal that shows it best. It lasts only
    `until_s` of the secondary if it then moves, as where a receiver loses samples.
    """

    source: int
    gain: complex
    late: float
    snr: float
    support: float
    until_s: float = math.inf
    subtracted: bool = False

    @property
    def is_sure(self) -> bool:
        """If not, the copy may as well be a real signal with no TDOA and no FDOA."""
        return self.support > _SURE


def without_leak(
    primary: Recording, secondary: Recording, task: Task
) -> tuple[Leak | None, Recording, Recording]:
    """Returns any leak that is sure, and the two recordings without it.

    A few samples tell whether there is one, and all of them are needed to subtract it well. The
    secondary is cut off where the leak moves, since it would pass for a signal from there on.
    """
    both = [primary, secondary]
    leak = find_leak(primary, secondary, task, quick=True) and find_leak(primary, secondary, task)
    if not (leak and leak.is_sure):
        return None, primary, secondary
    source, victim = both[leak.source], both[1 - leak.source]

    def read(first: int, count: int) -> Samples:
        copy = delayed(source, first, count, leak.late)
        return victim.samples(first, count) - copy * np.complex64(leak.gain)

    both[1 - leak.source] = replace(victim, read=read, level=(0j, 1.0))
    if leak.until_s < secondary.duration_s:
        both[1] = both[1].excerpt(0, round(leak.until_s * secondary.rate_hz))
    return replace(leak, subtracted=True), both[0], both[1]


def find_leak(
    primary: Recording, secondary: Recording, task: Task, quick: bool = False
) -> Leak | None:
    leaks = []
    for shift in _shifts(primary, secondary):
        slices, starts_s = _spectra(primary, secondary, shift, quick, task)
        if not len(slices):
            continue
        cut = 0 if quick else _change_point(slices)
        # The change may lie within the last slice before the cut.
        steady = max(cut - 1, 1) if cut else len(slices)
        until_s = float(starts_s[steady]) if cut else math.inf
        sums = slices[:steady].sum(axis=0)
        leaks += [replace(_fitted(source, sums, shift), until_s=until_s) for source in (0, 1)]
    best = max(leaks, key=lambda leak: leak.snr / _BACKWARDS**leak.source, default=None)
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
    primary: Recording, secondary: Recording, shift: int, quick: bool, task: Task
) -> tuple[np.ndarray, Floats]:
    """Returns sums over slices of the time, (slices, 4, bins), and their starts in the secondary.

    The four are the cross-spectrum, each recording's own spectrum, and the number of frames.
    """
    from scipy import fft

    start, stop = max(-shift, 0), min(primary.count, secondary.count - shift)
    size = _BINS * min(_CHUNK_FRAMES, max(stop - start, 0) // _BINS)
    chunks = min(stop - start, _QUICK_SAMPLES if quick else stop - start) // size if size else 0
    taper = np.hanning(_BINS + 1)[:-1].astype(np.float32)

    def summed(first: int) -> list[np.ndarray]:
        own, other = (
            fft.fft(recording.samples(at, size).reshape(-1, _BINS) * taper, overwrite_x=True)
            for recording, at in ((primary, first), (secondary, first + shift))
        )
        sums = [each.sum(axis=0) for each in (other * own.conj(), power(own), power(other))]
        return [*sums, np.full(_BINS, len(own))]

    slices = np.zeros((min(chunks, _SLICES), 4, _BINS), complex)
    firsts = np.linspace(start, stop - size, chunks).astype(int).tolist()
    for index, sums in enumerate(task.each(summed, firsts)):
        slices[index * len(slices) // chunks] += sums
    starts = np.linspace(start, stop, len(slices), endpoint=False) + shift
    return fft.fftshift(slices, axes=-1), starts / secondary.rate_hz


def _change_point(slices: np.ndarray) -> int:
    """Returns the slice from which a second leak fits the quiet parts far better, or else 0."""
    own, other, frames = slices.sum(axis=0)[1:].real + 1e-30
    quiet = np.isin(np.arange(_BINS) * _PARTS // _BINS, _parts_by_level(own, other)[1])
    coherence = slices[:, 0] / np.sqrt(own * other) * quiet * (np.abs(_FREQUENCY) > _DC)
    sums = np.cumsum(coherence @ np.exp(2j * np.pi * np.outer(_FREQUENCY, _LAGS)), axis=0)
    sums *= math.sqrt(frames[0] / _HANN_BINS / quiet.sum())
    share = np.cumsum(slices[:-1, 3, 0].real) / frames[0]
    before, after, whole = (
        np.max(np.abs(each) ** 2, axis=-1) for each in (sums[:-1], sums[-1] - sums[:-1], sums[-1])
    )
    gains = before / share + after / (1 - share) - whole * (1 + _MOVED_SHARE)
    return int(np.argmax([_MOVED, *gains]))


def _parts_by_level(own: Floats, other: Floats) -> tuple[list[int], list[int]]:
    """Returns the parts of the passband from the quietest up, and those that hold only noise."""
    level = own.reshape(_PARTS, -1).mean(axis=1) * other.reshape(_PARTS, -1).mean(axis=1)
    inner = level[_PARTS // 8 : -_PARTS // 8]  # a receiver's filter falls off outside these
    floor = inner[inner > _STOPBAND * np.median(inner)].min()
    order = [n for n in np.argsort(level).tolist() if level[n] > floor / 2]
    return order, [n for n in order if level[n] < _QUIET * floor]


def _fitted(source: int, sums: np.ndarray, shift: int) -> Leak:
    """Fits a gain and a delay by weighted least squares, to the parts of the band that agree."""
    cross, (own, other, frames) = sums[0], sums[1:].real + 1e-30
    if source:
        cross, own, other, shift = cross.conj(), other, own, -shift
    weight = frames / _HANN_BINS / other * (np.abs(_FREQUENCY) > _DC)
    precision = (own * weight).reshape(_PARTS, -1).sum(axis=1)
    order, quiet = _parts_by_level(own, other)

    def sums_at(lags: Floats) -> np.ndarray:
        turned = cross * weight * np.exp(2j * np.pi * np.outer(lags, _FREQUENCY))
        return turned.reshape(len(lags), _PARTS, -1).sum(axis=2)

    def snr(sums: np.ndarray, used: Bools) -> Floats:
        return np.abs((sums * used).sum(axis=1)) ** 2 / (used @ precision)

    sums = sums_at(_LAGS)
    used = np.zeros(sums.shape, bool)
    used[:, quiet] = True
    for part in 2 * order[len(quiet) :]:
        used[:, part] = False
        known = used @ precision + 1e-30
        miss = np.abs(sums[:, part] / precision[part] - (sums * used).sum(axis=1) / known) ** 2
        used[:, part] = miss < _AGREES * (1 / precision[part] + 1 / known)
    best = snr(sums, used).argmax()
    lags, used = _LAGS[best] + np.linspace(-0.1, 0.1, 101), used[best]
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
