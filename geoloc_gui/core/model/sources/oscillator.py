"""A transponder's oscillator: its offset, its drift over the day, and its wander over seconds."""

import math
from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.parameters import Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.utc import NS_PER_S

_FREED_SHIFT_HZ = 5e3
_OFFSETS, _DRIFT = Group("oscillator_offsets"), Group("oscillator_drift")
_WANDER = Group("oscillator_wander", tail_freedom=2.0, largest=100.0)

_DRIFT_S = 6 * 3600.0  # it follows the day's heating
_BELLS = np.arange(-4, 5)[:, None]
_WANDER_S = 3.0
_WANDER_OF_OFFSET, _WANDER_OF_SHIFT = 1e-3, 1.5e-10  # the larger serves; 0.4 Hz in Ku band
_INSTANT_NS = 1_000_000
_NEGLIGIBLE = 0.1  # of the smallest sigma


def oscillators(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    for _, satellite, sign in table.by_satellite(stated=not conditions.freed):
        offset_hz = max(satellite.shift_sigma_hz, _FREED_SHIFT_HZ * conditions.freed)
        drift_hz = offset_hz / 10 if satellite.shift_drift_hz is None else satellite.shift_drift_hz
        wander_hz = satellite.shift_wander_hz
        if wander_hz is None:
            usual_hz = _WANDER_OF_SHIFT * abs(satellite.shift_hz) * bool(offset_hz)
            wander_hz = max(_WANDER_OF_OFFSET * satellite.shift_sigma_hz, usual_hz)
        if not (total_hz := math.hypot(offset_hz, drift_hz, wander_hz)):
            continue
        per_hz = satellite.spectrum_sign * LIGHT_M_S * (sign / table.uplink_hz).sum(axis=0)
        per_hz *= table.measured[DOPPLER]
        if not (rows := per_hz != 0).any():
            continue
        if conditions.alone:
            yield _offset(per_hz * total_hz)
            continue
        since_ns = np.where(rows, table.time_ns - table.time_ns[rows].min(), 0)
        if offset_hz:
            yield _offset(per_hz * offset_hz)
        if drift_hz:
            yield _drift(per_hz * drift_hz, since_ns / NS_PER_S / _DRIFT_S)
        if np.any(np.abs(per_hz) * wander_hz > _NEGLIGIBLE * table.sigma[DOPPLER]):
            yield _wander(per_hz * wander_hz, since_ns)


def _offset(size_m_s: Floats) -> Parameters:
    return Parameters(Prior.independent([_OFFSETS], 1), [Effect.on_reading(DOPPLER, size_m_s, 0)])


def _drift(size_m_s: Floats, time: Floats) -> Parameters:
    """Bell curves a unit of time apart; with random weights they sum to a drift of size 1."""
    knot = np.rint(time) + _BELLS
    bells = np.exp(-((time - knot) ** 2))
    knots, columns = np.unique(knot, return_inverse=True)
    partials = size_m_s * bells / np.linalg.norm(bells, axis=0)
    return Parameters(
        Prior.independent([_DRIFT], len(knots)),
        [Effect.on_reading(DOPPLER, partials, columns.reshape(knot.shape))],
    )


def _wander(size_m_s: Floats, since_ns: Ints) -> Parameters:
    """A Gauss–Markov process, with a parameter for each instant: rows of one instant share it."""
    instants, columns = np.unique(np.rint(since_ns / _INSTANT_NS), return_inverse=True)
    correlation = np.exp(-np.diff(instants, prepend=-np.inf) * (_INSTANT_NS / NS_PER_S / _WANDER_S))
    own = np.arange(len(instants))
    prior = Prior(
        np.column_stack([own, np.where(correlation > 1e-4, own - 1, -1)]),
        np.column_stack([own * 0 + 1, -correlation]) / np.sqrt(1 - correlation**2)[:, None],
        [_WANDER],
        own * 0,
    )
    return Parameters(prior, [Effect.on_reading(DOPPLER, size_m_s, columns)])
