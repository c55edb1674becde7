"""The estimator: least squares over one emitter's place and all the unknowns, with their priors.

At each place tried the unknowns are solved for and eliminated, which leaves a surface over the
ellipsoid to search.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Ellipsoid
from geoloc_gui.core.estimation.descent import Local, descend
from geoloc_gui.core.estimation.minima import Minimum, distinct, minima_at
from geoloc_gui.core.estimation.model import Corrected, Model
from geoloc_gui.core.estimation.ridge import Ridge, with_priors
from geoloc_gui.core.estimation.unknowns import Belief
from geoloc_gui.core.estimation.zone import Cap, lattice

FREE_PLACE_M = 1e8  # a prior on the place that is none
_SEARCH_ROWS = 12
_MOST_MINIMA = 8
_RELINEARISATIONS = 3
_X, _Y = (axis[np.hypot(*lattice(10)) < 1.1] for axis in lattice(10))


def _whitener(design: Floats) -> tuple[Callable[[Floats], Floats], Floats]:
    """For designs (places, m, k): what whitens vectors (places, m, n), and ln det(I + DDᵀ)."""
    rows, count = design.shape[1:]
    if rows <= count:
        r = np.asarray(np.linalg.qr(with_priors(design.swapaxes(1, 2)), mode="r"))
        inverse = np.linalg.inv(r).swapaxes(1, 2)

        def whiten(vectors: Floats) -> Floats:
            return inverse @ vectors

    else:  # linear in the number of rows: what the best unknowns leave, and what they cost
        q, r = np.linalg.qr(with_priors(design))

        def whiten(vectors: Floats) -> Floats:
            left = -q @ (q[:, :rows].swapaxes(1, 2) @ vectors)
            left[:, :rows] += vectors
            return left

    return whiten, 2 * np.log(np.abs(np.diagonal(r, axis1=1, axis2=2))).sum(axis=1)


@dataclass(frozen=True, slots=True)
class Misfit:
    """A `Surface` for one emitter, linear in the unknowns about their values in `corrected`."""

    corrected: Corrected
    belief: Belief

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.corrected.model.scene.ellipsoid

    def at(self, search: Ints, up: Floats) -> Local:
        linear = self.corrected.linearise(up)
        whiten, log_spread = _whitener(linear.effects @ self.belief.factor)
        expected = linear.misfit.T + linear.effects @ (self.belief.mean - self.corrected.values)
        white = whiten(np.dstack([expected, linear.slopes.transpose(2, 0, 1)])).transpose(1, 2, 0)

        def change(other_up: Floats) -> Floats:
            return whiten((self.corrected.misfit(other_up) - linear.misfit).T[..., None])[..., 0].T

        edge = self.corrected.margin(up, linear.uplinks)
        return Local(white[:, 0], white[:, 1:], log_spread, *edge, change)

    def ridge(self, up: Floats, free_place: bool) -> Ridge:
        """The linear fit at one place (3,). A free place adds east and north as last unknowns."""
        linear = self.corrected.linearise(up[:, None])
        effects = linear.effects[0]
        design = effects @ self.belief.factor
        if free_place:
            design = np.hstack([design, linear.slopes[..., 0] * FREE_PLACE_M])
        return Ridge.fit(
            design, linear.misfit[:, 0] + effects @ (self.belief.mean - self.corrected.values)
        )

    def about(self, up: Floats) -> "Misfit":
        """Linearised anew, about the unknowns that fit best at one place."""
        values = self.belief.mean + self.belief.factor @ self.ridge(up, free_place=False).u
        return Misfit(self.corrected.model.corrected(values), self.belief)


@dataclass(frozen=True, slots=True)
class Location:
    """Every minimum of one emitter's misfit, best first, with the linear fit at the best."""

    model: Model
    minima: list[Minimum]
    ridge: Ridge | None

    @property
    def chi2(self) -> float:
        return self.minima[0].chi2 if self.minima else math.inf

    @property
    def spare(self) -> int:
        return self.model.spare - 2

    @property
    def deletion_chi2(self) -> Floats:
        return self.ridge.deletion_chi2() if self.ridge else np.zeros(len(self.model))


def spread_rows(table_time_ns: Ints, count: int) -> Ints:
    """At most `count` rows, evenly through the order of time."""
    order = np.argsort(table_time_ns, kind="stable")
    return order[np.unique(np.rint(np.linspace(0, len(order) - 1, count)).astype(np.int64))]


def _search_rows(model: Model) -> Ints:
    """A few rows that lead to the same minima as all of them."""
    table = model.table
    chosen = spread_rows(table.time_ns, _SEARCH_ROWS)
    alone = np.flatnonzero(table.one_satellite)
    # A lone row of one-satellite Doppler says nothing, so take whole curves of a few passes.
    passes, counts = np.unique(table.pass_index[0, alone], return_counts=True)
    for index in passes[np.argsort(-counts)[:3]]:
        members = alone[table.pass_index[0, alone] == index]
        chosen = np.union1d(chosen, members[spread_rows(table.time_ns[members], _SEARCH_ROWS // 2)])
    return chosen


def cap_of(model: Model) -> Cap:
    return Cap.around(model.scene, model.table.relay.state.position_ecef_m.reshape(3, -1, 1))


def _unchanged(before: Minimum, after: Minimum) -> bool:
    moved_m = math.dist(before.up, after.up) * MEAN_RADIUS_M
    return abs(after.chi2 - before.chi2) < 0.1 and moved_m < 0.05 * before.along_m


def locate(model: Model, belief: Belief, tick: Callable[[], None]) -> Location:
    """`tick` is called often, so that the work can be stopped."""
    cap = cap_of(model)

    def settle(surface: Misfit, up: Floats) -> list[Minimum]:
        tick()
        search = np.zeros(up.shape[1], dtype=np.int64)
        up = descend(surface, search, up, cap.radius_m[search] / 3)
        return distinct(minima_at(surface, search, up, cap.radius_m))

    few = Misfit(model.take(_search_rows(model)).corrected(belief.mean), belief)
    rough = settle(few, cap.places(_X, _Y)[:, 0])[:_MOST_MINIMA]
    everything = Misfit(model.corrected(belief.mean), belief)
    found: list[tuple[Minimum, Misfit]] = []
    for minimum in rough:
        if minimum.chi2 > 10 * rough[0].chi2 + 200:
            break
        surface, up = everything, np.array(minimum.up)
        settled = [minimum] if len(model) <= _SEARCH_ROWS else settle(surface, up[:, None])
        for _ in range(_RELINEARISATIONS if belief.factor.size else 0):
            if not settled:
                break
            before, up = settled[0], np.array(settled[0].up)
            surface = surface.about(up)
            settled = settle(surface, up[:, None])
            if settled and _unchanged(before, settled[0]):
                break
        found += [(each, surface) for each in settled]
    if not found:
        return Location(model, [], None)
    best, surface = min(found, key=lambda pair: pair[0].chi2)
    minima = distinct(minimum for minimum, _ in found)
    return Location(model, minima, surface.ridge(np.array(best.up), free_place=True))
