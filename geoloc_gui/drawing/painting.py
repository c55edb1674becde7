"""Marks as Qt paints them.

On paper everything is a vector. For a screen, each symbol and word is painted once and kept as a
small picture, which is far quicker to paint again.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QPainter,
    QPainterPath,
    QPainterStateGuard,
    QPen,
    QPolygonF,
    QTransform,
)

from geoloc_gui.drawing.colours import Colours, translucent
from geoloc_gui.drawing.marks import Clip, Fill, Glyph, Ink, Look, Mark, Picture, Stroke, Symbol
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.paths import Paths
from geoloc_gui.drawing.viewport import Pixel, Viewport

Step = Callable[[QPainter], object]

SMOOTH = QPainter.RenderHint.Antialiasing
SMOOTH_PICTURES = QPainter.RenderHint.SmoothPixmapTransform
_HALO_PX = 2
_FONT_PX = 11
_PRINTED_HAIRLINE_PX = 0.6  # 0.15 mm, the thinnest line that printers are sure to keep
_HATCH_PX = 7
_CORNERS = {
    Glyph.DIAMOND: ((0, -1), (1, 0), (0, 1), (-1, 0)),
    Glyph.TRIANGLE: ((0, -1.1), (0.95, 0.6), (-0.95, 0.6)),
    Glyph.SQUARE: ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    Glyph.BOX: ((-1, -1), (1, -1), (1, 1), (-1, 1)),
}
_HOLLOW = (Glyph.RING, Glyph.BOX, Glyph.SIGHT)


def blank_image(width_px: float, height_px: float, ratio: float) -> QImage:
    """`ratio` is the screen's dots per pixel."""
    size = math.ceil(width_px * ratio), math.ceil(height_px * ratio)
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    return image


def pen_of(ink: Ink) -> QPen:
    pen = QPen(translucent(ink.colour, ink.opacity), ink.width_px)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    if ink.dashes:
        pen.setDashPattern(ink.dashes)
    return pen


def brush_of(ink: Ink) -> QBrush:
    style = Qt.BrushStyle.BDiagPattern if ink.hatched else Qt.BrushStyle.SolidPattern
    return QBrush(translucent(ink.colour, ink.opacity), style)


def path_of(paths: Paths) -> QPainterPath:
    path = pg.arrayToQPath(paths.xy[:, 0], paths.xy[:, 1], paths.joined, finiteCheck=False)
    path.setFillRule(Qt.FillRule.WindingFill)
    return path


def paint_sea(painter: QPainter, view: Viewport, colours: Colours) -> None:
    earth = whole = QRectF(0, 0, view.width_px, view.height_px)
    if view.flat:
        top_px, bottom_px = view.pixels([90, -90], [0, 0])[:, 1]
        earth = QRectF(0, top_px, view.width_px, bottom_px - top_px)
        painter.fillRect(whole, QColor(colours.window))
    painter.fillRect(earth, palette(colours).sea)


def steps_of(marks: Sequence[Mark], colours: Colours) -> list[Step]:
    """Returns the calls that paint one layer's marks, apart from its labels."""
    steps: list[Step] = []
    for mark in marks:
        if colours.paper and isinstance(mark, Stroke | Fill | Clip):  # it halves the file
            mark = replace(mark, paths=Paths(mark.paths.xy.round(1), mark.paths.piece))
        if isinstance(mark, Stroke) and mark.paths:
            ink = mark.ink
            if colours.paper and not ink.width_px:
                ink = replace(ink, width_px=_PRINTED_HAIRLINE_PX)
            steps.append(partial(_stroke, path_of(mark.paths), pen_of(ink)))
        elif isinstance(mark, Fill) and mark.paths:
            steps.append(partial(paint_fill, path_of(mark.paths), mark.ink, mark.smooth, colours))
        elif isinstance(mark, Clip):
            steps.append(partial(_clip, path_of(mark.paths)))
        elif isinstance(mark, Picture):
            steps.append(partial(_picture, mark))
        elif isinstance(mark, Symbol):
            steps.append(partial(paint_symbol, mark.at, mark.look, colours))
    return steps


def _stroke(path: QPainterPath, pen: QPen, painter: QPainter) -> None:
    painter.setRenderHint(SMOOTH)
    painter.strokePath(path, pen)


def paint_fill(
    path: QPainterPath, ink: Ink, smooth: bool, colours: Colours, painter: QPainter
) -> None:
    painter.setRenderHint(SMOOTH, smooth or colours.paper)
    if not (ink.hatched and colours.paper):
        painter.fillPath(path, brush_of(ink))
        return
    # Qt's own hatching is a pattern of dots, whose size would depend on the printer's.
    with QPainterStateGuard(painter):
        painter.setClipPath(path, Qt.ClipOperation.IntersectClip)
        box, lines = painter.clipBoundingRect(), QPainterPath()
        for offset_px in range(0, math.ceil(box.width() + box.height()), _HATCH_PX):
            lines.moveTo(box.left() + offset_px, box.top())
            lines.lineTo(box.left() + offset_px - box.height(), box.bottom())
        painter.strokePath(lines, pen_of(Ink(ink.colour, 2 * ink.opacity, _PRINTED_HAIRLINE_PX)))


def _clip(path: QPainterPath, painter: QPainter) -> None:
    painter.setRenderHint(SMOOTH, False)
    painter.setClipPath(path, Qt.ClipOperation.IntersectClip)


def _picture(picture: Picture, painter: QPainter) -> None:
    laid, before = QTransform(), painter.transform()
    if QTransform.squareToQuad(
        QPolygonF([QPointF(*xy) for xy in picture.corners_px.tolist()]), laid
    ):
        painter.setRenderHint(SMOOTH, False)  # or seams would show
        painter.setRenderHint(SMOOTH_PICTURES)
        painter.setTransform(laid, combine=True)
        painter.drawImage(QRectF(0, 0, 1, 1), picture.image, QRectF(*picture.part))
        painter.setTransform(before)


def paint_symbol(at: Pixel, look: Look, colours: Colours, painter: QPainter) -> None:
    if colours.paper:
        with QPainterStateGuard(painter):
            painter.translate(*at)
            _draw_symbol(painter, look, colours.base)
        return
    image = _symbol_image(look, colours.base, painter.device().devicePixelRatioF())
    half_px = image.deviceIndependentSize().width() / 2
    painter.drawImage(QPointF(at[0] - half_px, at[1] - half_px), image)


@lru_cache(maxsize=128)
def _symbol_image(look: Look, halo: str, ratio: float) -> QImage:
    half_px = math.ceil(1.1 * look.radius_px) + 2 * _HALO_PX
    image = blank_image(2 * half_px, 2 * half_px, ratio)
    with QPainter(image) as painter:
        painter.translate(half_px, half_px)
        _draw_symbol(painter, look, halo)
    return image


def _draw_symbol(painter: QPainter, look: Look, halo: str) -> None:
    radius_px, path = look.radius_px, QPainterPath()
    if look.glyph in _CORNERS:
        path.addPolygon(
            QPolygonF([QPointF(*corner) * radius_px for corner in _CORNERS[look.glyph]])
        )
        path.closeSubpath()
    elif look.glyph is Glyph.SIGHT:
        path.addEllipse(QPointF(), 0.6 * radius_px, 0.6 * radius_px)
        for corner in _CORNERS[Glyph.DIAMOND]:
            path.moveTo(QPointF(*corner) * 0.3 * radius_px)
            path.lineTo(QPointF(*corner) * radius_px)
    else:
        path.addEllipse(QPointF(), radius_px, radius_px)

    painter.setRenderHint(SMOOTH)
    if look.glyph in _HOLLOW:
        painter.strokePath(path, pen_of(Ink(halo, 0.8, 3.6)))
        painter.strokePath(path, pen_of(Ink(look.colour, 1.0, 1.6)))
    else:
        painter.strokePath(path, pen_of(Ink(halo, 0.9, min(radius_px, 3.0))))
        painter.fillPath(path, QColor(look.colour))
    if look.letter:
        painter.setFont(map_font(bold=True))
        painter.setPen(QColor(halo))
        box = QRectF(-_FONT_PX, -_FONT_PX, 2 * _FONT_PX, 2 * _FONT_PX)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, look.letter)


def map_font(bold: bool = False, size_px: int = _FONT_PX) -> QFont:
    """Sized in pixels and unhinted across, so that a text is as wide on paper as on a screen."""
    font = QGuiApplication.font()
    font.setPixelSize(size_px)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # or a search of a PDF for "fix" would not find it
    return font


@lru_cache(maxsize=2048)
def one_line(text: str) -> str:
    """Without line breaks or control characters, which an SVG file may not hold."""
    shown = (
        each if each.isprintable() else "\N{REPLACEMENT CHARACTER}"
        for each in " ".join(text.split())
    )
    return "".join(shown)


@lru_cache(maxsize=2048)
def text_size(text: str, bold: bool) -> QSizeF:
    """Returns the size of a line of text with its halo."""
    metrics = QFontMetricsF(map_font(bold))
    return QSizeF(metrics.horizontalAdvance(text) + 2 * _HALO_PX, metrics.height() + 2)


def paint_text(
    painter: QPainter, corner: QPointF, text: str, colour: str, colours: Colours, bold: bool = False
) -> None:
    """One line that is legible over anything: on a pale patch on paper, else with a halo."""
    if not colours.paper:
        ratio = painter.device().devicePixelRatioF()
        painter.drawImage(corner, _text_image(text, colour, colours.base, bold, ratio))
        return
    box, patch = QRectF(corner, text_size(text, bold)), QPainterPath()
    patch.addRoundedRect(box.adjusted(0.5, 2, -0.5, -1.5), 3, 3)
    painter.setRenderHint(SMOOTH)
    painter.fillPath(patch, translucent(colours.base, 0.8))
    painter.setFont(map_font(bold))
    painter.setPen(QColor(colour))
    painter.drawText(corner + QPointF(_HALO_PX, QFontMetricsF(map_font(bold)).ascent() + 1), text)


@lru_cache(maxsize=512)
def _text_image(text: str, colour: str, halo: str, bold: bool, ratio: float) -> QImage:
    size = text_size(text, bold)
    image = blank_image(size.width(), size.height(), ratio)
    with QPainter(image) as painter:
        painter.setFont(map_font(bold))
        base_px = painter.fontMetrics().ascent() + 1
        painter.setPen(translucent(halo, 0.7))
        for step in range(8):
            x_px, y_px = (round(f(step * math.pi / 4)) for f in (math.cos, math.sin))
            painter.drawText(_HALO_PX + x_px, base_px + y_px, text)
        painter.setPen(QColor(colour))
        painter.drawText(_HALO_PX, base_px, text)
    return image
