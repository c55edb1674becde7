"""Turns the coarse search's hits into the signals that the two recordings share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.peaks.cross_spectrogram import DELAY, CrossSpectrogram
from geoloc_gui.core.correlator.peaks.template import Template
from geoloc_gui.core.correlator.peaks.tracker import PeakFit, Reading, Tracker, threshold
from geoloc_gui.core.correlator.peaks.unmodulated import is_spur
from geoloc_gui.core.correlator.search.coarse import Search, distinct
from geoloc_gui.core.correlator.search.plan import Plan
from geoloc_gui.core.correlator.search.sidelobes import Suspect, possible_parents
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
    """A peak above the threshold, with its track at the middle of the searched interval.

    `cells` lie along that track. `close_up` is the power over the noise around it, (frequencies,
    delays), out to `reach`. `ambiguity` is how far off, in delay and frequency, a repeat of the
    signal fits as well.
    """

    track: Track
    reading: Reading
    height: float
    noise: float
    cells: CrossSpectrogram
    close_up: Floats
    reach: tuple[float, float]
    ambiguity: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class SearchResult:
    search: Search
    threshold: float
    detections: list[Detection]  # highest first
    beyond: bool  # a higher peak lies outside the area

    @property
    def coherent_s(self) -> float:
        return self.search.plan.window.duration_s


def detect(tracker: Tracker, plan: Plan, false_alarm: float) -> SearchResult:
    channels, duration_s = tracker.channels, plan.window.duration_s
    template = tracker.template(plan.origin_s, plan.primary_hz, plan.window)
    samples = template.samples()
    search = Search(channels, plan, samples).run(
        threshold(plan.grid.points / plan.share**3, false_alarm)
    )
    least = threshold(search.points, false_alarm)
    window = tracker.window(duration_s)
    if search.hits and window.count != plan.window.count:
        template = tracker.template(plan.origin_s, plan.primary_hz, window)

    def confirmed(suspects: Iterable[Suspect], known: list[Detection]) -> list[Detection]:
        peaks: list[Detection] = []
        for track, reach_hz in suspects:
            if any(_is_smear(peak, track, window) for peak in known + peaks):
                continue
            cells = template.times(channels.secondary_band(track, template.window))
            fit = cells.fit(cells.peak(1, reach_hz, 1)[0])
            if cells.significance(fit) > least:
                peaks.append(_detection(tracker, track, tracker.peak(cells, fit)))
        return sorted(peaks, key=lambda peak: peak.reading.misfit * peak.noise - peak.height**2)

    half_s = duration_s / 2
    sweep_hz_s = tracker.sweep and tracker.sweep.one_way_hz_s(
        plan.origin_s - half_s, plan.origin_s + half_s
    )
    # A sweep's other hits lie on its own ridges, where a wandering phase would fit any delay.
    hits = distinct(search.hits, duration_s, 1 if tracker.sweep else _MOST_HITS)
    peaks = confirmed(((hit.track, 1 / duration_s) for hit in hits), [])
    beyond: list[Detection] = []
    if sweep_hz_s:  # the peak is a ridge, as long as the area is wide
        along_s = min(plan.spans[0], plan.spans[1] / abs(sweep_hz_s)) / 2 + 1 / window.width_hz
        peaks = [replace(peak, ambiguity=(along_s, along_s * abs(sweep_hz_s))) for peak in peaks]
    elif tracker.area.unmodulated:
        peaks = [peak for peak in peaks if not is_spur(plan, peak.reading)]
    elif peaks:
        top = peaks[0]
        parents = possible_parents(
            tracker, plan.window, samples, top.track, top.cells, top.reading.snr, least
        )
        higher = confirmed(parents, [top])
        beyond = [peak for peak in higher[:1] if peak.height > _HIGHER * top.height]

    found = list(beyond)
    for peak in peaks:
        for index, above in enumerate(found):
            if echoed := _with_echo(tracker, template, above, peak, least):
                found[index] = echoed
                break
        else:
            found.append(peak)
    return SearchResult(search, least, found[len(beyond) :], bool(beyond))


def clear_hz(detection: Detection, others: Sequence[Detection], width_hz: float) -> float:
    """Returns how far in frequency a peak can be followed without slipping onto another."""
    gaps = [detection.track.apart(other.track) for other in others if other is not detection]
    return min((hz / 2 for s, hz in gaps if s * width_hz < 3 * _SAME_DELAY), default=math.inf)


def crosstalk(
    detection: Detection, others: Sequence[Detection], width_hz: float, duration_s: float
) -> Floats:
    """Returns the sigmas of delay and frequency from the pull of other peaks' sidelobes.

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


def _detection(tracker: Tracker, track: Track, peak: PeakFit) -> Detection:
    cells, fit = peak.cells, peak.fit
    reach = _CLOSE_UP / cells.window.width_hz, _CLOSE_UP / cells.window.duration_s
    steps = np.linspace(-1, 1, 121)
    noise = fit.height**2 / fit.snr
    return Detection(
        track.corrected(fit.terms[DELAY], fit.offset_hz),
        tracker.reading(track, peak),
        fit.height,
        noise,
        cells.along(fit.terms),
        cells.surface(steps * reach[0], steps * reach[1], fit.terms) / noise,
        reach,
    )


def _is_smear(peak: Detection, track: Track, window: Window) -> bool:
    """Tells whether a track is only where a peak's wandering frequency spent some of its time."""
    delay_s, frequency_hz = peak.track.apart(track)
    return (
        delay_s * window.width_hz < _SAME_DELAY and frequency_hz < _SMEAR * peak.reading.wander_hz
    )


def _with_echo(
    tracker: Tracker, template: Template, higher: Detection, lower: Detection, least: float
) -> Detection | None:
    """If `lower` is only a sidelobe, returns `higher` with the ambiguity that this adds.

    A signal's sidelobes are those of its own ambiguity function, which the primary shows.
    """
    window = template.window
    delay_s, frequency_hz = higher.track.apart(lower.track)
    if delay_s * window.width_hz < _SAME_DELAY:
        same = delay_s * window.width_hz < 0.5 and frequency_hz * window.duration_s < 0.5
        # Fading and phase noise raise such skirts, and an oscillator's hum such sidebands.
        skirt = 0.3 if frequency_hz < max(_PHASE_NOISE_HZ, 4 / window.duration_s) else 0.08
        if same or _is_smear(higher, lower.track, window) or lower.height < skirt * higher.height:
            return higher
    itself = replace(tracker.channels, secondary=tracker.channels.primary)
    cells = template.times(
        itself.secondary_band(lower.track.from_primary(higher.track), window), whiten=False
    )
    fit = cells.fit(np.zeros(5))
    # Tracking its phase lifts a sidelobe of bursts, so the primary's is given the same help.
    tracked = tracker.peak(cells, fit, doubtful=True).fit if lower.reading.wander_hz else fit
    coefficient = min(max(fit.height, tracked.height) / cells.energy.sum(), 1.0)
    if lower.height - 2 * coefficient * higher.height > 0.7 * math.sqrt(least * lower.noise):
        return None
    least_height = higher.height * max(0.99 - 2 * delay_s / window.duration_s, 0.0)
    odds = (least_height**2 - lower.height**2) / higher.noise
    if odds + lower.reading.misfit - higher.reading.misfit > _RIVAL:
        return higher
    return replace(
        higher,
        ambiguity=(max(higher.ambiguity[0], delay_s), max(higher.ambiguity[1], frequency_hz)),
    )
