"""The fields on how a satellite moves: the manoeuvres known, or a fixed state."""

from PySide6.QtCore import Signal

from geoloc_gui.core.model.setup import Manoeuvre, Triple
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.setup.keys import VECTORS, checked_value
from geoloc_gui.ui.panels.setup.section import Form, Grid
from geoloc_gui.ui.widgets.fields import Choice, declared_field, time_field
from geoloc_gui.ui.widgets.parts import Notice, boxed, row, tool_button
from geoloc_gui.wording.fixes import time_text


class ManoeuvreFields(Grid):
    """With none chosen, the fields are those of a new one, added once it has a time."""

    edited = Signal(object)  # the manoeuvres, in order of time

    def __init__(self) -> None:
        super().__init__()
        self._known: tuple[Manoeuvre, ...] = ()
        self.choice = Choice("Manoeuvre", "Those that the satellite's operator has announced.")
        self.remove_button = tool_button("delete-outline", "Remove the manoeuvre", self._remove)
        self.time = time_field("The middle of the burn.", blank="yyyy-mm-dd hh:mm")
        self.add_line("Manoeuvre", {"": boxed(row(self.choice, self.remove_button))})
        self.add_line("Time, UTC", {"Time of the manoeuvre": self.time})
        self.sizes = Form(Manoeuvre)
        self.add_wide(self.sizes)
        self.time.committed.connect(self._typed)
        self.sizes.edited.connect(self._typed)
        self.choice.activated.connect(self._show_chosen)
        self._list(0)

    @property
    def chosen(self) -> Manoeuvre | None:
        return (*self._known, None)[self.choice.currentIndex()]

    def display(self, known: tuple[Manoeuvre, ...], afresh: bool = False) -> None:
        if known != self._known or afresh:
            new = (at for at, each in enumerate(known) if each not in self._known)
            index, self._known = 0 if afresh else next(new, 0), known
            self._list(index)

    def _list(self, index: int) -> None:
        self.choice.clear()
        self.choice.addItems([*(time_text(each.time_ns) for each in self._known), "a new one"])
        self.choice.setCurrentIndex(index)
        self._show_chosen()

    def _show_chosen(self) -> None:
        self.time.set_value(self.chosen and self.chosen.time_ns)
        self.sizes.display(self.chosen)
        self.remove_button.setEnabled(self.chosen is not None)

    def _others(self) -> list[Manoeuvre]:
        return [each for each in self._known if each is not self.chosen]

    def _typed(self) -> None:
        time_ns, others = self.time.value, self._others()
        taken = any(each.time_ns == time_ns for each in others)
        if taken or (time_ns is None and self.chosen):
            self.time.set_value(self.chosen.time_ns if self.chosen else None)
            self.time.complain("There is one at that time." if taken else "A time is needed.")
        elif time_ns is not None:
            burn = Manoeuvre(time_ns, **self.sizes.values())
            self.edited.emit(tuple(sorted([*others, burn], key=lambda each: each.time_ns)))

    def _remove(self) -> None:
        self.edited.emit(tuple(self._others()))


class StateFields(Grid):
    edited = Signal(object, object)  # position and velocity

    def __init__(self) -> None:
        super().__init__("x")
        self.position, self.velocity = (
            [declared_field(about) for _ in "xyz"] for about in VECTORS.values()
        )
        self.notice = Notice()
        for axis, place, speed in zip("xyz", self.position, self.velocity, strict=True):
            self.add_line(axis, {f"Position {axis}": place, f"Velocity {axis}": speed})
        self.add_wide(self.notice)
        for field in (*self.position, *self.velocity):
            field.committed.connect(self._typed)

    def display(self, position_m: Triple | None, velocity_m_s: Triple | None) -> None:
        self.notice.say(None)
        for fields, vector in ((self.position, position_m), (self.velocity, velocity_m_s)):
            for axis, field in enumerate(fields):
                field.set_value(vector[axis] if vector else None)

    def _typed(self) -> None:
        position_m = tuple(field.value for field in self.position)
        velocity_m_s = tuple(field.value or 0.0 for field in self.velocity)
        if None in position_m:
            self.notice.say("Not in force until x, y and z are all given.", "warning")
            return
        try:
            checked_value("satellite", "position_m", position_m)
        except InputError as error:
            self.notice.say(f"Not in force: {error.problem.cause}. Check the unit.")
            return
        self.notice.say(None)
        self.edited.emit(position_m, velocity_m_s)
