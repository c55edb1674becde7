"""Finds modulated carriers by their cyclostationarity.

A linear modulation's power beats at its symbol rate, and its spectrum's two skirts, one symbol
rate apart, are copies of each other. The first gives the rate and the second the centre, whatever
lies beside the carrier or beneath it. Offset QPSK has no such beat, but its square has two lines,
one symbol rate to each side of twice its centre. Noise-like signals show none of these.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, power

FEWEST_SYMBOLS = 600

_BAND_BINS = 1 << 15  # the survey lasts this many times 1 / the band's width
_SAMPLES = (1 << 17, 1 << 21)
_PLACES, _PLACE_SAMPLES = 7, 1 << 13
_LINE = 22.0  # over the mean around it: noise passes once in 10⁴ surveys
_MOST_LINES = 5
_GROUP, _COMB = 256, 6  # bins that share a floor; groups to each side that a line is held against
_LIKE = 8.0  # in power: offset QPSK's two lines differ by less, even through a sloping filter
_PAIR = 6.0  # the prominence of both, which the lines of a comb seldom reach
_NARROWEST = 1 / 40  # of the band: a narrower carrier hides little of it
_COHERENT = 3.4  # over what chance gives: noise passes once in 10⁵ groups of bins


@dataclass(frozen=True, slots=True)
class Candidate:
    """What may be a carrier, around sample `at`. Frequencies are in cycles a sample."""

    at: int
    centre: float
    symbol_rate: float
    offset: bool  # the quadrature symbols come half a symbol late

    def is_like(self, other: "Candidate", within: float) -> bool:
        same_rate = abs(self.symbol_rate - other.symbol_rate) < within
        near = abs(self.centre - other.centre) < self.symbol_rate / 10
        return same_rate and near and self.offset == other.offset


def find_candidates(recording: Recording, low: float, high: float) -> list[Candidate]:
    """Returns those that reach into a band, given in cycles a sample, the clearest first."""
    from scipy import fft

    wanted = int(np.clip(_BAND_BINS / (high - low), *_SAMPLES))
    size = 1 << round(math.log2(wanted))
    count = min(size, recording.count)
    size = min(size, fft.next_fast_len(count))
    first = _loudest(recording, low, high, count)
    spectrum = fft.fftshift(fft.fft(recording.samples(first, count), size))

    # Each is its prominence, its centre and its rate in bins, and whether it is offset QPSK.
    found: list[tuple[float, float, float, bool]] = []
    reach, start, stop = 0.8 * (high - low), 0, 0
    while stop - start < size:  # the carrier may be far wider than the band
        edges = (low + high) / 2 + np.array([-reach, reach])
        start, stop = np.clip(edges * size + size // 2, 0, size).astype(int)
        least = max((high - low) * _NARROWEST * size, FEWEST_SYMBOLS * size / count)
        signal = fft.ifft(spectrum[start:stop], fft.next_fast_len(2 * (stop - start) + 2, True))
        beats = _lines(fft.rfft(power(signal))[: stop - start], least)
        squares = _lines(fft.fft(np.square(signal, out=signal), overwrite_x=True))
        found += [(h, start + middle / 2, rate, True) for h, middle, rate in _pairs(squares, least)]
        found += [
            (h, at, rate, False) for rate, h in beats for at in _centres(spectrum, round(rate))
        ]
        reach *= 4
    known: list[Candidate] = []
    for _, index, rate, offset in sorted(found, key=lambda each: -each[0]):
        new = Candidate(first + count // 2, (index - size // 2) / size, rate / size, offset)
        reaches = low - new.symbol_rate / 2 < new.centre < high + new.symbol_rate / 2
        if reaches and not any(new.is_like(each, 3 / size) for each in known):
            known.append(new)
    return known


def _loudest(recording: Recording, low: float, high: float, count: int) -> int:
    """Returns the first sample of an interval when the band is busy; mid-way if all is alike."""
    from scipy import fft

    if recording.count < 2 * count:
        return (recording.count - count) // 2
    firsts = np.linspace(0, recording.count - count, _PLACES).astype(int)
    probes = [recording.samples(int(first) + count // 2, _PLACE_SAMPLES) for first in firsts]
    inside = np.abs(fft.fftfreq(_PLACE_SAMPLES) - (low + high) / 2) <= (high - low) / 2 + 2e-3
    levels = power(fft.fft(np.array(probes))[:, inside]).sum(axis=1)
    return int(firsts[np.argmax(levels * (1 - 0.4 * np.abs(np.linspace(-1, 1, _PLACES))))])


def _lines(values: Samples, first: float = 0.0) -> list[tuple[float, float]]:
    """Returns the bin and the prominence of a few lines in a spectrum, from bin `first` on.

    Data that repeat make a comb of lines, so those that stand highest over their neighbours win.
    """
    usable = len(values) // _GROUP * _GROUP
    if usable <= first:
        return []
    levels = power(values[:usable]).reshape(-1, _GROUP)
    around = np.median(levels[:, ::2], axis=1) / math.log(2)
    around[1:] = np.maximum(around[1:], around[:-1])  # the level falls steeply past a carrier
    levels.ravel()[: max(math.ceil(first), 1)] = levels[-1, -1] = 0
    tops = levels.max(axis=1)
    beside = np.lib.stride_tricks.sliding_window_view(np.pad(tops, _COMB), 2 * _COMB + 1)
    is_line = (tops > _LINE * around) & (tops == beside[:, _COMB - 1 : _COMB + 2].max(axis=1))
    prominence = is_line * tops / (np.quantile(beside, 0.7, axis=1) + around + 1e-30)
    lines = []
    for group in np.argsort(-prominence)[: min(_MOST_LINES, is_line.sum())]:
        peak = int(group) * _GROUP + int(levels[group].argmax())
        before, at, after = values[peak - 1 : peak + 2].astype(complex)
        between = ((before - after) / (2 * at - before - after)).real  # Jacobsen's estimator
        lines.append((peak + float(np.clip(between, -0.5, 0.5)), float(prominence[group])))
    return lines


def _pairs(lines: list[tuple[float, float]], least: float) -> Iterator[tuple[float, float, float]]:
    """Yields the prominence, middle and half distance of like lines with none stronger between."""
    for (low, own), (high, other) in combinations(sorted(lines), 2):
        weaker = min(own, other)
        between = [at for at, height in lines if low < at < high and height > weaker]
        if (
            high - low > 2 * least
            and weaker > max(own / _LIKE, other / _LIKE, _PAIR)
            and not between
        ):
            yield weaker, (low + high) / 2, (high - low) / 2


def _centres(spectrum: Samples, rate: int) -> list[float]:
    """Returns the bins about which the spectrum repeats `rate` bins apart, strongest first."""
    group = max(rate // 64, 64)
    count = (len(spectrum) - rate) // group * group
    lower, upper = (spectrum[first : first + count].reshape(-1, group) for first in (0, rate))
    shared = np.abs(np.vecdot(lower, upper)).astype(float)
    chance = np.sqrt(np.vecdot(power(lower).astype(float), power(upper)))
    coherent = np.flatnonzero(shared > _COHERENT * chance)
    runs = np.split(coherent, np.flatnonzero(np.diff(coherent) * group > rate / 4) + 1)
    runs = sorted((run for run in runs if len(run)), key=lambda run: -shared[run].sum())
    return [
        (float(np.average(run, weights=shared[run])) + 0.5) * group + rate / 2 for run in runs[:8]
    ]
