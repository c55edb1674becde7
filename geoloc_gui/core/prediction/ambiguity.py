"""Where one row has more than one solution.

A row maps each place to a path and a Doppler. That map folds the joint zone over on itself along
the non-working band, so the zone is cut there into two sheets. The number of times that a
sheet's outline, mapped likewise, winds round a row is the number of its solutions on that sheet.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, cross, dot
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.prediction.accuracy import ZONE_MARGIN_RAD, Instant, mask_margin

_MESH = 72  # nodes across the searched area; outlines come out good to a tenth of a step


@dataclass(frozen=True, eq=False)
class Sheets:
    """The area that the solver searches: the joint zone, within the monitoring region if set."""

    instant: Instant

    def has_twin(self, up: Floats) -> Bools:
        """Whether another place in the searched area gives the same row as each of these."""
        values, fold = self._row_and_fold(up)
        front, back = (_winding(outline, values) for outline in self._outlines)
        own, other = np.where(fold > 0, front, back), np.where(fold > 0, back, front)
        twin = (other > 0) | (own > 1)
        # A place that its own sheet's outline misses lies beyond the edge or right on the fold.
        missed = np.flatnonzero((own == 0) & ~twin)
        twin[missed] = self._depth_rad(up[:, missed]) > self._disc[1] / _MESH
        return twin

    def _row_and_fold(self, up: Floats) -> tuple[Floats, Floats]:
        """The row's two numbers, and their Jacobian's determinant, whose sign tells the sheet."""
        paths = self.instant.pair.paths
        uplinks = paths.uplinks(up)
        gradient = paths.gradient(uplinks)
        return paths.misfit(uplinks), dot(cross(gradient[:, 0], gradient[:, 1]), up)

    def _depth_rad(self, up: Floats) -> Floats:
        """Roughly how far inside the searched area places lie, as an arc of the Earth."""
        scene = self.instant.scene
        depth_rad = mask_margin(scene, self.instant.pair, up)
        if region := scene.setup.region:
            inside_rad = region_margin_m(scene.ellipsoid, region, up) / MEAN_RADIUS_M
            return np.minimum(depth_rad, inside_rad)
        return depth_rad

    @cached_property
    def _disc(self) -> tuple[Floats, float]:
        """The centre and angular radius of the smallest known disc that holds the area."""
        centre, angle_rad = self.instant.smaller_zone
        discs = [(centre, angle_rad + ZONE_MARGIN_RAD)]
        if region := self.instant.scene.setup.region:
            centre = up_from_degrees([region.lat_deg], [region.lon_deg])
            discs.append((centre, region.radius_m / MEAN_RADIUS_M))
        return min(discs, key=lambda disc: disc[1])

    def _places(self, east_rad: Floats, north_rad: Floats) -> Floats:
        """Converts points of an azimuthal equidistant chart about the disc's centre."""
        centre = self._disc[0]
        east, north = east_north(centre)
        angle_rad = np.hypot(east_rad, north_rad)
        outward = (east * east_rad + north * north_rad) * np.sinc(angle_rad / np.pi)
        return centre * np.cos(angle_rad) + outward

    @cached_property
    def _outlines(self) -> list[list[Floats]]:
        """For each sheet, its closed outlines as path and Doppler, (2, n) each."""
        from contourpy import contour_generator

        axis_rad = np.linspace(-1.05, 1.05, _MESH) * self._disc[1]
        up = self._places(np.tile(axis_rad, _MESH), np.repeat(axis_rad, _MESH))
        depth, fold = _in_steps(self._depth_rad(up)), _in_steps(self._row_and_fold(up)[1])
        sheets = []
        for side in (1, -1):
            inside = np.minimum(depth, side * fold)
            rings = contour_generator(axis_rad, axis_rad, inside, line_type="Separate").lines(0)
            places = (self._places(*np.asarray(ring).T) for ring in rings)
            sheets.append([self._row_and_fold(each)[0] for each in places])
        return sheets


def _in_steps(values: Floats) -> Floats:
    """Rescales a function on the mesh to the distance to its zero, so that two compare."""
    mesh = values.reshape(_MESH, _MESH)
    return mesh / (np.hypot(*np.gradient(mesh)) + 1e-100)


def _winding(rings: list[Floats], values: Floats) -> Ints:
    """Counts how many times closed rings (2, m) wind round each point (2, n), in either sense."""
    turns = np.zeros(values.shape[1], dtype=np.int64)
    for ring in rings:
        rising = np.diff(ring[0]) > 0
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(rising)) + 1), len(rising)]):
            sense = 1 if rising[first] else -1
            path, doppler = ring[:, first : last + 1][:, ::sense]
            turns += sense * (values[1] < np.interp(values[0], path, doppler, -np.inf, -np.inf))
    return np.abs(turns)
