"""An accuracy map as shapes: the working and non-working regions, and isolines of the error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from contourpy import contour_generator
from shapely import MultiLineString, MultiPolygon

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth import shapes
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.progress import Progress, unwatched

ISOLINES_M = tuple(size * 10.0**power for power in range(1, 7) for size in (1, 2, 5))

_RIM_CELLS = 2
_DETAIL_STEPS = 0.02  # finer wiggles than this are left out of a line
_SHEETS_DEG = (-360.0, 0.0, 360.0)


@dataclass(frozen=True, slots=True)
class Regions:
    """All lie within the joint zone and the grid, and are split at 180°."""

    working: MultiPolygon
    non_working: MultiPolygon
    isolines: dict[float, MultiLineString]  # by error in metres, the working limit among them


def regions_of(
    accuracy: AccuracyMap, progress: Progress = unwatched, levels_m: Sequence[float] = ()
) -> Regions:
    """Contours the map, whose grid needs two latitudes and two longitudes."""
    scene, pair = accuracy.instant.scene, accuracy.instant.pair
    zone_s, zone_d = (shapes.zone(scene, r.position_ecef_m) for r in (pair.s, pair.d))
    zone = shapes.polygons(zone_s & zone_d)
    lat_deg, lon_deg = accuracy.lat_deg, accuracy.lon_deg
    detail_deg = _DETAIL_STEPS * min(lat_deg[1] - lat_deg[0], lon_deg[1] - lon_deg[0])
    log_m = _widened(np.log(np.maximum(accuracy.rms_m, 1e-9)), progress)
    contours = contour_generator(
        lon_deg, lat_deg, log_m, line_type="Separate", fill_type="OuterOffset"
    )

    def in_zone(shape: shapely.Geometry) -> list[shapely.Geometry]:
        moved = (shapely.transform(shape, lambda deg, by=by: deg + (by, 0)) for by in _SHEETS_DEG)  # noqa: RUF005
        return list(shapely.get_parts([each & zone for each in moved]))

    def area(low: float, high: float) -> MultiPolygon:
        pieces = []
        for points_deg, offsets in zip(*contours.filled(low, high), strict=True):
            outer, *holes = np.split(np.asarray(points_deg), np.asarray(offsets)[1:-1])
            pieces.append(shapely.make_valid(shapely.Polygon(outer, holes)))
        whole = shapes.polygons(shapely.union_all(pieces))
        return shapes.polygons(shapely.union_all(in_zone(whole)))

    limit_m = scene.setup.working_limit_m
    levels_m, isolines = sorted({*(levels_m or ISOLINES_M), limit_m}), {}
    for number, level_m in enumerate(levels_m):
        progress(number / (len(levels_m) + 2))
        lines = MultiLineString(contours.lines(np.log(level_m))).simplify(detail_deg)
        if parts := [part for part in in_zone(lines) if part.length > 0]:
            isolines[level_m] = MultiLineString(parts)
    return Regions(area(-np.inf, np.log(limit_m)), area(np.log(limit_m), np.inf), isolines)


def _widened(values: Floats, progress: Progress) -> Floats:
    """Carries values past the zone's edge, so that shapes end on it and not on a staircase."""
    for _ in range(_RIM_CELLS):
        for cells in (values, values.T):
            progress(0.0)
            before = cells.copy()
            np.copyto(cells[1:], before[:-1], where=np.isnan(cells[1:]))
            np.copyto(cells[:-1], before[1:], where=np.isnan(cells[:-1]))
    return values
