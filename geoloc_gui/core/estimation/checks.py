"""Finds the rows that no place on Earth could have given, and guesses what went wrong."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm, where
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.estimation.bands import band_faults, lacks_signs, with_shift_guessed
from geoloc_gui.core.estimation.fit import FARTHEST_OFF_M
from geoloc_gui.core.estimation.fix import LeftOut
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.pair import Pair
from geoloc_gui.core.model.parameters import ANYWHERE, Conditions
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Row, Unusable
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.model.table import PATH, Table
from geoloc_gui.core.model.tabulation import FREQUENCIES, SITE, TIME, frequencies_hz, tabulate
from geoloc_gui.core.progress import Progress, unwatched

_SIGMAS = 10.0
_MASK_MARGIN_DEG = 0.05  # stale elements, or light time, may put a satellite just under the mask
_LOWEST_M, _HIGHEST_M = 6350e3, 6390e3  # distances of the ground from the Earth's centre
_FASTEST_M_S = {Motion.SHIP: 30.0, Motion.AIRCRAFT: 400.0}  # a fast ferry; a jet with a tail wind
# What a time in seconds may really be, with the factor that would put it right.
_UNIT_FACTORS = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}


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
        faults |= _unseen(known, ground_m, known.site_up, SITE)
    if trips := np.count_nonzero(table.ranging):
        faults |= _impossible_ranges(table, rows)
    faults |= _impossible(table, rows) | band_faults(table)
    if trips < len(table):
        heard = table.take(~table.ranging) if trips else table
        faults |= _unseen(heard, scene.station_ecef_m[:, None], scene.station_up[:, None], TIME)
    for index, arc in enumerate(table.arcs):
        if arc.fault:
            own = table.row[(table.arc == index).any(axis=0)].tolist()
            faults |= dict.fromkeys(own, Unusable("input", (), {"problem": arc.fault}))
    for side, index in where(~table.state.known):
        cause = table.arcs[table.arc[side, index]].orbit.why_unknown(int(table.time_ns[index]))
        faults[int(table.row[index])] = Unusable("no_orbit", TIME, {"cause": cause})
    if faults:
        problems |= faults
        table = table.take(~np.isin(table.row, list(faults)))
    return table, dict(sorted(problems.items()))


def _impossible_ranges(table: Table, rows: Sequence[Row]) -> dict[int, Unusable]:
    own, faults = table.take(table.ranging), {}
    range_m = norm(own.state.position_ecef_m[:, 0] - own.receiver_ecef_m)
    for index in np.flatnonzero(np.abs(own.value[PATH] - range_m) > FARTHEST_OFF_M):
        given_s = rows[own.row[index]].round_trip_s or 0.0
        expected_s, factors = 2 * range_m[index] / LIGHT_M_S, {"one_way": 2.0} | _UNIT_FACTORS
        guess = next(
            (k for k, f in factors.items() if abs(given_s * f / expected_s - 1) < 0.05), ""
        )
        values = {
            "given_ms": 1e3 * given_s,
            "expected_ms": 1e3 * expected_s,
            "factor": factors.get(guess),
        }
        faults[int(own.row[index])] = Unusable("impossible_range", ("round_trip_s",), values, guess)
    return faults


def _unseen(
    table: Table, ground_ecef_m: Floats, up: Floats, columns: tuple[str, ...]
) -> dict[int, Unusable]:
    mask_deg, faults = table.scene.setup.min_elevation_deg, {}
    angle_deg = elevation_deg(table.state.position_ecef_m, ground_ecef_m[:, None], up[:, None])
    for side, index in where(angle_deg < mask_deg - _MASK_MARGIN_DEG):
        values = {
            "label": table.arcs[table.arc[side, index]].orbit.label,
            "elevation_deg": angle_deg[side, index],
            "mask_deg": mask_deg,
            "from_reference": columns == SITE,
        }
        faults[int(table.row[index])] = Unusable("unseen", columns, values)
    return faults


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
        values = {"label": each.orbit.label, "shift_hz": each.satellite.shift_hz}
        faults[int(table.row[index])] = Unusable("no_uplink", FREQUENCIES, values, key="shift_hz")
    return faults


def out_of_range(
    table: Table, index: int, row: Row, kind: int, low: float, high: float, rare: bool = False
) -> Unusable:
    """Describes a value outside what the geometry gives. It is `rare` if most others are inside."""
    otherwise = "its_own" if rare else ""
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
    why = Unusable("impossible_fdoa", FREQUENCIES, guess=otherwise)
    if swapped and not lacks_signs(table, index):
        why = replace(why, guess="swapped")
    elif unstated:
        labels = {"unstated": [orbit.label for orbit in unstated]}
        why = Unusable(why.code, FREQUENCIES, labels, "unstated_shift", "shift_hz", unstated[0].id)
    else:
        why = with_shift_guessed(why, table, index)
    primary_hz, adjacent_hz = (
        arc.satellite.spectrum_sign * (arc.satellite.downlink_hz(read_hz) - arc.satellite.shift_hz)
        for arc, read_hz in zip(entries, (s_hz, d_hz), strict=True)
    )
    net_hz = primary_hz - adjacent_hz
    least_hz, most_hz = np.sort(net_hz - heard_hz)
    limits = {"net_hz": net_hz, "low_hz": least_hz, "high_hz": most_hz}
    return replace(why, values={**why.values, **limits})


def _bad_delay(otherwise: str, tdoa_s: float, low_s: float, high_s: float) -> Unusable:
    factors = {"swapped": -1.0} | _UNIT_FACTORS
    guess = next((k for k, f in factors.items() if low_s <= tdoa_s * f <= high_s), otherwise)
    values = {"given_us": 1e6 * tdoa_s, "low_us": 1e6 * low_s, "high_us": 1e6 * high_s}
    return Unusable(
        "impossible_tdoa", ("tdoa_s",), values | {"factor": _UNIT_FACTORS.get(guess)}, guess
    )


def states_shift(scene: Scene, arc: Arc) -> bool:
    return arc.orbit.id in scene.stated_satellites and arc.satellite.shift_stated


def screen_rows(scene: Scene, rows: Sequence[Row]) -> dict[int, LeftOut]:
    """Says why each row that cannot be used cannot, by its index."""
    return {
        index: LeftOut.of(rows, index, why) for index, why in usable_table(scene, rows)[1].items()
    }
