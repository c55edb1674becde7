"""A recording's spectrum in time."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, power
from geoloc_gui.core.signal.task import Task

_MOST_LINES, _LEAST_LINE_SAMPLES, _MOST_LINE_SAMPLES = 512, 512, 1 << 13
_LINES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Waterfall:
    """Power as (times, frequencies), with its outer edges; each line is the mean of `frames`.

    Time is in seconds since the first sample. A long recording is only sampled for each line.
    """

    power_per_hz: Singles
    time_s: tuple[float, float]
    frequency_hz: tuple[float, float]
    frames: int

    @classmethod
    def of(cls, recording: Recording, task: Task) -> "Waterfall":
        lines = min(max(recording.count // _LEAST_LINE_SAMPLES, 1), _MOST_LINES)
        length = min(recording.count // lines, _MOST_LINE_SAMPLES)
        size = 1 << int(np.clip(math.log2(length / 8), 6, 10))
        frames = length // size
        firsts = (np.arange(lines) + 0.5) * recording.count / lines - frames * size / 2

        def some(firsts: Floats) -> Singles:
            samples = np.array([recording.samples(int(first), frames * size) for first in firsts])
            return mean_power_per_hz(samples.reshape(len(firsts), frames, size), recording)

        parts = task.each(some, np.array_split(firsts, -(-lines // _LINES_AT_ONCE)))
        half_hz = recording.rate_hz / size / 2
        edges_hz = recording.low_hz - half_hz, recording.high_hz - half_hz
        return cls(np.concatenate(list(parts)), (0.0, recording.duration_s), edges_hz, frames)

    @property
    def line_s(self) -> float:
        return self.time_s[1] / len(self.power_per_hz)

    @property
    def middles_hz(self) -> Floats:
        return self.frequency_hz[0] + (np.arange(self.power_per_hz.shape[1]) + 0.5) * self.bin_hz

    @property
    def bin_hz(self) -> float:
        return (self.frequency_hz[1] - self.frequency_hz[0]) / self.power_per_hz.shape[1]


def mean_power_per_hz(frames: Samples, recording: Recording) -> Singles:
    """Averages the periodograms of (..., frames, size), from the lowest frequency up."""
    from scipy import fft

    size = frames.shape[-1]
    taper = np.hanning(size + 1)[:-1].astype(np.float32)
    frames.view(np.float32)[:] *= taper.repeat(2)
    total = power(fft.fft(frames, overwrite_x=True)).mean(axis=-2)
    total /= float(taper @ taper) * recording.rate_hz
    edges_hz = np.array([recording.low_hz, recording.high_hz]) - recording.centre_hz
    low, high = np.rint(size * (edges_hz / recording.rate_hz + 0.5)).astype(int)
    return fft.fftshift(total, axes=-1)[..., low:high]
