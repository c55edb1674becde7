"""Rows that are yet to be measured, as tables that the solver's own model takes."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.estimation.fit import Adjustment
from geoloc_gui.core.model.arcs import Arc, split_into_arcs
from geoloc_gui.core.model.model import Model, shared_parameters
from geoloc_gui.core.model.parameters import TYPICAL, Anchor, Conditions, Parameters
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.model.tabulation import site_arrays
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.prediction.accuracy import view_margin
from geoloc_gui.core.prediction.calibration import PastReferences
from geoloc_gui.core.prediction.link_budget import gives_sigmas, planned_sigmas
from geoloc_gui.core.prediction.schedule import Reference
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_ANCHOR_M = 1000.0  # how well the place is taken to be known, for the ground and the air
_PROPAGATED_NS = 3 * NS_PER_DAY  # how far past its rows an arc under the forces is carried on
_LONGEST_ARC = 0.5  # of a period, for any other kind

SharedParameters = dict[bytes, list[Parameters]]
"""A cache of the parts of a model that stay the same while a reference is dragged."""


def planned_rows(
    scene: Scene,
    time_ns: Ints,
    up: Floats,
    calibration: PastReferences | None = None,
    after: Table | None = None,
    fly: bool = True,
) -> Table:
    """Plans rows through the setup's pair from a place (3, 1), leaving out light time.

    Rows that come `after` a fix's go on its arcs as far as those reach, so that its priors hold.
    Without `fly`, new arcs are not propagated under the forces, which is quicker.
    """
    ids, arcs = (scene.role_id("S"), scene.role_id("D")), list(after.arcs if after else ())
    arc, stacked = np.full((2, len(time_ns)), -1), np.zeros((7, 2, len(time_ns)))

    def place(side: int, number: int, members: Ints) -> None:
        state = arcs[number].trajectory.states(time_ns[members], scene.ut1)
        stacked[:, side, members] = np.vstack([state.stacked, state.rotation_rad_s])
        arc[side, members] = np.where(state.known | (number >= carried), number, -1)

    carried = len(arcs)
    for side, key in enumerate(dict.fromkeys(ids)):
        for number in np.unique(after.arc).tolist() if after else ():
            if arcs[number].orbit.id == key:
                arcs[number], near = _carried_on(arcs[number], time_ns)
                if len(near):
                    place(side, number, near)
        if not len(rest := np.flatnonzero(arc[side] < 0)):
            continue
        shown = calibration and calibration.nearest(key, time_ns)
        reach_ns = [int(shown[0].min()), int(shown[0].max())] if shown else []
        for each, members in split_into_arcs(scene, key, time_ns[rest], reach_ns, fly):
            arcs.append(each)
            place(side, len(arcs) - 1, rest[members])
            if shown and each.continuous:
                then_ns, true = shown[0][members], shown[1][:, members]
                stacked[:6, side, members] += _errors(each, then_ns, true, time_ns[members])
    if ids[0] == ids[1]:
        arc[1], stacked[:, 1] = arc[0], stacked[:, 0]
    table = Table.planned(scene, arcs, arc, State(stacked[:3], stacked[3:6], stacked[6]), time_ns)
    return replace(table, sigma=planned_sigmas(scene, table.state, scene.emitter_ecef_m(up)))


def _carried_on(arc: Arc, time_ns: Ints) -> tuple[Arc, Ints]:
    """Extends a fix's arc over those of the instants that it reaches, and returns their indices."""
    last_ns = arc.start_ns + round(_LONGEST_ARC * arc.orbit.period_s) * NS_PER_S
    last_ns = arc.end_ns + _PROPAGATED_NS if arc.continuous else last_ns
    near = np.flatnonzero((arc.start_ns <= time_ns) & (time_ns <= last_ns) | (not arc.timed))
    if flown := arc.flown:
        arc = replace(
            arc, flown=replace(flown, end_ns=int(time_ns[near].max(initial=flown.end_ns)))
        )
    return arc, near


def _errors(arc: Arc, then_ns: Ints, true: Floats, time_ns: Ints) -> Floats:
    """Propagates the arc's errors (6, n) to some instants, from its true states at others."""
    off = true - arc.trajectory.states(then_ns, arc.ut1).stacked
    now, then = np.split(arc.transition(np.append(time_ns, then_ns)).transpose(2, 0, 1), 2)
    return np.nan_to_num(now @ np.linalg.solve(then, off.T[..., None]))[..., 0].T


def with_references(own: Table, references: Sequence[Reference]) -> Table:
    """Adds each reference's rows, at those of the emitter's instants when it sees both satellites.

    A reference with no sigma of its own is measured as well as the emitter is.
    """
    scene = own.scene
    up, height_m, height_sigma_m = site_arrays(scene, [None, *(each.site for each in references)])
    seen = view_margin(scene, own.state, up[..., None]) >= 0
    seen[0] = True
    who, row = np.nonzero(seen)
    given = [(None, None), *((each.tdoa_sigma_s, each.fdoa_sigma_hz) for each in references)]
    sigma = LIGHT_M_S * np.array(given, dtype=float).T[:, who] / [[1.0], [scene.signal.uplink_hz]]
    return replace(
        own.take(row),
        emitters=("", *(each.name for each in references)),
        emitter=who,
        sigma=np.where(np.isnan(sigma), own.sigma[:, row], sigma),
        site_up=up[:, who],
        site_height_m=height_m[who],
        site_height_sigma_m=height_sigma_m[who],
    )


def as_ranging(planned: Table, sigma_s: float) -> Table:
    """Has a planned table's references make round trips instead: through S, and then through D."""
    sites = planned.take(planned.is_reference)
    table = sites.take(np.tile(np.arange(len(sites)), 2))
    side, row = np.repeat([[0, 1], [0, 1]], len(sites), axis=1), np.arange(len(table))
    ones = np.ones(len(table))
    return replace(
        table,
        state=table.state.take(side, row),
        arc=table.arc[side, row],
        gain=table.gain[side, row],
        sign=np.outer([1.0, 0.0], ones),
        measured=np.outer(np.arange(2) != DOPPLER, ones) > 0,
        sigma=np.outer([LIGHT_M_S * sigma_s, 1.0], ones),
        receiver_ecef_m=table.scene.ellipsoid.position_ecef_m(table.site_up, table.site_height_m),
    )


def appended(table: Table, planned: Table) -> Table:
    """Puts planned rows after a fix's. Each satellite's arcs stay in order, for their priors."""
    sought = table.emitters[table.emitter[0]]
    names = list(dict.fromkeys([*table.emitters, *planned.emitters[1:]]))
    number = np.array([names.index(each) for each in (sought, *planned.emitters[1:])])
    both = table, replace(planned, emitter=number[planned.emitter])
    arrays = {
        field.name: np.concatenate([getattr(each, field.name) for each in both], axis=-1)
        for field in fields(Table)[4:]
    }
    arcs = planned.arcs
    order = sorted(range(len(arcs)), key=lambda n: (arcs[n].orbit.id, arcs[n].middle_ns))
    arrays["arc"] = np.argsort(order)[arrays["arc"]]
    state = State(
        *(np.concatenate([getattr(t.state, f.name) for t in both], axis=-1) for f in fields(State))
    )
    return Table(planned.scene, [arcs[n] for n in order], names, state, **arrays)


def adjustment_of(
    table: Table,
    calibration: PastReferences | None,
    up: Floats | None = None,
    cache: SharedParameters | None = None,
) -> Adjustment:
    """Weights planned rows with the priors that the solver has come to, for a place (3,) or any."""
    known = calibration.calibration if calibration else None
    anchor = TYPICAL if up is None else Anchor(up[:, None], _ANCHOR_M)
    conditions = replace(known.conditions if known else Conditions(), anchor=anchor)
    cache = {} if cache is None else cache
    if (key := table.row.tobytes()) not in cache:
        cache[key] = shared_parameters(table, conditions)
    plain = Adjustment.of(Model.of(table, conditions, cache[key]))
    if known is None:
        return plain
    own = np.ones(2) if gives_sigmas(table.scene) else known.noise[0]  # as the references scatter
    return plain.with_factors(known.factors).with_noise(np.array([known.noise[0], own]))
