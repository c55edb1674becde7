"""Warnings, each with the links that lead to its cause or mend it."""

from collections.abc import Iterator, Sequence

from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.ui.panels.fix.remedies import links
from geoloc_gui.ui.panels.fix.text import Cell, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.notices import explanation, headline

_AT_FIRST, _AT_MOST = 4, 40
_LOOKS = {  # a sign, for eyes that cannot tell the colours
    Severity.GRAVE: ("✖", "error"),
    Severity.DOUBT: ("▲", "warning"),
    Severity.NOTE: ("●", "muted"),
}


class Warnings(Text):
    """Past a few, the rest wait behind a link."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._most = session, _AT_FIRST
        self._notices: Sequence[Notice] = ()
        self.setAccessibleName("Warnings")

    def show_notices(self, notices: Sequence[Notice]) -> None:
        self._notices, solution = notices, self._session.solution
        self.show_table(self._rows(solution) if solution else (), gap_px=2, wide=False)

    def _rows(self, solution: Solution) -> Iterator[list[Cell]]:
        for notice in self._notices[: self._most]:
            sign, colour = _LOOKS[notice.severity]
            quiet = notice.severity is Severity.NOTE
            title = in_labels(headline(solution, notice))
            bold = notice.severity is Severity.GRAVE
            yield [Cell(sign, colour), Cell(title, "text" if quiet else colour, bold)]
            if text := in_labels(explanation(notice)):
                yield [Cell(""), Cell(text, "muted" if quiet else "text")]
            if offered := list(links(self._session, solution, notice)):
                yield [Cell(""), Cell("", links=offered)]
        if (more := len(self._notices) - self._most) > 0:
            rest = Cell("", links=[(f"Show {more:,} more", self._unfold)])
            full = self._most == _AT_MOST
            yield [
                Cell(""),
                Cell(f"{more:,} more are in the PDF report.", "muted") if full else rest,
            ]

    def _unfold(self) -> None:
        self._most = _AT_MOST
        self.show_notices(self._notices)
