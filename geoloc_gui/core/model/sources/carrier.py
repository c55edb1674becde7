"""The carrier, where it matters: in one-satellite Doppler, and beside an FDOA that is given alone.

In one-satellite Doppler it is unknown for each emitter and pass, and may drift and wander.
"""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import (
    CARRIER,
    READINGS,
    Conditions,
    Effect,
    Group,
    Parameters,
    Prior,
)
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.utc import NS_PER_S

_CARRIER = Group("carrier", free=True)
# A steady one has an oven or an atomic standard; restarts give a bare crystal its long tails.
_DRIFT = Group("carrier_drift", tail_freedom=3.0, largest=10.0, steady=0.01)
_NOMINAL = Group("nominal_frequency", tail_freedom=2.0, largest=100.0)
NOMINAL_SHARE = 2e-3  # of the carrier: about a transponder's width in Ku band
_CARRIER_M_S = 1e5  # far beyond any satellite's speed
_PASS_GAP_NS = 1800 * NS_PER_S
_KNOT_S, _MOST_KNOTS = 30.0, 30

# Shares of the carrier: its steady drift in a second, and its random walk in a second.
DRIFT_PER_S, WALK_PER_ROOT_S = 3.5e-9, 1e-8


def carriers(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    rows = (table.one_satellite & table.measured[DOPPLER]).nonzero()[0]
    if not len(rows):
        return
    rows = rows[np.lexsort((table.time_ns[rows], table.arc[0, rows], table.emitter[rows]))]
    ends = np.diff(table.emitter[rows]) | np.diff(table.arc[0, rows])
    passes = np.split(
        rows, np.flatnonzero(ends | (np.diff(table.time_ns[rows]) > _PASS_GAP_NS)) + 1
    )
    partials, centre = np.zeros((4, len(table))), np.zeros((2, len(table)))
    columns = np.zeros((4, len(table)), dtype=np.int64)
    priors, first = [], 0
    for own in passes:
        since_s = (table.time_ns[own] - table.time_ns[own[0]]) / NS_PER_S
        step_s = max(_KNOT_S, since_s[-1] / _MOST_KNOTS)
        knot, share = np.divmod(since_s / step_s, 1)
        partials[0, own] = _CARRIER_M_S
        partials[1, own] = LIGHT_M_S * DRIFT_PER_S * (since_s - since_s[-1] / 2)
        partials[2:, own] = LIGHT_M_S * WALK_PER_ROOT_S * step_s**0.5 * np.array([1 - share, share])
        columns[:, own] = first + np.array([0 * knot, 0 * knot + 1, knot + 2, knot + 3])
        centre[DOPPLER, own] = np.median(table.value[DOPPLER, own])

        # The carrier, its drift, and then the walk at each knot, a step of size 1 from the last.
        each = np.arange(int(knot[-1]) + 4)
        links = np.column_stack([each, np.where(each > 2, each - 1, -1)])
        priors.append(Prior(links, (links >= 0) * [1.0, -1.0], [_CARRIER, _DRIFT], np.sign(each)))
        first += len(each)
    effect = Effect.on_reading(DOPPLER, partials, columns)
    yield Parameters(Prior.joined(priors), [effect], (READINGS, centre))


def nominal_frequencies(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    """Doppler scales with the carrier, which is only roughly known for rows that give none."""
    if not conditions.alone and np.count_nonzero(table.nominal):
        count, columns = table.sites()
        effect = Effect(
            CARRIER, np.where(table.nominal, NOMINAL_SHARE, 0.0)[None, None], columns[None]
        )
        yield Parameters(Prior.independent([_NOMINAL], count), [effect])
