"""What a reader is given, and what it gives back."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from geoloc_gui.case import Case
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.formats.cases.stamp import CaseFile
from geoloc_gui.formats.measurements.columns import Matches, UnknownTable
from geoloc_gui.formats.measurements.rows import RowsRead
from geoloc_gui.formats.text.markup import parse_json, parse_xml
from geoloc_gui.formats.text.table import HeaderScore, Table, first_rows, read_table

_JSON = re.compile(r'(?://.*\n\s*)?(\{\s*["}]|\[\s*[{\]]|\[{3})')


@dataclass(frozen=True)
class Source:
    """A file, a sheet or pasted text. Each view of it is made once, when it is first asked for.

    `file` is what messages call it. `text` is decoded, and empty if `data` is not text. `recall`
    gives the operator's earlier match of these headers to columns.
    """

    file: str
    data: bytes = b""
    text: str = ""
    progress: Progress = unwatched
    recall: Callable[[Sequence[str]], Matches] = lambda _headers: ()
    path: Path | None = None  # set if `data` is this very file on disk
    sheet: Table | None = None
    name: str = ""  # the file's own, without its folder or archive

    @cached_property
    def start(self) -> str:
        """As much of the text as a test should look at."""
        return self.text[:200_000].lstrip()

    @cached_property
    def xml(self) -> Element | None:
        """Its tags have no namespaces."""
        return parse_xml(self.text) if re.match(r"<[?!\w]", self.start) else None

    @cached_property
    def json(self) -> Any:
        return parse_json(self.text) if _JSON.match(self.start) else None

    @cached_property
    def first_rows(self) -> list[list[str]]:
        """The rows that may be a table's header, split in every way that a table may be."""
        if self.sheet:
            return [line.cells for line in self.sheet.lines[:200]]
        return [cells for rows in first_rows(self.text).values() for cells in rows]

    def table(self, score: HeaderScore) -> Table:
        return self.sheet or read_table(self.text, score, part_of(self.progress, 0.0, 0.2))

    def has_element(self, tag: str) -> bool:
        return self.xml is not None and next(self.xml.iter(tag), None) is not None


@dataclass(frozen=True, slots=True)
class Addition:
    """Anything that joins a case after its setup, orbits and rows.

    `added` returns the case with it. It may raise an `InputError`, which becomes a warning.
    `effect` is told to the operator if that changes a case with rows. One that is `first` is
    added before the rows and the other additions, whatever the order of the files. It is left
    out of a case that it does not `suit`.
    """

    summary: str
    added: Callable[[Case], Case]
    effect: str = ""
    first: bool = False
    suits: Callable[[Case], bool] = lambda _: True


@dataclass(slots=True)
class Content:
    """All that one file holds, and `notes` on what was skipped or is in doubt."""

    file: str
    orbits: list[Orbit] = field(default_factory=list)
    skipped: list[Problem] = field(default_factory=list)  # why each other orbit is not read
    setup: dict[str, Any] | None = None  # only what the file states
    rows: list[RowsRead] = field(default_factory=list)
    rows_given: Callable[[Case], RowsRead] | None = None  # once setup and orbits are in
    additions: list[Addition] = field(default_factory=list)
    saved: Case | None = None
    case_file: CaseFile | None = None
    unknown_tables: list[UnknownTable] = field(default_factory=list)
    recording: Path | None = None
    imagery: Path | None = None
    notes: list[Problem] = field(default_factory=list)

    def note(self, cause: str, remedy: str = "", line: int | None = None) -> None:
        self.notes.append(Problem(cause, remedy, self.file, line))

    @contextmanager
    def skipping(self, line: int | None = None) -> Iterator[None]:
        """Reads one orbit or segment, so that a fault in it skips that one alone."""
        try:
            yield
        except InputError as error:
            fault = error.problem
            self.skipped.append(replace(fault, file=self.file, line=fault.line or line))

    def extend(self, other: "Content") -> None:
        """Takes in another part of the same file."""
        for name in ("orbits", "skipped", "rows", "additions", "unknown_tables", "notes"):
            getattr(self, name).extend(getattr(other, name))
        self.setup = self.setup or other.setup
        self.rows_given = self.rows_given or other.rows_given
