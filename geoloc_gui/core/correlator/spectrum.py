"""The spectra of the two recordings, and the band that stands out in the stronger."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.correlator.baseband import power
from geoloc_gui.core.correlator.recording import Recording
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched

Role = Literal["S", "D"]

_STRETCH_S = 2.0  # a low satellite's copy would smear over a longer one
_MOST_SAMPLES, _LEAST_SAMPLES, _CHUNK = 1 << 22, 512, 1 << 16
_PROBES, _PROBE_SAMPLES = 400, 4096
_SMOOTHING = 9
_LEFT_OUT = 0.004  # of the signal's power, on each side of a band


@dataclass(frozen=True, slots=True)
class Band:
    """Radio frequencies in the recording through S or through D."""

    role: Role
    low_hz: float
    high_hz: float

    @property
    def centre_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The mean of `frames` spectra over the recording's loudest stretch."""

    role: Role
    recording: Recording
    start_s: float
    end_s: float
    frequency_hz: Floats
    power_per_hz: Floats
    frames: int

    @property
    def bin_hz(self) -> float:
        return float(self.frequency_hz[1] - self.frequency_hz[0])

    @cached_property
    def noise_per_hz(self) -> float:
        """The floor, judged away from the edges, where a receiver's filter falls off."""
        edge = len(self._smooth) // 10
        middle = self._smooth[edge:-edge]
        low = np.quantile(middle, 0.2)
        return max(float(middle[middle <= low * (1 + 3 * self._smooth_scatter)].mean()), 1e-30)

    def signal(self, within: Band | None = None) -> tuple[Band, float] | None:
        """The strongest signal's band, and its power over the noise in 1 Hz, if any stands out."""
        excess = self.power_per_hz / self.noise_per_hz - 1
        smooth = self._smooth / self.noise_per_hz - 1
        if within:
            outside = np.abs(self.frequency_hz - within.centre_hz) > within.width_hz / 2
            excess[outside] = smooth[outside] = 0
        ripple = min(0.02 * smooth.max(), 0.5)
        clear = smooth > max(5 * self._smooth_scatter, ripple)
        clear |= excess > max(7 / math.sqrt(self.frames), ripple)
        if not clear.any():
            return None
        total = np.concatenate([[0.0], np.cumsum(np.where(clear, np.maximum(excess, 0), 0))])
        start, stop = max(_clusters(clear), key=lambda run: total[run[1]] - total[run[0]])
        held = total[stop] - total[start]
        shares = np.array([_LEFT_OUT, 1 - _LEFT_OUT])
        low, high = np.searchsorted(total, total[start] + held * shares)
        low_hz, high_hz = self.frequency_hz[0] + self.bin_hz * np.array([low - 2, high])
        return self.band(low_hz, high_hz), float(held * self.bin_hz)

    def passband(self) -> Band:
        """All that the receiver lets through."""
        passed_hz = self.frequency_hz[self._smooth >= np.median(self._smooth) / 2]
        return self.band(passed_hz[0], passed_hz[-1])

    def band(self, low_hz: float, high_hz: float) -> Band:
        """These frequencies, as far as the recording holds them."""
        low_hz, high_hz = max(low_hz, self.recording.low_hz), min(high_hz, self.recording.high_hz)
        return Band(self.role, float(low_hz), float(high_hz))

    @cached_property
    def _smooth(self) -> Floats:
        padded = np.pad(self.power_per_hz, _SMOOTHING // 2, mode="edge")
        return np.convolve(padded, np.ones(_SMOOTHING) / _SMOOTHING, "valid")

    @property
    def _smooth_scatter(self) -> float:
        return math.sqrt(2 / (self.frames * _SMOOTHING))  # a Hann window ties bins in pairs


def spectra(
    via_s: Recording, via_d: Recording, progress: Progress = unwatched
) -> tuple[Spectrum, Spectrum]:
    return (
        _spectrum("S", via_s, via_d, lambda done: progress(done / 2)),
        _spectrum("D", via_d, via_s, lambda done: progress((1 + done) / 2)),
    )


def propose_band(*both: Spectrum) -> Band:
    """The strongest signal in either spectrum; where none shows, the narrower passband."""
    found = [signal for spectrum in both if (signal := spectrum.signal())]
    if not found:
        return min((spectrum.passband() for spectrum in both), key=lambda band: band.width_hz)
    return max(found, key=lambda signal: signal[1])[0]


def _spectrum(role: Role, recording: Recording, other: Recording, progress: Progress) -> Spectrum:
    from scipy import fft

    if recording.count < _LEAST_SAMPLES:
        raise InputError(
            f"It holds only {recording.count} samples", "Record for longer", recording.name
        )
    first, count = _loudest_stretch(recording, other)
    size = 1 << int(np.clip(math.log2(count / 256), 7, 13))
    count -= count % size
    taper = np.hanning(size + 1)[:-1].astype(np.float32)
    total = np.zeros(size)
    for done in range(0, count, _CHUNK):
        progress(done / count)
        frames = recording.samples(first + done, min(_CHUNK, count - done)).reshape(-1, size)
        total += power(fft.fft(frames * taper, overwrite_x=True)).sum(axis=0)
    total /= count / size * (taper @ taper) * recording.rate_hz
    kept = slice(size // 2 if recording.real else 0, None)
    return Spectrum(
        role,
        recording,
        first / recording.rate_hz,
        (first + count) / recording.rate_hz,
        recording.centre_hz + fft.fftshift(fft.fftfreq(size, 1 / recording.rate_hz))[kept],
        fft.fftshift(total)[kept],
        count // size,
    )


def _loudest_stretch(recording: Recording, other: Recording) -> tuple[int, int]:
    """Its first sample and length; while both were recording, and mid-way if all is alike."""
    wanted = max(round(_STRETCH_S * recording.rate_hz), _LEAST_SAMPLES)
    count = min(recording.count, wanted, _MOST_SAMPLES)
    start_s = recording.seconds_at(other.start_ns)
    limits = np.array([start_s, start_s + other.duration_s]) * recording.rate_hz - [0, count]
    low, high = np.clip(limits, 0, recording.count - count)
    if high - low < count / 8:
        return int(low + high) // 2, count
    probes = np.linspace(low, high + count - min(count, _PROBE_SAMPLES), _PROBES).astype(np.int64)
    levels = [power(recording.samples(int(at), _PROBE_SAMPLES)).sum() for at in probes]
    span = max(round(_PROBES * count / (high - low + count)), 1)
    loudness = np.convolve(levels, np.ones(span), "valid")
    loudness *= 1 - 0.1 * np.abs(np.linspace(-1, 1, len(loudness)))
    return int(min(probes[loudness.argmax()], high)), count


def _clusters(clear: Bools) -> list[tuple[int, int]]:
    """Runs of bins, joined where the gap is narrower than either side: a signal may hop."""
    edges = np.flatnonzero(np.diff(clear, prepend=False, append=False))
    runs = [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
    while True:
        for index, (left, right) in enumerate(pairwise(runs)):
            if right[0] - left[1] < max(left[1] - left[0], right[1] - right[0]):
                runs[index : index + 2] = [(left[0], right[1])]
                break
        else:
            return runs
