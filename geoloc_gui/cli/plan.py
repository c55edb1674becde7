"""`geoloc plan`: when a target can be measured, and through which partner."""

import argparse
import time
from pathlib import Path

from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    parse_place,
    print_json,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.cli.map import eastwards_deg
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.planning import GEOMETRY_ONLY, MAX_HOURS, PartnerFilter, Plan, plan
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.plan import COLUMNS, FORMATS, window_records, write_plan
from geoloc_gui.formats.text.decoding import quoted
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import parse_quantity, parse_time

_MOST_PARTNERS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add(
        "--target",
        type=typed(parse_place),
        metavar="LAT,LON",
        help="a place, as --target=-33.9,18.4 with the equals sign; else the monitoring region",
    )
    add("--start", type=typed(parse_time), metavar="TIME", help="UTC (default: now)")
    add(
        "--hours",
        type=typed(lambda text: parse_quantity(text, "")),
        default=24.0,
        metavar="H",
        help=f"how far to look, up to {MAX_HOURS} (default 24)",
    )
    add("--json", action="store_true", help="print every window as JSON")
    add("--out", type=Path, metavar="CSV", help="write every window to a .csv file")
    add_semicolons(parser)
    add = parser.add_argument_group("partners", "Each filter implies --any-partner.").add_argument
    add("--any-partner", action="store_true", help="try every loaded satellite as D, best first")
    add("--partner-name", default="", metavar="TEXT", help="a part of the name, or the number")
    add("--partner-class", type=str.upper, choices=[each.value for each in OrbitClass])
    add(
        "--partner-lon",
        type=typed(_longitudes),
        metavar="WEST:EAST",
        help="the longitudes under the partner at a window's best instant",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        check_target(arguments.out, FORMATS)
    scene = load_case(arguments, filter(None, [arguments.out])).case.scene
    orbit_class = OrbitClass(arguments.partner_class) if arguments.partner_class else None
    wanted = PartnerFilter(arguments.partner_name, orbit_class, arguments.partner_lon)
    found = plan(
        scene,
        arguments.target or monitoring_region(scene),
        time.time_ns() if arguments.start is None else arguments.start,
        arguments.hours,
        wanted if arguments.any_partner or wanted != PartnerFilter() else None,
    )
    if arguments.out:
        write_plan(arguments.out, found, arguments.semicolons)
    notes = [found.summary, *[GEOMETRY_ONLY] * found.ranked]
    if arguments.json:
        print_json({"windows": [dict(zip(COLUMNS, r, strict=True)) for r in window_records(found)]})
        print_problems(notes)
    else:
        _print_windows(found)
        print(printable(" ".join(notes)))
    return 0


def _print_windows(found: Plan) -> None:
    windows = found.ranking if found.ranked else found.windows
    shown = windows[:_MOST_PARTNERS_SHOWN] if found.ranked else windows
    if not len(shown):
        return
    is_place = isinstance(found.target, Site)
    last = ["RMS error", "Working"] if is_place else ["Median RMS", "Region working"]
    print_table(
        ["D", "Start", "End", "Best instant", *last],
        (
            [
                found.partner(window).label,
                *(format_utc(window[name]) for name in ("start_ns", "end_ns", "best_ns")),
                quantity(window["best_rms_m"], "m"),
                ("yes" if window["working_share"] else "no")
                if is_place
                else f"{window['working_share']:.0%}",
            ]
            for window in shown
        ),
    )
    if found.ranked:
        print(f"The best window of the best {len(shown)} partners; --json and --out give all.")


def _longitudes(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(f"{quoted(text)} is not WEST:EAST", "Write it like -10:40")
    return eastwards_deg(*text.split(":"))
