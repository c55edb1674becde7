"""Finds the peaks of calibrated targets, drops a leak's, and follows the rest."""

from dataclasses import replace

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.receivers.acquisition import acquire
from geoloc_gui.core.correlator.receivers.compensation import Compensation
from geoloc_gui.core.correlator.receivers.leak import Leak, find_leak, lies_at_zero
from geoloc_gui.core.correlator.request import Request
from geoloc_gui.core.correlator.search.passes import search
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.tracked_peak import Findings, TrackedPeak
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task

# A peak where a leak lies is the leak, unless it is so many times the leak's own strength. A
# reference is expected there, so it need only exceed what subtracting the leak may have left.
_OVER_LEAK, _OVER_LEAK_RESIDUE = 3.0, 0.03


def find_peaks(
    targets: list[Target],
    request: Request,
    compensation: Compensation | None,
    recordings: tuple[Recording, Recording],
    leak: Leak | None,
    task: Task,
) -> Findings:
    """`recordings` are the primary and the secondary as saved, and `leak` any that is known."""
    found = _detected(targets, request, compensation is not None, task)
    found = _without_leak(replace(found, leak=leak), compensation, recordings, task)
    peaks = _at_common_instants(found.peaks, request.row_s, task)
    return replace(found, peaks=[p for p in peaks if not any(map(p.is_clearer_in, peaks))])


def _detected(targets: list[Target], request: Request, referenced: bool, task: Task) -> Findings:
    peaks, searches = [], {}
    for done, target in enumerate(targets):
        task.stage(1 / (1.5 * len(targets) - done))
        if target.reference and not referenced:
            continue  # the calibration sought it in vain, and far more widely
        if target.reference and (at_its_site := acquire(target)):
            peaks.append(at_its_site)
            continue
        # A reference that is not where its site says is sought as an unknown is.
        used, searches[target] = search(target.anywhere(), request.thorough, len(targets))
        detections = tuple(searches[target].detections)
        most = 1 if target.reference or request.site else None
        peaks += [TrackedPeak(used, each, detections) for each in detections[:most]]
    return Findings(peaks, searches)


def _without_leak(
    found: Findings,
    compensation: Compensation | None,
    recordings: tuple[Recording, Recording],
    task: Task,
) -> Findings:
    """Judges each peak that lies where a leak would. A weak leak shows first as such a peak."""

    def wander_hz(peak: TrackedPeak) -> float:
        return peak.best.wander_hz + (compensation.wander_hz if compensation else 0.0)

    def is_at_zero(peak: TrackedPeak) -> bool:
        track = compensation.undone(peak.best.track) if compensation else peak.best.track
        reach = 1 / peak.target.tracker.width_hz, 1 / peak.best.duration_s + 3 * wander_hz(peak)
        return lies_at_zero(track, *recordings, reach)

    at_zero = [peak for peak in found.peaks if is_at_zero(peak)]
    leak = found.leak or (find_leak(*recordings, task.held()) if at_zero else None)
    kept = []
    for peak in found.peaks:
        is_reference = peak.target.reference is not None
        if peak not in at_zero:
            kept.append(peak)
        elif leak is None or (is_reference and not leak.is_sure):
            doubtful = leak or (not is_reference and wander_hz(peak) * peak.best.duration_s < 1)
            kept.append(replace(peak, warnings=(Fact(Code.LIKE_A_LEAK),) if doubtful else ()))
        elif _exceeds(peak, leak):
            kept.append(peak)
    return replace(found, peaks=kept, leak=leak if len(kept) < len(found.peaks) else found.leak)


def _exceeds(peak: TrackedPeak, leak: Leak) -> bool:
    """Tells whether a peak is higher than the leak can make it."""
    target = peak.target
    own_per_hz = target.spectrum.level(target.band) * target.spectrum.noise_per_hz
    # The secondary is scaled to unit power, and is taken to be flat.
    ratio = own_per_hz * target.tracker.channels.secondary.whole.rate_hz
    leaked_hz = abs(leak.gain) ** 2 * (1 / ratio if leak.source else ratio) * target.band.width_hz
    over = _OVER_LEAK_RESIDUE if leak.subtracted and target.reference else _OVER_LEAK
    return peak.best.snr_hz > over * leaked_hz


def _at_common_instants(
    found: list[TrackedPeak], row_s: float | None, task: Task
) -> list[TrackedPeak]:
    """Measures all over the same intervals, which the weakest unknown makes long enough."""
    unknowns = [each for each in found if not each.target.reference] or found
    intervals_s = min((each.rows_s(row_s) for each in unknowns), key=len, default=[])
    followed: dict[TrackedPeak, TrackedPeak] = {}
    for each in unknowns:
        task.stage(1 / (len(found) - len(followed)))
        followed[each] = each.through(intervals_s, or_as_found=True)
    # References have a row wherever an unknown has one.
    spans_s = sorted({r.interval_s for each in followed.values() for r in each.readings})
    for each in found:
        if each not in followed:
            task.stage(1 / (len(found) - len(followed)))
            followed[each] = each.through(spans_s)
    return [followed[each] for each in found if followed[each].readings]
