"""The two recordings."""

from dataclasses import dataclass

from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.track import NOW, Track
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.tuner import Tuner, Window


@dataclass(frozen=True, slots=True)
class Copies:
    """The two recordings. Along the right track both give the same samples, but for noise."""

    lead: Recording
    other: Recording
    task: Task

    def overlap_s(self, delay_s: float) -> tuple[float, float]:
        """The start and end, in the lead, of the signal that both hold."""
        start_s = self.lead.seconds_at(self.other.start_ns) + delay_s
        return max(start_s, 0.0), min(start_s + self.other.duration_s, self.lead.duration_s)

    def lead_band(self, origin_s: float, tuning_hz: Polynomial, window: Window) -> Tuner:
        return Tuner(self.lead, NOW + origin_s, tuning_hz, window, self.task)

    def other_band(self, track: Track, window: Window) -> Tuner:
        origin_s = track.origin_s + self.other.seconds_at(self.lead.start_ns)
        instants_s = NOW + origin_s - track.delay_s
        return Tuner(self.other, instants_s, track.other_hz, window, self.task, track.sign < 0)
