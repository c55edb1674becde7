"""A transponder's shift from what its frequency plan prints."""

from typing import Any

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.setup.keys import PLAN

_SAME_HZ = 0.5


def shift_between_hz(uplink_hz: float, downlink_hz: float, inverts: bool) -> float:
    return round(downlink_hz + uplink_hz if inverts else downlink_hz - uplink_hz, 3)


def shift_by_oscillator_hz(oscillator_hz: float, inverts: bool) -> float:
    """The downlink is the uplink less the oscillator or, if it inverts, the other way round."""
    return oscillator_hz if inverts else -oscillator_hz


def with_shift(entry: dict[str, Any]) -> dict[str, Any]:
    """A satellite's entry with its plan turned into `shift_hz`. All that it gives must agree."""
    uplink_hz, downlink_hz, oscillator_hz = map(entry.get, PLAN)
    inverts = entry.get("inverts", False)
    shifts_hz = {"shift_hz": entry["shift_hz"]} if "shift_hz" in entry else {}
    if uplink_hz and downlink_hz:
        shifts_hz["uplink_hz with downlink_hz"] = shift_between_hz(uplink_hz, downlink_hz, inverts)
    elif downlink_hz and not oscillator_hz:
        raise InputError("[[satellite]] has downlink_hz and lacks uplink_hz", "Add it")
    elif uplink_hz and not oscillator_hz:
        raise InputError(
            "[[satellite]] has uplink_hz and lacks downlink_hz",
            "Add it; the emitter's own frequency goes under [signal]",
        )
    if oscillator_hz:
        upwards = any(abs(each - oscillator_hz) < _SAME_HZ for each in shifts_hz.values())
        shifts_hz["oscillator_hz"] = shift_by_oscillator_hz(oscillator_hz, inverts or upwards)
    if not shifts_hz:
        return entry
    if max(shifts_hz.values()) - min(shifts_hz.values()) > _SAME_HZ:
        given = " and ".join(f"{quantity(hz, 'Hz', 10)} by {key}" for key, hz in shifts_hz.items())
        raise InputError(f"The transponder's shift is {given}", "Keep the one that is right")
    kept = {key: value for key, value in entry.items() if key not in PLAN}
    return kept | {"shift_hz": next(iter(shifts_hz.values()))}
