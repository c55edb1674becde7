"""`geoloc solve`: one fix per emitter."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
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
from geoloc_gui.core.estimation.fix import LeftOut, Solution
from geoloc_gui.core.model.tabulation import tabulate
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.fixes import solution_record
from geoloc_gui.formats.exports.incidents import recurrence_record
from geoloc_gui.formats.exports.terminal import summary
from geoloc_gui.formats.text.output import check_target
from geoloc_gui.formats.text.overwrite import check_same_kind, holds_something, is_unedited
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.incident import Recurrence
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.incidents import earlier_text
from geoloc_gui.wording.unusable import located_problem
from geoloc_gui.workspace.incidents import earlier_incidents, list_incidents
from geoloc_gui.workspace.saving.case_files import SharedCase, continues, export_case
from geoloc_gui.workspace.saving.export import CASE, FORMATS, export_findings, findings_of
from geoloc_gui.workspace.solving import solve_case

_FIXES_HEADER = b"candidate,emitter,status,"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, required=False)
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    add(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help=f"also write a file, by its extension: {' '.join(FORMATS)}; may be repeated",
    )
    add_semicolons(parser)
    add(
        "--emitter",
        action="append",
        default=[],
        metavar="NAME",
        help="show and write only this emitter; may be repeated",
    )
    add(
        "--check-references",
        action="store_true",
        help="locate each reference as if it were unknown, and show its miss",
    )
    add(
        "--incidents",
        type=Path,
        metavar="FOLDER",
        help="the earlier cases to compare each fix with; by default those beside this case's file",
    )
    add(
        "--watch",
        nargs="?",
        const="",
        metavar="FOLDER",
        help="follow this folder, or those among the files, and solve again as it changes; with "
        "a carrier plan, pairs of recordings are surveyed too",
    )
    add(
        "--on-stranger",
        metavar="COMMAND",
        help="with --watch, run this for each new stranger, with JSON on its standard input",
    )


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.out:
        check_target(path, FORMATS, arguments.files)
        check_same_kind(path, _FIXES_HEADER)
    if arguments.incidents and not os.path.isdir(arguments.incidents):  # noqa: PTH112
        raise InputError("There is no such folder", "Name one of cases", str(arguments.incidents))
    if arguments.watch is not None:
        return _watch(arguments)
    if arguments.on_stranger:
        raise InputError("--on-stranger belongs to a watch", "Add --watch FOLDER")
    if not arguments.files:
        raise InputError("No FILE is given", "Name orbits, a setup and measurements, or a case")
    loaded = load_case(arguments)
    solution = _solve(loaded.case)
    findings = _findings(arguments, loaded.case, solution, loaded.warnings)
    problems = list(loaded.unread)
    # Files come first, as a reader such as `head` may end the printing early.
    for path in _cases(arguments.out):
        try:
            export_case(path, loaded.case, loaded.case_file, solution)
        except InputError as error:
            problems.append(error.problem)
    problems += _export(arguments, findings)
    _print(arguments, findings)
    print_problems(problems)
    return BAD_INPUT if problems else 0


def _watch(arguments: argparse.Namespace) -> int:
    from geoloc_gui.cli.watch import Follower
    from geoloc_gui.workspace.watching.folder import Watch

    named = [Path(name) for name in (arguments.watch, *arguments.files) if name]
    folders = [path for path in named if os.path.isdir(path)]  # noqa: PTH112, as for any name
    if not folders:
        raise InputError("There is no folder to watch", "Name one that exists", arguments.watch)
    files = [path for path in named if path not in folders]
    given = _cases(files)
    # The case that an earlier watch wrote has the rows of files that have gone since.
    for written in list(filter(holds_something, _cases(arguments.out)))[:1]:
        if all(continues(written, path) for path in given):
            files = [written, *(path for path in files if path not in given)]
    arguments.files = files
    loaded = load_case(arguments)
    print_problems(loaded.unread)
    edited = bool(given) or any(not is_unedited(path) for path in _cases(files))
    watches = [Watch(folder, arguments.out, edited) for folder in folders]
    kept = [SharedCase(path, loaded.case, loaded.case_file) for path in _cases(arguments.out)]
    show = partial(_show_update, arguments)
    Follower(watches, kept, arguments.on_stranger, _solve, show).follow(loaded.case)
    return 0


def _show_update(arguments: argparse.Namespace, case: Case, solution: Solution) -> None:
    if len(solution.rows) < len(case.rows):
        warning = (
            f"The watch solves with {len(solution.rows):,} of the {len(case.rows):,} measurements, "
            "mostly the latest day's. Solve its case file to use them all."
        )
        solution = replace(solution, warnings=(*solution.warnings, warning))
        print_problems([warning], "warning: ")
    findings = _findings(arguments, replace(case, rows=solution.rows), solution)
    print_problems(_export(arguments, findings))
    if not arguments.json:
        last_ns = max((row.time_ns for row in case.rows if row.time_ns), default=None)
        until = f", until {format_utc(last_ns, 0)}" if last_ns else ""
        print(f"\nWith {counted(len(solution.rows), 'measurement')}{until}")
    _print(arguments, findings)


def _cases(paths: Sequence[Path | str]) -> list[Path]:
    return [path for path in map(Path, paths) if path.suffix.lower() == CASE]


def _solve(case: Case) -> Solution:
    if not case.rows:
        raise InputError("The files hold no measurements", "Add a table of them, or a case file")
    solution = solve_case(case)
    if not solution.orbits:
        _require_a_whole_row(solution)
    return solution


def _findings(
    arguments: argparse.Namespace, case: Case, solution: Solution, loading: Sequence[Problem] = ()
) -> Findings:
    return findings_of(case, solution, arguments.emitter, arguments.check_references, loading)


def _export(arguments: argparse.Namespace, findings: Findings) -> list[Problem]:
    """Writes every file but the cases, and returns why any could not be written."""
    problems = []
    for path in arguments.out:
        try:
            if path.suffix.lower() != CASE:
                export_findings(path, findings, arguments.semicolons)
        except InputError as error:
            problems.append(error.problem)
    return problems


def _print(arguments: argparse.Namespace, findings: Findings) -> None:
    watching, earlier = arguments.watch is not None, _earlier(arguments, findings)
    if arguments.json:
        record = solution_record(findings)
        for fix in record["fixes"]:
            fix["earlier_incidents"] = list(map(recurrence_record, earlier.get(fix["emitter"], [])))
        print_json(record, one_line=watching)
        return
    for part in summary(findings, with_evidence=not watching):
        if isinstance(part, str):
            print(printable(part))
        else:
            print_table(*part)
    for emitter, recurrences in earlier.items():
        print(printable(f"{emitter}: {earlier_text(recurrences)} ({recurrences[0].incident.path})"))


def _earlier(arguments: argparse.Namespace, findings: Findings) -> dict[str, list[Recurrence]]:
    own = _cases([*arguments.out, *arguments.files])
    if not (folder := arguments.incidents or (own and own[0].parent)):
        return {}
    incidents = list_incidents(folder, quick=not arguments.incidents).incidents
    return earlier_incidents(findings.case, findings.solution, incidents, own)


def _require_a_whole_row(solution: Solution) -> None:
    """What every row lacks, such as its orbit, is bad input rather than a lack of solutions."""
    table, lacks = tabulate(solution.scene, solution.rows)
    if lacks and not table.row.size:
        index, why = next(iter(lacks.items()))
        first = located_problem(LeftOut.of(solution.rows, index, why))
        cause = f"No measurement can be used. {printable(first.cause)}"
        raise InputError(cause, first.remedy, printable(first.file), first.line)
