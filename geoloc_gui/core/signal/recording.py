"""One channel of samples, wherever they are kept."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.signal.samples import Samples
from geoloc_gui.core.utc import NS_PER_S

_PROBES, _PROBE_SAMPLES = 32, 1 << 14


@dataclass(frozen=True, eq=False)
class Recording:
    """`read(first, count)` gives samples that lie inside the recording, to any thread.

    `centre_hz` is the radio frequency that lies at 0 Hz in them. `real` samples hold only the
    frequencies above it, or below it if `descending`. The start is known to `start_step_s`.
    `gaps` are the first and the number of samples that were dropped, in order; they read as zero.
    `others` are further segments into which the phase does not carry over, as after a retune.
    """

    name: str
    rate_hz: float
    centre_hz: float
    start_ns: int
    count: int
    read: Callable[[int, int], Samples]
    real: bool = False
    simulated: bool = False
    start_step_s: float = 0.0
    gaps: tuple[tuple[int, int], ...] = ()
    others: tuple["Recording", ...] = ()
    descending: bool = False
    level: tuple[complex, float] | None = None  # the DC offset and the scale, if they are known
    parent: "Recording | None" = None  # of which this is a channel

    @property
    def whole(self) -> "Recording":
        """The recording as the receiver made it, with its sample rate and its centre."""
        return self.parent or self

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    @property
    def low_hz(self) -> float:
        return self.centre_hz - (0.0 if self.real and not self.descending else self.rate_hz / 2)

    @property
    def high_hz(self) -> float:
        return self.centre_hz + (0.0 if self.real and self.descending else self.rate_hz / 2)

    def seconds_at(self, time_ns: int) -> float:
        """Returns an instant as seconds since the first sample."""
        return (time_ns - self.start_ns) / NS_PER_S

    def overlap_s(self, other: "Recording") -> float:
        """Returns for how long both recorded, which is negative if a gap lies between them."""
        start_s = self.seconds_at(other.start_ns)
        return min(start_s + other.duration_s, self.duration_s) - max(start_s, 0.0)

    def excerpt(self, first: int, count: int) -> "Recording":
        """Returns so many samples as a recording of their own, at the same scale."""
        return replace(
            self,
            start_ns=self.start_ns + round(first / self.rate_hz * NS_PER_S),
            count=count,
            read=lambda start, length: self.samples(first + start, length),
            gaps=tuple((at - first, n) for at, n in self.gaps if first <= at < first + count),
            others=(),
            level=(0j, 1.0),
        )

    def mirrored(self) -> "Recording":
        """Swaps I and Q, which turns the spectrum over about the centre."""
        return replace(
            self,
            read=lambda first, count: self.read(first, count).conj(),
            others=tuple(each.mirrored() for each in self.others),
            descending=not self.descending,
            level=self.level and (self.level[0].conjugate(), self.level[1]),
        )

    def samples(self, first: int, count: int) -> Samples:
        """Reads samples at about unit power, without the DC offset, and as zero past the ends."""
        samples = np.empty(count, np.complex64)
        start, stop = (min(max(each - first, 0), count) for each in (0, self.count))
        samples[:start] = samples[stop:] = 0
        if start < stop:
            offset, scale = self.level or self._level
            inside = samples[start:stop]
            np.subtract(self.read(first + start, stop - start), offset, out=inside)
            inside.view(np.float32)[:] *= scale
            self._blank(samples, first)
        return samples

    def _blank(self, samples: Samples, first: int) -> None:
        low, high = (bisect_left(self.gaps, (at,)) for at in (first, first + len(samples)))
        for start, count in self.gaps[max(low - 1, 0) : high]:
            samples[max(start - first, 0) : max(start + count - first, 0)] = 0

    @cached_property
    def _level(self) -> tuple[complex, float]:
        size = min(_PROBE_SAMPLES, self.count)
        total, energy, count = 0j, 0.0, 0
        for first in np.linspace(0, self.count - size, min(_PROBES, -(-self.count // size))):
            probe, held = self.read(int(first), size).astype(np.complex128), np.ones(size, "F")
            self._blank(held, int(first))
            total, energy = total + probe.sum(), energy + np.vdot(probe, probe).real
            count += int(held.real.sum())
        mean = total / max(count, 1)
        variance = energy / max(count, 1) - abs(mean) ** 2
        return complex(mean), float(variance**-0.5) if variance > 1e-70 else 1.0
