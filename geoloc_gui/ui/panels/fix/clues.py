"""What else is known of the emitter: its signal, the size of its dish, and earlier incidents."""

from collections.abc import Iterator
from functools import partial

from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.model.carriers import carrier_of
from geoloc_gui.core.prediction.dish import dish_of
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.panels.fix.text import Cell, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.incidents import earlier_text
from geoloc_gui.wording.link import dish_sentence
from geoloc_gui.wording.survey import signal_text


class Clues(Text):
    def __init__(self, session: Session, incidents: Incidents | None) -> None:
        super().__init__()
        self._session, self._incidents = session, incidents
        self.setAccessibleName("Clues to the emitter")
        if incidents:
            incidents.changed.connect(self.refresh)

    def refresh(self) -> None:
        solution, fix = self._session.solution, self._session.fix
        cells = self._cells(solution, fix) if solution and fix else ()
        self.show_table(([Cell("●", "muted"), each] for each in cells), wide=False)

    def _cells(self, solution: Solution, fix: Fix) -> Iterator[Cell]:
        if self._incidents and (earlier := self._incidents.earlier.get(fix.emitter)):
            open_it = partial(self._incidents.open, earlier[0].incident.path)
            yield Cell(earlier_text(earlier), links=[("Open it", open_it)])
        if carrier := carrier_of(self._session.case.carriers, fix.emitter):
            yield Cell(f"{signal_text(carrier)}.")
        if dish := dish_of(solution, fix):
            yield Cell(dish_sentence(dish))
