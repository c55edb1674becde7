"""Lines and areas on the globe as longitude-latitude geometry, for maps and exports.

Everything is split at 180°, and an area that holds a pole is closed through it. Lines come as a
`MultiLineString` and areas as a valid `MultiPolygon`; either may be empty.
"""

from functools import cache
from typing import TYPE_CHECKING, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import MultiLineString, MultiPolygon

from geoloc_gui.core.arrays import Floats, unit
from geoloc_gui.core.earth.ellipsoid import (
    WGS84,
    Ellipse,
    Ellipsoid,
    degrees_from_up,
    up_from_degrees,
)
from geoloc_gui.core.earth.outline import edge as edge
from geoloc_gui.core.earth.outline import polygon_shape
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.visibility import zone_angle_rad, zone_outline

if TYPE_CHECKING:
    from pyproj import Geod

_WORLD = shapely.box(-180, -90, 180, 90)
_LAP_DEG = np.array([360.0, 0.0])
_LONGEST_EDGE_DEG = 3.0
_HALVINGS = 30  # an edge across a pole never gets shorter in longitude; this leaves a centimetre
_FARTHEST_M = 19.9e6  # short of the antipode, where geodesics cross


class _Mask(Protocol):
    @property
    def min_elevation_deg(self) -> float: ...
    @property
    def emitter_height_m(self) -> float | None: ...


class _Scene(Protocol):
    @property
    def setup(self) -> _Mask: ...
    @property
    def ellipsoid(self) -> Ellipsoid: ...


def line(lat_deg: ArrayLike, lon_deg: ArrayLike) -> MultiLineString:
    """The shortest way through these places in turn. A NaN leaves a gap."""
    up = up_from_degrees(lat_deg, lon_deg)
    runs = np.split(up, np.flatnonzero(np.isnan(up[0])), axis=1)
    known = (run[:, ~np.isnan(run[0])] for run in runs)
    return MultiLineString(
        [piece for run in known if run.shape[1] > 1 for piece in _split_line(_plane_deg(run))]
    )


def area(lat_deg: ArrayLike, lon_deg: ArrayLike) -> MultiPolygon:
    """The smaller of the two areas that a ring bounds. It may run either way, open or closed."""
    ring_deg = _ring_deg(up_from_degrees(lat_deg, lon_deg))
    swept_sr, turns = _swept_sr(ring_deg), _turns(ring_deg)
    clockwise = swept_sr < 0 if turns else (swept_sr > 0) == (abs(swept_sr) < 2 * np.pi)
    return _to_the_right(ring_deg if clockwise else ring_deg[::-1])


def ellipse(candidate: Ellipse, points: int = 120) -> MultiPolygon:
    """The 95% ellipse, its distances laid along geodesics from the centre."""
    return _oval(
        candidate, candidate.semi_major_m, candidate.semi_minor_m, candidate.azimuth_deg, points
    )


def region(region: Region) -> MultiPolygon:
    if region.polygons:
        return polygon_shape(region.polygons)
    return _oval(region, region.radius_m, region.radius_m, 0.0, 360)


def zone(scene: _Scene, satellite_ecef_m: Floats) -> MultiPolygon:
    """The places that see a satellite above the setup's mask; empty where it has no position."""
    setup = scene.setup
    if not zone_angle_rad(satellite_ecef_m.reshape(3), setup.min_elevation_deg) > 0:
        return MultiPolygon()
    up = zone_outline(
        scene.ellipsoid, satellite_ecef_m, setup.min_elevation_deg, setup.emitter_height_m or 0.0
    )
    return _to_the_right(_ring_deg(up))


def polygons(geometry: shapely.Geometry) -> MultiPolygon:
    """The areas alone, as an intersection also gives the lines and points where shapes touch."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return MultiPolygon([part for part in parts if part.area > 0])


@cache
def geodesics() -> "Geod":
    """Distances and bearings on the ground. PZ-90.11 differs from WGS84 by under a millionth."""
    from pyproj import Geod

    return Geod(a=WGS84.radius_m, f=WGS84.flattening)


def _oval(
    centre: Ellipse | Region, major_m: float, minor_m: float, azimuth_deg: float, points: int
) -> MultiPolygon:
    if minor_m >= _FARTHEST_M:
        return MultiPolygon([_WORLD])
    angle_rad = np.linspace(0, 2 * np.pi, points, endpoint=False)
    along_m, across_m = min(major_m, _FARTHEST_M) * np.cos(angle_rad), minor_m * np.sin(angle_rad)
    lon_deg, lat_deg, _ = geodesics().fwd(
        np.full(points, centre.lon_deg),
        np.full(points, centre.lat_deg),
        azimuth_deg + np.degrees(np.arctan2(across_m, along_m)),
        np.hypot(along_m, across_m),
    )
    return _to_the_right(_ring_deg(up_from_degrees(lat_deg, lon_deg)))


def _plane_deg(up: Floats) -> Floats:
    """Places as (n, 2) continuous longitude and latitude, close enough to join straight."""
    for _ in range(_HALVINGS):
        lat_deg, lon_deg = degrees_from_up(up)
        lon_deg[1:] -= 360 * np.cumsum(np.rint(np.diff(lon_deg) / 360))
        long = np.flatnonzero(np.hypot(np.diff(lon_deg), np.diff(lat_deg)) > _LONGEST_EDGE_DEG)
        if not long.size:
            break
        up = np.insert(up, long + 1, unit(up[:, long] + up[:, long + 1]), axis=1)
    return np.column_stack([lon_deg, lat_deg])


def _ring_deg(up: Floats) -> Floats:
    """`_plane_deg` of a ring, from and back to the place nearest a pole.

    Nothing then lies between that place and the pole, should the ring have to be closed there.
    """
    start = int(np.argmax(np.abs(up[2])))
    return _plane_deg(np.concatenate([up[:, start:], up[:, : start + 1]], axis=1))


def _turns(ring_deg: Floats) -> int:
    """How often a ring goes eastwards round the Earth's axis."""
    return round((ring_deg[-1, 0] - ring_deg[0, 0]) / 360)


def _swept_sr(ring_deg: Floats) -> float:
    """The area between a ring and the equator; positive where it runs east in the north."""
    lon_rad, lat_rad = np.radians(ring_deg).T
    return float(np.trapezoid(np.sin(lat_rad), lon_rad))


def _split_line(plane_deg: Floats) -> list[Floats]:
    sheet = np.floor((plane_deg[:, 0] + 180) / 360)
    crossings = np.flatnonzero(np.diff(sheet))
    pieces = np.split(np.clip(plane_deg - np.outer(sheet, _LAP_DEG), -180, 180), crossings + 1)
    for number, index in enumerate(crossings):
        (lon_a, lat_a), (lon_b, lat_b) = plane_deg[index : index + 2]
        side_deg = 180 * (sheet[index + 1] - sheet[index])
        share = np.clip((360 * sheet[index] + side_deg - lon_a) / (lon_b - lon_a), 0, 1)
        lat_deg = lat_a + share * (lat_b - lat_a)
        pieces[number] = np.vstack([pieces[number], (side_deg, lat_deg)])
        pieces[number + 1] = np.vstack([(-side_deg, lat_deg), pieces[number + 1]])
    return [piece for piece in pieces if np.ptp(piece, axis=0).any()]


def _to_the_right(ring_deg: Floats) -> MultiPolygon:
    """The area that a ring runs clockwise round."""
    if turns := _turns(ring_deg):
        # Laid end to end, copies of the ring make an edge that runs past both sides of the map.
        start = round(ring_deg[0, 0] / 360) * turns
        laps = [ring_deg[:-1] + _LAP_DEG * turns * (lap - start) for lap in range(-2, 2)]
        pole_deg = -90 * turns
        corners = [(laps[-1][-1, 0], pole_deg), (laps[0][0, 0], pole_deg)]
        return polygons(_valid(shapely.Polygon(np.vstack([*laps, corners]))) & _WORLD)

    shape = _valid(shapely.Polygon(ring_deg))
    first, last = np.floor((np.array(shape.bounds[::2]) + 180) / 360) if shape.area else (0, 0)
    if first or last:
        moved = [
            shapely.transform(shape, lambda deg, sheet=sheet: deg - _LAP_DEG * sheet) & _WORLD
            for sheet in np.arange(first, last + 1)
        ]
        shape = shapely.union_all(moved)
    # Anticlockwise on the map, a ring has both poles to its right; a sliver's sense is noise.
    holds_poles = _swept_sr(ring_deg) < -1e-4
    return polygons(_WORLD - shape if holds_poles else shape)


def _valid(polygon: shapely.Polygon) -> shapely.Geometry:
    return polygon if polygon.is_valid else polygons(shapely.make_valid(polygon))
