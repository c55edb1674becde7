"""Puts what the references taught into quantities that an operator knows."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Correction
from geoloc_gui.core.estimation.model import Model
from geoloc_gui.core.estimation.references import Calibration, Lesson
from geoloc_gui.core.estimation.table import DOPPLER, PATH, Table
from geoloc_gui.core.estimation.unknowns import Kind
from geoloc_gui.core.model.orbit_error import TERMS, orbit_axes
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene

_DIRECTIONS = ("radial", "along-track", "cross-track")

# Whose it is, its name and unit, the row it is given at, and its weights on the unknowns.
_Quantity = tuple[str, str, str, int, Floats]


def corrections_of(
    scene: Scene, table: Table, rows: Sequence[Row], calibration: Calibration
) -> tuple[Correction, ...]:
    if not len(calibration.kept):
        return ()
    model = calibration.model(scene, table, rows, calibration.kept[:0])
    belief, prior = Lesson.of(model).belief, model.unknowns.prior
    return tuple(
        Correction(
            whose,
            name,
            unit,
            float(weights @ belief.mean),
            float(np.linalg.norm(weights @ belief.factor)),
            prior_sigma,
            rows[model.table.row[row]].time_ns,
        )
        for whose, name, unit, row, weights in (*_transponders(model), *_orbits(model))
        if (prior_sigma := float(np.linalg.norm(weights @ prior.factor))) > 0
    )


def _middle(table: Table, members: np.ndarray) -> int:
    return int(members[np.argsort(table.time_ns[members])[len(members) // 2]])


def _transponders(model: Model) -> Iterator[_Quantity]:
    """S minus D: a row cannot tell one transponder's delay or offset from the other's."""
    table, unknowns = model.table, model.unknowns
    labels = np.array([each.orbit.label for each in table.passes], dtype=object)[table.pass_index]
    pairs = labels[0] + " − " + labels[1]
    wanted = (
        ("delay", "s", PATH, {Kind.DELAY}),
        ("frequency offset", "Hz", DOPPLER, {Kind.SHIFT, Kind.DRIFT}),
    )
    for pair in dict.fromkeys(pairs[~table.one_satellite]):
        for name, unit, kind, kinds in wanted:
            if len(members := np.flatnonzero((pairs == pair) & table.measured[kind])):
                row = _middle(table, members)
                own = np.array([source.kind in kinds for source in unknowns.sources])
                weights = unknowns.linear[kind, row] * own * table.per_reduced[kind, row]
                yield pair, name, unit, row, weights


def _orbits(model: Model) -> Iterator[_Quantity]:
    table = model.table
    for index in np.unique(table.pass_index):
        row = _middle(table, np.flatnonzero((table.pass_index == index).any(axis=0)))
        side = int(table.pass_index[0, row] != index)
        relay = table.relay.take(side, slice(row, row + 1))
        first = model.unknowns.first_term[side, row]
        for direction, axis in zip(_DIRECTIONS, orbit_axes(relay.state)[0][..., 0], strict=True):
            weights = np.zeros(len(model.unknowns.sources))
            weights[first : first + TERMS] = axis @ relay.state_error[:3, :, 0]
            yield table.passes[index].orbit.label, f"{direction} position", "m", row, weights
