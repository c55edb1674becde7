"""The uncertainty that an operator states for its orbit, carried to other instants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme
from geoloc_gui.core.orbits.flight import (
    Craft,
    Propagator,
    ecef_from_gcrs,
    local_axes,
    teme_from_gcrs,
)
from geoloc_gui.core.orbits.orbit import Orbit

LOWER = np.tril_indices(6)


@dataclass(frozen=True, slots=True)
class Covariance:
    """Of position and velocity, in metres and seconds: the 21 terms of the lower triangle, by row.

    On local axes the velocity is the inertial one, resolved along them.
    """

    time_ns: int
    axes: Literal["TEME", "Earth-fixed", "RTN", "TNW"]
    lower: tuple[float, ...]

    @property
    def matrix(self) -> Floats:
        matrix = np.zeros((6, 6))
        matrix[LOWER] = matrix.T[LOWER] = self.lower
        return matrix


def carried(
    orbit: Orbit, stated: Sequence[Covariance], time_ns: int, ut1: Ut1Table
) -> Floats | None:
    """The one stated nearest in time, as an Earth-fixed (6, 6) at this instant."""
    for nearest in sorted(stated, key=lambda each: abs(each.time_ns - time_ns))[:3]:
        states = orbit.states(np.array([nearest.time_ns, time_ns]), ut1)
        if states.known.all():
            break
    else:
        return None
    to_ecef = ecef_from_gcrs(nearest.time_ns, ut1)
    state = np.linalg.solve(to_ecef, states.stacked[:, 0]).astype(float)
    if nearest.axes == "Earth-fixed":
        to_gcrs = np.linalg.inv(to_ecef)
    elif nearest.axes == "TEME":
        to_gcrs = np.linalg.inv(teme_from_gcrs(nearest.time_ns))
    else:
        to_gcrs = np.kron(np.eye(2), local_axes(nearest.axes, state[:3], state[3:]))
    then_ns = np.array([time_ns])
    moved = Propagator(nearest.time_ns, state, Craft()).sensitivity_teme(then_ns)[:, :6]
    onward = np.concatenate(ecef_from_teme(moved[:3], moved[3:], then_ns, ut1))[:, :, 0] @ to_gcrs
    return onward @ nearest.matrix @ onward.T if np.isfinite(onward).all() else None
