"""The section on the satellites: each one's transponder, and how well its orbit is known."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QTabBar

from geoloc_gui.core.declared import declared
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Triple
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.panels.setup.motion import ManoeuvreFields, StateFields
from geoloc_gui.ui.panels.setup.section import Form, Section
from geoloc_gui.ui.panels.setup.transponder import TransponderFields
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Check
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import Notice, boxed, described, row, tool_button
from geoloc_gui.ui.widgets.tables import badges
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
    return scene.catalog.name_of(orbits[-1]) if orbits else satellite_id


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
    """One form, with a tab for S, for D, and for any other that a row or the setup names."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Transponders", is_open=True)
        self.satellite_id = ""
        self._ids: list[str] = []  # of the tabs; "" for a role that is not filled
        self.tabs = described(QTabBar(expanding=False), "Satellite")
        self.remove_button = tool_button(
            "delete-outline", "Forget what is stated for this satellite", self._remove
        )
        chooser = boxed(row(self.tabs, None, self.remove_button))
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
        self.more = Fold("Drift, orbit, manoeuvres", *parts, key="setup/more", minor=True)
        self.state.hide()
        self.fill(chooser, self.notice, self.transponder, self.more)
        self.inputs = (
            self.transponder.inputs | self.form.inputs | {"manoeuvre": self.manoeuvres.time}
        )

        self.tabs.currentChanged.connect(self._show)
        self.form.edited.connect(lambda key, new: self._edit("edit the satellite", **{key: new}))
        self.transponder.edited.connect(lambda new: self._edit("edit the transponder", **new))
        self.manoeuvres.edited.connect(lambda new: self._edit("edit a manoeuvre", manoeuvres=new))
        self.state.edited.connect(self._set_state)
        self.fixed.toggled.connect(self.state.setVisible)
        self.fixed.clicked.connect(self._switch_state)

    def turn_to(self, key: str) -> None:
        if (own_id := _identity(self._session.case.scene, key)) in self._ids:
            self.tabs.setCurrentIndex(self._ids.index(own_id))

    def refresh(self) -> None:
        scene, rows = self._session.case.scene, self._session.case.rows
        pair = [_identity(scene, key) for key in (scene.setup.s, scene.setup.d)]
        keys = {*map(attrgetter("sat_s"), rows), *map(attrgetter("sat_d"), rows)}
        used = {*pair, *(_identity(scene, key) for key in keys)} - {""}
        entries = _entries(scene)
        self._ids = [*pair, *sorted({*entries, *used} - {*pair})]
        stated = {each for each, entry in entries.items() if entry.shift_stated}
        unstated = used - stated - scene.transponder_tables.keys()
        with QSignalBlocker(self.tabs):
            while self.tabs.count() > len(self._ids):
                self.tabs.removeTab(len(self._ids))
            for index, each in enumerate(self._ids):
                if index == self.tabs.count():
                    self.tabs.addTab(badges("SD"[index]) if index < 2 else QIcon(), "")
                title = _title(scene, each).replace("&", "&&") or "not chosen"
                self.tabs.setTabText(index, title + " ?" * (each in unstated))
        summary = f"{len(unstated):,} not stated" if unstated else ""
        self.heading.summarise(summary, "warning")
        self._show()

    @property
    def _role(self) -> str:
        return {0: "S", 1: "D"}.get(self.tabs.currentIndex(), "")

    def start_afresh(self) -> None:
        super().start_afresh()
        self.fixed.setChecked(self._state[0] is not None)
        self.state.display(*self._state)
        self.transponder.forget_plan()
        entry = _entry(self._session.case.scene, self.satellite_id)
        self.manoeuvres.display(entry.manoeuvres, afresh=True)

    def _show(self) -> None:
        scene, satellite_id = self._session.case.scene, self._ids[self.tabs.currentIndex()]
        self.remove_button.setEnabled(satellite_id in _entries(scene))
        entry = _entry(scene, satellite_id)
        listed = scene.satellite(satellite_id) if satellite_id in scene.transponder_tables else None
        self.transponder.display(entry, listed, scene.known_uplink_hz)
        self.manoeuvres.display(entry.manoeuvres)
        self.form.display(entry)
        by_age = entry.position_sigma_m is None and entry.velocity_sigma_m_s is None
        for key in ("position_sigma_m", "velocity_sigma_m_s"):
            self.form.inputs[key].editor.setPlaceholderText("by age" if by_age else "to match")
        for widget in (self.transponder, self.form, self.manoeuvres):
            widget.setVisible(bool(satellite_id))
        burns = counted(len(entry.manoeuvres), "burn") if entry.manoeuvres else ""
        self.more.heading.summarise("fixed state" if entry.position_m else burns)
        try:
            scene.role_id(self._role, satellite_id)
            self.notice.say(None)
        except InputError as error:
            unchosen = f"Choose the {ROLE_NAMES.get(self._role)} under Satellites."
            self.notice.say(*((error.problem, "error") if satellite_id else (unchosen, "muted")))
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
        role: dict[str, str] = {}
        if not satellite_id:  # a fixed state typed for an empty role takes the role
            taken = _entries(scene)
            satellite_id = free_name(self._role, taken) if self._role in taken else self._role
            role[self._role.lower()] = satellite_id
        new = replace(_entry(scene, satellite_id), **changes)
        if new.position_m is not None:
            new = replace(new, id=satellite_id)  # a fixed state is not looked up by name
        self._session.edit_setup(
            description, satellites=_with_entry(scene, satellite_id, new), **role
        )

    def _remove(self) -> None:
        kept = _with_entry(self._session.case.scene, self.satellite_id)
        self._session.edit_setup("forget the transponder", satellites=kept)
