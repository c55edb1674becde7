"""What a plan found, and what to do next for a fix."""

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.accuracy import UNBOUNDED_M
from geoloc_gui.core.prediction.advice import Advice
from geoloc_gui.core.prediction.link_budget import has_budget
from geoloc_gui.core.prediction.passes import Spans
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.proposal import Kind, Proposal
from geoloc_gui.core.units import position, quantity
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.wording.accuracy import budget_text, duration_text, schedule_text
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.grammar import counted, first_few, listed
from geoloc_gui.wording.link import decibels, megahertz, reason, tuning

_HOUR_NS = 3600 * NS_PER_S
_LONGEST_LIST = 100  # characters: two lines of the planner


def spans_text(spans: Spans | None, most: int = 4) -> str:
    """Gives spans as times of day, with their seconds where the spans are short."""
    if not spans:
        return "" if spans is None else "never"
    if len(spans) == 1 and spans[0][1] - spans[0][0] >= NS_PER_DAY - NS_PER_S:
        return "all day"
    digits = slice(11, 16 if max(end - start for start, end in spans) > _HOUR_NS else 19)
    return first_few(["–".join(time_text(each)[digits] for each in span) for span in spans], most)


def action(proposal: Proposal) -> str:
    """Says what to do, without when."""
    labels = listed([each.label for each in proposal.orbits])
    names = listed([each.name for each in proposal.sites])
    several = len(proposal.sites) > 1
    return {
        Kind.MEASUREMENTS: "Measure again",
        Kind.PARTNER: f"Measure through {proposal.orbits[-1].label}",
        Kind.KNOWN_SITE: f"Measure with {names} as {'references' if several else 'a reference'}",
        Kind.NEW_SITE: f"Measure with {'new references' if several else 'a new reference'} "
        f"near {_places(proposal)}",
        Kind.RANGING: f"Range both satellites from {names}",
        Kind.ELEMENTS: f"Load elements from the time of the measurements for {labels}",
        Kind.EPHEMERIS: f"Load the operator's ephemeris for {labels}",
    }[proposal.kind]


def _places(proposal: Proposal) -> str:
    return ", ".join(position(r.site.lat_deg, r.site.lon_deg, 1) for r in proposal.sites)


def repetition(proposal: Proposal) -> str:
    if proposal.count < 2:
        return "once" * proposal.count
    apart = f", {duration_text(proposal.every_s)} apart" if proposal.every_s else ""
    return f"{proposal.count:,} times{apart}"


def error_text(rms_m: float, digits: int = 2) -> str:
    return quantity(rms_m, "m", digits) if rms_m < 0.999 * UNBOUNDED_M else "no fix"


def _left(proposal: Proposal) -> str:
    error = error_text(proposal.rms_m)
    return error if proposal.candidates == 1 else f"{proposal.candidates} candidates and {error}"


def instructions(proposal: Proposal) -> list[tuple[str, str]]:
    """Spells a proposal out as labels and texts, leaving out what is not known."""
    link, when = proposal.link, "" if proposal.time_ns is None else time_text(proposal.time_ns)
    if when and proposal.end_ns != proposal.time_ns:
        end = time_text(proposal.end_ns)
        when += f" to {end[11:] if end[:10] == when[:10] else end}"
    if when and proposal.working:
        when += f" (works {spans_text(proposal.working)})"
    names = [each.name for each in proposal.references]
    if proposal.kind is Kind.NEW_SITE:
        names.insert(0, f"new near {_places(proposal)}")
    else:
        names[:0] = [each.name for each in proposal.sites]
    if proposal.kind is Kind.RANGING or not proposal.count:
        lines = {"Do": action(proposal), "How often": repetition(proposal), "When": when}
    else:
        lines = {
            "Use": proposal.orbits[-1].label,
            "Tune": tuning(proposal.coverage),
            "Record": (f"{link.record_s:.0f} s, " if link else "") + repetition(proposal),
            "When": when,
            "References": first_few(
                names, 2 if len(", ".join(names)) > _LONGEST_LIST else len(names)
            ),
        }
    lines["Expect"] = _left(proposal) + (
        f", with {decibels(link.snr_d_db)} through D" if link else ""
    )
    if not proposal.coverage.may_relay(link):
        lines["But"] = reason(proposal.coverage, link)
    return [(label, text) for label, text in lines.items() if text]


def next_step(advice: Advice) -> str:
    """Says what to do next for a fix, for the fix panel, the planner and the command alike."""
    said = ["This fix is in doubt: look into that first."] * advice.in_doubt
    if (first := advice.candidates[0]).line_only:
        near = position(first.lat_deg, first.lon_deg, 0)
        said.append(f"This is only a line of position, so the errors hold if it is near {near}.")
    if first.speed_m_s:
        said.append("The emitter moves, so the errors hold only while it keeps its course.")
    if not any(each.count for each in advice.proposals):
        whom = "every candidate" if len(advice.candidates) > 1 else "the candidate"
        said.append(
            f"In {advice.hours:g} h, K and {whom} never see S and an adjacent satellite together: "
            "look further ahead, or try every satellite."
        )
    if best := advice.best:
        lead = "To settle it" if best.settles(advice.limit_m) else "No one step settles it. Best"
        what, when = action(best), f", {repetition(best)}" * bool(best.count)
        if best.time_ns is not None:
            when += f"{', from' if best.count > 1 else ' at'} {time_text(best.time_ns)}"
        said.append(
            f"{'To improve it' if advice.settled else lead}: {what[0].lower()}{what[1:]}{when}, "
            f"which leaves {_left(best)}."
        )
    elif any(each.count for each in advice.proposals):
        said.append("No one step would improve it much.")
    return " ".join(said)


def plan_summary(plan: Plan) -> str:
    """Says what a plan found or why it found nothing, what it assumes, and what is in doubt."""
    said = [_outcome(plan)]
    if plan.passed_over:
        said.append(f"They are the most promising of {len(plan.windows) + plan.passed_over:,}.")
    if plan.windows and not plan.schedule.is_one_row:
        said.append(f"Errors are of {schedule_text(plan.schedule)}.")
    if plan.needs_references:
        said.append("Two geostationary satellites need references.")
    said += [
        f"The elements of {orbit.label} are {age_days:.0f} days from the start."
        for orbit, age_days in plan.old_orbits
    ]
    return " ".join(said + _ranked_by(plan) * bool(plan.windows))


def _ranked_by(plan: Plan) -> list[str]:
    scene, said = plan.scene, []
    uplink_hz, tables = scene.signal.uplink_hz, scene.transponder_tables
    if (own := tables.get(plan.primary.id)) and not any(each.carries(uplink_hz) for each in own):
        said.append(f"S has no transponder at {megahertz(uplink_hz)}: check the signal's uplink.")
    if has_budget(scene):
        said.append(f"The link budget is for {budget_text(scene)}.")
    missing = ["a table of transponders"] * (not tables)
    missing += ["the signal's bandwidth and SNR"] * (not has_budget(scene))
    if plan.ranked and missing:
        lead = "This ranks geometry only. " * (len(missing) > 1)
        said.append(f"{lead}To learn which satellites hear the emitter, give {listed(missing)}.")
    return said


def _outcome(plan: Plan) -> str:
    if not plan.windows:
        return f"No window: {_obstacle(plan)}."
    count, first = counted(len(plan.windows), "window"), plan.windows[0]
    if plan.ranked:
        return f"{count} through {len(plan.ranking):,} of {len(plan.coverage):,} satellites."
    if (first.start_ns, first.end_ns) == (plan.start_ns, plan.end_ns):
        return "One window: both satellites are in view the whole time."
    return f"{count}."


def _obstacle(plan: Plan) -> str:
    whom = "the target" if isinstance(plan.target, Site) else "the region"
    if plan.unseen:
        role, from_station = plan.unseen
        orbit = plan.scene.orbit(plan.scene.role_id(role), plan.start_ns)
        return f"{'K' if from_station else whom} never sees {role}, {orbit.label}, in that time"
    if not plan.coverage:
        return "no other loaded satellite passes the filters"
    partner = "a satellite that passes the filters" if plan.ranked else "D"
    return f"K and {whom} never see S and {partner} at the same time"
