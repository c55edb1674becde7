"""The Earth's rotation where UT1 is only predicted: it turns inertial orbits about the pole."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.earth.rotation import carried_m_s
from geoloc_gui.core.model.parameters import STATES, Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.table import Table

_UT1 = Group("ut1")
_NEGLIGIBLE_S = 2e-3  # a metre on the ground


def earth_rotation(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    state = table.state
    if not np.count_nonzero(state.rotation_rad_s):
        return
    rotated = np.array([not arc.orbit.is_earth_fixed for arc in table.arcs])[table.arc]
    sigma_s = table.scene.ut1.sigma_s(table.time_ns) * rotated
    if sigma_s.max() > _NEGLIGIBLE_S:
        turned = np.concatenate(
            [carried_m_s(state.position_ecef_m), carried_m_s(state.velocity_ecef_m_s)]
        )
        partials = (turned * sigma_s).swapaxes(0, 1).reshape(12, 1, -1)
        yield Parameters(
            Prior.independent([_UT1], 1),
            [Effect(STATES, partials, np.zeros((1, 1), dtype=np.int64))],
        )
