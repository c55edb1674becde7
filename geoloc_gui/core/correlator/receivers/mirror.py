"""Tests whether the recordings would correlate if one of them, or both, were turned over.

That is what a converter above the downlink does, or I and Q swapped.
"""

from contextlib import suppress

from geoloc_gui.core.correlator.area import SIGMAS
from geoloc_gui.core.correlator.receivers.acquisition import acquire, allowed, offsets
from geoloc_gui.core.correlator.request import Request, Signal
from geoloc_gui.core.correlator.search.passes import short_search
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum, spectrum_of

_MOST_COST = 1.5e7  # of `Grid.cost`, for each of the three images
_WANDER_HZ, _MOST_TOLERANCE_HZ = 20.0, 300.0


def mirror_images(
    scene: Scene, primary: Spectrum, secondary: Recording, target: Target, request: Request
) -> list[str]:
    """Returns which of "S", "D" and "both" would. A reference is tried in the unknown's place."""
    tracker, role = target.tracker, target.band.role
    if tracker.area.unmodulated:
        return []  # a line is its own mirror image, and any two lines correlate
    task, centre_hz = tracker.channels.task.held(), primary.recording.centre_hz
    turned = spectrum_of(role, primary.recording.mirrored(), secondary, task)
    reference = next(iter(request.references), None)

    def correlates(turn_primary: bool, turn_secondary: bool) -> bool:
        band, site = (reference.band, reference.site) if reference else (target.band, request.site)
        if turn_primary:
            band = Band(role, 2 * centre_hz - band.high_hz, 2 * centre_hz - band.low_hz)
        own = turned if turn_primary else primary
        other = secondary.mirrored() if turn_secondary else secondary
        with suppress(InputError):  # the image may lie outside the secondary
            image = Target.of(scene, Signal(band), own, other, site, tracker.false_alarm / 2, task)
            return bool(
                acquire(image)
                if reference
                else short_search(image, most_cost=_MOST_COST).detections
            )
        return False

    roles = {"D" if role == "S" else "S": (False, True), role: (True, False)}
    either: list[str] = [name for name, turns in roles.items() if correlates(*turns)]
    return either or ["both"] * correlates(True, True)


def both_are_mirrored(reference: TrackedPeak) -> bool:
    """Tells whether a converter's apparent error is just what two mirror images would give."""
    _, error_hz, track = offsets(reference)
    tracker = reference.target.tracker
    primary_hz, secondary_hz = track.primary_hz(0), track.secondary_hz(0) + error_hz
    upright = track.retuned(2 * (tracker.channels.primary.whole.centre_hz - primary_hz))
    left_hz = (
        2 * tracker.channels.secondary.whole.centre_hz - secondary_hz - upright.secondary_hz(0)
    )
    tolerance_hz = min(SIGMAS * tracker.area.sigmas[1] + _WANDER_HZ, _MOST_TOLERANCE_HZ)
    return bool(abs(error_hz) > allowed(reference)[1] and abs(left_hz) < tolerance_hz)
