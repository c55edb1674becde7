"""Sorts the bursts of a shared (TDMA) carrier by the terminal that sent them.

Each terminal has its own frequency error, symbol timing and level. The bursts are parted at every
deep valley in the density of one of these, and each part again, until none has such a valley.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.terminals.bursts import Bursts
from geoloc_gui.core.signal.valleys import split_at_valleys

_OVER_BOUND = 1.3  # by which the frequencies of bursts scatter more than their bound
_TIMING_SIGMA = 0.03  # of a symbol: a little over the scatter of a burst of 256 symbols at 10 dB
_LEVEL_SIGMA_DB = 0.4  # likewise, and rain fades a terminal by as much within a recording
_STEPS = 3  # of a histogram in one sigma
_DEEP = 0.7  # of a peak's height: the least by which a valley must fall
_SIGMAS = 3.0  # of the count in a peak, by which it must stand out; so it needs nine bursts
_TAIL = 0.02  # of a peak's height: bursts beyond are collisions or errors
_MINOR = 0.2  # of the bursts at one frequency: so few that differ are those that collided
_RATE_ERROR = 1e-3  # the most by which the first symbol rate is off


@dataclass(frozen=True, eq=False)
class Sender:
    """One terminal. `on_s` has the start and the end of each of its bursts: (n, 2)."""

    centre_hz: float
    snr: float
    on_s: Floats

    @property
    def on_for_s(self) -> float:
        return float(np.diff(self.on_s).sum())

    def alone(self, channel: Recording) -> Recording:
        """Returns the channel with silence in place of all but this terminal's bursts."""
        edges = np.rint(self.on_s.ravel() * channel.rate_hz).astype(int).tolist()
        off = np.reshape([0, *edges, max(channel.count, edges[-1])], (-1, 2)).tolist()
        gaps = tuple((start, stop - start) for start, stop in off if start < stop)
        whole = replace(channel, read=channel.samples, level=(0j, 1.0), gaps=())
        return replace(whole, read=replace(whole, gaps=gaps).samples)


def sort_bursts(bursts: Bursts) -> tuple[list[Sender], float]:
    """Returns the terminals from the lowest frequency up, and the symbol rate that they share."""
    sigma_hz = _OVER_BOUND * float(np.median(bursts.frequency_sigma_hz))
    by_frequency = _modes(bursts.frequency_hz / sigma_hz)
    slip_bd = _clock_slip_bd(bursts, by_frequency)
    timing = bursts.timing - slip_bd * (bursts.start_s + bursts.end_s) / 2
    level_db = 10 * np.log10(bursts.snr)

    def parted(group: Ints) -> list[Ints]:
        for values in (
            _unwrapped(timing[group]) / _TIMING_SIGMA,
            level_db[group] / _LEVEL_SIGMA_DB,
            bursts.frequency_hz[group] / sigma_hz,
        ):
            modes = _modes(values)
            modes = [each for each in modes if len(each) > _MINOR * max(map(len, modes))]
            if len(modes) > 1:
                return [each for mode in modes for each in parted(group[mode])]
        return [group]

    groups = [each for group in by_frequency for each in parted(group)]
    on_s = _whole_spans_s(bursts, groups)
    senders = [
        Sender(
            float(np.median(bursts.frequency_hz[group])),
            float(np.median(bursts.snr[group])),
            on_s[group],
        )
        for group in groups
    ]
    return sorted(senders, key=lambda each: each.centre_hz), bursts.symbol_rate_bd - slip_bd


def _modes(values: Floats) -> list[Ints]:
    """Returns the members of each peak in the density of values that scatter by less than 1."""
    from scipy import ndimage

    cells = np.rint((values - values.min()) * _STEPS).astype(int) + 5 * _STEPS
    counts = np.bincount(cells, minlength=cells.max() + 5 * _STEPS).astype(float)
    density = ndimage.gaussian_filter1d(counts, _STEPS) * _STEPS * math.sqrt(math.tau)

    def least_depth(height: Floats) -> Floats:
        return np.maximum(_DEEP * height, _SIGMAS * np.sqrt(height))

    modes = []
    for part in split_at_valleys(density, least_depth):
        peak = part.start + int(density[part].argmax())
        if density[peak] >= _SIGMAS**2:
            runs = ndimage.label(density > _TAIL * density[peak])[0]
            inside = (part.start <= cells) & (cells < part.stop)
            modes.append(np.flatnonzero(inside & (runs[cells] == runs[peak])))
    return modes


def _clock_slip_bd(bursts: Bursts, groups: list[Ints]) -> float:
    """Finds the rate at which the timing of every group slips against the first symbol rate."""
    from scipy import fft

    step_s = 1 / (4 * _RATE_ERROR * bursts.symbol_rate_bd)
    cells = np.rint((bursts.start_s + bursts.end_s) / 2 / step_s).astype(int)
    size = fft.next_fast_len(8 * int(cells.max()) + 8)
    heights = np.zeros(size)
    for group in groups:
        series = np.zeros(size, np.complex64)
        np.add.at(series, cells[group], np.exp(2j * np.pi * bursts.timing[group]))
        heights += np.abs(fft.fft(series)) ** 2 / len(group)
    slips_bd = fft.fftfreq(size, step_s)
    heights[np.abs(slips_bd) > _RATE_ERROR * bursts.symbol_rate_bd] = 0
    steady = heights.max() > len(groups) + 3 * math.log(size)  # or else no clock runs on
    return float(slips_bd[heights.argmax()]) if steady else 0.0


def _unwrapped(turns: Floats) -> Floats:
    """Cuts the circle where the fewest of these phases lie."""
    counts = np.bincount((turns % 1 * 16).astype(int) % 16, minlength=16)
    emptiest = (counts + np.roll(counts, 1) + np.roll(counts, -1)).argmin()
    return (turns - (emptiest + 0.5) / 16) % 1


def _whole_spans_s(bursts: Bursts, groups: list[Ints]) -> Floats:
    """Lengthens each burst to its terminal's usual length, where a collision hid a part of it."""
    spans_s = np.stack([bursts.start_s, bursts.end_s], axis=1)
    gaps_s = np.concatenate([[0.0], np.maximum(spans_s[1:, 0] - spans_s[:-1, 1], 0), [0.0]])
    for group in groups:
        lengths_s = np.diff(spans_s[group]).ravel()
        hidden_s = np.maximum(np.quantile(lengths_s, 0.75) - lengths_s, 0)
        spans_s[group, 0] -= np.minimum(hidden_s, gaps_s[group])
        spans_s[group, 1] += np.minimum(hidden_s, gaps_s[group + 1])
        spans_s[group] = np.maximum.accumulate(spans_s[group].ravel()).reshape(-1, 2)
    return spans_s
