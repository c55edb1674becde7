"""Incidents in a list, and the news that an offender has come back."""

from collections.abc import Sequence

from geoloc_gui.core.units import position, quantity
from geoloc_gui.incident import FixSummary, Incident, Recurrence
from geoloc_gui.wording.grammar import counted, first_few, quoted

INCIDENT_COLUMNS = ("Incident", "State", "Satellite", "Last seen", "Where")


def incident_cells(incident: Incident) -> tuple[str, ...]:
    summary = incident.summary
    when = (summary.last_utc or "")[:10]
    satellites = first_few(summary.satellites, 1)
    return incident.name, incident.state.value, satellites, when, _where(summary.fixes)


def recurrence_text(recurrence: Recurrence) -> str:
    incident, fix = recurrence.incident, recurrence.fix
    shared = []
    if recurrence.apart_m is not None:
        shared.append(f"the same place ({quantity(recurrence.apart_m, 'm', 2)} away)")
    if recurrence.same_carrier:
        shared.append("the same carrier")
    when = f" on {fix.first_utc[:10]}" if fix.first_utc else ""
    return f"{quoted(incident.name)}{when} had {' and '.join(shared)}."


def earlier_text(recurrences: Sequence[Recurrence]) -> str:
    """One line for all of an emitter's earlier incidents. The most telling is named."""
    more = len({each.incident.path for each in recurrences}) - 1
    rest = f" {counted(more, 'other incident')} had its place or carrier." if more else ""
    return f"Seen before: {recurrence_text(recurrences[0])}{rest}"


def _where(fixes: Sequence[FixSummary]) -> str:
    interferers = [fix for fix in fixes if not fix.wanted]
    points = [fix for fix in interferers if fix.candidates and not fix.candidates[0].line_only]
    if not points:
        return "a line only" if any(fix.candidates for fix in interferers) else "no fix"
    fix = min(points, key=lambda each: (each.in_doubt, each.candidates[0].rms_m))
    best = fix.candidates[fix.chosen_index or 0]
    parts = [f"{position(best.lat_deg, best.lon_deg, 2)} ± {quantity(best.rms_m, 'm', 2)}"]
    flags = {"ambiguous": fix.candidates[1:], "in doubt": fix.in_doubt, "simulated": fix.simulated}
    parts += [word for word, holds in flags.items() if holds]
    if more := len(interferers) - 1:
        parts.append(f"and {more:,} more")
    return ", ".join(parts)
