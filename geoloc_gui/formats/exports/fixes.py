"""Fixes as records for programs: the JSON of `geoloc solve`, and the fixes CSV."""

import math
from dataclasses import asdict, fields
from typing import Any

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import Candidate, Correction, Fix, Solution
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.formats.text.printable import printable

_COLUMNS = (
    "candidate",  # a careless script finds the byte-order mark in this name, not in "emitter"
    "emitter",
    "status",
    *(field.name for field in fields(Candidate)),
    "simulated",
    "nearest_town",
    "rejected_rows",
    "warnings",
)


def candidate_record(candidate: Candidate) -> dict[str, Any]:
    """An unbounded error is None, as no format here has a number for it."""
    return {
        name: value if math.isfinite(value) else None for name, value in asdict(candidate).items()
    }


def solution_record(solution: Solution) -> dict[str, Any]:
    return {
        "fixes": [
            {
                "emitter": fix.emitter,
                "status": fix.status.value,
                "simulated": fix.simulated,
                "rejected_rows": list(fix.rejected_rows),
                "warnings": list(fix.warnings),
                "candidates": [candidate_record(each) for each in fix.candidates],
            }
            for fix in solution.fixes
        ],
        "corrections": [_correction_record(each) for each in solution.corrections],
        "warnings": list(solution.warnings),
    }


def flat_records(atlas: Atlas, fix: Fix) -> list[dict[str, Any]]:
    """One for each candidate. A fix with none still has one, so that no emitter goes missing."""
    own = [
        {
            "candidate": number,
            **candidate_record(candidate),
            "nearest_town": atlas.nearest_town(candidate.lat_deg, candidate.lon_deg).sentence,
        }
        for number, candidate in enumerate(fix.candidates, start=1)
    ]
    return [
        {
            "emitter": printable(fix.emitter),
            "status": fix.status.value,
            **record,
            "simulated": fix.simulated,
            "rejected_rows": " ".join(map(str, fix.rejected_rows)),
            "warnings": printable(" ".join(fix.warnings)),
        }
        for record in own or [{}]
    ]


def fixes_csv(atlas: Atlas, solution: Solution, semicolons: bool = False) -> bytes:
    records = (record for fix in solution.fixes for record in flat_records(atlas, fix))
    rows = [[record.get(name) for name in _COLUMNS] for record in records]
    return csv_bytes(_COLUMNS, rows, semicolons)


def _correction_record(correction: Correction) -> dict[str, Any]:
    record = asdict(correction)
    time_ns = record.pop("time_ns")
    return record | {"time_utc": None if time_ns is None else format_utc(time_ns)}
