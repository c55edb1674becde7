"""What the map draws of a fix: lines of position, and the true shape of a curved area."""

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, degrees_from_up, east_north
from geoloc_gui.core.estimation.descent import EDGE_M, Surface, Valley
from geoloc_gui.core.estimation.locate import cap_of
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.zone import lattice, margin
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.table import Table

_NODES = 65
_STEPS_EACH_WAY = 40
_STEPS_TO_THE_END = 10
_ONE_SEARCH = np.zeros(2, dtype=np.int64)


def _degrees(up: Floats) -> Floats:
    return np.column_stack(degrees_from_up(up))


def position_line(table: Table, row: Paths, kind: int, near_up: Floats) -> tuple[Floats, ...]:
    """Where one row's misfit is zero within its joint zone, drawn finest at places (3, n)."""
    from contourpy import contour_generator

    cap, (x, y) = cap_of(table), lattice(_NODES)
    misfit = row.misfit(row.uplinks(cap.places(x, y)[:, 0]))[kind]
    contours = contour_generator(*(each.reshape(_NODES, _NODES) for each in (x, y, misfit)))
    pieces = []
    for contour in contours.lines(0.0):
        up = _onto_line(row, kind, cap.places(*np.asarray(contour).T)[:, 0])
        up = _onto_line(row, kind, _divided(up, np.full(up.shape[1] - 1, 3)))
        for _ in range(3 if near_up.size else 0):
            away = norm(up[:, 1:, None] + up[:, :-1, None] - 2 * near_up[:, None]).min(axis=1) / 2
            up = _onto_line(row, kind, _divided(up, np.where(away < 2 * norm(np.diff(up)), 6, 1)))
        inside = margin(table.scene, up, row.uplinks(up))[0] > -EDGE_M
        runs = np.split(np.arange(len(inside)), np.flatnonzero(np.diff(inside)) + 1)
        pieces += [_degrees(up[:, run]) for run in runs if inside[run[0]] and len(run) > 1]
    return tuple(pieces)


def _divided(up: Floats, parts: np.ndarray) -> Floats:
    """A line with each segment cut into its number of parts."""
    knots = np.concatenate([[0], np.cumsum(parts)])
    return unit(np.array([np.interp(np.arange(knots[-1] + 1), knots, each) for each in up]))


def _onto_line(row: Paths, kind: int, up: Floats) -> Floats:
    for _ in range(2):
        linear = row.linearise(up)
        misfit, slopes = linear.misfit[kind], linear.slopes[kind]
        step_m = np.clip(-misfit * slopes / (dot(slopes, slopes) + 1e-60), -50e3, 50e3)
        up = row.ellipsoid.moved(up, *step_m)
    return up


def true_outline(surface: Surface, up: Floats, semi_major_m: float, scale: float) -> Floats | None:
    """The ring inside which chi² is within its 95% limit, found by walking the valley both ways."""
    ellipsoid = surface.ellipsoid
    stride_m = min(semi_major_m / _STEPS_TO_THE_END, MEAN_RADIUS_M / 20)
    up = np.repeat(up[:, None], 2, axis=1)
    walking = np.ones(2, dtype=bool)
    banks: list[list[Floats]] = [[], []]
    heading, lowest = None, None
    for _ in range(_STEPS_EACH_WAY):
        local = surface.at(_ONE_SEARCH, up)
        valley = Valley.of(local, ellipsoid, up)
        east, north = east_north(up)
        along = east * valley.along[0] + north * valley.along[1]
        way = np.array([1.0, -1.0]) if heading is None else np.sign(dot(along, heading))
        heading = along * way
        floor_m = valley.floor_m(local.residual)
        on_floor = local.residual + valley.steep * floor_m
        chi2 = dot(on_floor, on_floor) / scale**2
        lowest = chi2[0] if lowest is None else lowest
        room = CHI2_95 - np.maximum(chi2 - lowest, 0.0)
        half_m = np.minimum(
            np.sqrt(np.maximum(room, 0.0)) * scale / norm(valley.steep), semi_major_m
        )
        sides = [
            ellipsoid.moved(up, *valley.across * (floor_m + way * hand * half_m))
            for hand in (1, -1)
        ]
        for end in np.flatnonzero(walking):
            banks[end].append(np.array([side[:, end] for side in sides]))
        walking &= (room > 0) & (local.margin_m > -EDGE_M)
        if not walking.any():
            break
        across_m = floor_m + valley.curvature_per_m * stride_m**2 / 2
        step_m = valley.along * way * stride_m + valley.across * np.clip(
            across_m, -stride_m, stride_m
        )
        up = ellipsoid.moved(up, *step_m * walking)
    first, second = (np.array(bank) for bank in banks)
    ring = np.concatenate([first[:, 0], first[::-1, 1], second[:, 0], second[::-1, 1]])
    return _degrees(ring.T) if len(ring) >= 12 else None
