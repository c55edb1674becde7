"""Files and pasted text, in any order and told apart by content, become a case."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.core.collector import collector_paused
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.kinds import is_dispensable, read
from geoloc_gui.formats.measurements.columns import Matches, UnknownTable
from geoloc_gui.formats.measurements.headers import read_measurements
from geoloc_gui.formats.measurements.rows import read_rows
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.archives import MAX_FILES, Member, unpacked
from geoloc_gui.formats.text.decoding import UnknownKind, located, pasted, read_bytes
from geoloc_gui.formats.text.table import Line, Table
from geoloc_gui.workspace.merging.merge import Loaded, merge
from geoloc_gui.workspace.remembered.columns import remember, remembered

PASTED = "Pasted text"
_EMPTY = Case()


@collector_paused()
def load_files(
    paths: Iterable[str | os.PathLike[str]],
    into: Case = _EMPTY,
    progress: Progress = unwatched,
    full_paths: bool = False,
) -> Loaded:
    """A file that cannot be read is among the `refusals`, and the others load.

    A folder or an archive stands for the files in it; those of no known kind are only noted.
    Messages call a file by its name alone, unless `full_paths` or two share one.
    """
    files, refusals = _files(paths)
    names = Counter(path.name for path in files)
    contents = []
    for done, (path, in_folder) in enumerate(files.items()):
        name = str(path) if full_paths or names[path.name] > 1 else path.name
        share = part_of(progress, done / len(files), (done + 1) / len(files))
        for found in read_file(path, name, in_folder, share):
            if isinstance(found, Problem):
                refusals.append(found)
            else:
                contents.append(found)
    return merge(contents, into, refusals)


def load_text(text: str, into: Case = _EMPTY, progress: Progress = unwatched) -> Loaded:
    """Loads text that was pasted, or dragged from a browser."""
    source = Source(PASTED, progress=progress, recall=remembered)
    return _load(PASTED, lambda: read(replace(source, text=pasted(text))), into)


def load_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], into: Case = _EMPTY, name: str = "Table"
) -> Loaded:
    """Loads a table that is in memory, as the text of its cells. Its header counts as line 1."""
    cells = ([pasted(cell).strip() for cell in row] for row in (header, *rows))
    lines = [Line(number, row) for number, row in enumerate(cells, 1) if any(row)]
    return _load(name, lambda: read_measurements(Source(name, sheet=Table(lines))), into)


def load_matched(
    table: UnknownTable,
    matches: Matches,
    into: Case = _EMPTY,
    progress: Progress = unwatched,
    keep: bool = True,
) -> Loaded:
    """Loads a table whose columns the operator has matched: a `Match` or None for each header."""

    def matched() -> Content:
        content = Content(table.file, rows=[read_rows(table.body, matches, table.file, progress)])
        try:
            if keep:
                remember(table.headers, matches)
        except InputError as error:
            content.notes.append(replace(error.problem, remedy="The match is not remembered"))
        return content

    return _load(table.file, matched, into)


def _load(name: str, content: Callable[[], Content], into: Case) -> Loaded:
    try:
        with located(name):
            return merge([content()], into)
    except InputError as error:
        return Loaded(into, (error.problem,))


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


def read_file(
    path: Path, name: str, in_folder: bool = False, progress: Progress = unwatched
) -> list[Content | Problem]:
    """For the file, or each one packed in it, what it holds or why it is refused."""
    from geoloc_gui.formats.recordings import is_recording

    # These two are too large to read now. A pipe can be read just once, so it is not peeked into.
    if os.path.isfile(path):  # noqa: PTH113
        if is_recording(path):
            return [Content(name, recording=path)]
        with suppress(OSError), path.open("rb") as file:
            if file.read(16) == b"SQLite format 3\0" and path.suffix.lower() != ".gpkg":
                return [Content(name, imagery=path)]
    try:
        with located(name):
            whole = Member(name, path.name, read_bytes(path), in_folder)
        return [
            _read_member(member, path if member is whole else None, progress)
            for member in unpacked(whole, progress)
        ]
    except InputError as error:
        optional = is_dispensable(path.name, error) and os.path.isfile(path)  # noqa: PTH113
        return [Content(name, notes=[error.problem]) if optional else error.problem]


def _read_member(member: Member, path: Path | None, progress: Progress) -> Content | Problem:
    file, name, data, with_others = member
    try:
        with located(file):
            content = read(Source(file, data, "", progress, remembered, path, name=name))
    except InputError as error:
        dispensable = is_dispensable(name, error) or (
            with_others and isinstance(error, UnknownKind)
        )
        return Content(file, notes=[error.problem]) if dispensable else error.problem
    if with_others:
        content.notes += [table.problem for table in content.unknown_tables]
        content.unknown_tables = []
    return content
