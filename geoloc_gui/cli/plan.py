"""`geoloc plan`: when and through which satellite to measure, and what would improve a fix."""

import argparse
import json
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.cli.map import add_campaign, eastwards_deg, schedule_of
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.advice import Advice, Search, advise
from geoloc_gui.core.prediction.partners import PartnerFilter
from geoloc_gui.core.prediction.plan import MAX_HOURS, Plan, plan
from geoloc_gui.core.prediction.proposal import Proposal
from geoloc_gui.core.prediction.target import monitoring_region
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.plan import (
    COLUMNS,
    FORMATS,
    REMEDY_COLUMNS,
    remedy_records,
    window_records,
    write_advice,
    write_plan,
)
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import parse_place, parse_quantity, parse_time
from geoloc_gui.wording.advice import (
    action,
    error_text,
    instructions,
    next_step,
    plan_summary,
    repetition,
    spans_text,
)
from geoloc_gui.wording.grammar import counted, quoted
from geoloc_gui.wording.link import reason, tuning
from geoloc_gui.workspace.solving import solve_case

_MOST_PARTNERS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add(
        "--target",
        type=typed(parse_place),
        metavar="LAT,LON",
        help="a place, as --target=-33.9,18.4 with the equals sign; else a case's own, or else "
        "the monitoring region",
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
        help="UTC (default: a case's clock, or now; with --advise, the last measurement)",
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
        check_target(arguments.out, FORMATS, inputs=arguments.files)
    case = load_case(arguments).case
    if arguments.advise or arguments.emitter:
        return _advise(arguments, case)
    start_ns = next(t for t in (arguments.start, case.clock_ns, time.time_ns()) if t is not None)
    found = plan(
        case.scene,
        arguments.target or case.target or monitoring_region(case.scene),
        start_ns,
        arguments.hours,
        _partners(arguments),
        schedule=schedule_of(arguments, case),
    )
    if arguments.out:
        write_plan(arguments.out, found, arguments.semicolons)
    if arguments.json:
        _print_records("windows", COLUMNS, window_records(found))
        print_problems([plan_summary(found)])
        return 0
    if best := found.best:
        _print_answer(found.proposal(best))
        _print_windows(found)
    print(printable(plan_summary(found)))
    return 0


def _partners(arguments: argparse.Namespace) -> PartnerFilter | None:
    orbit_class = OrbitClass(arguments.partner_class) if arguments.partner_class else None
    wanted = PartnerFilter(arguments.partner_name, orbit_class, arguments.partner_lon)
    if within_deg := arguments.neighbours:
        orbit_class = orbit_class or OrbitClass.GEOSYNCHRONOUS
        return replace(wanted, orbit_class=orbit_class, within_deg=within_deg)
    return wanted if arguments.any_partner or wanted != PartnerFilter() else None


def _advise(arguments: argparse.Namespace, case: Case) -> int:
    if arguments.target:
        raise InputError("Advice is for a fix, not for a place", "Leave out --target")
    schedule, solution = schedule_of(arguments, case), solve_case(case)
    fixes = [each for each in solution.fixes if arguments.emitter in (None, each.emitter)]
    if not fixes:
        whom = quoted(arguments.emitter) if arguments.emitter else "an unknown emitter"
        raise InputError(f"No measurement is of {whom}", "Check the files and the name")
    search = Search(
        arguments.start,
        arguments.hours,
        _partners(arguments),
        schedule if arguments.rows else None,
        arguments.try_reference,
    )
    advice = []
    for fix in fixes:
        try:
            advice.append(advise(solution, fix, search=search))
        except InputError as error:
            if fix.candidates:
                raise
            print_problems([error.problem], "warning: ")
    if arguments.out:
        write_advice(arguments.out, advice, arguments.semicolons)
    if arguments.json:
        _print_records("remedies", REMEDY_COLUMNS, remedy_records(advice))
        print_problems([f"{each.emitter}: {next_step(each)}" for each in advice])
    else:
        for each in advice:
            _print_advice(each)
    return 0


def _print_records(key: str, columns: Sequence[str], records: Iterable[Sequence[object]]) -> None:
    """Prints JSON a record at a time, as a catalogue has some 100,000 windows a day."""
    print(f'{{"{key}": [', end="")
    for number, record in enumerate(records):
        line = json.dumps(dict(zip(columns, record, strict=True)), allow_nan=False)
        print(",\n " if number else "\n ", line, end="")
    print("\n]}")


def _print_answer(proposal: Proposal) -> None:
    for label, text in instructions(proposal):
        print(f"{label:<11}{printable(text)}")
    print()


def _print_advice(advice: Advice) -> None:
    now = f"{counted(len(advice.candidates), 'candidate')} and {quantity(advice.rms_m, 'm', 2)}"
    print(printable(f"{advice.emitter} has {now}. {next_step(advice)}"))
    if advice.best:
        _print_answer(advice.best)
    print_table(
        ["RMS left", "Candidates", "From", "How often", "Remedy"],
        (
            [
                *(quantity(each.rms_m, "m", 2), each.candidates),
                *(format_utc(each.time_ns) if each.time_ns else "", repetition(each), action(each)),
            ]
            for each in advice.proposals
        ),
    )
    print()


def _print_windows(found: Plan) -> None:
    shown = found.ranking[:_MOST_PARTNERS_SHOWN] if found.ranked else found.windows
    is_place, known = isinstance(found.target, Site), found.coverage
    whole = all((w.start_ns, w.end_ns) == (found.start_ns, found.end_ns) for w in shown)
    cut = [] if whole and found.ranked else shown
    columns = {
        "D": [found.partner(each).label for each in shown],
        "Start": [format_utc(each.start_ns) for each in cut],
        "End": [format_utc(each.end_ns) for each in cut],
        "Best instant": [format_utc(each.best_ns) for each in shown],
        "RMS error" if is_place else "Median RMS": [error_text(w.best_rms_m, 3) for w in shown],
        "Region working": [] if is_place else [f"{each.working_share:.0%}" for each in shown],
        "Working": [spans_text(each.working) for each in shown],
        "From S": [f"{each.separation_deg:.1f}°" for each in shown],
        "FDOA of use": [] if found.ranked else [spans_text(each.useful_fdoa) for each in shown],
    }
    if found.ranked and any(each.link or known[each.partner].carries is not None for each in shown):
        columns["Tune"] = [tuning(known[each.partner]) for each in shown]
        columns["Record"] = [f"{each.link.record_s:.0f} s" if each.link else "" for each in shown]
        columns["Why"] = [reason(known[each.partner], each.link) for each in shown]
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    print_table(list(columns), zip(*columns.values(), strict=True))
    if len(shown) < len(found.windows):
        print("Only the best satellites' best windows are shown; --json and --out give all.")


def _separation_deg(text: str) -> float:
    if not 0 < (within_deg := parse_quantity(text, "°")) <= 180:
        raise InputError(f"{quoted(text)} is no separation", "Give from above 0 to 180 degrees")
    return within_deg


def _longitudes(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(f"{quoted(text)} is not WEST:EAST", "Write it like -10:40")
    return eastwards_deg(*text.split(":"))
