"""Finds a carrier's bursts, and measures the frequency, symbol timing and level of each.

Bursts of different terminals may touch or collide, so they are not cut at gaps in the power.
Raising PSK to its order leaves a tone at that multiple of the sender's frequency (Viterbi and
Viterbi, 1983), and a burst lasts as long as one such tone does.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.signal.carriers import Occupied
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, power, rotation
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.tuner import Tuner, Window

_PROBES, _PROBE_SAMPLES = 12, 1 << 12  # spread over the recording, to see if it is ever off
_LEAST_OFF = 0.01  # of the time: full slots still leave their guard times
_RATE_FRAME, _RATE_SAMPLES = 1024, 1 << 21  # at four samples a symbol, a frame is a short burst
_RATE_SIGMAS = 6.0
_PHASES = 4  # samples a symbol
_ROLL_OFF = 0.3  # of the matched filter; a carrier's own differs too little to matter
_CHUNK_SYMBOLS, _TRIAL_SYMBOLS = 1 << 15, 1 << 14
_ORDERS = {2: "BPSK", 4: "QPSK", 8: "8PSK"}
_WINDOWS = (64, 128, 256, 512)  # symbols; the shortest that shows the tone is used
_HOPS = 4  # in a window
_CHANCE = 0.01  # that a window of noise shows a tone; two in a row must agree
_LEAST_CLEAR = 0.35  # of the windows in which the carrier is on; the others may be collisions
_LONGEST_SYMBOLS = 2048  # a longer burst is measured in pieces
_PURE = 0.3  # the tone's share of the amplitude, which QAM and APSK stay under


@dataclass(frozen=True, eq=False)
class Bursts:
    """Each array has a value for each burst, in order of time.

    `timing` is the symbol clock's phase in turns, and `snr` a symbol's energy over the noise.
    """

    symbol_rate_bd: float
    modulation: str | None
    start_s: Floats
    end_s: Floats
    frequency_hz: Floats
    frequency_sigma_hz: Floats
    timing: Floats
    snr: Floats


def share_off(channel: Recording, band: Occupied, task: Task) -> float:
    """Returns the share of the time for which a band holds only noise, or 0 if it hardly does."""
    from scipy import ndimage

    tuner, window = _tuner(channel, band.centre_hz, band.width_hz, 1.25 * band.width_hz, task)
    size = min(_PROBE_SAMPLES, window.count)
    firsts = np.linspace(0, window.count - size, min(_PROBES, window.count // size)).astype(int)
    levels = np.array([power(tuner(first, size)) for first in firsts.tolist()])
    levels /= band.noise_per_hz * band.width_hz * 1.1  # the tuner's skirts let in a tenth more
    # The mean of this many samples of a steady carrier is five sigmas above the threshold.
    span = min(max(math.ceil(60 * (1 + 1 / band.snr) ** 2 / 4) + 4, 16), size)
    smooth = ndimage.uniform_filter1d(levels, span, mode="reflect")
    recorded = smooth[ndimage.minimum_filter1d(smooth, 2 * span) > 0.1]  # not dropped samples
    if not len(recorded):
        return 0.0
    on = max(float(np.quantile(recorded, 0.9)) - 1, band.snr)
    off = float(np.mean(recorded < 1 + min(band.snr / 4, on / 4, 2.0)))
    return off if off > _LEAST_OFF else 0.0


def find_bursts(channel: Recording, band: Occupied, task: Task) -> Bursts | None:
    """Returns None unless the band holds PSK with a symbol rate that can be found."""
    rate_bd = _symbol_rate_bd(channel, band, task)
    if rate_bd is None:
        return None
    tuner, window = _tuner(
        channel, band.centre_hz, (1 + _ROLL_OFF) * rate_bd, _PHASES * rate_bd, task
    )
    count, scale = window.count // _PHASES, (band.noise_per_hz * rate_bd) ** -0.5

    def symbols(first: int, most: int) -> Samples:
        return _matched(tuner(first * _PHASES, min(most, count - first) * _PHASES)) * scale

    trials = np.linspace(0, max(count - _TRIAL_SYMBOLS, 0), 5).astype(int).tolist()
    loudest = max((symbols(first, _TRIAL_SYMBOLS) for first in trials), key=np.linalg.norm)
    if (form := _order_and_window(loudest)) is None:
        return None
    order, length = form

    def measured(first: int) -> list[tuple[float, ...]]:
        own = symbols(first, _CHUNK_SYMBOLS)
        return [
            (first + start, first + stop, *_measured(own[:, start:stop], order))
            for start, stop in _spans(own, order, length)
        ]

    chunks = task.each(measured, range(0, count - length, _CHUNK_SYMBOLS))
    if not (table := [burst for chunk in chunks for burst in chunk]):
        return None
    start, stop, frequency, sigma, timing, snr, purity = np.array(table).T
    return Bursts(
        rate_bd,
        _ORDERS[order] if np.median(purity) > _PURE else None,
        start / rate_bd,
        stop / rate_bd,
        band.centre_hz + frequency * rate_bd,
        sigma * rate_bd,
        timing,
        snr,
    )


def _tuner(
    channel: Recording, centre_hz: float, width_hz: float, rate_hz: float, task: Task
) -> tuple[Tuner, Window]:
    window = Window(0.0, max(int(channel.duration_s * rate_hz), 1), rate_hz, width_hz)
    return Tuner(channel, Polynomial([0.0, 1.0]), Polynomial([centre_hz]), window, task), window


def _symbol_rate_bd(channel: Recording, band: Occupied, task: Task) -> float | None:
    """Finds the beat of the power in short frames, since each terminal's has its own phase."""
    from scipy import fft, ndimage

    tuner, window = _tuner(channel, band.centre_hz, 1.4 * band.width_hz, 4 * band.width_hz, task)
    frames = min(window.count, _RATE_SAMPLES) // _RATE_FRAME
    if frames < 8:
        return None
    levels = power(tuner((window.count - frames * _RATE_FRAME) // 2, frames * _RATE_FRAME))
    levels = levels.reshape(frames, -1)
    levels -= levels.mean(axis=1, keepdims=True)
    beats = power(fft.rfft(levels * np.hanning(_RATE_FRAME).astype("f"), 2 * _RATE_FRAME))
    mean = beats.mean(axis=0, dtype=float)
    excess = mean - ndimage.median_filter(mean, 31)
    sigmas = excess / (ndimage.median_filter(beats.std(axis=0), 31) / math.sqrt(frames) + 1e-30)
    low, high = (round(share * _RATE_FRAME / 2) for share in (0.8, 1.25))  # of the band's width
    peak = low + int(sigmas[low:high].argmax())
    if sigmas[peak] < _RATE_SIGMAS:
        return None
    return (peak + _vertex(*excess[peak - 1 : peak + 2])) * window.rate_hz / (2 * _RATE_FRAME)


def _matched(samples: Samples) -> Samples:
    """Filters with a root raised cosine, and returns the symbols at each timing: (phases, n)."""
    from scipy import fft

    size = fft.next_fast_len(len(samples))
    skirt = np.clip((np.abs(fft.fftfreq(size, 1 / _PHASES)) - 0.5) / _ROLL_OFF + 0.5, 0, 1)
    filtered = fft.ifft(fft.fft(samples, size) * np.cos(np.pi / 2 * skirt).astype("f"))
    return np.ascontiguousarray(filtered[: len(samples)].reshape(-1, _PHASES).T)


def _stripped(symbols: Samples, order: int) -> Samples:
    return np.abs(symbols) * rotation(order * np.angle(symbols))


def _tones(symbols: Samples, order: int, length: int) -> tuple[Singles, Floats, Floats, Singles]:
    """Returns each window's highest tone over the threshold, its bin, timing and mean power."""
    from scipy import fft

    windows = sliding_window_view(_stripped(symbols, order), length, axis=1)[:, :: length // _HOPS]
    energy = power(windows[0]).sum(axis=-1) + np.float32(1e-30)
    heights = power(fft.fft(windows, 2 * length))
    bins = heights.max(axis=0).argmax(axis=-1)
    tops = heights[:, np.arange(len(bins)), bins]
    least = math.log(2 * _PHASES * length / _CHANCE)
    return tops.max(axis=0) / energy / least, bins.astype(float), _timing(tops), energy / length


def _order_and_window(symbols: Samples) -> tuple[int, int] | None:
    for length, order in product(_WINDOWS, _ORDERS):
        if symbols.shape[1] > length:
            height, _, _, level = _tones(symbols, order, length)
            on = level > (1 + np.quantile(level, 0.98)) / 2
            if on.any() and np.mean(height[on] > 1) > _LEAST_CLEAR:
                return order, length
    return None


def _spans(symbols: Samples, order: int, length: int) -> list[tuple[int, int]]:
    """Returns the first symbol of each burst, and the one after its last."""
    height, bins, timing, _ = _tones(symbols, order, length)
    same_tone = np.abs((np.diff(bins) + length) % (2 * length) - length) <= 1
    same_timing = np.abs((np.diff(timing) + 0.5) % 1 - 0.5) < 0.2
    linked = (height[1:] > 1) & (height[:-1] > 1) & same_tone & same_timing
    runs = np.flatnonzero(np.diff(linked, prepend=False, append=False)).reshape(-1, 2)
    # A tone shows once its burst fills three quarters of a window.
    spans = runs * (length // _HOPS) + [length // 4, 3 * length // 4]
    return [
        (first, min(first + _LONGEST_SYMBOLS, stop))
        for start, stop in spans.tolist()
        for first in range(start, stop - length // 2, _LONGEST_SYMBOLS)
    ]


def _measured(symbols: Samples, order: int) -> tuple[float, float, float, float, float]:
    """Returns the frequency and its sigma in cycles a symbol, the timing, SNR and purity."""
    from scipy import fft

    count = symbols.shape[1]
    size = fft.next_fast_len(4 * count)
    heights = power(fft.fft(_stripped(symbols, order), size))
    phase, peak = np.unravel_index(heights.argmax(), heights.shape)
    around = heights[phase].take(peak + np.arange(-1, 2), mode="wrap")
    cycles = ((peak + _vertex(*around)) / size + 0.5) % 1 - 0.5
    level = float(power(symbols[phase]).mean())
    purity = math.sqrt(around[1] / level) / count
    tone_snr = count * purity**2 / max(1 - purity**2, 0.01)
    sigma = math.sqrt(6 / tone_snr) / (math.tau * count)  # the Cramér–Rao bound for a tone
    timing = float(_timing(heights[:, peak]))
    return cycles / order, sigma / order, timing, max(level - 1, 0.01), purity


def _timing(heights: Singles) -> Floats:
    """The tone is highest at the right timing, so its first harmonic over the phases gives it."""
    harmonic = np.exp(2j * np.pi * np.arange(_PHASES) / _PHASES) @ heights
    return np.asarray(np.angle(harmonic) / math.tau, float)


def _vertex(before: float, at: float, after: float) -> float:
    """Returns how far from the middle of three points the parabola through them peaks."""
    return float(np.clip((before - after) / (2 * (before - 2 * at + after) - 1e-30), -1, 1))
