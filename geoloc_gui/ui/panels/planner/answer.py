"""The planner's one answer: which satellite, where to tune, how long, when, and what to expect."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from geoloc_gui.core.prediction.proposal import Proposal
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.advice import instructions


class Answer(QLabel):
    """Its parts run on as text, so that it takes two lines of a low panel."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.setAccessibleName("What to measure")
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(2, 2, 2, 2)
        self.parts: dict[str, str] = {}

    def show_proposal(self, proposal: Proposal | None) -> None:
        self.parts = dict(instructions(proposal)) if proposal else {}
        muted, warning = colours().muted, colours().warning
        self.setText(
            " &nbsp; &nbsp;".join(
                f'<font color="{warning if label == "But" else muted}">{label}</font>'
                f"&nbsp;<b>{html.escape(text)}</b>"
                for label, text in self.parts.items()
            )
        )
        self.setVisible(bool(proposal))
