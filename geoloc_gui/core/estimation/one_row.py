"""The paper's system, for many emitters at once: one row each, and no references."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Ellipsoid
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


def _starts(rows: _Rows, cap: Cap) -> tuple[Ints, Floats]:
    """The middles of the lattice cells that both lines of position may cross."""
    centre = rows.pair.linearise(cap.centre_up)
    noise = _SIGMAS * np.sqrt([centre.path_variance_m2, centre.doppler_variance_m2_s2])
    searches, starts = [], []
    for first in range(0, len(cap.angle_rad), _GRID_ROWS):
        block = slice(first, first + _GRID_ROWS)
        up = Cap(cap.centre_up[:, block], cap.angle_rad[block]).places(_X, _Y)
        misfit = rows.pair.take(block, None).misfit(up).reshape(2, -1, _NODES, _NODES)
        low, high = (_over_corners(pick, misfit) for pick in (np.minimum, np.maximum))
        reach = (high - low) * _BULGE + noise[:, block, None, None]
        row, i, j = np.nonzero(np.all((low <= reach) & (high >= -reach), axis=0))
        corner = i * _NODES + j
        searches.append(row + first)
        starts.append(up[:, row, corner] + up[:, row, corner + _NODES + 1])
    middles = np.concatenate(starts, axis=1)
    return np.concatenate(searches), middles / np.linalg.norm(middles, axis=0)


def _over_corners(pick: np.ufunc, nodes: Floats) -> Floats:
    edges = pick(nodes[..., 1:, :], nodes[..., :-1, :])
    return pick(edges[..., 1:], edges[..., :-1])


def solve_rows(table: Table) -> list[list[Minimum]]:
    """For each row, every place in its joint zone that fits within the noise."""
    rows = _Rows(table.scene, Pair.of(table))
    cap = Cap.around(table.scene, table.state.position_ecef_m)
    search, up = _starts(rows, cap)
    up = descend(rows, search, up, cap.radius_m[search] / 5)
    found: list[list[Minimum]] = [[] for _ in range(len(table))]
    for minimum in minima_at(rows, search, up, cap.radius_m):
        if minimum.chi2 <= CHI2_NEAR_MISS:
            found[minimum.search].append(minimum)
    return [distinct(minima) for minima in found]
