"""Reference phase compensation: takes out of the secondary what a reference shows to be wrong.

That is a clock offset, a converter's error and the oscillators' wander. What is left follows the
geometry, so a far weaker signal can be summed for as long as the recordings last.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.peaks.cross_spectrogram import DELAY
from geoloc_gui.core.correlator.peaks.tracker import threshold
from geoloc_gui.core.correlator.receivers.acquisition import allowed, offsets, site_track
from geoloc_gui.core.correlator.track import NOW, Channels, Track
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, phasor
from geoloc_gui.core.utc import NS_PER_S

_PIECE_S, _GEOSTATIONARY_PIECE_S, _LAP_S = 6.0, 24.0, 0.5
_SUMS = 2048  # in a piece, at most
_STEP_CYCLES, _LONGEST_STEP = 0.004, 256


@dataclass(frozen=True, eq=False)
class Compensation:
    """By how much the reference's delay and its frequency in the secondary are too high.

    `cycles` is the phase beyond that, at `time_s` in the secondary. `lost_s` is the time
    for which the phase could not be tracked. An error beyond `allowed` is a receiver's.
    """

    delay_s: float
    frequency_hz: float
    time_s: Floats
    cycles: Floats
    snr_hz: float
    lost_s: float
    allowed: tuple[float, float]

    @property
    def clock_is_off(self) -> bool:
        return abs(self.delay_s) > self.allowed[0]

    @property
    def converter_is_off(self) -> bool:
        return abs(self.frequency_hz) > self.allowed[1]

    @property
    def wander_hz(self) -> float:
        return float(np.std(self._slopes_hz))

    def applied(self, secondary: Recording) -> Recording:
        """Returns the secondary, or a channel of it, with all of this taken out."""
        fastest_hz = float(np.abs(self._slopes_hz).max()) + 1e-9
        step = int(np.clip(_STEP_CYCLES * secondary.rate_hz / fastest_hz, 1, _LONGEST_STEP))

        def read(first: int, count: int) -> Samples:
            start, stop = first // step, -(-(first + count) // step)
            time_s = (np.arange(start, stop) * step + (step - 1) / 2) / secondary.rate_hz
            samples = secondary.samples(start * step, (stop - start) * step)
            samples.reshape(-1, step)[:] *= phasor(-np.interp(time_s, self.time_s, self.cycles))[
                :, None
            ]
            return samples[first - start * step :][:count]

        return replace(
            secondary,
            centre_hz=secondary.centre_hz - self.frequency_hz,
            start_ns=secondary.start_ns + round(self.delay_s * NS_PER_S),
            read=read,
            level=(0j, 1.0),
            others=(),
            parent=secondary.parent and self.applied(secondary.parent),
        )

    def undone(self, track: Track) -> Track:
        """Returns a track in the compensated channels as it lies in the recordings' files."""
        secondary_hz = track.secondary_hz + self.frequency_hz
        return replace(track, delay_s=track.delay_s + self.delay_s, secondary_hz=secondary_hz)

    def as_received(
        self, channels: Channels, track: Track, middle_s: float, duration_s: float
    ) -> Track:
        """Puts back into a track all that was taken out and is not a receiver's error.

        It tells of the orbits and the transponders, and is the same in every row of this segment.
        """
        lag_s = channels.secondary.seconds_at(channels.primary.start_ns) - track.delay_s(0)
        since_s = np.linspace(-0.5, 0.5, 101) * duration_s
        cycles = np.interp(middle_s + lag_s + since_s, self.time_s, self.cycles)
        over_hz = Polynomial(polynomial.polyfit(since_s, cycles - cycles[50], 2)).deriv()
        over_hz += 0.0 if self.converter_is_off else self.frequency_hz
        return replace(
            track,
            delay_s=track.delay_s + (0.0 if self.clock_is_off else self.delay_s),
            secondary_hz=track.secondary_hz + over_hz(NOW + (track.origin_s - middle_s)),
        )

    @property
    def _slopes_hz(self) -> Floats:
        return np.diff(self.cycles) / np.diff(self.time_s)


@dataclass(frozen=True, slots=True)
class _Piece:
    """The reference's phase over the geometry's, at times in the secondary."""

    time_s: Floats
    cycles: Floats
    delay_s: float
    snr: float  # 0 where it was not tracked
    duration_s: float


def compensation_from(reference: TrackedPeak, separate_clocks: bool) -> Compensation:
    """Tracks the phase through the whole overlap, in pieces outwards from where it was found.

    With `separate_clocks` the tuners differ too, so no offset of frequency is the transponders'.
    """
    tracker, found = reference.target.tracker, reference.detection.reading
    start_s, end_s = tracker.channels.overlap_s(found.track.delay_s(0))
    longest_s = _GEOSTATIONARY_PIECE_S if tracker.area.geostationary else _PIECE_S
    count = math.ceil((end_s - start_s) / longest_s)
    edges_s = np.linspace(start_s, end_s, count + 1)
    nearest = int(np.clip(np.searchsorted(edges_s, found.middle_s) - 1, 0, count - 1))
    delay_s, frequency_hz, _ = offsets(reference)

    pieces: dict[int, _Piece] = {}
    for done, index in enumerate([*range(nearest, count), *range(nearest - 1, -1, -1)]):
        tracker.channels.task.reach(done / count)
        span_s = max(edges_s[index] - _LAP_S, start_s), min(edges_s[index + 1] + _LAP_S, end_s)
        if last := pieces.get(index - 1 if index > nearest else index + 1):
            frequency_hz = np.diff(last.cycles[[0, -1]])[0] / np.ptp(last.time_s)
            piece = _piece(reference, span_s, last.delay_s, frequency_hz)
            shared = (last.time_s[0] <= piece.time_s) & (piece.time_s <= last.time_s[-1])
            steps = np.interp(piece.time_s[shared], last.time_s, last.cycles) - piece.cycles[shared]
            pieces[index] = replace(piece, cycles=piece.cycles + np.median(steps))
        else:
            pieces[index] = _piece(reference, span_s, delay_s, frequency_hz)

    ordered = [pieces[index] for index in range(count)]
    joins_s = [(a.time_s[-1] + b.time_s[0]) / 2 for a, b in pairwise(ordered)]
    kept = [np.searchsorted(joins_s, piece.time_s) == n for n, piece in enumerate(ordered)]
    time_s = np.concatenate([piece.time_s[own] for piece, own in zip(ordered, kept, strict=True)])
    cycles = np.concatenate([piece.cycles[own] for piece, own in zip(ordered, kept, strict=True)])
    frequency_hz = (cycles[-1] - cycles[0]) / np.ptp(time_s)
    snr, duration_s = np.array([(piece.snr, piece.duration_s) for piece in ordered]).T
    return Compensation(
        float(np.average([piece.delay_s for piece in ordered], weights=snr + 1e-9)),
        float(frequency_hz),
        time_s,
        cycles - cycles[0] - frequency_hz * (time_s - time_s[0]),
        float(snr.sum() / duration_s.sum()) or found.snr_hz,
        (end_s - start_s) * float(np.mean(snr == 0)),
        (allowed(reference)[0], 0.0 if separate_clocks else allowed(reference)[1]),
    )


def _piece(
    reference: TrackedPeak, span_s: tuple[float, float], delay_s: float, frequency_hz: float
) -> _Piece:
    """Tracks one piece, from a guess at how far delay and frequency lie from the geometry's."""
    tracker, channels = reference.target.tracker, reference.target.tracker.channels
    origin_s, duration_s = sum(span_s) / 2, span_s[1] - span_s[0]
    track, window = site_track(reference.target, origin_s, duration_s), tracker.window(duration_s)
    if tracker.area.unmodulated:
        track = tracker.on_line(track, window)
    track = replace(
        track, delay_s=track.delay_s + delay_s, secondary_hz=track.secondary_hz + frequency_hz
    )
    template = tracker.template(origin_s, track.primary_hz, window)
    cells = template.times(channels.secondary_band(track, window), most_groups=_SUMS)
    wander = cells.tracked_phase(np.zeros(5))
    time_s = origin_s + channels.secondary.seconds_at(channels.primary.start_ns) + cells.time_s
    time_s -= track.delay_s(cells.time_s)
    cycles = frequency_hz * (time_s - time_s[0])
    if wander.evidence < threshold(_SUMS, tracker.false_alarm):
        return _Piece(time_s, cycles, delay_s, 0.0, duration_s)
    fit = cells.without(wander.phase_rad).fit(np.zeros(5))
    cycles += track.sign * wander.phase_rad / math.tau
    return _Piece(time_s, cycles, delay_s + fit.terms[DELAY], fit.snr, duration_s)
