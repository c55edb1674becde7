"""The places that a view should hold."""

from collections.abc import Iterable

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg, zone_outline
from geoloc_gui.core.estimation.fix import Candidate, Fix, FixDetail, Solution
from geoloc_gui.drawing.situation import Situation

_ROUND_K_M = 1500e3
_ROOM_AT_FIRST, _LEAST_AT_FIRST_M = 3.0, 8e3  # enough to bring a town or two into view
_CROWD = 50
_TURN_RAD = np.linspace(0, 2 * np.pi, 24, endpoint=False)


def oval(
    lat_deg: float, lon_deg: float, major_m: float, minor_m: float, azimuth_deg: float = 0.0
) -> Floats:
    """Up vectors round a place."""
    centre = up_from_degrees([lat_deg], [lon_deg])
    east, north = east_north(centre)
    offset_m = major_m * np.cos(_TURN_RAD) + 1j * minor_m * np.sin(_TURN_RAD)
    bearing_rad = np.angle(offset_m) + np.radians(azimuth_deg)
    arc_rad = np.minimum(np.abs(offset_m) / MEAN_RADIUS_M, 3.0)
    outward = north * np.cos(bearing_rad) + east * np.sin(bearing_rad)
    return centre * np.cos(arc_rad) + outward * np.sin(arc_rad)


def round_candidates(candidates: Iterable[Candidate], room: float, least_m: float = 10.0) -> Floats:
    """Returns places round the candidates' ellipses, `room` times enlarged unless vast."""
    ovals = []
    for each in candidates:
        major_m = min(each.semi_major_m, 3 * MEAN_RADIUS_M)
        grown = min(room, max(1.0, 3000e3 / max(major_m, 1.0)))
        sizes_m = (
            max(major_m * grown, least_m),
            max(min(each.semi_minor_m, major_m) * grown, least_m),
        )
        ovals.append(oval(each.lat_deg, each.lon_deg, *sizes_m, each.azimuth_deg))
    return np.hstack(ovals)


def points(fix: Fix) -> list[tuple[int, Candidate]]:
    """The candidates that are places, with their indices. The others only lie on a line."""
    ranked = () if fix.line_only else enumerate(fix.candidates)
    return [(index, each) for index, each in ranked if not each.line_only]


def places(solution: Solution | None) -> list[Candidate]:
    return [each for fix in (solution.fixes if solution else ()) for _, each in points(fix)]


def along_lines(detail: FixDetail) -> Floats | None:
    """The TDOA's lines of position if there are any, since an FDOA's are far less sure."""
    lines = [line for line in detail.lines if line.kind == "TDOA"] or detail.lines
    pieces_deg = [piece for line in lines for piece in line.pieces_deg]
    return up_from_degrees(*np.vstack(pieces_deg).T) if pieces_deg else None


def along_tracks(detail: FixDetail | None, index: int | None = None) -> Floats:
    """Where a moving emitter went, by one candidate or by all; nowhere if it stands still."""
    candidates = enumerate(detail.candidates if detail else ())
    tracks = [each.track for number, each in candidates if each.track and index in (None, number)]
    return up_from_degrees(*np.vstack([np.empty((0, 2)), *(each.points_deg for each in tracks)]).T)


def results(solution: Solution | None, detail: FixDetail | None) -> Floats | None:
    """Every candidate of every fix; without any, the selected one's line once it is known."""
    if candidates := places(solution):
        if len(candidates) > _CROWD:
            return up_from_degrees(*np.transpose([(c.lat_deg, c.lon_deg) for c in candidates]))
        return round_candidates(candidates, _ROOM_AT_FIRST, _LEAST_AT_FIRST_M)
    return along_lines(detail) if detail else None


def _joint_zone_outline(situation: Situation) -> Floats:
    scene, mask_deg = situation.scene, situation.scene.setup.min_elevation_deg
    positions_m = [each.state.position_ecef_m for each in situation.satellites]
    parts = []
    for own_m, other_m in (positions_m, positions_m[::-1]):
        up = zone_outline(scene.ellipsoid, own_m, mask_deg, points=72)
        parts.append(up[:, elevation_deg(other_m, scene.emitter_ecef_m(up), up) >= mask_deg])
    return np.hstack(parts)


def overview(situation: Situation) -> Floats | None:
    """K, the joint zone while K is in it, and the fixes; None where there is nothing to show."""
    setup, parts = situation.scene.setup, []
    if situation.instant:
        parts.append(_joint_zone_outline(situation))
    if station := setup.station:
        reach_m = 1.0 if situation.instant else _ROUND_K_M
        parts.append(oval(station.lat_deg, station.lon_deg, reach_m, reach_m))
    if region := setup.region:
        parts.append(oval(region.lat_deg, region.lon_deg, region.radius_m, region.radius_m))
    if found := [(c.lat_deg, c.lon_deg) for c in places(situation.solution)]:
        parts.append(up_from_degrees(*np.transpose(found)))
    return np.hstack(parts) if parts else None
