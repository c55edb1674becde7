"""A card for each candidate. None is ever hidden behind another."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton, QWidget

from geoloc_gui.core.estimation.fix import Fix
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.units import position, quantity
from geoloc_gui.formats.exports.fix_text import ellipse_text, probability_text
from geoloc_gui.ui.panels.fix.text import Cell, Text, column
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import set_role, tooltip
from geoloc_gui.workspace.towns import nearest_town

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

    def show_candidate(self, fix: Fix, index: int, town: str) -> None:
        candidate, count = fix.candidates[index], len(fix.candidates)
        self.choice.setText(
            f"Candidate {index + 1} of {count} · {probability_text(fix, candidate)} likely"
        )
        self.choice.setVisible(count > 1)
        verdict, colour = ("working", "good") if candidate.working else ("non-working", "warning")
        self.place.show_table(
            [[Cell(position(candidate.lat_deg, candidate.lon_deg), bold=True)], [Cell(town)]]
        )
        rms = f"{quantity(candidate.rms_m, 'm')}, {verdict}"
        facts = {"95% ellipse": Cell(ellipse_text(candidate)), "RMS error": Cell(rms, colour)}
        rows = ([Cell(name, "muted", wraps=False), cell] for name, cell in facts.items())
        self.facts.show_table(rows, wide=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.choice.click()


class Candidates(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._session = session
        self._towns: Mapping[int, str] = {}
        self._towns_of: Fix | None = None
        self._looking = session.jobs.add()
        self._layout = column(self)
        self._choices = QButtonGroup(self)
        self._choices.idToggled.connect(self._choose)

    def refresh(self) -> None:
        fix = self._session.fix
        if fix is not self._towns_of:
            self._towns, self._towns_of = {}, fix
            self._looking.start(partial(_towns, fix), self._show_towns)
        count = len(fix.candidates) if fix else 0
        while len(self.cards) < count:
            card = Card()
            self._choices.addButton(card.choice, len(self.cards))
            self._layout.addWidget(card)
            self.cards.append(card)
        for index, card in enumerate(self.cards):
            if fix and index < count:
                card.show_candidate(fix, index, self._towns.get(index, "…"))
            card.setVisible(index < count)
        if count:
            self.cards[self._session.candidate_index].choice.setChecked(True)
        self.setVisible(count > 0)

    def _show_towns(self, towns: Mapping[int, str]) -> None:
        self._towns = towns
        self.refresh()

    def _choose(self, index: int, chosen: bool) -> None:
        if chosen and self._session.fix:
            self._session.select(self._session.fix.emitter, index)


def _towns(fix: Fix | None, _progress: Progress) -> dict[int, str]:
    candidates = fix.candidates if fix else ()
    return {n: nearest_town(c.lat_deg, c.lon_deg).sentence for n, c in enumerate(candidates)}
