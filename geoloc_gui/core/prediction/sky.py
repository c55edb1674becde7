"""How high a whole catalogue stands from K at one instant."""

from collections.abc import Sequence

import numpy as np
from sgp4.api import SatrecArray

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.rotation import rotate_to_ecef, sidereal_angle_rad
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import JULIAN_DATE_1970, NS_PER_DAY

_BATCH = 100  # sgp4 holds the GIL


def elevations_from_station_deg(
    scene: Scene, orbits: Sequence[Orbit], time_ns: int, progress: Progress = unwatched
) -> Floats:
    """Returns each orbit's elevation, or NaN where it has no position.

    Element sets are propagated together. Only those above the horizon get the slower test for a
    decay that SGP4 does not report, so one below it may have a number in place of NaN.
    """
    instant_ns = np.array([time_ns])
    sidereal_rad = sidereal_angle_rad(instant_ns, scene.ut1)
    station_m, up = scene.station_ecef_m[:, None], scene.station_up[:, None]
    days, rest_ns = np.divmod(instant_ns, NS_PER_DAY)
    angles_deg = np.full(len(orbits), np.nan)

    sets = []
    for index, orbit in enumerate(orbits):
        if isinstance(orbit, ElementSet):
            sets.append((index, orbit))
        else:
            position_m = orbit.states(instant_ns, scene.ut1).position_ecef_m
            angles_deg[index] = elevation_deg(position_m, station_m, up)[0]

    for first in range(0, len(sets), _BATCH):
        progress(first / len(sets))
        batch = sets[first : first + _BATCH]
        error, teme_km, _ = SatrecArray([orbit.satrec for _, orbit in batch]).sgp4(
            JULIAN_DATE_1970 + days, rest_ns / NS_PER_DAY
        )
        position_m = rotate_to_ecef(teme_km[:, 0].T * 1000.0, sidereal_rad)
        batch_deg = np.where(error[:, 0] == 0, elevation_deg(position_m, station_m, up), np.nan)
        for risen in np.flatnonzero(batch_deg >= 0):
            if np.isnan(batch[risen][1].positions_teme_m(instant_ns)[0, 0]):
                batch_deg[risen] = np.nan
        angles_deg[[index for index, _ in batch]] = batch_deg
    return angles_deg
