"""Sets a report on A4 pages. Qt's text document wraps the text and breaks the tables.

Maps and plots are painted into gaps left for them, so that they stay vectors.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QPainter,
    QPainterStateGuard,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTableCellFormat,
    QTextTableFormat,
)

from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing import printing
from geoloc_gui.drawing.colours import PAPER
from geoloc_gui.drawing.painting import map_font
from geoloc_gui.formats.exports.report.blocks import (
    Block,
    Facts,
    Maps,
    PageBreak,
    Plots,
    Report,
    Text,
    Tone,
)
from geoloc_gui.formats.exports.report.maps import GUTTER_PX, MapRow
from geoloc_gui.formats.exports.report.plot import paint_plot
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.fixes import NONE, Table

_A4_MM, _PX_PER_INCH = (210.0, 297.0), 120.0
_COLUMN = QRectF(88, 80, 822, 1228)
_ACCENT, _RULE, _STAMP = "#14466e", "#c4cbd4", "#b3261e"
_TITLES_PX = 178
_MAP_PX, _LEAST_MAP_PX, _ROUND_A_MAP_PX, _PLOT_PX = 330, 200, 75, 165
_AFTER_A_HEADING_PX = 105  # room for a few lines, so that no heading ends a page
_USUAL_BLOCKS = 40  # for the progress bar, as their number is not known beforehand
_SOLID = QTextFrameFormat.BorderStyle.BorderStyle_Solid


class _Style(NamedTuple):
    size_px: int
    colour: str = PAPER.text
    bold: bool = False
    above_px: int = 0
    box: tuple[str, str] | None = None  # its fill, and the bar beside it


_STYLES = {
    Tone.TITLE: _Style(25, _ACCENT, True),
    Tone.SECTION: _Style(18, _ACCENT, True, 12),
    Tone.HEADING: _Style(14, bold=True, above_px=10),
    Tone.ANSWER: _Style(15, above_px=6, box=("#eaf1f7", _ACCENT)),
    Tone.PLAIN: _Style(14),
    Tone.QUIET: _Style(12, PAPER.muted),
    Tone.NOTE: _Style(13, box=("#f1f3f6", "#8794a3")),
    Tone.WARNING: _Style(13, box=("#fdf3dc", "#d98a00")),
    Tone.GRAVE: _Style(13, bold=True, box=("#fce8e4", _STAMP)),
}
_FACT_TITLE, _CELL, _HEADER = _Style(14, PAPER.muted), _Style(12), _Style(12, PAPER.muted, True)


def pdf_bytes(report: Report, progress: Progress) -> bytes:
    printing.prepare()
    document = _Document()
    for number, (block, following) in enumerate(pairwise(chain(report.blocks, [None]))):
        progress(0.7 * number / (number + _USUAL_BLOCKS))
        document.add(block, following)
    count = document.text.pageCount()

    def paint(page: int, painter: QPainter) -> None:
        progress(0.7 + 0.3 * page / count)
        _paint_margins(painter, report, f"Page {page + 1} of {count}")
        painter.translate(_COLUMN.topLeft())
        document.paint(painter, page)

    paper = printing.Paper(report.title, *_A4_MM, _PX_PER_INCH)
    return paper.pdf(*(partial(paint, page) for page in range(count)))


def _paint_margins(painter: QPainter, report: Report, folio: str) -> None:
    if report.stamp:
        band = QRectF(_COLUMN.left(), _COLUMN.top() - 38, _COLUMN.width(), 26)
        painter.fillRect(band, QColor(_STAMP))
        painter.setFont(map_font(True, 13))
        painter.setPen(QColor(PAPER.base))
        painter.drawText(band, Qt.AlignmentFlag.AlignCenter, report.stamp)
    foot = QRectF(_COLUMN.left(), _COLUMN.bottom() + 18, _COLUMN.width(), 20)
    painter.fillRect(QRectF(foot.left(), foot.top() - 5, foot.width(), 0.7), QColor(_RULE))
    painter.setFont(map_font())
    painter.setPen(QColor(PAPER.muted))
    footer = printable(report.footer)
    room_px = int(foot.width()) - 110
    painter.drawText(
        foot, painter.fontMetrics().elidedText(footer, Qt.TextElideMode.ElideLeft, room_px)
    )
    painter.drawText(foot, Qt.AlignmentFlag.AlignRight, folio)


class _Document:
    """The cursor always stands in an empty paragraph of no height, at the end."""

    def __init__(self) -> None:
        self.text = QTextDocument(undoRedoEnabled=False, documentMargin=0, useDesignMetrics=True)
        self.text.setDefaultFont(map_font(size_px=1))
        self.text.setPageSize(QSizeF(_COLUMN.size()))
        self._cursor = QTextCursor(self.text)
        self._drawings: list[tuple[float, Callable[[QPainter], None]]] = []

    def add(self, block: Block | None, following: Block | None) -> None:
        match block:
            case Text(text, tone) if _STYLES[tone].box:
                self._box(text, _STYLES[tone])
            case Text(text, tone):
                if tone in (Tone.SECTION, Tone.HEADING):
                    plots = isinstance(following, Plots)
                    self._make_room(_AFTER_A_HEADING_PX + _PLOT_PX * plots)
                self._paragraphs(text, _STYLES[tone])
            case Facts(values):
                self._facts(
                    {
                        title: text
                        for title, text in values.items()
                        if text.strip() not in ("", NONE)
                    }
                )
            case Table():
                self._table(block.without_blanks())
            case Maps():
                self._make_room(_LEAST_MAP_PX + _ROUND_A_MAP_PX)
                row = MapRow(block, _COLUMN.width(), min(self._room_px - _ROUND_A_MAP_PX, _MAP_PX))
                self._drawing(row.height_px, row.paint)
            case Plots():
                self._drawing(_PLOT_PX, partial(_paint_plots, block))
            case PageBreak(only_first) if not only_first or self._top_px < _COLUMN.height():
                self._make_room(_COLUMN.height())

    def paint(self, painter: QPainter, page: int) -> None:
        shown = QRectF(0, page * _COLUMN.height(), _COLUMN.width(), _COLUMN.height())
        painter.translate(0, -shown.top())
        self.text.drawContents(
            painter, shown.adjusted(0, 0, 0, -0.1)
        )  # not the next page's first line
        for top_px, paint in self._drawings:
            if shown.top() <= top_px < shown.bottom():
                with QPainterStateGuard(painter):
                    painter.translate(0, top_px)
                    paint(painter)

    @property
    def _top_px(self) -> float:
        return self.text.documentLayout().blockBoundingRect(self._cursor.block()).bottom()

    @property
    def _room_px(self) -> float:
        return _COLUMN.height() - self._top_px % _COLUMN.height()

    def _make_room(self, height_px: float) -> None:
        """Starts a new page unless this one has so much left, or is still empty."""
        if self._room_px < min(height_px, _COLUMN.height() - 10):
            fresh = QTextBlockFormat()
            fresh.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            self._cursor.insertBlock(fresh, QTextCharFormat())

    def _end(self, gap_px: float) -> None:
        gap = QTextBlockFormat()
        gap.setTopMargin(gap_px)
        self._cursor.movePosition(QTextCursor.MoveOperation.End)
        self._cursor.insertBlock(gap, QTextCharFormat())

    def _paragraphs(self, text: str, style: _Style) -> None:
        spacing = QTextBlockFormat()
        spacing.setTopMargin(style.above_px)
        self._cursor.insertBlock(spacing)
        _write(self._cursor, text, style)
        self._end(3)

    def _drawing(self, height_px: float, paint: Callable[[QPainter], None]) -> None:
        self._make_room(height_px + 12)
        self._drawings.append((self._top_px + 4, paint))
        self._end(height_px + 8)

    def _box(self, text: str, style: _Style) -> None:
        assert style.box
        self._make_room(3 * style.size_px + 20)
        cell = _cell_format(5, 9)
        cell.setBackground(QColor(style.box[0]))
        cell.setLeftBorder(4)
        cell.setLeftBorderStyle(_SOLID)
        cell.setLeftBorderBrush(QColor(style.box[1]))
        table = _table_format()
        table.setTopMargin(style.above_px)
        self._grid([[(text, style, cell)]], table, gap_px=1)

    def _facts(self, values: dict[str, str]) -> None:
        table, cell = _table_format(), _cell_format(1.5, 0)
        table.setColumnWidthConstraints(
            [QTextLength(QTextLength.Type.FixedLength, _TITLES_PX), QTextLength()]
        )
        plain = _STYLES[Tone.PLAIN]
        self._grid(
            [[(title, _FACT_TITLE, cell), (text, plain, cell)] for title, text in values.items()],
            table,
        )

    def _table(self, table: Table) -> None:
        def ruled(colour: str) -> QTextTableCellFormat:
            cell = _cell_format(2.5, 0)
            cell.setRightPadding(10)
            cell.setBottomBorder(0.6)
            cell.setBottomBorderStyle(_SOLID)
            cell.setBottomBorderBrush(QColor(colour))
            return cell

        if table.header:
            self._make_room(_AFTER_A_HEADING_PX - 40)
            layout, head, body = _table_format(), ruled(PAPER.muted), ruled(_RULE)
            layout.setHeaderRowCount(1)
            header = [(text, _HEADER, head) for text in table.header]
            self._grid(
                [header, *([(text, _CELL, body) for text in row] for row in table.rows)], layout
            )

    def _grid(
        self,
        rows: Sequence[Sequence[tuple[str, _Style, QTextTableCellFormat]]],
        layout: QTextTableFormat,
        gap_px: float = 4,
    ) -> None:
        if not rows:
            return
        self._cursor.beginEditBlock()  # or the pages would be set again for every cell
        table = self._cursor.insertTable(len(rows), len(rows[0]), layout)
        for row, cells in enumerate(rows):
            for column, (text, style, cell_format) in enumerate(cells):
                cell = table.cellAt(row, column)
                cell.setFormat(cell_format)
                _write(cell.firstCursorPosition(), text, style)
        self._end(gap_px)
        self._cursor.endEditBlock()


def _write(cursor: QTextCursor, text: str, style: _Style) -> None:
    letters = QTextCharFormat()
    letters.setFont(map_font(style.bold, style.size_px))
    letters.setForeground(QColor(style.colour))
    lines = (printable(line.expandtabs(4)) for line in text.splitlines())
    cursor.insertText("\N{LINE SEPARATOR}".join(lines), letters)


def _table_format() -> QTextTableFormat:
    table = QTextTableFormat()
    table.setWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
    table.setBorder(0)
    table.setCellSpacing(0)
    table.setBorderCollapse(True)
    return table


def _cell_format(above_px: float, beside_px: float) -> QTextTableCellFormat:
    cell = QTextTableCellFormat()
    cell.setPadding(beside_px)
    cell.setTopPadding(above_px)
    cell.setBottomPadding(above_px)
    return cell


def _paint_plots(block: Plots, painter: QPainter) -> None:
    step_px = (_COLUMN.width() + GUTTER_PX) / 2
    for number, plot in enumerate(block.plots):
        paint_plot(painter, QRectF(number * step_px, 0, step_px - GUTTER_PX, _PLOT_PX), plot)
