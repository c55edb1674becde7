"""Suspects and unchecked mistakes in the operator's terms."""

import math
from collections.abc import Sequence

from geoloc_gui.core.estimation.fix import Cause, Suspect, Unchecked
from geoloc_gui.core.units import position, quantity
from geoloc_gui.wording.grammar import counted, first_few, listed

_MEASURED_SIGMAS = 2.0  # a size under so many sigmas is not quoted
_CLOSE = 0.1  # of the likeliest suspect's probability
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")

# What could be wrong, in which {of} names the subject, and what would check it.
_UNCHECKED = {
    Cause.TDOA_SIGN: (
        "The TDOAs{of} would fit as well with the other sign",
        "Check that they are S minus D, or measure again later",
    ),
    Cause.FDOA_SIGN: (
        "The FDOAs{of} would fit as well with the other sign",
        "Check that they are S minus D, or measure again later",
    ),
    Cause.UNITS: (
        "The TDOAs{of} would fit as well if 1,000 times larger",
        "Check their unit, or measure again later",
    ),
    Cause.CLOCK: (
        "An error in the time stamps{of} would not show",
        "Check the clock against UTC, or measure a reference in the same recordings",
    ),
    Cause.STATION_POSITION: (
        "An error in K's position would not show",
        "Check it on a map, or measure a reference",
    ),
    Cause.REFERENCE_POSITION: (
        "An error in the position{of} would not show",
        "Check it on a map, or measure one more reference",
    ),
    Cause.TRANSPONDER: (
        "Another delay or oscillator in the transponder{of} would not show",
        "Measure a reference on the same transponder",
    ),
    Cause.FREQUENCY: (
        "It would not show if the frequencies{of} were nominal",
        "Enter them as measured",
    ),
    Cause.ORBIT: (
        "It would not show if the orbit{of} were tens of kilometres off",
        "Measure references, or load a newer orbit",
    ),
    Cause.SAMPLE_RATE: (
        "A difference between the receivers' sample clocks would not show",
        "Lock both to one reference, or measure references on either side of the carrier",
    ),
    Cause.MOTION: (
        "Slow motion{of}, as of a ship, would not show",
        "Measure over a longer time or through a low satellite",
    ),
}


def unchecked_text(unchecked: Unchecked) -> str:
    subjects = unchecked.values.get("subjects", (unchecked.subject,))
    of = f" of {first_few(subjects, 4)}" if all(subjects) else ""
    risk, check = _UNCHECKED[unchecked.cause]
    return f"{risk.format(of=of)}. {check}."


def suspect_text(suspect: Suspect, every: Sequence[Suspect] = ()) -> str:
    """Says what was found. `every` suspect of the fix shows which cannot be told apart."""
    found, advice = _finding(suspect)
    twins = [
        each.subject
        for each in every
        if each.cause is suspect.cause is Cause.REFERENCE_POSITION
        and each.subject != suspect.subject
        and _CLOSE < each.probability / suspect.probability < 1 / _CLOSE
        and each.probability + suspect.probability <= 1
    ]
    if twins:
        found += f"; or {listed(twins, 'or')} is, as they cannot be told apart"
    return f"{found}. {advice}."


def _duration(seconds: float) -> str:
    if seconds % 1800 == 0:
        return "an hour" if seconds == 3600 else f"{seconds / 3600:g} hours"
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{seconds:.2f} s"


def _displacement(suspect: Suspect) -> str:
    east_m, north_m, sigma_m = (suspect.values[key] for key in ("east_m", "north_m", "sigma_m"))
    if (distance_m := math.hypot(east_m, north_m)) < _MEASURED_SIGMAS * sigma_m:
        return "misplaced"
    point = _POINTS[round(math.atan2(east_m, north_m) / (math.pi / 4)) % 8]
    return f"to stand about {quantity(distance_m, 'm', 2)} {point} of its stated position"


def _finding(suspect: Suspect) -> tuple[str, str]:
    name, values = suspect.subject, suspect.values
    of = f" of {name}" if name else ""
    match suspect.cause:
        case Cause.TDOA_SIGN:
            what = "TDOAs and FDOAs" if values["fdoa_too"] else "TDOAs"
            return f"The {what}{of} look to have the wrong sign", "They must be S minus D"
        case Cause.FDOA_SIGN if values["form"] == "columns":
            return f"The two frequencies{of} look swapped", "The one through S comes first"
        case Cause.FDOA_SIGN:
            return f"The FDOAs{of} look to have the wrong sign", "They must be S minus D"
        case Cause.UNITS:
            way = "small" if values["factor"] > 1 else "large"
            times = max(values["factor"], 1 / values["factor"])
            return (
                f"The {values['reading']}s{of} look {times:,.0f} times too {way}",
                "Check their unit",
            )
        case Cause.CLOCK:
            late_s = values["late_s"]
            size = f"{_duration(abs(late_s))} {'late' if late_s > 0 else 'early'}"
            size = size if abs(late_s) > _MEASURED_SIGMAS * values["sigma_s"] else "wrong"
            return f"The clock{of} looks {size}", "Check that the time stamps are in UTC"
        case Cause.STATION_POSITION if place := values.get("place_deg"):
            return (
                f"K looks to stand at {position(place[0], place[1], 3)}",
                "Check the signs and the order of its coordinates",
            )
        case Cause.STATION_POSITION:
            return f"K looks {_displacement(suspect)}", "Check the monitoring station's position"
        case Cause.REFERENCE_POSITION:
            return (
                f"The reference {name} looks {_displacement(suspect)}",
                "Check its position, and that the carrier measured was its own",
            )
        case Cause.TRANSPONDER:
            sizes = [
                f"{quantity(values[key], unit, 2)} in {what}"
                for key, unit, what in (("delay_s", "s", "delay"), ("shift_hz", "Hz", "frequency"))
                if values[key]
            ]
            differs = f", which differs by {listed(sizes)}" if sizes else ""
            return (
                f"{name} looks to pass through another transponder{differs}",
                "The emitter and its references must share one",
            )
        case Cause.FREQUENCY:
            high_hz = values["high_hz"]
            size = f", and {quantity(abs(high_hz), 'Hz', 2)} too {'high' if high_hz > 0 else 'low'}"
            size *= abs(high_hz) > _MEASURED_SIGMAS * values["sigma_hz"]
            return f"The frequencies{of} look nominal{size}", "Enter them as measured"
        case Cause.SATELLITE if values.get("swapped"):
            return "S and D look swapped", "Check which satellite each receiver heard"
        case Cause.SATELLITE:
            heard = values.get("other_label") or "a neighbour whose orbit is not loaded"
            return (
                f"The measurements fit {heard} better than {values['label']}",
                "Check where the dish points",
            )
        case Cause.ORBIT:
            return (
                f"{values['label']} looks far off its orbit, as after a manoeuvre",
                "Load a newer orbit, and check that this is the satellite that was heard",
            )
        case Cause.SAMPLE_RATE:
            return (
                f"The receivers' sample clocks look {1e6 * values['rate_error']:.2g} ppm apart",
                "Lock both to one reference, or correlate the recordings here, which measures that",
            )
        case Cause.MOTION:
            measured = values["speed_m_s"] > _MEASURED_SIGMAS * values["sigma_m_s"]
            speed = f", at about {_speed(values['speed_m_s'])}" * measured
            vehicle = "an aircraft" if values["flies"] else "a ship"
            return (
                f"{name} looks to move, like {vehicle}{speed}",
                "Measure through a low satellite, which tells speed from position",
            )
    return (
        f"{name} looks like two emitters: {values['rows']} of its "
        f"{counted(values['of'], 'measurement')} fit another place",
        "Give each emitter a name of its own",
    )


def _speed(speed_m_s: float) -> str:
    return f"{speed_m_s:.2g} m/s" if speed_m_s < 10 else f"{speed_m_s:,.0f} m/s"


def remedy_label(suspect: Suspect) -> str:
    """Returns the words on the button that applies a suspect's remedy."""
    name, values = suspect.subject, suspect.values
    match suspect.cause:
        case Cause.TDOA_SIGN:
            return "Change both signs" if values["fdoa_too"] else "Change the TDOAs' sign"
        case Cause.FDOA_SIGN:
            return (
                "Swap the frequencies" if values["form"] == "columns" else "Change the FDOAs' sign"
            )
        case Cause.UNITS:
            return "Correct the unit"
        case Cause.CLOCK:
            way = "back" if values["late_s"] > 0 else "forward"
            return f"Set the times {way} by {_duration(abs(values['late_s']))}"
        case Cause.STATION_POSITION:
            return "Move K there"
        case Cause.REFERENCE_POSITION:
            return f"Stop using {name} as a reference"
        case Cause.TRANSPONDER:
            return "Take the difference out"
        case Cause.FREQUENCY:
            return "Keep only the FDOAs"
        case Cause.SATELLITE:
            return "Swap S and D" if values.get("swapped") else f"Use {values['other_label']}"
        case Cause.MOTION:
            return "It is an aircraft" if values["flies"] else "It is a ship"
    return f"Name the second {values['name']}"
