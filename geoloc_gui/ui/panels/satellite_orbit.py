"""Under the list: which of a satellite's orbits serves, and tying a file to a satellite."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.ties import Match, is_loose, proposed
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.panels.roles import role_ids
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Choice
from geoloc_gui.ui.widgets.parts import button, column, label, row, set_role, tool_button
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.setup import ROLE_NAMES
from geoloc_gui.workspace.merging.ties import tied, with_choice

_MOST_MATCHES = 8


class OrbitChoice(QWidget):
    """It takes no room for a satellite that has one orbit and its number."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._id = session, ""
        self._matching = session.jobs.add()
        self._shown: tuple[object, ...] = ()  # what the lists were made from
        self.orbit = Choice("Orbit to use", "Which of this satellite's orbits serves.")
        self.orbit.activated.connect(self._choose)
        self.untie = tool_button("link-off", "Untie the file from this satellite", self._untie)
        self.in_use = label(role="muted", wrap=True)
        self.proposal = label(role="muted", wrap=True)
        self.target = Choice(
            "Satellite to tie it to", "The satellite that this file is an orbit of."
        )
        self.tie = button("Tie", self._tie, "Use this file as an orbit of that satellite.")

        choosing = row(self.orbit, self.untie, grow=self.orbit)
        tying = row(self.target, self.tie, grow=self.target)
        self.setLayout(column(choosing, self.in_use, self.proposal, tying))
        self.hide()
        session.scene_changed.connect(self.refresh)
        session.solution_changed.connect(self.refresh)
        session.selection_changed.connect(self.refresh)

    def show_satellite(self, satellite_id: str) -> None:
        self._id = satellite_id
        self.refresh()

    def refresh(self) -> None:
        case = self._session.case
        orbits = case.catalog.by_id.get(self._id, [])
        several = len(orbits) > 1
        loose = bool(orbits) and is_loose(orbits[0]) and len(case.catalog.by_id) > 1
        self.setVisible(several or loose)
        key = case.scene.satellite(self._id).orbit
        shown = self._id, case.catalog, key, role_ids(self._session.case.scene)
        if shown != self._shown:
            self._shown = shown
            self._list_orbits(orbits if several else [], key)
            self._propose(orbits[-1] if loose else None)
        self.in_use.setVisible(several)
        if several:
            self._say_which(key)

    def _list_orbits(self, orbits: list[Orbit], key: str) -> None:
        self.orbit.setVisible(bool(orbits))
        self.orbit.clear()
        self.orbit.addItem(f"Use the best of its {len(orbits)} orbits", "")
        for orbit in sorted(orbits, key=lambda each: each.age_days(0) or 0.0):
            named = orbit.name and orbit.name != self._session.case.catalog.name_of(orbit)
            text = orbit.title[0].upper() + orbit.title[1:]
            self.orbit.addItem(f"{text} ({orbit.name})" if named else text, orbit.key)
        if key and self.orbit.findData(key) < 0:
            self.orbit.addItem(f"The files of {key}", key)
        self.orbit.setCurrentIndex(self.orbit.findData(key))
        self.untie.setVisible(bool(orbits) and self._tied_orbit() is not None)

    def _say_which(self, key: str) -> None:
        source = self._session.detail or self._session.solution
        used = (use.orbit for use in source.orbits) if source else ()
        if titles := list(dict.fromkeys(orbit.title for orbit in used if orbit.id == self._id)):
            text = f"The fix uses its {first_few(titles, 2)}."
        elif key:
            text = "It serves at all times, even where another is nearer."
        else:
            text = "The operator's newest serves where it can, else the nearest in time."
        self.in_use.setText(text)

    def _propose(self, own: Orbit | None) -> None:
        self._matching.cancel()
        self.proposal.setVisible(own is not None)
        self.target.hide()
        self.tie.hide()
        if own is not None:
            case = self._session.case
            self.proposal.setText("This file gives no catalogue number.")
            set_role(self.proposal, "muted")

            def work(_progress: Progress) -> list[Match]:
                return proposed(case.catalog, own, case.ut1)

            self._matching.start(work, self._show_matches)

    def _show_matches(self, matches: list[Match]) -> None:
        """The pair is offered too: its element sets may be too old to confirm anything."""
        self.target.clear()
        for match in matches[:_MOST_MATCHES]:
            self.target.addItem(str(match), match.orbit.id)
        by_id = self._session.case.catalog.by_id
        for role, each in role_ids(self._session.case.scene).items():
            if each in by_id and not is_loose(by_id[each][0]) and self.target.findData(each) < 0:
                self.target.addItem(f"{by_id[each][-1].label}, the {ROLE_NAMES[role]}", each)
        if len(matches) > 1:
            finding = f"{len(matches)} satellites are near it; check which it is:"
        else:
            finding = "Its position suggests:" if matches else "No loaded satellite is near it."
        self.proposal.setText(f"This file gives no catalogue number. {finding}")
        set_role(self.proposal, "warning" if len(matches) > 1 else "muted")
        self.target.setVisible(self.target.count() > 0)
        self.tie.setVisible(self.target.count() > 0)

    def _choose(self) -> None:
        case = with_choice(self._session.case, self._id, self.orbit.currentData())
        self._session.edit(case, "choose an orbit")

    def _tie(self) -> None:
        own_id, self._id = self._id, self.target.currentData()
        self._session.edit(tied(self._session.case, own_id, self._id), "tie an orbit")

    @property
    def satellite_id(self) -> str:
        return self._id

    def _tied_orbit(self) -> Orbit | None:
        """The chosen orbit if it was tied by hand, else the last that was."""
        case = self._session.case
        chosen = case.catalog.chosen(self._id, case.scene.satellite(self._id).orbit)
        orbits = {o.name: o for o in [*case.catalog.by_id[self._id], *chosen]}.values()
        ordered = sorted(orbits, key=lambda orbit: orbit in chosen)
        return next((o for o in ordered[::-1] if case.catalog.untied(o) is not case.catalog), None)

    def _untie(self) -> None:
        case = self._session.case
        if own := self._tied_orbit():
            case = replace(case, catalog=case.catalog.untied(own))
            if not case.catalog.chosen(self._id, case.scene.satellite(self._id).orbit):
                case = with_choice(case, self._id, "")
            self._session.edit(case, "untie an orbit")
