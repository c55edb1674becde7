"""A transponder's oscillator: its offset, and that offset's drift."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.model.parameters import Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.utc import NS_PER_S

FREED_SHIFT_HZ = 5e3
OFFSETS = Group("Oscillator offsets", "A test signal from K would reveal the oscillator offsets")
DRIFT = Group("Oscillator drift", "Measure a reference at the same times as the emitter")

# An oscillator drifts smoothly with the day's heating, and a little within the hour: the time
# scale of each part, and its share of the satellite's drift.
_DRIFT = ((6 * 3600.0, 1.0), (1800.0, 1e-3))
_BELLS = np.arange(-4, 5)[:, None]


def oscillators(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    for _, satellite, sign in table.by_satellite(stated=not conditions.freed):
        per_hz = satellite.spectrum_sign * LIGHT_M_S * (sign / table.uplink_hz).sum(axis=0)
        per_hz *= table.measured[DOPPLER]
        if not per_hz.any():
            continue
        offset_hz = max(satellite.shift_sigma_hz, FREED_SHIFT_HZ * conditions.freed)
        drift_hz = offset_hz / 10 if satellite.shift_drift_hz is None else satellite.shift_drift_hz
        if offset_hz:
            yield _constant(OFFSETS, per_hz * offset_hz)
        since_s = (table.time_ns - table.time_ns[per_hz != 0].min()) / NS_PER_S
        for scale_s, share in _DRIFT if drift_hz else ():
            size = per_hz * drift_hz * share
            yield _constant(DRIFT, size) if conditions.alone else _smooth(size, since_s / scale_s)


def _constant(group: Group, size_m_s: Floats) -> Parameters:
    return Parameters(Prior.independent([group], 1), [Effect.on_reading(DOPPLER, size_m_s, 0)])


def _smooth(size_m_s: Floats, time: Floats) -> Parameters:
    """Bell curves a unit of time apart; with random weights they sum to a drift of size 1."""
    knot = np.rint(time) + _BELLS
    bells = np.exp(-((time - knot) ** 2))
    knots, columns = np.unique(knot, return_inverse=True)
    partials = size_m_s * bells / np.linalg.norm(bells, axis=0)
    return Parameters(
        Prior.independent([DRIFT], len(knots)),
        [Effect.on_reading(DOPPLER, partials, columns.reshape(knot.shape))],
    )
