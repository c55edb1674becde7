"""Cuts blocks into strips as wide as the page's column, and deals the strips out to pages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from geoloc_gui.formats.exports.places import Kind
from geoloc_gui.formats.exports.report.blocks import (
    Block,
    Facts,
    Maps,
    PageBreak,
    Plots,
    Text,
    Tone,
    View,
)
from geoloc_gui.formats.exports.report.chart import LAYERS, paint_map, paint_sample
from geoloc_gui.formats.exports.report.ink import ACCENT, QUIET, RULE, Type, pen, rule
from geoloc_gui.formats.exports.report.plot import paint_scatter
from geoloc_gui.wording.fixes import Table

WIDTH, HEIGHT = 1760.0, 2560.0
_GUTTER = 40.0
_CELL_GAP = 26.0
_ROWS_TOGETHER = 4  # at each end of a table
_TITLES_WIDTH = 400.0
_MAP_HEIGHT, _WIDE_MAP_HEIGHT, _PLOT_HEIGHT = 740.0, 660.0, 380.0
_FLAGS = {  # the fill, and the bar beside it
    Tone.NOTE: ("#eef1f5", "#8794a3"),
    Tone.WARNING: ("#fdf3dc", "#d98a00"),
    Tone.GRAVE: ("#fce8e4", "#b3261e"),
}


@dataclass(frozen=True, slots=True)
class Strip:
    """`paint` starts at the strip's top left corner; one without it is a gap.

    A strip that `keeps` stays on the page of the next. `header` goes above it on a new page.
    """

    height: float
    paint: Callable[[QPainter], object] | None = None
    keeps: bool = False
    header: Sequence["Strip"] = ()


_BREAK = Strip(HEIGHT)


def paginate(blocks: Sequence[Block], tick: Callable[[], None]) -> list[list[Strip]]:
    strips: list[Strip] = []
    for block in blocks:
        tick()
        strips += _strips(block)
    pages: list[list[Strip]] = [[]]
    filled = 0.0
    for group in _kept_together(strips):
        height = sum(strip.height for strip in group)
        for number, strip in enumerate(group):
            needed = height if number == 0 and height < HEIGHT else strip.height
            if filled and filled + needed > HEIGHT:
                pages.append(list(strip.header))
                filled = sum(each.height for each in strip.header)
            if filled or strip.paint:
                pages[-1].append(strip)
                filled += strip.height
    return [page for page in pages if page]


def _kept_together(strips: Sequence[Strip]) -> Iterator[Sequence[Strip]]:
    start = 0
    for end, strip in enumerate(strips, start=1):
        if not strip.keeps or end == len(strips):
            yield strips[start:end]
            start = end


def _strips(block: Block) -> Iterator[Strip]:
    match block:
        case Text():
            yield from _text(block)
        case Facts():
            yield from _facts(block)
        case Table():
            yield from _table(block)
        case Maps():
            yield from _maps(block)
        case Plots():
            yield Strip(_PLOT_HEIGHT, partial(_paint_plots, block))
            yield Strip(14)
        case PageBreak():
            yield _BREAK


def _line(cells: Sequence[tuple[float, Type, str]], keeps: bool = True) -> Strip:
    def paint(painter: QPainter) -> None:
        for x, letters, text in cells:
            letters.draw(painter, x, 0, text)

    return Strip(max(letters.height for _, letters, _ in cells), paint, keeps)


def _rule(height: float, colour: str, width: float, keeps: bool, left: float = 0.0) -> Strip:
    line, y = pen(colour, width), height / 2
    return Strip(height, lambda painter: rule(painter, line, left, y, WIDTH, y), keeps)


def _text(block: Text) -> Iterator[Strip]:
    letters, above, below = {
        Tone.TITLE: (Type(58, ACCENT, bold=True), 0, 0),
        Tone.SECTION: (Type(38, ACCENT, bold=True), 36, 8),
        Tone.HEADING: (Type(30, bold=True), 26, 8),
        Tone.PLAIN: (Type(28), 0, 12),
        Tone.QUIET: (Type(25, QUIET), 0, 12),
        Tone.NOTE: (Type(26), 0, 10),
        Tone.WARNING: (Type(26), 0, 10),
        Tone.GRAVE: (Type(26, bold=True), 0, 10),
    }[block.tone]
    heads = block.tone in (Tone.TITLE, Tone.SECTION, Tone.HEADING)
    indent = 28 if block.tone in _FLAGS else 0
    lines = letters.lines(block.text, WIDTH - 2 * indent)
    strips = [
        _line([(indent, letters, text)], keeps=heads or number in (0, len(lines) - 2))
        for number, text in enumerate(lines)
    ]
    if block.tone in _FLAGS:
        strips = [_flagged(strip, block.tone) for strip in (Strip(8), *strips, Strip(8))]
    if block.tone is Tone.SECTION:
        strips.append(_rule(10, ACCENT, 2.5, keeps=True))
    leads = heads or (block.tone is Tone.PLAIN and len(lines) == 1)
    yield from (Strip(above, keeps=True), *strips, Strip(below, keeps=leads))


def _flagged(strip: Strip, tone: Tone) -> Strip:
    def paint(painter: QPainter) -> None:
        for width, colour in zip((WIDTH, 8), _FLAGS[tone], strict=True):
            painter.fillRect(QRectF(0, 0, width, strip.height + 1), QColor(colour))
        if strip.paint:
            strip.paint(painter)

    return Strip(strip.height, paint, keeps=True)


def _row(texts: Sequence[str], types: Sequence[Type], widths: Sequence[float]) -> Iterator[Strip]:
    lefts = [sum(widths[:column]) + _CELL_GAP * column for column in range(len(widths))]
    cells = map(Type.lines, types, texts, widths)
    for line in zip_longest(*cells, fillvalue=""):
        yield _line(list(zip(lefts, types, line, strict=True)))


def _facts(block: Facts) -> Iterator[Strip]:
    types = (Type(28, QUIET), Type(28))
    left = _TITLES_WIDTH + _CELL_GAP
    for title, value in block.values.items():
        yield from _row((title, value), types, (_TITLES_WIDTH, WIDTH - left))
        yield Strip(8, keeps=True) if value.strip() else _rule(8, RULE, 1.5, True, left)
    yield Strip(10)


def _table(table: Table) -> Iterator[Strip]:
    titles, rows = table.without_blanks()
    if not titles:
        return
    body, head = Type(24), Type(24, QUIET, bold=True)
    needs = 1 + np.array([[*map(head.width, titles)], *([*map(body.width, row)] for row in rows)])
    room, wanted = WIDTH - _CELL_GAP * (len(titles) - 1), needs.max(axis=0)
    if wanted.sum() > room:  # a few long cells had better wrap than squeeze all the others
        wanted = np.maximum(needs[0], np.quantile(needs[1:], 0.9, axis=0, method="higher"))
    widths = _shared_out(wanted.tolist(), room)
    header = [*_row(titles, [head] * len(widths), widths), _rule(12, QUIET, 2, keeps=True)]
    yield from header
    for number, texts in enumerate(rows):
        following = len(rows) - 1 - number
        keeps = following > 0 and (number < _ROWS_TOGETHER or following < _ROWS_TOGETHER)
        strips = [*_row(texts, [body] * len(widths), widths), _rule(10, RULE, 1, keeps)]
        yield from (replace(strip, header=header) for strip in strips)
    yield Strip(18)


def _shared_out(wanted: Sequence[float], room: float) -> list[float]:
    """Spare room is spread evenly. Where there is too little, the widest columns give way."""
    if sum(wanted) <= room:
        return [each + (room - sum(wanted)) / len(wanted) for each in wanted]
    for served, each in enumerate(sorted(wanted)):
        if each > (most := room / (len(wanted) - served)):
            break
        room -= each
    return [min(each, most) for each in wanted]


def _halves(height: float) -> list[QRectF]:
    width = (WIDTH - _GUTTER) / 2
    return [QRectF(left, 0, width, height) for left in (0, width + _GUTTER)]


def _paint_plots(block: Plots, painter: QPainter) -> None:
    for scatter, frame in zip(block.scatters, _halves(_PLOT_HEIGHT), strict=False):
        paint_scatter(painter, frame, scatter)


def _maps(block: Maps) -> Iterator[Strip]:
    def paint(placed: Sequence[tuple[View, QRectF]], painter: QPainter) -> None:
        for view, frame in placed:
            paint_map(painter, frame, view)

    views, caption = block.views, Type(24, bold=True)
    alone = len(views) % 2  # an odd one takes the whole width
    rows = [[(views[0], QRectF(0, 0, WIDTH, _WIDE_MAP_HEIGHT))]] if alone else []
    rows += [
        list(zip(views[start : start + 2], _halves(_MAP_HEIGHT), strict=True))
        for start in range(alone, len(views), 2)
    ]
    for placed in rows:
        yield Strip(14, keeps=True)
        yield _line([(frame.left(), caption, view.caption) for view, frame in placed])
        yield Strip(placed[0][1].height() + 10, partial(paint, placed), keeps=placed is rows[-1])
    present = {each.fields["kind"] for view in views for each in view.features}
    yield from _legend([kind for kind in reversed(LAYERS) if kind in present])
    yield Strip(16)


def _legend(kinds: Sequence[Kind]) -> Iterator[Strip]:
    def paint(placed: Sequence[tuple[float, Kind]], painter: QPainter) -> None:
        for x, kind in placed:
            paint_sample(painter, kind, x, 24)
            letters.draw(painter, x + 58, 24 - letters.height / 2, LAYERS[kind])

    letters, x = Type(22), 0.0
    rows: list[list[tuple[float, Kind]]] = [[]]
    for kind in kinds:
        width = 58 + letters.width(LAYERS[kind])
        if x + width > WIDTH:
            rows.append([])
            x = 0.0
        rows[-1].append((x, kind))
        x += width + 28
    return (Strip(42, partial(paint, placed), keeps=placed is not rows[-1]) for placed in rows)
