"""Follows a carrier's phase and strength through a block of symbols."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.signal.demodulation.constellations import Constellation
from geoloc_gui.core.signal.samples import Samples, Singles, power, rotation

GROUP = 16  # symbols that are summed before smoothing

_TONE = 20.0  # over the mean of the spectrum
_TURN_MEMORY = 192  # symbols: enough of them lie on the inner rings
_CHIRP_BINS = np.arange(-60, 61, 3)


@dataclass(frozen=True, eq=False)
class Lock:
    """The symbols with the carrier's complex `gain` divided out, and where it is `on`.

    `frequency` is in cycles a symbol at the block's middle, and `chirp` in cycles a symbol².
    """

    symbols: Samples
    gain: Samples
    on: Bools
    frequency: float
    chirp: float


def likely_chirps(symbols: Samples, constellation: Constellation) -> Iterator[float]:
    """Yields how fast the carrier may sweep; nothing if these symbols show no such carrier.

    A long run of symbols shows a weak carrier, and a short one a fast sweep.
    """
    from scipy import fft

    tone = constellation.stripped(symbols / np.sqrt(power(symbols).mean() + np.float32(1e-30)))
    most = _TONE
    for count in len(tone), len(tone) // 5:
        some = tone[(len(tone) - count) // 2 :][:count]
        heights = power(fft.fft(some * _sweeps(count), fft.next_fast_len(count), overwrite_x=True))
        heights = heights.max(axis=1) * np.where(_CHIRP_BINS, 1, 1.3) / (power(some).sum() + 1e-30)
        if heights.max() > most:
            most = heights.max()
            yield float(_CHIRP_BINS[heights.argmax()] / count**2 / constellation.harmonic)


def lock(symbols: Samples, constellation: Constellation, chirp: float, memory: int) -> Lock | None:
    """Recovers the carrier by feed-forward, so that blocks stand alone. None if it is not there.

    The phase is smoothed over `memory` symbols. It may be wrong by a turn that maps the
    constellation onto itself, which rebuilds the same waveform.
    """
    from scipy import fft

    count, harmonic = len(symbols), constellation.harmonic
    levels = _grouped(power(symbols)) / GROUP
    lit = levels > 0.2 * np.partition(levels, -len(levels) // 10)[-len(levels) // 10]
    if not lit.any():
        return None
    on = np.repeat(lit, GROUP)[:count]
    scale = math.sqrt(float(levels[lit].mean()) / (1 + constellation.noise))
    symbols = symbols * (on / np.float32(scale))

    index = np.arange(count, dtype=np.float32) - np.float32(count / 2)
    swept_rad = np.float32(math.pi * chirp) * index**2
    tone = constellation.stripped(symbols) * rotation(-harmonic * swept_rad)
    heights = power(fft.fft(tone, size := fft.next_fast_len(count)))
    peak = int(heights.argmax())
    if not heights[peak] > _TONE * heights.mean():
        return None
    frequency = ((peak / size + 0.5) % 1 - 0.5) / harmonic
    steady_rad = np.float32(math.tau * frequency) * index
    slow = _smoothed(_grouped(tone * rotation(-harmonic * steady_rad)), memory)
    wander_rad = np.unwrap(np.angle(slow)) / harmonic
    gain = rotation(swept_rad + steady_rad + _spread(wander_rad, count))
    symbols *= gain.conj()

    if constellation.ambiguities > 1:
        turn = _likeliest_turns(symbols, constellation, memory)
        symbols, gain = symbols * turn.conj(), gain * turn

    decided = constellation.decide(symbols)
    matched = _smoothed(_grouped(symbols * decided.mean.conj()), memory)
    finer = (matched + 1e-3) / (_smoothed(_grouped(decided.square * on), memory) + 1e-3)
    fine = _spread(finer, count)
    symbols *= fine.conj() / np.maximum(power(fine), np.float32(0.01))

    curve = np.zeros(3)
    if lit.sum() > 8:
        middles = (np.flatnonzero(lit) + 0.5) * GROUP / count - 0.5
        powers = np.vander(middles, 3, increasing=True)
        curve = np.linalg.solve(powers.T @ powers, powers.T @ wander_rad[lit]) / math.tau
    return Lock(
        symbols,
        gain * fine * np.float32(scale),
        on,
        frequency + curve[1] / count,
        chirp + 2 * curve[2] / count**2,
    )


def _likeliest_turns(symbols: Samples, constellation: Constellation, memory: int) -> Samples:
    """Resolves the highest harmonic's ambiguity by the inner rings, afresh after any slip."""
    turns_rad = math.tau / constellation.harmonic * np.arange(constellation.ambiguities)
    scores = sum(
        np.outer(
            _smoothed(_grouped(constellation.stripped(symbols, n)), max(memory, _TURN_MEMORY)),
            rotation(-n * turns_rad),
        ).real
        for n in set(constellation.harmonics) - {constellation.harmonic}
    )
    return rotation(turns_rad)[np.argmax(scores, axis=1)].repeat(GROUP)[: len(symbols)]


def _grouped(values: Samples | Singles) -> Samples:
    return np.add.reduceat(values, np.arange(0, len(values), GROUP))


def _smoothed(groups: Samples, memory: int) -> Samples:
    window = _window(min(2 * memory // GROUP, len(groups) - 1) | 1)
    return np.convolve(groups, window, "same").astype(np.complex64, copy=False)


def _spread(groups: NDArray[Any], count: int) -> NDArray[Any]:
    """Interpolates from a value a group to one a symbol."""
    values = groups.astype(np.complex64 if np.iscomplexobj(groups) else np.float32)
    within = (np.arange(GROUP, dtype=np.float32) - (GROUP - 1) / 2) / GROUP
    return (values[:, None] + np.gradient(values)[:, None] * within).ravel()[:count]


@cache
def _window(size: int) -> Singles:
    return np.hanning(size + 2)[1:-1].astype(np.float32)


@lru_cache(4)
def _sweeps(count: int) -> Samples:
    return rotation(-math.pi * _CHIRP_BINS[:, None] * (np.arange(count) / count - 0.5) ** 2)
