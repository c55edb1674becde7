"""Finds the rows that no place on Earth could have given, and guesses what went wrong."""

from collections.abc import Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, where
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.estimation.bands import band_faults, lacks_signs, shift_advice
from geoloc_gui.core.estimation.fit import FARTHEST_OFF_M
from geoloc_gui.core.estimation.fix import LeftOut
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.parameters import ANYWHERE, Conditions
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.model.tabulation import (
    FREQUENCIES,
    SITE,
    TIME,
    Unusable,
    frequencies_hz,
    tabulate,
)
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import quantity

_SIGMAS = 10.0
_MASK_MARGIN_DEG = 0.05  # stale elements, or light time, may put a satellite just under the mask
_LOWEST_M, _HIGHEST_M = 6350e3, 6390e3  # distances of the ground from the Earth's centre
_SWAPPED = "The opposite sign would fit: it is S minus D, so S and D may be swapped"
_ANY_CAUSE = {
    PATH: "Check its unit and sign (S minus D), the time, and that S and D are not swapped",
    DOPPLER: "Check the unit, each transponder's shift_hz, and that S and D are not swapped",
}
_ITS_OWN = "Most other measurements are possible, so check its own values, the unit and the time"
_FASTEST_M_S = {Motion.SHIP: 30.0, Motion.AIRCRAFT: 400.0}  # a fast ferry; a jet with a tail wind
# What to say of a time in the wrong unit, by the factor that would put it right.
_WRONG_UNITS = {
    factor: f"It would fit if {times} times smaller, as when {name} are read as seconds"
    for factor, times, name in (
        (1e-3, "1,000", "milliseconds"),
        (1e-6, "a million", "microseconds"),
        (1e-9, "a billion", "nanoseconds"),
    )
}


def usable_table(
    scene: Scene, rows: Sequence[Row], progress: Progress = unwatched, reach_ns: Sequence[int] = ()
) -> tuple[Table, dict[int, Unusable]]:
    """Returns the table of the usable rows, and what is wrong with each of the others."""
    table, problems = tabulate(scene, rows, progress, reach_ns)
    # Of a row's faults the last one stands, as the likeliest cause of the others.
    faults: dict[int, Unusable] = {}
    if np.count_nonzero(table.is_reference):
        known = table.take(table.is_reference)
        ground_m = scene.ellipsoid.position_ecef_m(known.site_up, known.site_height_m)
        faults |= _unseen(known, ground_m, known.site_up, "the reference", SITE)
    if trips := np.count_nonzero(table.ranging):
        faults |= _impossible_ranges(table, rows)
    faults |= _impossible(table, rows) | band_faults(table)
    if trips < len(table):
        heard = table.take(~table.ranging) if trips else table
        faults |= _unseen(
            heard, scene.station_ecef_m[:, None], scene.station_up[:, None], "K", TIME
        )
    for index, arc in enumerate(table.arcs):
        if arc.fault:
            own = table.row[(table.arc == index).any(axis=0)].tolist()
            faults |= dict.fromkeys(own, Unusable(arc.fault.cause, arc.fault.remedy))
    for side, index in where(~table.state.known):
        cause = table.arcs[table.arc[side, index]].orbit.why_unknown(int(table.time_ns[index]))
        faults[int(table.row[index])] = Unusable(
            cause, "Check the time, or load an orbit for it", TIME
        )
    if faults:
        problems |= faults
        table = table.take(~np.isin(table.row, list(faults)))
    return table, dict(sorted(problems.items()))


def _impossible_ranges(table: Table, rows: Sequence[Row]) -> dict[int, Unusable]:
    own, faults = table.take(table.ranging), {}
    range_m = norm(own.state.position_ecef_m[:, 0] - own.receiver_ecef_m)
    for index in np.flatnonzero(np.abs(own.value[PATH] - range_m) > FARTHEST_OFF_M):
        given_s, expected_s = (
            rows[own.row[index]].round_trip_s or 0.0,
            2 * range_m[index] / LIGHT_M_S,
        )
        guesses = {2.0: "It would fit as one way: give the time there and back"} | _WRONG_UNITS
        factor = next((f for f in guesses if abs(given_s * f / expected_s - 1) < 0.05), None)
        faults[int(own.row[index])] = Unusable(
            f"The round trip is {1e3 * given_s:,.3f} ms, but the orbit gives "
            f"{1e3 * expected_s:,.1f} ms",
            guesses[factor] if factor else "Check the time, the satellite and the site",
            ("round_trip_s",),
            factor=factor,
        )
    return faults


def _unseen(
    table: Table, ground_ecef_m: Floats, up: Floats, who: str, columns: tuple[str, ...]
) -> dict[int, Unusable]:
    mask_deg = table.scene.setup.min_elevation_deg
    angle_deg = elevation_deg(table.state.position_ecef_m, ground_ecef_m[:, None], up[:, None])
    return {
        int(table.row[index]): Unusable(
            f"{table.arcs[table.arc[side, index]].orbit.label} stands at "
            f"{angle_deg[side, index]:.1f}° from {who}, below the {mask_deg:g}° elevation mask",
            f"Check the time (UTC), the satellite and the position of {who}",
            columns,
        )
        for side, index in where(angle_deg < mask_deg - _MASK_MARGIN_DEG)
    }


def _bounds(table: Table) -> tuple[Floats, Floats]:
    """Returns what any place that sees both satellites could give, (kind, row), and a bit more."""
    position_m, velocity_m_s = (
        table.state.position_ecef_m,
        table.state.velocity_ecef_m_s,
    )
    radius_m = norm(position_m)
    nearest_m = radius_m - _HIGHEST_M
    farthest_m = np.sqrt(np.maximum(radius_m**2 - _LOWEST_M**2, 0.0))
    baseline_m = norm(position_m[:, 0] - position_m[:, 1])
    climb_m_s = np.abs(dot(position_m, velocity_m_s)) / radius_m
    closing_m_s = (climb_m_s + norm(velocity_m_s) * _HIGHEST_M / radius_m).sum(axis=0)
    if speed_m_s := _FASTEST_M_S.get(table.scene.setup.emitter_motion):
        closing_m_s += speed_m_s * np.minimum(baseline_m / nearest_m.min(axis=0), 2.0)
    return (
        np.array([np.maximum(nearest_m[0] - farthest_m[1], -baseline_m), -closing_m_s]),
        np.array([np.minimum(farthest_m[0] - nearest_m[1], baseline_m), closing_m_s]),
    )


def _impossible(table: Table, rows: Sequence[Row]) -> dict[int, Unusable]:
    low, high = _bounds(table)
    beyond = np.maximum(low - table.value, table.value - high)
    outside = (beyond > 0) & table.measured & ~table.one_satellite
    if not np.count_nonzero(outside | (table.uplink_hz <= 0)):
        return {}
    if np.count_nonzero(doubtful := outside[0] | outside[1]):
        # References can reveal transponder errors that the setup does not own to.
        conditions = Conditions(ANYWHERE, freed=bool(table.is_reference.any()))
        row = Pair.of(table.take(doubtful), conditions).linearise(table.scene.station_up[:, None])
        sigma = np.sqrt(row.variances[::2])
        outside[:, doubtful] &= beyond[:, doubtful] > _SIGMAS * sigma
    faults, few = {}, 2 * outside.sum(axis=1) < table.measured.sum(axis=1)
    for kind, index in reversed([*where(outside)]):
        row_index, ends = int(table.row[index]), (low[kind, index], high[kind, index])
        faults[row_index] = out_of_range(table, index, rows[row_index], kind, *ends, few[kind])
    for side, index in where(table.uplink_hz <= 0):
        each = table.arcs[table.arc[side, index]]
        faults[int(table.row[index])] = Unusable(
            f"The frequency through {each.orbit.label} leaves no uplink frequency once its "
            f"shift of {quantity(each.satellite.shift_hz, 'Hz', 9)} is taken out",
            "Check the frequency's unit, and the transponder's shift_hz and inverts",
            FREQUENCIES,
            "shift_hz",
        )
    return faults


def out_of_range(
    table: Table, index: int, row: Row, kind: int, low: float, high: float, rare: bool = False
) -> Unusable:
    """Describes a value outside what the geometry gives. It is `rare` if most others are inside."""
    otherwise = _ITS_OWN if rare else _ANY_CAUSE[kind]
    ends = np.array([low, high]) - table.value[kind, index]
    if kind == PATH:
        assert row.tdoa_s is not None
        return _bad_delay(otherwise, row.tdoa_s, *(row.tdoa_s + ends / LIGHT_M_S))
    s_hz, d_hz = frequencies_hz(table.scene, row, table.arcs[table.arc[0, index]].orbit.id)
    assert s_hz is not None
    assert d_hz is not None
    satellite_d = table.arcs[table.arc[1, index]].satellite
    heard_hz = table.uplink_hz[1, index] * np.expm1(-ends / LIGHT_M_S)
    possible_hz = np.sort(d_hz + satellite_d.spectrum_sign * heard_hz)
    low_hz, high_hz = s_hz - possible_hz[::-1]
    fdoa_hz = s_hz - d_hz
    width_hz = max(high_hz - low_hz, 1e-4 * abs(fdoa_hz))
    entries = [table.arcs[side] for side in table.arc[:, index]]
    unstated = [arc.orbit for arc in entries if not states_shift(table.scene, arc)]
    swapped = low_hz <= -fdoa_hz <= high_hz or abs(fdoa_hz + (low_hz + high_hz) / 2) < width_hz
    if swapped and not lacks_signs(table, index):
        guess = Unusable("", _SWAPPED, swapped=True)
    elif unstated:
        labels = " or ".join(orbit.label for orbit in unstated)
        remedy = f"The setup states no shift for {labels}: give its shift_hz"
        guess = Unusable("", remedy, key="shift_hz", satellite=unstated[0].id)
    else:
        guess = shift_advice(table, index) or Unusable("", otherwise)
    primary_hz, adjacent_hz = (
        arc.satellite.spectrum_sign * (arc.satellite.downlink_hz(read_hz) - arc.satellite.shift_hz)
        for arc, read_hz in zip(entries, (s_hz, d_hz), strict=True)
    )
    net_hz = primary_hz - adjacent_hz
    least_hz, most_hz = np.sort(net_hz - heard_hz)
    cause = (
        f"The FDOA of {net_hz:,.2f} Hz, less the shifts, is impossible: this geometry allows "
        f"{least_hz:,.2f} to {most_hz:,.2f} Hz"
    )
    return guess._replace(cause=cause, columns=FREQUENCIES)


def _bad_delay(otherwise: str, tdoa_s: float, low_s: float, high_s: float) -> Unusable:
    cause = (
        f"The TDOA of {1e6 * tdoa_s:,.1f} µs is impossible: this geometry allows "
        f"{1e6 * low_s:,.1f} to {1e6 * high_s:,.1f} µs"
    )
    if low_s <= -tdoa_s <= high_s:
        return Unusable(cause, _SWAPPED, ("tdoa_s",), swapped=True)
    factor = next((each for each in _WRONG_UNITS if low_s <= tdoa_s * each <= high_s), None)
    return Unusable(
        cause, _WRONG_UNITS[factor] if factor else otherwise, ("tdoa_s",), factor=factor
    )


def states_shift(scene: Scene, arc: Arc) -> bool:
    return arc.orbit.id in scene.stated_satellites and arc.satellite.shift_stated


def left_out(rows: Sequence[Row], index: int, why: Unusable) -> LeftOut:
    return LeftOut(index, rows[index].problem(why.cause, why.remedy), columns=why.columns)


def screen_rows(scene: Scene, rows: Sequence[Row]) -> dict[int, LeftOut]:
    """Says why each row that cannot be used cannot, by its index."""
    return {
        index: left_out(rows, index, why) for index, why in usable_table(scene, rows)[1].items()
    }
