"""From the coarse search's hits to the signals that the two recordings share."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.cells import DELAY, Cells, Fit, Lead
from geoloc_gui.core.correlator.follow import Follower, Reading, threshold
from geoloc_gui.core.correlator.search import Plan, Search, distinct
from geoloc_gui.core.correlator.track import Track

_CUT = 0.42  # of the threshold: a peak between the coarse points shows several dB lower
_MOST_HITS = 24
_CLOSE_UP = 10.0  # resolution cells either side
_SAME_DELAY = 1.5  # resolution cells


@dataclass(frozen=True, slots=True)
class Detection:
    """A peak above the threshold, with its track at the middle of the searched stretch.

    `close_up` is the power over the noise around it, (frequencies, delays), out to `reach`.
    `doubt` is how far off, in delay and frequency, a repeat of the signal fits as well.
    """

    track: Track
    reading: Reading
    height: float
    noise: float
    close_up: Floats
    reach: tuple[float, float]
    doubt: tuple[float, float] = (0.0, 0.0)

    def apart(self, track: Track) -> tuple[float, float]:
        return (
            abs(self.track.delay_s(0) - track.delay_s(0)),
            abs(self.track.other_hz(0) - track.other_hz(0)),
        )


@dataclass(frozen=True, slots=True)
class Outcome:
    search: Search
    threshold: float
    detections: list[Detection]  # highest first


def detect(follower: Follower, plan: Plan, false_alarm: float) -> Outcome:
    copies, duration_s = follower.copies, plan.window.duration_s
    lead = follower.lead(plan.origin_s, plan.lead_hz, plan.window)
    search = Search(copies, plan, lead)
    search.run(_CUT * threshold(plan.work, false_alarm))
    least = threshold(search.points, false_alarm)
    hits = distinct(search.hits, duration_s, _MOST_HITS)
    window = follower.window(duration_s)
    if hits and window.count != plan.window.count:
        lead = follower.lead(plan.origin_s, plan.lead_hz, window)

    peaks = []
    for hit in hits:
        track = hit.track
        cells = lead.times(copies.other_band(track, lead.window))
        fit = cells.fit(cells.peak(1, 1 / duration_s, 1))
        if cells.significance(fit) > least:
            peaks.append(_detection(follower, track, cells, fit))

    found: list[Detection] = []
    for peak in sorted(peaks, key=lambda peak: -peak.height):
        for index, higher in enumerate(found):
            if echoed := _with_echo(follower, lead, higher, peak, least):
                found[index] = echoed
                break
        else:
            found.append(peak)
    return Outcome(search, least, found)


def clear_hz(detection: Detection, others: list[Detection], width_hz: float) -> float:
    """How far in frequency it can be followed without slipping onto another at its delay."""
    gaps = [detection.apart(other.track) for other in others if other is not detection]
    return min((hz / 2 for s, hz in gaps if s * width_hz < 3 * _SAME_DELAY), default=math.inf)


def _detection(follower: Follower, track: Track, cells: Cells, fit: Fit) -> Detection:
    reach = _CLOSE_UP / cells.window.width_hz, _CLOSE_UP / cells.window.duration_s
    steps = np.linspace(-1, 1, 121)
    noise = fit.height**2 / fit.snr
    return Detection(
        track.corrected(fit.terms[DELAY], fit.offset_hz),
        follower.reading(track, cells, fit),
        fit.height,
        noise,
        cells.surface(steps * reach[0], steps * reach[1], fit.terms) / noise,
        reach,
    )


def _with_echo(
    follower: Follower, lead: Lead, higher: Detection, lower: Detection, least: float
) -> Detection | None:
    """`higher`, with any doubt that `lower` casts on it, if `lower` is only its sidelobe.

    A signal's sidelobes are those of its own ambiguity function, which the lead shows.
    """
    window = lead.window
    delay_s, frequency_hz = higher.apart(lower.track)
    if delay_s * window.width_hz < _SAME_DELAY:
        same = delay_s * window.width_hz < 0.5 and frequency_hz * window.duration_s < 0.5
        if same or lower.height < 0.3 * higher.height:  # fading and phase noise spread so far
            return higher
    itself = replace(follower.copies, other=follower.copies.lead)
    cells = lead.times(itself.other_band(lower.track.from_lead(higher.track), window))
    likeness = min(cells.fit(np.zeros(5)).height / lead.energy.sum(), 1.0)
    if lower.height - 2 * likeness * higher.height > 0.7 * math.sqrt(least * lower.noise):
        return None
    unsure = 3 * math.sqrt(higher.noise * (1 - likeness))
    unsure += higher.height * (0.01 + 2 * delay_s / window.duration_s)
    if higher.height - lower.height > unsure:
        return higher
    return replace(
        higher, doubt=(max(higher.doubt[0], delay_s), max(higher.doubt[1], frequency_hz))
    )
