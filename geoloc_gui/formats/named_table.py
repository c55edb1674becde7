"""Tables other than measurements, such as a carrier plan, read by the same rules."""

from dataclasses import dataclass

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.measurements.cells import CellReader
from geoloc_gui.formats.measurements.columns import Layout, check_matches, is_header
from geoloc_gui.formats.measurements.headers import headed
from geoloc_gui.formats.measurements.rows import column_readers, column_texts, shape_fault
from geoloc_gui.formats.source import Source
from geoloc_gui.formats.text.table import check_row_count, is_remark
from geoloc_gui.wording.grammar import quoted


@dataclass(frozen=True, slots=True)
class Record:
    """One line of a table. Asking for a cell that cannot be read raises an `InputError`."""

    line: int
    cells: dict[str, str]
    readers: dict[str, CellReader]
    fault: tuple[str, str] | None

    def text(self, column: str) -> str:
        """Empty if the cell is, or if the table lacks the column."""
        return str(self._value(column) or "")

    def number(self, column: str) -> float | None:
        """In the column's own unit, whatever unit its header or its cell names."""
        value = self._value(column)
        return value if isinstance(value, float) else None

    def _value(self, column: str) -> object:
        if self.fault:
            raise InputError(*self.fault, line=self.line)
        try:
            return (
                self.readers[column].read(self.cells[column])[0] if column in self.cells else None
            )
        except InputError as error:
            cause = f"{column}: {error.problem.cause}"
            raise InputError(cause, error.problem.remedy, line=self.line) from error


def holds_records(source: Source, layout: Layout) -> bool:
    """Whether a header has the layout's first column and another, and measures nothing."""
    key = layout.columns[0].name
    return any(
        key in (found := layout.named(cells)) and len(found) > 1 and not is_header(cells)
        for cells in source.first_rows
    )


def read_records(source: Source, layout: Layout) -> tuple[list[Record], list[Problem]]:
    """The lines below the header, and notes on the columns."""
    table = source.table(layout.score)
    part = headed(
        table, table.header_index(layout.score) or 0, len(table.lines), source.file, layout
    )
    check_row_count(len(part.body.lines))
    part.check_headers()
    check_matches(part.matches, measuring=False)
    texts = column_texts(part.body, part.matches)
    readers = column_readers(texts, {m.column: m.unit for m in part.matches if m}, layout)
    records = []
    for index, (line, cells) in enumerate(part.body.lines):
        if is_remark(part.body.lines[index], table):
            part.notes.append(
                Problem(f"Skipped as a remark: {quoted(cells[0])}", "", source.file, line)
            )
        elif cells != part.headers:
            fault = shape_fault(part.body, index, len(part.matches))
            records.append(
                Record(line, {name: texts[name][index] for name in texts}, readers, fault)
            )
    return records, part.notes
