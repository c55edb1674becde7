"""Finds sample clocks that differ and samples that were lost in silence, from the delay's history.

Sound receivers give a delay that follows the geometry. A clock that is slow by a fraction e adds
e seconds a second to every signal's delay, and lost samples add one step to all of them. A line
with steps is fitted to the excess delays of a few strong signals, by stepwise regression.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.receivers.acquisition import offsets
from geoloc_gui.core.correlator.search.detection import detect
from geoloc_gui.core.correlator.search.plan import Plan
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import term
from geoloc_gui.core.correlator.tracked_peak import Findings, TrackedPeak
from geoloc_gui.core.signal.mending import with_lost_samples, with_slow_clock
from geoloc_gui.core.signal.recording import Recording

MOST_PILOTS = 4  # signals whose history is used; each costs a pass over its channels

_MOST_ROUNDS = 10  # a round mends one long loss, or any number of short ones
_SLOPE_CHI2 = 3.5**2  # sound receivers pass once in 2,000 recordings
_SUSPECTED_CHI2, _TUNED_SIGMAS = 2.3**2, 2.5  # enough where the tuners plainly differ as well
_STEP_CHI2 = 5.0**2  # they pass once in 10⁴, at any of a hundred instants
_LEAST_RATE_SIGMA = 5e-9  # the geometry's own rate of delay is no better known
_SURE_SAMPLES = 0.17  # with a smaller sigma, a step rounds to the right count 997 times in 1,000
_LONGEST_LOSS_S, _MOST_COST = 0.3, 6e7  # of the search for a signal that has vanished
_VANISHED_SNR, _WANDER_HZ, _MOST_SILENCES = 200.0, 10.0, 2


@dataclass(frozen=True, slots=True)
class Loss:
    """So many samples of one `side` (0 is the primary) were lost within its seconds `silent_s`.

    That is at `time_s` in the primary. `sigma_s` is zero if the count is certain.
    """

    side: int
    count: int
    silent_s: tuple[float, float]
    time_s: float
    sigma_s: float


@dataclass(frozen=True, slots=True)
class Timing:
    """The secondary's sample clock is slower than the primary's by the fraction `slow`."""

    slow: float = 0.0
    slow_sigma: float = 0.0
    losses: tuple[Loss, ...] = ()

    def rate_sigma(self, start_s: float, end_s: float) -> float:
        """Returns what is left of the clocks' difference, over this span of the primary.

        A line that is fitted to a unit step at the share p of a span rises by 6p(1 − p) across it.
        """
        span_s, sigmas = end_s - start_s, [self.slow_sigma]
        for loss in self.losses:
            share = min(max((loss.time_s - start_s) / span_s, 0.0), 1.0)
            sigmas.append(6 * share * (1 - share) * loss.sigma_s / span_s)
        return math.hypot(*sigmas)

    def mended(self, side: int, recording: Recording) -> Recording:
        if side and self.slow:
            recording = with_slow_clock(recording, self.slow)
        for loss in sorted(self.losses, key=lambda loss: loss.time_s):
            if loss.side == side:
                recording = with_lost_samples(recording, loss.count, loss.silent_s)
        return recording

    def with_step(self, step: "_Step", pilot: TrackedPeak) -> "Timing":
        """Adds a loss, or corrects the count of one that is known at that time."""
        channels = pilot.target.tracker.channels
        rates_hz = channels.primary.whole.rate_hz, channels.secondary.whole.rate_hz
        time_s, reach_s = sum(step.within_s) / 2, step.within_s[1] - step.within_s[0]
        near = (each for each in self.losses if abs(each.time_s - time_s) < reach_s)
        side = int(step.size_s > 0)  # after its loss, the secondary has the signal too early
        lag_s = channels.secondary.seconds_at(channels.primary.start_ns) - step.delay_s
        silent_s = step.within_s[0] + side * lag_s, step.within_s[1] + side * lag_s
        known = next(near, Loss(side, 0, silent_s, time_s, 0.0))
        rate_hz = rates_hz[known.side]
        more = round(step.size_s * rate_hz) * (1 if known.side else -1)
        if not more:
            return self
        sigma_s = step.sigma_s * (step.sigma_s * rate_hz > _SURE_SAMPLES)

        def later(loss: Loss) -> Loss:
            by_s = more / rate_hz * (loss.side == known.side and loss.time_s > known.time_s)
            return replace(loss, silent_s=(loss.silent_s[0] + by_s, loss.silent_s[1] + by_s))

        others = [later(each) for each in self.losses if each is not known]
        losses = *others, replace(known, count=known.count + more, sigma_s=sigma_s)
        return replace(self, losses=tuple(each for each in losses if each.count > 0))


@dataclass(frozen=True, slots=True)
class _Step:
    """The delay, which was `delay_s`, grew by `size_s` at some time `within_s` of the primary."""

    size_s: float
    sigma_s: float
    within_s: tuple[float, float]
    delay_s: float


def mend_timing(
    targets: list[Target], follow: Callable[[list[Target]], Findings]
) -> tuple[list[Target], Findings, Timing]:
    """Follows signals, mends what their delays show, and follows them again until none is left."""
    timing, mended, found = Timing(), targets, follow(targets)
    for _ in range(_MOST_ROUNDS):
        better = _refined(timing, found.peaks)
        counts = [[loss.count for loss in each.losses] for each in (timing, better)]
        if abs(better.slow - timing.slow) <= better.slow_sigma / 2 and counts[0] == counts[1]:
            return mended, found, replace(better, slow=timing.slow)
        timing, mended = better, [target.mended(better.mended) for target in targets]
        found = follow(mended)
    return mended, found, timing


def _refined(timing: Timing, followed: Sequence[TrackedPeak]) -> Timing:
    """Adds to what is mended already whatever the signals' delays still show."""
    pilots: dict[Target, TrackedPeak] = {}
    for each in sorted(followed, key=lambda each: -each.detection.reading.snr_hz):
        shows = any(len(reading.slices) for reading in each.readings)
        if each.target.is_continuous and shows and len(pilots) < MOST_PILOTS:
            pilots.setdefault(each.target, each)
    histories = [_history(each) for each in pilots.values()]
    if not histories:
        return timing
    strongest = next(iter(pilots.values()))
    if step := next(_long_steps(strongest, histories[0]), None):
        return timing.with_step(step, strongest)
    area = strongest.target.tracker.area
    least_sigma = max(area.sigmas[1] / area.scene.signal.uplink_hz, _LEAST_RATE_SIGMA)
    needed = 0.0 if timing.slow else _SLOPE_CHI2
    if strongest.target.reference and abs(offsets(strongest)[1]) > _TUNED_SIGMAS * area.sigmas[1]:
        needed = min(needed, _SUSPECTED_CHI2)
    slope, slope_sigma, steps = _regression(histories, least_sigma, needed)
    if slope_sigma:
        timing = replace(timing, slow=timing.slow + slope, slow_sigma=slope_sigma)
    delay_s = strongest.readings[0].track.delay_s(0)
    for step in steps:
        timing = timing.with_step(replace(step, delay_s=delay_s), strongest)
    return timing


def _history(pilot: TrackedPeak) -> Floats:
    """Returns a row for each slice: its time, length, excess delay, its sigma, and SNR."""
    tracker, excess_s, parts = pilot.target.tracker, 0.0, []
    for last, reading in zip(pilot.readings[:1] + pilot.readings, pilot.readings, strict=False):
        if last is not reading:
            expected = tracker.predicted(last, reading.track.origin_s, 0.0)
            excess_s += reading.track.delay_s(0) - expected.delay_s(0)
        parts.append(reading.slices + np.array([0, 0, excess_s, 0, 0]))
    return np.concatenate([np.zeros((0, 5)), *parts])


def _long_steps(pilot: TrackedPeak, history: Floats) -> Iterator[_Step]:
    """Where the signal has vanished from its track, looks for it at other delays."""
    tracker, snr_hz = pilot.target.tracker, float(np.median(history[:, 4] / history[:, 1]))
    start_s, end_s = tracker.channels.overlap_s(pilot.readings[0].track.delay_s(0))
    time_s, slice_s = history[:, 0], float(history[:, 1].max())
    silences = [(b - a, a, 1) for a, b in pairwise([*time_s, end_s + slice_s / 2])]
    silences.append((time_s[0] - start_s + slice_s / 2, time_s[0], -1))
    for length_s, edge_s, way in sorted(silences, reverse=True)[:_MOST_SILENCES]:
        if length_s < 2.5 * slice_s:
            return
        duration_s = min(_VANISHED_SNR / snr_hz, length_s - 1.5 * slice_s)
        origin_s = edge_s + way * (slice_s + duration_s / 2)
        last = min(pilot.readings, key=lambda reading: abs(reading.middle_s - edge_s))
        track, window = tracker.predicted(last, origin_s, duration_s), tracker.window(duration_s)
        plans = (
            Plan.around(tracker.area, track, (s, _WANDER_HZ + s * chirp_hz_s), window)
            for chirp_hz_s in [abs(term(track.secondary_hz, 1)) + abs(term(track.primary_hz, 1))]
            for s in _LONGEST_LOSS_S / 3 ** np.arange(6)
        )
        plan = next((each for each in plans if each.grid.cost < _MOST_COST), None)
        if plan and (found := detect(tracker.aside(), plan, tracker.false_alarm).detections):
            moved_s = found[0].track.delay_s(0) - track.delay_s(0)
            is_as_strong = found[0].reading.snr_hz > snr_hz / 3  # a sidelobe or an echo is not
            if is_as_strong and abs(moved_s) * tracker.width_hz > 2:
                ends_s = edge_s - way * slice_s, edge_s + way * (slice_s + abs(moved_s))
                before_s = track.delay_s(0) + moved_s * (way < 0)
                sigma_s = found[0].reading.sigmas[0]
                yield _Step(way * moved_s, sigma_s, (min(ends_s), max(ends_s)), before_s)


def _regression(
    histories: list[Floats], least_sigma: float, needed_chi2: float
) -> tuple[float, float, list[_Step]]:
    """Returns the slope and its sigma, both 0 if there is none, and the steps.

    Each signal has a constant of its own. The slope or step that explains most is added while it
    is significant; then steps that a slice's straddling has split are joined, and those terms
    that the others have made needless are dropped. A slope needs `needed_chi2` to stay.
    """
    rows = np.concatenate(histories)
    signal = np.repeat(np.eye(len(histories)), [len(each) for each in histories], axis=0)
    order = np.argsort(rows[:, 0])
    (time_s, length_s, excess_s, sigma_s, _), signal = rows[order].T, signal[order]
    weight = 1 / (sigma_s * _scatter(histories))
    # A slope is the geometry's error as far as `least_sigma` allows.
    slope_sigma = math.sqrt(12 / np.sum(weight**2)) / max(np.ptp(time_s), 1e-9)
    slope_chi2 = needed_chi2 * (1 + (least_sigma / slope_sigma) ** 2)

    def design(slope: bool, steps_s: Sequence[float]) -> Floats:
        columns = [*signal.T, *(time_s > each for each in steps_s), *[time_s] * slope]
        return np.array(columns).T * weight[:, None]

    def gains(matrix: Floats) -> tuple[float, Floats]:
        """Returns the fall in chi-square from adding the slope, and a step before each slice."""
        basis = np.linalg.qr(matrix)[0]
        left = excess_s * weight - basis @ (basis.T @ (excess_s * weight))
        line = time_s * weight - basis @ (basis.T @ (time_s * weight))
        sums = np.cumsum((np.c_[left, weight, basis] * weight[:, None])[::-1], axis=0)[::-1]
        free = sums[:, 1] - np.sum(sums[:, 2:] ** 2, axis=1)
        steps = sums[:, 0] ** 2 / np.where(free > 1e-9 * sums[0, 1], free, np.inf)
        steps[1:] *= np.diff(time_s) > 0
        return (line @ left) ** 2 / (line @ line + 1e-9 * weight @ weight), steps

    slope, spans = not needed_chi2, list[tuple[float, float, float]]()
    while len(spans) < len(time_s) / 4:
        line_gain, step_gains = gains(design(slope, [span[0] for span in spans]))
        best = int(step_gains.argmax())
        if not slope and line_gain > max(slope_chi2, step_gains[best]):
            slope = True
        elif step_gains[best] > _STEP_CHI2:
            # The step may lie wherever it fits within three sigmas as well.
            near = np.flatnonzero(step_gains > step_gains[best] - 9)
            spans.append((time_s[best - 1], time_s[max(near[0] - 1, 0)], time_s[near[-1]]))
        else:
            slope = slope or bool(line_gain > slope_chi2)
            break
    half_s = float(length_s.max()) / 2
    zones = _joined(sorted((first - half_s, last + half_s) for _, first, last in spans))
    for first_s, last_s in zones:
        inside = (first_s < time_s) & (time_s < last_s)
        # At either end of the recordings, the slices in doubt are all that show the step.
        weight = weight * np.where(inside & (time_s[0] < first_s) & (last_s < time_s[-1]), 1e-6, 1)
    while True:
        matrix = design(slope, [sum(zone) / 2 for zone in zones])
        inverse = np.linalg.pinv(matrix)[len(histories) :]
        sizes, sigmas = inverse @ (excess_s * weight), np.linalg.norm(inverse, axis=1) + 1e-30
        ratios = (sizes / sigmas) ** 2 / ([_STEP_CHI2] * len(zones) + [slope_chi2 + 1e-30] * slope)
        if not len(ratios) or ratios.min() >= 1:
            break
        slope = slope and int(ratios.argmin()) < len(zones)
        zones = [zone for n, zone in enumerate(zones) if n != ratios.argmin()]
    steps = [_Step(*each, 0.0) for each in zip(sizes, sigmas, zones, strict=False)]
    return *((float(sizes[-1]), float(sigmas[-1])) if slope else (0.0, 0.0)), steps


def _scatter(histories: list[Floats]) -> float:
    """Returns by how much neighbouring slices differ more than their sigmas say, or 1."""
    changes = [np.diff(h[:, 2]) / np.hypot(h[1:, 3], h[:-1, 3]) for h in histories]
    every = np.concatenate(
        [each - np.median(each) for each in changes if len(each)] or [np.zeros(1)]
    )
    return max(float(np.median(np.abs(every))) / 0.6745, 1.0)


def _joined(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined = spans[:1]
    for first, last in spans[1:]:
        if first <= joined[-1][1] + 1e-9:
            first, last = joined[-1][0], max(last, joined.pop()[1])
        joined.append((first, last))
    return joined
