"""`geoloc survey`: every carrier of a transponder, held against the plan and measured."""

import argparse
from dataclasses import asdict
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
from geoloc_gui.cli.recordings import add_recordings, open_recordings
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.carrier_plan import write_plan
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.measurements.rows import write_rows
from geoloc_gui.formats.text.output import check_target, write_export
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.correlator import fact_text
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.survey import CARRIER_COLUMNS, carrier_cells, survey_summary, warning_texts
from geoloc_gui.workspace.correlating.surveying import (
    Survey,
    as_plan,
    survey_recordings,
    with_survey,
)
from geoloc_gui.workspace.saving.case_files import export_case

_FORMATS = {".csv": "CSV table", ".geoloc": "Case"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, required=False)
    add_recordings(parser, needs_d=False)
    parser.add_argument("--json", action="store_true", help="print the carriers as JSON")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="PATH",
        help="a .csv of the measurements, or without --via-d a carrier plan of all that is on the "
        "air; or a .geoloc, the case with the carriers and measurements added",
    )
    add_semicolons(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        check_target(arguments.out, _FORMATS, inputs=arguments.files)
    loaded = load_case(arguments)
    case = loaded.case
    sources, recordings = open_recordings(arguments, case.scene)
    via_s, via_d = recordings[0], recordings[1] if arguments.via_d else None
    keeps_origins = arguments.out and arguments.out.suffix.lower() == ".geoloc"
    found = survey_recordings(case, via_s, via_d, sources=sources if keeps_origins else ())
    warnings = warning_texts(found)
    if arguments.json:
        notes = [fact_text(each) for each in found.notes]
        carriers = [asdict(each) for each in found.carriers]
        print_json({"carriers": carriers, "notes": notes, "warnings": warnings})
    else:
        _print_for_people(found, case)
    print_problems(warnings, "warning: ")
    if arguments.out:
        written = _write(arguments, case, found, loaded.case_file)
        if not arguments.json:
            print(f"Wrote {written}.")
    return 0


def _print_for_people(found: Survey, case: Case) -> None:
    print(printable(survey_summary(found.carriers, bool(case.plan))))
    for note in found.notes:
        print(printable(fact_text(note)))
    lines = [cells for each in found.carriers for cells in carrier_cells(each)]
    columns = [column for column in zip(CARRIER_COLUMNS, *lines, strict=True) if any(column[1:])]
    if columns:
        header, *lines = zip(*columns, strict=True)
        print_table(header, lines)


def _write(arguments: argparse.Namespace, case: Case, found: Survey, known: CaseFile | None) -> str:
    """Writes `--out`, and says what it holds."""
    path, rows = arguments.out, counted(len(found.rows), "measurement")
    if path.suffix.lower() == ".geoloc":
        export_case(path, with_survey(case, found), known)
        return (
            f"the case, with {counted(len(found.carriers), 'carrier')} and {rows} from this survey"
        )
    if arguments.via_d:
        write_export(path, write_rows(found.rows, arguments.semicolons))
        return rows
    if not (plan := as_plan(case, found)):
        raise InputError("There is no carrier to make a plan of", "Check the recording", str(path))
    write_export(path, write_plan(plan, arguments.semicolons))
    return f"a carrier plan of {counted(len(plan), 'carrier')}"
