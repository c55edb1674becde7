"""`geoloc solve`: one fix per emitter."""

import argparse
from pathlib import Path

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
from geoloc_gui.core.estimation.table import tabulate
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.exports.fix_text import (
    SIMULATED_NOTICE,
    candidates_table,
    corrections_table,
    is_simulated,
    warning_lines,
)
from geoloc_gui.formats.exports.fixes import solution_record
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.workspace.export import CASE, FORMATS, export_fixes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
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


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.out:
        check_target(path, FORMATS)
    # A case file holds all that it was read with, so it may replace itself.
    loaded = load_case(arguments, [path for path in arguments.out if path.suffix.lower() != CASE])
    case = loaded.case
    if not case.rows:
        raise InputError("The files hold no measurements", "Add a table of them, or a case file")
    solution = solve(case.scene, case.rows)
    if not solution.orbits:
        _require_a_whole_row(solution)

    # Files come first, as a reader such as `head` may end the printing early.
    problems = loaded.unread
    for path in arguments.out:
        try:
            export_fixes(path, case, solution, arguments.semicolons)
        except InputError as error:
            problems.append(error.problem)
    if arguments.json:
        print_json(solution_record(solution))
    else:
        _print_for_people(solution)
    print_problems(problems)
    return BAD_INPUT if problems else 0


def _require_a_whole_row(solution: Solution) -> None:
    """What every row lacks, such as its orbit, is bad input rather than a lack of solutions."""
    table, lacks = tabulate(solution.scene, solution.rows)
    if lacks and not table.row.size:
        first = next(iter(lacks.values()))
        cause = f"No row can be used. {printable(first.cause)}"
        raise InputError(cause, first.remedy, printable(first.file), first.line)


def _print_for_people(solution: Solution) -> None:
    if is_simulated(solution):
        print(SIMULATED_NOTICE, end="\n\n")
    if solution.fixes:
        print_table(*candidates_table(solution.fixes))
    else:
        print("The measurements hold no emitter to locate.")
    if solution.corrections:
        print("\nWhat the reference emitters corrected:")
        print_table(*corrections_table(solution.corrections))
    if warnings := [*solution.warnings, *warning_lines(solution.fixes, solution.warnings)]:
        print("\nWarnings:", *map(printable, warnings), sep="\n  ")
