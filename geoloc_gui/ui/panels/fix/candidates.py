"""A card for each candidate. None is ever hidden behind another."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton, QWidget

from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.fix_text import NONE, Heights, is_line, line_facts, place_facts
from geoloc_gui.ui.map.web_map import open_in_web_map
from geoloc_gui.ui.panels.fix.text import Cell, Text, column
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import set_role, tooltip
from geoloc_gui.workspace.atlas import ATLAS

_TIP = (
    "The ellipse holds the emitter with 95% probability: its semi-axes, then the major axis's "
    "azimuth, clockwise from north.\nWorking means an RMS error within the working limit.\n"
    "A country's probability is the share of the error that lies within its borders."
)
_LINE_TIP = "The emitter may be anywhere along this line. The strip on the map holds it to 95%."

_Facts = Mapping[str, str]


class Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        set_role(self, "card")
        self.choice = QRadioButton()
        self.place, self.facts = Text(), Text()
        layout = column(self, self.choice, self.place, self.facts)
        layout.setContentsMargins(8, 5, 6, 4)
        layout.setSpacing(2)

    def show_candidate(self, session: Session, fix: Fix, index: int, facts: _Facts) -> None:
        count, chance = len(fix.candidates), facts.get("Probability", NONE)
        self.choice.setText(f"Candidate {index + 1} of {count} · {chance} likely")
        self.choice.setVisible(count > 1)
        heads = [Cell(facts["Position"], bold=True)]
        heads += [Cell(town)] if (town := facts.get("Nearest town")) else []
        self.place.show_table([each] for each in heads)
        at = fix.candidates[index]
        rms = "good" if at.working else "warning"
        titles = [each for each in ("Country", "95% ellipse", "RMS error") if each in facts]
        rows = [*_rows(facts, titles, rms), *_height_rows(facts)]
        if not at.line_only:
            web = partial(open_in_web_map, session, at.lat_deg, at.lon_deg, at.semi_major_m)
            rows.append([Cell("", links=[("Open in a web map", web)], span=2)])
        self.facts.show_table(rows, wide=False)
        self.setToolTip(tooltip(_TIP))

    def show_line(self, facts: _Facts) -> None:
        self.choice.hide()
        self.place.show_table([[Cell("Somewhere along a line", bold=True)]])
        self.facts.show_table(_rows(facts, list(facts)), wide=False)
        self.setToolTip(tooltip(_LINE_TIP))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.choice.isVisible():
            self.choice.click()


def _rows(facts: _Facts, titles: Sequence[str], rms: str = "text") -> Iterator[list[Cell]]:
    for title in titles:
        colour = rms if title == "RMS error" else "text"
        yield [Cell(title, "muted", wraps=False), Cell(facts[title], colour)]


def _height_rows(facts: _Facts) -> Iterator[list[Cell]]:
    if "sea" in facts:
        yield [Cell("Height", "muted"), Cell(f"{facts['sea']} m above sea level")]
        yield [Cell(""), Cell(f"{facts['ellipsoid']} m above the ellipsoid")]
        yield [Cell(""), Cell(f"({facts['source']})", "muted")]


class Candidates(QWidget):
    """A fix that is only a line has one card, for the line."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._session = session
        self._facts: list[dict[str, str]] = []
        self._facts_of: Fix | FixDetail | None = None
        self._looking = session.jobs.add()
        self._layout = column(self)
        self._choices = QButtonGroup(self)
        self._choices.idToggled.connect(self._choose)

    def refresh(self) -> None:
        solution, fix = self._session.solution, self._session.fix
        line = bool(solution and fix and is_line(solution, fix))
        subject = self._session.detail if line else fix
        if subject is not self._facts_of:
            self._facts, self._facts_of = [], subject
            self._looking.start(partial(_facts, solution, subject), self._show_facts)
        count = len(self._facts)
        while len(self.cards) < count:
            card = Card()
            self._choices.addButton(card.choice, len(self.cards))
            self._layout.addWidget(card)
            self.cards.append(card)
        for index, card in enumerate(self.cards):
            if line and index < count:
                card.show_line(self._facts[index])
            elif fix and index < count:
                card.show_candidate(self._session, fix, index, self._facts[index])
            card.setVisible(index < count)
        if count and not line:
            self.cards[self._session.candidate_index].choice.setChecked(True)
        self.setVisible(count > 0)

    def _show_facts(self, facts: list[dict[str, str]]) -> None:
        self._facts = facts
        self.refresh()

    def _choose(self, index: int, chosen: bool) -> None:
        if chosen and self._session.fix:
            self._session.select(self._session.fix.emitter, index)


def _facts(
    solution: Solution | None, subject: Fix | FixDetail | None, _progress: Progress
) -> list[dict[str, str]]:
    if isinstance(subject, FixDetail):
        return [facts] if (facts := line_facts(ATLAS, subject)) else []
    if not (solution and subject):
        return []
    return [
        place_facts(ATLAS, subject, each)
        | ({} if each.line_only else Heights.of(solution.scene, each)._asdict())
        for each in subject.candidates
    ]
