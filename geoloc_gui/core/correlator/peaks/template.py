"""Makes the matched filter's template: the primary's spectrogram, weighted by its SNR.

It is worked out a piece at a time, so a sum may be of any length.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from geoloc_gui.core.correlator.peaks.cross_spectrogram import CrossSpectrogram
from geoloc_gui.core.correlator.search.plan import MOST_SAMPLES
from geoloc_gui.core.signal.samples import Samples, Singles, power
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.tuner import Window

Source = Callable[[int, int], Samples]  # so many samples of a window, from a first one on

_PIECE = 1 << 18  # cells
_CARRIER_BINS = 16
_POOL, _CARRIER_POOL = (8, 4), (32, 1)  # frames and bins whose level is judged together
_LINE_BINS = 15
_MOST_GROUPS = 1024
_TINY = 1e-30


@dataclass(frozen=True, slots=True)
class Weighting:
    """What is known of the primary's signal. `burst` is its power over the noise, if ever off."""

    noise_per_hz: float
    unmodulated: bool = False
    burst: float = 0.0
    sweeps: bool = False


@dataclass(frozen=True, slots=True)
class _Piece:
    """The conjugates of the weighted cells, and what a noise-free copy would add up to."""

    cells: Samples
    frame_energy: Singles
    bin_energy: Singles


class Template:
    def __init__(self, source: Source, window: Window, weighting: Weighting, task: Task) -> None:
        self.window, self._source, self._weighting, self._task = window, source, weighting, task
        # As many bins across the band as frames along it, however fast it is sampled.
        wanted = math.sqrt(window.count) * math.sqrt(window.rate_hz / window.width_hz)
        self._bins = (
            _CARRIER_BINS if weighting.unmodulated else 1 << int(np.clip(math.log2(wanted), 5, 8))
        )
        self._hop, self._step = self._bins // 2, _PIECE // self._bins
        self._frames = -(-window.count // self._hop) + 1
        self._firsts = range(0, self._frames, self._step)
        taper = np.sin(np.pi * (np.arange(self._bins) + 0.5) / self._bins)
        self._taper = taper.astype(np.complex64)  # half overlapping, frames hold all the energy
        self._kept: dict[int, _Piece] = {}

    def samples(self) -> Samples:
        """Returns the weighted signal as samples in time."""
        from scipy import fft

        def frames_at(first: int) -> Samples:
            frames = fft.ifft(self._piece(first, keep=True).cells.conj(), overwrite_x=True)
            return np.multiply(frames, self._taper, out=frames)[: self._frames - first]

        hops = np.zeros((self._frames + 1, self._hop), np.complex64)
        for first, frames in zip(
            self._firsts, self._task.each(frames_at, self._firsts), strict=True
        ):
            hops[first : first + len(frames)] += frames[:, : self._hop]
            hops[first + 1 : first + 1 + len(frames)] += frames[:, self._hop :]
        return hops[1:].ravel()[: self.window.count]

    def times(
        self, secondary: Source, whiten: bool = True, most_groups: int = _MOST_GROUPS
    ) -> CrossSpectrogram:
        """Returns the cross-spectrogram. With `whiten`, traffic in the secondary counts less."""
        size = 1 << ((self._frames - 1) // most_groups).bit_length()  # frames in a group

        def summed(first: int) -> tuple[Samples, Singles, Singles, Singles]:
            piece, cells = self._piece(first), self._transform(secondary, first)
            level = power(cells).sum(axis=0)
            cells *= piece.cells
            return (
                _grouped(cells, size),
                _grouped(piece.frame_energy, size),
                piece.bin_energy,
                level,
            )

        groups = -(-self._frames // size)
        product, energy = np.zeros((groups, self._bins), np.complex64), np.zeros(groups)
        bin_energy, level = np.full((2, self._bins), _TINY)
        for first, sums in zip(self._firsts, self._task.each(summed, self._firsts), strict=True):
            rows = slice(first // size, min(first // size + len(sums[0]), groups))
            product[rows] += sums[0][: rows.stop - rows.start]
            energy[rows] += sums[1][: rows.stop - rows.start]
            bin_energy += sums[2]
            level += sums[3]
        if whiten:
            order = np.argsort(level)
            shares = np.cumsum(bin_energy[order])
            usual = level[order[np.searchsorted(shares, shares[-1] / 2)]]
            product *= np.minimum(1.5 * usual / level, 1).astype(np.float32)

        window, edges = self.window, np.minimum(np.arange(groups + 1) * size, self._frames)
        middles = (edges[:-1] + edges[1:] - 1) / 2
        time_s = window.first_s + (middles * self._hop - 0.5) / window.rate_hz
        frequency_hz = np.fft.fftfreq(self._bins, 1 / window.rate_hz).astype(np.float64)
        # Frames overlap, so a sum's variance is twice that of its cells; groups hold some of that.
        redundancy = 2 / (1 + (1 - 1 / size) / 3)
        return CrossSpectrogram(
            product, time_s, frequency_hz, energy, redundancy, window, self._weighting.unmodulated
        )

    def _transform(self, source: Source, first: int) -> Samples:
        """Returns the short-time spectra of one piece; frames past the window's end are zero."""
        from scipy import fft

        hop, pool = self._hop, self._pool[0]
        frames = min(self._step, -(-(self._frames - first) // pool) * pool)
        begin = (first - 1) * hop
        start, stop = max(begin, 0), min(begin + (frames + 1) * hop, self.window.count)
        samples = source(start, stop - start)
        if len(samples) < (frames + 1) * hop:
            samples = np.pad(samples, (start - begin, begin + (frames + 1) * hop - stop))
        return fft.fft(sliding_window_view(samples, 2 * hop)[::hop] * self._taper, overwrite_x=True)

    @property
    def _pool(self) -> tuple[int, int]:
        return _CARRIER_POOL if self._weighting.unmodulated else _POOL

    def _piece(self, first: int, keep: bool = False) -> _Piece:
        if first in self._kept:
            return self._kept[first]
        cells, (frames, bins) = self._transform(self._source, first), self._pool
        level = power(cells).reshape(-1, frames, self._bins)
        strips = level.sum(axis=1)
        pooled = strips.reshape(len(strips), -1, bins) @ np.full(bins, 1 / (frames * bins), "f")
        gain = self._gain(pooled).repeat(bins, axis=1)
        if not (self._weighting.unmodulated or self._weighting.sweeps):
            # A spectral line tells nothing of delay, and matches any other line.
            mean = strips.mean(axis=0) + np.float32(_TINY)
            near = sliding_window_view(np.pad(mean, _LINE_BINS // 2, "wrap"), _LINE_BINS)
            gain *= np.minimum(3 * np.sort(near)[:, _LINE_BINS // 2] / mean, 1)
        parts = gain.repeat(2, axis=1)
        parts[:, 1::2] *= -1
        cells.view(np.float32).reshape(len(gain), frames, -1)[:] *= parts[:, None]
        piece = _Piece(cells, (level @ gain[..., None]).ravel(), (strips * gain).sum(axis=0))
        if keep and self.window.count <= 1.01 * MOST_SAMPLES:
            self._kept[first] = piece
        return piece

    def _gain(self, level: Singles) -> Singles:
        """Returns the weight of cells at this mean level, which is zero where the signal is off."""
        window, weighting = self.window, self._weighting
        noise = np.float32(weighting.noise_per_hz * window.rate_hz * self._bins / 2 + _TINY)
        gain = np.square(level / (level + noise))
        if weighting.sweeps:
            gain *= level > 2 * noise
        elif weighting.burst and not weighting.unmodulated:
            inside = (
                np.abs(np.fft.fftfreq(level.shape[1], 1 / window.rate_hz)) < 0.45 * window.width_hz
            )
            excess = level[:, inside].mean(axis=1) / noise - 1
            least = min(weighting.burst / 3, 1.0)
            # Over so many pools that noise stays three sigmas under that.
            count = min(math.ceil((3 / least) ** 2 / (16 * inside.sum())), len(excess))
            gain *= (np.convolve(excess, np.ones(count) / count, "same") > least)[:, None]
        return gain


def _grouped(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Sums so many rows at a time; the last sum is of those that are left."""
    whole = len(values) // size * size
    sums = values[:whole].reshape(-1, size, *values.shape[1:]).sum(axis=1) if size > 1 else values
    return (
        sums if whole == len(values) else np.concatenate([sums, values[whole:].sum(axis=0)[None]])
    )
