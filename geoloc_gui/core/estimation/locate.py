"""Finds every minimum of one emitter's misfit: a search with a few rows, then a robust fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.estimation.campaign import Campaign, Tick
from geoloc_gui.core.estimation.descent import Surface, descend
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.minima import Minimum, distinct, minima_at
from geoloc_gui.core.estimation.robust.objective import negative_log_evidence
from geoloc_gui.core.estimation.robust.selection import robust_fit
from geoloc_gui.core.estimation.surfaces import Coarse, Fine
from geoloc_gui.core.estimation.zone import Cap, lattice
from geoloc_gui.core.model.parameters import ANYWHERE, Anchor
from geoloc_gui.core.model.table import Table

_SEARCH_ROWS = 12
_MOST_MINIMA = 8
_RELINEARISATIONS, _SETTLINGS = 6, 2  # for a candidate, and between steps of the robust fit
_HOPELESS_CHI2 = 200.0  # a rough minimum this far above ten times the best cannot become a rival
_X, _Y = (axis[np.hypot(*lattice(10)) < 1.1] for axis in lattice(10))


@dataclass(frozen=True, slots=True)
class Location:
    """Every minimum, best first. A minimum's chi² is what the emitter's rows add.

    `plain_fit` is at the best place before the emitter's rows changed any variance component.
    """

    adjustment: Adjustment
    minima: list[Minimum]
    fits: list[Fit]  # at each
    references_chi2: float = 0.0
    plain_fit: Fit | None = None

    @property
    def fit(self) -> Fit | None:
        return self.fits[0] if self.fits else None

    @property
    def own(self) -> Bools:
        return self.adjustment.used & ~self.adjustment.model.table.is_reference

    @property
    def chi2(self) -> float:
        return self.minima[0].chi2 if self.minima else math.inf

    @property
    def degrees_of_freedom(self) -> int:
        return self.adjustment.degrees_of_freedom(self.own) - 2

    @property
    def negative_log_evidence(self) -> float:
        """That of the best place. A fit's own chi² is too low where the zone's edge stops it."""
        scores = (
            negative_log_evidence(fit) - fit.chi2 + self.references_chi2 + minimum.chi2
            for minimum, fit in zip(self.minima, self.fits, strict=True)
        )
        return min(scores, default=math.inf)


def spread_rows(time_ns: Ints, count: int) -> Ints:
    """Picks at most `count` rows, evenly through the order of time."""
    order = np.argsort(time_ns, kind="stable")
    return order[np.unique(np.rint(np.linspace(0, len(order) - 1, count)).astype(np.int64))]


def _search_rows(table: Table) -> Ints:
    """Picks a few rows that lead to the same minima as all of them."""
    chosen = spread_rows(table.time_ns, _SEARCH_ROWS)
    alone = np.flatnonzero(table.one_satellite)
    # A lone row of one-satellite Doppler says nothing, so take whole curves of a few passes.
    arcs, counts = np.unique(table.arc[0, alone], return_counts=True)
    for index in arcs[np.argsort(-counts)[:3]]:
        members = alone[table.arc[0, alone] == index]
        chosen = np.union1d(chosen, members[spread_rows(table.time_ns[members], _SEARCH_ROWS // 2)])
    return chosen


def cap_of(table: Table) -> Cap:
    return Cap.around(table.scene, table.state.position_ecef_m.reshape(3, -1, 1))


def _settled(surface: Surface, cap: Cap, up: Floats) -> list[Minimum]:
    search = np.zeros(up.shape[1], dtype=np.int64)
    up = descend(surface, search, up, cap.radius_m[search] / 3)
    return distinct(minima_at(surface, search, up, cap.radius_m))


def fit_at(adjustment: Adjustment, values: Floats, up: Floats, radius_m: float) -> Fit:
    """Fits with the ground and the air of that place."""
    model = adjustment.model.at(Anchor(up[:, None], radius_m))
    return replace(adjustment, model=model).fit(values, up)


def relinearised_at(adjustment: Adjustment, values: Floats, up: Floats, radius_m: float) -> Fit:
    """Fits at a place, and once more from the values that this finds."""
    fit = fit_at(adjustment, values, up, radius_m)
    return fit.adjustment.fit(fit.best_values, up)


def refined(
    adjustment: Adjustment, values: Floats, minimum: Minimum, steps: int = _RELINEARISATIONS
) -> tuple[Minimum, Fit] | None:
    """Runs Gauss–Newton on the place and the parameters together, from near a minimum."""
    table = adjustment.model.table
    cap = cap_of(table.take(adjustment.used & ~table.is_reference))
    for _ in range(steps):
        before, up = minimum, np.array(minimum.up)
        fit = fit_at(adjustment, values, up, minimum.rms_m)
        if not (settled := _settled(Fine.of(fit), cap, up[:, None])):
            return None
        minimum = settled[0]
        moved_m = math.dist(before.up, minimum.up) * MEAN_RADIUS_M
        scatter = math.sqrt(max(minimum.chi2 / (2 * len(table)), 1.0))
        if (
            moved_m < 0.05 * minimum.along_m * scatter
            and minimum.rms_m > 0.7 * before.rms_m
            and fit.is_linear()
        ):
            break
        values = fit.values_at(np.array(minimum.up))
    return minimum, fit


def rough_minima(references: Fit, weight: Floats) -> list[Minimum]:
    """Searches the whole zone with a few of the emitter's rows, which have these weights.

    `references` is the fit of the same adjustment without the emitter's rows.
    """
    table = references.model.table
    own = np.flatnonzero(weight.any(axis=0) & ~table.is_reference)
    sought = table.take(own)
    cap, coarse = cap_of(sought), Coarse.of(references, own[_search_rows(sought)], weight)
    references.adjustment.tick()
    return _settled(coarse, cap, cap.places(_X, _Y)[:, 0])[:_MOST_MINIMA]


def _searched(adjustment: Adjustment, starts: Sequence[Minimum] = ()) -> Location:
    """Refines the rough minima with all the rows; or these places, if the search is done."""
    adjustment = replace(adjustment, model=adjustment.model.at(ANYWHERE))
    references = adjustment.only(adjustment.model.table.is_reference).converged()
    rough = starts or rough_minima(references, adjustment.weight)
    found = [
        each
        for minimum in rough
        if minimum.chi2 <= 10 * rough[0].chi2 + _HOPELESS_CHI2
        and (each := refined(adjustment, references.best_values, minimum))
    ]
    minima, fits = distinct(minimum for minimum, _ in found), {id(m): fit for m, fit in found}
    own = [replace(each, chi2=max(each.chi2 - references.chi2, 0.0)) for each in minima]
    return Location(adjustment, own, [fits[id(each)] for each in minima], references.chi2)


def locate(campaign: Campaign, emitter: str, tick: Tick, robust: bool = True) -> Location | None:
    """Searches the zone, makes the fit robust at the best place, and finds every minimum under it.

    Returns None if the emitter has too few readings for a place.
    """
    if not len(indices := np.array(campaign.emitters[emitter], dtype=np.int64)):
        return None
    adjustment = campaign.adjustment(indices, tick)
    own = ~adjustment.model.table.is_reference
    if adjustment.degrees_of_freedom(own) < 2:
        return None
    plain = _searched(adjustment)
    if plain.fit is None or not robust:
        return plain
    droppable, best = own.copy(), plain.minima[0]
    droppable[own] = campaign.droppable[indices]

    def settle(step: Fit) -> Fit:
        nonlocal best
        best, fit = refined(step.adjustment, step.best_values, best, _SETTLINGS) or (best, step)
        return fit

    found = robust_fit(plain.fit, droppable, settle).adjustment
    if found is plain.fit.adjustment:
        return replace(plain, plain_fit=plain.fit)
    # Narrower noise only deepens the minima. Any other change may bring new ones.
    same = (found.factors, found.outliers) == (adjustment.factors, adjustment.outliers)
    same &= bool((found.noise <= adjustment.noise).all())
    return replace(_searched(found, plain.minima if same else ()), plain_fit=plain.fit)
