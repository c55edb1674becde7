"""Cutting a band out of a recording while it moves in frequency and stretches in time."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.recording import Recording, Samples
from geoloc_gui.core.correlator.track import NOW, Track, term
from geoloc_gui.core.correlator.work import Watch

Singles = NDArray[np.float32]

OVERSAMPLING = 1.25  # samples a second for each hertz; the filter's skirts fill the rest
MOST_DECIMATION = 4096

_TAPS, _PHASES, _KAISER_BETA = 8, 8192, 6.4
_SKIRT = 48  # the filter's reach in time, in units of 1 / width
_LEAST_CHUNK = 1 << 15


@dataclass(frozen=True, slots=True)
class Window:
    """Instants at which to sample a band, in seconds since a track's origin."""

    first_s: float
    count: int
    rate_hz: float
    width_hz: float

    @classmethod
    def around(cls, duration_s: float, width_hz: float, least_rate_hz: float = 0.0) -> "Window":
        rate_hz = max(OVERSAMPLING * width_hz, least_rate_hz)
        return cls(-duration_s / 2, round(duration_s * rate_hz), rate_hz, width_hz)

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    def loudest_s(self, samples: Samples, duration_s: float) -> float:
        """The middle of the stretch, this long, in which these samples of it hold most energy."""
        energy = np.cumsum(np.append(0.0, power(samples)))
        count = min(max(round(duration_s * self.rate_hz), 1), len(samples))
        first = int((energy[count:] - energy[:-count]).argmax())
        return self.first_s + (first + count / 2) / self.rate_hz


@dataclass(frozen=True, slots=True)
class Copies:
    """The two recordings. Along the right track both give the same samples, but for noise."""

    lead: Recording
    other: Recording
    lead_noise_per_hz: float
    watch: Watch

    def overlap_s(self, delay_s: float) -> tuple[float, float]:
        """The start and end, in the lead, of the signal that both hold."""
        start_s = self.lead.seconds_at(self.other.start_ns) + delay_s
        return max(start_s, 0.0), min(start_s + self.other.duration_s, self.lead.duration_s)

    def lead_band(self, origin_s: float, tuning_hz: Polynomial, window: Window) -> Samples:
        return baseband(self.lead, NOW + origin_s, tuning_hz, window, self.watch)

    def other_band(self, track: Track, window: Window) -> Samples:
        origin_s = track.origin_s + self.other.seconds_at(self.lead.start_ns)
        instants_s = NOW + origin_s - track.delay_s
        samples = baseband(self.other, instants_s, track.other_hz, window, self.watch)
        return samples if track.sign > 0 else np.conjugate(samples, out=samples)


def phasor(cycles: Floats) -> Samples:
    """exp(2πj·cycles), several times quicker than `np.exp`."""
    angle_rad = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(math.tau)
    result = np.empty(angle_rad.shape, np.complex64)
    result.real, result.imag = np.cos(angle_rad), np.sin(angle_rad)
    return result


def power(samples: Samples) -> Singles:
    size = np.abs(samples)
    return np.square(size, out=size)


def baseband(
    recording: Recording,
    instants_s: Polynomial,
    tuning_hz: Polynomial,
    window: Window,
    watch: Watch,
) -> Samples:
    """The band around `tuning_hz`, read at `instants_s` of the recording; both follow the window.

    A chunk at a time is filtered and thinned in the frequency domain, then interpolated.
    """
    from scipy import fft

    raw_hz, width_hz = recording.rate_hz, window.width_hz
    offset_hz = tuning_hz - recording.centre_hz
    chirp_hz_s, cycles = offset_hz.deriv(), (offset_hz * instants_s.deriv()).integ()
    margin = math.ceil(_SKIRT * raw_hz / min(width_hz, raw_hz))
    size = fft.next_fast_len(
        min(max(_LEAST_CHUNK, 16 * margin), round(window.duration_s * raw_hz * 1.01) + 4 * margin)
    )
    step = max(int((size - 2 * margin) / raw_hz * window.rate_hz * 0.999), 1)
    bin_hz = raw_hz / size
    reach = math.ceil(OVERSAMPLING * width_hz / 2 / bin_hz)
    bins = np.arange(-reach, reach + 1)
    thinned = fft.next_fast_len(2 * len(bins))

    result = np.empty(window.count, np.complex64)
    for begin in range(0, window.count, step):
        watch.tick()
        time_s = window.first_s + np.arange(begin, min(begin + step, window.count)) / window.rate_hz
        position = _values(instants_s * raw_hz, time_s)
        first = math.floor(position[0]) - margin
        position -= first
        middle = len(time_s) // 2
        samples = recording.samples(first, size)
        left_over = _values(cycles, time_s)

        sweep = chirp_hz_s(time_s[middle]) / raw_hz**2 / 2  # cycles a sample squared
        if abs(sweep) * size * raw_hz > 0.02 * width_hz:  # the band would slide out of the filter
            samples *= phasor(-sweep * (np.arange(size) - position[middle]) ** 2)
            left_over -= sweep * (position - position[middle]) ** 2

        centre_hz = offset_hz(time_s[middle])
        nearest = round(centre_hz / bin_hz)
        frequency_hz = (nearest + bins) * bin_hz
        gain = _passband((frequency_hz - centre_hz) / width_hz) * np.float32(thinned / size)
        gain[frequency_hz < recording.low_hz - recording.centre_hz] = 0
        gain[frequency_hz >= raw_hz / 2] = 0
        spectrum = np.zeros(thinned, np.complex64)
        spectrum[bins] = fft.fft(samples, overwrite_x=True).take(nearest + bins, mode="wrap") * gain
        values = _interpolate(fft.ifft(spectrum, overwrite_x=True), position * (thinned / size))
        result[begin : begin + step] = values * phasor(position * (nearest / size) - left_over)
    return result


def _values(polynomial: Polynomial, time_s: Floats) -> Floats:
    """Horner's rule in place."""
    values = np.full_like(time_s, term(polynomial, polynomial.degree()))
    for coefficient in polynomial.coef[-2::-1]:
        values *= time_s
        values += coefficient
    return values


def _passband(offset: Floats) -> Singles:
    """Flat to ±½, then a raised cosine."""
    skirt = np.clip((np.abs(offset) - 0.5) / (OVERSAMPLING / 2 - 0.5), 0, 1)
    return (0.5 + 0.5 * np.cos(np.pi * skirt)).astype(np.float32)


def _interpolate(samples: Samples, position: Floats) -> Samples:
    """Between samples that are oversampled twice."""
    whole, part = np.divmod((position * _PHASES + 0.5).astype(np.int64), _PHASES)
    near = sliding_window_view(samples, _TAPS)[whole - (_TAPS // 2 - 1)]
    return np.einsum("nt,nt->n", near, _kernels().take(part, axis=0))


@cache
def _kernels() -> Samples:
    distance = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.arange(_PHASES)[:, None] / _PHASES
    taper = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / (_TAPS / 2)) ** 2)) / np.i0(_KAISER_BETA)
    return (np.sinc(distance) * taper).astype(np.complex64)
