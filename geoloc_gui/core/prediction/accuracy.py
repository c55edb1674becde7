"""The first-order error of a one-row fix, over the joint zone at one instant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Floats, norm
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg, sin_elevation, zone_angle_rad
from geoloc_gui.core.model.pair import Pair, pair_at
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched

UNBOUNDED_M = 40_000e3
"""No error is stated as more than this, once round the Earth: it stands for no fix at all."""

ZONE_MARGIN_RAD = 0.02  # more than a zone on the ellipsoid outreaches that on a sphere

BLOCK = 4096  # places at a time, so that the arrays stay in cache
_SIFTED = 16 * BLOCK  # cells tested for visibility at a time


def bounded(rms_m: Floats) -> Floats:
    """Where the two lines of position run parallel, the first-order error is infinite or NaN."""
    return np.fmin(rms_m, UNBOUNDED_M)


def pair_ids(scene: Scene) -> tuple[str, str]:
    """The setup's S and D."""
    id_s, id_d = scene.role_id("S"), scene.role_id("D")
    if id_s == id_d:
        raise InputError(f'S and D are the same satellite, "{id_s}"', "Choose two satellites")
    return id_s, id_d


def mask_margin(scene: Scene, pair: Pair, up: Floats) -> Floats:
    """The sine of the lower satellite's elevation, less the mask's: negative outside the zone."""
    ground_m = scene.emitter_ecef_m(up)
    sines = [sin_elevation(r.position_ecef_m, ground_m, up) for r in (pair.s, pair.d)]
    return np.minimum(*sines) - np.sin(np.radians(scene.setup.min_elevation_deg))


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
    def why_blind(self) -> str:
        """Which satellite K does not see, so that nothing can be measured; else empty."""
        scene, mask_deg = self.scene, self.scene.setup.min_elevation_deg
        for role, orbit, state in (
            ("S", self.orbit_s, self.pair.s),
            ("D", self.orbit_d, self.pair.d),
        ):
            satellite_m = state.position_ecef_m[:, 0]
            degrees = float(elevation_deg(satellite_m, scene.station_ecef_m, scene.station_up))
            if degrees < mask_deg:
                return (
                    f"K does not see {role}, {orbit.label}: its elevation is {degrees:.1f}°, "
                    f"below the {mask_deg:g}° mask"
                )
        return ""

    @property
    def smaller_zone(self) -> tuple[Floats, float]:
        """The centre (3, 1) and angular radius, on a sphere, of the lower satellite's zone."""
        positions_m = [state.position_ecef_m for state in (self.pair.s, self.pair.d)]
        lower_m = min(positions_m, key=lambda position_m: float(norm(position_m)[0]))
        angle_rad = zone_angle_rad(lower_m[:, 0], self.scene.setup.min_elevation_deg)
        return self.scene.ellipsoid.up_below(lower_m), float(angle_rad)

    def rms_m(self, up: Floats) -> Floats:
        return bounded(self.pair.linearise(up).rms_m)

    def cells(self, lat_deg: Floats, lon_deg: Floats) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Blocks of a grid's cells in the joint zone: their flat indices and up vectors."""
        if self.why_blind:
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
        """A function of up vectors, shape (latitudes, longitudes); NaN outside the joint zone."""
        values = np.full((len(lat_deg), len(lon_deg)), np.nan)
        for index, up in self.cells(np.asarray(lat_deg), np.asarray(lon_deg)):
            progress(index[0] / values.size)
            values.ravel()[index] = evaluate(up)
        return values
