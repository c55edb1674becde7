"""What each kind of notice says: its cause, and what to do about it."""

from collections.abc import Callable, Mapping
from typing import Any

from geoloc_gui.core.notices import Notice
from geoloc_gui.core.units import position
from geoloc_gui.core.utc import format_utc, minute_text
from geoloc_gui.wording.unusable import located_problem, problem_of

Values = Mapping[str, Any]
Words = tuple[str, str]


def cause_and_remedy(notice: Notice) -> Words:
    return _KINDS[notice.code]({**notice.values, "key": notice.key})


def _day(time_ns: int) -> str:
    return format_utc(time_ns)[:10]


def _which(values: Values) -> str:
    return f"Candidate {values['candidate']}" if values["candidate"] else "The candidate"


def _of_input(values: Values) -> Words:
    problem = problem_of(values["why"])
    return problem.cause, problem.remedy


def _no_solution(values: Values) -> Words:
    area = "joint zone within the monitoring region" if values.get("region") else "joint zone"
    match values["why"]:
        case "no_rows":
            return "No measurement of this emitter is switched on and usable", ""
        case "references":
            return "As given, the references' measurements contradict their positions", ""
        case "short_doppler":
            return (
                "Too few measurements for a fix: one-satellite Doppler needs three or more in a "
                "pass, as the carrier is unknown, and better several across each of two passes",
                "",
            )
        case "no_zone":
            where = "in the monitoring region " if values["region"] else ""
            return (
                f"No place {where}sees the satellites of all these measurements above the mask",
                "Check the times, and that the measurements belong to one emitter",
            )
        case "out_of_range":
            return f"No place in the {area} fits. {located_problem(values['example'])}", ""
        case "scatter":
            return (
                f"No place in the {area} fits: at the best, the measurements scatter "
                f"{values['factor']:,.0f} times as much as their sigmas claim",
                "Check the times, the transponders' delays and shifts, that the measurements "
                "belong to one emitter, and that no satellite has manoeuvred since its orbit was "
                "made",
            )
        case "outside_region":
            place = values["near_deg"]
            near = f", near {position(place[0], place[1], 0)}" if place else ""
            return (
                f"The measurements fit only outside the monitoring region{near}",
                "Widen the region, or remove it",
            )
    return (
        f"The lines of position do not meet in the {area}, nor come within the noise of each other",
        "Check the time, the transponders' delays and shifts, and the sigmas",
    )


def _line(values: Values) -> Words:
    if "tdoa" not in values:
        return (
            "The measurements give a line of position, but not the place along it",
            "A fix needs a reference emitter (better several, far apart) measured at the same "
            "times, or an adjacent satellite in a low orbit",
        )
    missing = {
        (True, False): "an FDOA, or a TDOA at another time or through another pair",
        (False, True): "a TDOA, or an FDOA at another time or through another pair",
        (True, True): "a measurement at another time or through another pair",
    }[values["tdoa"], values["fdoa"]]
    return "The measurements give only a line of position", f"A fix needs {missing}"


def _ambiguous(values: Values) -> Words:
    return (
        f"{values['count']} places fit the measurements",
        "Do not act on one until another measurement, later or through another pair, has ruled "
        "out the others",
    )


def _edge(values: Values) -> Words:
    area = "joint zone or the monitoring region" if values["key"] == "region" else "joint zone"
    return f"{_which(values)} lies on the edge of the {area}; the best fit is beyond it", ""


def _closest_approach(values: Values) -> Words:
    return (
        f"{_which(values)} is the closest approach of the lines of position: noise keeps them "
        f"{values['sigmas']:.1f} sigmas apart",
        "",
    )


def _curved(values: Values) -> Words:
    return (
        f"{_which(values)} has an uncertain area too long and curved for an ellipse. The ellipse "
        "is widened to hold it; the map shows its true shape",
        "",
    )


def _poor_fit(values: Values) -> Words:
    return (
        f"The measurements fit {values['factor']:,.1f} times worse than their sigmas claim, so the "
        "ellipse is widened",
        "Check the sigmas, times and orbits",
    )


def _scatter(values: Values) -> Words:
    return (
        f"The references scatter {values['factor']:,.1f} times as much as their sigmas claim, and "
        "count that much less",
        "Check the sigmas and the references' positions",
    )


def _widened_prior(values: Values) -> Words:
    times = f"about {values['factor']:,} times farther"
    if values["source"] == "site_delays":
        return (
            f"The ranging sites' own delays are {times} off than their sigmas allow, and were "
            "estimated",
            "Give each site its delay, or that delay's sigma",
        )
    if values["source"] == "nominal_frequency":
        return (
            f"The carrier is {times} from the setup's uplink than a nominal frequency usually is",
            "Enter the frequency received through S, or correct uplink_hz",
        )
    return (
        f"The measurements put {values['label']} {times} from its orbit than is expected, as after "
        "a manoeuvre. That orbit is now trusted less",
        "Load a newer one",
    )


def _transponder(values: Values) -> Words:
    if values.get("freed"):
        return (
            "The references show a transponder delay or frequency offset beyond the sigmas in the "
            "setup, so both were left free",
            "Correct the setup",
        )
    return (
        f"The setup states no shift for {values['label']}, so it is taken as zero",
        "If it is not, the fix is wrong",
    )


def _old_orbit(values: Values) -> Words:
    return (
        f"The element set of {values['label']} is {values['age_days']} days from the measurement, "
        "so even its error is a guess",
        "Load one nearer in time",
    )


def _ut1(values: Values) -> Words:
    return (
        f"The table of the Earth's rotation (UT1) ends before {_day(values['day_ns'])}; the "
        "ellipse allows for its error, of which each 0.1 s is up to 46 m",
        "Load a recent IERS finals2000A file",
    )


def _ionosphere(values: Values) -> Words:
    return (
        f"The ionosphere map is of {', '.join(map(_day, values['maps_ns']))}, and does not cover "
        f"the measurements of {_day(values['day_ns'])}; a typical ionosphere serves there",
        "Drop that day's IONEX map",
    )


def _manoeuvre(values: Values) -> Words:
    found = values["manoeuvre"]
    who = found.label + ", or the other satellite the opposite way," * found.or_partner
    size = f"{found.size_m_s:.2g} m/s"
    when = minute_text(found.time_ns)
    return f"{who} manoeuvred by {size} at about {when} UTC. This is allowed for", ""


def _moving(values: Values) -> Words:
    when = f"The position is that at {values['time_utc'][:19].replace('T', ' ')} UTC"
    if values["speed_m_s"] is None:
        return (
            f"The fix allows for motion, but cannot tell its speed and course. {when}",
            "A low satellite as D tells speed from position",
        )
    course = f"{values['speed_m_s']:.3g} m/s on a course of {values['course_deg']:.0f}°"
    return f"The emitter moves at {course}. {when}", ""


def _height(values: Values) -> Words:
    way = "above" if values["above_m"] > 0 else "below"
    far = f"{abs(values['above_m']):,.0f} m {way} the ground"
    if "stated_m" in values:
        return (
            f"The setup gives the emitter a height of {values['stated_m']:,.0f} m, which is {far} "
            "at the fix",
            "Correct emitter_height_m, or clear it to stand the emitter on the ground",
        )
    return (
        f"The height of {values['name'] or 'a site'} is {far}",
        "Check its position, and its height's unit and datum; or leave the height to the ground",
    )


_KINDS: dict[str, Callable[[Values], Words]] = {
    "no_solution": _no_solution,
    "line": _line,
    "ambiguous": _ambiguous,
    "edge": _edge,
    "closest_approach": _closest_approach,
    "curved": _curved,
    "poor_fit": _poor_fit,
    "scatter": _scatter,
    "widened_prior": _widened_prior,
    "transponder": _transponder,
    "old_orbit": _old_orbit,
    "ut1": _ut1,
    "ionosphere": _ionosphere,
    "manoeuvre": _manoeuvre,
    "moving": _moving,
    "height": _height,
    "band": _of_input,
    "outlier": _of_input,
    "unusable": _of_input,
}
