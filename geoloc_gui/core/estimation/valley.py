"""The posterior along a long valley of the misfit, where a first-order ellipse misleads.

An orbit's error moves a fix in proportion to its distance from the references. So the covariance
changes along the valley, and the posterior has a long tail away from them. It is sampled here with
a fit of its own at each place.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, degrees_from_up, east_north
from geoloc_gui.core.estimation.descent import EDGE_M, Valley
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.locate import Location, relinearised_at
from geoloc_gui.core.estimation.minima import CHI2_95, LINE_M, Minimum, minima_at
from geoloc_gui.core.estimation.surfaces import Fine

_ONE_SEARCH = np.zeros(1, dtype=np.int64)
_MOST_STEPS = 36
_GROWTH = 1.5
_LONGEST_STEP_M = 500e3
_NEGLIGIBLE = 14.0  # in chi²: a thousandth of the mass
_SAMPLES = 200
_LINEAR = 0.03  # a sigma under this share of the lever changes the ellipse by under a tenth
_LONGEST_LEVER_M = 1000e3


@dataclass(frozen=True, slots=True)
class Floor:
    """Samples along a valley's floor, `along_m` from a minimum."""

    along_m: Floats
    up: Floats
    cost: Floats  # minus twice the log of the posterior density, from its least
    across_m: Floats  # the sigma

    @classmethod
    def walked(cls, fit: Fit, sigma_m: float, others: Sequence[Minimum] = ()) -> "Floor | None":
        """Walks from a fit at the minimum, as far as matters or halfway to another minimum."""
        from scipy.interpolate import CubicSpline, PchipInterpolator

        back, forth = (list(_steps(fit, way * sigma_m, others)) for way in (-1, 1))
        steps = np.array(back[:0:-1] + forth).T
        if steps.shape[-1] < 4 or not np.isfinite(steps).all():
            return None
        along_m = np.interp(
            np.linspace(0, steps.shape[1] - 1, _SAMPLES), np.arange(steps.shape[1]), steps[0]
        )
        cost = CubicSpline(steps[0], steps[4])(along_m)
        across_m = PchipInterpolator(steps[0], steps[5])(along_m)
        up = unit(CubicSpline(steps[0], steps[1:4], axis=1)(along_m))
        return cls(along_m, up, cost - cost.min(), across_m)

    def _holding(self, room: Callable[[float], Floats], largest: float) -> float:
        """The size at which a region holds 95%. `room` is its half width, in sigmas squared."""
        from scipy.optimize import brentq
        from scipy.special import erf

        mass = np.exp(-self.cost / 2) * self.across_m * np.gradient(self.along_m)

        def excess(size: float) -> float:
            return float(mass @ erf(np.sqrt(np.maximum(room(size), 0) / 2)) / mass.sum()) - 0.95

        return float(brentq(excess, 1e-9 * largest, largest, rtol=1e-4))

    @property
    def sigma_m(self) -> float:
        """Along the valley, of the ellipse about the minimum that holds 95%."""
        longest_m = float(np.abs(self.along_m).max())
        return self._holding(lambda size_m: CHI2_95 - (self.along_m / size_m) ** 2, longest_m)

    @property
    def outline_deg(self) -> Floats:
        """Round the smallest area that holds 95%: (n, 2) latitude and longitude."""
        room = self._holding(lambda level: level - self.cost, 100.0) - self.cost
        inside = np.flatnonzero(room > 0)
        own = slice(max(inside[0] - 1, 0), inside[-1] + 2)
        half_m = np.minimum(np.sqrt(np.maximum(room, 0)) * self.across_m, np.ptp(self.along_m))
        side = unit(np.cross(self.up, np.gradient(self.up, axis=1), axis=0)) * half_m
        left, right = (unit(self.up + way * side / MEAN_RADIUS_M)[:, own] for way in (1, -1))
        return np.column_stack(degrees_from_up(np.hstack([left, right[:, ::-1]])))


def _steps(
    fit: Fit, step_m: float, others: Sequence[Minimum], to_the_edge: bool = False
) -> Iterator[list[float]]:
    """Yields the distance, the place (3), the cost and the sigma across, going one way."""
    ellipsoid, start = fit.paths.ellipsoid, fit.up
    way, step_m = math.copysign(1, step_m), min(0.7 * abs(step_m), _LONGEST_STEP_M)
    along_m, heading, least, before = 0.0, None, math.inf, None
    for _ in range(_MOST_STEPS):
        up = fit.up[:, None]
        local = Fine.of(fit).at(_ONE_SEARCH, up)
        valley = Valley.of(local, ellipsoid, up)
        floor_m = np.clip(valley.floor_m(local.residual), -step_m, step_m)
        left = local.residual + valley.steep * floor_m
        cost = float(dot(left, left)[0]) + fit.log_det
        across_m = 1 / float(norm(valley.steep)[0])
        place = ellipsoid.moved(up, *valley.across * floor_m)[:, 0]
        yield [along_m, *place, cost, across_m]

        east, north = east_north(up)
        along = east * valley.along[0] + north * valley.along[1]
        sign = way if heading is None else float(np.sign(dot(along, heading))[0])
        heading = along * sign
        if before is not None and abs(cost - before) < 2:
            step_m = min(step_m * _GROWTH, _LONGEST_STEP_M)
        before, weight = cost, cost - 2 * math.log(across_m * step_m)
        least = min(least, weight)
        negligible = weight > least + _NEGLIGIBLE and not to_the_edge
        if negligible or local.margin_m[0] < EDGE_M < abs(along_m):
            return
        # The last step ends on the zone's edge.
        stride_m = step_m
        if dot(local.inwards, heading)[0] < 0:
            stride_m = min(step_m, max(float(local.margin_m[0]), step_m / 8))
        bow_m = np.clip(floor_m + valley.curvature_per_m * stride_m**2 / 2, -stride_m, stride_m)
        up = ellipsoid.moved(up, *valley.along * sign * stride_m + valley.across * bow_m)[:, 0]
        if any(math.dist(up, other.up) < math.dist(up, start) for other in others):
            return
        along_m += way * stride_m
        fit = fit.adjustment.fit(fit.values_at(up), up)


def with_peak(location: Location) -> Location:
    """Adds the posterior's peak, where the best fit only marks a line of position.

    Far from the references everything fits, so the misfit can fall all the way past the emitter,
    or have its least on the references' other side.
    """
    fit, best = location.fit, location.minima[0]
    long = best.along_m * math.sqrt(CHI2_95) > LINE_M
    astray = long or (best.on_edge and best.along_m > _LINEAR * _LONGEST_LEVER_M)
    if not (fit and astray and fit.model.table.is_reference.any()):
        return location
    steps = [each for way in (-1, 1) for each in _steps(fit, way * LINE_M, (), True)]
    up = np.array(min(steps, key=lambda each: each[4])[1:4])
    there = relinearised_at(fit.adjustment, fit.values_at(up), up, best.rms_m)
    for peak in minima_at(Fine.of(there), _ONE_SEARCH, up[:, None], np.array([best.zone_m])):
        peak = replace(peak, chi2=max(peak.chi2 - fit.chi2 + best.chi2, best.chi2))
        if peak.log_mass - CHI2_95 > max(each.log_mass for each in location.minima):
            return replace(location, minima=[*location.minima, peak], fits=[*location.fits, there])
    return location


def with_tails(minimum: Minimum, fit: Fit, others: Sequence[Minimum]) -> Minimum:
    """Takes the sigma along the valley from the whole posterior, where that differs."""
    table = fit.model.table
    sites = table.site_up[:, table.is_reference & fit.adjustment.used]
    apart_m = norm(sites - np.array(minimum.up)[:, None]) * MEAN_RADIUS_M
    along_m, across_m = minimum.sigmas_m[0], minimum.across_m
    if (
        not len(apart_m)
        or along_m < _LINEAR * apart_m.min(initial=_LONGEST_LEVER_M)
        or along_m < 3 * across_m
    ):
        return minimum
    there = fit.adjustment.fit(fit.values_at(np.array(minimum.up)), np.array(minimum.up))
    floor = Floor.walked(there, along_m, others=others)
    return replace(minimum, along_m=floor.sigma_m, fold_m=math.inf) if floor else minimum
