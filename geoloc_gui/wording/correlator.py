"""The correlator's results in words: what was done, what to beware of, why nothing was found."""

import math

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.result import Correlation
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.units import position, quantity
from geoloc_gui.wording.grammar import counted, quoted

_MODULATIONS = {"OQPSK": "offset QPSK (OQPSK)"}
_STEADY_S = 2.0  # wandering oscillators spoil a longer sum
_TAKEN_OUT = "That is taken out of the measurements"
_WOULD_FIND = "A reference emitter in the same recordings would find the"


def headline(result: Correlation) -> str:
    """Says what was found, and how it was searched for."""
    count = len(result.peaks)
    kind = "an unmodulated carrier" if result.unmodulated else quantity(result.band.width_hz, "Hz")
    text = (
        f"{counted(count, 'peak') if count else 'No common signal'} above "
        f"{10 * math.log10(result.threshold):.1f} dB (false alarm {result.false_alarm:g}), summing "
        f"{quantity(result.coherent_s, 's')} of the {quantity(result.overlap_s, 's')} overlap of "
        f"{kind}."
    )
    if not result.beyond:
        return text
    return (
        f"{text} A {'stronger one' if count else 'signal'} lies outside the area searched: "
        "widen the monitoring region, or the transponders' sigmas."
    )


def cause_text(result: Correlation) -> str:
    return "" if result.beyond else facts_text(result.causes)


def facts_text(facts: tuple[Fact, ...]) -> str:
    return " ".join(map(fact_text, facts))


def fact_text(fact: Fact) -> str:
    """Words any fact of a result or an origin. One from a later version is shown as its code."""
    value, more = fact.value or 0.0, (*fact.more, 0.0, 0.0, 0.0, 0.0)
    for words in (_done, _mended, _warning, _of_the_plan, _cause, _setting):
        if text := words(fact, value, more):
            return text
    return " ".join(filter(None, [fact.code.replace("_", " ").capitalize(), fact.subject])) + "."


def carrier_text(modulation: str, symbol_rate_bd: float) -> str:
    return f"{_MODULATIONS.get(modulation, modulation or 'A carrier')} at {baud(symbol_rate_bd, 4)}"


def baud(symbol_rate_bd: float, digits: int) -> str:
    return quantity(symbol_rate_bd, "Hz", digits).replace("Hz", "Bd")


def _other(role: str) -> str:
    return "D" if role == "S" else "S"


def _done(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    match fact.code:
        case Code.CANCELLED:
            carrier = carrier_text(fact.subject, more[0])
            return f"Cancelled {carrier} through {fact.role}, by {value:.1f} dB."
        case Code.NOTHING_BENEATH:
            deeper = "" if more[0] else " A thorough search would look deeper."
            carrier = carrier_text(fact.subject, value)
            return f"The signal is {carrier}, and no other shows beneath it.{deeper}"
        case Code.BURSTS:
            return f"Summed only while the signal's bursts are on: {value:.0%} of the time."
        case Code.SWEEP:
            return f"Followed a carrier that sweeps over {quantity(value, 'Hz', 3)}."
        case Code.SEGMENTS:
            return (
                f"Measured in {value:g} of {more[0]:g} pairs of segments between retunes or gaps."
            )
        case Code.PHASE_TRACKED:
            return (
                f"Tracked a reference's phase, and took out {quantity(value, 'Hz', 2)} RMS of the "
                "oscillators' wander."
            )
    return ""


def _mended(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    role = fact.role
    match fact.code:
        case Code.LEAK:
            moved = (
                f" It moves after {more[1]:.1f} s, as it would if a receiver lost samples, so the "
                "rest is left out."
            )
            return (
                f"A leak from {_other(role)}'s channel lies {-value:.0f} dB under {role}'s "
                "recording: a copy of the whole band at no delay and no frequency offset. It is "
                f"{'subtracted, and ' * bool(more[0])}not written as a measurement. Check the "
                f"cables and the receiver's isolation.{moved if more[1] else ''}"
            )
        case Code.SAMPLE_CLOCK:
            return (
                f"The sample clock of {role}'s receiver runs {abs(value) * 1e6:.2f} ± "
                f"{max(more[0] * 1e6, 0.01):.2f} ppm {'slower' if value > 0 else 'faster'} than "
                f"{_other(role)}'s. {_TAKEN_OUT}, and the sigmas hold what is left. One 10 MHz "
                "reference for both receivers would give a better fix."
            )
        case Code.LOST_SAMPLES:
            return (
                f"The receiver of {role} lost {counted(round(value), 'sample')} about "
                f"{more[0]:.1f} s into its recording, without saying so. The time is put back, "
                f"and all but the {quantity(more[1], 's', 2)} around the loss is used."
            )
        case Code.CLOCK_OFFSET:
            return (
                f"The clock of D's receiver reads {abs(value):.6f} s "
                f"{'later' if value > 0 else 'earlier'} than S's. {_TAKEN_OUT}, keeping {role}'s "
                "time."
            )
        case Code.CONVERTER:
            return (
                f"Frequencies through {role} read {abs(value):,.1f} Hz too "
                f"{'high' if value > 0 else 'low'}, from an error in a converter, a tuner or a "
                f"shift. {_TAKEN_OUT}."
            )
    return ""


def _warning(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    match fact.code:
        case Code.REFERENCE_MISSING:
            return f"The reference {fact.subject} was not found. Check its band and its place."
        case Code.REFERENCE_ELSEWHERE:
            return f"The signal of {fact.subject} does not come from its stated place. Check both."
        case Code.PHASE_LOST:
            return f"The reference's phase was lost for {quantity(value, 's', 2)}."
        case Code.PLACE_OR_CLOCK:
            return "If both receivers share a clock, it is the reference's place that is wrong."
        case Code.WHICH_CLOCK:
            return (
                "A reference cannot tell which clock is wrong. If it is the one whose time was "
                "kept, a low satellite is misplaced by up to 7 km for each second."
            )
        case Code.STEP_OR_EMITTER:
            return (
                "Only this signal shows the lost samples, and another emitter taking over the band "
                "would look the same. A reference emitter in the same recordings would tell."
            )
        case Code.TUNER_UNCHECKED:
            return (
                "A receiver whose sample clock is off is tuned off too, as a rule. That is in the "
                f"FDOA and not in its sigma. {_WOULD_FIND} error."
            )
        case Code.COARSE_START:
            return (
                f"{_coarse(fact)}. Unless both began at the same instant, the difference is in the "
                f"TDOA and not in its sigma: each microsecond is 300 m of path. {_WOULD_FIND} true "
                "offset."
            )
        case Code.FAR_UPLINK:
            return (
                f"The band implies an uplink of {quantity(value, 'Hz', 4)}, far from the setup's "
                f"{quantity(more[0], 'Hz', 4)}. A recording made behind a block converter needs "
                "the setup's receiver_lo_hz."
            )
        case Code.REPEATS | Code.STEADY_SWEEP:
            sweep = "A steady sweep turns a delay into a shift of frequency"
            return (
                f"{'The signal repeats itself' if fact.code == Code.REPEATS else sweep}, so peaks "
                f"up to {quantity(value, 's', 2)} and {quantity(more[0], 'Hz', 2)} away fit as "
                "well. The sigmas are widened to hold them."
            )
        case Code.WANDER:
            remedy = "A reference emitter in the same recordings would take that out."
            if more[0]:
                remedy = "Check that the reference comes through the same two transponders."
            wander = quantity(value, "Hz", 2)
            return f"The oscillators wander, so the FDOA's sigma is widened by {wander}. {remedy}"
        case Code.UNMODULATED:
            return (
                "A carrier has no modulation to prove that both lines are one signal. Check that "
                "neither is a spur or other traffic."
            )
        case Code.LIKE_A_LEAK:
            return (
                "The peak lies at no delay and no frequency offset between the two files. No copy "
                "of the rest of the band shows, so it is taken for a real signal; but check that "
                "the channels do not pick each other up."
            )
        case Code.NOT_THROUGH_D:
            return (
                "Not found through D, so not measured. Record for longer, and check that D's "
                "recording holds the frequency."
            )
        case Code.CANCELLED_CARRIER:
            missed = "" if more[0] else " Something else lies beneath it, which does not correlate."
            return (
                f"This is the {carrier_text(fact.subject, value)} that was cancelled through "
                f"{fact.role}. If that is the wanted carrier, these measurements lead to its own "
                f"uplink.{missed}"
            )
    return ""


def _of_the_plan(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    subject = quoted(fact.subject)
    match fact.code:
        case Code.PLAN_ELSEWHERE:
            return (
                "No carrier of the plan lies in this recording, so all are strangers. Check the "
                "plan's satellite and units, the transponder's shift and the recording's centre."
            )
        case Code.PLAN_OFFSET:
            return (
                f"Every planned carrier is {quantity(abs(value), 'Hz')} "
                f"{'above' if value > 0 else 'below'} its place in the plan. Check the converter."
            )
        case Code.SITE_UNKNOWN:
            return (
                f"No single known site is called {subject}, so its carrier is no reference. Add "
                "the site to the setup, or give its latitude and longitude in the plan."
            )
        case Code.SITE_SHARED:
            return (
                f"{subject} has a site in the plan, but {counted(round(value), 'terminal')} send "
                "it. Each is located, and none is a reference."
            )
    return ""


def _cause(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    likeliest = "The likeliest cause is"
    match fact.code:
        case Code.WEAKEST:
            mirrors = ", and neither mirror image correlates" * bool(more[0])
            return (
                f"A copy {abs(value):.0f} dB {'under' if value < 0 else 'over'} all else through "
                f"{fact.role} would have shown{mirrors}."
            )
        case Code.MIRRORED:
            first, *second = fact.subject.split()
            whose = "both recordings" if first == "both" else f"the recording through {first}"
            also = "".join(
                f" So would that through {s}: find out which is at fault." for s in second
            )
            return (
                f"The mirror image of {whose} would correlate.{also} Set receiver_inverts for a "
                "converter whose oscillator lies above the downlink, or mirror the recording if I "
                "and Q are swapped."
            )
        case Code.TRAFFIC | Code.TRAFFIC_LEFT_IN:
            return (
                f"{likeliest} other traffic through {fact.role}, {value:.0f} dB over the noise. "
                + _why_it_stayed(fact)
            )
        case Code.NO_REFERENCE_FOUND:
            return (
                "No reference was found, even with the clocks a second apart and the converters "
                f"100 kHz. {likeliest} a wrong band, pair, polarisation or start time."
            )
        case Code.CLOCKS:
            return (
                f"{likeliest} the clocks. {_coarse(fact)}, and the delay must be right to a "
                f"millisecond or so. {_WOULD_FIND} offset."
            )
        case Code.EMPTY_BAND:
            return (
                f"{likeliest} the band: no signal stands out in it through {fact.role}. Check the "
                "band, the start times and the transponder shifts."
            )
        case Code.TOO_WEAK:
            return _too_weak(fact.role, value, more[0], bool(more[1]))
    return ""


def _why_it_stayed(traffic: Fact) -> str:
    if traffic.code == Code.TRAFFIC_LEFT_IN:
        return "Cancelling is switched off."
    if not traffic.more:
        return "It is no carrier that can be cancelled."
    carrier = carrier_text(traffic.subject, traffic.more[0])
    if traffic.subject:
        return f"The {carrier} is too weak for cancelling to help."
    return f"{carrier} could not be demodulated: it is too weak, or of another modulation."


def _too_weak(role: str, coherent_s: float, overlap_s: float, referenced: bool) -> str:
    longer = "record for longer"
    if coherent_s < 0.95 * overlap_s:
        longer = "a smaller monitoring region or a narrower band allows a longer sum"
    if referenced:
        return (
            "The reference shows how the clocks and converters stand, so the likeliest cause is "
            f"too weak a copy through {role}: {longer}, or try another satellite."
        )
    wander = " and the oscillators' wander" * (coherent_s > _STEADY_S)
    return (
        f"The likeliest cause is too weak a copy: {longer}. Also check the start times and the "
        "transponder shifts and their sigmas; a reference emitter in the same recordings would "
        f"take out their errors{wander}."
    )


def _coarse(fact: Fact) -> str:
    step_s = fact.value or 0.0
    step = {1.0: "the second", 1e-3: "the millisecond"}.get(step_s, quantity(step_s, "s"))
    whose = f"The start of {fact.subject} is" if fact.subject else "Both starts are"
    return f"{whose} known only to {step}"


def _setting(fact: Fact, value: float, more: tuple[float, ...]) -> str:
    band = f"{quantity(value, 'Hz', 8)} to {quantity(more[0], 'Hz', 8)} through {fact.role}"
    match fact.code:
        case Code.BAND:
            return f"The band was {band}."
        case Code.REFERENCE:
            return f"The reference {fact.subject}, at {position(more[1], more[2])}, was {band}."
        case Code.SITE:
            return f"Searched only at {position(value, more[0])}."
        case Code.ROW_LENGTH:
            return f"Each measurement was to last {quantity(value, 's')}."
        case Code.FALSE_ALARM:
            return f"The chance of a false alarm was {value:g}."
        case Code.THOROUGH:
            return "Searched with the longest sum."
        case Code.NO_CANCEL:
            return "Cancelling was switched off."
        case Code.MIRROR:
            return f"The spectrum through {fact.role} was turned over."
        case Code.GIVEN:
            return f"The recording through {fact.role} was read with {fact.subject}."
    return ""
