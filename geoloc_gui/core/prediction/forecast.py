"""The first-order error of a campaign, at any place: the solver's covariance, with no data.

The references' rows calibrate the model once. What they leave of the errors in the emitter's
rows is then carried to each place.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, unit
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.zone import Cap, lattice
from geoloc_gui.core.model.pair import both_sides
from geoloc_gui.core.model.parameters import READINGS
from geoloc_gui.core.model.paths import Linear, Paths
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.prediction.accuracy import Instant, one_row_precision, rms_from, view_margin
from geoloc_gui.core.prediction.covariance import precision_of, sampled, with_noise
from geoloc_gui.core.prediction.link_budget import planned_sigmas
from geoloc_gui.core.prediction.planned import (
    SharedParameters,
    adjustment_of,
    planned_rows,
    with_references,
)
from geoloc_gui.core.prediction.schedule import Schedule

_MOST_INSTANTS = 16  # a longer campaign is sampled, each instant weighing as those it stands for
_MOST_LOOKED_AT = 2048  # of its instants, to find those at which K sees both satellites
_ENTRIES = 1 << 17  # of the places' design matrices at a time, so that they stay in cache
_PROBES = 0.7 * np.array(lattice(3))
_UNNOTICED = 0.2  # sigmas, summed in squares over all the rows at all the probes
_BEYOND_EDGE = 0.03  # in the sine of the elevation


@dataclass(frozen=True, eq=False)
class Calibrated:
    """An emitter's few rows, and the errors that the references leave in them."""

    table: Table
    inputs: Floats  # (15, row)
    counts: Floats  # how many measurements each row stands for
    noise: Floats  # how many times their sigmas the two readings scatter
    factor: Floats  # (row, 15, k): the inputs are off by this times k errors of size 1

    @classmethod
    def of(
        cls, own: Table, counts: Floats, schedule: Schedule, cache: SharedParameters | None = None
    ) -> "Calibrated":
        table, rows = with_references(own, schedule.references), np.arange(len(own))
        plain = adjustment_of(table, schedule.calibration, cache=cache)
        zeros, weight = np.zeros(plain.model.count), plain.weight * np.sqrt(counts[table.row])
        fit = replace(plain, weight=weight * table.is_reference).fit(zeros)
        factor = fit.input_factor(rows).swapaxes(0, 1)
        return cls(
            own, plain.model.inputs(zeros)[:, rows], counts, plain.noise[1], factor
        ).reduced()

    def reduced(self) -> "Calibrated":
        """Drops the errors that no place in the zone would notice, which are most of them."""
        below = unit(self.table.state.position_ecef_m[:, :, [0, len(self.table) // 2, -1]])
        cap = Cap.around(self.table.scene, self.table.state.position_ecef_m[..., :1])
        up = np.hstack([cap.places(*_PROBES)[:, 0], below.reshape(3, -1)])[:, None]
        design = self._design(self.paths.linearise(up), self._weights(up))
        r = np.linalg.qr(design.reshape(-1, design.shape[2]), mode="r")
        _, sizes, directions = np.linalg.svd(r, full_matrices=False)
        return replace(self, factor=self.factor @ directions[sizes > _UNNOTICED].T)

    @cached_property
    def paths(self) -> Paths:
        """The rows' paths, ready for places (3, 1, n)."""
        return Paths.of(self.table, self.inputs).take(slice(None), None)

    def _weights(self, up: Floats) -> Floats:
        scene = self.table.scene
        sigmas = planned_sigmas(scene, self.paths.state, scene.emitter_ecef_m(up))
        return np.sqrt(self.counts)[:, None] / (sigmas * self.noise[:, None, None])

    def weights_at(self, up: Floats) -> Floats:
        """Returns weights (reading, row, place), which are zero where a row is out of sight.

        Beyond the first row's zone its edge is carried on, so that isolines can end on it.
        """
        margin = view_margin(self.table.scene, self.paths.state, up[:, None])
        least = np.where(margin[0] < 0, margin[0] - _BEYOND_EDGE, 0.0)
        return self._weights(up[:, None]) * (margin >= least)

    def _design(self, linear: Linear, weight: Floats) -> Floats:
        """Returns what each error does to the weighted readings: (reading × row, place, k)."""
        _, rows, places = weight.shape
        jacobian = np.zeros((2, READINGS.stop, rows, places))
        np.multiply(linear.jacobian, weight[:, None], out=jacobian[:, : READINGS.start])
        jacobian[[0, 1], [READINGS.start, READINGS.start + 1]] = weight
        by_row = jacobian.transpose(0, 2, 3, 1) @ self.factor
        return by_row.reshape(2 * rows, places, self.factor.shape[2])

    def equations(self, linear: Linear, weight: Floats) -> tuple[Floats, Floats]:
        """Returns the weighted readings' covariance (place, m, m) and Jacobian (place, m, 2)."""
        design = self._design(linear, weight).swapaxes(0, 1)
        covariance = with_noise(design @ design.swapaxes(1, 2))
        jacobian = (linear.place_jacobian * weight[:, None]).transpose(3, 0, 2, 1)
        return covariance, jacobian.reshape(len(covariance), -1, 2)

    def precision_per_m(self, up: Floats) -> Floats:
        step = max(16, _ENTRIES // (2 * len(self.table) * max(self.factor.shape[2], 8)))
        found = np.zeros(up.shape[1])
        for first in range(0, len(found), step):
            some = up[:, first : first + step]
            linear = self.paths.linearise(some[:, None])
            covariance, jacobian = self.equations(linear, self.weights_at(some))
            information = jacobian.swapaxes(1, 2) @ np.linalg.solve(covariance, jacobian)
            side = np.sign(np.linalg.det(jacobian)) if len(self.table) == 1 else 1.0
            found[first : first + step] = precision_of(information) * side
        return found


@dataclass(frozen=True, eq=False)
class Forecast:
    """A campaign through the setup's pair that begins at one instant."""

    instant: Instant
    schedule: Schedule
    rows: Calibrated
    _cache: SharedParameters = field(default_factory=dict)

    @classmethod
    def of(cls, instant: Instant, schedule: Schedule) -> "Forecast":
        scene, pair = instant.scene, instant.pair
        if schedule.is_one_row:
            factor = pair.input_factor().transpose(2, 0, 1)
            rows = Calibrated(pair.table, pair.inputs, np.ones(1), np.ones(2), factor)
            return cls(instant, schedule, rows)
        time_ns, counts = _instants(instant, schedule)
        own = planned_rows(scene, time_ns, scene.station_up[:, None], schedule.calibration)
        return cls(instant, schedule, Calibrated.of(own, counts, schedule))

    def with_reference(self, site: Site) -> "Forecast":
        schedule = self.schedule.with_reference(site)
        if self.schedule.is_one_row:
            return Forecast.of(self.instant, schedule)
        rows = Calibrated.of(self.rows.table, self.rows.counts, schedule, self._cache)
        return Forecast(self.instant, schedule, rows)

    def precision_per_m(self, up: Floats) -> Floats:
        """Returns one over the RMS error. For one row, its sign changes at the non-working band."""
        if self.schedule.is_one_row:
            return one_row_precision(self.instant.scene, self.instant.pair, up)
        return self.rows.precision_per_m(up)

    def rms_m(self, up: Floats) -> Floats:
        return rms_from(self.precision_per_m(up))


def _instants(instant: Instant, schedule: Schedule) -> tuple[Ints, Floats]:
    """Samples the instants at which K can measure, and says how many each stands for."""
    scene, (index, counts) = instant.scene, sampled(schedule.count, _MOST_LOOKED_AT)
    time_ns = instant.pair.table.time_ns[0] + whole_ns(index.astype(float) * schedule.every_s)
    span_ns, pair = (int(time_ns[0]), int(time_ns[-1])), (instant.orbit_s, instant.orbit_d)
    state = both_sides(*(scene.orbit(o.id, *span_ns).states(time_ns, scene.ut1) for o in pair))
    seen = (view_margin(scene, state, scene.station_up[:, None]) >= 0) & state.known.all(axis=0)
    seen[0] = True  # the caller has seen to that, with light time
    kept, shares = sampled(int(seen.sum()), _MOST_INSTANTS)
    return time_ns[seen][kept], shares * counts[seen].mean()
