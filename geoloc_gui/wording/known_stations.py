"""The known stations that fit a fix, in words."""

import math

import numpy as np

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, up_from_degrees
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.fix import Fix, StationMatch, StationMatches
from geoloc_gui.core.units import position
from geoloc_gui.wording.fixes import NONE, Table
from geoloc_gui.wording.rounding import chance_text, error_text

NOT_PROOF = (
    "A match is not proof: it says only that the station stands where the measurements allow, "
    "and the list may be incomplete or wrong."
)


def conclusion(stations: Stations, fix: Fix, found: StationMatches) -> str:
    if not found.count:
        none = f"None of the {len(stations):,} known stations fits"
        text = "The one known station does not fit" if len(stations) == 1 else none
        return f"{text} the measurements.{_nearest(stations, fix)}"
    return (
        f"{found.count:,} of {len(stations):,} known station{'s' * (len(stations) > 1)} "
        f"fit{'s' * (found.count == 1)} the measurements. The probability that the emitter is "
        f"not on the list is {chance_text(found.unlisted)}."
    )


def _nearest(stations: Stations, fix: Fix) -> str:
    """Names the nearest station, so that a wrong list or a mistyped position is noticed."""
    if fix.line_only:
        return ""
    up = up_from_degrees(*np.transpose([(each.lat_deg, each.lon_deg) for each in fix.candidates]))
    cosine = (up.T @ stations.up).max(axis=0)
    away_m = MEAN_RADIUS_M * math.acos(min(float(cosine.max()), 1.0))
    name = stations.names[int(cosine.argmax())] or "unnamed"
    return f" The nearest, {name}, is {error_text(away_m)} away."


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
    """Lists the stations at one candidate, as `Hilltop 71%; Depot 4%`."""
    own = [each for each in found.matches if each.candidate == candidate][:most]
    ranked = (f"{stations.names[each.station]} {chance_text(each.probability)}" for each in own)
    return "; ".join(ranked) or "none fits"
