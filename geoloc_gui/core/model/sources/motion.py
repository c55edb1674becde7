"""An emitter that moves: a steady velocity, and changes of course and speed about it.

The changes are a random walk of the velocity, held as its first few cosine terms (its
Karhunen–Loève expansion). The place that is sought is the one at the middle instant.
"""

from typing import NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.model.parameters import HEIGHT, MOTION, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.utc import NS_PER_S

_TERMS = 6
_CRUISING_M, _CRUISING_SIGMA_M = 8000.0, 4000.0  # airliners fly at 9 to 12 km, others lower
_ALOFT_M = 1000.0  # a stated height above this is the aircraft's own
_CHANGES = Group("course_changes", tail_freedom=1.0, largest=100.0)


class Vehicle(NamedTuple):
    """The sigma of the velocity on each axis, and that of its change in a second."""

    speed_m_s: float
    walk_m_s: float
    flies: bool = False


# Merchant ships make 5 to 12 m/s and airliners about 240. The walks are those of a course held
# by an autopilot; the rows raise them where the emitter turns.
AT_ANCHOR, SHIP, AIRCRAFT = Vehicle(0.1, 5e-5), Vehicle(6.0, 2e-3), Vehicle(170.0, 2e-2, True)


def motion(
    table: Table, rows: Bools, vehicle: Vehicle, times_ns: tuple[int, int, int], group: Group
) -> Parameters:
    """Lets the emitter of these rows move. The times are its first, middle and last."""
    first_ns, middle_ns, last_ns = times_ns
    span_s = max((last_ns - first_ns) / NS_PER_S, 1.0)
    since_s = (table.time_ns - middle_ns) / NS_PER_S
    rate_rad_s = np.pi * np.arange(1, _TERMS + 1)[:, None] / span_s
    middle_rad = rate_rad_s * (middle_ns - first_ns) / NS_PER_S
    phase_rad = middle_rad + rate_rad_s * since_s
    size_m_s = vehicle.walk_m_s * np.sqrt(2 / span_s) / rate_rad_s
    walked_m = size_m_s * (np.sin(phase_rad) - np.sin(middle_rad)) / rate_rad_s
    displacement = np.vstack([vehicle.speed_m_s * since_s, walked_m])
    velocity = np.vstack([np.full(len(table), vehicle.speed_m_s), size_m_s * np.cos(phase_rad)])
    # The parameters are each term's east and north in turn, and then the height.
    partials = np.einsum("qtn,ab->qatbn", np.array([displacement, velocity]) * rows, np.eye(2))
    count = 2 * (_TERMS + 1)
    effects = [Effect(MOTION, partials.reshape(4, count, -1), np.arange(count)[:, None])]
    climbs = vehicle.flies and (table.scene.setup.emitter_height_m or 0.0) < _ALOFT_M
    aloft = 1.0 * (rows & climbs)[None]
    effects.append(Effect(HEIGHT, _CRUISING_SIGMA_M * aloft[None], np.array([[count]])))
    prior = Prior.independent([group, _CHANGES], group=np.r_[0, 0, [1] * (count - 2), 0])
    return Parameters(prior, effects, (HEIGHT, _CRUISING_M * aloft))
