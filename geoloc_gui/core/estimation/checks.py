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
from geoloc_gui.core.model.sources.orbit import FITTED_DAYS
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.model.tabulation import frequencies_hz, tabulate
from geoloc_gui.core.notices import Gravity, Notice
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc

_SIGMAS = 10.0
_MASK_MARGIN_DEG = 0.05  # stale elements, or light time, may put a satellite just under the mask
_LOWEST_M, _HIGHEST_M = 6350e3, 6390e3  # distances of the ground from the Earth's centre
SWAPPED = "The opposite sign would fit: it is S minus D, so S and D may be swapped"
_ANY_CAUSE = {
    PATH: "Check its unit and sign (S minus D), the time, and that S and D are not swapped",
    DOPPLER: "Check the unit, each transponder's shift_hz, and that S and D are not swapped",
}
_ITS_OWN = "Most other measurements are possible, so check its own values, the unit and the time"
# Remedies for a time in the wrong unit, with the factor that carries each out.
UNIT_REMEDIES = {
    f"It would fit if {times} times smaller, as when {name} are read as seconds": factor
    for factor, times, name in (
        (1e-3, "1,000", "milliseconds"),
        (1e-6, "a million", "microseconds"),
        (1e-9, "a billion", "nanoseconds"),
    )
}


def usable_table(
    scene: Scene, rows: Sequence[Row], progress: Progress = unwatched, reach_ns: Sequence[int] = ()
) -> tuple[Table, dict[int, Problem]]:
    """The table of the rows that can be used, and what is wrong with each of the others."""
    table, problems = tabulate(scene, rows, progress, reach_ns)
    # Of a row's faults the last one stands, as the likeliest cause of the others.
    faults: dict[int, tuple[str, str]] = {}
    if np.count_nonzero(table.is_reference):
        known = table.take(table.is_reference)
        ground_m = scene.ellipsoid.position_ecef_m(known.site_up, known.site_height_m)
        faults |= _unseen(known, ground_m, known.site_up, "the reference")
    if trips := np.count_nonzero(table.ranging):
        faults |= _impossible_ranges(table, rows)
    faults |= _impossible(table, rows) | band_faults(table)
    if trips < len(table):
        heard = table.take(~table.ranging) if trips else table
        faults |= _unseen(heard, scene.station_ecef_m[:, None], scene.station_up[:, None], "K")
    for index, arc in enumerate(table.arcs):
        if arc.fault:
            own = table.row[(table.arc == index).any(axis=0)].tolist()
            faults |= dict.fromkeys(own, (arc.fault.cause, arc.fault.remedy))
    for side, index in where(~table.state.known):
        cause = table.arcs[table.arc[side, index]].orbit.why_unknown(int(table.time_ns[index]))
        faults[int(table.row[index])] = cause, "Check the time, or load an orbit for it"
    if faults:
        problems |= {index: rows[index].problem(*fault) for index, fault in faults.items()}
        table = table.take(~np.isin(table.row, list(faults)))
    return table, dict(sorted(problems.items()))


def _impossible_ranges(table: Table, rows: Sequence[Row]) -> dict[int, tuple[str, str]]:
    own, faults = table.take(table.ranging), {}
    range_m = norm(own.state.position_ecef_m[:, 0] - own.receiver_ecef_m)
    for index in np.flatnonzero(np.abs(own.value[PATH] - range_m) > FARTHEST_OFF_M):
        given_s, expected_s = (
            rows[own.row[index]].round_trip_s or 0.0,
            2 * range_m[index] / LIGHT_M_S,
        )
        guesses = {"It would fit as one way: give the time there and back": 2.0} | UNIT_REMEDIES
        fitting = (
            text
            for text, factor in guesses.items()
            if abs(given_s * factor / expected_s - 1) < 0.05
        )
        faults[int(own.row[index])] = (
            f"The round trip is {1e3 * given_s:,.3f} ms, but the orbit gives "
            f"{1e3 * expected_s:,.1f} ms",
            next(fitting, "Check the time, the satellite and the site"),
        )
    return faults


def _unseen(
    table: Table, ground_ecef_m: Floats, up: Floats, who: str
) -> dict[int, tuple[str, str]]:
    mask_deg = table.scene.setup.min_elevation_deg
    angle_deg = elevation_deg(table.state.position_ecef_m, ground_ecef_m[:, None], up[:, None])
    return {
        int(table.row[index]): (
            f"{table.arcs[table.arc[side, index]].orbit.label} stands at "
            f"{angle_deg[side, index]:.1f}° from {who}, below the {mask_deg:g}° elevation mask",
            f"Check the time (UTC), the satellite and the position of {who}",
        )
        for side, index in where(angle_deg < mask_deg - _MASK_MARGIN_DEG)
    }


def _bounds(table: Table) -> tuple[Floats, Floats]:
    """What any place that sees both satellites could give, (kind, row), and a little more."""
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
    return (
        np.array([np.maximum(nearest_m[0] - farthest_m[1], -baseline_m), -closing_m_s]),
        np.array([np.minimum(farthest_m[0] - nearest_m[1], baseline_m), closing_m_s]),
    )


def _impossible(table: Table, rows: Sequence[Row]) -> dict[int, tuple[str, str]]:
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
        cause, remedy = out_of_range(table, index, rows[row_index], kind, *ends)
        faults[row_index] = cause, _ITS_OWN if few[kind] and remedy == _ANY_CAUSE[kind] else remedy
    for side, index in where(table.uplink_hz <= 0):
        each = table.arcs[table.arc[side, index]]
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
    unstated = [
        arc.orbit.label
        for arc in entries
        if arc.orbit.id not in table.scene.stated_satellites or not arc.satellite.shift_stated
    ]
    swapped = low_hz <= -fdoa_hz <= high_hz or abs(fdoa_hz + (low_hz + high_hz) / 2) < width_hz
    if swapped and not lacks_signs(table, index):
        remedy = SWAPPED
    elif unstated:
        remedy = f"The setup states no shift for {' or '.join(unstated)}: give its shift_hz"
    elif advice := shift_advice(table, index):
        remedy = advice
    else:
        remedy = _ANY_CAUSE[DOPPLER]
    primary_hz, adjacent_hz = (
        arc.satellite.spectrum_sign * (arc.satellite.downlink_hz(read_hz) - arc.satellite.shift_hz)
        for arc, read_hz in zip(entries, (s_hz, d_hz), strict=True)
    )
    net_hz = primary_hz - adjacent_hz
    least_hz, most_hz = np.sort(net_hz - heard_hz)
    return (
        f"The FDOA of {net_hz:,.2f} Hz, less the shifts, is impossible: this geometry allows "
        f"{least_hz:,.2f} to {most_hz:,.2f} Hz",
        remedy,
    )


def _bad_delay(tdoa_s: float, low_s: float, high_s: float) -> tuple[str, str]:
    remedy = _ANY_CAUSE[PATH]
    guesses = [text for text, factor in UNIT_REMEDIES.items() if low_s <= tdoa_s * factor <= high_s]
    if low_s <= -tdoa_s <= high_s:
        remedy = SWAPPED
    elif guesses:
        remedy = guesses[0]
    return (
        f"The TDOA of {1e6 * tdoa_s:,.1f} µs is impossible: this geometry allows "
        f"{1e6 * low_s:,.1f} to {1e6 * high_s:,.1f} µs",
        remedy,
    )


def arc_notices(scene: Scene, arc: Arc) -> list[Notice]:
    """What an operator should know about an arc that a fix rests on."""
    orbit, notices = arc.orbit, []
    age_days = abs(orbit.age_days(arc.middle_ns) or 0.0)
    if age_days > FITTED_DAYS and orbit.kind == "element set":
        cause = (
            f"The element set of {orbit.label} is {age_days:.0f} days from the measurement, "
            "so even its error is a guess"
        )
        notices.append(
            Notice("old orbit", Gravity.DOUBT, cause, "Load one nearer in time", satellite=orbit.id)
        )
    if arc.timed and not scene.ut1.covers(arc.end_ns):
        cause = (
            f"The table of the Earth's rotation (UT1) ends before {format_utc(arc.end_ns)[:10]}; "
            "the ellipse allows for its error, of which each 0.1 s is up to 46 m"
        )
        notices.append(Notice("UT1", Gravity.NOTE, cause, "Load a recent IERS finals2000A file"))
    if (
        scene.setup.air
        and arc.timed
        and scene.ionosphere.maps
        and not scene.ionosphere.covers([arc.start_ns, arc.end_ns]).all()
    ):
        covered = ", ".join(format_utc(first_ns)[:10] for _, first_ns, _ in scene.ionosphere.spans)
        cause = (
            f"The ionosphere map is of {covered}, and does not cover the measurements of "
            f"{format_utc(arc.end_ns)[:10]}; a typical ionosphere serves there"
        )
        notices.append(Notice("ionosphere", Gravity.NOTE, cause, "Drop that day's IONEX map"))
    if orbit.id not in scene.stated_satellites or not arc.satellite.shift_stated:
        cause = f"The setup states no shift for {orbit.label}, so it is taken as zero"
        remedy = "If it is not, the fix is wrong"
        notices.append(
            Notice("transponder", Gravity.GRAVE, cause, remedy, satellite=orbit.id, key="shift_hz")
        )
    return notices


def screen_rows(scene: Scene, rows: Sequence[Row]) -> dict[int, LeftOut]:
    """Says why each row that cannot be used cannot, by its index."""
    return {index: LeftOut(index, each) for index, each in usable_table(scene, rows)[1].items()}


def check_rows(scene: Scene, rows: Sequence[Row]) -> dict[int, Problem]:
    """Why each row that cannot be used cannot, by its index."""
    return usable_table(scene, rows)[1]
