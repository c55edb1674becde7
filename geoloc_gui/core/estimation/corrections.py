"""Puts the calibration into quantities that an operator knows."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Correction
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.hill import orbit_axes
from geoloc_gui.core.model.parameters import INPUTS, READINGS, SIDES
from geoloc_gui.core.model.table import DOPPLER, PATH, Table

_LEAST = {"m": 1.0}  # of an exact orbit, only what the Earth's rotation moves is worth a line
_MOST_ARCS = 12  # of each satellite, the latest; a longer list serves nobody
DIRECTIONS = ("radial", "along-track", "cross-track")

# Whose it is, its name and unit, the row it is given at, and its weights on that row's inputs.
_Quantity = tuple[str, str, str, int, Floats]


def corrections_of(after: Fit | None) -> tuple[Correction, ...]:
    """Lists what the fit of the references shows."""
    if after is None:
        return ()
    adjustment, model, table = after.adjustment, after.model, after.model.table
    *words, rows, weights = zip(*_transponders(table), *_orbits(table), strict=True)
    partials = np.einsum("pin,ni->pn", model.input_partials(np.array(rows)), np.array(weights))
    before = adjustment.only(np.zeros(len(table), dtype=bool)).fit(0 * after.values)
    sigmas = (
        np.linalg.norm(each.qr.covariance_factor(partials), axis=0) for each in (after, before)
    )
    numbers = np.array([after.best_values @ partials, *sigmas]).T.tolist()
    times_ns = [
        int(table.time_ns[row]) if table.arcs[table.arc[0, row]].timed else None for row in rows
    ]
    return tuple(
        Correction(whose, name, unit, value, sigma, prior_sigma, time_ns)
        for whose, name, unit, (value, sigma, prior_sigma), time_ns in zip(
            *words, numbers, times_ns, strict=True
        )
        if prior_sigma > _LEAST.get(unit, 0.0)
    )


def _middle(table: Table, rows: Bools) -> int:
    members = np.flatnonzero(rows)
    return int(members[np.argsort(table.time_ns[members])[len(members) // 2]])


def _transponders(table: Table) -> Iterator[_Quantity]:
    """S minus D: a row cannot tell one transponder's delay or offset from the other's."""
    labels = np.array([each.orbit.label for each in table.arcs], dtype=object)[table.arc]
    pairs = labels[0] + " − " + labels[1]
    for pair in dict.fromkeys(pairs[~table.one_satellite]):
        for name, unit, kind in (("delay", "s", PATH), ("frequency offset", "Hz", DOPPLER)):
            if (rows := (pairs == pair) & table.measured[kind]).any():
                row, weights = _middle(table, rows), np.zeros(INPUTS)
                weights[READINGS.start + kind] = table.per_reading[kind, row]
                yield pair, name, unit, row, weights


def _orbits(table: Table) -> Iterator[_Quantity]:
    by_satellite: dict[str, list[tuple[Arc, Bools]]] = {}
    for each in table.by_arc():
        by_satellite.setdefault(each[0].orbit.id, []).append(each)
    for arc, serves in (each for own in by_satellite.values() for each in own[-_MOST_ARCS:]):
        row = _middle(table, np.any(serves, axis=0))
        side = int(serves[1, row])
        axes = orbit_axes(table.state.take(side, slice(row, row + 1)))[0][..., 0]
        for direction, axis in zip(DIRECTIONS, axes, strict=True):
            weights = np.zeros(INPUTS)
            weights[SIDES[side]][:3] = axis
            yield arc.orbit.label, f"{direction} position", "m", row, weights
