"""Paints residuals against time."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from geoloc_gui.formats.exports.report.blocks import Scatter
from geoloc_gui.formats.exports.report.ink import INK, QUIET, RULE, Type, pen, round_step, rule

_LEAST_SIGMAS = 3.0
_BAND = "#eef1f5"


def paint_scatter(painter: QPainter, frame: QRectF, scatter: Scatter) -> None:
    """The band is ±2 sigmas. A row left out is a cross, at the edge if it lies beyond."""
    small = Type(20, QUIET)
    along, sigmas, used = (np.array(column) for column in zip(*scatter.points, strict=True))
    crosses = "" if used.all() else " (× is not used, and may lie beyond the scale)"
    Type(22).draw(painter, frame.left(), frame.top(), scatter.title + crosses)
    box = frame.adjusted(60, 45, 0, -68)
    small.draw(painter, box.center().x(), box.bottom() + 32, scatter.axis, align=0.5)

    reach = 1.15 * np.abs(sigmas[used]).max(initial=_LEAST_SIGMAS)
    span = np.ptp(along) or 1.0
    ends = along.min() - 0.05 * span, along.min() + 1.05 * span

    def x(value: float) -> float:
        return float(np.interp(value, ends, (box.left(), box.right())))

    def y(value: float) -> float:
        return float(np.interp(value, (-reach, reach), (box.bottom(), box.top())))

    painter.fillRect(QRectF(box.left(), y(2), box.width(), y(-2) - y(2)), QColor(_BAND))
    for tick in _ticks(-reach, reach, 3):
        rule(painter, pen(RULE, 1.2), box.left(), y(tick), box.right(), y(tick))
        small.draw(painter, box.left() - 10, y(tick) - small.height / 2, f"{tick:g}", align=1)
    for tick in _ticks(*ends, 4):
        rule(painter, pen(QUIET, 1.5), x(tick), box.bottom(), x(tick), box.bottom() - 8)
        small.draw(painter, x(tick), box.bottom() + 4, f"{tick:,g}", align=0.5)
    painter.setPen(pen(QUIET, 1.5))
    painter.drawRect(box)

    radius = 7 if len(along) < 100 else 3
    painter.save()
    painter.setBrush(QColor(scatter.colour))
    for at, value, in_use in scatter.points:
        right, down = x(at), y(value)
        if in_use:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawEllipse(QPointF(right, down), radius, radius)
            continue
        for slope in (-8, 8):
            rule(painter, pen(INK, 3), right - 8, down - slope, right + 8, down + slope)
    painter.restore()


def _ticks(low: float, high: float, fewest: int) -> list[float]:
    step = round_step((high - low) / fewest)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
