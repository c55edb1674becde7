"""Finding modulated carriers by their cyclostationarity.

A linear modulation's power beats at its symbol rate, and its spectrum's two skirts, one symbol
rate apart, are copies of each other. The first gives the rate and the second the centre, whatever
lies beside the carrier or beneath it. Noise-like signals show neither.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, power

FEWEST_SYMBOLS = 600

_BAND_BINS = 1 << 15  # the survey lasts this many times 1 / the band's width
_SAMPLES = (1 << 17, 1 << 21)
_PLACES, _PLACE_SAMPLES = 7, 1 << 13
_LINE = 22.0  # over the mean around it: noise passes once in 10⁴ surveys
_MOST_LINES = 4
_NARROWEST = 1 / 40  # of the band: a narrower carrier hides little of it
_COHERENT = 3.4  # over what chance gives: noise passes once in 10⁵ groups of bins


@dataclass(frozen=True, slots=True)
class Candidate:
    """What may be a carrier, around sample `at`. Frequencies are in cycles a sample."""

    at: int
    centre: float
    symbol_rate: float


def find_candidates(recording: Recording, low: float, high: float) -> Iterator[Candidate]:
    """Those that reach into the band from `low` to `high` cycles a sample, clearest first."""
    from scipy import fft

    wanted = int(np.clip(_BAND_BINS / (high - low), *_SAMPLES))
    size = 1 << round(math.log2(wanted))
    count = min(size, recording.count)
    size = min(size, fft.next_fast_len(count))
    first = _loudest(recording, low, high, count)
    spectrum = fft.fftshift(fft.fft(recording.samples(first, count), size))

    rates: list[float] = []
    reach = 0.8 * (high - low)
    while True:  # the carrier may be far wider than the band
        edges = (low + high) / 2 + np.array([-reach, reach])
        start, stop = np.clip(edges * size + size // 2, 0, size).astype(int)
        least = max((high - low) * _NARROWEST * size, FEWEST_SYMBOLS * size / count)
        for rate in _lines(spectrum[start:stop], least):
            if all(abs(rate - known) > 3 for known in rates):
                rates.append(rate)
                for index in _centres(spectrum, round(rate)):
                    centre = (index - size // 2) / size
                    if low - rate / size / 2 < centre < high + rate / size / 2:
                        yield Candidate(first + count // 2, centre, rate / size)
        if stop - start == size:
            return
        reach *= 4


def _loudest(recording: Recording, low: float, high: float, count: int) -> int:
    """The first sample of a segment in which the band is busy; mid-way if all is alike."""
    from scipy import fft

    if recording.count < 2 * count:
        return (recording.count - count) // 2
    firsts = np.linspace(0, recording.count - count, _PLACES).astype(int)
    probes = [recording.samples(int(first) + count // 2, _PLACE_SAMPLES) for first in firsts]
    inside = np.abs(fft.fftfreq(_PLACE_SAMPLES) - (low + high) / 2) <= (high - low) / 2 + 2e-3
    levels = power(fft.fft(np.array(probes))[:, inside]).sum(axis=1)
    return int(firsts[np.argmax(levels * (1 - 0.4 * np.abs(np.linspace(-1, 1, _PLACES))))])


def _lines(spectrum: Samples, least: float) -> list[float]:
    """The frequencies, in bins from `least` up, at which this part of the spectrum beats."""
    from scipy import fft

    group = 256
    usable = len(spectrum) // group * group
    if usable <= least:
        return []
    beats = fft.rfft(power(fft.ifft(spectrum, fft.next_fast_len(2 * len(spectrum), real=True))))
    levels = power(beats[:usable]).reshape(-1, group)
    around = np.median(levels[:, ::2], axis=1) / math.log(2)
    around[1:] = np.maximum(around[1:], around[:-1])  # the level falls steeply past a carrier
    height = (levels / (around[:, None] + 1e-30)).ravel()
    height[: math.ceil(least)] = 0
    lines: list[float] = []
    while len(lines) < _MOST_LINES and height[peak := int(height.argmax())] > _LINE:
        before, at, after = beats[peak - 1 : peak + 2].astype(complex)
        lines.append(peak + float(((before - after) / (2 * at - before - after)).real))  # Jacobsen
        height[max(peak - group, 0) : peak + group] = 0
    return lines


def _centres(spectrum: Samples, rate: int) -> list[float]:
    """The bins about which the spectrum repeats itself `rate` bins apart, strongest first."""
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
