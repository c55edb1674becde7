"""The spectra of the two recordings, and the band that stands out in the stronger."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.activity import Sweep, find_sweep
from geoloc_gui.core.signal.carriers import Periodogram
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.waterfall import Waterfall

Role = Literal["S", "D"]

_SEGMENT_S = 2.0  # a low satellite's copy would smear over a longer one
_MOST_SAMPLES, LEAST_SAMPLES = 1 << 21, 512
_QUICK_SAMPLES = 1 << 18
_SMOOTHING = 9
_SKIRT = 0.02  # of a band's width: how far its signal may reach past each edge
_PLAIN = 1.5  # the level of a signal that is plain to see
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
class Spectrum(Periodogram):
    """The periodogram of a recording's loudest segment, from `start_s` to `end_s`."""

    role: Role
    recording: Recording
    start_s: float
    end_s: float
    waterfall: Waterfall
    known_noise_per_hz: float = math.inf  # where a wider spectrum has shown the noise

    @cached_property
    def noise_per_hz(self) -> float:
        """The floor, judged away from the edges, where a receiver's filter falls off."""
        edge = len(self._smooth) // 10
        middle = self._smooth[edge:-edge]
        low = np.quantile(middle, 0.2)
        own = float(middle[middle <= low * (1 + 3 * self._smooth_scatter)].mean())
        return max(min(own, self.known_noise_per_hz), 1e-30)

    def remeasured(self, recording: Recording, task: Task | None = None) -> "Spectrum":
        """Returns the spectrum of a recording that was made from this one's, on its time axis.

        With no `task`, only a short part is read, and the waterfall stays as it is.
        """
        if task:
            spectrum = spectrum_of(self.role, recording, recording, task)
        else:
            most = max(min(recording.count, _QUICK_SAMPLES), LEAST_SAMPLES)
            first = round((self.start_s + self.end_s) / 2 * recording.rate_hz - most / 2)
            first = max(min(first, recording.count - most), 0)
            spectrum = _spectrum(self.role, recording, first, most, self.waterfall, Task(unwatched))
        # A channel may be all signal, and then shows no floor of its own.
        known_per_hz = self.noise_per_hz if recording.parent else math.inf
        return replace(spectrum, known_noise_per_hz=known_per_hz)

    def signal(
        self, within: Band | None = None, avoid: Sequence[Band] = ()
    ) -> tuple[Band, float] | None:
        """Returns the strongest signal's band, and its power over the noise in 1 Hz, or None."""
        excess = self.power_per_hz / self.noise_per_hz - 1
        smooth = self._smooth / self.noise_per_hz - 1
        outside = ~self._free(self.frequency_hz, within, avoid)
        excess[outside] = smooth[outside] = 0
        ripple = min(0.02 * smooth.max(), 0.5)
        clear = smooth > max(5 * self._smooth_scatter, ripple)
        clear |= excess > max(7 / math.sqrt(self.frames), ripple)
        if not clear.any():
            return None
        total = np.concatenate([[0.0], np.cumsum(np.where(clear, np.maximum(excess, 0), 0))])
        start, stop = max(_clusters(clear, outside), key=lambda run: total[run[1]] - total[run[0]])
        held = total[stop] - total[start]
        shares = np.array([_LEFT_OUT, 1 - _LEFT_OUT])
        low, high = np.searchsorted(total, total[start] + held * shares)
        low_hz, high_hz = self.frequency_hz[0] + self.bin_hz * np.array([low - 2, high])
        return self.band(low_hz, high_hz), float(held * self.bin_hz)

    def sweep(self, within: Band | None = None, avoid: Sequence[Band] = ()) -> Sweep | None:
        return find_sweep(self.waterfall, self._free(self.waterfall.middles_hz, within, avoid))

    def level(self, band: Band) -> float:
        """Returns the band's mean power over the noise floor: 1 where it is empty."""
        inside = np.abs(self.frequency_hz - band.centre_hz) <= band.width_hz / 2 + self.bin_hz / 2
        return float(self.power_per_hz[inside].mean()) / self.noise_per_hz if inside.any() else 1.0

    def passed_band(self, avoid: Sequence[Band] = ()) -> Band:
        """Returns all that the receiver lets through, or its widest part between these bands."""
        passed_hz = self.frequency_hz[self._smooth >= np.median(self._smooth) / 2]
        taken = sorted((band.low_hz, band.high_hz) for band in avoid)
        edges_hz = np.maximum.accumulate([passed_hz[0], *np.ravel(taken), passed_hz[-1]])
        low_hz, high_hz = max(edges_hz.reshape(-1, 2), key=lambda free: free[1] - free[0])
        return self.band(low_hz, high_hz)

    def band(self, low_hz: float, high_hz: float) -> Band:
        """Returns the band of these frequencies, as far as the recording holds them."""
        low_hz, high_hz = max(low_hz, self.recording.low_hz), min(high_hz, self.recording.high_hz)
        return Band(self.role, float(low_hz), float(high_hz))

    def _free(self, frequency_hz: Floats, within: Band | None, avoid: Sequence[Band]) -> Bools:
        within = within or self.band(-math.inf, math.inf)
        free = np.abs(frequency_hz - within.centre_hz) <= within.width_hz / 2
        for band in avoid:
            margin_hz = _SMOOTHING * self.bin_hz + _SKIRT * band.width_hz
            free &= np.abs(frequency_hz - band.centre_hz) > band.width_hz / 2 + margin_hz
        return free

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
    task = Task(progress)
    task.stage(0.5)
    first = spectrum_of("S", via_s, via_d, task)
    task.stage(1.0)
    return first, spectrum_of("D", via_d, via_s, task)


def propose_band(*both: Spectrum, avoid: Sequence[Band] = ()) -> Band:
    """Proposes the strongest signal in either spectrum; if none shows, the narrower passband.

    One that is plain to see through S goes first: a stronger one through D is mostly D's own
    traffic. With bands to `avoid`, it is in their recording, as the other holds those signals too.
    """
    both = tuple(each for each in both if avoid and each.role == avoid[0].role) or both
    found = [(each, *signal) for each in both if (signal := each.signal(avoid=avoid))]
    if not found:
        return min(
            (spectrum.passed_band(avoid) for spectrum in both), key=lambda band: band.width_hz
        )
    spectrum, band, _ = max(
        found, key=lambda each: (each[0].role == "S" and each[0].level(each[1]) > _PLAIN, each[2])
    )
    if sweep := spectrum.sweep(avoid=avoid):
        low_hz, high_hz = sweep.edges_hz
        if low_hz < band.centre_hz < high_hz:  # the spectrum holds only a short segment of it
            return spectrum.band(min(low_hz, band.low_hz), max(high_hz, band.high_hz))
    return band


def spectrum_of(role: Role, recording: Recording, other: Recording, task: Task) -> Spectrum:
    if recording.count < LEAST_SAMPLES:
        raise InputError(
            f"It holds only {recording.count} samples", "Record for longer", recording.name
        )
    waterfall = Waterfall.of(recording, task)
    task.reach(0.6)
    return _spectrum(
        role, recording, *_loudest_segment(recording, other, waterfall), waterfall, task
    )


def _spectrum(
    role: Role, recording: Recording, first: int, count: int, waterfall: Waterfall, task: Task
) -> Spectrum:
    bins = 1 << int(np.clip(math.log2(count / 256), 7, 13))
    count -= count % bins
    mean = Periodogram.of(recording.excerpt(first, count), task, bins=bins)
    start_s, end_s = first / recording.rate_hz, (first + count) / recording.rate_hz
    return Spectrum(
        mean.frequency_hz,
        mean.power_per_hz,
        mean.frames,
        role,
        recording,
        start_s,
        end_s,
        waterfall,
    )


def _loudest_segment(
    recording: Recording, other: Recording, waterfall: Waterfall
) -> tuple[int, int]:
    """Returns its first sample and length: while both recorded, and mid-way if all is alike."""
    wanted = max(round(_SEGMENT_S * recording.rate_hz), LEAST_SAMPLES)
    count = min(recording.count, wanted, _MOST_SAMPLES)
    start_s = recording.seconds_at(other.start_ns)
    limits = np.array([start_s, start_s + other.duration_s]) * recording.rate_hz - [0, count]
    low, high = np.clip(limits, 0, recording.count - count)
    if high - low < count / 8:
        return int(low + high) // 2, count
    levels = waterfall.power_per_hz.sum(axis=1, dtype=float)
    edges, energy = np.linspace(0, recording.count, len(levels) + 1), np.cumsum([0, *levels])
    firsts = np.linspace(low, high, len(levels))
    loudness = np.interp(firsts + count, edges, energy) - np.interp(firsts, edges, energy)
    loudness *= 1 - 0.1 * np.abs(np.linspace(-1, 1, len(loudness)))
    return int(firsts[loudness.argmax()]), count


def _clusters(clear: Bools, barred: Bools) -> list[tuple[int, int]]:
    """Returns runs of bins, joined across a gap narrower than either side, as a signal may hop."""
    edges = np.flatnonzero(np.diff(clear, prepend=False, append=False))
    runs = [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
    while True:
        for index, (left, right) in enumerate(pairwise(runs)):
            near = right[0] - left[1] < max(left[1] - left[0], right[1] - right[0])
            if near and not barred[left[1] : right[0]].any():
                runs[index : index + 2] = [(left[0], right[1])]
                break
        else:
            return runs
