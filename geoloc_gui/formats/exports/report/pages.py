"""Sets a report on A4 pages. Qt's text document wraps the text and breaks the tables.

Maps and plots are painted into gaps left for them, so that they stay vectors.
"""

import html
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, pairwise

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
_LEAST_BOX_PX = 65
_AFTER_A_HEADING_PX = 105  # room for a few lines, so that no heading ends a page
_USUAL_BLOCKS = 40  # for the progress bar, as their number is not known beforehand
_STYLES = f"""
td, th, p {{ color: {PAPER.text}; font-size: 14px; white-space: pre-wrap; text-align: left }}
p {{ margin: 0 }}
table {{ border-collapse: collapse }}
.title {{ font-size: 25px; font-weight: bold; color: {_ACCENT} }}
.section {{ font-size: 18px; font-weight: bold; color: {_ACCENT} }}
.heading {{ font-weight: bold }}
.quiet {{ font-size: 12px; color: {PAPER.muted} }}
.answer, .note, .warning, .grave {{ font-size: 13px; padding: 5px 9px }}
.answer {{ background: #eaf1f7; border-left: 4px solid {_ACCENT}; font-size: 15px }}
.note {{ background: #f1f3f6; border-left: 4px solid #8794a3 }}
.warning {{ background: #fdf3dc; border-left: 4px solid #d98a00 }}
.grave {{ background: #fce8e4; border-left: 4px solid {_STAMP}; font-weight: bold }}
.fact, .value {{ padding: 1px 0 2px }}
.fact {{ color: {PAPER.muted} }}
.cell, th {{ font-size: 12px; padding: 2px 10px 3px 0; border-bottom: 1px solid {_RULE} }}
th {{ color: {PAPER.muted}; border-bottom-color: {PAPER.muted} }}
"""
_BOXED = (Tone.ANSWER, Tone.NOTE, Tone.WARNING, Tone.GRAVE)
_ABOVE_PX = {Tone.SECTION: 12, Tone.HEADING: 10, Tone.ANSWER: 6}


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
        self.text.setDefaultStyleSheet(_STYLES)
        self.text.setPageSize(QSizeF(_COLUMN.size()))
        self._cursor = QTextCursor(self.text)
        self._drawings: list[tuple[float, Callable[[QPainter], None]]] = []

    def add(self, block: Block | None, following: Block | None) -> None:
        match block:
            case Text(text, tone) if tone in _BOXED:
                self._make_room(_LEAST_BOX_PX)
                self._write(_table([_cell(text, tone.name.lower())]), _ABOVE_PX.get(tone, 0))
            case Text(text, tone):
                if tone in (Tone.SECTION, Tone.HEADING):
                    self._make_room(_AFTER_A_HEADING_PX + _PLOT_PX * isinstance(following, Plots))
                self._write(_cell(text, tone.name.lower(), "p"), _ABOVE_PX.get(tone, 0))
            case Facts(values):
                given = [each for each in values.items() if each[1].strip() not in ("", NONE)]
                self._write(_table([_fact(title, text) for title, text in given]))
            case Table():
                header, rows = block.without_blanks()
                self._make_room(_LEAST_BOX_PX)
                lines = ["".join(_cell(text, "cell") for text in row) for row in rows]
                self._write(_table(lines, "".join(_cell(text, tag="th") for text in header)))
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
        self.text.drawContents(painter, shown.adjusted(0, 0, 0, -0.1))  # none of the next page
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

    def _skip(self, gap_px: float) -> None:
        gap = QTextBlockFormat()
        gap.setTopMargin(gap_px)
        self._cursor.movePosition(QTextCursor.MoveOperation.End)
        self._cursor.insertBlock(gap, QTextCharFormat())

    def _write(self, markup: str, above_px: int = 0) -> None:
        self._skip(above_px)
        self._cursor.insertHtml(markup)
        self._skip(2)

    def _drawing(self, height_px: float, paint: Callable[[QPainter], None]) -> None:
        self._make_room(height_px + 12)
        self._drawings.append((self._top_px + 4, paint))
        self._skip(height_px + 8)


def _cell(text: str, look: str = "", tag: str = "td") -> str:
    """Marks up a text, which stays text whatever it holds."""
    lines = (html.escape(printable(line.expandtabs(4))) for line in text.splitlines())
    return f'<{tag} class="{look}">{"<br>".join(lines)}</{tag}>'


def _fact(title: str, text: str) -> str:
    return f'<td class="fact" width="{_TITLES_PX}">{html.escape(title)}</td>{_cell(text, "value")}'


def _table(lines: Sequence[str], header: str = "") -> str:
    head = f"<thead><tr>{header}</tr></thead>" if header else ""
    body = "".join(f"<tr>{line}</tr>" for line in lines if line)
    return f'<table width="100%" cellspacing="0">{head}{body}</table>' if body else ""


def _paint_plots(block: Plots, painter: QPainter) -> None:
    step_px = (_COLUMN.width() + GUTTER_PX) / 2
    for number, plot in enumerate(block.plots):
        paint_plot(painter, QRectF(number * step_px, 0, step_px - GUTTER_PX, _PLOT_PX), plot)
