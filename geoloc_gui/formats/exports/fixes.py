"""Fixes as records for programs: the JSON of `geoloc solve`, and the fixes CSV."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.explain import station_matches
from geoloc_gui.core.estimation.fix import (
    Correction,
    Fix,
    FoundManoeuvre,
    OrbitUse,
    Solution,
    StationMatches,
    Suspect,
    Unchecked,
)
from geoloc_gui.core.notices import Severity
from geoloc_gui.core.progress import Progress, unwatched, watched
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.calibration import manoeuvre_text
from geoloc_gui.wording.interference import satellite_names
from geoloc_gui.wording.known_stations import ranking_text
from geoloc_gui.wording.notices import notice_text
from geoloc_gui.wording.survey import signal_text

# Scripts count columns, so new ones go at the end.
_COLUMNS = (
    "candidate",  # a careless script finds the byte-order mark in this name, not in "emitter"
    *("emitter", "status", "lat_deg", "lon_deg", "height_m", "semi_major_m", "semi_minor_m"),
    *("azimuth_deg", "rms_m", "probability", "working", "curved", "simulated", "nearest_town"),
    *("rejected_rows", "warnings", "line_only", "height_msl_m", "countries", "known_stations"),
    *("manoeuvres", "first_utc", "last_utc", "sat_s", "sat_d", "uplink_hz", "chosen", "in_doubt"),
    *("suspects", "unchecked", "wanted", "time_utc", "speed_m_s", "course_deg", "sat_s_name"),
    *(
        "sat_d_name",
        "case_title",
        "bandwidth_hz",
        "signal",
        "dish_m",
        "dish_least_m",
        "dish_most_m",
    ),
)
_CARRIER_FIELDS = (
    *("name", "status", "centre_hz", "bandwidth_hz", "snr_db", "kind", "modulation"),
    *("symbol_rate_bd", "beneath", "snr_d_db"),
)
_SEVERITIES = {Severity.GRAVE: "grave", Severity.DOUBT: "doubt", Severity.NOTE: "note"}


def solution_record(findings: Findings) -> dict[str, Any]:
    solution = findings.solution
    loading: list[dict[str, Any]] = [
        {
            "code": "reading",
            "severity": "doubt",
            "text": str(each),
            "lines": [],
            "satellite": None,
            "key": None,
        }
        for each in findings.loading
    ]
    record = {
        "fixes": [_fix_record(findings, fix) for fix in solution.fixes],
        "corrections": [_correction_record(each) for each in solution.corrections],
        "manoeuvres": [_manoeuvre_record(each) for each in solution.manoeuvres],
        "orbits": [_orbit_record(each) for each in solution.orbits],
        "warnings": list(solution.warnings),
        "notices": [*loading, *_notice_records(solution, "")],
    }
    if findings.checks is not None:
        names = ("emitter", "miss_m", "rms_m", "inside")
        record["reference_checks"] = [
            {name: _finite(getattr(each, name)) for name in names} for each in findings.checks
        ]
    return record


def observation_fields(fix: Fix) -> dict[str, Any]:
    """Returns when a fix was measured, through which satellites, and on which frequency."""
    return {
        name: getattr(fix, name)
        for name in ("first_utc", "last_utc", "sat_s", "sat_d", "uplink_hz")
    }


def _finite(value: object) -> object:
    """An unbounded error is None, as no format here has a number for it."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _candidate_records(findings: Findings, fix: Fix) -> list[dict[str, Any]]:
    chosen = findings.chosen(fix)
    return [
        {name: _finite(value) for name, value in asdict(each).items()} | {"chosen": index == chosen}
        for index, each in enumerate(fix.candidates)
    ]


def _fix_record(findings: Findings, fix: Fix) -> dict[str, Any]:
    """A candidate's record stays flat, as scripts take it for a line of a table."""
    solution = findings.solution
    found, carrier, dish = station_matches(solution, fix), findings.carrier(fix), findings.dish(fix)
    return {
        "emitter": fix.emitter,
        "status": fix.status.value,
        "simulated": fix.simulated,
        "rejected_rows": list(fix.rejected_rows),
        "warnings": list(fix.warnings),
        "candidates": _candidate_records(findings, fix),
        "countries": [
            {"candidate": number, **share._asdict()}
            for number, each in enumerate(fix.candidates, start=1)
            if not each.line_only
            for share in findings.atlas.countries_under(each).shares
        ],
        "known_stations": found and _matches_record(solution.scene.stations, found),
        **observation_fields(fix),
        "in_doubt": fix.in_doubt,
        "suspects": [
            {
                "cause": each.cause.value,
                "subject": each.subject,
                "probability": each.probability,
                "text": each.text,
            }
            for each in fix.suspects
        ],
        "unchecked": [
            {"cause": each.cause.value, "subject": each.subject, "text": each.text}
            for each in fix.unchecked
        ],
        "wanted": fix.wanted,
        "notices": _notice_records(solution, fix.emitter),
        "carrier": carrier and {name: getattr(carrier, name) for name in _CARRIER_FIELDS},
        "dish": dish and asdict(dish),
        "recordings": [
            {"name": each.name, "size_bytes": each.size_bytes, "digest": each.digest}
            for each in findings.recordings.get(fix.emitter, ())
        ],
    }


def _notice_records(solution: Solution, emitter: str) -> list[dict[str, Any]]:
    return [
        {
            "code": each.code,
            "severity": _SEVERITIES[each.severity],
            "text": notice_text(each),
            "lines": [line for row in each.rows if (line := solution.rows[row].line)],
            "satellite": each.satellite or None,
            "key": each.key or None,
        }
        for each in solution.notices.get(emitter, ())
    ]


def line_records(
    findings: Findings, fix: Fix, found: StationMatches | None
) -> list[dict[str, Any]]:
    """One for each candidate. A fix with none still has one, so that no emitter goes missing."""
    atlas, solution = findings.atlas, findings.solution
    own = _candidate_records(findings, fix)
    for index, (record, each) in enumerate(zip(own, fix.candidates, strict=True)):
        record["candidate"] = index + 1
        if not each.line_only:
            record["nearest_town"] = atlas.nearest_town(each.lat_deg, each.lon_deg).sentence
            record["countries"] = atlas.countries_under(each).sentence
        if found:
            record["known_stations"] = ranking_text(solution.scene.stations, found, index)
    shared = {
        "simulated": fix.simulated,
        "rejected_rows": " ".join(map(str, fix.rejected_rows)),
        "warnings": " ".join(fix.warnings),
        "manoeuvres": "; ".join(map(manoeuvre_text, solution.manoeuvres)),
        **observation_fields(fix),
        "in_doubt": fix.in_doubt,
        "suspects": _causes(fix.suspects),
        "unchecked": _causes(fix.unchecked),
        "wanted": fix.wanted,
        "sat_s_name": satellite_names(solution, fix.sat_s),
        "sat_d_name": satellite_names(solution, fix.sat_d),
        "case_title": findings.case.title,
    }
    if carrier := findings.carrier(fix):
        shared |= {"bandwidth_hz": carrier.bandwidth_hz, "signal": signal_text(carrier)}
    if dish := findings.dish(fix):
        shared |= {
            "dish_m": dish.diameter_m,
            "dish_least_m": dish.least_m,
            "dish_most_m": dish.most_m,
        }
    first = {"emitter": fix.emitter, "status": fix.status.value}
    return [
        {
            name: printable(value) if isinstance(value, str) else value
            for name, value in (first | record | shared).items()
        }
        for record in own or [{"chosen": False}]
    ]


def _causes(mistakes: Sequence[Suspect | Unchecked]) -> str:
    """Lists the codes with their subjects, as `clock; reference_position (Hilltop)`."""
    return "; ".join(each.cause + f" ({each.subject})" * bool(each.subject) for each in mistakes)


def table_records(findings: Findings, progress: Progress = unwatched) -> list[dict[str, Any]]:
    """Returns the lines of the fixes CSV, each with every column."""
    solution = findings.solution
    return [
        {name: record.get(name) for name in _COLUMNS}
        for fix in watched(solution.fixes, progress)
        for record in line_records(findings, fix, station_matches(solution, fix))
    ]


def fixes_csv(findings: Findings, semicolons: bool, progress: Progress) -> bytes:
    rows = [list(each.values()) for each in table_records(findings, progress)]
    return csv_bytes(_COLUMNS, rows, semicolons)


def _correction_record(correction: Correction) -> dict[str, Any]:
    record = asdict(correction)
    record["time_utc"] = _utc(record.pop("time_ns"))
    return record


def _manoeuvre_record(manoeuvre: FoundManoeuvre) -> dict[str, Any]:
    return {
        "satellite": manoeuvre.satellite,
        "time_utc": format_utc(manoeuvre.time_ns),
        "earliest_utc": format_utc(manoeuvre.start_ns),
        "latest_utc": format_utc(manoeuvre.end_ns),
        "size_m_s": manoeuvre.size_m_s,
        "change_m_s": list(manoeuvre.change_m_s),
        "sigmas_m_s": list(manoeuvre.sigmas_m_s),
        "known": manoeuvre.known,
        "or_partner": manoeuvre.or_partner,
    }


def _matches_record(stations: Stations, found: StationMatches) -> dict[str, Any]:
    return {
        "fitting": found.count,
        "unlisted_probability": found.unlisted,
        "matches": [
            {
                "name": stations.names[each.station],
                "lat_deg": float(stations.lat_deg[each.station]),
                "lon_deg": float(stations.lon_deg[each.station]),
                "probability": each.probability,
                "sigmas": each.sigmas,
                "candidate": each.candidate + 1,
                "distance_m": each.distance_m,
            }
            for each in found.matches
        ],
    }


def _orbit_record(use: OrbitUse) -> dict[str, Any]:
    return {
        "id": use.orbit.id,
        "name": use.orbit.name,
        "kind": use.orbit.kind,
        "key": use.orbit.key,
        "start_utc": _utc(use.start_ns),
        "end_utc": _utc(use.end_ns),
        "age_days": use.age_days,
    }


def _utc(time_ns: int | None) -> str | None:
    return None if time_ns is None else format_utc(time_ns)
