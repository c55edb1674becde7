"""The unknown carrier of one-satellite Doppler, for each emitter and pass."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import READINGS, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.table import DOPPLER, Table

_CARRIER = Group("FDOA noise", "", free=True)
_CARRIER_M_S = 1e5  # far beyond any satellite's speed


def carriers(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    rows = np.flatnonzero(table.one_satellite & table.measured[DOPPLER])
    if not len(rows):
        return
    keys, own = np.unique(
        table.emitter[rows] * len(table.arcs) + table.arc[0, rows], return_inverse=True
    )
    columns, size_m_s = np.zeros(len(table), dtype=np.int64), np.zeros(len(table))
    columns[rows], size_m_s[rows] = own, _CARRIER_M_S
    centre = np.zeros((2, len(table)))
    for index in range(len(keys)):
        centre[DOPPLER, rows[own == index]] = np.median(table.value[DOPPLER, rows[own == index]])
    effect = Effect.on_reading(DOPPLER, size_m_s, columns)
    yield Parameters(Prior.independent([_CARRIER], len(keys)), [effect], (READINGS, centre))
