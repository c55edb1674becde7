"""The one kind of modal box: a choice that would lose work if it were made for the operator."""

from PySide6.QtWidgets import QWidget

from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.widgets.banner import Choices
from geoloc_gui.ui.widgets.parts import button, label


class Question(Dialog):
    """The first choice is the safe one, and Enter takes it. Cancel and Esc take none."""

    def __init__(self, parent: QWidget, title: str, text: str, choices: Choices) -> None:
        super().__init__(parent, title)
        self.text = label(text, wrap=True)
        self.text.setMinimumWidth(360)
        self.buttons = {}
        for place, (caption, run) in enumerate(choices.items()):
            choice = button(caption, self.accept, primary=place == 0)
            choice.clicked.connect(lambda _=False, run=run: run())
            self.buttons[caption.replace("&", "")] = choice
        self.buttons["Cancel"] = self.cancel_button()
        for each in self.buttons.values():
            each.setAutoDefault(True)
        self.lay_out(self.text, buttons=(None, *self.buttons.values()))


def ask(parent: QWidget, title: str, text: str, choices: Choices) -> None:
    """Returns at once, so that background work is still delivered in order."""
    Question(parent, title, text, choices).open()
