"""How the two copies of a signal run against each other.

The *lead* is the recording in which the band is chosen, S's or D's; the rest of the correlator
is the same either way. Time is in seconds since the lead's first sample.
"""

from dataclasses import dataclass, replace

from numpy.polynomial import Polynomial

DEGREE = 4
NOW = Polynomial([0.0, 1.0])


@dataclass(frozen=True, slots=True)
class Track:
    """Polynomials in the time since `origin_s`, for one piece of the signal.

    The piece that is at `lead_hz` in the lead at a time is at `other_hz` in the other recording
    `delay_s` earlier. `sign` is −1 where one transponder inverts the spectrum and one does not.
    """

    origin_s: float
    delay_s: Polynomial
    lead_hz: Polynomial
    other_hz: Polynomial
    sign: float

    def at(self, origin_s: float) -> "Track":
        since = NOW + (origin_s - self.origin_s)
        return Track(
            origin_s, self.delay_s(since), self.lead_hz(since), self.other_hz(since), self.sign
        )

    def apart(self, other: "Track") -> tuple[float, float]:
        """In delay and in frequency, at the origin."""
        return abs(self.delay_s(0) - other.delay_s(0)), abs(self.other_hz(0) - other.other_hz(0))

    def corrected(self, delay_s: float, frequency_hz: Polynomial) -> "Track":
        """The track of a peak that lies this far from this one's in delay and frequency."""
        earlier = NOW - delay_s
        return replace(
            self,
            delay_s=self.delay_s(earlier) + delay_s,
            other_hz=self.other_hz(earlier) + self._in_other(frequency_hz),
        )

    def retuned(self, offset_hz: Polynomial | float) -> "Track":
        """The same track for the piece that lies this much higher in the lead."""
        return replace(
            self,
            lead_hz=self.lead_hz + offset_hz,
            other_hz=self.other_hz + self._in_other(offset_hz),
        )

    def from_lead(self, stronger: "Track") -> "Track":
        """Where in the lead itself the copy that runs along `stronger` puts this track."""
        apart_s = self.delay_s - stronger.delay_s
        then = NOW - apart_s
        gap_hz = self.sign * (self.other_hz - stronger.other_hz(then))
        other_hz = stronger.lead_hz(then) + gap_hz * (1 - stronger.delay_s.deriv())
        return Track(self.origin_s, apart_s, self.lead_hz, other_hz.cutdeg(DEGREE), 1.0)

    def _in_other(self, offset_hz: Polynomial | float) -> Polynomial:
        rate = self.delay_s.deriv()
        return (self.sign * (1 + rate + rate * rate) * offset_hz).cutdeg(DEGREE)


def term(polynomial: Polynomial, power: int) -> float:
    """A coefficient; NumPy trims the zeros at the end."""
    return float(polynomial.coef[power]) if power < len(polynomial.coef) else 0.0
