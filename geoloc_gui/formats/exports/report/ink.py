"""The report's type and colours. Lengths on paper are in tenths of a millimetre."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QTextLayout,
    QTextOption,
)

from geoloc_gui.core.arrays import Floats
from geoloc_gui.formats.text.printable import printable

DOTS_PER_INCH = 254
INK = "#1b2430"
QUIET = "#566270"
RULE = "#c4cbd4"
ACCENT = "#14466e"
_FAMILIES = ["Noto Sans", "Segoe UI", "Helvetica Neue", "DejaVu Sans", "sans-serif"]


@dataclass(frozen=True)
class Type:
    """A way to set text. Make it on the thread that paints: Qt keeps its fonts by thread."""

    size: int
    colour: str = INK
    bold: bool = False

    @cached_property
    def font(self) -> QFont:
        font = QFont(_FAMILIES)
        font.setPixelSize(self.size)
        font.setBold(self.bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setFeature(QFont.Tag("liga"), 0)  # or a search for "fix" would not find it
        return font

    @cached_property
    def _metrics(self) -> QFontMetricsF:
        return QFontMetricsF(self.font)

    @property
    def height(self) -> float:
        return 1.42 * self.size

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(printable(text))

    def lines(self, text: str, width: float) -> list[str]:
        """Wrapped between words, or within one that is too long."""
        return [
            line
            for paragraph in text.splitlines() or [""]
            for line in self._wrapped(printable(paragraph.expandtabs(4)), width)
        ]

    def _wrapped(self, text: str, width: float) -> list[str]:
        if self.width(text) <= width:
            return [text]
        layout, option = QTextLayout(text, self.font), QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        layout.setTextOption(option)
        units, lines = text.encode("utf-16-le"), []  # Qt counts in these
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le").rstrip())
        layout.endLayout()
        return lines

    def draw(self, painter: QPainter, x: float, top: float, text: str, align: float = 0.0) -> None:
        """One line, with `align` of its width to the left of `x`."""
        painter.setFont(self.font)
        painter.setPen(QColor(self.colour))
        left = x - align * self.width(text) if align else x
        painter.drawText(QPointF(left, top + 1.06 * self.size), printable(text))


def pen(colour: str, width: float, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def path(pieces: Iterable[Floats]) -> QPainterPath:
    """Lines or rings, each (n, 2), to be filled by the winding rule."""
    joined = QPainterPath()
    joined.setFillRule(Qt.FillRule.WindingFill)
    for piece in pieces:
        joined.addPolygon(QPolygonF([QPointF(x, y) for x, y in piece.tolist()]))
    return joined


def rule(painter: QPainter, line: QPen, x1: float, y1: float, x2: float, y2: float) -> None:
    painter.setPen(line)
    painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))


def round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * next((digit for digit in (5, 2) if digit * power <= most), 1)
