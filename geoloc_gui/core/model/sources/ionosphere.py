"""The ionosphere, which delays a signal and advances its phase by 40.3 TEC / f².

The error of the TEC is a smooth random field over the shell: a constant and slow plane waves.
Nearby paths then share most of it, which is why references take it out.
"""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, unit
from geoloc_gui.core.earth.ionosphere import DELAY_M_HZ2_PER_TECU, SHELL_RADIUS_M
from geoloc_gui.core.model.parameters import READINGS, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.utc import NS_PER_S

_TEC = Group("ionosphere", tail_freedom=3.0, largest=10.0)
_HIGH_TECU = 150.0
_TURN_RAD_S = 1e-4  # TEC changes this fast even along a path that stands still
_STEP_NS = NS_PER_S // 2
_SPELL_NS = 6 * 3600 * NS_PER_S  # after which the field is a new one

_GOLDEN = (1 + 5**0.5) / 2
_AXES = np.array([np.roll([0, 1, way * _GOLDEN], turn) for way in (1, -1) for turn in range(3)])
_WAVES_PER_M = np.concatenate([unit(_AXES.T).T / scale_m for scale_m in (2500e3, 800e3)])
_WAVES_RAD_S = _TURN_RAD_S * np.resize([1.0, -2.0, 0.5, -1.0, 2.0, -0.5], len(_WAVES_PER_M))
_WAVE_SHARES = np.repeat([0.45, 0.05], len(_AXES)) / len(_AXES)  # of the variance


def ionosphere(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    if not np.count_nonzero(table.in_air):
        return
    # Axes are (…, instant, leg, side, row): just before and after, and the uplink and downlink.
    gain = np.array([np.ones_like(table.gain), table.gain])
    per_tecu_m = DELAY_M_HZ2_PER_TECU / (gain * table.uplink_hz) ** 2 * table.sign * table.in_air
    state = table.state
    turn_rad_s = _TURN_RAD_S + norm(state.velocity_ecef_m_s) / (norm(state.position_ecef_m) - 6e6)
    most_m = _HIGH_TECU * np.abs(per_tecu_m).max(axis=0)
    most = np.array([most_m, most_m * turn_rad_s]).max(axis=1)
    matters = np.any((most > table.sigma) & table.measured)
    if conditions.alone and conditions.anchor.up is None and not matters:
        return

    start_m = table.scene.ellipsoid.position_ecef_m(*conditions.ground(table))
    ground_m = np.stack([start_m, table.receiver_ecef_m], axis=1)[:, None, :, None]
    step_ns = np.array([-_STEP_NS, _STEP_NS])[:, None, None, None]
    moved_m = state.velocity_ecef_m_s[:, None, None] * (step_ns / NS_PER_S)
    satellite_m, time_ns = state.position_ecef_m[:, None, None] + moved_m, table.time_ns + step_ns
    tecu, sigma_tecu, _ = table.scene.ionosphere.slant_tec(ground_m, satellite_m, time_ns)
    errors = sigma_tecu[None]
    if matters:
        errors = errors * _field(ground_m, satellite_m, (time_ns - table.time_ns.min()) / NS_PER_S)

    def readings(along_tecu: Floats) -> Floats:
        before_m, after_m = np.moveaxis(along_tecu * per_tecu_m, -4, 0)
        rate_m_s = gain * (after_m - before_m) * (NS_PER_S / (2 * _STEP_NS))
        return np.array([(before_m + after_m) / 2, rate_m_s]).sum(axis=(-3, -2))

    spells, spell = np.unique(
        (table.time_ns - table.time_ns.min()) // _SPELL_NS, return_inverse=True
    )
    effect = Effect(
        READINGS, readings(errors), spell * len(errors) + np.arange(len(errors))[:, None]
    )
    prior = Prior.independent([_TEC], len(spells) * len(errors))
    yield Parameters(prior, [effect], (READINGS, readings(tecu)))


def _field(ground_m: Floats, satellite_m: Floats, since_s: Floats) -> Floats:
    """Its terms where paths pierce the shell; their squares sum to 1."""
    sight = unit(satellite_m - ground_m)
    rise_m = dot(ground_m, sight)
    reach_m = np.sqrt(SHELL_RADIUS_M**2 - dot(ground_m, ground_m) + rise_m**2) - rise_m
    phase_rad = np.tensordot(_WAVES_PER_M, ground_m + sight * reach_m, axes=1)
    phase_rad += np.multiply.outer(_WAVES_RAD_S, since_s)
    size = np.sqrt(_WAVE_SHARES).reshape(-1, *[1] * reach_m.ndim)
    constant = np.full((1, *reach_m.shape), np.sqrt(1 - _WAVE_SHARES.sum()))
    return np.concatenate([constant, size * np.cos(phase_rad), size * np.sin(phase_rad)])
