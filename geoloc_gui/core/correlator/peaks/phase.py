"""Tracks the phase between the two copies while the oscillators wander.

The frequency is taken as a random walk, which makes the best estimate a smoothing spline. Its
stiffness is the one with the highest marginal likelihood. The first guess is the ridge of a
spectrogram, so that the phase need never be unwrapped sample by sample.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Floats

Sums = NDArray[np.complex128]

_SHORTEST = 8  # sums in a segment of the spectrogram
_JUMPS = np.arange(-2, 3)  # bins from one segment to the next
_STIFFEST = 400.0  # sums; beyond it the equations lose their digits


@dataclass(frozen=True, slots=True)
class PhaseTrack:
    """`evidence` is the log-likelihood against noise alone, and `gain` against a steady phase."""

    phase_rad: Floats
    evidence: float
    gain: float = 0.0


def track_phase(sums: Sums, weights: Floats, noise: float) -> PhaseTrack:
    """Tracks evenly spaced sums. `noise` is their total's variance, shared as the `weights`."""
    sums, weights = sums / math.sqrt(noise), weights / weights.sum()
    stiffest = min(len(sums) / 2, _STIFFEST)
    steady = _smoothed(sums, weights, np.full(len(sums), np.angle(sums.sum())), stiffest)
    best, span = steady, stiffest
    length = 1 << int(math.log2(max(len(sums) / 2, 1)))
    while length >= _SHORTEST:
        guess = _smoothed(sums, weights, _ridge_rad(sums, length), length / 8)
        if guess.evidence > best.evidence:
            best, span = guess, length / 8
        length //= 2
    for factor in (0.7, 1 / 0.7):
        while 1 <= span * factor <= stiffest:
            guess = _smoothed(sums, weights, best.phase_rad, span * factor)
            if guess.evidence <= best.evidence:
                break
            best, span = guess, span * factor
    return PhaseTrack(best.phase_rad, best.evidence, best.evidence - steady.evidence)


def _ridge_rad(sums: Sums, length: int) -> Floats:
    """Returns the phase along the likeliest path through a spectrogram, by Viterbi's method."""
    from scipy import fft

    hop, size, taper = length // 2, 2 * length, np.hanning(length + 2)[1:-1]
    segments = sliding_window_view(np.pad(sums, (hop, length)), length)[::hop] * taper
    heights = np.abs(fft.fft(segments, size)) ** 2 * (len(sums) / (taper @ taper))
    before = (np.arange(size) - _JUMPS[:, None]) % size
    penalty = (0.5 + 0.05 * np.median(heights.max(axis=1))) * _JUMPS[:, None] ** 2
    score, jumps = heights[0], np.zeros(heights.shape, np.int8)
    for n in range(1, len(heights)):
        choices = score[before] - penalty
        jumps[n], score = choices.argmax(axis=0), choices.max(axis=0) + heights[n]
    path = np.full(len(heights), score.argmax())
    for n in range(len(heights) - 1, 0, -1):
        path[n - 1] = path[n] - _JUMPS[jumps[n, path[n] % size]]
    path -= size * round(float(np.median(path)) / size)

    index = np.arange(len(sums))
    phase_rad = np.cumsum(np.interp(index, np.arange(len(path)) * hop, path)) * (math.tau / size)
    left = np.pad(sums * np.exp(-1j * phase_rad), (hop, length))
    slow = sliding_window_view(left, length)[:: hop // 2] @ taper
    return phase_rad + np.interp(
        index, np.arange(len(slow)) * (hop // 2), np.unwrap(np.angle(slow))
    )


def _smoothed(sums: Sums, weights: Floats, phase_rad: Floats, span: float) -> PhaseTrack:
    """Returns the likeliest phase near this one, if it bends over about `span` sums."""
    from scipy import linalg

    count = len(sums)
    height = max(float((sums * np.exp(-1j * phase_rad)).real.sum()), 1.0)
    precision = 2 * height**2 * (weights + 1e-6 / count)
    stiffness = 2 * height**2 / count * span**4
    bands = np.zeros((3, count))
    bands[0] = np.convolve(np.ones(count - 2), [1, 4, 1]) * stiffness + precision
    bands[1, :-1] = np.convolve(np.ones(count - 2), [-2, -2]) * stiffness
    bands[2, :-2] = stiffness
    factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
    for _ in range(5):
        pull = 2 * height * (sums * np.exp(-1j * phase_rad)).imag
        pull -= stiffness * np.convolve(np.diff(phase_rad, 2), [1, -2, 1])
        phase_rad = phase_rad + linalg.cho_solve_banded((factor, True), pull, check_finite=False)
    height = max(float((sums * np.exp(-1j * phase_rad)).real.sum()), 0.0)
    bent = stiffness * float(np.sum(np.diff(phase_rad, 2) ** 2)) / 2
    # Laplace's approximation, with a phase and a frequency that might have been anything.
    occam = np.log(factor[0]).sum() - (count - 2) / 2 * math.log(stiffness) + math.log(math.tau)
    return PhaseTrack(phase_rad, height**2 - bent - float(occam))
