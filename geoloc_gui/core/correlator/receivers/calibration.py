"""Uses the references to make the two receivers agree, so that only the geometry is left."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.correlator.receivers.acquisition import (
    NEAR_S,
    acquire,
    allowed,
    offsets,
    search_widely,
)
from geoloc_gui.core.correlator.receivers.compensation import Compensation, compensation_from
from geoloc_gui.core.correlator.receivers.mirror import both_are_mirrored
from geoloc_gui.core.correlator.receivers.timing import MOST_PILOTS, Timing, mend_timing
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.tracked_peak import Findings, TrackedPeak
from geoloc_gui.core.model.scene import Scene


@dataclass(frozen=True)
class Calibration:
    """The targets with all that was found taken out. `compensation` is None with no reference.

    `primary_late_s` is by how much the primary's clock was put back. If `mirrored`, both
    recordings are upside down, and nothing can be measured.
    """

    targets: list[Target]
    timing: Timing = Timing()  # noqa: RUF009
    compensation: Compensation | None = None
    primary_late_s: float = 0.0
    mirrored: bool = False


def calibrate(targets: list[Target]) -> Calibration:
    first = _first_reference(targets)
    if first is None or both_are_mirrored(first):
        return Calibration(targets, mirrored=first is not None)
    # The clock that is known less well is the one at fault, and the primary's sets the geometry.
    channels, late_s = first.target.tracker.channels, offsets(first)[0]
    is_coarser = channels.primary.start_step_s > channels.secondary.start_step_s
    late_s *= is_coarser and abs(late_s) > allowed(first)[0]
    targets = [target.earlier(late_s) for target in targets] if late_s else targets

    def follow(mended: list[Target]) -> Findings:
        return Findings(_pilots(mended, first if mended is targets and not late_s else None))

    mended, pilots, timing = mend_timing(targets, follow)
    if not pilots.peaks:
        return Calibration(targets, primary_late_s=late_s)
    compensation = compensation_from(_best(pilots.peaks), separate_clocks=bool(timing.slow))
    return Calibration(
        [_compensated(t, compensation) for t in mended], timing, compensation, late_s
    )


def _first_reference(targets: list[Target]) -> TrackedPeak | None:
    """Returns any that is where the setup expects it, or else the first that is found elsewhere."""
    references = [target for target in targets if target.reference]
    found = (search(target) for search in (acquire, search_widely) for target in references)
    return next(filter(None, found), None)


def _pilots(targets: list[Target], first: TrackedPeak | None) -> list[TrackedPeak]:
    """Follows a few references through the whole overlap."""
    if (first := first or _first_reference(targets)) is None:
        return []
    pilots = [first]
    for target in targets:
        if target.reference and target.signal is not first.target.signal:
            pilots += filter(None, [acquire(target, offsets(first)[:2])])
        if len(pilots) == MOST_PILOTS:
            break
    return [
        each.through(each.rows_s(None)) if each.target.is_continuous else each for each in pilots
    ]


def _best(pilots: list[TrackedPeak]) -> TrackedPeak:
    """Returns the strongest of those that agree with most, as a site may be wrong."""
    late_s = np.array([offsets(each)[0] for each in pilots])
    agreeing = (np.abs(late_s - late_s[:, None]) < NEAR_S / 10).sum(axis=1)
    return max(pilots, key=lambda p: (agreeing[pilots.index(p)] > 1, p.detection.reading.snr_hz))


def _compensated(target: Target, compensation: Compensation) -> Target:
    target = target.mended(lambda side, each: compensation.applied(each) if side else each)
    area = target.tracker.area
    area = replace(area, scene=_without_transponder_errors(area.scene), compensated=True)
    tracker = replace(target.tracker, area=area, reference_hz=compensation.snr_hz)
    return replace(target, tracker=tracker)


def _without_transponder_errors(scene: Scene) -> Scene:
    """With a reference's errors taken out, the transponders' no longer widen the search."""
    setup = scene.setup
    satellites = tuple(
        replace(each, shift_sigma_hz=0.0, shift_drift_hz=0.0, delay_sigma_s=0.0)
        for each in setup.satellites
    )
    signal = replace(setup.signal, fdoa_sigma_hz=1.0)
    return replace(scene, setup=replace(setup, satellites=satellites, signal=signal))
