"""The sections on each satellite's transponder and on how well its orbit is known."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Triple
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.setup.keys import checked_value
from geoloc_gui.formats.text import values
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.panels.setup.section import Choice, Grid, Section, setup_field
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Field, quantity_field
from geoloc_gui.ui.widgets.parts import Notice, label, row, tool_button, tooltip

_FROM_AGE = "With both left empty, they come from the orbit's class and the age of its elements."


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
    return {_identity(scene, entry.id): entry for entry in scene.setup.satellites}


def _transponder_fields() -> dict[str, Field]:
    return {
        "shift_hz": setup_field(
            "shift_hz",
            "What the transponder adds to the frequency: downlink minus uplink. Where it inverts "
            "the spectrum, downlink plus uplink.",
            "M",
            blank="not stated",
        ),
        "shift_sigma_hz": setup_field(
            "shift_sigma_hz", "How far off the shift may be, one sigma.", blank="0 Hz"
        ),
        "delay_s": setup_field(
            "delay_s", "How long the signal takes through the transponder.", "µ", blank="0 µs"
        ),
        "delay_sigma_s": setup_field(
            "delay_sigma_s", "How far off the delay may be, one sigma.", "µ", blank="0 µs"
        ),
        "shift_drift_hz": setup_field(
            "shift_drift_hz",
            "How far the oscillator wanders in a day; the more, the less a reference counts for "
            "at another time. Left empty, it is a tenth of the shift's sigma.",
            blank="",
        ),
        "position_sigma_m": setup_field(
            "position_sigma_m", f"One sigma of position, on each axis. {_FROM_AGE}", blank=""
        ),
        "velocity_sigma_m_s": setup_field(
            "velocity_sigma_m_s", f"One sigma of velocity, on each axis. {_FROM_AGE}", blank=""
        ),
    }


def _velocity_field(tip: str) -> Field:
    parse = partial(values.parse_quantity, unit="m/s")
    return Field(parse, lambda value: f"{value:.12g} m/s", tip, blank="0 m/s")


class SatelliteSection(Section):
    """The form for one satellite. A subclass says which, through `_show`."""

    def __init__(self, session: Session, title: str, unfolded: bool = False) -> None:
        super().__init__(session, title, unfolded)
        self.satellite_id = ""
        self._state: tuple[Triple | None, Triple | None] = (None, None)
        self.notice, self.state_notice = Notice(), Notice()
        self.fields = _transponder_fields()
        shift, shift_sigma, delay, delay_sigma, drift, place, speed = self.fields.values()
        self.inverts = QCheckBox("Inverts")
        self.inverts.setToolTip(tooltip("It mirrors the spectrum: downlink = shift − uplink."))
        self.form = Grid()
        self.form.add_line("Shift", {"Shift": shift, "Shift sigma": shift_sigma}, "±")
        self.form.add_line("Delay", {"Delay": delay, "Delay sigma": delay_sigma}, "±")
        self.form.add_line("Daily drift", {"Daily drift": drift, "Inverts": self.inverts})
        self.form.add_line("Orbit error", {"Position sigma": place, "Velocity sigma": speed})

        self.fixed = QCheckBox("Fixed state in place of an orbit")
        self.fixed.setToolTip(
            tooltip("One Earth-fixed position and velocity for every instant, as in the paper.")
        )
        self.vectors = Grid("x")
        self.position = [
            quantity_field("m", tip=f"Earth-fixed position along {axis}.", blank="position")
            for axis in "xyz"
        ]
        self.velocity = [_velocity_field(f"Earth-fixed velocity along {axis}.") for axis in "xyz"]
        for axis, place, speed in zip("xyz", self.position, self.velocity, strict=True):
            self.vectors.add_line(axis, {f"Position {axis}": place, f"Velocity {axis}": speed})
        self.vectors.add_wide(self.state_notice)

        for name, field in self.fields.items():
            field.committed.connect(partial(self._set_field, name))
        for field in (*self.position, *self.velocity):
            field.committed.connect(self._state_typed)
        self.inverts.clicked.connect(self._set_inverts)
        self.fixed.toggled.connect(self.vectors.setVisible)
        self.fixed.clicked.connect(self._switch_state)

    def _lay_out(self, *first: QWidget) -> None:
        for widget in (*first, self.notice, self.form, self.fixed, self.vectors):
            self.grid.add_wide(widget)
        self.vectors.hide()

    def start_afresh(self) -> None:
        super().start_afresh()
        self._show_state()

    def _show(self, satellite_id: str) -> None:
        scene = self._session.case.scene
        stated = _entries(scene).get(satellite_id)
        entry = stated or Satellite(satellite_id)
        for name, field in self.fields.items():
            field.set_value(getattr(entry, name) if stated else None)
        self.fields["shift_drift_hz"].editor.setPlaceholderText(quantity(entry.drift_hz, "Hz"))
        by_age = entry.position_sigma_m is None and entry.velocity_sigma_m_s is None
        for name in ("position_sigma_m", "velocity_sigma_m_s"):
            self.fields[name].editor.setPlaceholderText("by age" if by_age else "to match")
        self.inverts.setChecked(entry.inverts)
        self.form.setVisible(bool(satellite_id))
        state = entry.position_m, entry.velocity_m_s
        if (satellite_id, state) != (self.satellite_id, self._state):
            self.satellite_id, self._state = satellite_id, state
            self.start_afresh()

        uplink_hz = scene.signal.uplink_hz
        if satellite_id and not stated:
            self.notice.say("Until it is stated, the shift is taken as zero.", "warning")
        elif entry.shift_hz + entry.spectrum_sign * uplink_hz <= 0:
            self.notice.say(
                f"This shift leaves no downlink for the uplink of {quantity(uplink_hz, 'Hz', 6)}."
            )
        else:
            self.notice.say(None)

    def _show_state(self) -> None:
        position_m, velocity_m_s = self._state
        self.fixed.setChecked(position_m is not None)
        self.state_notice.say(None)
        for fields, vector in ((self.position, position_m), (self.velocity, velocity_m_s)):
            for axis, field in enumerate(fields):
                field.set_value(vector[axis] if vector else None)

    def _set_field(self, name: str, value: float | None) -> None:
        stated = getattr(Satellite(""), name) if value is None else value
        self._edit("edit the transponder", **{name: stated})

    def _set_inverts(self, inverts: bool) -> None:
        self._edit("edit the transponder", inverts=inverts)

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
            self.position[0].setFocus()
            return
        self._edit(
            "fix the state",
            position_m=tuple(state.position_ecef_m[:, 0].round(3).tolist()),
            velocity_m_s=tuple(state.velocity_ecef_m_s[:, 0].round(6).tolist()),
        )

    def _state_typed(self) -> None:
        position_m = tuple(field.value for field in self.position)
        velocity_m_s = tuple(field.value or 0.0 for field in self.velocity)
        if None in position_m:
            self.state_notice.say("Not in force until x, y and z are all given.", "warning")
            return
        try:
            checked_value("position_m", position_m)
            checked_value("velocity_m_s", velocity_m_s)
        except InputError as error:
            self.state_notice.say(f"Not in force: {error.problem.cause}. Check the unit.")
            return
        self.state_notice.say(None)
        self._edit("edit the fixed state", position_m=position_m, velocity_m_s=velocity_m_s)

    def _edit(self, description: str, **changes: Any) -> None:
        scene, satellite_id = self._session.case.scene, self.satellite_id
        old = _entries(scene).get(satellite_id)
        new = replace(old or Satellite(satellite_id), **changes)
        if new.position_m is not None:
            new = replace(new, id=satellite_id)  # a fixed state is not looked up by name
        entries = scene.setup.satellites
        entries = tuple(new if e is old else e for e in entries) if old else (*entries, new)
        self._session.edit_setup(description, satellites=entries)


class RoleSection(SatelliteSection):
    """Satellite S or D."""

    def __init__(self, session: Session, role: str) -> None:
        super().__init__(session, f"Satellite {role}", unfolded=True)
        self._role = role
        self.unchosen = label(f"Choose {role} in the Satellites list.", "muted", wrap=True)
        self._lay_out(self.unchosen)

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
        entries = (*scene.setup.satellites, Satellite(name, **changes))
        self._session.edit_setup(description, satellites=entries, **{self._role.lower(): name})


class OthersSection(SatelliteSection):
    """Any other satellite that a row or the setup names."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Other satellites")
        self._rows: tuple[Row, ...] = ()
        self._named: set[str] = set()
        self.choice = Choice("Satellite", "Those that rows or the setup name.")
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.remove_button = tool_button(
            "delete-outline", "Forget what is stated for this satellite", self._remove
        )
        self.chooser = QWidget()
        self.chooser.setLayout(row(self.choice, self.remove_button))
        self.empty = label(
            "A satellite that a row names as its own S or D appears here.", "muted", True
        )
        self._lay_out(self.chooser, self.empty)
        self.choice.activated.connect(self.refresh)

    def refresh(self) -> None:
        scene, rows = self._session.case.scene, self._session.case.rows
        if rows is not self._rows:
            self._rows = rows
            self._named = {*map(attrgetter("sat_s"), rows), *map(attrgetter("sat_d"), rows)}
        entries = _entries(scene)
        pair = {_identity(scene, key) for key in (scene.setup.s, scene.setup.d, "")}
        ids = sorted({*entries, *(_identity(scene, key) for key in self._named)} - pair)
        unstated = sum(each not in entries for each in ids)
        chosen = self.choice.currentData()
        self.choice.clear()
        for each in ids:
            self.choice.addItem(_title(scene, each) + " – not stated" * (each not in entries), each)
        self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
        self._show(self.choice.currentData() or "")
        self.chooser.setVisible(bool(ids))
        self.fixed.setVisible(bool(ids))
        self.empty.setVisible(not ids)
        self.remove_button.setEnabled(self.satellite_id in entries)
        if unstated:
            self.heading.summarise(f"{unstated:,} not stated", "warning")
        else:
            self.heading.summarise(f"{len(ids):,}" if ids else "none")

    def _remove(self) -> None:
        scene = self._session.case.scene
        entry = _entries(scene)[self.satellite_id]
        kept = tuple(each for each in scene.setup.satellites if each is not entry)
        self._session.edit_setup("forget the transponder", satellites=kept)
