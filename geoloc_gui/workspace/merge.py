"""Joins what the files held into one case, and reports on each file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.cases.casefile import CaseFile
from geoloc_gui.formats.measurements.columns import UnknownTable
from geoloc_gui.formats.measurements.rounding import rounding_notes
from geoloc_gui.formats.measurements.rows import unread_problems
from geoloc_gui.formats.setup.toml import applied, laid_over
from geoloc_gui.formats.source import Content
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.workspace.fresh import moved_satellites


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
    case_file: CaseFile | None = None
    new_rows: list[Row] = field(default_factory=list)

    @property
    def faults(self) -> list[Problem]:
        """Why files were not read."""
        return [*self.refusals, *(table.problem for table in self.unknown_tables)]

    @property
    def warnings(self) -> list[Problem]:
        """What was skipped or is in doubt."""
        return [note for report in self.reports for note in report.notes]

    @property
    def unread(self) -> list[Problem]:
        """The cells that could not be read. Their rows are in the case, to be mended."""
        return unread_problems(self.new_rows)


def merge(contents: list[Content], into: Case, refusals: Iterable[Problem] = ()) -> Loaded:
    """The order of the files matters only to the order of the rows."""
    merged = Loaded(into, tuple(refusals))
    contents = _with_one_setup(_with_one_case(contents, merged), merged)
    had_rows = bool(merged.case.rows)
    for content in contents:
        _add_orbits(content, merged)
    added = [_add_rows(content, merged) for content in contents]
    others = [_add_others(content, merged, had_rows) for content in contents]
    for content, rows, other in zip(contents, added, others, strict=True):
        for read in content.rows:
            content.notes += [*read.notes, *rounding_notes(read, merged.case.scene)]
        merged.unknown_tables += tuple(content.unknown_tables)
        merged.recordings += (content.recording,) if content.recording else ()
        if not content.unknown_tables or content.rows:
            summary = "; ".join(filter(None, [*_summary(content), *other, rows])) or "not loaded"
            merged.reports.append(FileReport(content.file, summary, tuple(content.notes)))
    return merged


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
                f"The rows through {', '.join(moved.values())} now use an orbit from this file, "
                "which suits their time better, so their fixes change"
            )
            content.notes.append(Problem(cause, "", content.file))
        merged.case = replace(case, catalog=catalog)


def _add_others(content: Content, merged: Loaded, had_rows: bool) -> list[str]:
    summaries = []
    for addition in content.additions:
        try:
            case = addition.added(merged.case)
        except InputError as error:
            content.notes.append(replace(error.problem, file=content.file))
            continue
        summaries.append(addition.summary)
        if case != merged.case:
            merged.case = case
            if had_rows and addition.effect:
                content.notes.append(Problem(addition.effect, "", content.file))
    return summaries


def _add_rows(content: Content, merged: Loaded) -> str:
    """A row that is there already is not added again; one that its file has changed is replaced."""
    if not content.rows:
        return ""
    offered = _without_repeats(content)
    rows: list[Row | None] = list(merged.case.rows)
    files = {row.file for row in offered}
    wanted, present = Counter(map(_measured, offered)), Counter(map(_measured, merged.case.rows))
    outdated: dict[object, list[int]] = {}
    for index, row in reversed(list(enumerate(merged.case.rows))):
        if row.file in files and _measured(row) not in wanted:
            outdated.setdefault(row.line if row.unread else _identity(row), []).append(index)
    old = replaced = 0
    for row in offered:
        if present and present[measured := _measured(row)] > 0:
            present[measured] -= 1
            old += 1
            continue
        merged.new_rows.append(row)
        if outdated and (places := outdated.get(_identity(row)) or outdated.get(row.line)):
            rows[places.pop()] = row
            replaced += 1
        else:
            rows.append(row)
    if old < len(offered):
        merged.case = replace(merged.case, rows=tuple(filter(None, rows)))
    return _rows_summary(offered, old, replaced)


def _without_repeats(content: Content) -> list[Row]:
    """A measurement counted twice would shrink the ellipse for nothing."""
    rows: list[Row] = []
    first: dict[object, Row] = {}
    for row in chain.from_iterable(read.rows for read in content.rows):
        if row.time_ns is None or (twin := first.setdefault(_measured(row), row)) is row:
            rows.append(row)
        else:
            content.notes.append(row.problem(f"The row is skipped: it repeats line {twin.line}"))
    return rows


def _identity(row: Row) -> object:
    return row.emitter, row.time_ns, row.sat_s, row.sat_d, row.round_trip_s is None


def _measured(row: Row) -> object:
    return (
        *(row.emitter, row.time_ns, row.sat_s, row.sat_d, row.tdoa_s, row.freq_s_hz),
        *(row.freq_d_hz, row.fdoa_hz, row.tdoa_sigma_s, row.fdoa_sigma_hz),
        *(row.ref_lat_deg, row.ref_lon_deg, row.ref_height_m, row.ref_height_msl_m),
        *(row.round_trip_s, row.round_trip_sigma_s, row.unread),
    )


def _rows_summary(rows: list[Row], old: int, replaced: int) -> str:
    if not rows:
        return "a measurement table with no rows"
    references = {row.emitter for row in rows if row.ref_lat_deg is not None}
    emitters = {row.emitter for row in rows} - references
    named = [
        counted(len(names), kind)
        for names, kind in ((emitters, "emitter"), (references, "reference"))
        if names
    ]
    parts = {
        "loaded already": old,
        "in place of earlier ones from this file": replaced,
        "with a cell that cannot be read": sum(bool(row.unread) for row in rows),
    }
    remarks = [f"{count:,} {words}" for words, count in parts.items() if count]
    return ", ".join([f"{counted(len(rows), 'row')} of {' and '.join(named)}", *remarks])


def _summary(content: Content) -> list[str]:
    parts = []
    ephemerides = sum(not isinstance(orbit, ElementSet) for orbit in content.orbits)
    if sets := len(content.orbits) - ephemerides:
        parts.append(counted(sets, "element set"))
    if ephemerides:
        parts.append(counted(ephemerides, "ephemeris", "ephemerides"))
    if content.broken_orbits:
        parts.append(f"{content.broken_orbits:,} skipped")
    if content.setup is not None:
        parts.append("a setup")
    if case := content.saved:
        rows, orbits = counted(len(case.rows), "row"), counted(len(case.catalog.orbits), "orbit")
        parts.append(f"a case with {rows} and {orbits}")
    if content.recording:
        parts.append("a recording, for the correlator")
    return parts
