"""Whether the recordings would correlate if one of them, or both, were turned over.

That is what a converter above the downlink does, or I and Q swapped.
"""

from contextlib import suppress
from dataclasses import replace

from geoloc_gui.core.correlator.acquire import Acquired, acquire
from geoloc_gui.core.correlator.area import SIGMAS
from geoloc_gui.core.correlator.references import allowed, offsets
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.spectrum import Band, spectrum_of

_MOST_COST = 1.5e7  # of `Grid.cost`, for each of the three images
_WANDER_HZ, _MOST_TOLERANCE_HZ = 20.0, 300.0


def mirror_images(
    scene: Scene, target: Target, site: Site | None, references: list[tuple[Band, Site]]
) -> list[str]:
    """Which of "S", "D" and "both" would. A reference is tried in the unknown's place."""
    follower, role = target.follower, target.band.role
    if follower.area.carrier:
        return []  # a line is its own mirror image, and any two lines correlate
    lead, other, task = follower.copies.lead, follower.copies.other, follower.copies.task.held()
    turned = spectrum_of(role, lead.mirrored(), other, task)

    def correlates(turn_lead: bool, turn_other: bool) -> bool:
        band, place = references[0] if references else (target.band, site)
        if turn_lead:
            low_hz, high_hz = (2 * lead.centre_hz - hz for hz in (band.high_hz, band.low_hz))
            band = replace(band, low_hz=low_hz, high_hz=high_hz)
        both = turned if turn_lead else target.spectrum, other.mirrored() if turn_other else other
        with suppress(InputError):  # the image may lie outside the other recording
            image = Target.of(scene, *both, band, place, follower.false_alarm, task)
            if references:
                return bool(acquire([image], wide=False))
            return bool(image.search(quick=True, most_cost=_MOST_COST).detections)
        return False

    roles = {"D" if role == "S" else "S": (False, True), role: (True, False)}
    return [name for name, turns in roles.items() if correlates(*turns)] or ["both"] * correlates(
        True, True
    )


def both_are_mirrored(reference: Acquired) -> bool:
    """Two mirror images correlate, at what looks like a converter's error of just this size."""
    _, error_hz, track = offsets(reference)
    follower = reference.target.follower
    lead_hz, other_hz = track.lead_hz(0), track.other_hz(0) + error_hz
    upright = track.retuned(2 * (follower.copies.lead.centre_hz - lead_hz))
    left_hz = 2 * follower.copies.other.centre_hz - other_hz - upright.other_hz(0)
    tolerance_hz = min(SIGMAS * follower.area.sigmas[1] + _WANDER_HZ, _MOST_TOLERANCE_HZ)
    return bool(abs(error_hz) > allowed(reference)[1] and abs(left_hz) < tolerance_hz)
