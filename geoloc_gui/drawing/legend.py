"""The legend. It is made from the marks themselves, so it explains just what is in view.

It is a column over the map in the window, and rows beneath the map on paper.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import QLineF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPainterPath

from geoloc_gui.drawing.colours import Colours, translucent
from geoloc_gui.drawing.frame import Frame
from geoloc_gui.drawing.marks import Fill, Ink, Look, Picture, Scale, Stroke, Symbol
from geoloc_gui.drawing.painting import (
    SMOOTH,
    blank_image,
    brush_of,
    map_font,
    paint_fill,
    paint_symbol,
    pen_of,
    text_size,
)
from geoloc_gui.drawing.palette import palette

Entry = tuple[str, Ink | Look, bool]  # its words, its look, and whether the ink fills an area

WRAPPED = Qt.TextFlag.TextWordWrap
_PAD_PX, _SWATCH_PX, _BAR_PX = 7, 20, 10
_CLEAR_PX = 24  # for the margin above it and the credit beneath
_PRINTED_SCALE_PX, _APART_PX = 230, 16
_WIDEST = "Ellipse without references"


def legend_entries(*frames: Frame) -> tuple[Entry, ...]:
    """Returns one entry for each name that the marks bear, from the top layer down."""
    entries: dict[str, Entry] = {}
    for marks in (each for frame in frames for each in reversed(list(frame.marks.values()))):
        for mark in marks:
            if isinstance(mark, Symbol):
                entries[mark.legend] = (mark.legend, mark.look, False)
            elif isinstance(mark, Picture) and mark.speck:
                entries[mark.legend] = (mark.legend, mark.speck, False)
            elif isinstance(mark, Stroke | Fill) and mark.paths:
                entries[mark.legend] = (mark.legend, mark.ink, isinstance(mark, Fill))
    return tuple(entry for words, entry in entries.items() if words)


def legend_width_px() -> int:
    return QFontMetrics(map_font()).horizontalAdvance(_WIDEST) + _SWATCH_PX + 3 * _PAD_PX


def legend_image(frame: Frame, ratio: float) -> QImage | None:
    """Paints the window's legend. If it is too tall, the symbols go first, as they have labels."""
    entries, scale = legend_entries(frame), next(frame.every(Scale), None)
    room_px = frame.situation.view.with_overscan(0).height_px - _CLEAR_PX - _height_px(0, scale)
    most = max(room_px // _line_px(), 0)
    kept = sorted(entries, key=lambda entry: isinstance(entry[1], Look))[:most]
    entries = tuple(entry for entry in entries if entry in kept)
    return _image(entries, scale, frame.situation.colours, ratio) if entries or scale else None


def _line_px() -> int:
    return QFontMetrics(map_font()).height() + 3


def _assumed(scale: Scale) -> tuple[str, QRect]:
    """Returns what the scale assumes, with each unit kept by its number, and its box."""
    words = re.sub(r"(?<=[\dA]) (?=±|\w{1,3}\b)", "\N{NO-BREAK SPACE}", scale.assumed)
    room = QRect(_PAD_PX, 0, legend_width_px() - 2 * _PAD_PX + 2, 1000)
    room.setHeight(QFontMetrics(map_font()).boundingRect(room, WRAPPED, words).height())
    return words, room


def _height_px(entries: int, scale: Scale | None) -> int:
    scale_px = 3 * _line_px() + _BAR_PX + _assumed(scale)[1].height() if scale else 0
    return entries * _line_px() + scale_px + 2 * _PAD_PX - 4


@lru_cache(maxsize=4)
def _image(
    entries: tuple[Entry, ...], scale: Scale | None, colours: Colours, ratio: float
) -> QImage:
    line_px, width_px, height_px = _line_px(), legend_width_px(), _height_px(len(entries), scale)
    image = blank_image(width_px, height_px, ratio)
    with QPainter(image) as painter:
        paint_plate(painter, QRectF(0, 0, width_px, height_px), colours)
        painter.setFont(map_font())
        line = QRectF(_PAD_PX, _PAD_PX - 2, width_px - 2 * _PAD_PX, line_px)
        for entry in entries:
            _paint_entry(painter, line, entry, colours)
            line.translate(0, line_px)
        if scale:
            _paint_scale(painter, line, scale, colours)
            painter.setPen(QColor(colours.muted))
            words, room = _assumed(scale)
            painter.drawText(room.translated(0, height_px - room.height() - 5), WRAPPED, words)
    return image


class LegendRows:
    """The legend on paper: the bar of error bands, and the entries beside it or beneath it."""

    def __init__(self, frames: Sequence[Frame], width_px: float) -> None:
        self._scale = next((each for frame in frames for each in frame.every(Scale)), None)
        self._colours = frames[0].situation.colours
        self._scale_line = QRectF(0, 0, min(_PRINTED_SCALE_PX, width_px), _line_px())
        self._lines: list[tuple[QRectF, Entry]] = []
        left_px = top_px = bar_px = 0.0
        if self._scale:
            bar_px = 3 * _line_px() + _BAR_PX
            if width_px > 2 * _PRINTED_SCALE_PX:
                left_px = _PRINTED_SCALE_PX + 2 * _APART_PX
            else:
                top_px = bar_px
        line = QRectF(left_px, top_px, 0, _line_px())
        for entry in legend_entries(*frames):
            line.setWidth(_SWATCH_PX + _PAD_PX + text_size(entry[0], False).width())
            if line.right() > width_px and line.left() > left_px:
                line.moveTo(left_px, line.bottom())
            self._lines.append((QRectF(line), entry))
            line.moveLeft(line.right() + _APART_PX)
        self.height_px = max(bar_px, line.bottom() if self._lines else 0.0)

    def paint(self, painter: QPainter) -> None:
        painter.setRenderHint(SMOOTH)
        for line, entry in self._lines:
            _paint_entry(painter, line, entry, self._colours)
        if self._scale:
            _paint_scale(painter, self._scale_line, self._scale, self._colours)


def paint_plate(painter: QPainter, box: QRectF, colours: Colours) -> None:
    """Paints the background of the legend or of a note."""
    painter.setRenderHint(SMOOTH)
    painter.setPen(QColor(colours.border))
    painter.setBrush(translucent(colours.base, 0.92))
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)


def _paint_entry(painter: QPainter, line: QRectF, entry: Entry, colours: Colours) -> None:
    words, look, fills = entry
    swatch = QRectF(line.left(), line.top() + 3, _SWATCH_PX, line.height() - 6)
    middle = swatch.center()
    if isinstance(look, Look):
        radius_px = min(look.radius_px, line.height() / 2 - 1.5)
        paint_symbol(
            (middle.x(), middle.y()),
            Look(look.glyph, look.colour, radius_px, look.letter),
            colours,
            painter,
        )
    elif fills:
        area = QPainterPath()
        area.addRect(swatch)
        painter.fillPath(area, QColor(palette(colours).land))
        paint_fill(area, look, False, colours, painter)
    else:
        painter.setPen(pen_of(look))
        painter.drawLine(QLineF(swatch.left(), middle.y(), swatch.right(), middle.y()))
    painter.setFont(map_font())
    painter.setPen(QColor(colours.text))
    painter.drawText(
        line.adjusted(_SWATCH_PX + _PAD_PX, 0, 2, 0), Qt.AlignmentFlag.AlignVCenter, words
    )


def _paint_scale(painter: QPainter, line: QRectF, scale: Scale, colours: Colours) -> None:
    unit, unit_m = ("km", 1e3) if scale.limit_m >= 1000 else ("m", 1.0)
    align, hues = Qt.AlignmentFlag, palette(colours)
    painter.setFont(map_font())
    painter.setPen(QColor(colours.text))
    painter.drawText(line, align.AlignBottom, f"{scale.title}, {unit}")
    step_px = line.width() / len(scale.inks)
    band = QRectF(line.left(), line.bottom() + 2, step_px, _BAR_PX)
    painter.setRenderHint(SMOOTH, False)
    for number, ink in enumerate(scale.inks):
        for brush in (QColor(hues.land), brush_of(ink)):
            painter.fillRect(band.translated(number * step_px, 0), brush)
    if colours.paper:  # where the palest band is as white as the page
        outline = QPainterPath()
        outline.addRect(QRectF(line.left(), band.top(), line.width(), _BAR_PX))
        painter.strokePath(outline, pen_of(Ink(colours.muted, 1.0, 0.6)))
    line = line.translated(0, line.height() + _BAR_PX + 2)
    ticks = [f"{float(f'{level_m / unit_m:.3g}'):g}" for level_m in scale.levels_m]
    widest_px = max(text_size(tick, False).width() for tick in ticks)
    every, limit = math.ceil((widest_px - 2) / step_px), scale.levels_m.index(scale.limit_m) + 1
    for number, (level_m, tick) in enumerate(zip(scale.levels_m, ticks, strict=True), start=1):
        x_px, is_limit = line.left() + number * step_px, level_m == scale.limit_m
        if is_limit:
            painter.fillRect(
                QRectF(x_px - 1, band.top() - 1, 2, _BAR_PX + 2), hues.non_working_line
            )
        if (number - limit) % every == 0:
            painter.setFont(map_font(bold=is_limit))
            painter.drawText(
                QRectF(x_px - 40, line.top(), 80, line.height()), align.AlignHCenter, tick
            )
    painter.setFont(map_font())
    line.translate(0, line.height() - 2)
    painter.setPen(QColor(hues.working_line))
    painter.drawText(line, align.AlignLeft, "working")
    painter.setPen(QColor(hues.non_working_line))
    painter.drawText(line, align.AlignRight, "non-working")
