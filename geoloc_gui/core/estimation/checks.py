"""Finds the rows that no place on Earth could have given, and guesses what went wrong."""

from collections.abc import Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.estimation.table import PATH, Table, tabulate
from geoloc_gui.core.estimation.unknowns import LOOSE_DELAY_S, LOOSE_SHIFT_HZ
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import quantity

_SIGMAS = 6.0
_MASK_SLACK_DEG = 0.05  # stale elements, or light time, may put a satellite just under the mask
_LOWEST_M, _HIGHEST_M = 6350e3, 6390e3  # distances of the ground from the Earth's centre
_UNITS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def usable_table(
    scene: Scene, rows: Sequence[Row], progress: Progress = unwatched
) -> tuple[Table, dict[int, Problem]]:
    """The table of the rows that can be used, and what is wrong with each of the others."""
    table, problems = tabulate(scene, rows, progress)
    sites = [rows[index].reference for index in table.row.tolist()]
    faults = _impossible(scene, table, rows, calibrated=any(sites))
    faults |= _unseen(scene, table, scene.station_ecef_m[:, None], scene.station_up[:, None], "K")
    if at := [index for index, site in enumerate(sites) if site]:
        places = np.array([(site.lat_deg, site.lon_deg, site.height_m) for site in sites if site]).T
        up = up_from_degrees(places[0], places[1])
        ground_m = scene.ellipsoid.position_ecef_m(up, places[2])
        faults = _unseen(scene, table.take(at), ground_m, up, "the reference") | faults
    for side, index in np.argwhere(~table.relay.state.known):
        orbit = table.passes[table.pass_index[side, index]].orbit
        cause = orbit.why_unknown(int(table.time_ns[index]))
        faults[int(table.row[index])] = cause, "Check the time, or load an orbit for it"
    if faults:
        problems |= {index: rows[index].problem(*fault) for index, fault in faults.items()}
        table = table.take(~np.isin(table.row, list(faults)))
    return table, dict(sorted(problems.items()))


def _unseen(
    scene: Scene, table: Table, ground_ecef_m: Floats, up: Floats, who: str
) -> dict[int, tuple[str, str]]:
    mask_deg = scene.setup.min_elevation_deg
    angle_deg = elevation_deg(
        table.relay.state.position_ecef_m, ground_ecef_m[:, None], up[:, None]
    )
    return {
        int(table.row[index]): (
            f"{table.passes[table.pass_index[side, index]].orbit.label} stands at "
            f"{angle_deg[side, index]:.1f}° from {who}, below the {mask_deg:g}° elevation mask",
            f"Check the time (UTC), the satellite and the position of {who}",
        )
        for side, index in np.argwhere(angle_deg < mask_deg - _MASK_SLACK_DEG)
    }


def _bounds(table: Table) -> tuple[Floats, Floats]:
    """What any place that sees both satellites could give, (kind, row), with room to spare."""
    position_m, velocity_m_s = (
        table.relay.state.position_ecef_m,
        table.relay.state.velocity_ecef_m_s,
    )
    radius_m = norm(position_m)
    nearest_m = radius_m - _HIGHEST_M
    farthest_m = np.sqrt(np.maximum(radius_m**2 - _LOWEST_M**2, 0.0))
    baseline_m = norm(position_m[:, 0] - position_m[:, 1])
    climb_m_s = np.abs(dot(position_m, velocity_m_s)) / radius_m
    closing_m_s = (climb_m_s + norm(velocity_m_s) * _HIGHEST_M / radius_m).sum(axis=0)
    return (
        np.array([np.maximum(nearest_m[0] - farthest_m[1], -baseline_m), -closing_m_s]),
        np.array([np.minimum(farthest_m[0] - nearest_m[1], baseline_m), closing_m_s]),
    )


def _impossible(
    scene: Scene, table: Table, rows: Sequence[Row], calibrated: bool
) -> dict[int, tuple[str, str]]:
    """References can reveal transponder errors that the setup does not own to: `calibrated`."""
    error = table.relay.state_error
    orbit = 2 * np.sqrt((error * error).reshape(2, 18, 2, -1).sum(axis=1)).sum(axis=1)
    delay_s = table.of_sides("delay_sigma_s").sum(axis=0) + calibrated * LOOSE_DELAY_S
    shift_hz = (table.of_sides("shift_sigma_hz") + table.of_sides("drift_hz")).sum(axis=0)
    shift_m_s = (shift_hz + calibrated * LOOSE_SHIFT_HZ) / np.maximum(table.hz_per_m_s, 1e-9)
    slack = _SIGMAS * (table.sigma + orbit + np.array([delay_s * LIGHT_M_S, shift_m_s]))
    low, high = _bounds(table)
    outside = (table.value < low - slack) | (table.value > high + slack)
    faults = {
        int(table.row[index]): out_of_range(
            table, index, rows[table.row[index]], kind, low[kind, index], high[kind, index]
        )
        for kind, index in np.argwhere(outside & table.measured & ~table.one_satellite)[::-1]
    }
    for side, index in np.argwhere(table.heard_hz <= 0):
        each = table.passes[table.pass_index[side, index]]
        faults[int(table.row[index])] = (
            f"The frequency through {each.orbit.label} leaves no uplink frequency once its "
            f"shift of {quantity(each.satellite.shift_hz, 'Hz', 9)} is taken out",
            "Check the frequency's unit, and the transponder's shift_hz and inverts",
        )
    return faults


def out_of_range(
    table: Table, index: int, row: Row, kind: int, low: float, high: float
) -> tuple[str, str]:
    """Cause and remedy for a value outside what the geometry gives, in the operator's terms."""
    ends = np.array([low, high]) - table.value[kind, index]
    if kind == PATH:
        assert row.tdoa_s is not None
        return _bad_delay(row.tdoa_s, *(row.tdoa_s + ends / LIGHT_M_S))
    assert row.freq_s_hz is not None
    assert row.received_d_hz is not None
    satellite_d = table.passes[table.pass_index[1, index]].satellite
    heard_hz = table.heard_hz[1, index] * np.expm1(-ends / LIGHT_M_S)
    possible_hz = np.sort(row.received_d_hz + satellite_d.spectrum_sign * heard_hz)
    low_hz, high_hz = row.freq_s_hz - possible_hz[::-1]
    fdoa_hz = row.freq_s_hz - row.received_d_hz
    width_hz = max(high_hz - low_hz, 1e-4 * abs(fdoa_hz))
    if low_hz <= -fdoa_hz <= high_hz or abs(fdoa_hz + (low_hz + high_hz) / 2) < width_hz:
        remedy = "The opposite sign would fit: it is S minus D, so S and D may be swapped"
    else:
        remedy = "Check the unit, each transponder's shift_hz, and that S and D are not swapped"
    return (
        f"The frequency difference of {fdoa_hz:,.2f} Hz is impossible: this geometry and these "
        f"transponder shifts allow {low_hz:,.2f} to {high_hz:,.2f} Hz",
        remedy,
    )


def _bad_delay(tdoa_s: float, low_s: float, high_s: float) -> tuple[str, str]:
    remedy = "Check its unit and sign (S minus D), the time, and that S and D are not swapped"
    guesses = [
        f"It would fit as {name}: check the unit"
        for factor, name in _UNITS.items()
        if low_s <= tdoa_s * factor <= high_s
    ]
    if low_s <= -tdoa_s <= high_s:
        remedy = "The opposite sign would fit: it is S minus D, so S and D may be swapped"
    elif guesses:
        remedy = guesses[0]
    return (
        f"The delay of {tdoa_s:.9g} s is impossible: this geometry allows "
        f"{low_s:.6g} to {high_s:.6g} s",
        remedy,
    )


def check_rows(scene: Scene, rows: Sequence[Row]) -> dict[int, Problem]:
    """Why each row that cannot be used cannot, by its index."""
    return usable_table(scene, rows)[1]
