"""A card for each candidate. None is ever hidden behind another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QWidget

from geoloc_gui.case import Choice
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.map.web_map import open_in_web_map
from geoloc_gui.ui.panels.fix.text import Cell, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import column, label, row, set_role, tooltip
from geoloc_gui.wording.fixes import NONE, Heights, is_line, line_facts, place_facts
from geoloc_gui.workspace.shipped.atlas import ATLAS

_TIP = (
    "The ellipse holds the emitter with 95% probability: its semi-axes, then the major axis's "
    "azimuth, clockwise from north.\nWorking means an RMS error within the working limit.\n"
    "A country's probability is the share of the error that lies within its borders."
)
_LINE_TIP = "The emitter may be anywhere along this line. The strip on the map holds it to 95%."
_CHOICE_TIP = "Record that you take this one for the emitter. Exports keep the others too."
_TITLES = ("Motion", "Country", "95% ellipse", "RMS error", "Height")

_Facts = Mapping[str, str]


class Card(QFrame):
    """A click or the focus anywhere on it shows that candidate. Only the tick is a decision."""

    looked_at = Signal()

    def __init__(self) -> None:
        super().__init__()
        set_role(self, "card")
        self.rank, self.choice = label(), QCheckBox("Chosen")
        self.choice.setToolTip(tooltip(_CHOICE_TIP))
        self.place, self.facts = Text(), Text()
        parts = row(self.rank, None, self.choice), self.place, self.facts
        self.setLayout(column(*parts, spacing_px=2, margins_px=(8, 5, 6, 4)))
        for widget in (self, self.choice, self.place, self.facts):
            widget.installEventFilter(self)

    def show_candidate(self, session: Session, fix: Fix, index: int, facts: _Facts) -> None:
        count, candidate = len(fix.candidates), fix.candidates[index]
        shown = index == session.candidate_index
        self.rank.setText(f"{'▸ ' * shown}No. {index + 1}, {facts.get('Probability', NONE)} likely")
        set_role(self.rank, "link" if shown else "muted")
        self.choice.setChecked(index == session.case.chosen_index(fix.emitter, fix.candidates))
        for widget in (self.rank, self.choice):
            widget.setVisible(count > 1)
        size_m = candidate.semi_major_m
        web = partial(open_in_web_map, session, candidate.lat_deg, candidate.lon_deg, size_m)
        links = [] if candidate.line_only else [("Web map", web)]
        heads = [[Cell(facts["Position"], bold=True), Cell("", right=True, links=links)]]
        heads += [[Cell(town, span=2)]] if (town := facts.get("Nearest town")) else []
        self.place.show_table(heads)
        titles = [each for each in _TITLES if each in facts and (shown or each == "95% ellipse")]
        rms_colour = "good" if candidate.working else "warning"
        self.facts.show_table(_rows(facts, titles, rms_colour), wide=False)
        self.setToolTip(tooltip(f"{_TIP}\n{facts.get('Heights', '')}".strip()))

    def show_line(self, facts: _Facts) -> None:
        self.rank.hide()
        self.choice.hide()
        self.place.show_table([[Cell("Somewhere along a line", bold=True)]])
        self.facts.show_table(_rows(facts, list(facts)), wide=False)
        self.setToolTip(tooltip(_LINE_TIP))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.MouseButtonRelease, QEvent.Type.KeyRelease):
            self.looked_at.emit()
        return False


def _rows(facts: _Facts, titles: Sequence[str], rms_colour: str = "text") -> Iterator[list[Cell]]:
    for title in titles:
        colour = rms_colour if title == "RMS error" else "text"
        yield [Cell(title, "muted", wraps=False), Cell(facts[title], colour)]


class Candidates(QWidget):
    """A fix that is only a line has one card, for the line."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._session = session
        self._facts: list[dict[str, str]] = []
        self._facts_of: Fix | FixDetail | None = None
        self._looking = session.jobs.add()
        self._layout = column(spacing_px=5)
        self.setLayout(self._layout)
        session.case_changed.connect(self.refresh)

    def refresh(self) -> None:
        solution, fix = self._session.solution, self._session.fix
        line = bool(solution and fix and is_line(solution, fix))
        subject = self._session.detail if line else fix
        if subject is not self._facts_of:
            self._facts, self._facts_of = [], subject
            self._looking.start(partial(_facts, solution, subject), self._show_facts)
        count = len(self._facts)
        for index in range(len(self.cards), count):
            card = Card()
            card.looked_at.connect(partial(self._look_at, index))
            card.choice.clicked.connect(partial(self._choose, index))
            self._layout.addWidget(card)
            self.cards.append(card)
        for index, card in enumerate(self.cards):
            if line and index < count:
                card.show_line(self._facts[index])
            elif fix and index < count:
                card.show_candidate(self._session, fix, index, self._facts[index])
            card.setVisible(index < count)
        self.setVisible(count > 0)

    def _show_facts(self, facts: list[dict[str, str]]) -> None:
        self._facts = facts
        self.refresh()

    def _look_at(self, index: int) -> None:
        if (fix := self._session.fix) and index != self._session.candidate_index:
            QTimer.singleShot(0, self, partial(self._session.select, fix.emitter, index))

    def _choose(self, index: int, _ticked: bool = False) -> None:
        case, fix = self._session.case, self._session.fix
        if fix:
            picked = fix.candidates[index]
            chosen = [each for each in case.chosen if each.emitter != fix.emitter]
            if self.cards[index].choice.isChecked():
                chosen.append(Choice(fix.emitter, picked.lat_deg, picked.lon_deg))
            self._session.edit(replace(case, chosen=tuple(chosen)), "choose a candidate")


def _facts(
    solution: Solution | None, subject: Fix | FixDetail | None, _progress: Progress
) -> list[dict[str, str]]:
    if isinstance(subject, FixDetail):
        return [facts] if (facts := line_facts(ATLAS, subject)) else []
    if not (solution and subject):
        return []
    listed = []
    for candidate in subject.candidates:
        listed.append(facts := place_facts(ATLAS, subject, candidate))
        if not candidate.line_only:
            heights = Heights.of(solution.scene, candidate)
            facts["Height"] = f"{heights.sea} m above sea level"
            facts["Heights"] = f"The emitter is taken to be {heights}."
    return listed
