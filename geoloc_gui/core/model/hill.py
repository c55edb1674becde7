"""How a neighbouring orbit moves: six terms, the solutions of Hill's equations.

The terms are an along-track offset; a radial offset with the drift it causes; two phases of the
in-plane oscillation; and two of the cross-track one.
"""

import numpy as np

from geoloc_gui.core.arrays import Floats, cross, norm
from geoloc_gui.core.earth.rotation import carried_m_s
from geoloc_gui.core.orbits.orbit import State

TERMS = 6


def orbit_axes(state: State) -> tuple[Floats, Floats]:
    """The radial, along-track and cross-track unit vectors (3, 3, n), and how fast they turn."""
    position_m = state.position_ecef_m
    momentum = cross(position_m, state.velocity_ecef_m_s + carried_m_s(position_m))
    radius_m, momentum_size = norm(position_m), np.maximum(norm(momentum), 1.0)
    radial, normal = position_m / radius_m, momentum / momentum_size
    return np.array([radial, cross(normal, radial), normal]), momentum_size / radius_m**2


def hill_basis(state: State, angle_rad: Floats | float = 0.0) -> Floats:
    """What a metre of each term does to states (3, n): shape (6, 6, n).

    The first axis is Earth-fixed position and velocity, the second the term. `angle_rad` is how
    far round its orbit the satellite has gone since the middle of the arc.
    """
    axes, rate_rad_s = orbit_axes(state)
    zero = np.zeros_like(rate_rad_s)
    angle, one = angle_rad + zero, zero + 1
    cos, sin = np.cos(angle), np.sin(angle)
    # Radial, along-track and cross-track parts; the rates include the turning of those axes.
    offsets = [
        [zero, one, cos, sin, zero, zero],
        [one, -1.5 * angle, -2 * sin, 2 * cos, zero, zero],
        [zero, zero, zero, zero, cos, sin],
    ]
    rates = [
        [-one, 1.5 * angle, sin, -cos, zero, zero],
        [zero, -0.5 * one, -cos, -sin, zero, zero],
        [zero, zero, zero, zero, -sin, cos],
    ]
    moved, sped = np.einsum("acn,katn->kctn", axes, np.array([offsets, rates]))
    return np.concatenate([moved, sped * rate_rad_s - carried_m_s(moved)])


def in_orbit_axes(state: State, changes: Floats) -> Floats:
    """Earth-fixed changes (6, k, n) of states as radial, along-track and cross-track ones.

    The change of velocity becomes the inertial one, as a burn is stated.
    """
    axes, moved = orbit_axes(state)[0], changes[:3]
    both = np.array([moved, changes[3:] + carried_m_s(moved)])
    return np.einsum("acn,pckn->pakn", axes, both).reshape(changes.shape)
