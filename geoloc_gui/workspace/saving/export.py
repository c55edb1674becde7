"""Writes a solution in the format that a file's extension names."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation import blind_check
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.exports.figures import require_drawing
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.fixes import fixes_csv, table_records
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.formats.text.output import check_target, write_export
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.version import __version__
from geoloc_gui.wording.calibration import manoeuvre_text
from geoloc_gui.wording.fixes import SIMULATED_NOTICE, is_simulated, marked
from geoloc_gui.wording.grammar import first_few, quoted
from geoloc_gui.wording.notices import sentences
from geoloc_gui.workspace.remembered.own_details import with_own_details
from geoloc_gui.workspace.saving.case_files import export_case
from geoloc_gui.workspace.shipped.atlas import ATLAS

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
_MOST_NAMED = 10


def findings_of(
    case: Case,
    solution: Solution,
    emitters: Collection[str] = (),
    check_references: bool = False,
    loading: Sequence[Problem] = (),
    progress: Progress = unwatched,
) -> Findings:
    """Keeps the fixes of the `emitters`, or all if none is named. `loading` are its warnings."""
    located = [fix.emitter for fix in solution.fixes]
    for name in emitters:
        if name not in located:
            known = any(row.emitter == name and row.reference for row in case.rows)
            raise InputError(
                f"{quoted(name)} is a reference, which gets no fix"
                if known
                else f"There is no emitter {quoted(name)}",
                f"Name one of {first_few(located, _MOST_NAMED)}" if located else "",
            )
    checks = blind_check.check_references(solution, progress) if check_references else None
    if emitters:
        solution = replace(
            solution, fixes=tuple(f for f in solution.fixes if f.emitter in emitters)
        )
    return Findings(ATLAS, case, solution, bool(emitters), checks, tuple(loading))


def fix_records(case: Case, solution: Solution) -> list[dict[str, Any]]:
    """Returns the lines of the fixes CSV."""
    return table_records(findings_of(case, solution))


def export_fixes(
    path: Path | str,
    case: Case,
    solution: Solution,
    semicolons: bool = False,
    progress: Progress = unwatched,
) -> None:
    """Writes every fix, as `export_findings` does."""
    export_findings(Path(path), findings_of(case, solution), semicolons, progress)


def export_findings(
    path: Path, findings: Findings, semicolons: bool = False, progress: Progress = unwatched
) -> None:
    """Writes the whole file or nothing. `semicolons` is for CSV, and brings decimal commas.

    A case file always holds the whole case, whichever emitters are shown.
    """
    check_target(path, FORMATS)
    match path.suffix.lower():
        case ".geoloc":
            export_case(path, findings.case, solution=None if findings.named else findings.solution)
        case ".csv":
            write_export(path, fixes_csv(findings, semicolons, progress))
        case ".pdf":
            write_export(path, _report(findings, progress))
        case extension:
            write_export(path, _map(extension, findings, progress))


def _details(solution: Solution, fixes: Sequence[Fix], progress: Progress) -> list[FixDetail]:
    return [
        explain(solution, fix, part_of(progress, number / len(fixes), (number + 1) / len(fixes)))
        for number, fix in enumerate(fixes)
    ]


def _map(extension: str, findings: Findings, progress: Progress) -> bytes:
    from geoloc_gui.formats.exports import geojson, kml, places

    solution = findings.solution
    first, rest = solution.fixes[:MOST_WITH_LINES], solution.fixes[MOST_WITH_LINES:]
    curved = [
        fix
        for fix in rest
        if not fix.line_only and any(c.curved or c.speed_m_s for c in fix.candidates)
    ]
    details = _details(solution, [*first, *curved], part_of(progress, 0.0, 0.8))
    features = places.solution_features(findings, details, part_of(progress, 0.8, 1.0))

    simulated = is_simulated(solution)
    notes = [SIMULATED_NOTICE] if simulated else []
    notes += [f"Written by geoloc {__version__}.", *map(in_labels, sentences(solution, []))]
    notes += [f"Manoeuvre of {manoeuvre_text(each)}" for each in solution.manoeuvres]
    if len(details) < len(solution.fixes):
        notes.append(
            f"Lines of position are given for the first {MOST_WITH_LINES} emitters, and for those "
            "with a curved area or a track."
        )
    name, description = (
        marked(findings.case.title or "Fixes", simulated),
        "\n".join(map(printable, notes)),
    )
    if extension == ".geojson":
        return geojson.geojson_bytes(name, features, description)
    write = kml.kml_bytes if extension == ".kml" else kml.kmz_bytes
    return write(name, places.in_folders(solution, features), description)


def _report(findings: Findings, progress: Progress) -> bytes:
    """A report always has the blind check, as its reader cannot run one."""
    require_drawing()
    from geoloc_gui.formats.exports.report import content, pages

    solution, checks = findings.solution, findings.checks
    if checks is None:
        checks = blind_check.check_references(solution, part_of(progress, 0.0, 0.3))
    findings = replace(findings, case=with_own_details(findings.case), checks=checks)
    reported = content.reported_fixes(findings)[:MOST_WITH_PAGES]
    details = _details(solution, reported, part_of(progress, 0.3, 0.5))
    return pages.pdf_bytes(content.compose(findings, details), part_of(progress, 0.5, 1.0))
