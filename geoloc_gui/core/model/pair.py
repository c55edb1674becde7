"""The model arranged for speed: rows that each make a fix alone, as in the paper.

Every source's parameters are folded into a two-by-two covariance of the row's readings.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, dot
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.model import corrections_of, parameters_of
from geoloc_gui.core.model.parameters import INPUTS, READINGS, TYPICAL, Anchor, Conditions
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.relay import LIGHT_M_S, Leg, downlink, relaying_state, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import Orbit, State

_PLANNED = Conditions(TYPICAL)


@dataclass(frozen=True, slots=True)
class Linearised:
    """A row's two readings at places, less those measured, with their Jacobian and covariance."""

    misfit: Floats  # (reading, ...)
    place_jacobian: Floats  # (reading, 2, ...): per metre east and north
    variances: Floats  # (3, ...): of the path, of path and Doppler together, and of the Doppler
    uplinks: Leg  # (…, side, ...)

    @property
    def path_variance_m2(self) -> Floats:
        return self.variances[0]

    @property
    def doppler_variance_m2_s2(self) -> Floats:
        return self.variances[2]

    @property
    def rms_m(self) -> Floats:
        """The first-order RMS error of the fix; infinite where the two lines run parallel."""
        (path, doppler), (path_m2, both_m2_s, doppler_m2_s2) = self.place_jacobian, self.variances
        spread = (
            path_m2 * dot(doppler, doppler)
            - 2 * both_m2_s * dot(path, doppler)
            + doppler_m2_s2 * dot(path, path)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(spread) / np.abs(path[0] * doppler[1] - path[1] * doppler[0])


@dataclass(frozen=True, slots=True)
class Pair:
    """S and D for a number of rows."""

    table: Table
    inputs: Floats  # (15, row), with every parameter at zero
    paths: Paths
    noise: Floats  # (3, ...): as in `Linearised`, of all that is the same at every place
    errors: Sequence[tuple[slice, Floats]]  # the rest, as partials of inputs (input, k, ...)

    @classmethod
    def of(cls, table: Table, conditions: Conditions = _PLANNED) -> "Pair":
        parts = parameters_of(
            table, conditions if conditions.alone else replace(conditions, alone=True)
        )
        effects = [effect for each in parts for effect in each.effects]
        noise = np.array([table.sigma[0] ** 2, np.zeros(len(table)), table.sigma[1] ** 2])
        if added := [each.partials for each in effects if each.inputs == READINGS]:
            noise += _covariance(np.concatenate(added, axis=1))
        errors = [(each.inputs, each.partials) for each in effects if each.inputs != READINGS]
        inputs = corrections_of(parts, len(table))
        return cls(table, inputs, Paths.of(table, inputs), noise, errors)

    @property
    def s(self) -> State:
        return self.paths.state.take(0)

    @property
    def d(self) -> State:
        return self.paths.state.take(1)

    def take(self, *index: Any) -> "Pair":
        """As `Paths.take`. The table and the inputs stay whole."""
        errors = [(inputs, each[:, :, *index]) for inputs, each in self.errors]
        return Pair(self.table, self.inputs, self.paths.take(*index), self.noise[:, *index], errors)

    def input_factor(self) -> Floats:
        """F (15, k, row): each row's inputs are off by F times k errors of size 1."""
        parts = parameters_of(self.table, replace(_PLANNED, alone=True))
        blocks = [np.zeros((INPUTS, 0, len(self.table)))]
        for effect in (effect for each in parts for effect in each.effects):
            blocks.append(np.zeros((INPUTS, *effect.partials.shape[1:])))
            blocks[-1][effect.inputs] = effect.partials
        return np.concatenate(blocks, axis=1)

    def linearise(self, up: Floats) -> Linearised:
        linear = self.paths.linearise(up)
        effects = [linear.through(*each) for each in self.errors] or [0 * linear.misfit[:, None]]
        variances = self.noise + _covariance(np.concatenate(effects, axis=1))
        return Linearised(linear.misfit, linear.place_jacobian, variances, linear.uplinks)


def _covariance(effects: Floats) -> Floats:
    path, doppler = effects
    return np.array([dot(path, path), dot(path, doppler), dot(doppler, doppler)])


def pair_at(
    scene: Scene, orbit_s: Orbit, orbit_d: Orbit, time_ns: Ints, anchor: Anchor = TYPICAL
) -> Pair:
    """The pair for the scene's signal reaching K through S at these instants.

    D is placed as for an emitter at K; for any other it is milliseconds away.
    """
    state_s = relaying_state(scene, orbit_s, time_ns)
    down_s, down_d = downlink(scene, state_s), downlink(scene, orbit_d.states(time_ns, scene.ut1))
    relayed_ns = time_ns - whole_ns((2 * down_s.path_m - down_d.path_m) / LIGHT_M_S)
    span_ns = int(time_ns.min()), int(time_ns.max())
    arcs = [Arc(orbit, scene.satellite(orbit.id), *span_ns) for orbit in (orbit_s, orbit_d)]
    state = both_sides(state_s, orbit_d.states(relayed_ns, scene.ut1))
    arc = np.repeat([[0], [1]], len(time_ns), axis=1)
    return Pair.of(Table.planned(scene, arcs, arc, state, time_ns), Conditions(anchor))


def both_sides(s: State, d: State) -> State:
    return State(
        np.stack([s.position_ecef_m, d.position_ecef_m], axis=1),
        np.stack([s.velocity_ecef_m_s, d.velocity_ecef_m_s], axis=1),
        np.stack([s.rotation_rad_s, d.rotation_rad_s]),
    )
