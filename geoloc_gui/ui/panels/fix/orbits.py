"""Which orbit of each satellite the fix used, and the manoeuvres that it allows for."""

from collections.abc import Iterator, Sequence
from functools import partial

from geoloc_gui.core.estimation.fix import FoundManoeuvre, OrbitUse, Solution
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.panels.fix.text import Cell, Section, Text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.wording.age import STALE_DAYS, age_text
from geoloc_gui.wording.calibration import (
    OR_PARTNER,
    components,
    main_direction,
    size_text,
    when_text,
    whose_text,
)

_MOST_LINES = 12


def badge(scene: Scene, satellite_id: str) -> tuple[str, str]:
    """S, D or nothing, and the name of its colour."""
    for role in "SD":
        try:
            if scene.role_id(role) == satellite_id:
                return role, f"sat_{role.lower()}"
        except InputError:
            continue  # the measurements name their own pairs
    return "", "accent"


def by_badges(solution: Solution | None, text: str) -> str:
    """With S and D in place of those satellites' names, which the panel is too narrow for."""
    if solution:
        for label, own_id in {use.orbit.label: use.orbit.id for use in solution.orbits}.items():
            text = text.replace(label, badge(solution.scene, own_id)[0] or label)
    return text


class Orbits(Section):
    def __init__(self, session: Session) -> None:
        self._session, self.listing = session, Text()
        super().__init__("Orbits", self.listing)
        self.listing.setToolTip(
            tooltip("With the age at the measurements. Click one to choose among those loaded.")
        )

    def show_uses(self, uses: Sequence[OrbitUse]) -> None:
        self.listing.show_table(self._rows(uses), wide=False)
        stale = any(abs(use.age_days or 0.0) > STALE_DAYS for use in uses)
        self.heading.summarise("old" * stale, "warning")
        self.setVisible(bool(uses))

    def _rows(self, uses: Sequence[OrbitUse]) -> Iterator[list[Cell]]:
        """Each orbit once, at its greatest age; of too many, the oldest."""
        by_age = sorted(uses, key=lambda use: abs(use.age_days or 0))
        oldest = list({(use.orbit.id, use.orbit.key): use for use in by_age}.values())
        scene, shown = self._session.case.scene, oldest[-_MOST_LINES:]
        ids = dict.fromkeys(use.orbit.id for use in shown)
        for own_id in sorted(ids, key=lambda each: badge(scene, each)[0], reverse=True):
            own = [use for use in shown if use.orbit.id == own_id]
            yield [Cell(*badge(scene, own_id), bold=True), Cell(own[0].orbit.label)]
            choose = partial(self._session.field_requested.emit, "orbit", own_id)
            for use in own:
                age_days = use.age_days or 0.0
                age = "" if use.age_days is None else f"age {age_text(age_days)},"
                colour = "warning" if abs(age_days) > STALE_DAYS else "muted"
                yield [Cell(""), Cell(age, colour, links=[(use.orbit.title, choose)])]
        if more := len(oldest) - len(shown):
            yield [Cell(f"{more:,} more are in the PDF report.", "muted", span=2)]


class Manoeuvres(Section):
    def __init__(self, session: Session) -> None:
        self._session, self.listing = session, Text()
        super().__init__("Manoeuvres", self.listing)

    def show_manoeuvres(self, manoeuvres: Sequence[FoundManoeuvre]) -> None:
        self.listing.show_table(self._rows(manoeuvres))
        tips = [
            f"{when_text(each)}: {', '.join(map(' '.join, components(each).items()))}"
            for each in manoeuvres[:_MOST_LINES]
        ]
        tips += [OR_PARTNER] * any(each.or_partner for each in manoeuvres)
        self.listing.setToolTip(tooltip("\n".join(["Click a time, in UTC, to go there.", *tips])))
        self.heading.summarise(f"{len(manoeuvres):,} allowed for")
        self.setVisible(bool(manoeuvres))

    def _rows(self, manoeuvres: Sequence[FoundManoeuvre]) -> Iterator[list[Cell]]:
        session = self._session
        for each in manoeuvres[:_MOST_LINES]:
            when = when_text(each), partial(session.set_time, each.time_ns)
            yield [Cell("", links=[when]), Cell(size_text(each), right=True, wraps=False)]
            whose = by_badges(session.solution, whose_text(each))
            yield [Cell(f"{whose}, {main_direction(each)}", "muted", span=2)]
        if (more := len(manoeuvres) - _MOST_LINES) > 0:
            yield [Cell(f"{more:,} more are in the PDF report.", "muted", span=2)]
        for each in manoeuvres[:1]:
            enter = partial(session.field_requested.emit, "manoeuvre", each.satellite)
            yield [Cell("", links=[("Enter a known manoeuvre", enter)], span=2)]
