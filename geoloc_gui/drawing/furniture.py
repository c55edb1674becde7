"""The scale bar, the notes and the credit, which do not move with the map."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPolygonF

from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.colours import Colours
from geoloc_gui.drawing.frame import Frame
from geoloc_gui.drawing.legend import WRAPPED, paint_plate
from geoloc_gui.drawing.marks import Credit, Ink, Note
from geoloc_gui.drawing.painting import SMOOTH, map_font, paint_text, pen_of, text_size
from geoloc_gui.drawing.viewport import Viewport

MARGIN_PX = 6
_LONGEST_BAR_PX = 110


def round_length(most: float) -> float:
    """Returns the largest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return decade * next((digit for digit in (5, 2) if digit * decade <= most), 1)


def scale_bar(view: Viewport) -> tuple[float, float]:
    """A round length in metres, and in pixels at the centre of the view."""
    length_m = round_length(_LONGEST_BAR_PX * view.m_per_px)
    return length_m, length_m / view.m_per_px


def scale_bar_box(view: Viewport) -> QRectF:
    return QRectF(MARGIN_PX, view.height_px - 26, max(scale_bar(view)[1], 60) + 6, 22)


def paint_scale_bar(painter: QPainter, view: Viewport, colours: Colours) -> None:
    (length_m, length_px), box = scale_bar(view), scale_bar_box(view)
    left, bottom = box.left() + 2.5, box.bottom() - 2.5
    corners = ((0, -5), (0, 0), (length_px, 0), (length_px, -5))
    painter.setRenderHint(SMOOTH)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for ink in (Ink(colours.base, 0.8, 3.5), Ink(colours.text, 1.0, 1.2)):
        painter.setPen(pen_of(ink))
        painter.drawPolyline(QPolygonF([QPointF(left + x, bottom + y) for x, y in corners]))
    words = quantity(length_m, "m")
    top = bottom - 2 - text_size(words, False).height()
    paint_text(painter, QPointF(left + 3, top), words, colours.text, colours)


def note_boxes(notes: Sequence[Note], width_px: float) -> list[QRectF]:
    """Returns the notes' boxes, one below another from the top."""
    metrics, boxes = QFontMetricsF(map_font()), []
    room = QRectF(0, 3, max(width_px - 110, 100), 1000)
    for note in notes:
        box = metrics.boundingRect(room, WRAPPED, note.text).adjusted(0, 0, 16, 6)
        box.moveLeft((width_px - box.width()) / 2)
        boxes.append(QRectF(box.toAlignedRect()))
        room.moveTop(boxes[-1].bottom() + 3)
    return boxes


def paint_notes(
    painter: QPainter, notes: Sequence[Note], boxes: Sequence[QRectF], colours: Colours
) -> None:
    painter.setFont(map_font())
    for note, box in zip(notes, boxes, strict=True):
        paint_plate(painter, box, colours)
        painter.setPen(QColor(note.colour))
        painter.drawText(box.adjusted(8, 3, -6, 0), WRAPPED, note.text)


def credit_of(frame: Frame) -> str:
    """Whose data the map shows, the top layer's first."""
    credits = [frame.situation.atlas.credit, *(each.text for each in frame.every(Credit))]
    return " · ".join(reversed(credits))


def credit_box(view: Viewport, credit: str) -> QRectF:
    box = QRectF(QPointF(), text_size(credit, False))
    box.moveBottomRight(QPointF(view.width_px - 2, view.height_px - 1))
    return box


def shortened(text: str, width_px: float) -> str:
    return QFontMetricsF(map_font()).elidedText(text, Qt.TextElideMode.ElideRight, width_px)
