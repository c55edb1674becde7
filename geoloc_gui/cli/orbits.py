"""`geoloc orbits`: the orbits as read or as refined, their states at an instant, and an OEM."""

import argparse
import sys
from pathlib import Path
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
from geoloc_gui.cli.listing import Listing, described
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.saving.ephemerides import OEM_FORMATS, loaded_stretches, write_ephemerides

_STALE_DAYS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--at",
        type=typed(parse_time),
        metavar="TIME",
        help="give each satellite's Earth-fixed state at this time (UTC)",
    )
    parser.add_argument(
        "--refined",
        action="store_true",
        help="give the orbits as the references and ranging correct them",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.add_argument(
        "--out", type=Path, metavar="OEM", help="write the orbits as a CCSDS ephemeris"
    )
    parser.add_argument(
        "--each",
        action="store_true",
        help="with --out, write a file for each satellite, with its number added to the name",
    )


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if arguments.each and not out:
        raise InputError("--each has no files to write", "Add --out NAME.oem")
    if out:
        check_target(out, OEM_FORMATS, arguments.files)
    loaded = load_case(arguments)
    case, time_ns = loaded.case, arguments.at
    if not case.catalog.orbits and not case.scene.fixed_states:
        raise InputError("The files hold no orbit", "Give element sets or an ephemeris")
    if arguments.refined:
        from geoloc_gui.cli import refined  # the solver is slow to import

        print_problems(loaded.unread, "warning: ")
        found = refined.listing(case, time_ns)
    else:
        found = _listing(case, time_ns, to_write=bool(out))
    warnings = found.warnings
    if out:
        files, doubts = write_ephemerides(
            out, found.stretches, case.ut1, arguments.each, arguments.files
        )
        warnings += doubts
        for path, count in files.items():
            print(printable(f"{path}: {counted(count, 'orbit')} written"), file=sys.stderr)
    if time_ns is not None and case.catalog.orbits and not case.ut1.covers(time_ns):
        warnings.append("UT1 is only extrapolated at that time. Load an IERS finals2000A file.")
    print_problems(warnings, "warning: ")
    if arguments.json:
        warnings = [*map(str, loaded.warnings), *warnings]
        print_json({"satellites": found.satellites, "warnings": warnings})
        return 0
    _print(found.satellites, with_states=time_ns is not None)
    for header, rows in found.tables:
        print()
        print_table(header, rows)
    return 0


def _listing(case: Case, time_ns: int | None, to_write: bool) -> Listing:
    stretches = loaded_stretches(case, time_ns) if to_write else []
    if time_ns is not None:
        return Listing(*_states(case, time_ns), stretches)
    orbits = [*case.scene.fixed_states.values(), *case.catalog.orbits]
    return Listing([described(orbit) for orbit in orbits], [], stretches)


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
        satellites.append(described(orbit, state))
    if stale:
        others = f" and {len(stale) - 1:,} more" if len(stale) > 1 else ""
        warnings.append(
            f"The time is over {_STALE_DAYS} days from the epoch of {stale[0].label}{others}: "
            "such positions may be hundreds of kilometres off, or more."
        )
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
