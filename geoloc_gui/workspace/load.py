"""Files and pasted text, in any order and told apart by content, become a case."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.cases.casefile import CaseFile
from geoloc_gui.formats.contents import Content, read_file, read_text
from geoloc_gui.formats.measurements.columns import Matches, UnknownTable
from geoloc_gui.formats.measurements.rows import read_rows, unread_problems
from geoloc_gui.formats.text.decoding import UnknownKind, located
from geoloc_gui.workspace import remembered
from geoloc_gui.workspace.merge import FileReport, merge

PASTED = "Pasted text"
MAX_FILES = 5_000
_EMPTY = Case()


@dataclass(frozen=True, slots=True)
class Loaded:
    """What a load gave. If `case_file` is set, `case` is that file's, not the one loaded into."""

    case: Case
    reports: tuple[FileReport, ...] = ()
    refusals: tuple[Problem, ...] = ()
    unknown_tables: tuple[UnknownTable, ...] = ()
    recordings: tuple[Path, ...] = ()
    case_file: CaseFile | None = None
    new_rows: tuple[Row, ...] = ()

    @property
    def warnings(self) -> list[Problem]:
        """What was skipped or is in doubt."""
        return [note for report in self.reports for note in report.notes]

    @property
    def unread(self) -> list[Problem]:
        """The cells that could not be read. Their rows are in the case, to be mended."""
        return unread_problems(self.new_rows)


def load_files(
    paths: Iterable[str | os.PathLike[str]],
    into: Case = _EMPTY,
    progress: Progress = unwatched,
    full_paths: bool = False,
) -> Loaded:
    """A file that cannot be read is among the `refusals`, and the others load.

    A folder stands for the files in it, of which those of no known kind are only noted.
    Messages call a file by its name alone, unless `full_paths` or two share one.
    """
    files, refusals = _files(paths)
    names = Counter(path.name for path in files)
    contents = []
    for done, (path, in_folder) in enumerate(files.items()):
        name = str(path) if full_paths or names[path.name] > 1 else path.name
        try:
            with located(name):
                content = read_file(
                    path, name, part_of(progress, done / len(files), (done + 1) / len(files))
                )
            if in_folder and content.unknown_tables:
                notes = [table.problem for table in content.unknown_tables]
                content = replace(content, unknown_tables=[], notes=content.notes + notes)
        except InputError as error:
            if not (in_folder and isinstance(error, UnknownKind)):
                refusals.append(error.problem)
                continue
            content = Content(name, notes=[error.problem])
        contents.append(content)
    return _loaded(contents, into, refusals)


def load_text(text: str, into: Case = _EMPTY, progress: Progress = unwatched) -> Loaded:
    """Text that was pasted, or dragged from a browser."""
    try:
        with located(PASTED):
            return _loaded([read_text(text, PASTED, progress)], into, [])
    except InputError as error:
        return Loaded(into, refusals=(error.problem,))


def load_matched(
    table: UnknownTable,
    matches: Matches,
    into: Case = _EMPTY,
    progress: Progress = unwatched,
    remember: bool = True,
) -> Loaded:
    """A table whose columns the operator has matched: one `Match` or None for each header."""
    try:
        with located(table.file):
            content = Content(
                table.file, rows=[read_rows(table.body, matches, table.file, progress)]
            )
    except InputError as error:
        return Loaded(into, refusals=(error.problem,))
    if remember:
        try:
            remembered.remember(table.headers, matches)
        except InputError as error:
            content.notes.append(replace(error.problem, remedy="The match is not remembered"))
    return _loaded([content], into, [])


def _files(paths: Iterable[str | os.PathLike[str]]) -> tuple[dict[Path, bool], list[Problem]]:
    """Each file once, and whether it only came with its folder."""
    files: dict[Path, bool] = {}
    refusals = []
    for path in map(Path, paths):
        if not os.path.isdir(path):  # noqa: PTH112, as Path.is_dir raises on a name too long
            files[path] = False
            continue
        try:
            inside = sorted(p for p in path.iterdir() if p.name[0] not in ".~" and p.is_file())
        except OSError as error:
            cause = f"The folder cannot be read: {error.strerror}"
            refusals.append(Problem(cause, "Check its permissions", str(path)))
            continue
        if not 0 < len(inside) <= MAX_FILES:
            cause = f"The folder holds {len(inside):,} files, and may hold 1 to {MAX_FILES:,}"
            refusals.append(Problem(cause, "Name the files themselves", str(path)))
            continue
        files |= {each: True for each in inside if each not in files}
    return files, refusals


def _loaded(contents: list[Content], into: Case, refusals: list[Problem]) -> Loaded:
    merged = merge(contents, into)
    return Loaded(
        merged.case,
        tuple(merged.reports),
        (*refusals, *merged.refusals),
        tuple(table for content in contents for table in content.unknown_tables),
        tuple(content.recording for content in contents if content.recording),
        merged.case_file,
        tuple(merged.new_rows),
    )
