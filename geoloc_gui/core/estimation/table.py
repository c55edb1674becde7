"""Turns rows into arrays: each satellite's state, and what is left once the downlinks are out.

The time tag and the measured delay fix both relay instants without knowing the emitter, so this
is done once. Axes are (…, side, row) with S before D, or (kind, row) with path before Doppler.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.passes import Pass, split_into_passes
from geoloc_gui.core.model.orbit_error import TERMS, pass_error
from geoloc_gui.core.model.pair import Relay
from geoloc_gui.core.model.relay import LIGHT_M_S, downlink, heard_hz, relaying_state, whole_ns
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import State
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, unwatched, watched

PATH, DOPPLER = 0, 1
_LONGEST_DELAY_S = 10.0  # a delay in the wrong unit must not carry D off before it is reported
_ROUNDING_HZ = 1.5  # of three frequencies written to the hertz

# Far wider than any radio measurement, yet safe for the arithmetic.
_DELAYS_S = (-1e15, 1e15)
_FREQUENCIES_HZ = (1e3, 1e13)
_TDOA_SIGMAS_S = (1e-13, 10.0)
_FDOA_SIGMAS_HZ = (1e-7, 1e9)


@dataclass(frozen=True, slots=True)
class Table:
    """The rows that could be read. A one-satellite row has that satellite on both sides."""

    passes: tuple[Pass, ...]
    relay: Relay
    row: Ints  # index into the caller's rows
    time_ns: Ints
    pass_index: Ints
    sign: Floats  # how a side enters the row: +1, −1, or 0 for a repeated satellite
    heard_hz: Floats  # at the transponder's input; 1 where the row has no frequency
    measured: Bools  # (kind, row)
    value: Floats  # (kind, row), in m and m/s; 0 where not measured
    sigma: Floats

    def take(self, index: Any) -> "Table":
        arrays = (getattr(self, field.name)[..., index] for field in fields(self)[2:])
        return Table(self.passes, self.relay.take(slice(None), index), *arrays)

    def __len__(self) -> int:
        return len(self.row)

    @property
    def one_satellite(self) -> Bools:
        return self.sign[1] == 0

    @property
    def hz_per_m_s(self) -> Floats:
        return self.heard_hz[0] / LIGHT_M_S

    @property
    def per_reduced(self) -> Floats:
        """Seconds in a metre of path, and hertz in a m/s of Doppler: (kind, row)."""
        return np.array([np.ones(len(self)), self.heard_hz[0]]) / LIGHT_M_S

    def of_sides(self, attribute: str) -> Floats:
        """A number from each side's entry in the setup, shape (side, row)."""
        values = [getattr(each.satellite, attribute) for each in self.passes]
        return np.array(values, dtype=float)[self.pass_index]


def is_blank(row: Row) -> bool:
    return row == Row(use=row.use, simulated=row.simulated, file=row.file, line=row.line)


def _check_fields(row: Row) -> None:
    if row.unread:
        cell = row.unread[0]
        raise InputError(f"{cell.column}: {cell.cause}", cell.remedy)
    if not row.emitter:
        raise InputError("The row has no emitter", "Name it: rows with one name make one fix")
    numbers = (
        *(row.tdoa_s, row.freq_s_hz, row.freq_d_hz, row.fdoa_hz, row.tdoa_sigma_s),
        *(row.fdoa_sigma_hz, row.ref_lat_deg, row.ref_lon_deg, row.ref_height_m),
    )
    if not math.isfinite(sum(filter(None, numbers))):
        raise InputError("The row holds a number that is not finite", "Correct or clear it")
    if (row.ref_lat_deg is None) != (row.ref_lon_deg is None):
        missing = "ref_lat_deg" if row.ref_lat_deg is None else "ref_lon_deg"
        raise InputError(f"The reference has no {missing}", "Give both coordinates, or neither")
    if row.fdoa_hz is not None and row.freq_s_hz is None:
        raise InputError(
            "fdoa_hz needs freq_s_hz beside it, as Doppler scales with the carrier",
            "Give the frequency received through S",
        )
    if row.fdoa_hz is not None and row.freq_s_hz is not None and row.freq_d_hz is not None:
        apart_hz = abs(row.freq_s_hz - row.freq_d_hz - row.fdoa_hz)
        if apart_hz > max(row.fdoa_sigma_hz or 0.0, _ROUNDING_HZ):
            raise InputError(
                f"The frequency difference in fdoa_hz is {apart_hz:,.6g} Hz away from freq_s_hz "
                "minus freq_d_hz",
                "Clear whichever of fdoa_hz and freq_d_hz is wrong",
            )
    frequencies = (row.freq_s_hz is not None) + (row.received_d_hz is not None)
    if row.tdoa_s is None and not frequencies:
        raise InputError("The row has no measurement", "Give tdoa_s, the frequencies, or both")


def _satellites(scene: Scene, row: Row, resolved: dict[tuple[str, str], Any]) -> tuple[str, str]:
    """The ids on the row's two sides. Resolving a name is slow, hence `resolved`."""
    roles = [("S", row.sat_s), ("D", row.sat_d)]
    if row.tdoa_s is None and (row.freq_s_hz is None or row.received_d_hz is None):
        roles = [roles[row.freq_s_hz is None]] * 2
    for role in roles:
        if role not in resolved:
            try:
                resolved[role] = scene.role_id(*role)
            except InputError as error:
                resolved[role] = error.problem
        if isinstance(problem := resolved[role], Problem):
            raise InputError(problem.cause, problem.remedy)
    id_s, id_d = resolved[roles[0]], resolved[roles[1]]
    if id_s == id_d and roles[0] != roles[1]:
        raise InputError(f"S and D are the same satellite, {id_s}", "Choose two different ones")
    if row.time_ns is None and not (id_s in scene.fixed_states and id_d in scene.fixed_states):
        raise InputError("The row has no time_utc", "Give the time of arrival through S")
    return id_s, id_d


def _numbers(scene: Scene, row: Row, alone: bool) -> tuple[float | None, ...]:
    """Delay, the frequency on each side and the two sigmas."""
    signal = scene.row_signal
    first_hz, second_hz = row.freq_s_hz, row.received_d_hz
    if alone:
        first_hz = second_hz = second_hz if first_hz is None else first_hz
    elif first_hz is None or second_hz is None:
        first_hz = second_hz = None  # one frequency beside a delay: the row is delay only
    sigma_s = signal.tdoa_sigma_s if row.tdoa_sigma_s is None else row.tdoa_sigma_s
    sigma_hz = signal.fdoa_sigma_hz if row.fdoa_sigma_hz is None else row.fdoa_sigma_hz
    for name, value, (low, high) in (
        ("tdoa_s", row.tdoa_s, _DELAYS_S),
        ("freq_s_hz", row.freq_s_hz, _FREQUENCIES_HZ),
        ("freq_d_hz", row.received_d_hz, _FREQUENCIES_HZ),
        ("tdoa_sigma_s", None if row.tdoa_s is None else sigma_s, _TDOA_SIGMAS_S),
        ("fdoa_sigma_hz", None if first_hz is None else sigma_hz, _FDOA_SIGMAS_HZ),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(
                f"{name} is {value:.12g}, outside {low:g} to {high:g}", "Check its unit and sign"
            )
    return row.tdoa_s, first_hz, second_hz, sigma_s, sigma_hz


def tabulate(
    scene: Scene, rows: Sequence[Row], progress: Progress = unwatched
) -> tuple[Table, dict[int, Problem]]:
    """The table, and why each row that lacks something is not in it."""
    problems: dict[int, Problem] = {}
    resolved: dict[tuple[str, str], Any] = {}
    kept, pairs, numbers = [], [], []
    for index, row in enumerate(watched(rows, progress)):
        try:
            _check_fields(row)
            pair = _satellites(scene, row, resolved)
            numbers.append(_numbers(scene, row, alone=pair[0] == pair[1]))
        except InputError as error:
            if not is_blank(row):
                problems[index] = row.problem(error.problem.cause, error.problem.remedy)
            continue
        kept.append(index)
        pairs.append(pair)

    columns = np.array(numbers, dtype=float).reshape(-1, 5).T
    tdoa_s, station_hz, sigma_s, sigma_hz = columns[0], columns[1:3], columns[3], columns[4]
    measured = ~np.isnan(columns[:2])
    time_ns = np.array([rows[index].time_ns or 0 for index in kept], dtype=np.int64)
    ids = np.array(pairs, dtype=object).reshape(-1, 2).T
    earlier_ns = whole_ns(np.clip(tdoa_s, -_LONGEST_DELAY_S, _LONGEST_DELAY_S))
    passes, pass_index, state, error_basis = _place(
        scene, ids, np.array([time_ns, time_ns - earlier_ns])
    )

    transponders = [
        (p.satellite.delay_s, p.satellite.shift_hz, p.satellite.spectrum_sign) for p in passes
    ]
    delay_s, shift_hz, spectrum_sign = np.array(transponders).reshape(-1, 3).T[:, pass_index]
    down = downlink(scene, state)
    heard = np.where(measured[DOPPLER], heard_hz(station_hz, down, shift_hz, spectrum_sign), 1.0)
    positive = np.where(heard > 0, heard, np.nan)
    gain = np.where(measured[DOPPLER], 1 + spectrum_sign * shift_hz / positive, 0.0)
    two = ids[0] != ids[1]
    path_m = LIGHT_M_S * (tdoa_s - delay_s[0] + delay_s[1]) - down.path_m[0] + down.path_m[1]
    # One frequency is set against 1 Hz; its unknown carrier takes that out again.
    against_hz = np.where(two, positive[1], 1.0)
    doppler_m_s = LIGHT_M_S * np.log1p((positive[0] - against_hz) / against_hz)
    return Table(
        passes,
        Relay(state, error_basis, down.sight, down.swing_rad_s, gain),
        np.array(kept, dtype=np.int64),
        time_ns,
        pass_index,
        np.array([np.ones(len(kept)), -1.0 * two]),
        heard,
        measured,
        np.where(measured, [path_m, doppler_m_s], 0.0),
        np.where(measured, [LIGHT_M_S * sigma_s, LIGHT_M_S * sigma_hz / positive[0]], 1.0),
    ), problems


def _place(
    scene: Scene, ids: Any, arrival_ns: Ints
) -> tuple[tuple[Pass, ...], Ints, State, Floats]:
    """Every side's pass, its state as it relayed, and its orbit's six errors."""
    flat_ids, flat_ns = ids.ravel(), arrival_ns.ravel()
    passes: list[Pass] = []
    pass_index = np.zeros(ids.size, dtype=np.int64)
    vectors, rotation_rad_s = np.zeros((2, 3, ids.size)), np.zeros(ids.size)
    error_basis = np.zeros((6, TERMS, ids.size))
    for satellite_id in dict.fromkeys(flat_ids):
        sides = np.flatnonzero(flat_ids == satellite_id)
        for each, members in split_into_passes(scene, satellite_id, flat_ns[sides]):
            at = sides[members]
            state = relaying_state(scene, each.orbit, flat_ns[at])
            vectors[:, :, at] = state.position_ecef_m, state.velocity_ecef_m_s
            rotation_rad_s[at] = state.rotation_rad_s
            error_basis[:, :, at] = pass_error(
                each.orbit, each.satellite, state, flat_ns[at], each.middle_ns
            )
            pass_index[at] = len(passes)
            passes.append(each)
    position_m, velocity_m_s = vectors.reshape(2, 3, *ids.shape)
    return (
        tuple(passes),
        pass_index.reshape(ids.shape),
        State(position_m, velocity_m_s, rotation_rad_s.reshape(ids.shape)),
        error_basis.reshape(6, TERMS, *ids.shape),
    )
