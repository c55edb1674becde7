"""The unknown carrier of one-satellite Doppler, and its drift, for each emitter and pass."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import READINGS, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.utc import NS_PER_S

_REMEDY = "Measure through two satellites at once, or over a pass on the emitter's other side"
_CARRIER = Group("Unknown carrier", _REMEDY, free=True)
_DRIFT = Group("Carrier drift", _REMEDY)
_CARRIER_M_S = 1e5  # far beyond any satellite's speed
_PASS_GAP_NS = 1800 * NS_PER_S

# Shares of the carrier: its drift in a second, and how far the drift itself changes in one.
DRIFT_PER_S, BEND_PER_S2 = 3e-9, 2e-12


def carriers(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    rows = np.flatnonzero(table.one_satellite & table.measured[DOPPLER])
    if not len(rows):
        return
    rows = rows[np.lexsort((table.time_ns[rows], table.arc[0, rows], table.emitter[rows]))]
    ends = np.diff(table.emitter[rows]) | np.diff(table.arc[0, rows])
    passes = np.split(
        rows, np.flatnonzero(ends | (np.diff(table.time_ns[rows]) > _PASS_GAP_NS)) + 1
    )
    partials, centre = np.zeros((3, len(table))), np.zeros((2, len(table)))
    columns = np.zeros((3, len(table)), dtype=np.int64)
    for number, own in enumerate(passes):
        since_s = (table.time_ns[own] - table.time_ns[own[0]]) / NS_PER_S
        since_s -= since_s[-1] / 2
        partials[0, own] = _CARRIER_M_S
        partials[1:, own] = LIGHT_M_S * np.array(
            [DRIFT_PER_S * since_s, BEND_PER_S2 * since_s**2 / 2]
        )
        columns[:, own] = number + len(passes) * np.arange(3)[:, None]
        centre[DOPPLER, own] = np.median(table.value[DOPPLER, own])
    prior = Prior.independent([_CARRIER, _DRIFT], [len(passes), 2 * len(passes)])
    yield Parameters(prior, [Effect.on_reading(DOPPLER, partials, columns)], (READINGS, centre))
