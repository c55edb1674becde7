"""The plain roots of a single row, in Python's own floats: on arrays so small NumPy is slower.

This is `Pair.linearise` and `minima_at` arranged for speed. All that is not a plain root, such as a
closest approach or a place near the edge, is left to the descent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.estimation.descent import PROBE_M, SAME_ROOT_M
from geoloc_gui.core.estimation.minima import Minimum
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.parameters import READINGS
from geoloc_gui.core.model.relay import LIGHT_M_S

_MOST_STEPS = 12
_SETTLED_M = 1e-3
_ALONE = 0.15  # of the zone's radius: the farthest that a root's own bend is trusted
_CLEAR_SIGMAS = 5.0  # a root so far outside the zone leaves no candidate on its edge
_CLEAR_M = 1000.0

Vector = tuple[float, float, float]
Slopes = tuple[float, float, float, float]  # of the path east and north, then of the Doppler
_Local = tuple[float, float, Slopes, list[tuple[float, ...]]]


class _Root(NamedTuple):
    minimum: Minimum
    margin_m: float  # inside the zone
    alone_rad: float  # no other minimum is so near


class LoneRow:
    def __init__(self, pair: Pair) -> None:
        paths, self._scene = pair.paths, pair.table.scene
        state, gain = paths.state, paths.gain
        by_side = (
            *(state.position_ecef_m, state.velocity_ecef_m_s, state.rotation_rad_s[None]),
            *(paths.down_sight, gain * paths.down_sight_rate_rad_s, gain * paths.down_sight),
        )
        sides = np.concatenate(by_side)[..., 0].T.tolist()
        self._sides = [(sign, *each[:7]) for sign, each in zip((1.0, -1.0), sides, strict=True)]
        self._downlinks = [each[7:] for each in sides]
        self._offset, self._height_m = paths.offset[:, 0].tolist(), paths.height_m.item()
        self._radius_m, self._e2 = paths.ellipsoid.radius_m, paths.ellipsoid.eccentricity_squared
        self._noise = pair.noise[:, 0].tolist()
        self._covariance = np.zeros((READINGS.start, READINGS.start))
        for inputs, partials in pair.errors:
            self._covariance[inputs, inputs] += partials[..., 0] @ partials[..., 0].T

    def _at(self, up: Vector) -> _Local:
        """The misfit of path and Doppler, their slopes, and each side's sight, rate and range."""
        ux, uy, uz = up
        prime_m = self._radius_m / math.sqrt(1 - self._e2 * uz * uz)
        out_m = prime_m + self._height_m
        x, y, z = ux * out_m, uy * out_m, uz * (out_m - self._e2 * prime_m)
        path, doppler = self._offset
        legs: list[tuple[float, ...]] = []
        ax = ay = az = bx = by = bz = 0.0
        for sign, px, py, pz, vx, vy, vz, turn in self._sides:
            range_m = math.hypot(px - x, py - y, pz - z)
            sx, sy, sz = (px - x) / range_m, (py - y) / range_m, (pz - z) / range_m
            rate = sx * vx + sy * vy + sz * vz + turn / LIGHT_M_S * (x * vy - y * vx)
            shift = rate * (-0.5 * rate / LIGHT_M_S - 1)
            path += sign * (range_m + turn / LIGHT_M_S * (x * py - y * px))
            doppler += sign * shift
            rx, ry = (vx + sx * shift) / range_m, (vy + sy * shift) / range_m
            rz = (vz + sz * shift) / range_m
            ax, ay, az = ax - sign * sx, ay - sign * sy, az - sign * sz
            bx, by, bz = bx + sign * rx, by + sign * ry, bz + sign * rz
            legs.append((sx, sy, sz, rx, ry, rz, range_m))
        level = math.hypot(ux + 1e-150, uy)
        cos, sin = (ux + 1e-150) / level, uy / level
        slopes = (
            *(ay * cos - ax * sin, az * level - uz * (ax * cos + ay * sin)),
            *(by * cos - bx * sin, bz * level - uz * (bx * cos + by * sin)),
        )
        return path, doppler, slopes, legs

    def _moved(self, up: Vector, east_m: float, north_m: float) -> Vector:
        ux, uy, uz = up
        squash, level = 1 - self._e2 * uz * uz, math.hypot(ux + 1e-150, uy)
        cos, sin, per_m = (ux + 1e-150) / level, uy / level, math.sqrt(squash) / self._radius_m
        east, north = east_m * per_m, north_m * per_m * squash / (1 - self._e2)
        x, y = ux - east * sin - north * uz * cos, uy + east * cos - north * uz * sin
        size = math.hypot(x, y, z := uz + north * level)
        return x / size, y / size, z / size

    def _variances(self, up: Vector, legs: Sequence[tuple[float, ...]]) -> Vector:
        """Of the path, of both together, and of the Doppler."""
        path: list[float] = []
        doppler: list[float] = []
        rise = [0.0, 0.0]
        for sign, (sx, sy, sz, rx, ry, rz, _), down in zip(
            (1, -1), legs, self._downlinks, strict=True
        ):
            path += [sign * (a + b) for a, b in zip((sx, sy, sz), down, strict=False)] + [0.0] * 3
            doppler += [
                -sign * (a + b) for a, b in zip((rx, ry, rz, sx, sy, sz), down[3:], strict=True)
            ]
            rise[0] -= sign * (sx * up[0] + sy * up[1] + sz * up[2])
            rise[1] += sign * (rx * up[0] + ry * up[1] + rz * up[2])
        jacobian = np.array([[*path, rise[0]], [*doppler, rise[1]]])
        (a, b), (_, c) = (jacobian @ self._covariance @ jacobian.T).tolist()
        return self._noise[0] + a, self._noise[1] + b, self._noise[2] + c

    def sigmas(self, up: Vector) -> tuple[float, float]:
        path_m2, _, doppler_m2_s2 = self._variances(up, self._at(up)[3])
        return math.sqrt(path_m2), math.sqrt(doppler_m2_s2)

    def roots(self, starts: Sequence[Vector], zone_m: float) -> tuple[list[Minimum], list[Vector]]:
        """Those inside the zone, and the places from which the descent has still to search."""
        roots: list[_Root] = []
        left = [each for each in starts if not self._lands(each, zone_m, roots)]
        if any(root.minimum.along_m > _ALONE * zone_m for root in roots):
            return [], list(starts)  # so loose a fit may have near misses anywhere along its line
        minima = []
        for root in roots:
            if root.margin_m > _CLEAR_M:
                minima.append(root.minimum)
            elif root.margin_m > -_CLEAR_M - _CLEAR_SIGMAS * root.minimum.along_m:
                left.append(root.minimum.up)
        return minima, left

    def _lands(self, up: Vector, zone_m: float, roots: list[_Root]) -> bool:
        """Newton's method, for as long as it stays on one side of the non-working band."""
        side, stride_m = None, zone_m / 5
        for _ in range(_MOST_STEPS):
            for root in roots:
                if math.dist(up, root.minimum.up) < root.alone_rad:
                    return True
            here = path, doppler, (a, b, c, d), _legs = self._at(up)
            if not (fold := a * d - b * c) or side == (fold < 0):
                return False
            east_m, north_m = (b * doppler - d * path) / fold, (c * path - a * doppler) / fold
            side, length_m = fold > 0, math.hypot(east_m, north_m)
            if length_m < _SETTLED_M:
                roots.append(self._described(up, here, zone_m))
                return True
            share = stride_m / max(length_m, stride_m)
            up = self._moved(up, east_m * share, north_m * share)
        return False

    def _described(self, up: Vector, here: _Local, zone_m: float) -> _Root:
        """Complex numbers hold whitened readings."""
        path, doppler, slopes, legs = here
        path_m2, both, doppler_m2_s2 = self._variances(up, legs)
        shared, path_m = both / path_m2, math.sqrt(path_m2)
        own_m_s = math.sqrt(max(doppler_m2_s2 - shared * both, 1e-60))

        def whitened(path: float, doppler: float) -> complex:
            return complex(path / path_m, (doppler - shared * path) / own_m_s)

        east, north = whitened(*slopes[::2]), whitened(*slopes[1::2])
        angle = (
            math.atan2(2 * (east * north.conjugate()).real, abs(east) ** 2 - abs(north) ** 2) / 2
        )
        cos, sin = math.cos(angle), math.sin(angle)
        steep, gentle = east * cos + north * sin, north * cos - east * sin
        there = self._at(self._moved(up, -sin * PROBE_M, cos * PROBE_M))
        bend = (whitened(there[0] - path, there[1] - doppler) - gentle * PROBE_M) * 2 / PROBE_M**2
        curvature_per_m = -(bend / steep).real
        minimum = Minimum(
            search=0,
            up=up,
            lat_deg=math.degrees(math.atan2(up[2], math.hypot(up[0], up[1]))),
            lon_deg=math.degrees(math.atan2(up[1], up[0])),
            chi2=abs(whitened(path, doppler)) ** 2,
            log_det=2 * math.log(path_m * own_m_s),
            along_m=1 / (abs(gentle) + 1e-30),
            across_m=1 / abs(steep),
            azimuth_deg=math.degrees(-angle) % 180,
            curvature_per_m=curvature_per_m,
            fold_m=(abs(bend + steep * curvature_per_m) + 1e-30) ** -0.5,
            zone_m=zone_m,
            on_edge=False,
            beyond_sigmas=0.0,
        )
        band_m = minimum.fold_m**2 / minimum.along_m  # the other root, if any, is twice as far
        alone_m = max(
            min(band_m / 2, 0.5 / (abs(curvature_per_m) + 1e-30), _ALONE * zone_m), SAME_ROOT_M
        )
        return _Root(minimum, self._margin_m(up, legs), alone_m / MEAN_RADIUS_M)

    def _margin_m(self, up: Vector, legs: Sequence[tuple[float, ...]]) -> float:
        scene, margins_m = self._scene, []
        for sx, sy, sz, *_, range_m in legs:
            sine = min(sx * up[0] + sy * up[1] + sz * up[2], 1.0)
            above_rad = math.asin(max(sine, -1.0)) - math.radians(scene.setup.min_elevation_deg)
            margins_m.append(above_rad / (1 / MEAN_RADIUS_M + abs(sine) / range_m))
        if region := scene.setup.region:
            margins_m.append(region_margin_m(scene.ellipsoid, region, np.array(up)[:, None]).item())
        return min(margins_m)
