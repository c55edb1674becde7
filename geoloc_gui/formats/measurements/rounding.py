"""Notices times, delays and frequencies that have lost digits, as in a spreadsheet."""

from collections.abc import Callable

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
    signal = scene.row_signal
    motions: dict[tuple[str, ...], tuple[float, float]] = {}

    def motion(row: Row) -> tuple[float, float]:
        keys = (row.sat_s,) if row.round_trip_s else (row.sat_s, row.sat_d)
        if keys not in motions:
            motions[keys] = _motion(scene, keys, row.time_ns or 0)
        return motions[keys]

    def delay_s(row: Row) -> float:
        return row.tdoa_sigma_s or signal.tdoa_sigma_s

    def trip_s(row: Row) -> float:
        return row.round_trip_sigma_s or signal.tdoa_sigma_s

    def frequency_hz(row: Row) -> float:
        return row.fdoa_sigma_hz or signal.fdoa_sigma_hz

    def carrier_hz(row: Row) -> float:
        """Beside a difference, the frequency itself only scales the Doppler."""
        return frequency_hz(row) * (1.0 if row.fdoa_hz is None else LIGHT_M_S / _LOW_ORBIT[0])

    def time_s(row: Row) -> float:
        speed_m_s, turning_m_s2 = motion(row)
        if row.round_trip_s:
            return trip_s(row) * LIGHT_M_S / (2 * speed_m_s)
        allowed_s = delay_s(row) * LIGHT_M_S / speed_m_s if row.tdoa_s is not None else 1e9
        nominal_hz = 0.0 if row.fdoa_hz is None else signal.uplink_hz
        if heard_hz := row.freq_s_hz or row.freq_d_hz or nominal_hz:
            allowed_s = min(allowed_s, frequency_hz(row) * LIGHT_M_S / (heard_hz * turning_m_s2))
        return allowed_s

    limits = {
        "time_utc": (time_s, "s"),
        "tdoa_s": (delay_s, "s"),
        "round_trip_s": (trip_s, "s"),
        "freq_s_hz": (carrier_hz, "Hz"),
        "freq_d_hz": (frequency_hz, "Hz"),
        "fdoa_hz": (frequency_hz, "Hz"),
    }
    notes = (_note(read, column, *limit) for column, limit in limits.items())
    return list(filter(None, notes))


def _note(
    read: RowsRead, column: str, allowed: Callable[[Row], float], unit: str
) -> Problem | None:
    if not (finest := min(filter(None, read.steps[column]), default=0.0)):
        return None
    rare = _ALONE if column != "time_utc" else float("inf")  # whole seconds among others are usual
    coarse = [
        (row, step)
        for row, step in zip(read.rows, read.steps[column], strict=True)
        if step and (finest > (limit := 1.001 * allowed(row)) or step > rare * limit)
    ]
    if not coarse:
        return None
    row, step = coarse[0]
    others = f" here and in {len(coarse) - 1:,} more" if len(coarse) > 1 else ""
    return row.problem(
        f"{column} is given only to {quantity(step, unit)}{others}, coarser than the "
        f"{quantity(allowed(row), unit, 2)} that the sigma allows: it may have been rounded",
        "Unless the values are exact, export them again with every digit",
    )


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
