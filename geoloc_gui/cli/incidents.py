"""`geoloc incidents`: the case files under a folder."""

import argparse
from pathlib import Path

from geoloc_gui.case import State
from geoloc_gui.cli.common import add_semicolons, print_json, print_problems, print_table, typed
from geoloc_gui.formats.exports.incidents import incident_record, incidents_csv
from geoloc_gui.formats.text.output import check_target, write_export
from geoloc_gui.formats.text.values import parse_place
from geoloc_gui.wording.incidents import INCIDENT_COLUMNS, incident_cells
from geoloc_gui.workspace.incidents import list_incidents, matching, near


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="its subfolders are searched too")
    add("--near", type=typed(parse_place), metavar="LAT,LON", help="with a fix that admits this")
    add("--find", default="", metavar="WORDS", help="with these in the title, notes or any name")
    add("--state", choices=[each.value for each in State], help="in this state")
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--out", type=Path, metavar="CSV", help="also write a table, a line for each candidate")
    add_semicolons(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        check_target(arguments.out, {".csv": "CSV table"})
    everything, problems = list_incidents(arguments.folder)
    print_problems(problems, "warning: ")
    incidents = matching(everything, arguments.find)
    if arguments.state:
        incidents = [each for each in incidents if each.state == arguments.state]
    if arguments.near:
        incidents = near(incidents, arguments.near)
    if arguments.out:
        write_export(arguments.out, incidents_csv(incidents, arguments.semicolons))
    if arguments.json:
        records = [incident_record(each) for each in incidents]
        print_json({"incidents": records, "warnings": list(map(str, problems))})
    elif incidents:
        lines = ([*incident_cells(each), each.path] for each in incidents)
        print_table([*INCIDENT_COLUMNS, "File"], lines)
    else:
        print("No incident matches." if everything else "The folder holds no case files.")
    return 0
