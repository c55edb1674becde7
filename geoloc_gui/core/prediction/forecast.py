"""The first-order error of a campaign, at any place: the solver's covariance, with no data.

The references' rows calibrate the model once. What they leave of the errors in the emitter's
rows is then carried to each place.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, unit
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.visibility import sin_elevation
from geoloc_gui.core.estimation.fit import Adjustment
from geoloc_gui.core.estimation.zone import Cap, lattice
from geoloc_gui.core.model.arcs import Arc, split_into_arcs
from geoloc_gui.core.model.model import Model, shared_parameters
from geoloc_gui.core.model.pair import both_sides
from geoloc_gui.core.model.parameters import READINGS, TYPICAL, Anchor, Conditions, Parameters
from geoloc_gui.core.model.paths import Linear, Paths
from geoloc_gui.core.model.relay import LIGHT_M_S, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.model.tabulation import site_arrays
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import Instant, bounded
from geoloc_gui.core.prediction.evidence import Evidence
from geoloc_gui.core.prediction.prospect import precision_of, with_noise
from geoloc_gui.core.prediction.schedule import Reference, Schedule
from geoloc_gui.core.problems import InputError

MOST_INSTANTS = 16  # a longer campaign is sampled, each instant weighing as those it stands for
_MOST_LOOKED_AT = 2048
_GOLDEN = (np.sqrt(5) - 1) / 2
_ENTRIES = 1 << 17  # of the places' design matrices at a time, so that they stay in cache
_PROBES = 0.7 * np.array(lattice(3))
_UNNOTICED = 0.2  # sigmas, summed in squares over all the rows at all the probes
_BEYOND_EDGE = 0.03  # in the sine of the elevation
_ANCHOR_M = 1000.0
_TRANSPONDER = (
    *("shift_hz", "inverts", "shift_sigma_hz", "shift_drift_hz", "shift_wander_hz"),
    *("delay_s", "delay_sigma_s"),
)

_Kept = dict[bytes, list[Parameters]]


def lowest_margin(scene: Scene, state: State, ground_ecef_m: Floats, up: Floats) -> Floats:
    """For states (3, side, ...): the sine of the lower satellite's elevation, less the mask's."""
    sines = sin_elevation(state.position_ecef_m, ground_ecef_m[:, None], up[:, None])
    return sines.min(axis=0) - np.sin(np.radians(scene.setup.min_elevation_deg))


def station_sees(scene: Scene, state: State) -> Bools:
    margin = lowest_margin(scene, state, scene.station_ecef_m[:, None], scene.station_up[:, None])
    return (margin >= 0) & state.known.all(axis=0)


def with_transponder(scene: Scene, partner: str) -> Scene:
    """A partner that the setup does not describe is given D's transponder, or else S's."""
    stated, ids = scene.stated_satellites, []
    for role in "DS":
        with suppress(InputError):  # not chosen
            ids.append(scene.role_id(role))
    like = next((stated[key] for key in ids if key in stated), None)
    if like is None or partner in stated or partner in ids:
        return scene
    entry = Satellite(partner, **{name: getattr(like, name) for name in _TRANSPONDER})
    return replace(scene, setup=replace(scene.setup, satellites=(*scene.setup.satellites, entry)))


def planned_rows(
    scene: Scene,
    ids: tuple[str, str],
    time_ns: Ints,
    evidence: Evidence | None = None,
) -> Table:
    """The emitter's rows at these instants, on the solver's arcs. Light time is left out."""
    arcs: list[Arc] = []
    arc, sides = np.zeros((2, len(time_ns)), dtype=np.int64), []
    for side, key in enumerate(ids):
        stacked, shown = np.zeros((7, len(time_ns))), evidence and evidence.nearest(key, time_ns)
        reach_ns = [int(shown[0].min()), int(shown[0].max())] if shown else []
        for each, members in split_into_arcs(scene, key, time_ns, reach_ns):
            state = each.trajectory.states(time_ns[members], scene.ut1)
            stacked[:, members] = np.vstack([state.stacked, state.rotation_rad_s])
            if shown and each.continuous:
                then_ns, true = shown[0][members], shown[1][:, members]
                stacked[:6, members] += _carried(each, then_ns, true, time_ns[members])
            arc[side, members] = len(arcs)
            arcs.append(each)
        sides.append(State(stacked[:3], stacked[3:6], stacked[6]))
    return Table.planned(scene, arcs, arc, both_sides(*sides), time_ns)


def _carried(arc: Arc, then_ns: Ints, true: Floats, time_ns: Ints) -> Floats:
    """The arc's errors (6, n) at some instants, from its true states at others."""
    off = true - arc.trajectory.states(then_ns, arc.ut1).stacked
    now, then = np.split(arc.transition(np.append(time_ns, then_ns)).transpose(2, 0, 1), 2)
    return np.nan_to_num(now @ np.linalg.solve(then, off.T[..., None]))[..., 0].T


def adjustment_of(
    table: Table, evidence: Evidence | None, up: Floats | None = None, kept: _Kept | None = None
) -> Adjustment:
    """Of planned rows, with the priors that the solver has come to; for a place (3,), or any.

    `kept` holds what does not change while a reference is dragged.
    """
    known = evidence.calibration if evidence else None
    anchor = TYPICAL if up is None else Anchor(up[:, None], _ANCHOR_M)
    conditions = replace(known.conditions if known else Conditions(), anchor=anchor)
    kept = {} if kept is None else kept
    if (key := table.row.tobytes()) not in kept:
        kept[key] = shared_parameters(table, conditions)
    plain = Adjustment.of(Model.of(table, conditions, kept[key]))
    if known is None:
        return plain
    weight = plain.weight / np.where(table.is_reference, known.noise_factor, 1.0)
    return replace(plain, weight=weight, widening=known.widening)


def with_references(own: Table, references: tuple[Reference, ...]) -> Table:
    """The emitter's rows, then each reference's at those instants when it sees both satellites."""
    if not references:
        return own
    scene, signal = own.scene, own.scene.signal
    up, height_m, height_sigma_m = site_arrays(scene, [None, *(each.site for each in references)])
    ground_m = scene.ellipsoid.position_ecef_m(up, height_m)
    state = own.state.take(slice(None), None)
    seen = lowest_margin(scene, state, ground_m[..., None], up[..., None]) >= 0
    seen[0] = True
    who, row = np.nonzero(seen)
    sigmas = [(signal.tdoa_sigma_s, signal.fdoa_sigma_hz)] + [
        (each.tdoa_sigma_s or signal.tdoa_sigma_s, each.fdoa_sigma_hz or signal.fdoa_sigma_hz)
        for each in references
    ]
    return replace(
        own.take(row),
        emitters=("", *(each.name for each in references)),
        emitter=who,
        sigma=LIGHT_M_S * np.array(sigmas).T[:, who] / [[1.0], [signal.uplink_hz]],
        site_up=up[:, who],
        site_height_m=height_m[who],
        site_height_sigma_m=height_sigma_m[who],
    )


def sampled(count: int, most: int) -> tuple[Ints, Floats]:
    """At most so many of `count` indices, the first among them, and how many each stands for.

    They are uneven, lest they all fall at one hour of the day.
    """
    if count <= most:
        return np.arange(count), np.ones(count)
    nth = np.arange(most)
    index = np.unique(((nth + nth * _GOLDEN % 1) * count / most).astype(np.int64))
    return index, np.diff([-0.5, *(index[1:] + index[:-1]) / 2, count - 0.5])


def instants(
    scene: Scene, ids: tuple[str, str], first_ns: int, schedule: Schedule
) -> tuple[Ints, Floats]:
    """Those of a campaign at which K can measure, and how many measurements each stands for."""
    index, counts = sampled(schedule.count, _MOST_LOOKED_AT)
    time_ns = first_ns + whole_ns(index.astype(float) * schedule.every_s)
    span_ns = int(time_ns[0]), int(time_ns[-1])
    states = (scene.orbit(key, *span_ns).states(time_ns, scene.ut1) for key in ids)
    seen = station_sees(scene, both_sides(*states))
    seen[0] = True  # the caller has seen to that, with light time
    kept, shares = sampled(int(seen.sum()), MOST_INSTANTS)
    return time_ns[seen][kept], shares * counts[seen].mean()


@dataclass(frozen=True, eq=False)
class Calibrated:
    """An emitter's few rows, and the errors that the references leave in them."""

    table: Table
    inputs: Floats  # (15, row)
    weight: Floats  # (reading, row)
    factor: Floats  # (row, 15, k): the inputs are off by this times k errors of size 1

    @classmethod
    def of(
        cls, own: Table, counts: Floats, schedule: Schedule, kept: _Kept | None = None
    ) -> "Calibrated":
        table, rows = with_references(own, schedule.references), np.arange(len(own))
        plain = adjustment_of(table, schedule.evidence, kept=kept)
        model, zeros = plain.model, np.zeros(plain.model.count)
        weight = plain.weight * np.sqrt(counts[table.row])
        fit = replace(plain, weight=weight * table.is_reference).fit(zeros)
        factor = fit.input_factor(rows).swapaxes(0, 1)
        return cls(own, model.inputs(zeros)[:, rows], weight[:, rows], factor).reduced()

    def reduced(self) -> "Calibrated":
        """Without the errors that no place in the zone would notice, which are most of them."""
        below = unit(self.table.state.position_ecef_m[:, :, [0, len(self.table) // 2, -1]])
        cap = Cap.around(self.table.scene, self.table.state.position_ecef_m[..., :1])
        up = np.hstack([cap.places(*_PROBES)[:, 0], below.reshape(3, -1)])
        weight = self.weight[..., None] * np.ones(up.shape[1])
        design = self._design(self.paths.linearise(up[:, None]), weight)
        r = np.linalg.qr(design.reshape(-1, design.shape[2]), mode="r")
        _, sizes, directions = np.linalg.svd(r, full_matrices=False)
        return replace(self, factor=self.factor @ directions[sizes > _UNNOTICED].T)

    @cached_property
    def paths(self) -> Paths:
        """Ready for places (3, 1, n)."""
        return Paths.of(self.table, self.inputs).take(slice(None), None)

    def weights_at(self, up: Floats) -> Floats:
        """(reading, row, place): a row counts where it is in sight.

        Beyond the first row's zone its edge is carried on, so that isolines can end on it.
        """
        scene, up = self.table.scene, up[:, None]
        margin = lowest_margin(scene, self.paths.state, scene.emitter_ecef_m(up), up)
        least = np.where(margin[0] < 0, margin[0] - _BEYOND_EDGE, 0.0)
        return self.weight[..., None] * (margin >= least)

    def _design(self, linear: Linear, weight: Floats) -> Floats:
        """What each error does to the weighted readings: (reading × row, place, k)."""
        _, rows, places = weight.shape
        jacobian = np.zeros((2, READINGS.stop, rows, places))
        np.multiply(linear.jacobian, weight[:, None], out=jacobian[:, : READINGS.start])
        jacobian[[0, 1], [READINGS.start, READINGS.start + 1]] = weight
        by_row = jacobian.transpose(0, 2, 3, 1) @ self.factor
        return by_row.reshape(2 * rows, places, self.factor.shape[2])

    def equations(self, linear: Linear, weight: Floats) -> tuple[Floats, Floats]:
        """The weighted readings' covariance (place, m, m), and their slopes (place, m, 2)."""
        design = self._design(linear, weight).swapaxes(0, 1)
        covariance = with_noise(design @ design.swapaxes(1, 2))
        slopes = (linear.slopes * weight[:, None]).transpose(3, 0, 2, 1)
        return covariance, slopes.reshape(len(covariance), -1, 2)

    def precision_per_m(self, up: Floats) -> Floats:
        """One over the RMS error. For one row its sign tells the side of the non-working band."""
        step = max(16, _ENTRIES // (self.weight.size * max(self.factor.shape[2], 8)))
        found = np.zeros(up.shape[1])
        for first in range(0, len(found), step):
            some = up[:, first : first + step]
            linear = self.paths.linearise(some[:, None])
            covariance, slopes = self.equations(linear, self.weights_at(some))
            information = slopes.swapaxes(1, 2) @ np.linalg.solve(covariance, slopes)
            side = np.sign(np.linalg.det(slopes)) if len(self.table) == 1 else 1.0
            found[first : first + step] = precision_of(information) * side
        return found

    def rms_m(self, up: Floats) -> Floats:
        return rms_from(self.precision_per_m(up))


def rms_from(precision_per_m: Floats) -> Floats:
    return bounded(1 / np.maximum(np.abs(precision_per_m), 1e-100))


@dataclass(frozen=True, eq=False)
class Forecast:
    """A campaign through the setup's pair that begins at one instant."""

    instant: Instant
    schedule: Schedule
    counts: Floats  # how many measurements each row stands for
    rows: Calibrated

    @classmethod
    def of(cls, instant: Instant, schedule: Schedule) -> "Forecast":
        scene, pair, counts = instant.scene, instant.pair, np.ones(1)
        if schedule.is_one_row:
            factor = pair.input_factor().transpose(2, 0, 1)
            rows = Calibrated(pair.table, pair.inputs, 1 / pair.table.sigma, factor)
        else:
            ids = instant.orbit_s.id, instant.orbit_d.id
            time_ns, counts = instants(scene, ids, int(pair.table.time_ns[0]), schedule)
            own = planned_rows(scene, ids, time_ns, schedule.evidence)
            rows = Calibrated.of(own, counts, schedule)
        return cls(instant, schedule, counts, rows)

    @cached_property
    def _kept(self) -> _Kept:
        return {}

    def with_reference(self, site: Site) -> "Forecast":
        schedule = self.schedule.with_reference(site)
        if self.schedule.is_one_row:
            return Forecast.of(self.instant, schedule)
        rows = Calibrated.of(self.rows.table, self.counts, schedule, self._kept)
        return Forecast(self.instant, schedule, self.counts, rows)

    def precision_per_m(self, up: Floats) -> Floats:
        """As `Calibrated.precision_per_m`. Unlike the error, it is smooth across the band."""
        if not self.schedule.is_one_row:
            return self.rows.precision_per_m(up)
        linear = self.instant.pair.linearise(up)
        (a, b), (c, d) = linear.slopes
        return np.nan_to_num(np.sign(a * d - b * c) / np.maximum(linear.rms_m, 1e-9))

    def rms_m(self, up: Floats) -> Floats:
        return self.instant.rms_m(up) if self.schedule.is_one_row else self.rows.rms_m(up)
