"""`geoloc solve` for Python programs."""

import os
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Candidate as Candidate
from geoloc_gui.core.estimation.fix import CandidateDetail, Fix, FixDetail, Solution
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import unwatched
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.cases.casefile import case_bytes, orbits_used, read_case
from geoloc_gui.formats.records import table_of
from geoloc_gui.wording.budget import source_name
from geoloc_gui.workspace.load import load_files, load_table
from geoloc_gui.workspace.merging.merge import Loaded, grounded
from geoloc_gui.workspace.solving import solve_case

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` found. `warnings` are those of loading, and those that belong to no one fix."""

    fixes: tuple[Fix, ...]
    warnings: tuple[str, ...]
    _case: Case = field(repr=False)

    def records(self) -> list[Record]:
        """Returns the lines of the fixes CSV, one for each candidate."""
        from geoloc_gui.workspace.saving.export import fix_records

        return fix_records(self._case, self._solution)

    def residuals(self) -> list[Record]:
        """Returns measured minus fitted, for each measurement at each candidate."""
        rows = self._case.rows
        return [
            whose | {"time_utc": _utc(rows[each.row].time_ns)} | asdict(each)
            for whose, detail in self._candidates()
            for each in detail.residuals
        ]

    def budget(self) -> list[Record]:
        """Returns each source's part of each candidate's error. The parts add in squares."""
        return [
            whose | {"source": source_name(share), "rms_m": share.rms_m}
            for whose, detail in self._candidates()
            for share in detail.budget
        ]

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes `.csv`, `.kml`, `.kmz`, `.geojson`, `.pdf` or `.geoloc`, by the extension."""
        from geoloc_gui.workspace.saving.export import export_fixes

        export_fixes(os.fspath(path), self._case, self._solution)

    @cached_property
    def _solution(self) -> Solution:
        return solve_case(self._case)

    @cached_property
    def _details(self) -> list[FixDetail]:
        return [explain(self._solution, fix, unwatched) for fix in self._solution.fixes]

    def _candidates(self) -> list[tuple[Record, CandidateDetail]]:
        return [
            ({"emitter": detail.fix.emitter, "candidate": number}, each)
            for detail in self._details
            for number, each in enumerate(detail.candidates, 1)
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the case as its file does, and none of the solver's own state."""
        stored = case_bytes(self._case, orbits_used(self._case))
        return _unpickled, (self.fixes, self.warnings, stored)


def _unpickled(fixes: tuple[Fix, ...], warnings: tuple[str, ...], stored: bytes) -> Result:
    return Result(fixes, warnings, grounded(read_case(stored.decode())))


def _utc(time_ns: int | None) -> str | None:
    return None if time_ns is None else format_utc(time_ns)


def solve(*files: str | os.PathLike[str], measurements: Any = None) -> Result:
    """Finds each emitter from orbits, a setup and measurements, or from a case, in any order.

    A folder stands for the files in it. `measurements` adds a table that is in memory, as columns
    by name or as records. A file or a cell that cannot be read is an `InputError`.
    """
    if not all(isinstance(each, str | os.PathLike) for each in files):
        raise InputError("Files are given by their paths", "Give a table as measurements=...")
    loads = [_whole(load_files(files, full_paths=True))]
    if measurements is not None:
        loads.append(_whole(load_table(*table_of(measurements), loads[0].case, "measurements")))
    case = loads[-1].case
    if not case.rows:
        raise InputError("The files hold no measurements", "Add a table of them, or a case file")
    solution = solve_case(case)
    of_loading = (str(warning) for loaded in loads for warning in loaded.warnings)
    result = Result(solution.fixes, (*of_loading, *solution.warnings), case)
    vars(result)["_solution"] = solution  # only an unpickled result has to solve again
    return result


def _whole(loaded: Loaded) -> Loaded:
    for fault in (*loaded.faults, *loaded.unread):
        raise InputError(fault.cause, fault.remedy, fault.file, fault.line)
    return loaded
