"""`geoloc solve` for Python programs."""

import os
from dataclasses import dataclass, field

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Candidate as Candidate
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.estimation.solve import solve as solve_rows
from geoloc_gui.core.problems import InputError
from geoloc_gui.workspace.load import load_files


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` found. `warnings` are those of loading, and those that belong to no one fix."""

    fixes: tuple[Fix, ...]
    warnings: tuple[str, ...]
    _case: Case = field(repr=False)
    _solution: Solution = field(repr=False)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes `.csv`, `.kml`, `.kmz`, `.geojson`, `.pdf` or `.geoloc`, by the extension."""
        from geoloc_gui.workspace.export import export_fixes

        export_fixes(os.fspath(path), self._case, self._solution)


def solve(*files: str | os.PathLike[str]) -> Result:
    """One fix per emitter, from orbits, a setup and measurements, or a case, in any order.

    A folder stands for the files in it. A file or a cell that cannot be read is an `InputError`.
    """
    loaded = load_files(files, full_paths=True)
    for fault in (*loaded.faults, *loaded.unread):
        raise InputError(fault.cause, fault.remedy, fault.file, fault.line)
    case = loaded.case
    if not case.rows:
        raise InputError("The files hold no measurements", "Add a table of them, or a case file")
    solution = solve_rows(case.scene, case.rows)
    warnings = (*map(str, loaded.warnings), *solution.warnings)
    return Result(solution.fixes, warnings, case, solution)
