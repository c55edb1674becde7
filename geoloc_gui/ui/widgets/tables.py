"""What the window's tables share."""

from functools import cache
from typing import Final

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QGuiApplication, QPainter, QPixmap
from PySide6.QtWidgets import QHeaderView, QTableView

from geoloc_gui.ui.widgets.theme import colours

Index = QModelIndex | QPersistentModelIndex
ANY_PARENT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Role:
    """Qt's item roles as plain numbers, since a model is asked thousands of times a paint."""

    TEXT: Final[int] = Qt.ItemDataRole.DisplayRole.value
    ICON: Final[int] = Qt.ItemDataRole.DecorationRole.value
    EDIT: Final[int] = Qt.ItemDataRole.EditRole.value
    TIP: Final[int] = Qt.ItemDataRole.ToolTipRole.value
    FONT: Final[int] = Qt.ItemDataRole.FontRole.value
    ALIGNMENT: Final[int] = Qt.ItemDataRole.TextAlignmentRole.value
    BACKGROUND: Final[int] = Qt.ItemDataRole.BackgroundRole.value
    COLOUR: Final[int] = Qt.ItemDataRole.ForegroundRole.value
    CHECK: Final[int] = Qt.ItemDataRole.CheckStateRole.value
    DRAWN: Final = frozenset({TEXT, TIP, FONT, ALIGNMENT, COLOUR})


def badges(*names: str) -> QPixmap:
    """Small labels side by side: any of S, D, K, REF, RNG and SIM."""
    c = colours()
    hues = {"S": c.sat_s, "D": c.sat_d, "K": c.station, "SIM": c.simulated}
    tags = tuple((name, hues.get(name, c.reference)) for name in names)
    return _badges(tags, c.base, QGuiApplication.primaryScreen().devicePixelRatio())


@cache
def _badges(tags: tuple[tuple[str, str], ...], text_colour: str, scale: float) -> QPixmap:
    font = QGuiApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.75)
    font.setBold(True)
    metrics = QFontMetrics(font)
    height = metrics.height() + 2
    width = max(height, *(metrics.horizontalAdvance(text) + 7 for text, _ in tags))
    pixmap = QPixmap(round(scale * (width + 2) * len(tags)), round(scale * height))
    pixmap.setDevicePixelRatio(scale)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(font)
        for place, (text, colour) in enumerate(tags):
            box = QRectF(2 + place * (width + 2), 0, width, height)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QColor(text_colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return pixmap


class Table(QTableView):
    """Compact rows of one height, so that their number costs nothing."""

    def __init__(self, name: str) -> None:
        super().__init__(wordWrap=False)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows = self.verticalHeader()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(0)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(16)

    def text_width(self, sample: str) -> int:
        return self.fontMetrics().horizontalAdvance(sample) + 12
