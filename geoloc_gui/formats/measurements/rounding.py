"""Notices times, delays and frequencies that have lost digits, as in a spreadsheet."""

import math
from functools import partial

from geoloc_gui.core.arrays import norm
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.measurements.rows import RowsRead

# Until its orbit is loaded, a satellite is taken for a low one: m/s, and metres up.
_LOW_ORBIT = (7500.0, 800e3)
# Trailing zeros are often left off, so one cell stands out only when far coarser than it may be.
_ALONE = 1e4


def rounding_notes(read: RowsRead, scene: Scene) -> list[Problem]:
    """One note for each column whose last digit is worth more than the rows' sigmas allow."""
    allowed, notes = partial(_allowed, scene, {}), []
    for column, steps in read.steps.items():
        finest = min(filter(None, steps), default=0.0)
        rare = _ALONE if column != "time_utc" else math.inf  # whole seconds among others are usual
        coarse = [
            (row, step)
            for row, step in zip(read.rows, steps, strict=True)
            if step and max(finest, step / rare) > 1.001 * allowed(row, column)
        ]
        for row, step in coarse[:1]:
            unit = "Hz" if column.endswith("_hz") else "s"
            others = f" here and in {len(coarse) - 1:,} more" * (len(coarse) > 1)
            cause = (
                f"{column} is given only to {quantity(step, unit)}{others}, coarser than the "
                f"{quantity(allowed(row, column), unit, 2)} that the sigma allows"
            )
            notes.append(row.problem(cause, "If it was rounded, export it again with every digit"))
    return notes


def _allowed(
    scene: Scene, motions: dict[object, tuple[float, float]], row: Row, column: str
) -> float:
    """The error in a cell that is worth one sigma. `motions` keeps each pair's `_motion`."""
    signal = scene.row_signal
    delay_s = (
        row.round_trip_sigma_s if row.round_trip_s else row.tdoa_sigma_s
    ) or signal.tdoa_sigma_s
    sigma_hz = row.fdoa_sigma_hz or signal.fdoa_sigma_hz
    if column == "freq_s_hz" and row.fdoa_hz is not None:  # it only scales the Doppler then
        return sigma_hz * LIGHT_M_S / _LOW_ORBIT[0]
    if column != "time_utc":
        return sigma_hz if column.endswith("_hz") else delay_s
    keys = (row.sat_s,) if row.round_trip_s else (row.sat_s, row.sat_d)
    if keys not in motions:
        motions[keys] = _motion(scene, keys, row.time_ns or 0)
    speed_m_s, turning_m_s2 = motions[keys]
    legs = 2 if row.round_trip_s else row.tdoa_s is not None
    heard_hz = row.freq_s_hz or row.freq_d_hz or signal.uplink_hz * (row.fdoa_hz is not None)
    return LIGHT_M_S / max(legs * speed_m_s / delay_s, heard_hz * turning_m_s2 / sigma_hz, 1.0)


def _motion(scene: Scene, keys: tuple[str, ...], time_ns: int) -> tuple[float, float]:
    """How fast a range to S or D can change, and how fast that speed can."""
    speeds, turnings = [1e-9], [1e-12]
    for role, key in zip("SD", keys, strict=False):
        speed_m_s, height_m = _LOW_ORBIT
        try:
            orbit = scene.orbit(scene.role_id(role, key), time_ns)
            if orbit.age_days(0) is None:
                continue  # a fixed state
            state = scene.state(orbit, time_ns)
            speed_m_s = float(norm(state.velocity_ecef_m_s)[0])
            height_m = max(float(norm(state.position_ecef_m)[0]) - MEAN_RADIUS_M, 100e3)
        except InputError:
            pass
        speeds.append(speed_m_s)
        turnings.append(speed_m_s**2 / height_m)
    return max(speeds), max(turnings)
