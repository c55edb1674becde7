"""The grid itself: selection, and the keys that a spreadsheet has taught people."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from PySide6.QtCore import (
    QAbstractItemModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QObject,
    Qt,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QLayout,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.formats.measurements.cells import field_of
from geoloc_gui.formats.measurements.columns import BY_NAME
from geoloc_gui.ui.panels.measurements.cells import EMITTER, NAMES, OPTIONAL, STATUS
from geoloc_gui.ui.panels.measurements.model import RowsModel
from geoloc_gui.ui.widgets.parts import label, row
from geoloc_gui.ui.widgets.tables import Index, Role, Table

Hint = QAbstractItemDelegate.EndEditHint

_SAMPLES = {  # so that there is room to type in an empty table
    "emitter": "add one…",
    "time_utc": "2026-00-00 00:00:00",
    "freq_s_hz": "0 000 000 000.000",
    "freq_d_hz": "0 000 000 000.000",
}
_IN_THE_MARKS = ("use", "simulated")  # the tick and the badge show these
_PROMPTS = {"UTC": "yyyy-mm-dd hh:mm:ss", "s": "µs"}
_MEASURED_ROWS = 15  # at each end
_WIDEST_PX, _USUAL_NAME_PX, _MARGIN_PX = 200, 104, 3
_EMPTY = (
    "No measurements yet. Type in the line above, paste cells from a spreadsheet, or drop a table "
    "on the window.\nTo try the method, right-click the map and simulate an emitter."
)


class Area(NamedTuple):
    """A rectangle of the selection, without the blank last row or the status column."""

    rows: range
    columns: range


class _Cells(QStyledItemDelegate):
    block_pasted = Signal()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        column = BY_NAME[NAMES[index.column()]]
        editor = QLineEdit(index.data(Role.EDIT) or "", parent)
        editor.setPlaceholderText(_PROMPTS.get(column.unit, column.unit))
        editor.setAccessibleName(column.title)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """Qt calls this whenever rows change, which must not undo what is being typed."""
        if isinstance(editor, QLineEdit) and not editor.isModified():
            editor.setText(index.data(Role.EDIT) or "")

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.isModified():
            editor.setModified(False)
            model.setData(index, editor.text())

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and event.matches(QKeySequence.StandardKey.Paste)
            and {"\t", "\n"} & set(QGuiApplication.clipboard().text().strip()[:10_000])
        ):
            self.closeEditor.emit(editor, Hint.NoHint)
            self.block_pasted.emit()
            return True
        return super().eventFilter(editor, event)


class RowsTable(Table):
    paste_requested = Signal()
    chosen = Signal()  # the operator has moved to a cell, or clicked one

    def __init__(self, model: RowsModel) -> None:
        super().__init__("Measurements")
        self._model = model
        self._entry_column: int | None = None  # where a run of Tab keys began
        self._filled: set[str] = set()  # the optional columns that some row has used
        self._shows_all = False
        self._names_px = 0  # what the longest name needs
        self.setModel(model)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # like names differ at the end
        cells = _Cells(self)
        cells.block_pasted.connect(self.paste_requested)
        self.setItemDelegate(cells)
        trigger = Table.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            # To paint itself, a header asks after every row of a selected column.
            header.setSelectionModel(QItemSelectionModel(model, header))
        self.verticalHeader().setResizeContentsPrecision(0)
        self.horizontalHeader().setResizeContentsPrecision(_MEASURED_ROWS)

        self.hint = label(_EMPTY, "muted", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        over = row(self.hint, margins_px=(40, 2 * self.rowHeight(0), 20, 12))
        over.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(over)
        self.start_afresh()
        self.pressed.connect(self.chosen)
        self.verticalHeader().sectionClicked.connect(self.chosen)

    def text_width(self, sample: str) -> int:
        return self.fontMetrics().horizontalAdvance(sample) + 2 * _MARGIN_PX + 2

    def start_afresh(self) -> None:
        self.reset()
        self.scrollToTop()
        self.horizontalScrollBar().setValue(0)
        self._filled.clear()
        for column, name in enumerate(NAMES):
            title = self._model.headerData(column, Qt.Orientation.Horizontal)
            badged = self._model.headerData(column, Qt.Orientation.Horizontal, Role.ICON)
            texts = f"{title}{'____' if badged else ' '}", _SAMPLES.get(name, "")
            self.setColumnWidth(column, max(map(self.text_width, texts)))
        self.fit_rows(self._model.rows)

    def show_all_columns(self, shows_all: bool) -> None:
        self._shows_all = shows_all
        self.fit_rows()

    def fit_rows(self, new: Sequence[Row] = ()) -> None:
        """Shows the columns that are in use, and widens them to their text."""
        model, blank = self._model, Row()
        for name in set(OPTIONAL) - self._filled - set(_IN_THE_MARKS):
            if set(map(attrgetter(field_of(name)), new)) - {getattr(blank, field_of(name))}:
                self._filled.add(name)
        self._filled.update(cell.column for row in new for cell in row.unread)
        every = range(len(model.rows))
        ends = {*every[:_MEASURED_ROWS], *every[-_MEASURED_ROWS:]}
        for column, name in list(enumerate(NAMES))[EMITTER:]:
            hidden = name in OPTIONAL and not (self._shows_all or name in self._filled)
            self.setColumnHidden(column, hidden)
            if not hidden:
                longest = max((model.text(at, name) for at in ends), key=len, default="")
                wanted_px = min(self.text_width(longest), _WIDEST_PX)
                if column == EMITTER:
                    tags = max((len(model.tags(model.rows[at])) for at in ends), default=0)
                    self._names_px = wanted_px + tags * self.text_width("REF__")
                    wanted_px = min(self._names_px, _USUAL_NAME_PX)
                self.setColumnWidth(column, max(wanted_px, self.columnWidth(column)))
        self._fit_names()
        self.hint.setVisible(not self._model.rows)
        self.updateGeometries()  # now, so that a row just added can be scrolled to

    def _fit_names(self) -> None:
        """A long name gets the room that the other columns leave, and pushes none off the edge."""
        if self._names_px > _USUAL_NAME_PX:
            others_px = self.horizontalHeader().length() - self.columnWidth(EMITTER)
            room_px = max(self.viewport().width() - others_px, _USUAL_NAME_PX)
            self.setColumnWidth(EMITTER, min(self._names_px, room_px))

    def show_statuses(self, any_left_out: bool) -> None:
        """The column has room for a word only while some row needs one."""
        unusual = any_left_out or any(row.use is not Use.AUTO for row in self._model.rows)
        self.setColumnWidth(STATUS, self.text_width("outlier_____" if unusual else "Use"))
        left_px, viewport = self.columnViewportPosition(STATUS), self.viewport()
        viewport.update(left_px, 0, self.columnWidth(STATUS), viewport.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The message that appears below must not hide the row that it is about."""
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_names()
        at = self.currentIndex().row()
        bottom_px = self.rowViewportPosition(at) + self.rowHeight(at)
        if at >= 0 and event.size().height() < bottom_px <= event.oldSize().height():
            self.scrollTo(self.currentIndex())

    def initViewItemOption(self, option: QStyleOptionViewItem) -> None:
        super().initViewItemOption(option)
        option.decorationPosition = QStyleOptionViewItem.Position.Right

    def areas(self) -> list[Area]:
        """The selection. Its indexes would be too many to list."""
        selection = self.selectionModel().selection()
        return [
            Area(
                range(part.top(), min(part.bottom() + 1, len(self._model.rows))),
                range(max(part.left(), EMITTER), part.right() + 1),
            )
            for part in map(selection.at, range(selection.count()))
        ]

    def selected_rows(self) -> list[int]:
        return sorted({at for area in self.areas() for at in area.rows})

    def go_to(self, at: int, column: int) -> None:
        if self.isColumnHidden(column):
            self._filled.add(NAMES[column])
            self.fit_rows()
        index = self._model.index(min(at, len(self._model.rows)), column)
        self.selectionModel().setCurrentIndex(
            index, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self.scrollTo(index)

    def select(self, areas: list[Area]) -> None:
        index, selection = self._model.index, QItemSelection()
        for rows, columns in areas:
            selection.select(index(rows[0], columns[0]), index(rows[-1], columns[-1]))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.row() != previous.row():
            self._entry_column = None

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        """Enter goes on to the next row, under the cell where the typing of this one began."""
        at, column = self.currentIndex().row(), self.currentIndex().column()
        if hint is Hint.EditNextItem and self._entry_column is None:
            self._entry_column = column
        super().closeEditor(editor, hint)
        if hint is Hint.SubmitModelCache and at < len(self._model.rows):
            unread = self._model.rows[at].unread  # a mistyped cell keeps the cursor
            if all(cell.column != NAMES[column] for cell in unread):
                self.go_to(at + 1, self._entry_column or column)
                self.chosen.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex()
        entering = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if entering and self.state() == Table.State.EditingState:
            return  # the key that is ending the edit
        if entering or (event.text().strip() and event.text().isprintable()):
            if self.selectionModel().selection().isEmpty():
                self.go_to(len(self._model.rows), EMITTER)
            elif before.column() == STATUS:
                self.go_to(before.row(), EMITTER)
        if entering:
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)
        if self.currentIndex() != before:
            self.chosen.emit()
