"""The summary of its fixes that a case file carries near its head, for lists of incidents.

It follows from the rest of the file. One that is missing or damaged is only worked out again.
"""

import json
import math
import re
from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING, Any

from geoloc_gui.incident import Summary

if TYPE_CHECKING:
    from pydantic import TypeAdapter

_HEAD = ("format", "version", "written_by", "title", "state", "notes", "summary")
_MEMBER = re.compile(r'\s*[{,]\s*"(\w+)"\s*:\s*')
_UNBOUNDED = ("semi_major_m", "semi_minor_m", "rms_m")  # JSON has null for infinity


def summary_record(summary: Summary) -> dict[str, Any]:
    """As JSON holds it."""

    def finite(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in pairs
        }

    return asdict(summary, dict_factory=finite)


def summary_from(record: Any) -> Summary | None:
    try:
        for fix in record["fixes"]:
            if fix.get("chosen_index") not in (None, *range(len(fix["candidates"]))):
                return None
            for candidate in fix["candidates"]:
                candidate |= {name: math.inf for name in _UNBOUNDED if candidate[name] is None}
        return _validator().validate_python(record)
    except (LookupError, TypeError, ValueError):
        return None


@cache
def _validator() -> "TypeAdapter[Summary]":
    from pydantic import TypeAdapter

    return TypeAdapter(Summary)


def head_members(text: str) -> dict[str, Any]:
    """The members that come before the bulk of a case, from a text that may be only its start."""
    members, at, decoder = {}, 0, json.JSONDecoder()
    while (found := _MEMBER.match(text, at)) and found[1] in _HEAD:
        try:
            members[found[1]], at = decoder.raw_decode(text, found.end())
        except (ValueError, RecursionError):
            break
    return members
