"""The link budget read backwards: the levels through S and D bound the emitter's dish."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.prediction.accuracy import pair_state
from geoloc_gui.core.prediction.link_budget import gain_dbi, seen_apart

SPREAD_DB = 10.0  # two sigmas: 4 dB for a real sidelobe, and 3 dB for two unlike transponders
_DIAMETERS_M = np.geomspace(0.3, 32.0, 200)  # from the smallest terminal to the largest station
_MOST_PAIRS = 25  # of recordings; their errors are shared, so more add nothing


@dataclass(frozen=True, slots=True)
class DishBound:
    """The likeliest diameter and its 95% range, from D's SNR less S's at this angle between them.

    `least_m` is 0 where there is no lower bound, and `most_m` None where there is no upper one.
    """

    diameter_m: float
    least_m: float
    most_m: float | None
    angle_deg: float
    difference_db: float


def dish_of(solution: Solution, fix: Fix) -> DishBound | None:
    """Returns None where no row kept its two levels, or where they allow a dish of any size."""
    scene, left_out = solution.scene, {each.row for each in solution.left_out}
    rows = {
        (row.time_ns or 0, row.origin.via_d.snr_db - row.origin.via_s.snr_db): row
        for index, row in enumerate(solution.rows)
        if row.emitter == fix.emitter and row.use is not Use.NEVER and index not in left_out
        if row.origin and row.origin.via_s.snr_db is not None
        if row.origin.via_d.snr_db is not None
    }
    if not (rows and fix.candidates):
        return None
    best, measured, excess_db = fix.candidates[0], [], []
    ground_m = scene.ellipsoid.site_ecef_m(Site(best.lat_deg, best.lon_deg))[:, None]
    for (time_ns, difference_db), row in list(rows.items())[:: len(rows) // _MOST_PAIRS + 1]:
        ids = scene.role_id("S", row.sat_s), scene.role_id("D", row.sat_d)
        angle_deg, nearer_db = seen_apart(pair_state(scene, time_ns, ids), ground_m)
        wavelengths = _DIAMETERS_M * (fix.uplink_hz or scene.signal.uplink_hz) / LIGHT_M_S
        expected_db = nearer_db + gain_dbi(angle_deg, wavelengths) - gain_dbi(0.0, wavelengths)
        excess_db.append(difference_db - expected_db)
        measured.append((angle_deg.item(), difference_db))
    misfit_db = np.abs(np.median(excess_db, axis=0))
    allowed_m = _DIAMETERS_M[misfit_db <= misfit_db.min() + SPREAD_DB]
    if len(allowed_m) == len(_DIAMETERS_M):
        return None
    return DishBound(
        float(_DIAMETERS_M[np.argmin(misfit_db)]),
        float(allowed_m[0]) if allowed_m[0] > _DIAMETERS_M[0] else 0.0,
        float(allowed_m[-1]) if allowed_m[-1] < _DIAMETERS_M[-1] else None,
        *np.median(measured, axis=0).tolist(),
    )
