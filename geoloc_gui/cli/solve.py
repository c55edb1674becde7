"""`geoloc solve`: one fix per emitter."""

import argparse
import os
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    print_json,
    print_problems,
    print_table,
)
from geoloc_gui.cli.main import BAD_INPUT
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.tabulation import tabulate
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.workspace.export import CASE, FORMATS, export_fixes, for_people, for_programs
from geoloc_gui.workspace.merge import Loaded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, required=False)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help=f"also write a file, by its extension: {' '.join(FORMATS)}; may be repeated",
    )
    add_semicolons(parser)
    parser.add_argument(
        "--watch",
        nargs="?",
        const="",
        metavar="FOLDER",
        help="follow this folder, or those among the files, and solve again as it changes",
    )


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.out:
        check_target(path, FORMATS)
    if arguments.watch is not None:
        return _watch(arguments)
    if not arguments.files:
        raise InputError("No FILE is given", "Name orbits, a setup and measurements, or a case")
    loaded = _load(arguments)
    problems = [*loaded.unread, *_solve(loaded.case, arguments)]
    print_problems(problems)
    return BAD_INPUT if problems else 0


def _load(arguments: argparse.Namespace) -> Loaded:
    # A case file holds all that it was read with, so it may replace itself.
    return load_case(arguments, [path for path in arguments.out if path.suffix.lower() != CASE])


def _watch(arguments: argparse.Namespace) -> int:
    from geoloc_gui.cli.watch import follow

    named = [Path(name) for name in (arguments.watch, *arguments.files) if name]
    folders = [path for path in named if os.path.isdir(path)]  # noqa: PTH112, as for any name
    if not folders:
        raise InputError("There is no folder to watch", "Name one that exists", arguments.watch)
    arguments.files = [path for path in named if path not in folders]
    edited = any(path.suffix.lower() == CASE for path in arguments.files)
    if not edited:  # the case that an earlier watch wrote has the rows of files gone since
        arguments.files += [p for p in arguments.out if p.suffix.lower() == CASE and p.exists()][:1]
    loaded = _load(arguments)
    print_problems(loaded.unread)

    def show(case: Case) -> None:
        print_problems(_solve(case, arguments))

    follow(folders, loaded.case, arguments.out, edited, show)
    return 0


def _solve(case: Case, arguments: argparse.Namespace) -> list[Problem]:
    """Prints the fixes and writes the files. Returns why any could not be written."""
    if not case.rows:
        raise InputError("The files hold no measurements", "Add a table of them, or a case file")
    solution = solve(case.scene, case.rows)
    if not solution.orbits:
        _require_a_whole_row(solution)

    # Files come first, as a reader such as `head` may end the printing early.
    problems = []
    for path in arguments.out:
        try:
            export_fixes(path, case, solution, arguments.semicolons)
        except InputError as error:
            problems.append(error.problem)
    watching = arguments.watch is not None
    if arguments.json:
        print_json(for_programs(solution), one_line=watching)
        return problems
    if watching:
        last_ns = max((row.time_ns for row in case.rows if row.time_ns), default=None)
        until = f", until {format_utc(last_ns, 0)}" if last_ns else ""
        print(f"\nWith {counted(len(case.rows), 'measurement')}{until}")
    for part in for_people(solution, with_evidence=not watching):
        if isinstance(part, str):
            print(printable(part))
        else:
            print_table(*part)
    return problems


def _require_a_whole_row(solution: Solution) -> None:
    """What every row lacks, such as its orbit, is bad input rather than a lack of solutions."""
    table, lacks = tabulate(solution.scene, solution.rows)
    if lacks and not table.row.size:
        first = next(iter(lacks.values()))
        cause = f"No measurement can be used. {printable(first.cause)}"
        raise InputError(cause, first.remedy, printable(first.file), first.line)
