"""Writing a case that others may be writing too: as the operator's save, or as an export."""

import re
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.cases.casefile import SUFFIX, read_case, save_case
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.cases.summary import summary_record
from geoloc_gui.formats.text.decoding import located
from geoloc_gui.formats.text.output import write_atomic
from geoloc_gui.formats.text.overwrite import (
    check_replaceable,
    holds_something,
    is_unedited,
    record_export,
)
from geoloc_gui.incident import summary_of
from geoloc_gui.workspace.merging.merge import grounded
from geoloc_gui.workspace.merging.rows import measured
from geoloc_gui.workspace.saving.locks import saving

# What only a person puts in a case.
WRITTEN_BY_HAND = ("title", "state", "notes", "particulars", "signals", "chosen")
_BESIDE_THE_SOLUTION = (*WRITTEN_BY_HAND, "target", "clock_ns")
# A file holds only the part of the orbits and of UT1 that its rows use.
_JOINED_APART = ("rows", "catalog", "ground", "ut1")


def save_case_locked(
    path: Path | str, case: Case, known: CaseFile | None = None, solution: Solution | None = None
) -> CaseFile:
    """The operator's own save, which may replace any case but no other kind of file."""
    with saving(Path(path)):
        if Path(path).suffix.lower() != SUFFIX and not (known and _is_same(known.path, Path(path))):
            check_replaceable(Path(path))
        return save_case(path, case, known, _summary(case, solution))


def save_joined(path: Path, base: Case, case: Case) -> tuple[Case, CaseFile] | None:
    """Saves the edits made since `base` into a file that has changed meanwhile.

    Returns what was written, or None if the edits clash with the file's, which is left alone.
    """
    with saving(path):
        try:
            theirs, known = read_case_file(path)
        except InputError:
            return None
        shown = replace(theirs, target=base.target, clock_ns=base.clock_ns)
        joined, clashed = reconciled(base, case, shown)
        return None if clashed else (joined, save_case(path, joined, known))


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
            if not (ours := _is_early_export(path)):
                raise InputError(
                    "It holds work that this case lacks, and is kept",
                    "Name it among the files too, or choose another name",
                    str(path),
                )
            write_atomic(path.with_name(f".{path.name}.old"), path.read_bytes())
        written = save_case(path, case, known, _summary(case, solution))
        if ours:
            record_export(path, written.digest)
        return written


class SharedCase:
    """A case file that a watch keeps up to date, while people may be saving to it too."""

    def __init__(self, path: Path, case: Case, known: CaseFile | None) -> None:
        self.path, self._base = path, case
        self._known = known if known and _is_same(known.path, path) else None

    def with_others_edits(self, case: Case) -> Case:
        """The case with whatever was saved to the file since it was last read or written here."""
        with suppress(InputError, OSError):  # saving will say what is wrong
            if self._known and CaseFile.of(self.path, self.path.read_bytes()) != self._known:
                theirs, self._known = read_case_file(self.path)
                case, self._base = reconciled(self._base, case, theirs)[0], theirs
        return case

    def save(self, case: Case, solution: Solution | None) -> Case:
        """Returns the case as it was saved. `solution` is that of the case given."""
        merged = self.with_others_edits(case)
        solved = solution if solution and is_solved_alike(merged, case) else None
        self._known = export_case(self.path, merged, self._known, solved)
        self._base = merged
        return merged


def reconciled(base: Case, ours: Case, theirs: Case) -> tuple[Case, bool]:
    """Joins two sets of edits to one case, and says whether any clashed. Theirs win a clash."""
    joined: dict[str, Any] = {}
    clashed = False
    for name in (each.name for each in fields(Case) if each.name not in _JOINED_APART):
        before, mine, other = (getattr(case, name) for case in (base, ours, theirs))
        if other not in (before, mine):
            joined[name] = other
            clashed |= mine != before
    old, kept = set(base.rows), set(ours.rows)
    rows = [row for row in theirs.rows if row in kept or row not in old]
    held = set(map(measured, rows))
    rows += [row for row in ours.rows if row not in old and measured(row) not in held]
    clashed |= bool(old - kept - set(theirs.rows))  # both have changed one row
    if tuple(rows) != ours.rows:
        joined["rows"] = tuple(rows)
    if (catalog := ours.catalog.merged(theirs.catalog.orbits)) is not ours.catalog:
        joined["catalog"] = catalog
    if theirs.ground.tiles != base.ground.tiles:
        joined["ground"] = grounded(theirs).ground
    return replace(ours, **joined), clashed


def is_solved_alike(one: Case, other: Case) -> bool:
    """Whether they differ at most in what people wrote beside the measurements."""
    names = (each.name for each in fields(Case) if each.name not in _BESIDE_THE_SOLUTION)
    return all(getattr(one, name) is getattr(other, name) for name in names)


def continues(later: Path, earlier: Path) -> bool:
    """Whether one case file has the setup and every measurement of another."""
    with suppress(InputError):
        new, old = read_case_file(later)[0], read_case_file(earlier)[0]
        held = set(map(measured, new.rows))
        return new.setup == old.setup and held.issuperset(map(measured, old.rows))
    return False


def read_case_file(path: Path) -> tuple[Case, CaseFile]:
    try:
        data = path.read_bytes()
        with located(str(path)):
            return read_case(data.decode("utf-8-sig")), CaseFile.of(path, data)
    except (OSError, UnicodeDecodeError) as error:
        raise InputError("It cannot be read as a case", "Check the file", str(path)) from error


def _summary(case: Case, solution: Solution | None) -> dict[str, Any] | None:
    """`solution` is of every emitter in the case. Without one, a list of incidents solves it."""
    return summary_record(summary_of(case, solution)) if solution or not case.rows else None


def _is_same(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve()


def _by_hand(case: Case) -> list[object]:
    return [getattr(case, name) for name in WRITTEN_BY_HAND]


def _is_early_export(path: Path) -> bool:
    """Version 1.0 kept no record of exports, so a case of its with nothing typed passes for one.

    An edit of a cell or of the setup would not show, which is why a copy is kept.
    """
    with suppress(InputError, OSError), path.open("rb") as file:
        if re.search(rb'"version": [12],', file.read(100)):
            old = read_case_file(path)[0]
            loaded = old.rows and all(row.file and row.use is Use.AUTO for row in old.rows)
            return bool(loaded) and _by_hand(old) == _by_hand(Case())
    return False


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
