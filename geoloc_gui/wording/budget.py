"""The error budget in words: each source's name, and what would shrink its share."""

from geoloc_gui.core.estimation.budget import HEIGHT_STEP_M
from geoloc_gui.core.estimation.fix import CandidateDetail, Share
from geoloc_gui.core.units import quantity

_WORTH_MENDING = 0.2  # of the variance
_MORE_ROWS = "More measurements spread in time, or a longer correlation, would cut the {} noise"
_TWO_SATELLITES = (
    "Measure through two satellites at once, or over a pass on the emitter's other side"
)
_LOW_SATELLITE = "Measure through a low satellite, which tells speed from position"
_SUSPECT = "Suspected mistake", "Put the mistake right, as the suspects say"

# By code: the name and the remedy, in which {} is the satellite.
_SOURCES = {
    "tdoa_noise": ("TDOA noise", _MORE_ROWS.format("TDOA")),
    "fdoa_noise": ("FDOA noise", _MORE_ROWS.format("FDOA")),
    "reference_noise": (
        "References' noise",
        "More measurements of the references, or references nearer the fix, would help",
    ),
    "curvature": ("Widening for a curved area", "Measure at another time or through another pair"),
    "orbit": (
        "Orbit of {}",
        "Measure reference emitters near the fix, at the same times, or load a fresher orbit "
        "for {}",
    ),
    "accelerations": (
        "Manoeuvres and unmodelled forces of {}",
        "Measure references, or range the satellite, at the same times as the emitter",
    ),
    "sunlight": (
        "Sunlight pressure on {}",
        "Measure references, or range the satellite, over a whole day",
    ),
    "known_manoeuvres": (
        "Known manoeuvres of {}",
        "Measure references after the manoeuvre, or load an orbit made after it",
    ),
    "ut1": ("Earth's rotation (UT1)", "Drop a recent IERS finals2000A file"),
    "transponder_delays": (
        "Transponder delays",
        "A test signal from K would reveal the transponder delays",
    ),
    "group_delays": (
        "Group delay across the transponders",
        "More references, at frequencies near the emitter's, would help",
    ),
    "site_delays": ("Ranging sites' delays", "Calibrate the ranging sites' own delays"),
    "oscillator_offsets": (
        "Oscillator offsets",
        "A test signal from K would reveal the oscillator offsets",
    ),
    "oscillator_drift": (
        "Oscillator drift",
        "Measure a reference at the same times as the emitter",
    ),
    "oscillator_wander": (
        "Oscillator wander",
        "Measure a reference in the same recordings as the emitter",
    ),
    "carrier": ("Unknown carrier", _TWO_SATELLITES),
    "carrier_drift": ("Carrier drift", _TWO_SATELLITES),
    "nominal_frequency": ("Nominal frequency", "Enter the frequency received through S"),
    "emitter_height": (
        "Emitter's height",
        "Drop a terrain tile of the area, or enter the emitter's height",
    ),
    "site_heights": (
        "Heights of K and the references",
        "Enter the heights of K and the references",
    ),
    "troposphere": ("Troposphere", "Measure when the satellites stand higher"),
    "ionosphere": ("Ionosphere", "Drop the day's IONEX map, or measure references near the fix"),
    "motion_fault": ("Emitter's motion", _LOW_SATELLITE),
    "course_changes": ("Changes of course and speed", _LOW_SATELLITE),
}


def source_name(share: Share) -> str:
    return _SOURCES.get(share.source, _SUSPECT)[0].format(share.label)


def budget_advice(detail: CandidateDetail) -> tuple[str, ...]:
    """Says what would help most: a line for each large share, and one if the height matters."""
    total = sum(each.rms_m**2 for each in detail.budget)
    advice = [
        f"{source_name(each)}: {each.rms_m**2 / total:.0%} of the variance. "
        f"{_SOURCES.get(each.source, _SUSPECT)[1].format(each.label)}."
        for each in detail.budget
        if each is detail.budget[0] or each.rms_m**2 >= _WORTH_MENDING * total
    ]
    if detail.exact_height_m is not None:
        advice.append(
            f"The ellipse takes the emitter's height, {detail.exact_height_m:g} m, as exact; "
            f"each {HEIGHT_STEP_M:g} m of error in it moves the fix "
            f"{quantity(detail.height_shift_m, 'm', 2)}. Leave it to the ground, or give its sigma."
        )
    return tuple(advice)
