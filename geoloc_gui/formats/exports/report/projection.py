"""From the globe to a frame on paper: azimuthal equidistant, so 180° and the poles are ordinary."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.ellipsoid import wrapped_deg
from geoloc_gui.core.earth.region import Region
from geoloc_gui.formats.exports.report.blocks import View

_WIDEST_M = 26e6  # across the frame's shorter side
_FARTHEST_M = 16e6
_MARGIN = 1.45
_UNSEEN = 0.2  # of a unit: detail that only makes the file larger


class Projection:
    """Paper coordinates run right and down from the middle of a frame of `width` by `height`."""

    def __init__(self, view: View, width: float, height: float):
        self.lon_deg, self.lat_deg = view.centre.x, view.centre.y
        self._half = np.array([width, height]) / 2
        self.m_per_unit = 1.0
        held_deg = shapely.get_coordinates([view.centre, *view.hold])
        held = self.to_paper(held_deg)
        if np.ptp(held, axis=0).max() < _WIDEST_M:
            middle = (held.min(axis=0) + held.max(axis=0)) / 2
            self.lon_deg, self.lat_deg = self._to_globe(middle[None])[0]
            held = self.to_paper(held_deg)
        fitting = _MARGIN * (np.abs(held) / self._half).max()
        limits = view.least_width_m / width, _WIDEST_M / min(width, height)
        self.m_per_unit = float(np.clip(fitting, *limits))
        reach_m = min(1.05 * self.m_per_unit * math.hypot(*self._half), _FARTHEST_M)
        self.reach = reach_m / self.m_per_unit
        # Cutting to this disc keeps out the antipode, which the projection smears round the rim.
        self._disc = shapes.region(Region(self.lat_deg, self.lon_deg, reach_m))
        west, _, east, _ = self.box_deg
        self._longest_edge_deg = min(1.0, (east - west) / 40)

    @property
    def box_deg(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all that may show. It may reach past ±180°."""
        lon_deg, lat_deg = shapely.get_coordinates(self._disc).T
        if np.abs(lat_deg).max() == 90:
            return -180.0, lat_deg.min(), 180.0, lat_deg.max()
        lon_deg = self.lon_deg + wrapped_deg(lon_deg - self.lon_deg)
        return lon_deg.min(), lat_deg.min(), lon_deg.max(), lat_deg.max()

    def to_paper(self, lon_lat_deg: Floats) -> Floats:
        azimuth_deg, _, distance_m = shapes.geodesics().inv(
            *self._centres_deg(len(lon_lat_deg)), lon_lat_deg[:, 0], lon_lat_deg[:, 1].clip(-90, 90)
        )
        azimuth_rad, radius = np.radians(azimuth_deg), np.divide(distance_m, self.m_per_unit)
        return np.column_stack([radius * np.sin(azimuth_rad), -radius * np.cos(azimuth_rad)])

    def shows(self, paper: Floats) -> bool:
        return bool((np.abs(paper) < self._half).all()) and math.hypot(*paper) < self.reach

    def pieces(self, geometries: Sequence[shapely.Geometry]) -> Iterator[Floats]:
        """What shows of lines, or the rings of areas with holes running the other way."""
        west, _, east, _ = self.box_deg
        turns = range(math.floor((west + 180) / 360), math.floor((east + 180) / 360) + 1)
        for turn in {0, *turns}:
            shift_deg = np.array([360.0 * turn, 0.0])
            disc = shapely.transform(self._disc, lambda deg, shift_deg=shift_deg: deg + shift_deg)
            cut = shapely.get_parts(shapely.intersection(geometries, disc))
            cut = shapely.orient_polygons(shapely.segmentize(cut, self._longest_edge_deg))
            lines = cut[shapely.get_dimensions(cut) == 1]
            on_paper = shapely.transform([*lines, *shapely.get_rings(cut)], self.to_paper)
            for piece in shapely.simplify(on_paper, _UNSEEN, preserve_topology=False):
                if not piece.is_empty:
                    yield shapely.get_coordinates(piece)

    def _to_globe(self, paper: Floats) -> Floats:
        right, down = paper.T * self.m_per_unit
        lon_deg, lat_deg, _ = shapes.geodesics().fwd(
            *self._centres_deg(len(paper)),
            np.degrees(np.arctan2(right, -down)),
            np.hypot(right, down),
        )
        return np.column_stack([lon_deg, lat_deg])

    def _centres_deg(self, count: int) -> tuple[Floats, Floats]:
        return np.full(count, self.lon_deg), np.full(count, self.lat_deg)
