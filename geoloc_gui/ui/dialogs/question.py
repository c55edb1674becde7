"""The one kind of modal box: a choice that would lose work if it were made for the operator."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from geoloc_gui.ui.widgets.banner import Choices
from geoloc_gui.ui.widgets.parts import button, label, row


class Question(QDialog):
    """The first choice is the safe one, and Enter takes it. Cancel and Esc take none."""

    def __init__(self, parent: QWidget, title: str, text: str, choices: Choices) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.text = label(text, wrap=True)
        self.text.setMinimumWidth(360)
        self.buttons = {}
        for place, (caption, run) in enumerate(choices.items()):
            choice = button(caption, self.accept, primary=place == 0)
            choice.clicked.connect(lambda _=False, run=run: run())
            self.buttons[caption.replace("&", "")] = choice
        self.buttons["Cancel"] = button("Cancel", self.reject)
        for each in self.buttons.values():
            each.setAutoDefault(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 16, 16, 12)
        layout.setSpacing(14)
        layout.addWidget(self.text)
        layout.addLayout(row(None, *self.buttons.values()))


def ask(parent: QWidget, title: str, text: str, choices: Choices) -> None:
    """Returns at once, so that background work is still delivered in order."""
    Question(parent, title, text, choices).open()
