"""A strip above the map that says one thing and offers what to do about it."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QSizePolicy

from geoloc_gui.ui.widgets.parts import button, label, row, set_role, tool_button
from geoloc_gui.ui.widgets.theme import colours, icon, theme

Choices = Mapping[str, Callable[[], object]]

_LONGEST = 420  # characters: the Messages panel has the rest
_LOOKS = {
    "news": ("check-circle-outline", "good"),
    "hint": ("arrow-right-circle-outline", "accent"),
    "warning": ("alert-outline", "warning"),
    "error": ("alert-circle-outline", "error"),
}


class Banner(QFrame):
    """It takes no room while there is nothing to say."""

    def __init__(self, dismissed: Callable[[], object] | None = None) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.role = "news"
        self.buttons: dict[str, QPushButton] = {}
        self._icon = QLabel()
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._choices = row()
        close = tool_button("close", "Dismiss", dismissed or self.hide)
        parts = self._icon, self.text, self._choices, close
        self.setLayout(row(*parts, grow=self.text, spacing_px=6, margins_px=(7, 2, 2, 2)))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()
        theme().changed.connect(self._show_icon)

    def say(self, text: str, role: str, choices: Choices | None = None) -> None:
        """The roles are "news", "hint", "warning" and "error". Each choice becomes a button."""
        self.role = role
        self.text.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
        set_role(self, role)
        self._show_icon()
        for old in self.buttons.values():
            old.hide()
            old.deleteLater()
        self.buttons = {title: button(title, run) for title, run in (choices or {}).items()}
        for each in self.buttons.values():
            self._choices.addWidget(each)
        self.show()

    def _show_icon(self) -> None:
        name, colour = _LOOKS[self.role]
        self._icon.setPixmap(icon(name, getattr(colours(), colour)).pixmap(16, 16))
