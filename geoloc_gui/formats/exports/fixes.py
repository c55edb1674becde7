"""Fixes as records for programs: the JSON of `geoloc solve`, and the fixes CSV."""

import math
from dataclasses import asdict
from typing import Any

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.explain import station_matches
from geoloc_gui.core.estimation.fix import (
    Candidate,
    Correction,
    Fix,
    FoundManoeuvre,
    OrbitUse,
    Solution,
    StationMatches,
)
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.calibration import manoeuvre_text
from geoloc_gui.wording.known_stations import ranking_text

# Scripts count columns, so new ones go at the end.
_COLUMNS = (
    "candidate",  # a careless script finds the byte-order mark in this name, not in "emitter"
    *("emitter", "status", "lat_deg", "lon_deg", "height_m", "semi_major_m", "semi_minor_m"),
    *("azimuth_deg", "rms_m", "probability", "working", "curved", "simulated", "nearest_town"),
    *("rejected_rows", "warnings", "line_only", "height_msl_m", "countries", "known_stations"),
    "manoeuvres",
)


def candidate_record(candidate: Candidate) -> dict[str, Any]:
    """An unbounded error is None, as no format here has a number for it."""
    return {
        name: value if math.isfinite(value) else None for name, value in asdict(candidate).items()
    }


def solution_record(atlas: Atlas, solution: Solution) -> dict[str, Any]:
    return {
        "fixes": [_fix_record(atlas, solution, fix) for fix in solution.fixes],
        "corrections": [_correction_record(each) for each in solution.corrections],
        "manoeuvres": [_manoeuvre_record(each) for each in solution.manoeuvres],
        "orbits": [_orbit_record(each) for each in solution.orbits],
        "warnings": list(solution.warnings),
    }


def _fix_record(atlas: Atlas, solution: Solution, fix: Fix) -> dict[str, Any]:
    """A candidate's record stays flat, as scripts take it for a line of a table."""
    found = station_matches(solution, fix)
    return {
        "emitter": fix.emitter,
        "status": fix.status.value,
        "simulated": fix.simulated,
        "rejected_rows": list(fix.rejected_rows),
        "warnings": list(fix.warnings),
        "candidates": [candidate_record(each) for each in fix.candidates],
        "countries": [
            {"candidate": number, **share._asdict()}
            for number, each in enumerate(fix.candidates, start=1)
            if not each.line_only
            for share in atlas.countries_under(each).shares
        ],
        "known_stations": found and _matches_record(solution.scene.stations, found),
    }


def flat_records(
    atlas: Atlas, solution: Solution, fix: Fix, found: StationMatches | None
) -> list[dict[str, Any]]:
    """One for each candidate. A fix with none still has one, so that no emitter goes missing."""
    own = []
    for index, each in enumerate(fix.candidates):
        own.append(record := {"candidate": index + 1, **candidate_record(each)})
        if not each.line_only:
            record["nearest_town"] = atlas.nearest_town(each.lat_deg, each.lon_deg).sentence
            record["countries"] = atlas.countries_under(each).sentence
        if found:
            record["known_stations"] = printable(
                ranking_text(solution.scene.stations, found, index)
            )
    return [
        {
            "emitter": printable(fix.emitter),
            "status": fix.status.value,
            **record,
            "simulated": fix.simulated,
            "rejected_rows": " ".join(map(str, fix.rejected_rows)),
            "warnings": printable(" ".join(fix.warnings)),
            "manoeuvres": printable("; ".join(map(manoeuvre_text, solution.manoeuvres))),
        }
        for record in own or [{}]
    ]


def fixes_csv(atlas: Atlas, solution: Solution, semicolons: bool = False) -> bytes:
    rows = [
        [record.get(name) for name in _COLUMNS]
        for fix in solution.fixes
        for record in flat_records(atlas, solution, fix, station_matches(solution, fix))
    ]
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
