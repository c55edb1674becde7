"""How strongly D hears the emitter's sidelobe, how long to record, and the sigmas that follow."""

from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, dot, norm
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import State

USUAL_DISH_M = 2.4  # between a small terminal's and a teleport's
SHORTEST_S, LONGEST_S = 10.0, 60.0  # oscillators stay coherent for the first; the second is routine

_EFFICIENCY = 0.65  # of an ordinary dish's aperture
_TRAFFIC_DB = 15.0  # D's own carriers stand about so far over its noise, and may not cancel
_WANTED_PEAK_DB = 35.0  # by then other errors than the noise usually limit a fix
_LEAST_PEAK_DB = 20.0  # the correlator's threshold, and 6 dB for a sidelobe under its envelope
_LEAST_TDOA_S, _LEAST_FDOA_HZ = 5e-9, 1e-3  # about what transponders and references leave uncertain


class Link(NamedTuple):
    """The budget at one place and instant. `heard` says whether the peak would be detected."""

    snr_d_db: float
    record_s: float
    heard: bool
    tdoa_sigma_s: float
    fdoa_sigma_hz: float


def gain_dbi(angle_deg: Floats | float, wavelengths: Floats | float) -> Floats:
    """Returns the gain off the axis of a dish that is so many wavelengths across.

    The main lobe is a parabola in decibels. The sidelobes follow the envelope of ITU-R S.580, and
    beyond 26.3° that of S.465.
    """
    peak_dbi = 10 * np.log10(_EFFICIENCY * (np.pi * wavelengths) ** 2)
    lobe_dbi = peak_dbi - 2.5e-3 * (wavelengths * angle_deg) ** 2
    fall_db = 25 * np.log10(np.maximum(angle_deg, np.maximum(1.0, 100 / wavelengths)))
    envelope_dbi = np.maximum(29 - fall_db, np.clip(32 - fall_db, -10.0, -3.5))
    return np.minimum(np.maximum(lobe_dbi, envelope_dbi), peak_dbi)


def seen_apart(state: State, ground_ecef_m: Floats) -> tuple[Floats, Floats]:
    """Returns the angle between S and D from the ground, and what D gains in dB by being nearer."""
    to_s_m, to_d_m = (state.position_ecef_m[:, side] - ground_ecef_m for side in (0, 1))
    range_s_m, range_d_m = norm(to_s_m), norm(to_d_m)
    cosine = np.clip(dot(to_s_m, to_d_m) / (range_s_m * range_d_m), -1, 1)
    return np.degrees(np.arccos(cosine)), 20 * np.log10(range_s_m / range_d_m)


def has_budget(scene: Scene) -> bool:
    return None not in (scene.setup.signal.bandwidth_hz, scene.setup.signal.snr_db)


def gives_sigmas(scene: Scene) -> bool:
    """Says whether the budget has a sigma to give, which the setup leaves out."""
    stated = scene.setup.signal
    return has_budget(scene) and None in (stated.tdoa_sigma_s, stated.fdoa_sigma_hz)


def budget(
    scene: Scene, state: State, ground_ecef_m: Floats
) -> tuple[Floats, Floats, Bools, Floats, Floats]:
    """Returns the fields of `Link` as arrays, taking both satellites' receivers to be alike.

    The sigmas are the Cramér–Rao bounds for a flat spectrum (Stein, "Algorithms for Ambiguity
    Function Processing", 1981).
    """
    stated = scene.setup.signal
    bandwidth_hz, snr_s_db = stated.bandwidth_hz or np.nan, stated.snr_db or 0.0
    wavelengths = (stated.dish_m or USUAL_DISH_M) * scene.signal.uplink_hz / LIGHT_M_S
    angle_deg, nearer_db = seen_apart(state, ground_ecef_m)
    snr_d_db = snr_s_db + nearer_db + gain_dbi(angle_deg, wavelengths) - gain_dbi(0.0, wavelengths)
    snr_s, snr_d = 10 ** (snr_s_db / 10), 10 ** ((snr_d_db - _TRAFFIC_DB) / 10)
    peak_per_s = bandwidth_hz * snr_s * snr_d / (1 + snr_s + snr_d)
    record_s = np.clip(np.ceil(10 ** (_WANTED_PEAK_DB / 10) / peak_per_s), SHORTEST_S, LONGEST_S)
    peak = peak_per_s * record_s
    spread = np.sqrt(3 / (2 * peak)) / np.pi
    return (
        snr_d_db,
        record_s,
        peak >= 10 ** (_LEAST_PEAK_DB / 10),
        np.hypot(spread / bandwidth_hz, _LEAST_TDOA_S),
        np.hypot(spread / SHORTEST_S, _LEAST_FDOA_HZ),
    )


def links(scene: Scene, state: State, ground_ecef_m: Floats) -> list[Link | None]:
    """Returns the budget for each of the states (3, side, n); None without its inputs."""
    if not has_budget(scene):
        return [None] * state.position_ecef_m.shape[2]
    columns = (each.tolist() for each in budget(scene, state, ground_ecef_m))
    return [Link(*values) for values in zip(*columns, strict=True)]


def planned_sigmas(scene: Scene, state: State, ground_ecef_m: Floats) -> Floats:
    """Returns the sigmas (reading, ...) of a row from these places, in metres and m/s.

    They are the setup's, else the budget's, else those of the case's rows. The budget's are
    infinite where D would not hear the emitter.
    """
    signal, stated = scene.signal, scene.setup.signal
    shape = np.broadcast_shapes(state.position_ecef_m.shape[2:], ground_ecef_m.shape[1:])
    sigmas = np.multiply.outer([signal.tdoa_sigma_s, signal.fdoa_sigma_hz], np.ones(shape))
    if gives_sigmas(scene):
        _, _, heard, *expected = budget(scene, state, ground_ecef_m)
        for reading, given in enumerate((stated.tdoa_sigma_s, stated.fdoa_sigma_hz)):
            sigmas[reading] = given or np.where(heard, expected[reading], np.inf)
    sigmas[1] /= signal.uplink_hz
    return LIGHT_M_S * sigmas
