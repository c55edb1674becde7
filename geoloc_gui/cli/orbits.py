"""`geoloc orbits`: what was read, and where each satellite is at an instant."""

import argparse
from typing import Any

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.cli.common import (
    add_files,
    load_case,
    print_json,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.values import parse_time

_STALE_DAYS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--at",
        type=typed(parse_time),
        metavar="TIME",
        help="give each satellite's Earth-fixed state at this time (UTC)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")


def run(arguments: argparse.Namespace) -> int:
    loaded = load_case(arguments)
    case, time_ns = loaded.case, arguments.at
    if not case.catalog.orbits and not case.scene.fixed_states:
        raise InputError("The files hold no orbit", "Give element sets or an ephemeris")
    warnings: list[str] = []
    if time_ns is None:
        orbits = [*case.scene.fixed_states.values(), *case.catalog.orbits]
        satellites = [_described(orbit) for orbit in orbits]
    else:
        satellites, warnings = _states(case, time_ns)
    print_problems(warnings, "warning: ")
    if arguments.json:
        print_json({"satellites": satellites, "warnings": [*map(str, loaded.warnings), *warnings]})
    else:
        _print(satellites, with_states=time_ns is not None)
    return 0


def _described(orbit: Orbit) -> dict[str, Any]:
    return {
        "id": orbit.id,
        "name": orbit.name,
        "epoch_utc": format_utc(orbit.epoch_ns)
        if isinstance(orbit, ElementSet | Ephemeris)
        else "",
        "kind": orbit.kind,
        "orbit_class": orbit.orbit_class.value,
    }


def _states(case: Case, time_ns: int) -> tuple[list[dict[str, Any]], list[str]]:
    """Each satellite once, by the orbit that serves that time. One with no state is only named."""
    scene = case.scene
    satellites, warnings, stale = [], [], []
    for satellite_id in {**scene.fixed_states, **case.catalog.by_id}:
        orbit = scene.orbit(satellite_id, time_ns)
        state = orbit.states(np.array([time_ns]), case.ut1)
        if not state.known[0]:
            warnings.append(f"{orbit.why_unknown(time_ns)}.")
            continue
        if abs(orbit.age_days(time_ns) or 0) > _STALE_DAYS:
            stale.append(orbit)
        satellites.append(
            _described(orbit)
            | {
                "position_m": state.position_ecef_m[:, 0].tolist(),
                "velocity_m_s": state.velocity_ecef_m_s[:, 0].tolist(),
            }
        )
    if stale:
        others = f" and {len(stale) - 1:,} more" if len(stale) > 1 else ""
        warnings.append(
            f"The time is over {_STALE_DAYS} days from the epoch of {stale[0].label}{others}: "
            "such positions may be hundreds of kilometres off, or more."
        )
    if case.catalog.orbits and not case.ut1.covers(time_ns):
        warnings.append("UT1 is only extrapolated at that time. Load an IERS finals2000A file.")
    return satellites, warnings


def _print(satellites: list[dict[str, Any]], with_states: bool) -> None:
    header = ["Number", "Name", "Class", "Kind", "Epoch (UTC)"]
    if with_states:
        header += ["x (km)", "y (km)", "z (km)", "vx (m/s)", "vy (m/s)", "vz (m/s)"]
    rows = (
        [
            *(each["id"], each["name"], each["orbit_class"], each["kind"]),
            each["epoch_utc"][:19].replace("T", " "),
            *(f"{value / 1000:.3f}" for value in each.get("position_m", ())),
            *(f"{value:.3f}" for value in each.get("velocity_m_s", ())),
        ]
        for each in satellites
    )
    print_table(header, rows)
