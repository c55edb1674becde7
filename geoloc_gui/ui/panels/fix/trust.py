"""Whether the fix can be trusted: suspected mistakes, the blind check, and what went unchecked."""

from collections.abc import Iterator
from functools import partial

from geoloc_gui.core.estimation.blind_check import ReferenceCheck, check_references
from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.ui.panels.fix.remedies import remedy_links
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.wording.blind_check import MEANING, checks_table, summary
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.rounding import chance_text

_MOST_SUSPECTS = 3


class Suspects(Text):
    """The likeliest mistakes, each with the click that would put it right."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setAccessibleName("Suspected mistakes")

    def show_fix(self, solution: Solution | None, fix: Fix | None) -> None:
        self.show_table(self._rows(solution, fix) if solution and fix else (), 3)

    def _rows(self, solution: Solution, fix: Fix) -> Iterator[list[Cell]]:
        if fix.in_doubt and fix.suspects:
            yield [Cell("Something given looks wrong. Do not act yet.", "error", bold=True)]
        for suspect in fix.suspects[:_MOST_SUSPECTS]:
            links = list(remedy_links(self._session, solution, suspect))
            yield [Cell(f"{chance_text(suspect.probability)} likely: {suspect.text}", links=links)]


class Unchecked(Section):
    def __init__(self) -> None:
        self.listing = Text()
        super().__init__("Not checked", self.listing)

    def show_fix(self, fix: Fix | None) -> None:
        unchecked = fix.unchecked if fix else ()
        self.listing.show_points("?", (each.text for each in unchecked))
        self.heading.summarise(f"{counted(len(unchecked), 'mistake')} could hide", "warning")
        self.setVisible(bool(unchecked))


class BlindCheck(Text):
    """Its line stands with the answer, and its `table` among the details."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.table = Text()
        self._solution: Solution | None = None
        self._checking = session.jobs.add()
        self.setToolTip(tooltip(MEANING))
        self.table.setToolTip(tooltip(MEANING))

    def show_solution(self, solution: Solution | None) -> None:
        if solution is not self._solution:
            self._solution = solution
            self._show_checks(())
            if solution and any(row.reference for row in solution.rows):
                self._checking.start(partial(check_references, solution), self._show_checks)
            else:
                self._checking.cancel()

    def _show_checks(self, checks: tuple[ReferenceCheck, ...]) -> None:
        verdicts = [each.inside for each in checks if each.inside is not None]
        sign = Cell("✔", "good") if all(verdicts) else Cell("▲", "warning")
        self.show_table([[sign, Cell(summary(checks))]] if verdicts else (), wide=False)
        header, lines = checks_table(checks).columns([0, 1, 3])
        rows = [[Cell(title, "muted") for title in header]] if verdicts else []
        for check, cells in zip(checks, lines, strict=True) if verdicts else ():
            rows.append(
                [Cell(each, "warning" if check.inside is False else "text") for each in cells]
            )
        self.table.show_table(rows)
