"""`geoloc plan`: when and through which satellite to measure, and what would improve a fix."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from geoloc_gui.case import Case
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
from geoloc_gui.cli.map import add_campaign, eastwards_deg, schedule_of
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.planning import GEOMETRY_ONLY, MAX_HOURS, PartnerFilter, plan
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.plan import (
    COLUMNS,
    FORMATS,
    REMEDY_COLUMNS,
    remedy_records,
    useful_text,
    window_records,
    write_advice,
    write_plan,
)
from geoloc_gui.formats.text.decoding import quoted
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import parse_quantity, parse_time

if TYPE_CHECKING:
    from geoloc_gui.core.prediction.advice import Advice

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
    add(
        "--advise",
        action="store_true",
        help="solve, and rank every remedy for each fix by the error it would leave",
    )
    add("--emitter", metavar="NAME", help="advise on this one alone; implies --advise")
    add(
        "--start",
        type=typed(parse_time),
        metavar="TIME",
        help="UTC (default: now; with --advise, the emitter's last measurement)",
    )
    add(
        "--hours",
        type=typed(lambda text: parse_quantity(text, "")),
        default=24.0,
        metavar="H",
        help=f"how far to look, up to {MAX_HOURS} (default 24)",
    )
    add("--json", action="store_true", help="print every window, or remedy, as JSON")
    add("--out", type=Path, metavar="CSV", help="write them to a .csv file")
    add_semicolons(parser)
    add_campaign(parser)
    about = "Each filter implies --any-partner."
    add = parser.add_argument_group("adjacent satellites", about).add_argument
    add("--any-partner", action="store_true", help="try every loaded satellite as D, best first")
    add("--partner-name", default="", metavar="TEXT", help="a part of the name, or the number")
    add("--partner-class", type=str.upper, choices=[each.value for each in OrbitClass])
    add(
        "--partner-lon",
        type=typed(_longitudes),
        metavar="WEST:EAST",
        help="the longitudes under D at a window's best instant",
    )
    add(
        "--neighbours",
        type=typed(_separation_deg),
        metavar="DEGREES",
        help="only geosynchronous satellites within so many degrees of longitude of S",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        check_target(arguments.out, FORMATS)
    case = load_case(arguments, filter(None, [arguments.out])).case
    if arguments.advise or arguments.emitter:
        return _advise(arguments, case)
    found = plan(
        case.scene,
        arguments.target or monitoring_region(case.scene),
        time.time_ns() if arguments.start is None else arguments.start,
        arguments.hours,
        _partners(arguments),
        schedule=schedule_of(arguments, case),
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


def _partners(arguments: argparse.Namespace) -> PartnerFilter | None:
    orbit_class = OrbitClass(arguments.partner_class) if arguments.partner_class else None
    wanted = PartnerFilter(arguments.partner_name, orbit_class, arguments.partner_lon)
    if within_deg := arguments.neighbours:
        orbit_class = orbit_class or OrbitClass.GEOSYNCHRONOUS
        return replace(wanted, orbit_class=orbit_class, within_deg=within_deg)
    return wanted if arguments.any_partner or wanted != PartnerFilter() else None


def _advise(arguments: argparse.Namespace, case: Case) -> int:
    from geoloc_gui.core.estimation.solve import solve
    from geoloc_gui.core.prediction.advice import advise

    if arguments.target:
        raise InputError("Advice is for a fix, not for a place", "Leave out --target")
    schedule, solution = schedule_of(arguments, case), solve(case.scene, case.rows)
    fixes = [each for each in solution.fixes if arguments.emitter in (None, each.emitter)]
    if not fixes:
        whom = quoted(arguments.emitter) if arguments.emitter else "an unknown emitter"
        raise InputError(f"No measurement is of {whom}", "Check the files and the name")
    asked = arguments.start, arguments.hours, _partners(arguments)
    runs = schedule if arguments.rows else None
    advice = []
    for fix in fixes:
        try:
            advice.append(
                advise(solution, fix, *asked, schedule=runs, tried=arguments.try_reference)
            )
        except InputError as error:
            if fix.candidates:
                raise
            print_problems([error.problem], "warning: ")
    if arguments.out:
        write_advice(arguments.out, advice, arguments.semicolons)
    if arguments.json:
        records = (record for each in advice for record in remedy_records(each))
        print_json({"remedies": [dict(zip(REMEDY_COLUMNS, r, strict=True)) for r in records]})
        print_problems([each.summary for each in advice])
    else:
        for each in advice:
            _print_advice(each)
    return 0


def _print_advice(advice: "Advice") -> None:
    from geoloc_gui.core.prediction.advice import action, repetition

    print(printable(advice.summary))
    print_table(
        ["RMS left", "Candidates", "From", "How often", "Remedy"],
        (
            [
                *(quantity(each.rms_m, "m", 2), each.candidates),
                *(format_utc(each.time_ns) if each.time_ns else "", repetition(each), action(each)),
            ]
            for each in advice.remedies
        ),
    )
    print()


def _print_windows(found: Plan) -> None:
    windows = found.ranking if found.ranked else found.windows
    shown = windows[:_MOST_PARTNERS_SHOWN] if found.ranked else windows
    if not len(shown):
        return
    is_place = isinstance(found.target, Site)
    last = ["RMS error", "Working"] if is_place else ["Median RMS", "Region working"]
    print_table(
        [
            "D",
            "Start",
            "End",
            "Best instant",
            *last,
            "From S",
            *["FDOA of use"] * bool(found.useful),
        ],
        (
            [
                found.partner(window).label,
                *(format_utc(window[name]) for name in ("start_ns", "end_ns", "best_ns")),
                quantity(window["best_rms_m"], "m"),
                ("yes" if window["working_share"] else "no")
                if is_place
                else f"{window['working_share']:.0%}",
                f"{window['separation_deg']:.1f}°",
                *[useful_text(found.useful.get(int(window["partner"])))] * bool(found.useful),
            ]
            for window in shown
        ),
    )
    if found.ranked:
        print(f"The best window of the best {len(shown)} satellites; --json and --out give all.")


def _separation_deg(text: str) -> float:
    if not 0 < (within_deg := parse_quantity(text, "°")) <= 180:
        raise InputError(f"{quoted(text)} is no separation", "Give from above 0 to 180 degrees")
    return within_deg


def _longitudes(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(f"{quoted(text)} is not WEST:EAST", "Write it like -10:40")
    return eastwards_deg(*text.split(":"))
