"""One channel of samples, wherever they are kept."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.utc import NS_PER_S

Samples = NDArray[np.complex64]

_PROBES, _PROBE_SAMPLES = 32, 1 << 15


@dataclass(frozen=True, eq=False)
class Recording:
    """`read(first, count)` gives samples that lie inside the recording.

    `centre_hz` is the radio frequency that lies at 0 Hz in them. `real` samples hold only the
    frequencies above it.
    """

    name: str
    rate_hz: float
    centre_hz: float
    start_ns: int
    count: int
    read: Callable[[int, int], Samples]
    real: bool = False
    simulated: bool = False

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    @property
    def low_hz(self) -> float:
        return self.centre_hz - (0.0 if self.real else self.rate_hz / 2)

    @property
    def high_hz(self) -> float:
        return self.centre_hz + self.rate_hz / 2

    def seconds_at(self, time_ns: int) -> float:
        """An instant as seconds since the first sample."""
        return (time_ns - self.start_ns) / NS_PER_S

    def samples(self, first: int, count: int) -> Samples:
        """Scaled to about unit power, without the receiver's DC offset, and zero past the ends."""
        samples = np.zeros(count, np.complex64)
        start, stop = max(first, 0), min(first + count, self.count)
        if start < stop:
            offset, scale = self._level
            inside = samples[start - first : stop - first]
            np.subtract(self.read(start, stop - start), offset, out=inside)
            inside *= scale
        return samples

    @cached_property
    def _level(self) -> tuple[complex, float]:
        size = min(_PROBE_SAMPLES, self.count)
        firsts = np.linspace(0, self.count - size, min(_PROBES, -(-self.count // size)))
        probes = (self.read(int(first), size).astype(np.complex128) for first in firsts)
        mean, power = np.mean([(p.mean(), np.vdot(p, p) / size) for p in probes], axis=0)
        variance = power.real - abs(mean) ** 2
        return complex(mean), float(variance**-0.5) if variance > 1e-70 else 1.0
