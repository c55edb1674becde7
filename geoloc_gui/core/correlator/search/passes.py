"""Searches a target's whole area, with a short sum and then, if that finds nothing, a long one."""

import math
from dataclasses import dataclass, replace

from geoloc_gui.core.correlator.area import Patches
from geoloc_gui.core.correlator.search.detection import SearchResult, detect
from geoloc_gui.core.correlator.search.plan import Plan
from geoloc_gui.core.correlator.target import SHORTEST_S, Target

# These cap the time that finding nothing takes, in the first pass and in the last.
_FIRST_WORK, _LAST_WORK = 2e8, 6e9  # of `Plan.work`, which sets a sum's length
_FIRST_COST, _LAST_COST = 5e7, 6e8  # of `Grid.cost`, above which a part of it is tried first
_LEAST_SHARE = 0.58  # sifting makes up for so much shorter a sum
_LONGER = 1.3  # than the last pass could pay for in full
_WANDER_S = 1.5  # for so long, wandering oscillators keep their phase
_MANY = 4  # with more targets than this, a still shorter pass comes first
_SHORT_SAMPLES = 1e5  # in that pass at most, which find a signal of −31 dB
_STRONG_SAMPLES = 2e4  # enough to find a signal that is strong enough to be cancelled


@dataclass(frozen=True, slots=True)
class _Pass:
    """The length of a sum, the length over which every point is tried, and the cost allowed."""

    duration_s: float
    paid_s: float
    cost: float


def search(target: Target, thorough: bool = False, among: int = 1) -> tuple[Target, SearchResult]:
    """Returns the target as it was searched, and the first pass that finds something.

    A `thorough` search makes only the longest. `among` is the number of targets in all.
    """
    if (whole := target.with_traffic()) is not None:
        result = short_search(whole, longest_s=_STRONG_SAMPLES / target.tracker.width_hz)
        if result.detections and whole.is_the_traffic(result.detections[0]):
            target = whole
    passes = _passes(target, math.inf, among)
    passes = passes[:1] if target.signal.quick else passes[-1:] if thorough else passes
    # With no reference, wandering oscillators may spoil every long sum and spare a short one.
    if passes[-1].duration_s > 2 * _WANDER_S and not target.tracker.area.compensated:
        passes += [_Pass(_WANDER_S, _WANDER_S, _FIRST_COST)] * (passes[0].duration_s > _WANDER_S)
    results = []
    # Two targets may share a band: as recorded, and beneath a carrier.
    false_alarm = target.tracker.false_alarm / 2 / len(passes)
    for each in passes:
        results.append(_searched(target, each, false_alarm))
        if results[-1].detections or results[-1].beyond:
            return target, results[-1]
    return target, max(results, key=lambda result: result.coherent_s)


def short_search(
    target: Target, longest_s: float = math.inf, most_cost: float = _FIRST_COST
) -> SearchResult:
    """Makes one short pass, which moves no progress on."""
    first = replace(_passes(target, longest_s, 1)[0], cost=most_cost)
    return _searched(
        replace(target, tracker=target.tracker.aside()), first, target.tracker.false_alarm
    )


def _passes(target: Target, longest_s: float, among: int) -> list[_Pass]:
    """Returns the longest pass that the limits allow, after any that cost far less."""
    patches, (start_s, end_s) = target.patches(target.tracker.area.time_s), target.overlap_s
    overlap_s = min(end_s - start_s, longest_s)

    def work(duration_s: float) -> float:
        return _plan(target, patches, 0.0, duration_s).work

    def within(duration_s: float, most_work: float) -> float:
        while duration_s > SHORTEST_S:
            plan = _plan(target, patches, 0.0, duration_s)
            if plan.work <= most_work and plan.feasible:
                break
            duration_s *= 0.85
        return duration_s

    last_s = within(overlap_s, _LAST_WORK)
    passes = [
        _Pass(max(within(min(_LONGER * last_s, overlap_s), math.inf), last_s), last_s, _LAST_COST)
    ]
    shorter = [(1.0, math.inf)]  # each as its share of the first pass's limits, and its longest sum
    if among > _MANY:
        shorter.append((_MANY / among / 4, _SHORT_SAMPLES / target.tracker.width_hz))
    for share, most_s in shorter:
        first_s = within(min(passes[0].paid_s, most_s), share * _FIRST_WORK)
        if first_s < passes[0].paid_s / 3 or work(first_s) < work(passes[0].paid_s) / 2:
            passes.insert(0, _Pass(first_s, first_s, share * _FIRST_COST))
    return passes


def _searched(target: Target, wanted: _Pass, false_alarm: float) -> SearchResult:
    duration_s, task = wanted.duration_s, target.tracker.channels.task
    task.stage(0.8 if wanted.cost == _LAST_COST else 0.2)
    origin_s = target.loudest_s(duration_s, target.overlap_s)
    plan = _plan(target, target.patches(origin_s), origin_s, duration_s).finer(task)
    paid = replace(plan, share=wanted.paid_s / duration_s)
    # The cost goes with the length to the power 2.5, or 1.25 while it is too short to chirp.
    affordable = min(
        (wanted.cost / paid.grid.cost) ** (0.4 if wanted.cost == _LAST_COST else 0.8), 1.0
    )
    share = paid.share * max(affordable, _LEAST_SHARE)
    if wanted.cost < _LAST_COST:  # a short pass is not worth sifting
        duration_s, share = max(affordable * wanted.paid_s, min(SHORTEST_S, wanted.paid_s)), 1.0
    return detect(
        target.tracker, _plan(target, plan.patches, origin_s, duration_s, share), false_alarm
    )


def _plan(
    target: Target, patches: Patches, origin_s: float, duration_s: float, share: float = 1.0
) -> Plan:
    tracker = target.tracker
    window = tracker.window(duration_s)
    return Plan.of(tracker.area, patches, origin_s, target.primary_hz_at(origin_s), window, share)
