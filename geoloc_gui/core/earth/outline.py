"""The polygons of a region: their area on the map, and how far places are from their edge.

An edge is straight in longitude and latitude, as in GeoJSON, and goes the shorter way round.
"""

from typing import Any

import numpy as np
import shapely
from shapely import MultiLineString, MultiPolygon

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, degrees_from_up, up_from_degrees

_WORLD = shapely.box(-180, -90, 180, 90)
_LONGEST_EDGE_DEG = 0.1  # a chord this long strays 1 m from the edge
_MOST_PIECES = 4000  # a longer outline is cut more coarsely
_NEIGHBOURS = 6


def polygon_shape(polygons: Any) -> MultiPolygon:
    """The union of the parts, each its first ring less the others, split at 180°."""
    parts = [
        _ring_area(outer) - shapely.union_all([_ring_area(hole) for hole in holes])
        for outer, *holes in polygons
    ]
    pieces = shapely.get_parts(shapely.get_parts(shapely.union_all(parts)))
    return shapely.orient_polygons(MultiPolygon([piece for piece in pieces if piece.area > 0]))


def edge(shape: MultiPolygon) -> MultiLineString:
    """An area's outline, without the cuts along 180° and the poles."""
    pieces = []
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        ring_deg = shapely.get_coordinates(ring)
        on_frame = np.abs(ring_deg) == (180, 90)
        cuts = (on_frame[1:] & (ring_deg[1:] == ring_deg[:-1])).any(axis=1)
        pieces += np.split(ring_deg, np.flatnonzero(cuts) + 1)
    return MultiLineString([piece for piece in pieces if len(piece) > 1])


def _ring_area(ring: Any) -> shapely.Geometry:
    lon_deg, lat_deg = np.array([*ring, ring[0]], float).T
    steps_deg = np.diff(lon_deg)
    # From −180° to 180° is the map's whole width, unless that leaves the ring round a pole.
    jumps = np.rint(steps_deg / 360)
    across = np.where(np.abs(steps_deg) == 360, 0, jumps)
    if not across.sum() and (jumps.sum() or np.ptp(lon_deg[1:] - 360 * np.cumsum(jumps)) == 0):
        jumps = across
    lon_deg[1:] -= 360 * np.cumsum(jumps)
    points = np.column_stack([lon_deg, lat_deg])
    if jumps.sum():
        pole_deg = np.copysign(90, np.trapezoid(lat_deg, lon_deg) * (lon_deg[-1] - lon_deg[0]))
        start = int(np.argmax(lat_deg[:-1] * pole_deg))  # nothing lies between it and the pole
        lap = np.array([lon_deg[-1] - lon_deg[0], 0])
        points = np.vstack([points[start:-1], points[: start + 1] + lap])
        points = np.vstack([points, (points[-1, 0], pole_deg), (points[0, 0], pole_deg)])
    # Rounded, so that the two sides of a seam meet after a shift of 360°.
    laps = [shapely.Polygon(np.round(points + np.array([360 * lap, 0]), 9)) for lap in range(-2, 3)]
    valid = shapely.make_valid(laps, method="structure", keep_collapsed=False)
    return shapely.union_all(shapely.intersection(valid, _WORLD))


class Outline:
    """An area's edge as short chords, with a tree of their middles."""

    def __init__(self, shape: MultiPolygon, edge: shapely.MultiLineString):
        from scipy.spatial import cKDTree

        self._shape = shape
        shapely.prepare(shape)
        # GEOS builds its index during the first tests, which two threads must not do at once.
        shapely.intersects_xy(shape, *shapely.get_coordinates(shape)[:3].T)
        step_deg = max(_LONGEST_EDGE_DEG, edge.length / _MOST_PIECES)
        points_deg, line = shapely.get_coordinates(
            shapely.get_parts(shapely.segmentize(edge, step_deg)), return_index=True
        )
        up, joined = up_from_degrees(points_deg[:, 1], points_deg[:, 0]), np.diff(line) == 0
        self.corners = up
        self._start, self._along = up[:, :-1][:, joined], np.diff(up)[:, joined]
        self._tree = cKDTree((self._start + self._along / 2).T, leafsize=32)

    def holds(self, up: Floats) -> Any:
        lat_deg, lon_deg = degrees_from_up(up)
        return shapely.intersects_xy(self._shape, lon_deg, lat_deg)

    def margin(self, up: Floats) -> tuple[Floats, Floats]:
        """How far places (3, n) lie inside, and the way inwards, not yet level or of length 1."""
        known = np.isfinite(up).all(axis=0)
        up = np.where(known, up, 1.0)
        pieces = self._tree.query(up.T, range(1, min(_NEIGHBOURS, self._tree.n) + 1))[1].T
        start, along = self._start[:, pieces], self._along[:, pieces]
        share = np.clip(dot(up[:, None] - start, along) / (dot(along, along) + 1e-300), 0, 1)
        away = up[:, None] - unit(start + along * share)
        nearest = np.argmin(dot(away, away), axis=0), np.arange(up.shape[1])
        away, along = away[:, *nearest], along[:, *nearest]
        chord, side = norm(away), np.where(self.holds(up), 1.0, -1.0)
        margin_m = side * 2 * MEAN_RADIUS_M * np.arcsin(np.minimum(chord / 2, 1))
        # On the edge itself the side is in doubt; but the area lies to the left of its edge.
        inward = np.where(chord < 1e-5, np.cross(up, along, axis=0), side * away)
        return np.where(known, margin_m, np.nan), inward
