"""Looks beyond the area for a stronger signal, of which a peak may be only a sidelobe.

A wrong shift in the setup, or too small a region, would otherwise give a confident wrong row.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.peaks.cross_spectrogram import DELAY, FREQUENCY, CrossSpectrogram
from geoloc_gui.core.correlator.peaks.tracker import Tracker
from geoloc_gui.core.correlator.search.coarse import Search, distinct
from geoloc_gui.core.correlator.search.plan import Plan
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.signal.samples import Samples, power
from geoloc_gui.core.signal.tuner import Window

Suspect = tuple[Track, float]  # and within how many hertz of it the peak lies

_DELAY_CELLS, _NEAR_BINS = 20.0, 200.0
_SCALLOP = 0.25  # of its power: the least that a peak shows between the coarse points
_FAR_SIDELOBE = 0.1  # of its parent's power, at most
_SHORTEST_SHARE = 1 / 32
_LOOK_SAMPLES, _LONG_SUM = 1 << 15, 1 << 18


def possible_parents(
    tracker: Tracker,
    window: Window,
    template: Samples,
    track: Track,
    cells: CrossSpectrogram,
    snr: float,
    least: float,
) -> Iterator[Suspect]:
    """Yields peaks that may be the parent: a near one by the whole sum, a far one by a short.

    `template` are the weighted samples of the window in which the peak was found, and `cells` lie
    along its track.
    """
    channels = replace(tracker.channels, task=tracker.channels.task.held())

    def rivals(own: Track, reach_hz: float, duration_s: float, lowest: float) -> Iterator[Track]:
        """Yields the hits over `lowest` that may be the highest, but for the peak itself."""
        reach = _DELAY_CELLS / window.width_hz, reach_hz
        part = Window.around(duration_s, window.width_hz, window.rate_hz)
        plan, samples = Plan.around(tracker.area, own, reach, part), template
        if plan.window.count != window.count:
            samples = tracker.template(own.origin_s, own.primary_hz, plan.window).samples()
        hits = distinct(Search(channels, plan, samples).run(least).hits, duration_s, 2)
        for hit in hits:
            high = hit.power > max(_SCALLOP * hits[0].power, lowest * hit.noise)
            if high and not _is_same(hit.track, own, part):
                yield hit.track

    near_hz = min(_NEAR_BINS / window.duration_s, window.width_hz)
    if window.count < _LONG_SUM:
        for rival in rivals(track, near_hz, window.duration_s, 0.0):
            yield rival, 1 / window.duration_s
    else:  # so many cells reach as far, and the recordings need not be read again
        terms = cells.peak(_DELAY_CELLS * window.rate_hz / window.width_hz, near_hz, 1)[0]
        rival = track.corrected(terms[DELAY], Polynomial(terms[FREQUENCY:DELAY]))
        if not _is_same(rival, track, window):
            yield rival, 1 / window.duration_s
    if near_hz < window.width_hz and tracker.has_far_sidelobes:
        share = _far_sidelobe(window, template) * least / (_SCALLOP * snr)
        shortest = min(_SHORTEST_SHARE, _LOOK_SAMPLES / 4 / window.count)
        duration_s = float(np.clip(share, shortest, 1.0) * window.duration_s)
        then = track.at(track.origin_s + window.loudest_s(template, duration_s))
        for rival in rivals(then, window.width_hz, duration_s, least):
            yield rival.at(track.origin_s), 1 / duration_s


def _is_same(one: Track, other: Track, window: Window) -> bool:
    delay_s, frequency_hz = one.apart(other)
    return delay_s * window.width_hz < 1 and frequency_hz * window.duration_s < 1


def _far_sidelobe(window: Window, template: Samples) -> float:
    """Returns how high a far sidelobe may be, by the primary's own ambiguity function.

    The margin is for a primary in which the signal is only a part of what there is.
    """
    from scipy import fft

    if window.count < _LONG_SUM:
        return _FAR_SIDELOBE
    lags, middle_s = round(_DELAY_CELLS), window.loudest_s(template, _LOOK_SAMPLES / window.rate_hz)
    first = round((middle_s - window.first_s) * window.rate_hz) - _LOOK_SAMPLES // 2
    some = template[int(np.clip(first, 0, len(template) - _LOOK_SAMPLES - lags)) :][
        : _LOOK_SAMPLES + lags
    ]
    some = some / (np.linalg.norm(some) + np.float32(1e-30))
    earlier = some[:_LOOK_SAMPLES].conj()
    heights = power(fft.fft([some[lag : lag + _LOOK_SAMPLES] * earlier for lag in range(lags)]))
    return min(8 * float(heights[:, 2:-1].max()), _FAR_SIDELOBE)
