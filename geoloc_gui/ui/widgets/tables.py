"""What the window's tables share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Final, Generic, TypeVar

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    QRectF,
    Qt,
)
from PySide6.QtGui import QColor, QFontMetrics, QGuiApplication, QPainter, QPixmap
from PySide6.QtWidgets import QHeaderView, QTableView

from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours

T = TypeVar("T")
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


@dataclass(frozen=True)
class Column(Generic[T]):
    """How a column of a `ListTable` shows an item. `colour` names a field of the theme's."""

    title: str
    text: Callable[[T], str]
    tip: str = ""
    right: bool = False
    colour: Callable[[T], str] | None = None
    badge: Callable[[T], str] | None = None


class ListModel(QAbstractTableModel, Generic[T]):
    """A line an item. Cells are worded only when drawn, so that a long list costs nothing."""

    def __init__(self, parent: QObject, tip: Callable[[T], str] | None) -> None:
        super().__init__(parent)
        self.columns: Sequence[Column[T]] = ()
        self.items: Sequence[T] = ()
        self._tip = tip

    def show(self, columns: Sequence[Column[T]], items: Sequence[T]) -> None:
        self.beginResetModel()
        self.columns, self.items = columns, items
        self.endResetModel()

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = Role.TEXT) -> object:
        if role not in Role.DRAWN and role != Role.ICON:
            return None
        column, item = self.columns[index.column()], self.items[index.row()]
        if role == Role.TEXT:
            return column.text(item)
        if role == Role.TIP:
            return tooltip((self._tip or column.text)(item))
        if role == Role.COLOUR and column.colour:
            return QColor(getattr(colours(), column.colour(item)))
        if role == Role.ICON and column.badge and (badge := column.badge(item)):
            return badges(badge)
        return (RIGHT if column.right else LEFT) if role == Role.ALIGNMENT else None

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.TEXT) -> object:
        if side is Qt.Orientation.Vertical or section >= len(self.columns):
            return super().headerData(section, side, role)
        column = self.columns[section]
        if role == Role.ALIGNMENT:
            return RIGHT if column.right else LEFT
        return {Role.TEXT: column.title, Role.TIP: tooltip(column.tip)}.get(role)


class ListTable(Table, Generic[T]):
    """A list to pick one line from. Without a `tip` for its items, each cell is its own."""

    def __init__(self, name: str, tip: Callable[[T], str] | None = None) -> None:
        super().__init__(name)
        self.lines = ListModel(self, tip)
        self.setModel(self.lines)
        self.setShowGrid(False)
        self.setSelectionBehavior(Table.SelectionBehavior.SelectRows)
        self.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.verticalHeader().hide()

    @property
    def current(self) -> T | None:
        index = self.currentIndex()
        return self.lines.items[index.row()] if index.isValid() else None

    def hold_lines(self, count: int) -> None:
        """Makes it just high enough for so many lines."""
        heading_px = self.horizontalHeader().sizeHint().height()
        lines_px = count * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(heading_px + lines_px + 2 * self.frameWidth())
