"""What every dialog shares."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from geoloc_gui.ui.widgets.parts import Item, Notice, button, column, row


class Dialog(QDialog):
    """It is deleted when it closes."""

    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.notice = Notice()

    def lay_out(self, *items: Item, buttons: Sequence[Item], grow: Item = None) -> None:
        """Stacks the items over the notice and a row of buttons."""
        parts = *items, self.notice, row(*buttons)
        self.setLayout(column(*parts, grow=grow, spacing_px=8, margins_px=(12, 12, 12, 12)))

    def cancel_button(self, text: str = "Cancel") -> QPushButton:
        return button(text, self.reject)
