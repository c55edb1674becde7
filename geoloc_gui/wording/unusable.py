"""Why a row cannot be used, and what to do about it."""

from dataclasses import replace

from geoloc_gui.core.estimation.fix import LeftOut
from geoloc_gui.core.model.rows import Unusable
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.units import quantity

# By code: the cause, and the remedy that serves where nothing likelier is guessed.
_FAULTS = {
    "input": ("{problem.cause}", "{problem.remedy}"),
    "no_orbit": ("{cause}", "Check the time, or load an orbit for it"),
    "no_emitter": ("The measurement has no emitter", "Name it: those of one name make one fix"),
    "no_time": ("The measurement has no time_utc", "Give the time of arrival through S"),
    "no_value": ("The measurement has no value", "Give tdoa_s, the frequencies, or both"),
    "not_finite": ("The measurement holds a number that is not finite", "Correct or clear it"),
    "half_a_site": ("The reference has no {missing}", "Give both coordinates, or neither"),
    "one_satellite": ("S and D are the same satellite, {id}", "Choose two different ones"),
    "past_limit": (
        "{column} is {value:.12g}, outside {low:g} to {high:g}",
        "Check its unit and sign",
    ),
    "fdoa_disagrees": (
        "The FDOA in fdoa_hz is {apart_hz:,.6g} Hz away from freq_s_hz minus freq_d_hz",
        "Clear whichever of fdoa_hz and freq_d_hz is wrong",
    ),
    "fdoa_alone": (
        "An FDOA alone needs the uplink frequency",
        "Give uplink_hz in the setup, or the frequency through S beside the FDOA",
    ),
    "mixed_ranging": (
        "round_trip_s stands beside a TDOA or a frequency",
        "Give the ranging a line of its own",
    ),
    "unplaced_ranging": (
        "round_trip_s needs the place that it was measured from",
        "Give ref_lat_deg and ref_lon_deg, which may be K's",
    ),
    "unseen": (
        "{label} stands at {elevation_deg:.1f}° from {who}, below the {mask_deg:g}° elevation mask",
        "Check the time (UTC), the satellite and the position of {who}",
    ),
    "impossible_range": (
        "The round trip is {given_ms:,.3f} ms, but the orbit gives {expected_ms:,.1f} ms",
        "Check the time, the satellite and the site",
    ),
    "impossible_tdoa": (
        "The TDOA of {given_us:,.1f} µs is impossible: this geometry allows {low_us:,.1f} to "
        "{high_us:,.1f} µs",
        "Check its unit and sign (S minus D), the time, and that S and D are not swapped",
    ),
    "impossible_fdoa": (
        "The FDOA of {net_hz:,.2f} Hz, less the shifts, is impossible: this geometry allows "
        "{low_hz:,.2f} to {high_hz:,.2f} Hz",
        "Check the unit, each transponder's shift_hz, and that S and D are not swapped",
    ),
    "no_uplink": (
        "The frequency through {label} leaves no uplink frequency once its shift of {shift} is "
        "taken out",
        "Check the frequency's unit, and the transponder's shift_hz and inverts",
    ),
    "outside_bands": ("{implies}, in no satellite band", ""),
    "below_downlink": ("{implies}, below its downlink", ""),
    "not_as_stated": ("{implies}, far from the setup's {stated}", ""),
    "outlier": (
        "The other measurements contradict this one, so it is left out as an outlier",
        "Check its time and values",
    ),
}
_UNSIGNED = (
    "It would fit if the shift_hz of {label}, {shift}, had the other sign: the shift is added to "
    "the uplink, so it is negative where the downlink lies lower"
)
_TOO_LARGE = "It would fit if {} times smaller, as when {} are read as seconds"
_GUESSES = {
    "its_own": "Most other measurements are possible, so check its own values, the unit and "
    "the time",
    "swapped": "The opposite sign would fit: it is S minus D, so S and D may be swapped",
    "one_way": "It would fit as one way: give the time there and back",
    "milliseconds": _TOO_LARGE.format("1,000", "milliseconds"),
    "microseconds": _TOO_LARGE.format("a million", "microseconds"),
    "nanoseconds": _TOO_LARGE.format("a billion", "nanoseconds"),
    "unstated_shift": "The setup states no shift for {unstated}: give its shift_hz",
    "unsigned_shift": _UNSIGNED,
    "unsigned_shifts": f"{_UNSIGNED}. The same goes for the other satellite's",
    "converter": "If they were read behind a block converter, give its oscillator as "
    "receiver_lo_hz (and receiver_inverts in C band)",
    "other_oscillator": "It would fit if receiver_lo_hz were {oscillator}",
}
_DIGITS = {"shift": 9, "uplink": 3, "stated": 4, "oscillator": 4}  # of frequencies


def problem_of(why: Unusable) -> Problem:
    """Puts a row's fault into words, with no file or line."""
    values = dict(why.values)
    for name, digits in _DIGITS.items():
        if frequency_hz := values.get(f"{name}_hz"):
            values[name] = quantity(frequency_hz, "Hz", digits)
    values.setdefault("shift", "0 Hz")
    values["unstated"] = " or ".join(values.get("unstated", ()))
    values["who"] = "the reference" if values.get("from_reference") else "K"
    values["implies"] = (
        f"The frequencies through {values.get('label')} imply an uplink at {values.get('uplink')}"
    )
    cause, remedy = _FAULTS[why.code]
    return Problem(cause.format_map(values), _GUESSES.get(why.guess, remedy).format_map(values))


def located_problem(left_out: LeftOut) -> Problem:
    return replace(problem_of(left_out.why), file=left_out.file, line=left_out.line)
