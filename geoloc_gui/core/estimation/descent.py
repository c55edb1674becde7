"""Newton–Raphson from many starting points at once, kept inside the joint zone.

The misfit is a narrow, bent valley. Each step goes straight down across it, and along it follows
a second-order model. So a close pair of roots takes no longer than a lone one, and where two
lines of position just miss each other the step lands on their closest approach.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Protocol

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot, norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid, east_north

PROBE_M = 10e3
_SETTLED_M = 5.0  # the step after one this short would be under a millimetre
_JOINING_M = 10e3  # a longer step may cross a root by chance
_MOST_STEPS = 40
# Where rows fit this badly Newton converges slowly, and a small share of the misfit is no gain.
_HOPELESS_CHI2, _NEGLIGIBLE_SHARE = 1e3, 1e-4
_TINY = 1e-60
SAME_ROOT_M = 20.0
EDGE_M = 20.0  # a place this near the zone's edge is on it


@dataclass(frozen=True, slots=True)
class Local:
    """The misfit at places. It is whitened: errors of all kinds are independent and of size 1."""

    residual: Floats  # (m, places), model minus measured
    place_jacobian: Floats  # (m, 2, places), per metre east and north
    log_det: Floats  # ln det of the covariance that was whitened away
    margin_m: Floats
    inwards: Floats  # (3, places), not normalised
    change: Callable[[Floats], Floats]  # of the residual at other places, whitened as here


class Surface(Protocol):
    """The misfit of one or more searches over the ellipsoid."""

    @property
    def ellipsoid(self) -> Ellipsoid: ...

    def at(self, search: Ints, up: Floats) -> Local: ...


@dataclass(frozen=True, slots=True)
class Valley:
    """The residual as `residual + steep·w + gentle·s + bend·s²/2`, s metres along and w across."""

    along: Floats  # (2, places), east and north
    steep: Floats
    gentle: Floats
    bend: Floats  # the part that no step across can undo
    curvature_per_m: Floats  # the valley's floor is at w = curvature·s²/2

    @classmethod
    def of(cls, local: Local, ellipsoid: Ellipsoid, up: Floats) -> "Valley":
        east, north = local.place_jacobian[:, 0], local.place_jacobian[:, 1]
        angle = np.arctan2(2 * dot(east, north), dot(east, east) - dot(north, north)) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        steep, gentle = east * cos + north * sin, north * cos - east * sin
        change = local.change(ellipsoid.moved(up, -sin * PROBE_M, cos * PROBE_M))
        bend = (change - gentle * PROBE_M) * (2 / PROBE_M**2)
        curvature_per_m = -dot(steep, bend) / (dot(steep, steep) + _TINY)
        return cls(
            np.array([-sin, cos]), steep, gentle, bend + steep * curvature_per_m, curvature_per_m
        )

    @property
    def across(self) -> Floats:
        return np.array([self.along[1], -self.along[0]])

    def floor_m(self, residual: Floats) -> Floats:
        """How far across the floor lies."""
        return -dot(self.steep, residual) / (dot(self.steep, self.steep) + _TINY)

    def step_m(self, residual: Floats, reach_m: Floats) -> Floats:
        """East and north to the nearest minimum, going no farther along than `reach_m`."""
        ab, ac = dot(residual, self.gentle), dot(residual, self.bend)
        bb, bc = dot(self.gentle, self.gentle) + _TINY, dot(self.gentle, self.bend)
        cc = dot(self.bend, self.bend)
        room = 1 - 2 * ab * bc / (bb * bb)
        rootless = room < 0
        root_or_vertex = np.where(
            rootless,
            -bb / np.where(rootless, bc, 1.0),
            -2 * ab / (bb * (1 + np.sqrt(np.abs(room)))),
        )
        s = np.array([root_or_vertex, -ab / np.maximum(bb + ac, bb / 4)])
        s = np.minimum(np.maximum(s, -reach_m), reach_m)
        gain = s * (2 * ab + s * (bb + ac + s * (bc + s * cc / 4)))
        along_m = np.where(gain[0] <= gain[1], s[0], s[1])
        across_m = self.floor_m(residual) + self.curvature_per_m * along_m * along_m / 2
        return self.along * along_m + self.across * across_m


def _shortened(step_m: Floats, reach_m: Floats) -> Floats:
    return step_m * np.minimum(1.0, reach_m / (norm(step_m) + _TINY))


def _kept_inside(local: Local, up: Floats, step_m: Floats, reach_m: Floats) -> Floats:
    """A step that would leave the zone becomes the best one that ends on its edge."""
    if not np.count_nonzero(local.margin_m < norm(step_m)):
        return step_m
    east, north = east_north(up)
    inwards = np.array([dot(local.inwards, east), dot(local.inwards, north)])
    inwards /= norm(inwards) + _TINY
    edge = np.array([-inwards[1], inwards[0]])
    onto_m = inwards * (EDGE_M / 4 - local.margin_m)
    by_place = local.place_jacobian.swapaxes(0, 1)
    slope = dot(by_place, edge[:, None])
    there = local.residual + dot(by_place, onto_m[:, None])
    slide_m = np.clip(-dot(there, slope) / (dot(slope, slope) + _TINY), -reach_m, reach_m)
    leaves = local.margin_m + dot(inwards, step_m) < 0
    return np.where(leaves, _shortened(onto_m + edge * slide_m, reach_m), step_m)


def cell_of(up: Floats) -> Floats:
    """Places with one cell are one root."""
    return np.rint(up * (MEAN_RADIUS_M / SAME_ROOT_M))


def descend(
    surface: Surface, search: Ints, up: Floats, stride_m: Floats, settled_m: float = _SETTLED_M
) -> Floats:
    """Where each start (3, n) of its `search` comes to rest, in steps of at most `stride_m`."""
    rest = up.copy()
    moving = np.arange(len(search))
    reach_m, last_m = stride_m, np.zeros((2, len(search)))
    shares_searches = np.bincount(search).max(initial=0) > 1
    settled: dict[tuple[float, ...], int] = {}
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        local = surface.at(search[moving], up)
        step_m = Valley.of(local, surface.ellipsoid, up).step_m(local.residual, reach_m)
        step_m = _kept_inside(local, up, _shortened(step_m, reach_m), reach_m)
        # Turning back halves the reach, which settles what a model step would hop over for ever.
        reach_m = np.minimum(1.5 * reach_m, stride_m[moving])
        if np.count_nonzero(back := dot(step_m, last_m) < 0):
            reach_m = np.where(back, norm(last_m) / 2, reach_m)
            step_m = _shortened(step_m, reach_m)
        up = surface.ellipsoid.moved(up, step_m[0], step_m[1])
        rest[:, moving] = up
        length_m = norm(step_m)
        on = length_m > settled_m
        if len(local.residual) > 2:
            chi2 = dot(local.residual, local.residual)
            change = np.einsum("mkn,kn->mn", local.place_jacobian, step_m)
            gains = (chi2 < _HOPELESS_CHI2) | (dot(change, change) > _NEGLIGIBLE_SHARE * chi2)
            on &= gains | (local.margin_m < 0)
        if not np.count_nonzero(on):
            break
        if shares_searches and (settled or not on.all()):
            # Many starts share a root. One that reaches a settled one's cell goes no farther.
            cells = list(zip(search[moving].tolist(), *cell_of(up).tolist(), strict=True))
            settled.update(compress(zip(cells, moving.tolist(), strict=True), ~on))
            twin = np.array([settled.get(cell, -1) for cell in cells])
            joins = on & (twin >= 0) & (length_m < _JOINING_M)
            rest[:, moving[joins]] = rest[:, twin[joins]]
            on &= ~joins
        moving, up, reach_m, last_m = moving[on], up[:, on], reach_m[on], step_m[:, on]
    return rest
