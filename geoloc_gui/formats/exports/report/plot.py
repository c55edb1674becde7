"""Paints a plot: residuals, a spectrum, or a cut through the correlation peak."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from geoloc_gui.drawing.colours import PAPER
from geoloc_gui.drawing.furniture import round_length
from geoloc_gui.drawing.marks import Ink
from geoloc_gui.drawing.painting import map_font, one_line, pen_of, text_size
from geoloc_gui.formats.exports.report.blocks import Plot

_LEAST_SIGMAS = 3.0
_LEAST_MARGIN_DB = 2.0  # so that a flat spectrum looks flat
_MOST_LARGE_DOTS = 100
_BAND, _GRID = "#e9edf2", "#d3d9e0"
_Align = Qt.AlignmentFlag


def paint_plot(painter: QPainter, frame: QRectF, plot: Plot) -> None:
    box = frame.adjusted(32, 20, -2, -32)
    x_ends, y_ends = _ends(plot)

    def x_px(value: float) -> float:
        return float(np.interp(value, x_ends, (box.left(), box.right())))

    def y_px(value: float) -> float:
        return float(np.interp(value, y_ends, (box.bottom(), box.top())))

    def write(room: QRectF, align: Qt.AlignmentFlag, text: str, bold: bool = False) -> None:
        painter.setFont(map_font(bold, 12 if bold else 11))
        painter.setPen(QColor(PAPER.text if bold else PAPER.muted))
        painter.drawText(room, align, one_line(text))

    write(frame, _Align.AlignLeft, plot.title, bold=True)
    write(frame.adjusted(32, 0, 0, 0), _Align.AlignHCenter | _Align.AlignBottom, plot.x_title)
    if plot.x_band or plot.y_band:
        (left, right), (low, high) = plot.x_band or x_ends, plot.y_band or y_ends
        corners = QPointF(x_px(left), y_px(high)), QPointF(x_px(right), y_px(low))
        painter.fillRect(QRectF(*corners), QColor(_BAND))
    for tick, text in _ticks(*y_ends, fewest=3):
        painter.setPen(pen_of(Ink(_GRID, 1.0, 0.6)))
        painter.drawLine(QLineF(box.left(), y_px(tick), box.right(), y_px(tick)))
        write(QRectF(box.left() - 64, y_px(tick) - 7, 60, 14), _Align.AlignRight, text)
    for tick, text in _ticks(*x_ends, fewest=2.5):
        room = QRectF(QPointF(), text_size(text, False))
        room.moveCenter(
            QPointF(min(x_px(tick), frame.right() - room.width() / 2), box.bottom() + 10)
        )
        write(room, _Align.AlignCenter, text)
        painter.drawLine(QLineF(x_px(tick), box.bottom(), x_px(tick), box.bottom() - 4))
    painter.setPen(pen_of(Ink(PAPER.muted, 1.0, 0.8)))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)

    points = [QPointF(x_px(x), y_px(y)) for x, y in zip(plot.x, plot.y, strict=True)]
    if plot.used is None:
        painter.setPen(pen_of(Ink(PAPER.accent, 1.0, 1.1)))
        painter.drawPolyline(QPolygonF(points))
        return
    dots = pen_of(Ink(PAPER.accent, 1.0, 6.0 if len(points) < _MOST_LARGE_DOTS else 3.0))
    dots.setCapStyle(Qt.PenCapStyle.RoundCap)
    for at, used in zip(points, plot.used, strict=True):
        painter.setPen(dots if used else pen_of(Ink(PAPER.text, 1.0, 1.4)))
        arms = [QPointF(0.01, 0)] if used else [QPointF(4, 4), QPointF(4, -4)]
        painter.drawLines([QLineF(at - arm, at + arm) for arm in arms])


def _ends(plot: Plot) -> tuple[tuple[float, float], tuple[float, float]]:
    """A residual that was not used does not stretch the scale, and is drawn at its edge."""
    first, span = float(plot.x.min()), float(np.ptp(plot.x)) or 1.0
    if plot.used is None:
        margin = max(0.08 * float(np.ptp(plot.y)), _LEAST_MARGIN_DB)
        return (first, first + span), (plot.y.min() - margin, plot.y.max() + margin)
    reach = 1.15 * np.abs(plot.y[plot.used]).max(initial=_LEAST_SIGMAS)
    return (first - 0.05 * span, first + 1.05 * span), (-reach, reach)


def _ticks(low: float, high: float, fewest: float) -> list[tuple[float, str]]:
    step = round_length((high - low) / fewest)
    decimals = max(-math.floor(math.log10(step)), 0)
    values = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, f"{value:z,.{decimals}f}".replace("-", "−")) for value in values]
