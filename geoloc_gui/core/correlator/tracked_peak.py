"""A target's peak with its readings through the recordings, and whether two are one signal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from geoloc_gui.core.correlator.peaks.tracker import Reading
from geoloc_gui.core.correlator.receivers.leak import Leak
from geoloc_gui.core.correlator.search.detection import Detection, SearchResult, clear_hz
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.model.origin import Fact

# Two peaks are one signal if they lie within so many cells of delay, with so much more for each
# second between them, and within so many sigmas of frequency.
_SAME_CELLS, _SAME_RATE, _SAME_SIGMAS = 3.0, 2e-8, 4.0


@dataclass(frozen=True, eq=False)
class TrackedPeak:
    """`neighbours` are all peaks of its search. It has no `readings` until it is followed."""

    target: Target
    detection: Detection
    neighbours: tuple[Detection, ...] = ()
    readings: tuple[Reading, ...] = ()
    warnings: tuple[Fact, ...] = ()

    @property
    def best(self) -> Reading:
        return max(self.readings, key=lambda each: each.snr, default=self.detection.reading)

    def rows_s(self, row_s: float | None) -> list[tuple[float, float]]:
        return self.target.tracker.intervals_s(self.detection.reading, row_s)

    def through(
        self, intervals_s: Sequence[tuple[float, float]], or_as_found: bool = False
    ) -> "TrackedPeak":
        """Adds the readings. If none shows, `or_as_found` keeps that of the search's own sum."""
        tracker, first = self.target.tracker, self.detection.reading
        clear = clear_hz(self.detection, self.neighbours, tracker.width_hz)
        readings = tracker.series(first, intervals_s, clear) or [first] * or_as_found
        return replace(self, readings=tuple(readings))

    def has_delay_of(self, other: "TrackedPeak") -> bool:
        """Tells whether the other has the delay that this one would have by then."""
        last, track = self._predicted(other)
        apart_s, since_s = track.apart(other.best.track)[0], abs(track.origin_s - last.middle_s)
        return bool(apart_s < _SAME_CELLS / self.target.tracker.width_hz + _SAME_RATE * since_s)

    def is_clearer_in(self, other: "TrackedPeak") -> bool:
        """Tells whether another target, in an overlapping band, has this same peak higher."""
        own, their, band, beside = self.best, other.best, self.target.band, other.target.band
        overlaps = band.low_hz < beside.high_hz and beside.low_hz < band.high_hz
        if other.target.signal is self.target.signal or not overlaps or their.snr_hz <= own.snr_hz:
            return False
        track = self._predicted(other)[1]
        track = track.retuned(their.track.primary_hz(0) - track.primary_hz(0))
        within_hz = sum(
            _SAME_SIGMAS * (each.sigmas[1] + each.wander_hz)
            + each.ambiguity_hz
            + 0.1 / each.duration_s
            for each in (own, their)
        )
        return self.has_delay_of(other) and bool(track.apart(their.track)[1] < within_hz)

    def _predicted(self, other: "TrackedPeak") -> tuple[Reading, Track]:
        """Returns the reading nearest to the other's best, and its track at that time."""
        tracker = self.target.tracker
        then_s = tracker.channels.primary.seconds_at(other.target.tracker.channels.primary.start_ns)
        then_s += other.best.track.origin_s
        last = min(self.readings or (self.best,), key=lambda each: abs(each.middle_s - then_s))
        return last, tracker.predicted(last, then_s, 0.0)


@dataclass(frozen=True)
class Findings:
    """The peaks of some targets, each target's last search, and any leak that gave a peak."""

    peaks: list[TrackedPeak]
    searches: dict[Target, SearchResult] = field(default_factory=dict)
    leak: Leak | None = None
