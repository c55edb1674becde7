"""The sections on each satellite: its transponder, and how well its orbit is known."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

from PySide6.QtWidgets import QWidget

from geoloc_gui.core.declared import declared
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Signal, Triple
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.panels.setup.motion import ManoeuvreFields, StateFields
from geoloc_gui.ui.panels.setup.section import Form, Section
from geoloc_gui.ui.panels.setup.transponder import TransponderFields
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Check, Choice
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import Notice, label, row, tool_button
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.setup import ROLE_NAMES


def _identity(scene: Scene, key: str) -> str:
    """The id that a key stands for; the key itself while no orbit is loaded for it."""
    try:
        return scene.resolve(key)
    except InputError:
        return key


def _title(scene: Scene, satellite_id: str) -> str:
    orbits = scene.catalog.by_id.get(satellite_id)
    return orbits[-1].label if orbits else satellite_id


def _entries(scene: Scene) -> dict[str, Satellite]:
    return {_identity(scene, e.id): e for e in scene.setup.satellites} | scene.setup_entries


def _entry(scene: Scene, satellite_id: str) -> Satellite:
    return _entries(scene).get(satellite_id) or Satellite(satellite_id, shift_stated=False)


def _with_entry(scene: Scene, satellite_id: str, *new: Satellite) -> tuple[Satellite, ...]:
    """The setup's entries, with `new` in place of all that stand for this satellite."""
    entries = scene.setup.satellites
    others = [each for each in entries if _identity(scene, each.id) != satellite_id]
    at = next((at for at, each in enumerate(entries) if each not in others), len(entries))
    return (*others[:at], *new, *others[at:])


class SatelliteSection(Section):
    """The form for one satellite. A subclass says which, through `_show`."""

    def __init__(self, session: Session, title: str, badge: str = "") -> None:
        super().__init__(session, title, bool(badge), badge)
        self.satellite_id = ""
        self._state: tuple[Triple | None, Triple | None] = (None, None)
        self.notice = Notice()
        self.transponder = TransponderFields()
        others = [key for key in declared(Satellite) if key not in self.transponder.inputs]
        self.form = Form(Satellite, sorted(others, key=lambda key: not key.startswith("shift")))
        self.manoeuvres = ManoeuvreFields()
        self.fixed = Check(
            "Fixed state in place of an orbit",
            "One Earth-fixed position and velocity for every instant, as in the paper.",
        )
        self.state = StateFields()
        parts = self.form, self.manoeuvres, self.fixed, self.state
        self.more = Fold("Drift, orbit, manoeuvres", *parts, key=f"setup/{title} more", minor=True)
        self.state.hide()
        self.inputs = (
            self.transponder.inputs | self.form.inputs | {"manoeuvre": self.manoeuvres.time}
        )

        self.form.edited.connect(lambda key, new: self._edit("edit the satellite", **{key: new}))
        self.transponder.edited.connect(lambda new: self._edit("edit the transponder", **new))
        self.manoeuvres.edited.connect(lambda new: self._edit("edit a manoeuvre", manoeuvres=new))
        self.state.edited.connect(self._set_state)
        self.fixed.toggled.connect(self.state.setVisible)
        self.fixed.clicked.connect(self._switch_state)

    def turn_to(self, key: str) -> bool:
        """Whether it shows this satellite, or could be made to."""
        return self.satellite_id == _identity(self._session.case.scene, key)

    def start_afresh(self) -> None:
        super().start_afresh()
        self.fixed.setChecked(self._state[0] is not None)
        self.state.display(*self._state)
        self.transponder.forget_plan()
        entry = _entry(self._session.case.scene, self.satellite_id)
        self.manoeuvres.display(entry.manoeuvres, afresh=True)

    def _show(self, satellite_id: str) -> None:
        scene = self._session.case.scene
        entry = _entry(scene, satellite_id)
        known = scene.setup.signal.uplink_hz or scene.signal.uplink_hz != Signal().uplink_hz
        listed = scene.satellite(satellite_id) if satellite_id in scene.transponder_tables else None
        self.transponder.display(entry, listed, scene.signal.uplink_hz if known else None)
        self.manoeuvres.display(entry.manoeuvres)
        self.form.display(entry)
        by_age = entry.position_sigma_m is None and entry.velocity_sigma_m_s is None
        for key in ("position_sigma_m", "velocity_sigma_m_s"):
            self.form.inputs[key].editor.setPlaceholderText("by age" if by_age else "to match")
        for widget in (self.transponder, self.form, self.manoeuvres):
            widget.setVisible(bool(satellite_id))
        burns = counted(len(entry.manoeuvres), "burn") if entry.manoeuvres else ""
        self.more.heading.summarise("fixed state" if entry.position_m else burns)
        self.notice.say(None)
        state = entry.position_m, entry.velocity_m_s
        if (satellite_id, state) != (self.satellite_id, self._state):
            self.satellite_id, self._state = satellite_id, state
            self.start_afresh()

    def _set_state(self, position_m: Triple, velocity_m_s: Triple) -> None:
        self._edit("edit the fixed state", position_m=position_m, velocity_m_s=velocity_m_s)

    def _switch_state(self, fixed: bool) -> None:
        """A satellite with an orbit is held where it is at the time shown."""
        if not fixed:
            if self._state[0]:
                self._edit("remove the fixed state", position_m=None, velocity_m_s=None)
            return
        scene, time_ns = self._session.case.scene, self._session.time_ns
        try:
            state = scene.state(scene.orbit(scene.resolve(self.satellite_id), time_ns), time_ns)
        except InputError:
            self.state.position[0].setFocus()
            return
        self._edit(
            "fix the state",
            position_m=tuple(state.position_ecef_m[:, 0].round(3).tolist()),
            velocity_m_s=tuple(state.velocity_ecef_m_s[:, 0].round(6).tolist()),
        )

    def _edit(self, description: str, **changes: Any) -> None:
        scene, satellite_id = self._session.case.scene, self.satellite_id
        new = replace(_entry(scene, satellite_id), **changes)
        if new.position_m is not None:
            new = replace(new, id=satellite_id)  # a fixed state is not looked up by name
        self._session.edit_setup(description, satellites=_with_entry(scene, satellite_id, new))


class RoleSection(SatelliteSection):
    """The primary satellite S or the adjacent one D."""

    def __init__(self, session: Session, role: str) -> None:
        super().__init__(session, ROLE_NAMES[role].split()[0].capitalize(), role)
        self._role = role
        self.unchosen = label(
            f"Choose the {ROLE_NAMES[role]} under Satellites.", "muted", wrap=True
        )
        self.fill(self.unchosen, self.notice, self.transponder, self.more)

    def refresh(self) -> None:
        scene = self._session.case.scene
        key = getattr(scene.setup, self._role.lower())
        self._show(_identity(scene, key))
        self.unchosen.setVisible(not key)
        try:
            self.heading.summarise(_title(scene, scene.role_id(self._role)))
        except InputError as error:
            self.heading.summarise(key or "not chosen", "error" if key else "warning")
            if key:
                self.notice.say(error.problem)

    def _edit(self, description: str, **changes: Any) -> None:
        if self.satellite_id:
            super()._edit(description, **changes)
            return
        scene = self._session.case.scene  # a fixed state typed for an empty role takes the role
        taken = _entries(scene)
        name = free_name(self._role, taken) if self._role in taken else self._role
        entries = (*scene.setup.satellites, Satellite(name, shift_stated=False, **changes))
        self._session.edit_setup(description, satellites=entries, **{self._role.lower(): name})


class OthersSection(SatelliteSection):
    """Any other satellite that a measurement or the setup names. It is hidden if there is none."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Other satellites")
        self._rows: tuple[Row, ...] = ()
        self._named: set[str] = set()
        self.choice = Choice("Satellite", "Those that measurements or the setup name.")
        self.remove_button = tool_button(
            "delete-outline", "Forget what is stated for this satellite", self._remove
        )
        self.chooser = QWidget()
        self.chooser.setLayout(row(self.choice, self.remove_button))
        self.fill(self.chooser, self.notice, self.transponder, self.more)
        self.choice.activated.connect(self.refresh)

    def turn_to(self, key: str) -> bool:
        index = self.choice.findData(_identity(self._session.case.scene, key))
        if index >= 0:
            self.choice.setCurrentIndex(index)
            self.refresh()
        return index >= 0

    def refresh(self) -> None:
        scene, rows = self._session.case.scene, self._session.case.rows
        if rows is not self._rows:
            self._rows = rows
            self._named = {*map(attrgetter("sat_s"), rows), *map(attrgetter("sat_d"), rows)}
        entries = _entries(scene)
        pair = {_identity(scene, key) for key in (scene.setup.s, scene.setup.d, "")}
        named = {_identity(scene, key) for key in self._named} - pair
        ids = sorted({*entries, *named} - pair)
        unstated = named - {each for each, entry in entries.items() if entry.shift_stated}
        unstated -= scene.transponder_tables.keys()
        chosen = self.choice.currentData()
        self.choice.clear()
        for each in ids:
            self.choice.addItem(_title(scene, each) + " – not stated" * (each in unstated), each)
        self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
        self._show(self.choice.currentData() or "")
        self.setVisible(bool(ids))
        self.remove_button.setEnabled(self.satellite_id in entries)
        if unstated:
            self.heading.summarise(f"{len(unstated):,} not stated", "warning")
        else:
            self.heading.summarise(f"{len(ids):,}")

    def _remove(self) -> None:
        kept = _with_entry(self._session.case.scene, self.satellite_id)
        self._session.edit_setup("forget the transponder", satellites=kept)
