"""The paper's system, for many emitters at once: one row each, and no references."""

from dataclasses import dataclass, replace
import math

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid
from geoloc_gui.core.estimation.lone_row import LoneRow
from geoloc_gui.core.model.parameters import ANYWHERE, Anchor, Conditions
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.estimation.minima import CHI2_NEAR_MISS, Minimum, distinct, minima_at
from geoloc_gui.core.estimation.zone import Cap, lattice, margin
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table

_NODES = 19
_X, _Y = lattice(_NODES)
_BULGE = 0.4  # of a cell's range of values: enough for a peak in a cell to reach its neighbours
_SIGMAS = 5.0
_ANCHORINGS = 6
_SEARCHING = Conditions(ANYWHERE, alone=True)
_GRID_ROWS = 32  # keeps the lattice in the processor's cache


@dataclass(frozen=True, slots=True)
class _Rows:
    """A `Surface` with a search for each row."""

    scene: Scene
    pair: Pair

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.scene.ellipsoid

    def at(self, search: Ints, up: Floats) -> Local:
        pair = self.pair.take(search)
        here = pair.linearise(up)
        path_sigma_m = np.sqrt(here.path_variance_m2)
        shared = here.covariance_m2_s / here.path_variance_m2
        own_sigma_m_s = np.sqrt(here.doppler_variance_m2_s2 - shared * here.covariance_m2_s)

        def whiten(misfit: Floats) -> Floats:
            path, doppler = misfit
            return np.array([path / path_sigma_m, (doppler - shared * path) / own_sigma_m_s])

        def change(other_up: Floats) -> Floats:
            return whiten(pair.misfit(other_up) - here.misfit)

        return Local(
            whiten(here.misfit),
            whiten(here.slopes),
            2 * np.log(path_sigma_m * own_sigma_m_s),
            *margin(self.scene, up, here.uplinks),
            change,
        )


def _starts(rows: _Rows, cap: Cap, sigmas: Floats) -> tuple[Ints, Floats]:
    """The middles of the lattice cells that both lines of position may cross."""
    noise = _SIGMAS * sigmas
    searches, starts = [], []
    for first in range(0, len(cap.angle_rad), _GRID_ROWS):
        block = slice(first, first + _GRID_ROWS)
        up = Cap(cap.centre_up[:, block], cap.angle_rad[block]).places(_X, _Y)
        paths = rows.pair.paths.take(block, None)
        misfit = paths.misfit(paths.uplinks(up)).reshape(2, -1, _NODES, _NODES)
        low, high = (_over_corners(pick, misfit) for pick in (np.minimum, np.maximum))
        reach = (high - low) * _BULGE + noise[:, block, None, None]
        row, i, j = np.nonzero(np.all((low <= reach) & (high >= -reach), axis=0))
        corner = i * _NODES + j
        searches.append(row + first)
        starts.append(up[:, row, corner] + up[:, row, corner + _NODES + 1])
    middles = np.concatenate(starts, axis=1)
    return np.concatenate(searches), unit(middles)


def _over_corners(pick: np.ufunc, nodes: Floats) -> Floats:
    edges = pick(nodes[..., 1:, :], nodes[..., :-1, :])
    return pick(edges[..., 1:], edges[..., :-1])


def _settled(rows: _Rows, zone_m: Floats, search: Ints, up: Floats) -> list[Minimum]:
    if not len(search):
        return []
    return minima_at(rows, search, descend(rows, search, up, zone_m[search] / 5), zone_m)


def _searched(rows: _Rows, cap: Cap) -> list[Minimum]:
    if len(cap.angle_rad) > 1:
        centre = rows.pair.linearise(cap.centre_up)
        sigmas = np.sqrt([centre.path_variance_m2, centre.doppler_variance_m2_s2])
        return _settled(rows, cap.radius_m, *_starts(rows, cap, sigmas))
    lone = LoneRow(rows.pair)
    _, up = _starts(rows, cap, np.array(lone.sigmas(cap.centre_up[:, 0].tolist()))[:, None])
    roots, left = lone.roots(up.T.tolist(), cap.radius_m.item())
    return roots + _settled(rows, cap.radius_m, np.zeros(len(left), np.int64), np.array(left).T)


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
