"""The known stations that fit the selected fix, the likeliest first."""

from collections.abc import Iterator
from functools import partial

from geoloc_gui.core.estimation.fix import FixDetail, StationMatches
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.wording.fixes import NONE
from geoloc_gui.wording.known_stations import NOT_PROOF, conclusion, distance_text
from geoloc_gui.wording.rounding import chance_text

_MOST_LISTED = 5
_ZOOM_RADIUS_M = 1500.0


class KnownStations(Section):
    def __init__(self, session: Session) -> None:
        self._session = session
        self.conclusion, self.ranking = Text(), Text()
        super().__init__("Known stations", self.conclusion, self.ranking)
        self.ranking.setToolTip(
            tooltip(
                f"The distance from the fix, and the probability. Click to see it.\n{NOT_PROOF}"
            )
        )

    def show_detail(self, detail: FixDetail | None) -> None:
        found = detail.stations if detail else None
        self.setVisible(found is not None)
        if detail and found:
            text = conclusion(self._session.case.stations, detail.fix, found)
            self.conclusion.show_table([[Cell(text, bold=not found.count)]])
            names = self._session.case.stations.names
            best = (names[match.station] or "unnamed" for match in found.matches)
            self.heading.summarise(next(best, "none fits"), "text")
            self.ranking.show_table(self._rows(detail, found))

    def _rows(self, detail: FixDetail, found: StationMatches) -> Iterator[list[Cell]]:
        listed = self._session.case.stations
        for match in found.matches[:_MOST_LISTED]:
            site = listed.site(match.station)
            show = partial(self._session.place_zoom_requested.emit, site, _ZOOM_RADIUS_M)
            distance = distance_text(detail.fix, match).replace(NONE, "")
            yield [
                Cell("", links=[(listed.names[match.station] or "unnamed", show)]),
                Cell(distance, "muted", right=True, wraps=False),
                Cell(chance_text(match.probability), bold=True, right=True, wraps=False),
            ]
        if found.matches:
            yield [Cell("A match is not proof.", "muted", span=3)]
