"""Turns rows into a table, and says what each of the others lacks.

The time tag and the measured TDOA fix both relay instants without knowing the emitter, so the
satellites are placed once.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.model.arcs import Arc, split_into_arcs
from geoloc_gui.core.model.relay import DOWN, LIGHT_M_S, heard_hz, leg, relaying_state, whole_ns
from geoloc_gui.core.model.rows import Row, Unusable, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import StatedSignal
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched, watched

_LONGEST_DELAY_S = 10.0  # a delay in the wrong unit must not carry D off before it is reported
ROUND_TRIP_SIGMA_S = 50e-9  # 7 m of range, for a row that gives no sigma
_SAMPLED_ROWS = 200
_ROUNDING_HZ = 1.5  # of three frequencies written to the hertz

# Far wider than any radio measurement, yet safe for the arithmetic.
_DELAYS_S = (-1e15, 1e15)
_FREQUENCIES_HZ = (1e3, 1e13)
_TDOA_SIGMAS_S = (1e-13, 10.0)
_FDOA_SIGMAS_HZ = (1e-7, 1e9)

FREQUENCIES, SITE = ("freq_s_hz", "freq_d_hz", "fdoa_hz"), ("ref_lat_deg", "ref_lon_deg")
TIME, _PAIR = ("time_utc",), ("sat_s", "sat_d")


def is_blank(row: Row) -> bool:
    return row == Row(use=row.use, simulated=row.simulated, file=row.file, line=row.line)


def _missing_or_wrong(row: Row) -> Unusable | None:
    if row.unread:
        cell = row.unread[0]
        problem = Problem(cell.named(cell.column), cell.remedy)
        return Unusable("input", (cell.column,), {"problem": problem})
    if not row.emitter and row.round_trip_s is None:
        return Unusable("no_emitter", ("emitter",))
    numbers = (
        *(row.tdoa_s, row.freq_s_hz, row.freq_d_hz, row.fdoa_hz, row.tdoa_sigma_s),
        *(row.fdoa_sigma_hz, row.ref_lat_deg, row.ref_lon_deg, row.ref_height_m),
        *(row.ref_height_msl_m, row.round_trip_s, row.round_trip_sigma_s),
    )
    if not math.isfinite(sum(filter(None, numbers))):
        return Unusable("not_finite")
    if (row.ref_lat_deg is None) != (row.ref_lon_deg is None):
        return Unusable("half_a_site", SITE, {"missing": SITE[row.ref_lon_deg is None]})
    if row.fdoa_hz is not None and row.freq_s_hz is not None and row.freq_d_hz is not None:
        apart_hz = abs(row.freq_s_hz - row.freq_d_hz - row.fdoa_hz)
        if apart_hz > max(row.fdoa_sigma_hz or 0.0, _ROUNDING_HZ):
            return Unusable("fdoa_disagrees", FREQUENCIES, {"apart_hz": apart_hz})
    differences = (row.tdoa_s, row.freq_s_hz, row.freq_d_hz, row.fdoa_hz) != (None,) * 4
    if row.round_trip_s is None:
        return None if differences else Unusable("no_value", ("tdoa_s", *FREQUENCIES))
    if differences:
        return Unusable("mixed_ranging", ("round_trip_s",))
    return Unusable("unplaced_ranging", SITE) if row.ref_lat_deg is None else None


def _satellites(
    scene: Scene, row: Row, resolved: dict[tuple[str, str], Any]
) -> list[str] | Unusable:
    """Returns the ids on the row's two sides. Resolving a name is slow, hence `resolved`."""
    roles = [("S", row.sat_s), ("D", row.sat_d)]
    if row.tdoa_s is None and row.fdoa_hz is None and None in (row.freq_s_hz, row.freq_d_hz):
        roles = [roles[row.received_d_hz is not None]] * 2
    for role in roles:
        if role not in resolved:
            try:
                resolved[role] = scene.role_id(*role)
            except InputError as error:
                resolved[role] = error.problem
        if isinstance(problem := resolved[role], Problem):
            return Unusable("input", _PAIR, {"problem": problem})
    id_s, id_d = resolved[roles[0]], resolved[roles[1]]
    if id_s == id_d and roles[0] != roles[1]:
        return Unusable("one_satellite", _PAIR, {"id": id_s})
    if row.time_ns is None and not (id_s in scene.fixed_states and id_d in scene.fixed_states):
        return Unusable("no_time", TIME)
    return [id_s, id_d]


def is_nominal(row: Row) -> bool:
    """Says whether the row gives an FDOA with no frequency, which the setup then supplies."""
    return row.fdoa_hz is not None and row.freq_s_hz is None and row.freq_d_hz is None


def frequencies_hz(scene: Scene, row: Row, id_s: str) -> tuple[float | None, float | None]:
    """Returns the frequencies through S and through D, however the row gives them."""
    if row.fdoa_hz is None or not is_nominal(row):
        return row.received_s_hz, row.received_d_hz
    satellite = scene.satellite(id_s)
    downlink_hz = satellite.shift_hz + satellite.spectrum_sign * scene.signal.uplink_hz
    return downlink_hz, downlink_hz - row.fdoa_hz


def _numbers(scene: Scene, row: Row, pair: list[str]) -> list[float | None] | Unusable:
    """Returns the TDOA or round trip, the frequency on each side and the two sigmas."""
    if is_nominal(row) and not scene.known_uplink_hz:
        return Unusable("fdoa_alone", key="uplink_hz")
    signal = scene.row_signal
    first_hz, second_hz = frequencies_hz(scene, row, pair[0])
    if pair[0] == pair[1]:
        first_hz = second_hz = second_hz if first_hz is None else first_hz
    elif first_hz is None or second_hz is None:
        first_hz = second_hz = None  # one frequency beside a delay: the row is delay only
    sigma_s = signal.tdoa_sigma_s if row.tdoa_sigma_s is None else row.tdoa_sigma_s
    sigma_hz = signal.fdoa_sigma_hz if row.fdoa_sigma_hz is None else row.fdoa_sigma_hz
    trip_sigma_s = ROUND_TRIP_SIGMA_S if row.round_trip_sigma_s is None else row.round_trip_sigma_s
    ranging = row.round_trip_s is not None
    for name, value, (low, high) in (
        ("round_trip_s", row.round_trip_s, _DELAYS_S),
        ("round_trip_sigma_s", trip_sigma_s if ranging else None, _TDOA_SIGMAS_S),
        ("tdoa_s", row.tdoa_s, _DELAYS_S),
        ("freq_s_hz", row.received_s_hz, _FREQUENCIES_HZ),
        ("freq_d_hz", row.received_d_hz, _FREQUENCIES_HZ),
        ("tdoa_sigma_s", None if row.tdoa_s is None else sigma_s, _TDOA_SIGMAS_S),
        ("fdoa_sigma_hz", None if first_hz is None else sigma_hz, _FDOA_SIGMAS_HZ),
    ):
        if value is not None and not low <= value <= high:
            values = {"column": name, "value": value, "low": low, "high": high}
            return Unusable("past_limit", (name,), values)
    if ranging:
        return [row.round_trip_s, None, None, trip_sigma_s, sigma_hz]
    return [row.tdoa_s, first_hz, second_hz, sigma_s, sigma_hz]


def tabulate(
    scene: Scene, rows: Sequence[Row], progress: Progress = unwatched, reach_ns: Sequence[int] = ()
) -> tuple[Table, dict[int, Unusable]]:
    """Returns the table, and why each row that lacks something is not in it."""
    problems: dict[int, Unusable] = {}
    resolved: dict[tuple[str, str], Any] = {}
    kept, pairs, numbers = [], [], []
    for index, row in enumerate(watched(rows, progress)):
        pair = _missing_or_wrong(row) or _satellites(scene, row, resolved)
        values = pair if isinstance(pair, Unusable) else _numbers(scene, row, pair)
        if not isinstance(values, Unusable):
            kept.append(index)
            pairs.append(pair)
            numbers.append(values)
        elif not is_blank(row):
            problems[index] = values

    columns = np.array(numbers, dtype=float).reshape(-1, 5).T
    tdoa_s, station_hz, sigma_s, sigma_hz = columns[0], columns[1:3], columns[3], columns[4]
    measured = ~np.isnan(columns[:2])
    time_ns = np.array([rows[index].time_ns or 0 for index in kept], dtype=np.int64)
    ids = np.array(pairs, dtype=object).reshape(-1, 2).T
    two = ids[0] != ids[1]
    ranging = measured[PATH] & ~two
    sites = [rows[index].reference for index in kept]
    site_up, site_height_m, site_height_sigma_m = site_arrays(scene, sites)
    trips = ranging.nonzero()[0].tolist()
    receiver_m = scene.ellipsoid.position_ecef_m(site_up, site_height_m) if trips else site_up
    # Round trips do not pass K, so ranging needs no station.
    if len(trips) < len(kept) or all(row.round_trip_s is None for row in rows):
        receiver_m = np.where(ranging, receiver_m, scene.station_ecef_m[:, None])
    site_delay_s, site_delay_sigma_s = np.zeros((2, len(kept)))
    for place in trips:
        if (site := sites[place]) and (known := scene.known_site(rows[kept[place]].emitter, site)):
            site_delay_s[place], site_delay_sigma_s[place] = known.delay_s, known.delay_sigma_s
    earlier_ns = whole_ns(np.minimum(np.maximum(tdoa_s * two, -_LONGEST_DELAY_S), _LONGEST_DELAY_S))
    arrival_ns = np.array([time_ns, time_ns - earlier_ns])
    arcs, arc, state = _place(scene, ids, arrival_ns, receiver_m, reach_ns)

    transponders = [
        (a.satellite.delay_s, a.satellite.shift_hz, a.satellite.spectrum_sign) for a in arcs
    ]
    delay_s, shift_hz, spectrum_sign = np.array(transponders).reshape(-1, 3).T[:, arc]
    for index, each in enumerate(arcs):
        if each.orbit.id in scene.transponder_tables:  # each row's downlink picks its own
            for at in zip(*np.nonzero((arc == index) & measured[DOPPLER]), strict=True):
                own = scene.satellite(each.orbit.id, station_hz[at])
                delay_s[at], shift_hz[at] = own.delay_s, own.shift_hz
        if each.satellite.receiver_lo_hz:
            read_hz = station_hz[arc == index].tolist()
            station_hz[arc == index] = list(map(each.satellite.downlink_hz, read_hz))
    down = leg(state, receiver_m[:, None], DOWN)
    heard = heard_hz(station_hz, down, shift_hz, spectrum_sign)
    heard = np.where(measured[DOPPLER], heard, scene.signal.uplink_hz)
    positive = np.where(heard > 0, heard, np.nan)
    known_m = LIGHT_M_S * delay_s + down.path_m
    path_m = LIGHT_M_S * (tdoa_s - site_delay_s) - (known_m[0] - two * known_m[1])
    # One frequency is set against 1 Hz; its unknown carrier takes that out again.
    against_hz = np.where(two, positive[1], 1.0)
    doppler_m_s = LIGHT_M_S * np.log1p((positive[0] - against_hz) / against_hz)
    emitters: dict[str, int] = {}
    emitter = [emitters.setdefault(rows[index].emitter, len(emitters)) for index in kept]
    return Table(
        scene,
        arcs,
        list(emitters),
        state,
        np.array(kept, dtype=np.int64),
        time_ns,
        arc,
        np.array(emitter, dtype=np.int64),
        np.array([np.ones(len(kept)), -1.0 * two]),
        heard,
        1 + spectrum_sign * shift_hz / positive,
        measured,
        np.where(measured, [path_m, doppler_m_s], 0.0),
        np.where(measured, [LIGHT_M_S * sigma_s, LIGHT_M_S * sigma_hz / positive[0]], 1.0),
        site_up,
        site_height_m,
        site_height_sigma_m,
        site_delay_sigma_s,
        receiver_m,
        np.array([is_nominal(rows[index]) for index in kept], dtype=bool),
    ), problems


def usual_signal(scene: Scene, rows: Sequence[Row]) -> StatedSignal:
    """Returns the median uplink frequency and sigmas of the rows that are sought, else of all."""
    sample = [row for row in rows[:: len(rows) // _SAMPLED_ROWS + 1] if row.use is not Use.NEVER]

    def usual(value_of: Callable[[Row], float | None], digits: int) -> float | None:
        given = [(row, v) for row in sample if (v := value_of(row)) and 0 < v < 1e13]
        values = [v for row, v in given if row.ref_lat_deg is None] or [v for _, v in given]
        # Rounded, so that a new row seldom makes a new scene.
        return float(f"{median(values):.{digits}g}") if values else None

    return StatedSignal(
        uplink_hz=usual(partial(_uplink_hz, scene), 7),
        tdoa_sigma_s=usual(lambda row: row.tdoa_sigma_s, 4),
        fdoa_sigma_hz=usual(lambda row: row.fdoa_sigma_hz, 4),
    )


def _uplink_hz(scene: Scene, row: Row) -> float | None:
    role, key, read_hz = (
        ("S", row.sat_s, row.freq_s_hz) if row.freq_s_hz else ("D", row.sat_d, row.freq_d_hz)
    )
    with suppress(InputError):  # the satellite may not be chosen yet
        own = scene.satellite(scene.role_id(role, key), read_hz)
        return read_hz and own.spectrum_sign * (own.downlink_hz(read_hz) - own.shift_hz)
    return None


def site_arrays(scene: Scene, sites: Sequence[Site | None]) -> tuple[Floats, Floats, Floats]:
    """Up vectors, heights above the ellipsoid and their sigmas, as a `Table` holds them."""
    if not any(sites):
        return np.full((3, len(sites)), np.nan), np.zeros(len(sites)), np.zeros(len(sites))
    facts = {None: (math.nan, math.nan, 0.0, 0.0)} | {
        site: (site.lat_deg, site.lon_deg, scene.placed(site).height_m, scene.height_sigma_m(site))
        for site in set(sites)
        if site
    }
    lat_deg, lon_deg, height_m, sigma_m = np.array([facts[s] for s in sites]).reshape(-1, 4).T
    return up_from_degrees(lat_deg, lon_deg), height_m, sigma_m


def _place(
    scene: Scene, ids: Any, arrival_ns: Ints, receiver_ecef_m: Floats, reach_ns: Sequence[int]
) -> tuple[list[Arc], Ints, State]:
    """Every side's arc, and its state as it relayed."""
    arcs: list[Arc] = []
    arc = np.zeros(ids.shape, dtype=np.int64)
    position_m, velocity_m_s = np.zeros((2, 3, *ids.shape))
    rotation_rad_s = np.zeros(ids.shape)
    for satellite_id in dict.fromkeys(ids.ravel()):
        sides, rows = (ids == satellite_id).nonzero()
        for each, members in split_into_arcs(
            scene, satellite_id, arrival_ns[sides, rows], reach_ns
        ):
            at = sides[members], rows[members]
            state = relaying_state(
                scene, each.trajectory, arrival_ns[at], receiver_ecef_m.take(at[1], axis=1)
            )
            position_m[:, *at], velocity_m_s[:, *at] = (
                state.position_ecef_m,
                state.velocity_ecef_m_s,
            )
            rotation_rad_s[at], arc[at] = state.rotation_rad_s, len(arcs)
            arcs.append(each)
    return arcs, arc, State(position_m, velocity_m_s, rotation_rad_s)
