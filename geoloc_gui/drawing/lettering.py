"""Finds room for labels, so that none covers another, a symbol or the legend."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QRegion, QTransform

from geoloc_gui.drawing.colours import Colours
from geoloc_gui.drawing.frame import Frame
from geoloc_gui.drawing.marks import Glyph, Label, Look, Rank, Symbol
from geoloc_gui.drawing.painting import map_font, one_line, paint_symbol, paint_text, text_size
from geoloc_gui.drawing.viewport import Viewport

_LONGEST_PX = 300
_SMALLEST_KEPT_CLEAR_PX = 4.0  # the radius of a symbol; those of a crowd are smaller

Placed = tuple[Label, QRect]


def _boxes(label: Label) -> Iterator[QRect]:
    size, gap = text_size(label.text, label.bold).toSize(), label.gap_px
    width, height = size.width(), size.height()
    for x, y in label.spots:
        left, top = x - width / 2, y - height / 2
        corners = [
            (x + gap, top),
            (x - gap - width, top),
            (left, y - gap - height),
            (left, y + gap),
        ]
        corners = [*corners[2:], *corners[:2]] if label.above else corners
        for corner in corners if gap else [(left, top)]:
            yield QRect(round(corner[0]), round(corner[1]), width, height)


def _on_one_line(label: Label, view: Viewport) -> Label:
    """A long name loses its middle, since its end may say that it is ambiguous or in doubt."""
    text, room_px = one_line(label.text), min(_LONGEST_PX, view.width_px - 10)
    if text_size(text, label.bold).width() > room_px:
        metrics = QFontMetricsF(map_font(label.bold))
        text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, room_px)
    return label if text == label.text else replace(label, text=text)


def place_labels(frame: Frame, covered: Iterable[QRectF]) -> list[Placed]:
    view = frame.situation.view
    whole, taken = QRect(0, 0, view.width_px, view.height_px), QRegion()
    for box in covered:
        taken += box.toRect()
    for symbol in frame.every(Symbol):
        if (radius := round(symbol.look.radius_px)) >= _SMALLEST_KEPT_CLEAR_PX:
            x, y = map(round, symbol.at)
            taken += QRect(x - radius, y - radius, 2 * radius, 2 * radius)
    placed, named = list[Placed](), set()
    labels = (_on_one_line(each, view) for each in frame.every(Label))
    for label in sorted(labels, key=lambda each: each.rank.value):
        spot = QPointF(*label.spots[0]).toPoint()
        if (label.text, spot) in named or (label.dotted and taken.contains(spot)):
            continue
        named.add((label.text, spot))
        free = (box for box in _boxes(label) if whole.contains(box) and not taken.intersects(box))
        chosen = next(free, None)
        if not chosen and label.rank is Rank.SELECTED and not placed:  # the first must show
            chosen = max(_boxes(label), key=lambda box: (box & whole).width())
            chosen.moveLeft(max(min(chosen.left(), whole.width() - chosen.width()), 0))
        if chosen:
            taken += chosen.adjusted(-2, 0, 2, 0)
            placed.append((label, chosen))
    return placed


def paint_labels(
    painter: QPainter, placed: Sequence[Placed], slide: QTransform, colours: Colours
) -> None:
    """Paints labels upright, where `slide` carries their places during a drag."""
    for label, box in reversed(placed):
        spot = QPointF(*label.spots[0]) if label.gap_px else QPointF(box.center())
        moved = slide.map(spot)
        if label.dotted:
            paint_symbol(
                (moved.x(), moved.y()), Look(Glyph.DISC, label.colour, 1.8), colours, painter
            )
        corner = QPointF(box.topLeft() + (moved - spot).toPoint())
        paint_text(painter, corner, label.text, label.colour, colours, label.bold)
