"""Lines of position, as the map draws them."""

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.estimation.descent import EDGE_M
from geoloc_gui.core.estimation.locate import cap_of
from geoloc_gui.core.estimation.zone import lattice, margin
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.table import Table

_NODES = 65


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
        misfit, gradient = linear.misfit[kind], linear.place_jacobian[kind]
        step_m = np.clip(-misfit * gradient / (dot(gradient, gradient) + 1e-60), -50e3, 50e3)
        up = row.ellipsoid.moved(up, *step_m)
    return up
