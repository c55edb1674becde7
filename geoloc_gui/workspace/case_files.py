"""Writing a case that others may be writing too: as the operator's save, or as an export."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.casefile import CaseFile, read_case, save_case
from geoloc_gui.formats.cases.summary import summary_record
from geoloc_gui.formats.text.overwrite import holds_something, is_unedited, record_export
from geoloc_gui.incident import summary_of
from geoloc_gui.workspace.locks import saving
from geoloc_gui.workspace.merge_rows import measured

# What only a person puts in a case.
WRITTEN_BY_HAND = ("title", "state", "notes", "particulars", "signals", "chosen")


def save_case_locked(
    path: Path | str, case: Case, known: CaseFile | None = None, solution: Solution | None = None
) -> CaseFile:
    """`save_case` for a file that another window may be saving too."""
    with saving(Path(path)):
        return save_case(path, case, known, _summary(case, solution))


def export_case(
    path: Path, case: Case, known: CaseFile | None = None, solution: Solution | None = None
) -> CaseFile:
    """Writes a case under the rule for exports, which `formats.text.overwrite` states.

    A case holds all that it was read with, so it may also replace the `known` file that it came
    from, or any other case of which nothing would be lost.
    """
    with saving(path):
        ours = not holds_something(path) or is_unedited(path)
        if not ours and not (known and _is_same(known.path, path)) and not _keeps_all(path, case):
            raise InputError(
                "It holds work that this case lacks, and is kept",
                "Name it among the files too, or choose another name",
                str(path),
            )
        written = save_case(path, case, known, _summary(case, solution))
        if ours and _by_hand(case) == _by_hand(Case()):
            record_export(path, written.digest)
        return written


def read_case_file(path: Path) -> tuple[Case, CaseFile]:
    try:
        data = path.read_bytes()
        return read_case(data.decode("utf-8-sig")), CaseFile.of(path, data)
    except (OSError, UnicodeDecodeError) as error:
        raise InputError("It cannot be read as a case", "Check the file", str(path)) from error
    except InputError as error:
        problem = replace(error.problem, file=str(path))
        raise InputError(problem.cause, problem.remedy, problem.file, problem.line) from error


def _summary(case: Case, solution: Solution | None) -> dict[str, Any] | None:
    """`solution` is of every emitter in the case. Without one, a list of incidents solves it."""
    return summary_record(summary_of(case, solution)) if solution or not case.rows else None


def _is_same(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve()


def _by_hand(case: Case) -> list[object]:
    return [getattr(case, name) for name in WRITTEN_BY_HAND]


def _keeps_all(path: Path, case: Case) -> bool:
    with suppress(InputError):
        old = read_case_file(path)[0]
        kept = {(measured(row), row.use) for row in case.rows}
        return (
            _by_hand(old) in (_by_hand(case), _by_hand(Case()))
            and old.setup == case.setup
            and all((measured(row), row.use) in kept for row in old.rows)
        )
    return False
