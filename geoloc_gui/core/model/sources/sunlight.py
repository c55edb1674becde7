"""The pressure of sunlight, which depends on a satellite's area and mass."""

from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.model.parameters import Conditions, Group, Parameters, Prior, state_effects
from geoloc_gui.core.model.table import Table

_SIGMA_M_S2 = 0.6e-7  # about the typical 1.5e-7: geostationary satellites have 1 to 2.5e-7


def sunlight(table: Table, conditions: Conditions) -> Iterator[Parameters]:
    pieces = []
    groups: list[Group] = []
    for arc, serves in () if conditions.alone else table.by_arc():
        if arc.flown:
            side, row = np.nonzero(serves)
            time_ns = np.append(table.time_ns[row], arc.middle_ns)
            partials = arc.flown.sensitivity(time_ns, arc.ut1)
            # The orbit's own prior holds at the middle, so this error starts from there.
            start = np.linalg.solve(partials[:, :6, -1], partials[:, 6, -1])
            own = partials[:, 6, :-1] - np.einsum("ckn,k->cn", partials[:, :6, :-1], start)
            pieces.append(
                (side, row, own[:, None] * _SIGMA_M_S2, np.full((1, len(row)), len(groups)))
            )
            groups.append(Group("sunlight", arc.orbit.id, arc.orbit.label, 3.0, largest=10.0))
    if pieces:
        yield Parameters(Prior.independent(groups, 1), state_effects(len(table), pieces))
