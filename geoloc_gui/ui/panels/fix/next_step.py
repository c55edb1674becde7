"""What to do next about the selected fix. The planner gives the same advice, at more length."""

from functools import partial

from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.prediction.advice import Advice, advise
from geoloc_gui.ui.panels.fix.text import Cell, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.advice import next_step


class NextStep(Text):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._advising = session, session.jobs.add()
        self._fix: Fix | None = None
        self.setAccessibleName("What to do next")

    def show_fix(self, solution: Solution | None, fix: Fix | None) -> None:
        """A fix in doubt gets no advice, since what was given has to be put right first."""
        if fix is not self._fix:
            self._fix = fix
            self.show_table(())
            if solution and fix and fix.candidates and not (fix.in_doubt and fix.suspects):
                self._advising.start(partial(advise, solution, fix), self._show, lambda _: None)
            else:
                self._advising.cancel()

    def _show(self, advice: Advice) -> None:
        links = [("Plan it", self._session.next_measurement_requested.emit)] if advice.best else []
        step = Cell(next_step(advice), links=links)
        self.show_table([[Cell("→", "accent", bold=True), step]], wide=False)
