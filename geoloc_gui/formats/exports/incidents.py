"""Incidents as JSON and as CSV."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geoloc_gui.formats.cases.summary import summary_record
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.incident import Incident, Recurrence, Summary

# Scripts count columns, so new ones go at the end.
_COLUMNS = (
    *("file", "title", "state", "sat_s", "first_utc", "last_utc"),
    *("emitter", "status", "in_doubt", "wanted", "simulated", "uplink_hz", "candidate"),
    *("lat_deg", "lon_deg", "semi_major_m", "semi_minor_m", "azimuth_deg", "rms_m", "chosen"),
    "notes",
)


def incident_record(incident: Incident) -> dict[str, Any]:
    own = {"file": str(incident.path), "title": incident.title, "state": incident.state.value}
    fixes = fix_records(incident.summary)
    summary = summary_record(replace(incident.summary, fixes=()))
    return own | summary | {"fixes": fixes, "notes": incident.notes}


def fix_records(summary: Summary) -> list[dict[str, Any]]:
    """With the names that `geoloc solve` gives the same facts."""
    fixes = list(summary_record(summary)["fixes"])
    for fix in fixes:
        chosen_index = fix.pop("chosen_index")
        for index, candidate in enumerate(fix["candidates"]):
            candidate["chosen"] = index == chosen_index
    return fixes


def recurrence_record(recurrence: Recurrence) -> dict[str, Any]:
    return {
        "file": str(recurrence.incident.path),
        "title": recurrence.incident.title,
        "emitter": recurrence.fix.emitter,
        "first_utc": recurrence.fix.first_utc,
        "same_place": recurrence.apart_m is not None,
        "same_carrier": recurrence.same_carrier,
    }


def incidents_csv(incidents: Iterable[Incident], semicolons: bool = False) -> bytes:
    """A line for each candidate. An incident or a fix with none still has one."""
    records = (
        fix | candidate | record | {"candidate": number if candidate else None}
        for record in map(incident_record, incidents)
        for fix in record["fixes"] or [{}]
        for number, candidate in enumerate(fix.get("candidates") or [{}], start=1)
    )
    lines = (map(record.get, _COLUMNS) for record in records)
    cells = ([printable(c) if isinstance(c, str) else c for c in line] for line in lines)
    return csv_bytes(_COLUMNS, cells, semicolons)
