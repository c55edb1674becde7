"""Finding a reference emitter's signal, though the two receivers' clocks or converters disagree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.correlator.detect import Detection, Outcome, detect
from geoloc_gui.core.correlator.plan import MOST_SAMPLES, Plan
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import Track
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
_PRODUCT_SAMPLES = MOST_SAMPLES


@dataclass(frozen=True)
class Acquired:
    target: Target
    outcome: Outcome

    @property
    def detection(self) -> Detection:
        return self.outcome.detections[0]


def site_track(target: Target, origin_s: float, duration_s: float) -> Track:
    """Of the band's middle, if all is as the setup says."""
    area = target.follower.area
    piece_hz = target.lead_hz(0) - area.track(_PLACE_RAD, area.time_s, 0.0).lead_hz(0)
    return area.track(_PLACE_RAD, origin_s, duration_s).retuned(piece_hz)


def acquire(targets: Sequence[Target], wide: bool) -> Acquired | None:
    """The targets are one band against each form of the other recording; the best is taken.

    A `wide` search goes on to a converter's error, to a clock offset, and to both at once.
    """
    carrier = targets[0].follower.area.carrier
    stages = [_near, _converter, _both, _clock][: 1 if not wide else 2 if carrier else 4]
    for stage in stages:
        for done, target in enumerate(targets, 1):
            if found := _first(target, stage(target)):
                again = (_first(each, _beside(found)) for each in targets[done:])
                every = filter(None, (found, *again))
                return max(every, key=lambda each: each.detection.reading.snr_hz)
    return None


def _beside(found: Acquired) -> Iterator[Plan]:
    follower = found.target.follower
    reach = NEAR_S * (not follower.area.carrier), NEAR_HZ
    window = follower.window(found.outcome.coherent_s)
    yield Plan.around(follower.area, found.detection.track, reach, window)


def _first(target: Target, plans: Iterator[Plan | None]) -> Acquired | None:
    for plan in plans:
        if plan:
            outcome = detect(target.follower, plan, target.follower.false_alarm / 30)
            if outcome.detections and not outcome.beyond:
                return Acquired(target, outcome)
    return None


def _durations_s(target: Target, longest_s: float) -> Iterator[float]:
    follower = target.follower
    rate_hz = follower.window(1e6).rate_hz
    longest_s = min(longest_s, follower.copies.lead.duration_s, MOST_SAMPLES / rate_hz)
    duration_s = 0.5 if follower.area.carrier else min(_FIRST_SAMPLES / rate_hz, 1.0)
    while duration_s * 2 < longest_s:
        yield duration_s
        duration_s *= _LONGER
    yield longest_s


def _plan(
    target: Target, late_s: float, reach: tuple[float, float], duration_s: float
) -> Plan | None:
    """Around a delay that is `late_s` more than it should be, if both recordings hold that."""
    follower = target.follower
    delay_s = site_track(target, follower.area.time_s, 0.0).delay_s(0) + late_s
    start_s, end_s = follower.copies.overlap_s(delay_s)
    if end_s - start_s < -reach[0]:
        return None
    duration_s = min(duration_s, max(end_s - start_s, 0.0) + 2 * reach[0])
    if duration_s * follower.width_hz < 64 and not (follower.area.carrier and duration_s > 0.1):
        return None
    if end_s - start_s > duration_s + 2 * reach[0]:
        start_s, end_s = start_s + reach[0], end_s - reach[0]
    origin_s = target.loudest_s(min(duration_s, max(end_s - start_s, 0.0)), (start_s, end_s))
    track = site_track(target, origin_s, duration_s)
    track = replace(track, delay_s=track.delay_s + late_s)
    if follower.area.carrier:
        track, reach = follower.on_carrier(track, follower.window(duration_s)), (0.0, reach[1])
    plan = Plan.around(follower.area, track, reach, follower.window(duration_s))
    return plan if plan.feasible and plan.grid.cost < _MOST_COST else None


def _near(target: Target) -> Iterator[Plan | None]:
    for duration_s in _durations_s(target, 60.0 if target.follower.area.steadied else _LONGEST_S):
        yield _plan(target, 0.0, (NEAR_S, NEAR_HZ), duration_s)


def _converter(target: Target, late_s: float = 0.0) -> Iterator[Plan | None]:
    for duration_s in _durations_s(target, _LONGEST_WIDE_S):
        yield _plan(target, late_s, (NEAR_S, MOST_CONVERTER_HZ), duration_s)


def _clock(target: Target) -> Iterator[Plan | None]:
    """This finds a weaker signal than `_both` does, where the converters agree."""
    *_, duration_s = _durations_s(target, _LONGEST_WIDE_S / 2)
    slice_s = min(_SLICE_S, _SLICE_S * 100e3 / target.follower.width_hz)
    count = math.ceil(MOST_CLOCK_S / slice_s - 0.5)
    duration_s *= min(1, (100e3 / target.follower.width_hz) ** 2)
    for step in sorted(range(-count, count + 1), key=abs):
        yield _plan(target, step * slice_s, (slice_s / 2, NEAR_HZ), duration_s)


def _both(target: Target) -> Iterator[Plan | None]:
    for late_s in _likely_delays_s(target):
        yield from _converter(target, late_s)


def _likely_delays_s(target: Target) -> Iterator[float]:
    """Over the one expected, whatever the frequency.

    Trying every frequency at every delay would take minutes. But a signal times its own conjugate
    a few samples earlier has no carrier left, so such products correlate at the right delay
    alone. A shift of frequency only turns them, evenly from one spacing to the next.
    """
    from scipy import fft

    follower, copies = target.follower, target.follower.copies
    width_hz = min(follower.width_hz, _WIDEST_HZ)
    wide_hz = width_hz + 2 * MOST_CONVERTER_HZ
    thinning = math.ceil(wide_hz / width_hz)
    slow_hz = OVERSAMPLING * width_hz
    rate_hz, lags = thinning * slow_hz, math.ceil(MOST_CLOCK_S * slow_hz)
    duration_s = min(copies.lead.duration_s, _PRODUCT_SAMPLES / rate_hz)
    origin_s = target.loudest_s(duration_s, (0.0, copies.lead.duration_s))
    track, count = site_track(target, origin_s, duration_s), int(duration_s * slow_hz)
    own = Window(-duration_s / 2, count * thinning, rate_hz, width_hz)
    lead = copies.lead_band(origin_s, track.lead_hz, own).whole()
    wide = Window(own.first_s - lags / slow_hz, (count + 2 * lags) * thinning, rate_hz, wide_hz)
    other = copies.other_band(track, wide).whole()
    size = fft.next_fast_len(count + 2 * lags)

    def products(samples: Samples, spacing: int) -> Samples:
        product = samples[spacing:] * samples[:-spacing].conj()
        product = product.reshape(-1, thinning) @ np.ones(thinning, np.complex64)
        spectrum = fft.fft(product - product.mean(), size, overwrite_x=True)
        # A symbol clock is a line here, and would match any other.
        level = power(spectrum)
        return spectrum * np.minimum(1, np.sqrt(10 * level.mean() / (level + np.float32(1e-30))))

    def correlation(spacing: int) -> Samples:
        cross = products(other, spacing) * products(lead, spacing).conj()
        return fft.ifft(cross, overwrite_x=True)[: 2 * lags].copy()

    sums = np.empty((2 * lags, _PRODUCTS), np.complex64)
    spacings = thinning * np.arange(2, _PRODUCTS + 2)
    for column, each in enumerate(copies.task.each(correlation, spacings.tolist())):
        sums[:, column] = each
    parts = np.array_split(sums, -(-len(sums) // 4096))
    heights = np.concatenate([power(fft.fft(part, 2 * _PRODUCTS)).max(axis=1) for part in parts])
    for _ in range(_MOST_PEAKS):
        lag = int(heights.argmax())
        heights[max(lag - 8, 0) : lag + 8] = 0
        yield (lags - lag) / slow_hz
