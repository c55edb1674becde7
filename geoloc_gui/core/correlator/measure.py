"""Measures any number of signals in one unbroken pair of recordings, at common instants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from geoloc_gui.core.correlator import provenance
from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.receivers.acquisition import MOST_CONVERTER_HZ, acquire
from geoloc_gui.core.correlator.receivers.calibration import Calibration, calibrate
from geoloc_gui.core.correlator.receivers.leak import QUICK_SAMPLES, Leak, find_leak, lies_at_zero
from geoloc_gui.core.correlator.receivers.timing import mend_timing
from geoloc_gui.core.correlator.request import Reference, Request, Signal
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.correlator.rows import peaks_of
from geoloc_gui.core.correlator.search.detection import SearchResult
from geoloc_gui.core.correlator.search.passes import search
from geoloc_gui.core.correlator.target import Followed, Target
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.cancelling import Cancellation, cancel
from geoloc_gui.core.signal.channeliser import channelise
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.task import Task

_GUARD = 0.15  # of a band's width, to each side of its channel: the tuner's filter reaches so far
# A peak where a leak lies is the leak, unless it is so many times the leak's own strength. A
# reference is expected there, so it need only exceed what subtracting the leak may have left.
_OVER_LEAK, _OVER_LEAK_RESIDUE = 3.0, 0.03


@dataclass(frozen=True)
class Measurement:
    """`peaks[n]` are those of the n-th signal, strongest first. `notes` say what was done.

    The rest is for telling why a signal was not found: each one's target and last search of the
    area, and what was cancelled in the secondary channel.
    """

    peaks: tuple[tuple[Peak, ...], ...]
    notes: tuple[Fact, ...]
    warnings: tuple[Fact, ...]
    followed: dict[Peak, Followed]
    targets: list[Target]
    searches: dict[Target, SearchResult]
    traffic: Cancellation
    mirrored: bool


def measure(
    scene: Scene,
    via_s: Spectrum,
    via_d: Spectrum,
    signals: Sequence[Signal],
    request: Request = Request(),  # noqa: B008
    progress: Progress = unwatched,
) -> Measurement:
    """The signals' bands all lie in one recording, the primary channel.

    Of the request, only the settings are used, and not its band or references.
    """
    task = Task(progress)
    both = (via_s, via_d) if signals[0].band.role == "S" else (via_d, via_s)
    recordings, scene = (both[0].recording, both[1].recording), tuned(scene, via_s, signals[0].band)

    leak, (primary, secondary) = _without_leak(recordings, task)
    targets = _targets(
        scene, replace(both[0], recording=primary), secondary, signals, request, task
    )
    traffic = _cancelled_traffic(targets, secondary, request, task)
    targets = _in_channels(targets, traffic)
    calibration = calibrate(targets)
    finder = _Finder(request, calibration, recordings, leak, task)
    if calibration.mirrored or calibration.compensation:
        targets, followed = calibration.targets, finder.follow(calibration.targets)
    else:  # with no reference, the signals' own delays are all that can show a fault
        targets, followed, timing = mend_timing(calibration.targets, finder.follow)
        calibration = replace(calibration, timing=timing)

    if any(each.target.uses_traffic for each in followed) and len(signals) < 3:
        traffic = Cancellation(secondary)
    cancelled = provenance.cancelled(both[1].role, traffic.carriers)
    mended = provenance.mended(both, finder.leak, calibration)
    origin = partial(provenance.origin, both, request, cancelled, mended)
    peaks = peaks_of(followed, calibration, scene.signal.uplink_hz, origin)
    return Measurement(
        tuple(tuple(p for p, f in peaks.items() if f.target.signal is each) for each in signals),
        cancelled + mended,
        tuple(provenance.warnings(targets, followed, calibration)),
        peaks,
        targets,
        finder.searches,
        traffic,
        calibration.mirrored,
    )


def tuned(scene: Scene, via_s: Spectrum, band: Band) -> Scene:
    """Takes from any table of transponders those that relay this band."""
    return scene.tuned_to(band.centre_hz if band.role == "S" else via_s.recording.centre_hz)


def _without_leak(
    both: tuple[Recording, Recording], task: Task
) -> tuple[Leak | None, list[Recording]]:
    """A few samples tell whether there is a leak; all of them are needed to subtract it well."""
    leak = find_leak(*both, task, QUICK_SAMPLES) and find_leak(*both, task)
    if leak and leak.is_sure:
        return replace(leak, subtracted=True), leak.removed(*both)
    return None, [*both]


def _targets(
    scene: Scene,
    primary: Spectrum,
    secondary: Recording,
    signals: Sequence[Signal],
    request: Request,
    task: Task,
) -> list[Target]:
    """Cuts each signal's channel out of the primary, and finds what kind of signal it is."""
    uncut = [signal for signal in signals if signal.recording is None]
    edges_hz = [(each.band.low_hz, each.band.high_hz) for each in uncut]
    channels = iter(channelise(primary.recording, [_guarded(*each, 0.0) for each in edges_hz]))
    targets = []
    for signal in signals:
        site = signal.site if isinstance(signal, Reference) else request.site
        spectrum = replace(primary, recording=signal.recording or next(channels))
        if signal.recording:
            is_brief = signal.quick or signal.symbols
            spectrum = primary.remeasured(signal.recording, None if is_brief else task.held())
        targets.append(
            Target.of(scene, signal, spectrum, secondary, site, request.false_alarm, task)
        )
    return targets


def _guarded(low_hz: float, high_hz: float, margin_hz: float) -> tuple[float, float]:
    margin_hz += _GUARD * (high_hz - low_hz)
    return low_hz - margin_hz, high_hz + margin_hz


def _margin_hz(targets: list[Target]) -> float:
    """A reference can be found through a converter's error, which moves every band."""
    return MOST_CONVERTER_HZ * any(target.reference for target in targets)


def _cancelled_traffic(
    targets: list[Target], secondary: Recording, request: Request, task: Task
) -> Cancellation:
    if not request.cancel:
        return Cancellation(secondary)
    low_hz = min(target.expected_hz[0] for target in targets) - _margin_hz(targets)
    high_hz = max(target.expected_hz[1] for target in targets) + _margin_hz(targets)
    return cancel(secondary, low_hz, high_hz, lambda _: task.tick())


def _in_channels(targets: list[Target], traffic: Cancellation) -> list[Target]:
    """Gives each target its channel of the secondary.

    One that lies under a cancelled carrier keeps the channel with the carrier in it too, since
    that carrier may be the signal itself.
    """
    margin_hz, recorded = _margin_hz(targets), targets[0].tracker.channels.secondary
    bands_hz = [_guarded(*target.expected_hz, margin_hz) for target in targets]
    cut = []
    for target, (low_hz, high_hz), channel in zip(
        targets, bands_hz, channelise(traffic.recording, bands_hz), strict=True
    ):
        covered = any(low_hz < each.centre_hz < high_hz for each in traffic.carriers)
        uncancelled = channelise(recorded, [(low_hz, high_hz)])[0] if covered else None
        cut.append(replace(target.against(channel), uncancelled=uncancelled))
    return cut


class _Finder:
    """Finds the targets' peaks and follows them. It keeps the searches, and any leak it meets."""

    def __init__(
        self,
        request: Request,
        calibration: Calibration,
        recordings: tuple[Recording, Recording],
        leak: Leak | None,
        task: Task,
    ) -> None:
        self._request, self._calibration = request, calibration
        self._recordings, self._task = recordings, task
        self.leak = leak
        self.searches: dict[Target, SearchResult] = {}

    def follow(self, targets: list[Target]) -> list[Followed]:
        found: list[Followed] = []
        for done, target in enumerate(targets):
            self._task.stage(1 / (1.5 * len(targets) - done))
            found += filter(None, map(self._unless_leak, self._peaks(target, len(targets))))
        found = [each for each in found if not any(map(each.is_clearer_in, found))]
        return [] if self._calibration.mirrored else self._at_common_instants(found)

    def _peaks(self, target: Target, among: int) -> list[Followed]:
        if target.reference and not self._calibration.compensation:
            return []  # it was sought already, and far more widely
        if target.reference and (found := acquire(target)):
            return [found]
        # A reference that is not where its site says is sought as an unknown is.
        used, result = search(target.anywhere(), self._request.thorough, among)
        self.searches[target] = result
        is_one_site = target.reference or self._request.site
        detections = result.detections[: 1 if is_one_site else None]
        return [Followed(used, each, tuple(result.detections)) for each in detections]

    def _unless_leak(self, found: Followed) -> Followed | None:
        tracker, reading = found.target.tracker, found.detection.reading
        track, wander_hz = reading.track, reading.wander_hz
        if compensation := self._calibration.compensation:
            track, wander_hz = compensation.undone(track), wander_hz + compensation.wander_hz
        reach = 1 / tracker.width_hz, 1 / reading.duration_s + 3 * wander_hz
        if not lies_at_zero(track, *self._recordings, reach):
            return found
        leak = self.leak or find_leak(*self._recordings, self._task.held())
        is_reference = found.target.reference is not None
        if leak is None or (is_reference and not leak.is_sure):
            doubtful = leak or (not is_reference and wander_hz * reading.duration_s < 1)
            return replace(found, warnings=(Fact(Code.LIKE_A_LEAK),) * bool(doubtful))
        over = _OVER_LEAK_RESIDUE if leak.subtracted and is_reference else _OVER_LEAK
        if reading.snr_hz > over * found.target.leaked_snr_hz(abs(leak.gain) ** 2, leak.source):
            return found
        self.leak = leak
        return None

    def _at_common_instants(self, found: list[Followed]) -> list[Followed]:
        """Measures all over the same intervals, which the weakest unknown makes long enough."""
        unknowns = [each for each in found if not each.target.reference] or found
        if not unknowns:
            return []
        grids = [each.rows_s(self._request.row_s) for each in unknowns]
        intervals, followed = min(grids, key=len), {}
        for done, each in enumerate(unknowns):
            self._task.stage(1 / (len(found) - done))
            followed[each] = each.through(intervals, or_as_found=True)
        # References have a row wherever an unknown has one.
        spans = sorted({r.interval_s for each in followed.values() for r in each.readings})
        for each in found:
            if each not in followed:
                self._task.stage(1 / (len(found) - len(followed)))
                followed[each] = each.through(spans)
        return [followed[each] for each in found if followed[each].readings]
