"""The first-order error of a one-row fix, over the joint zone at one instant."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Floats, norm
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg, sin_elevation, zone_angle_rad
from geoloc_gui.core.model.pair import Pair, both_sides, pair_at
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit, State
from geoloc_gui.core.prediction.link_budget import gives_sigmas, planned_sigmas
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched

UNBOUNDED_M = 40_000e3
"""No error is stated as more than this, once round the Earth: it stands for no fix at all."""

ZONE_MARGIN_RAD = 0.02  # more than a zone on the ellipsoid outreaches that on a sphere

BLOCK = 4096  # places at a time, so that the arrays stay in cache
_SIFTED = 16 * BLOCK  # cells tested for visibility at a time


def rms_from(precision_per_m: Floats) -> Floats:
    """Returns the RMS error for a precision, which is one over it and may carry a sign."""
    return 1 / np.fmax(np.abs(precision_per_m), 1 / UNBOUNDED_M)


def pair_ids(scene: Scene) -> tuple[str, str]:
    """Returns the ids of the setup's S and D."""
    id_s, id_d = scene.role_id("S"), scene.role_id("D")
    if id_s == id_d:
        raise InputError(f'S and D are the same satellite, "{id_s}"', "Choose two satellites")
    return id_s, id_d


def pair_state(scene: Scene, time_ns: int, ids: Sequence[str] = ()) -> State:
    """Places two satellites, by default the setup's, at one instant: (3, side, 1)."""
    orbits = (scene.orbit(key, time_ns) for key in ids or pair_ids(scene))
    return both_sides(*(scene.state(orbit, time_ns) for orbit in orbits))


def view_margin(scene: Scene, state: State, up: Floats) -> Floats:
    """Returns the sine of the lower satellite's elevation, less that of the mask."""
    position_m, ground_m = state.position_ecef_m, scene.emitter_ecef_m(up)
    position_m = np.expand_dims(position_m, tuple(range(2, 3 + up.ndim - position_m.ndim)))
    sines = sin_elevation(position_m, ground_m[:, None], up[:, None])
    return sines.min(axis=0) - np.sin(np.radians(scene.setup.min_elevation_deg))


def mask_margin(scene: Scene, pair: Pair, up: Floats) -> Floats:
    """Returns a pair's `view_margin`, which is negative outside the joint zone."""
    return view_margin(scene, pair.paths.state, up)


def one_row_precision(scene: Scene, pair: Pair, up: Floats) -> Floats:
    """Returns one over the RMS error. Its sign tells the side of the non-working band."""
    linear = pair.linearise(up)
    if gives_sigmas(scene):  # the pair has the signal's noise, which is the same at every place
        sigmas = planned_sigmas(scene, pair.paths.state, scene.emitter_ecef_m(up))
        for reading, sigma in enumerate(pair.table.sigma[:, 0]):
            linear.variances[2 * reading] += sigmas[reading] ** 2 - sigma**2
    (a, b), (c, d) = linear.place_jacobian
    return np.copysign(np.fmax(1 / (linear.rms_m + 1e-9), 0.0), a * d - b * c)


class Hidden(NamedTuple):
    """A satellite that K does not see, so that nothing can be measured."""

    role: str
    orbit: Orbit
    elevation_deg: float


@dataclass(frozen=True, eq=False)
class Instant:
    """The setup's pair at one instant, ready to broadcast against places (3, n)."""

    scene: Scene
    orbit_s: Orbit
    orbit_d: Orbit
    pair: Pair

    @classmethod
    def of(cls, scene: Scene, time_ns: int | None) -> "Instant":
        """Two fixed states need no time."""
        ids = pair_ids(scene)
        if time_ns is None and not all(key in scene.fixed_states for key in ids):
            raise InputError("The satellites move, so a map needs a time", "Give it with --at")
        time_ns = time_ns or 0
        orbit_s, orbit_d = (scene.orbit(key, time_ns) for key in ids)
        pair = pair_at(scene, orbit_s, orbit_d, np.array([time_ns]))
        for orbit, state in ((orbit_s, pair.s), (orbit_d, pair.d)):
            if not state.known[0]:
                raise InputError(orbit.why_unknown(time_ns), "Load an orbit for that time")
        return cls(scene, orbit_s, orbit_d, pair)

    @property
    def hidden(self) -> Hidden | None:
        scene, position_m = self.scene, self.pair.paths.state.position_ecef_m[..., 0]
        for role, orbit, own_m in zip(
            "SD", (self.orbit_s, self.orbit_d), position_m.T, strict=True
        ):
            angle_deg = float(elevation_deg(own_m, scene.station_ecef_m, scene.station_up))
            if angle_deg < scene.setup.min_elevation_deg:
                return Hidden(role, orbit, angle_deg)
        return None

    @property
    def smaller_zone(self) -> tuple[Floats, float]:
        """The centre (3, 1) and angular radius, on a sphere, of the lower satellite's zone."""
        positions_m = [state.position_ecef_m for state in (self.pair.s, self.pair.d)]
        lower_m = min(positions_m, key=lambda position_m: float(norm(position_m)[0]))
        angle_rad = zone_angle_rad(lower_m[:, 0], self.scene.setup.min_elevation_deg)
        return self.scene.ellipsoid.up_below(lower_m), float(angle_rad)

    def rms_m(self, up: Floats) -> Floats:
        return rms_from(one_row_precision(self.scene, self.pair, up))

    def cells(self, lat_deg: Floats, lon_deg: Floats) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Yields blocks of a grid's cells in the joint zone: their flat indices and up vectors."""
        if self.hidden:
            return
        rows = max(1, _SIFTED // max(1, len(lon_deg)))
        for row in range(0, len(lat_deg), rows):
            for column in range(0, len(lon_deg), _SIFTED):  # more than once only if rows is 1
                up = up_from_degrees(
                    lat_deg[row : row + rows, None], lon_deg[column : column + _SIFTED]
                ).reshape(3, -1)
                inside = np.flatnonzero(mask_margin(self.scene, self.pair, up) >= 0)
                for first in range(0, len(inside), BLOCK):
                    block = inside[first : first + BLOCK]
                    yield block + (row * len(lon_deg) + column), up.take(block, axis=1)

    def grid(
        self,
        lat_deg: Floats,
        lon_deg: Floats,
        evaluate: Callable[[Floats], Floats],
        progress: Progress = unwatched,
    ) -> Floats:
        """Evaluates a function of up vectors on a grid, leaving NaN outside the joint zone."""
        values = np.full((len(lat_deg), len(lon_deg)), np.nan)
        for index, up in self.cells(np.asarray(lat_deg), np.asarray(lon_deg)):
            progress(index[0] / values.size)
            values.ravel()[index] = evaluate(up)
        return values
