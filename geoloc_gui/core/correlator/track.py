"""Describes how the two copies of a signal run against each other in delay and frequency.

The *primary* channel is the recording in which the band is chosen, S's or D's, and the
*secondary* is the other. The correlator is the same either way. Time is in seconds since the
primary's first sample.
"""

from dataclasses import dataclass, replace

from numpy.polynomial import Polynomial

from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.tuner import Tuner, Window

DEGREE = 4
NOW = Polynomial([0.0, 1.0])


@dataclass(frozen=True, slots=True)
class Track:
    """Polynomials in the time since `origin_s`, for one piece of the signal.

    The piece that is at `primary_hz` in the primary at a time is at `secondary_hz` in the secondary
    `delay_s` earlier. `sign` is −1 where one transponder inverts the spectrum and one does not.
    """

    origin_s: float
    delay_s: Polynomial
    primary_hz: Polynomial
    secondary_hz: Polynomial
    sign: float

    def at(self, origin_s: float) -> "Track":
        since = NOW + (origin_s - self.origin_s)
        return Track(
            origin_s,
            self.delay_s(since),
            self.primary_hz(since),
            self.secondary_hz(since),
            self.sign,
        )

    def apart(self, other: "Track") -> tuple[float, float]:
        """Returns how far apart two tracks are at the origin, in delay and in frequency."""
        return abs(self.delay_s(0) - other.delay_s(0)), abs(
            self.secondary_hz(0) - other.secondary_hz(0)
        )

    def corrected(self, delay_s: float, frequency_hz: Polynomial) -> "Track":
        """Returns the track of a peak that lies this far from this one's."""
        earlier = NOW - delay_s
        return replace(
            self,
            delay_s=self.delay_s(earlier) + delay_s,
            secondary_hz=self.secondary_hz(earlier) + self._in_secondary(frequency_hz),
        )

    def retuned(self, offset_hz: Polynomial | float) -> "Track":
        """Returns the same track for the piece that lies this much higher in the primary."""
        return replace(
            self,
            primary_hz=self.primary_hz + offset_hz,
            secondary_hz=self.secondary_hz + self._in_secondary(offset_hz),
        )

    def from_primary(self, stronger: "Track") -> "Track":
        """Returns the track of the primary against itself that lies as far off as this one does.

        That is, as far as this one lies from `stronger`, of which it may be a sidelobe.
        """
        apart_s = self.delay_s - stronger.delay_s
        then = NOW - apart_s
        gap_hz = self.sign * (self.secondary_hz - stronger.secondary_hz(then))
        secondary_hz = stronger.primary_hz(then) + gap_hz * (1 - stronger.delay_s.deriv())
        return Track(self.origin_s, apart_s, self.primary_hz, secondary_hz.cutdeg(DEGREE), 1.0)

    def _in_secondary(self, offset_hz: Polynomial | float) -> Polynomial:
        rate = self.delay_s.deriv()
        return (self.sign * (1 + rate + rate * rate) * offset_hz).cutdeg(DEGREE)


@dataclass(frozen=True, slots=True)
class Channels:
    """The two recordings. Along the right track both give the same samples, but for noise."""

    primary: Recording
    secondary: Recording
    task: Task

    def overlap_s(self, delay_s: float) -> tuple[float, float]:
        """Returns the start and end, in the primary, of the signal that both hold."""
        start_s = self.primary.seconds_at(self.secondary.start_ns) + delay_s
        return max(start_s, 0.0), min(start_s + self.secondary.duration_s, self.primary.duration_s)

    def primary_band(self, origin_s: float, tuning_hz: Polynomial, window: Window) -> Tuner:
        return Tuner(self.primary, NOW + origin_s, tuning_hz, window, self.task)

    def secondary_band(self, track: Track, window: Window) -> Tuner:
        origin_s = track.origin_s + self.secondary.seconds_at(self.primary.start_ns)
        instants_s = NOW + origin_s - track.delay_s
        return Tuner(
            self.secondary, instants_s, track.secondary_hz, window, self.task, track.sign < 0
        )


def term(polynomial: Polynomial, power: int) -> float:
    """Returns a coefficient, even one of the zeros that NumPy trims from the end."""
    return float(polynomial.coef[power]) if power < len(polynomial.coef) else 0.0
