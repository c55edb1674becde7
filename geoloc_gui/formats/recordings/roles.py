"""Which of two recordings came through S and which through D, and what the setup adds to each."""

import re
from contextlib import suppress
from dataclasses import replace

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings.stored import WRAP_HZ, Stored

_DOPPLER_HZ = 3e6  # more than any satellite adds
_TRANSPONDER_HZ = 72e6  # a wide one: the centre lies within this of the signal


def in_order(scene: Scene, found: list[Stored]) -> tuple[Stored | None, Stored | None]:
    """A guess at which is S and which D: by the transponders' shifts, else by the files' names."""
    first, second = [*found, None][:2]
    hints = [named_role(each) if each else 0 for each in (first, second)]
    swapped = hints[0] > hints[1]
    if first and second and first.centre_hz and second.centre_hz:
        with suppress(InputError):  # the pair may not be chosen yet
            kept, other = uplink_gap_hz(scene, first, second), uplink_gap_hz(scene, second, first)
            reach_hz = _DOPPLER_HZ + (first.rate_hz or 0) + (second.rate_hz or 0)
            if (kept < reach_hz) != (other < reach_hz):  # if neither fits, a fact is missing
                swapped = other < kept
    via_s, via_d = (second, first) if swapped else (first, second)
    return via_s and with_setup(scene, "S", via_s), via_d and with_setup(scene, "D", via_d)


def with_setup(scene: Scene, role: str, stored: Stored) -> Stored:
    """Completes a centre that the file could not hold, from what the setup says of S or D."""
    try:
        satellite = scene.satellite(scene.role_id(role))
    except InputError:  # the pair may not be chosen yet
        return stored
    own_hz, uplink_hz = stored.pieces[0].centre_hz, scene.setup.signal.uplink_hz
    if own_hz is None:
        return stored
    if stored.centre_hz is None and satellite.receiver_lo_hz and not satellite.receiver_inverts:
        return replace(stored, centre_hz=satellite.receiver_lo_hz + own_hz)  # below the oscillator
    if not stored.centre_wraps or not uplink_hz:
        return stored
    downlink_hz = satellite.spectrum_sign * uplink_hz + satellite.shift_hz
    unwrapped_hz = own_hz + round((downlink_hz - own_hz) / WRAP_HZ) * WRAP_HZ
    off_hz = abs(unwrapped_hz - downlink_hz)
    reach_hz = _TRANSPONDER_HZ + (stored.rate_hz or 0) / 2
    if off_hz < min(reach_hz, abs(satellite.downlink_hz(own_hz) - downlink_hz)):
        return stored.retuned(unwrapped_hz).warned(
            f"Its header holds only 32 bits of the centre, {own_hz:,.0f} Hz",
            f"It is taken as {unwrapped_hz:,.0f} Hz, which fits the setup's uplink",
        )
    return stored


def named_role(stored: Stored) -> int:
    """Returns −1 for a name like `via-s`, 1 for one like `via-d`, and else 0."""
    words = re.split(r"[\W_]", stored.path.stem.lower())
    return ("d" in words) - ("s" in words)


def uplink_gap_hz(scene: Scene, via_s: Stored, via_d: Stored) -> float:
    """How far apart the two centres lie on the uplink, if these are through S and through D."""
    scene = scene.tuned_to(with_setup(scene, "S", via_s).centre_hz or 0.0)

    def uplink_hz(role: str, stored: Stored) -> float:
        satellite = scene.satellite(scene.role_id(role))
        centre_hz = with_setup(scene, role, stored).centre_hz or 0.0
        return abs(satellite.downlink_hz(centre_hz) - satellite.shift_hz)

    return abs(uplink_hz("S", via_s) - uplink_hz("D", via_d))
