"""From the lead and the other recording back to S and D: rows and pictures."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.carrier import drift_sigma_hz
from geoloc_gui.core.correlator.detect import Detection, Outcome, crosstalk
from geoloc_gui.core.correlator.follow import Follower, Reading
from geoloc_gui.core.correlator.result import Peak, Surface
from geoloc_gui.core.correlator.track import Track, term
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.signal.spectrum import Role
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S

_LEAST_DELAY_SIGMA = 2e-4  # over the bandwidth: what the interpolation is good for
_LEAST_FREQUENCY_SIGMA_HZ = 1e-4
_NOMINAL_WITHIN = 0.05  # of the bandwidth


@dataclass(frozen=True, slots=True)
class Writer:
    """`role` is the lead's. `uplink_hz` is the one that the operator stated.

    `as_received` puts back into a track what was taken out of the other recording over a stretch.
    """

    follower: Follower
    role: Role
    uplink_hz: float
    outcome: Outcome
    as_received: Callable[[Track, float, float], Track] = lambda track, _middle_s, _span_s: track

    def peak(
        self, detection: Detection, readings: list[Reading], times_ns: Sequence[int] = ()
    ) -> Peak:
        """With `times_ns`, the rows are given at those instants."""
        track, (delay_s, frequency_hz) = detection.track, detection.reach
        edges = np.array([-1.0, 1.0])
        copies, lag_s = self.follower.copies, track.delay_s(0) * (self.role == "D")
        start_ns, end_ns = (
            copies.lead.start_ns + round((time_s - lag_s) * NS_PER_S)
            for time_s in copies.overlap_s(track.delay_s(0))
        )
        return Peak(
            self._sense * track.delay_s(0),
            self._sense * (track.lead_hz(0) - track.other_hz(0)),
            max(reading.snr for reading in readings),
            self._surface(detection.close_up, edges * delay_s, -track.sign * edges * frequency_hz),
            tuple(self._row(detection, *each) for each in zip_longest(readings, times_ns)),
            (start_ns, end_ns),
            tuple(self._warnings(detection, readings)),
        )

    def _warnings(self, detection: Detection, readings: list[Reading]) -> Iterator[str]:
        doubt_hz = max(detection.doubt[1], *(reading.doubt_hz for reading in readings))
        if doubt_hz or detection.doubt[0]:
            why = "The signal repeats itself"
            if self.follower.sweep:
                why = "A steady sweep turns a delay into a shift of frequency"
            yield (
                f"{why}, so peaks up to {quantity(detection.doubt[0], 's', 2)} "
                f"and {quantity(doubt_hz, 'Hz', 2)} away fit as well. The sigmas are widened to "
                "hold them."
            )
        if any(reading.wander_hz > reading.sigmas[1] for reading in readings):
            remedy = "A reference emitter in the same recordings would take that out."
            if math.isfinite(self.follower.reference_hz):
                remedy = "Check that the reference comes through the same two transponders."
            wander_hz = quantity(max(reading.wander_hz for reading in readings), "Hz", 2)
            yield f"The oscillators wander, so the FDOA's sigma is widened by {wander_hz}. {remedy}"
        if self.follower.area.carrier:
            yield (
                "A carrier has no modulation to prove that both lines are one signal. Check that "
                "neither is a spur or other traffic."
            )

    def surface(self) -> Surface:
        search = self.outcome.search
        delay_s, other_hz = search.edges
        picture = search.picture.astype(float)
        return self._surface(picture, delay_s, search.plan.lead_hz(0) - other_hz)

    @property
    def _sense(self) -> float:
        """What turns lead minus other into S minus D."""
        return 1.0 if self.role == "S" else -1.0

    def _surface(self, power: Floats, delay_s: Floats, difference_hz: Floats) -> Surface:
        """With both axes rising."""
        edges = []
        for axis, (first, last) in enumerate(self._sense * np.array([difference_hz, delay_s])):
            power = power if first < last else np.flip(power, axis)
            edges.append((float(min(first, last)), float(max(first, last))))
        return Surface(power, edges[1], edges[0])

    def _row(self, detection: Detection, reading: Reading, time_ns: int | None) -> Row:
        area, copies = self.follower.area, self.follower.copies
        track = reading.track.retuned(self._piece_hz(reading))
        track = self.as_received(track, reading.middle_s, reading.duration_s)
        lead_ns = copies.lead.start_ns + round(track.origin_s * NS_PER_S)
        through_s_ns = lead_ns - (0 if self.role == "S" else round(track.delay_s(0) * NS_PER_S))
        time_ns = time_ns or round(through_s_ns, -3)  # a microsecond, which other programs can read
        since_s = (time_ns - through_s_ns) / NS_PER_S
        since_s /= 1 - (self.role == "D") * term(track.delay_s, 1)
        order = slice(None, None, int(self._sense))
        freq_s_hz, freq_d_hz = [track.lead_hz(since_s), track.other_hz(since_s)][order]
        orbit_s, orbit_d = [area.lead, area.other][order]
        width_hz, doubt = self.follower.width_hz, detection.doubt
        pull = crosstalk(detection, self.outcome.detections, width_hz, reading.duration_s)
        sweep = self.follower.sweep
        delay_sigma_s = math.hypot(
            reading.sigmas[0],
            _LEAST_DELAY_SIGMA / width_hz,
            doubt[0],
            pull[0],
            sweep.delay_s(reading.wander_hz, reading.duration_s) if sweep else 0.0,
        )
        frequency_sigma_hz = math.hypot(
            reading.sigmas[1],
            _LEAST_FREQUENCY_SIGMA_HZ,
            pull[1],
            reading.wander_hz,
            # A reference's row has its noise over the whole stretch; bursts meet more of it.
            reading.sigmas[1]
            * math.sqrt(reading.snr_hz / self.follower.reference_hz * (1 - reading.duty**3)),
            max(doubt[1], reading.doubt_hz),
            drift_sigma_hz(area, reading) if area.carrier else 0.0,
        )
        return Row(
            time_ns=time_ns,
            tdoa_s=None if area.carrier else round(float(self._sense * track.delay_s(since_s)), 13),
            freq_s_hz=round(float(freq_s_hz), 5),
            freq_d_hz=round(float(freq_d_hz), 5),
            tdoa_sigma_s=None if area.carrier else float(f"{delay_sigma_s:.3g}"),
            fdoa_sigma_hz=float(f"{frequency_sigma_hz:.3g}"),
            sat_s=orbit_s.id,
            sat_d=orbit_d.id,
            simulated=copies.lead.simulated or copies.other.simulated,
        )

    def _piece_hz(self, reading: Reading) -> float:
        """How far above the track's piece of the signal lies the one that the row speaks of.

        Any piece gives a consistent pair of frequencies. The one at the middle of the power is
        best known; the stated uplink is taken if it is near, so that a series keeps to one piece.
        """
        area, track = self.follower.area, reading.track
        if area.carrier:
            return 0.0
        own_hz = area.track(reading.place_rad, track.origin_s, reading.duration_s).lead_hz(0)
        sign = area.scene.satellite(area.lead.id).spectrum_sign
        stated_hz = own_hz + sign * (self.uplink_hz - area.scene.signal.uplink_hz)
        offset_hz = float(stated_hz - track.lead_hz(0))
        near = abs(offset_hz - reading.centroid_hz) < _NOMINAL_WITHIN * self.follower.width_hz
        return offset_hz if near else reading.centroid_hz
