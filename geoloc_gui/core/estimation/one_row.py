"""The paper's system, for many emitters at once: one row each, and no references."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.estimation.minima import CHI2_NEAR_MISS, Minimum, distinct, minima_at
from geoloc_gui.core.estimation.zone import Cap, lattice, margin
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.parameters import ANYWHERE, Anchor, Conditions
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table

_NODES = 19
_X, _Y = lattice(_NODES)
_BULGE = 0.4  # of a cell's range of values: enough for a peak in a cell to reach its neighbours
_SIGMAS = 5.0
_LAST_STEP_M = 20.0  # at a root, the step after one this short is under a centimetre
_ANCHORINGS = 6
_SEARCHING = Conditions(ANYWHERE, alone=True)
_GRID_ROWS = 32  # keeps the lattice in the processor's cache


@dataclass(frozen=True, slots=True)
class _Rows:
    """A `Surface` with a search for each row.

    With `variances` (3, row) it is whitened alike at all places, which is far quicker.
    """

    scene: Scene
    pair: Pair
    variances: Floats | None = None

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.scene.ellipsoid

    def at(self, search: Ints, up: Floats) -> Local:
        one = len(self.pair.table) == 1  # it broadcasts over its starts as it is
        if self.variances is None:
            pair = self.pair if one else self.pair.take(search)
            paths, here = pair.paths, pair.linearise(up)
            uplinks, variances = here.uplinks, here.variances
            misfit, by_place = here.misfit, here.place_jacobian
        else:
            paths = self.pair.paths if one else self.pair.paths.take(search)
            uplinks, variances = paths.uplinks(up), self.variances.take(search, axis=1)
            misfit = paths.misfit(uplinks)
            by_place = paths.place_jacobian(paths.gradient(uplinks), up)
        path_sigma_m, shared = np.sqrt(variances[0]), variances[1] / variances[0]
        own_sigma_m_s = np.sqrt(variances[2] - shared * variances[1])

        def whiten(readings: Floats) -> Floats:
            path, doppler = readings
            return np.array([path / path_sigma_m, (doppler - shared * path) / own_sigma_m_s])

        return Local(
            whiten(misfit),
            whiten(by_place),
            2 * np.log(path_sigma_m * own_sigma_m_s),
            *margin(self.scene, up, uplinks),
            lambda other_up: whiten(paths.misfit(paths.uplinks(other_up)) - misfit),
        )


def _starts(paths: Paths, cap: Cap, sigmas: Floats) -> tuple[Ints, Floats]:
    """The rows and the middles of the lattice cells that both lines of position may cross."""
    up = cap.places(_X, _Y)
    misfit = paths.misfit(paths.uplinks(up)).reshape(2, -1, _NODES, _NODES)
    low, high = _over_corners(np.minimum, misfit), _over_corners(np.maximum, misfit)
    reach = (high - low) * _BULGE + _SIGMAS * sigmas[..., None, None]
    row, i, j = np.logical_and(*(np.maximum(low, -high) <= reach)).nonzero()
    nodes, corner = up.reshape(3, -1), (row * _NODES + i) * _NODES + j
    return row, unit(nodes.take(corner, axis=1) + nodes.take(corner + (_NODES + 1), axis=1))


def _over_corners(pick: np.ufunc, nodes: Floats) -> Floats:
    edges = pick(nodes[..., 1:, :], nodes[..., :-1, :])
    return pick(edges[..., 1:], edges[..., :-1])


def _settled(rows: _Rows, zone_m: Floats, search: Ints, up: Floats) -> list[Minimum]:
    if not len(search):
        return []
    return minima_at(rows, search, descend(rows, search, up, zone_m[search] / 5), zone_m)


def _searched(rows: _Rows, cap: Cap) -> list[Minimum]:
    variances, searches, starts = rows.pair.linearise(cap.centre_up).variances, [], []
    for first in range(0, len(cap.angle_rad), _GRID_ROWS):
        block = slice(first, first + _GRID_ROWS)
        own = Cap(cap.centre_up[:, block], cap.angle_rad[block])
        row, up = _starts(rows.pair.paths.take(block, None), own, np.sqrt(variances[::2, block]))
        searches.append(row + first)
        starts.append(up)
    search, rough = np.concatenate(searches), replace(rows, variances=variances)
    up = descend(rough, search, np.hstack(starts), cap.radius_m[search] / 5, _LAST_STEP_M)
    found = minima_at(rows, search, up, cap.radius_m) if len(search) else []
    # A root is one under any weights. A closest approach moves with them.
    near = [each for each in found if not each.exact]
    search, up = np.array([each.search for each in near]), np.array([each.up for each in near]).T
    return [each for each in found if each.exact] + _settled(rows, cap.radius_m, search, up)


def _anchored(table: Table, zone_m: Floats, minima: list[Minimum]) -> list[Minimum]:
    """Each settled again with the ground and the air of its own place."""
    done: list[Minimum] = []
    for _ in range(_ANCHORINGS):
        if not (before := minima):
            break
        row, up = [each.search for each in before], np.array([each.up for each in before]).T
        anchor = Anchor(up, np.array([each.rms_m for each in before]))
        rows, minima = _Rows(table.scene, Pair.of(table.take(row), Conditions(anchor))), []
        for each in _settled(rows, zone_m[row], np.arange(len(row)), up):
            old = before[each.search]
            still = math.dist(old.up, each.up) * MEAN_RADIUS_M < 0.05 * each.along_m
            still &= each.rms_m > 0.7 * old.rms_m
            (done if still else minima).append(replace(each, search=old.search))
    return done + minima


def _by_row(minima: list[Minimum], count: int) -> list[list[Minimum]]:
    found: list[list[Minimum]] = [[] for _ in range(count)]
    for minimum in minima:
        if minimum.chi2 <= CHI2_NEAR_MISS:
            found[minimum.search].append(minimum)
    return [distinct(each) for each in found]


def solve_rows(table: Table) -> list[list[Minimum]]:
    """For each row, every place in its joint zone that fits within the noise."""
    rows = _Rows(table.scene, Pair.of(table, _SEARCHING))
    cap = Cap.around(table.scene, table.state.position_ecef_m)
    found = _by_row(_searched(rows, cap), len(table))
    if table.depends_on_place:
        minima = [minimum for each in found for minimum in each]
        return _by_row(_anchored(table, cap.radius_m, minima), len(table))
    return found
