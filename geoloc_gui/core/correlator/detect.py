"""From the coarse search's hits to the signals that the two recordings share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.carrier import is_spur
from geoloc_gui.core.correlator.cells import DELAY, Cells
from geoloc_gui.core.correlator.follow import Follower, Reading, Summit, threshold
from geoloc_gui.core.correlator.lead import Lead
from geoloc_gui.core.correlator.outside import Suspect, possible_parents
from geoloc_gui.core.correlator.plan import Plan
from geoloc_gui.core.correlator.search import Search, distinct
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.signal.tuner import Window

_MOST_HITS = 24
_CLOSE_UP = 10.0  # resolution cells either side
_SAME_DELAY = 1.5  # resolution cells
_HIGHER = 1.1
_RIVAL = 10.0  # in log-likelihood: a repeat less far below the highest may be the true peak
_SMEAR = 6.0
_PHASE_NOISE_HZ = 20.0


@dataclass(frozen=True, slots=True)
class Detection:
    """A peak above the threshold, with its track at the middle of the searched stretch.

    `cells` lie along that track. `close_up` is the power over the noise around it, (frequencies,
    delays), out to `reach`. `doubt` is how far off, in delay and frequency, a repeat of the signal
    fits as well.
    """

    track: Track
    reading: Reading
    height: float
    noise: float
    cells: Cells
    close_up: Floats
    reach: tuple[float, float]
    doubt: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Outcome:
    search: Search
    threshold: float
    detections: list[Detection]  # highest first
    beyond: bool  # a higher peak lies outside the area

    @property
    def coherent_s(self) -> float:
        return self.search.plan.window.duration_s


def detect(follower: Follower, plan: Plan, false_alarm: float) -> Outcome:
    copies, duration_s = follower.copies, plan.window.duration_s
    lead = follower.lead(plan.origin_s, plan.lead_hz, plan.window)
    samples = lead.samples()
    search = Search(copies, plan, samples).run(
        threshold(plan.grid.points / plan.share**3, false_alarm)
    )
    least = threshold(search.points, false_alarm)
    window = follower.window(duration_s)
    if search.hits and window.count != plan.window.count:
        lead = follower.lead(plan.origin_s, plan.lead_hz, window)

    def confirmed(suspects: Iterable[Suspect], known: list[Detection]) -> list[Detection]:
        peaks: list[Detection] = []
        for track, reach_hz in suspects:
            if any(_is_smear(peak, track, window) for peak in known + peaks):
                continue
            cells = lead.times(copies.other_band(track, lead.window))
            fit = cells.fit(cells.peak(1, reach_hz, 1)[0])
            if cells.significance(fit) > least:
                peaks.append(_detection(follower, track, follower.summit(cells, fit)))
        return sorted(peaks, key=lambda peak: peak.reading.misfit * peak.noise - peak.height**2)

    half_s = duration_s / 2
    sweep_hz_s = follower.sweep and follower.sweep.one_way_hz_s(
        plan.origin_s - half_s, plan.origin_s + half_s
    )
    # A sweep's other hits lie on its own ridges, where a wandering phase would fit any delay.
    hits = distinct(search.hits, duration_s, 1 if follower.sweep else _MOST_HITS)
    peaks = confirmed(((hit.track, 1 / duration_s) for hit in hits), [])
    beyond: list[Detection] = []
    if sweep_hz_s:  # the peak is a ridge, as long as the area is wide
        along_s = min(plan.spans[0], plan.spans[1] / abs(sweep_hz_s)) / 2 + 1 / window.width_hz
        peaks = [replace(peak, doubt=(along_s, along_s * abs(sweep_hz_s))) for peak in peaks]
    elif follower.area.carrier:
        peaks = [peak for peak in peaks if not is_spur(plan, peak.reading)]
    elif peaks:
        top = peaks[0]
        parents = possible_parents(
            follower, plan.window, samples, top.track, top.cells, top.reading.snr, least
        )
        higher = confirmed(parents, [top])
        beyond = [peak for peak in higher[:1] if peak.height > _HIGHER * top.height]

    found = list(beyond)
    for peak in peaks:
        for index, above in enumerate(found):
            if echoed := _with_echo(follower, lead, above, peak, least):
                found[index] = echoed
                break
        else:
            found.append(peak)
    return Outcome(search, least, found[len(beyond) :], bool(beyond))


def clear_hz(detection: Detection, others: list[Detection], width_hz: float) -> float:
    """How far in frequency it can be followed without slipping onto another at its delay."""
    gaps = [detection.track.apart(other.track) for other in others if other is not detection]
    return min((hz / 2 for s, hz in gaps if s * width_hz < 3 * _SAME_DELAY), default=math.inf)


def crosstalk(
    detection: Detection, others: list[Detection], width_hz: float, duration_s: float
) -> Floats:
    """Sigmas of delay and frequency from the pull of other peaks' sidelobes.

    A sinc's slope n cells out is up to 1/n, against a curvature of π²/3 at the top.
    """
    cell, variance = np.array([1 / width_hz, 1 / duration_s]), np.zeros(2)
    for other in others:
        if other is not detection:
            cells = np.array(detection.track.apart(other.track)) / cell + 1e-9
            pull = (
                np.minimum(cells, 3 / np.pi**2 / cells) * np.minimum(1, 1 / (np.pi * cells))[::-1]
            )
            variance += (other.height / detection.height * pull * cell) ** 2 / 2
    return np.sqrt(variance)


def _detection(follower: Follower, track: Track, summit: Summit) -> Detection:
    cells, fit = summit.cells, summit.fit
    reach = _CLOSE_UP / cells.window.width_hz, _CLOSE_UP / cells.window.duration_s
    steps = np.linspace(-1, 1, 121)
    noise = fit.height**2 / fit.snr
    return Detection(
        track.corrected(fit.terms[DELAY], fit.offset_hz),
        follower.reading(track, summit),
        fit.height,
        noise,
        cells.along(fit.terms),
        cells.surface(steps * reach[0], steps * reach[1], fit.terms) / noise,
        reach,
    )


def _is_smear(peak: Detection, track: Track, window: Window) -> bool:
    """Whether a track is only where the peak's wandering frequency spent some of its time."""
    delay_s, frequency_hz = peak.track.apart(track)
    return (
        delay_s * window.width_hz < _SAME_DELAY and frequency_hz < _SMEAR * peak.reading.wander_hz
    )


def _with_echo(
    follower: Follower, lead: Lead, higher: Detection, lower: Detection, least: float
) -> Detection | None:
    """`higher`, with any doubt that `lower` casts on it, if `lower` is only its sidelobe.

    A signal's sidelobes are those of its own ambiguity function, which the lead shows.
    """
    window = lead.window
    delay_s, frequency_hz = higher.track.apart(lower.track)
    if delay_s * window.width_hz < _SAME_DELAY:
        same = delay_s * window.width_hz < 0.5 and frequency_hz * window.duration_s < 0.5
        # Fading and phase noise raise such skirts, and an oscillator's hum such sidebands.
        skirt = 0.3 if frequency_hz < max(_PHASE_NOISE_HZ, 4 / window.duration_s) else 0.08
        if same or _is_smear(higher, lower.track, window) or lower.height < skirt * higher.height:
            return higher
    itself = replace(follower.copies, other=follower.copies.lead)
    cells = lead.times(itself.other_band(lower.track.from_lead(higher.track), window), whiten=False)
    likeness = min(cells.fit(np.zeros(5)).height / cells.energy.sum(), 1.0)
    if lower.height - 2 * likeness * higher.height > 0.7 * math.sqrt(least * lower.noise):
        return None
    least_height = higher.height * max(0.99 - 2 * delay_s / window.duration_s, 0.0)
    odds = (least_height**2 - lower.height**2) / higher.noise
    if odds + lower.reading.misfit - higher.reading.misfit > _RIVAL:
        return higher
    return replace(
        higher, doubt=(max(higher.doubt[0], delay_s), max(higher.doubt[1], frequency_hz))
    )
