"""What the window's tables share."""

from typing import Final

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTableView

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
    DRAWN: Final = frozenset({TEXT, TIP, FONT, ALIGNMENT, COLOUR})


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

    def paintEvent(self, event: QPaintEvent) -> None:
        # Passing through Python takes the GIL once. Otherwise each cell would queue for it
        # behind a busy worker.
        super().paintEvent(event)
