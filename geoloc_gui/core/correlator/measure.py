"""Measures any number of signals in one unbroken pair of recordings, at common instants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from geoloc_gui.core.correlator import provenance
from geoloc_gui.core.correlator.finding import find_peaks
from geoloc_gui.core.correlator.receivers.acquisition import MOST_CONVERTER_HZ
from geoloc_gui.core.correlator.receivers.calibration import calibrate
from geoloc_gui.core.correlator.receivers.leak import without_leak
from geoloc_gui.core.correlator.receivers.timing import mend_timing
from geoloc_gui.core.correlator.request import Reference, Request, Signal
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.correlator.rows import peaks_of
from geoloc_gui.core.correlator.search.detection import SearchResult
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.tracked_peak import Findings, TrackedPeak
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.cancelling import Cancellation, cancel
from geoloc_gui.core.signal.channeliser import channelise
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.task import Task

_GUARD = 0.15  # of a band's width, to each side of its channel: the tuner's filter reaches so far


@dataclass(frozen=True)
class Measurement:
    """`peaks[n]` are those of the n-th signal, strongest first. `notes` say what was done.

    The rest is for telling why a signal was not found: each one's target and last search of the
    area, and what was cancelled in the secondary channel.
    """

    peaks: tuple[tuple[Peak, ...], ...]
    notes: tuple[Fact, ...]
    warnings: tuple[Fact, ...]
    followed: dict[Peak, TrackedPeak]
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
    """Runs the correlator's stages, for one band as for a whole survey.

    The signals' bands all lie in one recording, the primary channel. Of the request, only the
    settings are used, and not its band or references.
    """
    task = Task(progress)
    both = (via_s, via_d) if signals[0].band.role == "S" else (via_d, via_s)
    recordings, scene = (both[0].recording, both[1].recording), tuned(scene, via_s, signals[0].band)

    leak, primary, secondary = without_leak(*recordings, task)
    targets = _targets(
        scene, replace(both[0], recording=primary), secondary, signals, request, task
    )
    traffic = _cancelled_traffic(targets, secondary, request, task)
    targets = _in_channels(targets, traffic)
    calibration = calibrate(targets)

    def find(targets: list[Target]) -> Findings:
        return find_peaks(targets, request, calibration.compensation, recordings, leak, task)

    if calibration.mirrored or calibration.compensation:
        targets, found = calibration.targets, find(calibration.targets)
    else:  # with no reference, the signals' own delays are all that can show a fault
        targets, found, timing = mend_timing(calibration.targets, find)
        calibration = replace(calibration, timing=timing)
    followed = [] if calibration.mirrored else found.peaks

    if any(each.target.uses_traffic for each in followed) and len(signals) < 3:
        traffic = Cancellation(secondary)
    cancelled = provenance.cancelled(both[1].role, traffic.carriers)
    mended = provenance.mended(both, found.leak, calibration)
    origin = partial(provenance.origin, both, request, cancelled, mended)
    peaks = peaks_of(followed, calibration, scene.signal.uplink_hz, origin)
    return Measurement(
        tuple(tuple(p for p, f in peaks.items() if f.target.signal is each) for each in signals),
        cancelled + mended,
        tuple(provenance.warnings(targets, followed, calibration)),
        peaks,
        targets,
        found.searches,
        traffic,
        calibration.mirrored,
    )


def tuned(scene: Scene, via_s: Spectrum, band: Band) -> Scene:
    """Takes from any table of transponders those that relay this band."""
    return scene.tuned_to(band.centre_hz if band.role == "S" else via_s.recording.centre_hz)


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
        if signal.recording and not signal.symbols:
            spectrum = primary.remeasured(signal.recording, None if signal.quick else task.held())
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
