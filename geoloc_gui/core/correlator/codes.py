"""The codes of the `Fact`s that the correlator reports. Cases store them, so keep their text.

Beside each is what its `value` holds, then its `more`. `role` is the recording that it concerns.
"""

from enum import StrEnum


class Code(StrEnum):
    # What was done
    CANCELLED = "cancelled"  # dB gained; symbol rate. The subject is the modulation.
    NOTHING_BENEATH = "nothing_beneath"  # symbol rate; whether the search was thorough
    BURSTS = "bursts"  # the share of the time that they are on
    SWEEP = "sweep"  # hertz swept
    SEGMENTS = "segments"  # pairs of segments used; pairs tried
    PHASE_TRACKED = "phase_tracked"  # RMS wander in hertz

    # What was mended
    LEAK = "leak"  # dB; whether it was subtracted, and any time it moved. It entered the role.
    SAMPLE_CLOCK = "sample_clock"  # the fraction by which this one is slower; its sigma
    LOST_SAMPLES = "lost_samples"  # how many; seconds into the recording, and seconds left out
    CLOCK_OFFSET = "clock_offset"  # seconds that D reads later. The role's time is kept.
    CONVERTER = "converter"  # hertz too high

    # Warnings
    REFERENCE_MISSING = "reference_missing"
    REFERENCE_ELSEWHERE = "reference_elsewhere"
    PHASE_LOST = "phase_lost"  # seconds
    PLACE_OR_CLOCK = "place_or_clock"
    WHICH_CLOCK = "which_clock"
    STEP_OR_EMITTER = "step_or_emitter"
    TUNER_UNCHECKED = "tuner_unchecked"
    COARSE_START = "coarse_start"  # the step in seconds. The subject names the one, if not both.
    FAR_UPLINK = "far_uplink"  # implied hertz; stated hertz
    REPEATS = "repeats"  # seconds; hertz
    STEADY_SWEEP = "steady_sweep"  # seconds; hertz
    WANDER = "wander"  # hertz; whether a reference was used
    UNMODULATED = "unmodulated"
    LIKE_A_LEAK = "like_a_leak"
    NOT_THROUGH_D = "not_through_d"
    CANCELLED_CARRIER = "cancelled_carrier"  # symbol rate; whether what lies beneath was found

    # A survey's warnings
    PLAN_ELSEWHERE = "plan_elsewhere"
    PLAN_OFFSET = "plan_offset"  # hertz by which all carriers lie above the plan
    SITE_UNKNOWN = "site_unknown"  # the subject is the site
    SITE_SHARED = "site_shared"  # how many terminals. The subject is the carrier.

    # Why nothing was found
    WEAKEST = "weakest"  # in-band SNR in dB; whether mirror images were tried
    MIRRORED = "mirrored"  # the subject is "S", "D", "S D" for either, or "both"
    TRAFFIC = "traffic"  # dB over the noise; the symbol rate of a carrier that stayed, if any
    TRAFFIC_LEFT_IN = "traffic_left_in"  # dB over the noise
    NO_REFERENCE_FOUND = "no_reference_found"
    CLOCKS = "clocks"  # as COARSE_START
    EMPTY_BAND = "empty_band"
    TOO_WEAK = "too_weak"  # seconds summed; seconds of overlap, and whether a reference was used

    # Settings
    BAND = "band"  # lowest hertz; highest
    REFERENCE = "reference"  # lowest hertz; highest, latitude, longitude, height
    SITE = "site"  # latitude; longitude, height
    ROW_LENGTH = "row_length"
    FALSE_ALARM = "false_alarm"
    THOROUGH = "thorough"
    NO_CANCEL = "no_cancel"
    MIRROR = "mirror"
    GIVEN = "given"  # the subject is a field of the file's description, as name=text


FAULTS = (Code.LEAK, Code.SAMPLE_CLOCK, Code.LOST_SAMPLES)  # of a receiver, which wants repair
