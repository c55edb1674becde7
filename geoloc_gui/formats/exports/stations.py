"""The known stations that fit a fix, in words and as records."""

from typing import Any

from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.fix import Fix, StationMatch, StationMatches
from geoloc_gui.core.units import position
from geoloc_gui.formats.exports.fix_text import NONE, Table
from geoloc_gui.formats.exports.rounding import chance_text, error_text

NOT_PROOF = (
    "A match is not proof: it says only that the station stands where the measurements allow, "
    "and the list may be incomplete or wrong."
)


def verdict(stations: Stations, found: StationMatches) -> str:
    if not found.count:
        if len(stations) == 1:
            return "The one known station does not fit the measurements."
        return f"None of the {len(stations):,} known stations fits the measurements."
    return (
        f"{found.count:,} of {len(stations):,} known station{'s' * (len(stations) > 1)} "
        f"fit{'s' * (found.count == 1)} the measurements. The probability that the emitter is "
        f"not on the list is {chance_text(found.unlisted)}."
    )


def distance_text(fix: Fix, match: StationMatch) -> str:
    if fix.candidates[match.candidate].line_only:
        return NONE
    return error_text(match.distance_m) + f" from {match.candidate + 1}" * (len(fix.candidates) > 1)


def matches_table(stations: Stations, fix: Fix, found: StationMatches, most: int) -> Table:
    distance = "Distance from candidate" if len(fix.candidates) > 1 else "From the fix"
    return Table(
        ("Known station", "Probability", distance, "Misfit", "Position", "Details"),
        [
            [
                stations.names[each.station],
                chance_text(each.probability),
                distance_text(fix, each),
                f"{each.sigmas:.1f} σ",
                position(stations.lat_deg[each.station], stations.lon_deg[each.station], 4),
                "; ".join(stations.details[each.station].splitlines()) or NONE,
            ]
            for each in found.matches[:most]
        ],
    )


def ranking_text(stations: Stations, found: StationMatches, candidate: int, most: int = 5) -> str:
    """As `Hilltop 71%; Depot 4%`, of those at one candidate."""
    own = [each for each in found.matches if each.candidate == candidate][:most]
    ranked = (f"{stations.names[each.station]} {chance_text(each.probability)}" for each in own)
    return "; ".join(ranked) or "none fits"


def matches_record(stations: Stations, found: StationMatches) -> dict[str, Any]:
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
