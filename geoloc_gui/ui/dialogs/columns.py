"""Asks what the columns of a table stand for, and shows how its rows would then be read."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QSizePolicy, QWidget

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.columns import BY_NAME, MATCHABLE, Match, UnknownTable
from geoloc_gui.formats.measurements.rows import preview_rows
from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.panels.measurements.cells import NAMES, column_title, shown_text, unread_text
from geoloc_gui.ui.widgets.fields import Choice
from geoloc_gui.ui.widgets.parts import button, label, scrolled, tooltip
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.wording.grammar import counted, quoted

_ASKED_UNITS = ("s", "Hz")  # never presumed: a wrong one may still give a fix
_ZONES = [f"UTC{hours:+d}" for hours in range(-12, 15) if hours]
_SAMPLE_CELLS = 3


class ColumnChoice:
    """What one header stands for, and in which unit."""

    def __init__(self, header: str, guess: Match | None) -> None:
        self.header = header
        self.column = Choice(f"{header} stands for", "What this column holds.")
        self.column.addItem("— not used —", "")
        for each in MATCHABLE:
            self.column.addItem(each.title, each.name)
            self.column.setItemData(
                self.column.count() - 1, tooltip(each.meaning), Qt.ItemDataRole.ToolTipRole
            )
        self.column.setMaxVisibleItems(self.column.count())
        self.unit = Choice(f"Unit of {header}", "That of cells which name none themselves.")
        self.column.setCurrentIndex(self.column.findData(guess.column if guess else ""))
        self._offer_units(guess.unit if guess else "")
        self.column.currentIndexChanged.connect(lambda: self._offer_units(""))

    @property
    def match(self) -> Match | None:
        name = self.column.currentData()
        return Match(name, self.unit.currentText()) if name else None

    @property
    def lacks_unit(self) -> bool:
        return self.unit.count() > 0 and self.unit.currentIndex() < 0

    def _offer_units(self, stated: str) -> None:
        column = BY_NAME.get(self.column.currentData())
        units = [*column.units, *_ZONES * (column.unit == "UTC")] if column else []
        units += [stated] * bool(stated and stated not in units)
        self.unit.clear()
        self.unit.setPlaceholderText("choose…" if units else " ")
        self.unit.addItems(units)
        if column and units and (stated or column.unit not in _ASKED_UNITS):
            self.unit.setCurrentIndex(units.index(stated) if stated else 0)
        self.unit.setEnabled(len(units) > 1)


class ColumnsDialog(Dialog):
    """Once it is accepted, give `matches` and `remember` to `load_matched`."""

    def __init__(self, parent: QWidget | None, table: UnknownTable) -> None:
        super().__init__(parent, "Match the columns")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)  # it is asked afterwards
        self._table = table
        self.choices = [
            ColumnChoice(*each) for each in zip(table.headers, table.guess, strict=True)
        ]
        self.preview = ListTable[Row]("The first measurements as they will be read", _unread_cells)
        self.remember_box = QCheckBox(
            "&Remember for tables with these headers"
            if table.has_header
            else "&Remember, and propose it for the next table without headers"
        )
        self.remember_box.setChecked(True)
        self.load_button = button(
            f"&Load {counted(len(table.body.lines), 'measurement')}", self.accept, primary=True
        )
        self.load_button.setDefault(True)

        matching = scrolled(self._make_grid())
        self.preview.hold_lines(5)
        self.lay_out(
            _clipped(label(table.file, "title")),
            label(f"{table.problem.cause}. Say what each column holds.", wrap=True),
            matching,
            label("The first measurements, as they will be read", "heading"),
            self.preview,
            grow=matching,
            buttons=(self.remember_box, None, self.cancel_button(), self.load_button),
        )
        self.resize(820, min(360 + 28 * len(self.choices), 660))
        self.choices[0].column.setFocus()

        self._read()
        for choice in self.choices:
            choice.column.currentIndexChanged.connect(self._read)
            choice.unit.activated.connect(self._read)

    @property
    def matches(self) -> list[Match | None]:
        return [choice.match for choice in self.choices]

    @property
    def remember(self) -> bool:
        return self.remember_box.isChecked()

    def _make_grid(self) -> QWidget:
        content = QWidget()
        grid = QGridLayout(content)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(4)
        for at, title in enumerate(("Header", "First cells", "Stands for", "Unit")):
            grid.addWidget(label(title, "heading"), 0, at)
        sample = self._table.preview
        for at, choice in enumerate(self.choices):
            cells = [" ".join(line[at].split()) for line in sample if line[at]][:_SAMPLE_CELLS]
            choice.unit.setMinimumWidth(self.fontMetrics().horizontalAdvance("spreadsheet days__"))
            grid.addWidget(_clipped(label(" ".join(choice.header.split()))), at + 1, 0)
            grid.addWidget(_clipped(label("  |  ".join(cells), "muted")), at + 1, 1)
            grid.addWidget(choice.column, at + 1, 2)
            grid.addWidget(choice.unit, at + 1, 3)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 3)
        grid.setRowStretch(len(self.choices) + 1, 1)
        return content

    def _read(self) -> None:
        asked = [choice.header for choice in self.choices if choice.lacks_unit]
        try:
            rows = preview_rows(self._table, self.matches)
            doubt = f"Choose the unit of {quoted(asked[0])}." if asked else self._doubt(rows)
        except InputError as error:
            rows, doubt = [], f"{error.problem.cause}."
        self._show_rows(rows)
        self.notice.say(doubt, "warning")
        self.load_button.setEnabled(bool(rows) and not asked)

    def _doubt(self, rows: list[Row]) -> str:
        """What may be wrong, though the table can be loaded and mended afterwards."""
        for each in rows:
            for cell in each.unread:
                return f"Line {each.line}. {unread_text(cell)}"
        if not rows:
            return "No measurement can be read with these columns."
        if all(each.time_ns is None for each in rows):
            return "No column gives the time, which only fixed states can do without."
        return ""

    def _show_rows(self, rows: list[Row]) -> None:
        matched = {match.column for match in self.matches if match}
        matched |= {"emitter", "time_utc"}
        unsure = {each.match.column for each in self.choices if each.match and each.lacks_unit}
        columns = [_previewed(name, name in unsure) for name in NAMES if name in matched]
        self.preview.lines.show([Column("Line", lambda each: str(each.line)), *columns], rows)
        self.preview.resizeColumnsToContents()


def _previewed(name: str, lacks_unit: bool) -> Column[Row]:
    def colour(each: Row) -> str:
        unread = any(cell.column == name for cell in each.unread)
        return "error" if unread and not lacks_unit else "text"

    return Column(
        column_title(BY_NAME[name], short=False),
        lambda each: "?" if lacks_unit else shown_text(None, each, name),
        right=BY_NAME[name].unit not in ("", "UTC"),
        colour=colour,
    )


def _unread_cells(each: Row) -> str:
    return "\n".join(map(unread_text, each.unread))


def _clipped(text: QLabel) -> QLabel:
    """A label that a long text does not widen."""
    text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    text.setToolTip(tooltip(text.text()[:500]))
    return text
