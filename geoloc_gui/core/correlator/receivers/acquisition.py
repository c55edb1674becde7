"""Finds a reference emitter's signal, though the two receivers' clocks or converters disagree."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from geoloc_gui.core.correlator.area import SIGMAS
from geoloc_gui.core.correlator.search.detection import detect
from geoloc_gui.core.correlator.search.plan import MOST_SAMPLES, Plan
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.signal.samples import Samples, power
from geoloc_gui.core.signal.tuner import OVERSAMPLING, Window

MOST_CLOCK_S, MOST_CONVERTER_HZ = 1.05, 105e3  # a second and 100 kHz, and what the orbits add
NEAR_S, NEAR_HZ = 100e-6, 100.0

_PLACE_RAD = np.zeros((2, 1))  # a known site is the middle of its area
_FIRST_SAMPLES, _LONGER = 1 << 14, 4.0
_LONGEST_S, _LONGEST_WIDE_S = 8.0, 2.0  # wandering oscillators allow little more
_MOST_COST = 4e8
_SLICE_S = 0.35  # of delay in one plan
_WIDEST_HZ = 160e3  # of the band, in the search for both at once
_PRODUCTS, _MOST_PEAKS = 32, 2
_WINDOWS = 30  # that share the chance of a false alarm
_LARGE_HZ = 1000.0  # a transponder's oscillator may be so far off without the setup's saying so

# The offsets of its middle in delay and frequency, its reach in both, and the length of its sum.
_SearchWindow = tuple[tuple[float, float], tuple[float, float], float]


def site_track(target: Target, origin_s: float, duration_s: float) -> Track:
    """Returns the track of the band's middle from the site, if all is as the setup says."""
    area = target.tracker.area
    piece_hz = target.primary_hz(0) - area.track(_PLACE_RAD, area.time_s, 0.0).primary_hz(0)
    return area.track(_PLACE_RAD, origin_s, duration_s).retuned(piece_hz)


def offsets(reference: TrackedPeak) -> tuple[float, float, Track]:
    """Returns the excess of a reference's delay and frequency over its site's, and that track."""
    found = reference.detection.reading.track
    track = site_track(reference.target, found.origin_s, 0.0)
    track = track.retuned(found.primary_hz(0) - track.primary_hz(0))
    return found.delay_s(0) - track.delay_s(0), found.secondary_hz(0) - track.secondary_hz(0), track


def allowed(reference: TrackedPeak) -> tuple[float, float]:
    """Returns the most delay and frequency that orbits and transponders can explain."""
    sigmas = reference.target.tracker.area.sigmas
    return NEAR_S + SIGMAS * sigmas[0], _LARGE_HZ + SIGMAS * sigmas[1]


def acquire(target: Target, offsets: tuple[float, float] = (0.0, 0.0)) -> TrackedPeak | None:
    """Looks near the delay and frequency that the site gives, plus these offsets."""
    longest_s = 60.0 if target.tracker.area.compensated else _LONGEST_S
    return _found(
        target, [(offsets, (NEAR_S, NEAR_HZ), s) for s in _durations_s(target, longest_s)]
    )


def search_widely(target: Target) -> TrackedPeak | None:
    """Looks as far as a converter's error and a clock's offset can move the signal."""
    return _found(target, _wide_windows(target))


def _wide_windows(target: Target) -> Iterator[_SearchWindow]:
    """Yields the cheapest first: any frequency, then any at the likeliest delays, then any delay.

    The last finds a weaker signal than the second does, where the converters agree.
    """
    tracker, durations_s = target.tracker, list(_durations_s(target, _LONGEST_WIDE_S))
    for late_s in chain([0.0], () if tracker.area.unmodulated else _likely_delays_s(target)):
        yield from (((late_s, 0.0), (NEAR_S, MOST_CONVERTER_HZ), each) for each in durations_s)
    if not tracker.area.unmodulated:
        *_, duration_s = _durations_s(target, _LONGEST_WIDE_S / 2)
        narrow = min(1, 100e3 / tracker.width_hz)
        count = math.ceil(MOST_CLOCK_S / (_SLICE_S * narrow) - 0.5)
        for step in sorted(range(-count, count + 1), key=abs):
            slice_s = _SLICE_S * narrow
            yield (step * slice_s, 0.0), (slice_s / 2, NEAR_HZ), duration_s * narrow**2


def _found(target: Target, windows: Iterable[_SearchWindow]) -> TrackedPeak | None:
    """Returns the first peak. A carrier that was cancelled over it may be the reference itself."""
    whole = target.with_traffic()
    for window in windows:
        if (plan := _plan(target, *window)) is None:
            continue
        for each in filter(None, (whole, target)):
            result = detect(each.tracker.aside(), plan, each.tracker.false_alarm / _WINDOWS)
            peaks = () if result.beyond else tuple(result.detections)
            if peaks and (each is target or each.is_the_traffic(peaks[0])):
                return TrackedPeak(each, peaks[0], peaks)
    return None


def _durations_s(target: Target, longest_s: float) -> Iterator[float]:
    tracker = target.tracker
    rate_hz = tracker.window(1e6).rate_hz
    longest_s = min(longest_s, tracker.channels.primary.duration_s, MOST_SAMPLES / rate_hz)
    duration_s = 0.5 if tracker.area.unmodulated else min(_FIRST_SAMPLES / rate_hz, 1.0)
    while duration_s * 2 < longest_s:
        yield duration_s
        duration_s *= _LONGER
    yield longest_s


def _plan(
    target: Target, offsets: tuple[float, float], reach: tuple[float, float], duration_s: float
) -> Plan | None:
    """Plans the search of a window, unless the recordings miss it or it costs too much."""
    tracker, (late_s, high_hz) = target.tracker, offsets
    delay_s = site_track(target, tracker.area.time_s, 0.0).delay_s(0) + late_s
    start_s, end_s = tracker.channels.overlap_s(delay_s)
    if end_s - start_s < -reach[0]:
        return None
    duration_s = min(duration_s, max(end_s - start_s, 0.0) + 2 * reach[0])
    if duration_s * tracker.width_hz < 64 and not (tracker.area.unmodulated and duration_s > 0.1):
        return None
    if end_s - start_s > duration_s + 2 * reach[0]:
        start_s, end_s = start_s + reach[0], end_s - reach[0]
    origin_s = target.loudest_s(min(duration_s, max(end_s - start_s, 0.0)), (start_s, end_s))
    track = site_track(target, origin_s, duration_s)
    track = replace(
        track, delay_s=track.delay_s + late_s, secondary_hz=track.secondary_hz + high_hz
    )
    if tracker.area.unmodulated:
        track, reach = tracker.on_line(track, tracker.window(duration_s)), (0.0, reach[1])
    plan = Plan.around(tracker.area, track, reach, tracker.window(duration_s))
    return plan if plan.feasible and plan.grid.cost < _MOST_COST else None


def _likely_delays_s(target: Target) -> Iterator[float]:
    """Yields the likeliest offsets of delay, whatever the offset of frequency.

    Trying every frequency at every delay would take minutes. But a signal times its own conjugate
    a few samples earlier has no carrier left, so such products correlate at the right delay
    alone. A shift of frequency only turns them, evenly from one spacing to the next.
    """
    from scipy import fft

    tracker, channels = target.tracker, target.tracker.channels
    width_hz = min(tracker.width_hz, _WIDEST_HZ)
    wide_hz = width_hz + 2 * MOST_CONVERTER_HZ
    thinning = math.ceil(wide_hz / width_hz)
    slow_hz = OVERSAMPLING * width_hz
    rate_hz, lags = thinning * slow_hz, math.ceil(MOST_CLOCK_S * slow_hz)
    duration_s = min(channels.primary.duration_s, MOST_SAMPLES / rate_hz)
    origin_s = target.loudest_s(duration_s, (0.0, channels.primary.duration_s))
    track, count = site_track(target, origin_s, duration_s), int(duration_s * slow_hz)
    own = Window(-duration_s / 2, count * thinning, rate_hz, width_hz)
    primary = channels.primary_band(origin_s, track.primary_hz, own).whole()
    wide = Window(own.first_s - lags / slow_hz, (count + 2 * lags) * thinning, rate_hz, wide_hz)
    secondary = channels.secondary_band(track, wide).whole()
    size = fft.next_fast_len(count + 2 * lags)

    def products(samples: Samples, spacing: int) -> Samples:
        product = samples[spacing:] * samples[:-spacing].conj()
        product = product.reshape(-1, thinning) @ np.ones(thinning, np.complex64)
        spectrum = fft.fft(product - product.mean(), size, overwrite_x=True)
        # A symbol clock is a line here, and would match any other.
        level = power(spectrum)
        return spectrum * np.minimum(1, np.sqrt(10 * level.mean() / (level + np.float32(1e-30))))

    def correlation(spacing: int) -> Samples:
        cross = products(secondary, spacing) * products(primary, spacing).conj()
        return fft.ifft(cross, overwrite_x=True)[: 2 * lags].copy()

    sums = np.empty((2 * lags, _PRODUCTS), np.complex64)
    spacings = thinning * np.arange(2, _PRODUCTS + 2)
    for column, each in enumerate(channels.task.each(correlation, spacings.tolist())):
        sums[:, column] = each
    parts = np.array_split(sums, -(-len(sums) // 4096))
    heights = np.concatenate([power(fft.fft(part, 2 * _PRODUCTS)).max(axis=1) for part in parts])
    for _ in range(_MOST_PEAKS):
        lag = int(heights.argmax())
        heights[max(lag - 8, 0) : lag + 8] = 0
        yield (lags - lag) / slow_hz
