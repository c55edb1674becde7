"""Finds every minimum of one emitter's misfit: a search with a few rows, then a fit of them all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.estimation.descent import Surface, descend
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.minima import Minimum, distinct, minima_at
from geoloc_gui.core.estimation.surfaces import Coarse, Fine
from geoloc_gui.core.estimation.widening import Refit
from geoloc_gui.core.estimation.zone import Cap, lattice
from geoloc_gui.core.model.parameters import ANYWHERE, Anchor
from geoloc_gui.core.model.table import Table

_SEARCH_ROWS = 12
_MOST_MINIMA = 8
_RELINEARISATIONS = 6
_X, _Y = (axis[np.hypot(*lattice(10)) < 1.1] for axis in lattice(10))


@dataclass(frozen=True, slots=True)
class Location:
    """Every minimum, best first. Chi² is what the emitter's rows add."""

    adjustment: Adjustment
    minima: list[Minimum]
    fits: list[Fit]  # at each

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
    def deletion_chi2(self) -> Floats:
        return self.fit.deletion_chi2 if self.fit else np.zeros(len(self.own))


def spread_rows(time_ns: Ints, count: int) -> Ints:
    """At most `count` rows, evenly through the order of time."""
    order = np.argsort(time_ns, kind="stable")
    return order[np.unique(np.rint(np.linspace(0, len(order) - 1, count)).astype(np.int64))]


def _search_rows(table: Table) -> Ints:
    """A few rows that lead to the same minima as all of them."""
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
    """With the ground and the air of that place."""
    model = adjustment.model.at(Anchor(up[:, None], radius_m))
    return replace(adjustment, model=model).fit(values, up)


def relinearised_at(adjustment: Adjustment, values: Floats, up: Floats, radius_m: float) -> Fit:
    """`fit_at`, and once more from the values that it finds."""
    fit = fit_at(adjustment, values, up, radius_m)
    return fit.adjustment.fit(fit.best_values, up)


def refined(adjustment: Adjustment, values: Floats, minimum: Minimum) -> tuple[Minimum, Fit] | None:
    """Gauss–Newton on the place and the parameters together, from near a minimum."""
    table = adjustment.model.table
    cap = cap_of(table.take(adjustment.used & ~table.is_reference))
    for _ in range(_RELINEARISATIONS):
        before, up = minimum, np.array(minimum.up)
        fit = fit_at(adjustment, values, up, minimum.rms_m)
        if not (settled := _settled(Fine.of(fit), cap, up[:, None])):
            return None
        minimum = settled[0]
        moved_m = math.dist(before.up, minimum.up) * MEAN_RADIUS_M
        if (
            moved_m < 0.05 * minimum.along_m
            and minimum.rms_m > 0.7 * before.rms_m
            and fit.is_linear()
        ):
            break
        values = fit.values_at(np.array(minimum.up))
    return minimum, fit


def recalibrated(location: Location, step: Callable[[Fit, Refit], Fit]) -> Adjustment | None:
    """The adjustment with the priors that `step` finds for the best place, if those are new."""
    if not (start := location.fit) or not any(g.episodic for g in start.model.prior.groups):
        return None
    minimum = location.minima[0]

    def refit(adjustment: Adjustment, values: Floats | None) -> Fit:
        nonlocal minimum
        values = np.zeros(adjustment.model.count) if values is None else values
        minimum, fit = refined(adjustment, values, minimum) or (
            minimum,
            adjustment.fit(values, np.array(minimum.up)),
        )
        return fit

    found = step(start, refit).adjustment
    return None if found is start.adjustment else replace(found, model=found.model.at(ANYWHERE))


def locate(adjustment: Adjustment, calibration: Fit) -> Location:
    """`calibration` is the same adjustment's fit of its references alone."""
    table = adjustment.model.table
    own = np.flatnonzero(adjustment.used & ~table.is_reference)
    sought = table.take(own)
    cap, coarse = (
        cap_of(sought),
        Coarse.of(calibration, own[_search_rows(sought)], adjustment.weight),
    )
    adjustment.tick()
    rough = _settled(coarse, cap, cap.places(_X, _Y)[:, 0])[:_MOST_MINIMA]
    found = [
        (replace(each[0], chi2=max(each[0].chi2 - calibration.chi2, 0.0)), each[1])
        for minimum in rough
        if minimum.chi2 <= 10 * rough[0].chi2 + 200
        and (each := refined(adjustment, calibration.best_values, minimum))
    ]
    minima, fits = distinct(minimum for minimum, _ in found), {id(m): fit for m, fit in found}
    return Location(adjustment, minima, [fits[id(each)] for each in minima])
