"""A card for each candidate. None is ever hidden behind another."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton, QWidget

from geoloc_gui.core.estimation.fix import Fix
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.fix_text import candidate_facts, probability_text
from geoloc_gui.ui.panels.fix.text import Cell, Text, column
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import set_role, tooltip
from geoloc_gui.workspace.atlas import ATLAS

_TIP = (
    "The ellipse holds the emitter with 95% probability: its semi-axes, then the major axis's "
    "azimuth, clockwise from north.\nWorking means an RMS error within the working limit.\n"
    "The country is the town's: near a border the fix may lie in another."
)


class Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setToolTip(tooltip(_TIP))
        set_role(self, "card")
        self.choice = QRadioButton()
        self.place, self.facts = Text(), Text()
        layout = column(self, self.choice, self.place, self.facts)
        layout.setContentsMargins(8, 5, 6, 4)
        layout.setSpacing(2)

    def show_candidate(self, fix: Fix, index: int, facts: Mapping[str, str]) -> None:
        candidate, count = fix.candidates[index], len(fix.candidates)
        self.choice.setText(
            f"Candidate {index + 1} of {count} · {probability_text(fix, candidate)} likely"
        )
        self.choice.setVisible(count > 1)
        self.place.show_table([[Cell(facts["Position"], bold=True)], [Cell(facts["Nearest town"])]])
        colour = {"95% ellipse": "text", "RMS error": "good" if candidate.working else "warning"}
        rows = ([Cell(n, "muted", wraps=False), Cell(facts[n], colour[n])] for n in colour)
        self.facts.show_table(rows, wide=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.choice.click()


class Candidates(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._session = session
        self._facts: list[dict[str, str]] = []
        self._facts_of: Fix | None = None
        self._looking = session.jobs.add()
        self._layout = column(self)
        self._choices = QButtonGroup(self)
        self._choices.idToggled.connect(self._choose)

    def refresh(self) -> None:
        fix = self._session.fix
        if fix is not self._facts_of:
            self._facts, self._facts_of = [], fix
            self._looking.start(partial(_facts, fix), self._show_facts)
        count = len(self._facts)
        while len(self.cards) < count:
            card = Card()
            self._choices.addButton(card.choice, len(self.cards))
            self._layout.addWidget(card)
            self.cards.append(card)
        for index, card in enumerate(self.cards):
            if fix and index < count:
                card.show_candidate(fix, index, self._facts[index])
            card.setVisible(index < count)
        if count:
            self.cards[self._session.candidate_index].choice.setChecked(True)
        self.setVisible(count > 0)

    def _show_facts(self, facts: list[dict[str, str]]) -> None:
        self._facts = facts
        self.refresh()

    def _choose(self, index: int, chosen: bool) -> None:
        if chosen and self._session.fix:
            self._session.select(self._session.fix.emitter, index)


def _facts(fix: Fix | None, _progress: Progress) -> list[dict[str, str]]:
    return [candidate_facts(ATLAS, fix, each) for each in fix.candidates] if fix else []
