"""Joins what the files held into one case, and reports on each file."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.measurements.columns import UnknownTable
from geoloc_gui.formats.measurements.rounding import rounding_notes
from geoloc_gui.formats.measurements.rows import unread_problems
from geoloc_gui.formats.measurements.stations import placed_rows
from geoloc_gui.formats.setup.shifts import with_typed_fdoas_kept
from geoloc_gui.formats.setup.toml import applied, laid_over
from geoloc_gui.formats.source import Content
from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.merging.fresh import moved_satellites
from geoloc_gui.workspace.merging.rows import RowMerger
from geoloc_gui.workspace.merging.ties import contradictions, proposals, tied_as_stated
from geoloc_gui.workspace.shipped.terrain import shipped_ground

_ORBIT_WORDS = {
    "ephemeris": ("ephemeris", "ephemerides"),
    "eleven parameters": ("set of eleven parameters", "sets of eleven parameters"),
}

_UNUSED = "It is not used. A list of stations needs columns of name, latitude and longitude"

Sift = Callable[[Content, list[Row]], tuple[list[Row], bool]]
"""Which of a file's rows to add, and whether they may replace earlier ones from that file."""


@dataclass(frozen=True, slots=True)
class FileReport:
    """What was read from a file, with notes on what was skipped or is in doubt."""

    file: str
    summary: str
    notes: tuple[Problem, ...] = ()

    def __str__(self) -> str:
        return f"{self.file}: {self.summary}"


@dataclass(slots=True)
class Loaded:
    """What a load gave. If `case_file` is set, `case` is that file's, not the one loaded into."""

    case: Case
    refusals: tuple[Problem, ...] = ()
    reports: list[FileReport] = field(default_factory=list)
    unknown_tables: tuple[UnknownTable, ...] = ()
    recordings: tuple[Path, ...] = ()
    imagery: Path | None = None
    case_file: CaseFile | None = None
    new_rows: list[Row] = field(default_factory=list)

    @property
    def faults(self) -> list[Problem]:
        """Why files were not read that a fix may need."""
        return [*self.refusals, *(each.problem for each in self.unknown_tables if each.needed)]

    @property
    def warnings(self) -> list[Problem]:
        """What was skipped or is in doubt."""
        return [note for report in self.reports for note in report.notes]

    @property
    def unread(self) -> list[Problem]:
        """The cells that could not be read. Their rows are in the case, to be mended."""
        held = set(map(id, self.case.rows))
        return unread_problems(row for row in self.new_rows if id(row) in held)


def merge(
    contents: list[Content],
    into: Case,
    refusals: Iterable[Problem] = (),
    sift: Sift = lambda _, rows: (rows, True),
) -> Loaded:
    """The order of the files matters only to the order of the rows."""
    merged = Loaded(into, tuple(refusals))
    contents = _with_one_case(contents, merged)
    before = merged.case
    contents = _with_one_setup(contents, merged)
    merged.case = grounded(merged.case)
    had_rows = bool(merged.case.rows)
    for content in contents:
        _add_orbits(content, merged)
    merged.case, missing = tied_as_stated(merged.case)
    for content in contents:
        content.notes += proposals(merged.case, content.orbits, content.file)
        content.notes += [replace(each, file=content.file) for each in missing if content.setup]
    early = [_add_others(content, merged, had_rows, first=True) for content in contents]
    merged.case = with_typed_fdoas_kept(before, merged.case)
    added = _add_rows(contents, merged, sift)
    for at, content in enumerate(contents):
        late = _add_others(content, merged, had_rows, first=False)
        parts = [*_summary(content), *early[at], *late, added.get(at)]
        for table in content.unknown_tables:
            needed = table.may_measure or not merged.case.rows
            merged.unknown_tables += (replace(table, needed=needed),)
            content.notes += [] if needed else [replace(table.problem, remedy=_UNUSED)]
        merged.recordings += (content.recording,) if content.recording else ()
        merged.imagery = content.imagery or merged.imagery
        if any(parts) or content.notes or not (content.unknown_tables or content.rows_given):
            summary = "; ".join(filter(None, parts)) or "not loaded"
            merged.reports.append(FileReport(content.file, summary, tuple(content.notes)))
    return merged


def grounded(case: Case) -> Case:
    """With the shipped terrain under its own tiles; the same case if it has that."""
    ground = shipped_ground(case.ground.tiles)
    return case if ground == case.ground else replace(case, ground=ground)


def _with_one_case(contents: list[Content], merged: Loaded) -> list[Content]:
    kept, first = [], ""
    for content in contents:
        if content.saved and first:
            cause = f"Only one case can be open, and {first} was given too"
            merged.refusals += (Problem(cause, "Open them one at a time", content.file),)
            continue
        if content.saved:
            merged.case, merged.case_file, first = content.saved, content.case_file, content.file
            merged.new_rows += content.saved.rows
        kept.append(content)
    return kept


def _with_one_setup(contents: list[Content], merged: Loaded) -> list[Content]:
    """Setups given together add up, and must not contradict each other."""
    kept = []
    stated: dict[str, Any] = {}
    for content in contents:
        try:
            if content.setup:
                stated = laid_over(stated, content.setup, agree=True)
            kept.append(content)
        except InputError as error:
            merged.refusals += (replace(error.problem, file=content.file),)
    if stated and (setup := applied(stated, merged.case.setup)) != merged.case.setup:
        merged.case = replace(merged.case, setup=setup)
    return kept


def _add_orbits(content: Content, merged: Loaded) -> None:
    case = merged.case
    if content.orbits and (catalog := case.catalog.merged(content.orbits)) is not case.catalog:
        if moved := moved_satellites(case, catalog):
            cause = (
                f"The measurements through {', '.join(moved.values())} now use an orbit from this "
                "file, which suits their time better, so their fixes change"
            )
            content.note(cause)
        merged.case = replace(case, catalog=catalog)
        content.notes += contradictions(case, merged.case, content.file)


def _add_others(content: Content, merged: Loaded, had_rows: bool, first: bool) -> list[str]:
    summaries = []
    for addition in (each for each in content.additions if each.first == first):
        try:
            if not addition.suits(merged.case):
                continue
            case = addition.added(merged.case)
        except InputError as error:
            content.notes.append(replace(error.problem, file=content.file))
            continue
        summaries.append(addition.summary)
        if case != merged.case:
            merged.case = case
            if had_rows and addition.effect:
                content.note(addition.effect)
    return summaries


def _add_rows(contents: list[Content], merged: Loaded, sift: Sift) -> dict[int, str]:
    """What became of each file's rows, by its index. Those that need the case come last."""
    summaries = {}
    for later in (False, True):
        merged.case = placed_rows(merged.case)
        turn = [(at, c) for at, c in enumerate(contents) if (c.rows_given if later else c.rows)]
        merger = RowMerger(merged.case.rows if turn else (), merged.case.scene)
        for at, content in turn:
            try:
                reads = (
                    [content.rows_given(merged.case)]
                    if content.rows_given and later
                    else content.rows
                )
            except InputError as error:
                merged.refusals += (error.problem,)
                continue
            rows = [row for read in reads for row in read.rows]
            offered, replacing = sift(content, rows)
            steps_s = (step for read in reads for step in read.steps["time_utc"])
            by_row = dict(zip(map(id, rows), steps_s, strict=True))
            summary = merger.add(offered, content.notes, replacing, by_row)
            summaries[at] = summary if offered or not rows else "no new measurements"
            for read in reads:
                content.notes += [*read.notes, *rounding_notes(read, merged.case.scene)]
        if merger.new:
            merged.case = replace(merged.case, rows=tuple(merger.rows))
            merged.new_rows += merger.new
    return summaries


def _summary(content: Content) -> list[str]:
    kinds = Counter(orbit.kind for orbit in content.orbits)
    parts = [counted(count, *_ORBIT_WORDS.get(kind, [kind])) for kind, count in kinds.items()]
    if content.skipped:
        parts.append(f"{len(content.skipped):,} skipped")
    if content.setup is not None:
        parts.append("a setup")
    if case := content.saved:
        rows, orbits = (
            counted(len(case.rows), "measurement"),
            counted(len(case.catalog.orbits), "orbit"),
        )
        parts.append(f"a case with {rows} and {orbits}")
    if content.imagery:
        parts.append("imagery, for the window's map")
    if content.recording:
        parts.append("a recording")
    return parts
