"""Manoeuvres that the operator knows of, and the loaded orbit does not."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.hill import in_orbit_axes
from geoloc_gui.core.model.parameters import (
    STATES,
    Conditions,
    Group,
    Impulse,
    Parameters,
    Prior,
    state_effects,
)
from geoloc_gui.core.model.table import Table

_UNKNOWN_M_S = 2.0  # a fortnight's north-south station keeping
_THRUST_ERROR = 0.05  # of the burn's size, on each axis
_TIMING_S = 60.0


def known_manoeuvres(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    if not any(each.manoeuvres for each in table.scene.stated_satellites.values()):
        return
    for arc, serves in table.by_arc():
        side, row = np.nonzero(serves)
        for burn in arc.manoeuvres:
            at_ns, time_ns = np.array([burn.time_ns]), table.time_ns[row]
            # An orbit made after the burn has it already, and is wrong before it.
            on = (time_ns > burn.time_ns) - float((arc.orbit.age_days(burn.time_ns) or 0.0) < 0)
            jump = in_orbit_axes(arc.trajectory.states(at_ns, arc.ut1), arc.transition(at_ns))
            if not (on.any() and np.isfinite(jump).all()):
                continue
            per_jump = np.einsum(
                "ctn,tk->ckn", arc.transition(time_ns) * on, np.linalg.inv(jump[..., 0])
            )
            parts = burn.radial_m_s, burn.along_track_m_s, burn.cross_track_m_s
            stated = np.array([0.0] * 3 + [each or 0.0 for each in parts])
            size_m_s = float(np.linalg.norm(stated)) or _UNKNOWN_M_S
            sigmas = size_m_s * np.repeat([_TIMING_S, _THRUST_ERROR if stated.any() else 1.0], 3)
            correction = np.zeros((2, 6, len(table)))
            correction[side, :, row] = np.einsum("ckn,k->nc", per_jump, stated)
            columns, label = np.arange(6), arc.orbit.label
            piece = (
                side,
                row,
                per_jump * sigmas[:, None],
                np.repeat(columns[:, None], len(row), axis=1),
            )
            group = Group("known_manoeuvres", arc.orbit.id, label, tail_freedom=3.0)
            yield Parameters(
                Prior.independent([group], 6),
                state_effects(len(table), [piece]),
                (STATES, correction.reshape(12, -1)),
                [Impulse(arc.orbit, at_ns, columns, np.diag(sigmas)[..., None], stated)],
            )
