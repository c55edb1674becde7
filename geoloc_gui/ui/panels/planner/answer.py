"""The planner's one answer: which satellite, where to tune, how long, when, and what to expect."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from geoloc_gui.core.prediction.proposal import Proposal
from geoloc_gui.wording.advice import instructions

_PART = '<td style="padding-right: 8px">{}</td><td style="padding-right: 14px"><b>{}</b></td>'


class Answer(QLabel):
    """Its parts stand in two columns, so that it takes three lines of a low panel."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.setAccessibleName("What to measure")
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(2, 2, 2, 2)
        self.parts: dict[str, str] = {}

    def show_proposal(self, proposal: Proposal | None) -> None:
        self.parts = dict(instructions(proposal)) if proposal else {}
        cells = [_PART.format(label, html.escape(text)) for label, text in self.parts.items()]
        lines = max((len(cells) + 1) // 2, 1)
        rows = (f"<tr>{''.join(cells[line::lines])}</tr>" for line in range(lines))
        self.setText(f'<table cellspacing="0">{"".join(rows)}</table>')
        self.setVisible(bool(proposal))
