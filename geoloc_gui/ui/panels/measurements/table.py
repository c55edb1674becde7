"""The grid itself: selection, and the keys that a spreadsheet has taught people."""

from functools import lru_cache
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
from PySide6.QtGui import (
    QColor,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QResizeEvent,
    QStaticText,
)
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from geoloc_gui.ui.panels.measurements.model import (
    DERIVED,
    EMITTER,
    HEADS,
    NUMERIC,
    SHOWN,
    STATUS,
    TIME,
    RowsModel,
    tags,
)
from geoloc_gui.ui.widgets.parts import label
from geoloc_gui.ui.widgets.tables import Index, Role, Table
from geoloc_gui.ui.widgets.theme import colours

Hint = QAbstractItemDelegate.EndEditHint

_SAMPLES = {
    "": "outlier____",
    "emitter": "add one…",
    "time_utc": "2026-00-00 00:00:00",
    "tdoa_s": "⇄ 000 000.0000",
    "fdoa": "-000 000.000",
    "round_trip_s": "000 000.0000",
    "freq_s_hz": "00 000 000 000.000",
    "freq_d_hz": "00 000 000 000.000",
    "fdoa_hz": "-000 000 000.000",
    "tdoa_sigma_s": "0.0000 µs",
    "fdoa_sigma_hz": "0.0000 mHz",
}
_PROMPTS = {"UTC": "yyyy-mm-dd hh:mm:ss", "s": "µs"}
_MEASURED_ROWS = 15  # at each end
_WIDEST_PX, _MARGIN_PX = 260, 3
_FOCUS, _SELECTED = QStyle.StateFlag.State_HasFocus.value, QStyle.StateFlag.State_Selected.value
_EMPTY = (
    "No measurements yet. Type in the line above, paste cells from a spreadsheet, or drop a table "
    "on the window.\nTo try the method, right-click the map and simulate an emitter."
)


class Area(NamedTuple):
    """A rectangle of the selection, without the blank last row or the status column."""

    rows: range
    columns: range


@lru_cache(maxsize=4000)
def _laid_out(text: str) -> tuple[QStaticText, int, int]:
    shaped = QStaticText(text)
    shaped.setTextFormat(Qt.TextFormat.PlainText)
    size = shaped.size()
    return shaped, round(size.width()), round(size.height())


class _Cells(QStyledItemDelegate):
    block_pasted = Signal()

    def __init__(self, model: RowsModel, parent: QObject) -> None:
        super().__init__(parent)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        """A plain cell is painted here, as the style would take twice as long over it."""
        model, at, column, state = self._model, index.row(), index.column(), option.state.value
        if column <= EMITTER or at >= len(model.rows) or state & _FOCUS:
            return super().paint(painter, option, index)
        name, box, selected = SHOWN[column], option.rect, state & _SELECTED
        text, width_px, height_px = _laid_out(model.text(at, name))
        left_px, top_px, room_px, line_px = box.x(), box.y(), box.width(), box.height()
        if width_px > room_px - 2 * _MARGIN_PX or height_px > line_px:
            return super().paint(painter, option, index)
        if fill := QColor(colours().selection) if selected else model.background(at, name):
            painter.fillRect(box, fill)
        if width_px:
            painter.setPen((not selected and model.colour(at, name)) or QColor(colours().text))
            left_px += room_px - _MARGIN_PX - width_px if name in NUMERIC else _MARGIN_PX
            painter.drawStaticText(left_px, top_px + (line_px - height_px) // 2, text)
        return None

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        column = HEADS[SHOWN[index.column()]]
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
        self.setModel(model)
        cells = _Cells(model, self)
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
        over = QVBoxLayout(self)
        over.setContentsMargins(40, 2 * self.verticalHeader().defaultSectionSize(), 20, 12)
        over.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        over.addWidget(self.hint)
        self.start_afresh()
        self.pressed.connect(self.chosen)
        self.verticalHeader().sectionClicked.connect(self.chosen)

    def start_afresh(self) -> None:
        self.reset()
        self.scrollToTop()
        self.horizontalScrollBar().setValue(0)
        for column, name in enumerate(SHOWN):
            title = self._model.headerData(column, Qt.Orientation.Horizontal)
            title += "___" * bool(
                self._model.headerData(column, Qt.Orientation.Horizontal, Role.ICON)
            )
            self.setColumnWidth(column, max(map(self.text_width, (title, _SAMPLES.get(name, "")))))
        self.fit_rows()

    def fit_rows(self) -> None:
        """Widens the columns whose text varies most; the operator's own widths never shrink."""
        rows = self._model.rows
        ends = sorted({*range(len(rows))[:_MEASURED_ROWS], *range(len(rows))[-_MEASURED_ROWS:]})
        for column in (EMITTER, TIME, DERIVED):
            longest = max((self._model.text(at, SHOWN[column]) for at in ends), key=len, default="")
            wanted_px = self.text_width(longest)
            if column == EMITTER:
                wanted_px += self.text_width("REF") * max(
                    (len(tags(rows[at])) for at in ends), default=0
                )
            self.setColumnWidth(column, max(min(wanted_px, _WIDEST_PX), self.columnWidth(column)))
        self.hint.setVisible(not self._model.rows)
        self.updateGeometries()  # now, so that a row just added can be scrolled to

    def update_column(self, column: int) -> None:
        left_px, viewport = self.columnViewportPosition(column), self.viewport()
        viewport.update(left_px, 0, self.columnWidth(column), viewport.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The message that appears below must not hide the row that it is about."""
        super().resizeEvent(event)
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
        if hint is Hint.EditNextItem and column == DERIVED - 1:  # the frequencies give the FDOA
            super().closeEditor(editor, Hint.NoHint)
            self.go_to(at, DERIVED + 1)
            self.edit(self.currentIndex())
            return
        super().closeEditor(editor, hint)
        if hint is Hint.SubmitModelCache and at < len(self._model.rows):
            unread = self._model.rows[at].unread  # a mistyped cell keeps the cursor
            if all(cell.column != SHOWN[column] for cell in unread):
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
