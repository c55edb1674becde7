"""Writes a solution in the format that a file's extension names."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.exports.fixes import fixes_csv, solution_record
from geoloc_gui.formats.exports.notices import in_labels, sentences
from geoloc_gui.formats.exports.terminal import summary
from geoloc_gui.formats.text.output import check_target, write_atomic
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.version import __version__
from geoloc_gui.wording.calibration import manoeuvre_text
from geoloc_gui.wording.fixes import SIMULATED_NOTICE, Table, is_simulated, marked
from geoloc_gui.workspace.atlas import ATLAS
from geoloc_gui.workspace.locks import save_case_locked

CASE = ".geoloc"
FORMATS = {
    ".csv": "CSV table",
    ".kml": "KML map",
    ".kmz": "KMZ map",
    ".geojson": "GeoJSON map",
    ".pdf": "PDF report",
    CASE: "Case file",
}

# Every fix is always listed; past these, nobody reads each one's lines or pages.
MOST_WITH_LINES = 100
MOST_WITH_PAGES = 25


def for_people(solution: Solution, with_evidence: bool = True) -> Iterator[str | Table]:
    return summary(ATLAS, solution, with_evidence)


def for_programs(solution: Solution) -> dict[str, Any]:
    return solution_record(ATLAS, solution)


def export_fixes(
    path: Path | str,
    case: Case,
    solution: Solution,
    semicolons: bool = False,
    progress: Progress = unwatched,
) -> None:
    """Writes the whole file or nothing. `semicolons` is for CSV, and brings decimal commas."""
    path = Path(path)
    check_target(path, FORMATS)
    match path.suffix.lower():
        case ".geoloc":
            save_case_locked(path, case)
        case ".csv":
            write_atomic(path, fixes_csv(ATLAS, solution, semicolons))
        case ".pdf":
            write_atomic(path, _report(case, solution, progress))
        case extension:
            write_atomic(path, _map(extension, solution, progress))


def _details(solution: Solution, fixes: Sequence[Fix], progress: Progress) -> list[FixDetail]:
    return [
        explain(solution, fix, part_of(progress, number / len(fixes), (number + 1) / len(fixes)))
        for number, fix in enumerate(fixes)
    ]


def _map(extension: str, solution: Solution, progress: Progress) -> bytes:
    from geoloc_gui.formats.exports import geojson, kml, places

    first, rest = solution.fixes[:MOST_WITH_LINES], solution.fixes[MOST_WITH_LINES:]
    curved = [fix for fix in rest if not fix.line_only and any(c.curved for c in fix.candidates)]
    details = _details(solution, [*first, *curved], part_of(progress, 0.0, 0.8))
    features = places.solution_features(ATLAS, solution, details, part_of(progress, 0.8, 1.0))

    simulated = is_simulated(solution)
    notes = [SIMULATED_NOTICE] if simulated else []
    notes += [f"Written by geoloc {__version__}.", *map(in_labels, sentences(solution, []))]
    notes += [f"Manoeuvre of {manoeuvre_text(each)}" for each in solution.manoeuvres]
    if len(details) < len(solution.fixes):
        notes.append(
            f"Lines of position are given for the first {MOST_WITH_LINES} emitters, and for those "
            "with a curved area."
        )
    name, description = marked("Fixes", simulated), "\n".join(map(printable, notes))
    if extension == ".geojson":
        return geojson.geojson_bytes(name, features, description)
    write = kml.kml_bytes if extension == ".kml" else kml.kmz_bytes
    return write(name, places.in_folders(solution, features), description)


def _report(case: Case, solution: Solution, progress: Progress) -> bytes:
    from geoloc_gui.formats.exports.report import report_bytes

    details = _details(solution, solution.fixes[:MOST_WITH_PAGES], part_of(progress, 0.0, 0.3))
    return report_bytes(ATLAS, case, solution, details, part_of(progress, 0.3, 1.0))
