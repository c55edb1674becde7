"""The fields of a transponder, and of the station's converter for it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal

from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.setup.keys import PLAN, SECTIONS
from geoloc_gui.formats.setup.transponder import shift_between_hz, shift_by_oscillator_hz
from geoloc_gui.ui.panels.setup.section import Form, Grid, Hint
from geoloc_gui.ui.widgets.fields import Check, declared_field

# A translation oscillator is good to about half a part in a million, and a transponder's delay,
# seldom published, is a microsecond or so.
USUAL_SIGMAS: dict[str, Any] = {"shift_sigma_hz": 1000.0, "delay_sigma_s": 1e-6}
_ABOUT = SECTIONS["satellite"]
_MAIN_KEYS = ("shift_hz", "shift_sigma_hz", "delay_s", "delay_sigma_s")


def is_blank(entry: Satellite) -> bool:
    """Whether nothing has been said of its transponder."""
    said = (entry.shift_stated, entry.delay_s, entry.shift_sigma_hz, entry.delay_sigma_s)
    return not any(said) and entry.position_m is None


class TransponderFields(Grid):
    """The plan and the oscillator are ways to enter the shift, and show while they give it."""

    edited = Signal(object)  # a dict of the satellite's fields that change

    def __init__(self) -> None:
        super().__init__()
        self._entry = Satellite("", shift_stated=False)
        self.uplink, self.downlink, self.oscillator = plan = [*map(declared_field, PLAN.values())]
        self.form, self.hint = Form(Satellite, _MAIN_KEYS), Hint()
        self.converter = declared_field(_ABOUT["receiver_lo_hz"])
        self.inverts = Check("Inverts", _ABOUT["inverts"].tip)
        self.receiver_inverts = Check("Inverts", _ABOUT["receiver_inverts"].tip)
        self.inputs = self.form.inputs | {
            "plan": self.uplink,
            **dict(zip(PLAN, plan, strict=True)),
            "inverts": self.inverts,
            "receiver_lo_hz": self.converter,
            "receiver_inverts": self.receiver_inverts,
        }
        self._add("Plan", "uplink_hz", "downlink_hz", "→")
        self._add("or oscillator", "oscillator_hz", "inverts")
        self.add_line("", {"": self.hint})
        self.add_wide(self.form)
        self._add("Converter", "receiver_lo_hz", "receiver_inverts")

        self.form.edited.connect(self._set)
        self.uplink.committed.connect(self._plan_typed)
        self.downlink.committed.connect(self._plan_typed)
        self.oscillator.committed.connect(self._oscillator_typed)
        self.inverts.committed.connect(self._set_inverts)
        self.converter.committed.connect(partial(self._set, "receiver_lo_hz"))
        self.receiver_inverts.committed.connect(partial(self._set, "receiver_inverts"))

    def _add(self, caption: str, first: str, second: str, between: str = "") -> None:
        inputs = {_ABOUT[key].label: self.inputs[key] for key in (first, second)}
        self.add_line(caption, inputs, between)

    def display(self, entry: Satellite, listed: Satellite | None, uplink_hz: float | None) -> None:
        """`listed` is the entry as a table of transponders completes it, if there is one.

        `uplink_hz` is the emitter's, if it is known.
        """
        before, self._entry, blank = self._entry, entry, is_blank(entry)
        shift_hz = entry.shift_hz if entry.shift_stated else None
        self.form.display(entry)
        self.form.inputs["shift_hz"].set_value(shift_hz)
        empty = "as listed" if listed and listed.shift_stated else _ABOUT["shift_hz"].blank
        self.form.inputs["shift_hz"].editor.setPlaceholderText(empty)
        self.converter.set_value(entry.receiver_lo_hz)
        for name, sigma in USUAL_SIGMAS.items():
            usual = quantity(sigma, _ABOUT[name].unit) if blank else "exact"
            self.form.inputs[name].editor.setPlaceholderText(usual)
        self.inverts.setChecked(entry.inverts)
        self.receiver_inverts.setChecked(entry.receiver_inverts)
        if self._by_plan_hz(entry.inverts) not in (None, shift_hz) or before.id != entry.id:
            self.uplink.set_value(None)
            self.downlink.set_value(None)
        if self._by_oscillator_hz(entry.inverts) != shift_hz:
            self.oscillator.set_value(None)
        self.hint.say(*_meaning(listed or entry, uplink_hz))

    def forget_plan(self) -> None:
        for field in (self.uplink, self.downlink, self.oscillator):
            field.set_value(None)

    def _by_plan_hz(self, inverts: bool) -> float | None:
        pair = self.uplink.value, self.downlink.value
        return shift_between_hz(*pair, inverts) if all(pair) else None

    def _by_oscillator_hz(self, inverts: bool) -> float | None:
        return self.oscillator.value and shift_by_oscillator_hz(self.oscillator.value, inverts)

    def _plan_typed(self) -> None:
        if (shift_hz := self._by_plan_hz(self._entry.inverts)) is not None:
            self._derived(shift_hz)

    def _oscillator_typed(self) -> None:
        if shift_hz := self._by_oscillator_hz(self._entry.inverts):
            self._derived(shift_hz)

    def _derived(self, shift_hz: float) -> None:
        self.form.inputs["shift_hz"].set_value(shift_hz)
        self._set("shift_hz", shift_hz)

    def _set_inverts(self, inverts: bool) -> None:
        shift_hz = self._by_plan_hz(inverts) or self._by_oscillator_hz(inverts)
        self.edited.emit({"inverts": inverts, "shift_hz": shift_hz or self._entry.shift_hz})

    def _set(self, name: str, value: float | bool | None) -> None:
        changes: dict[str, Any] = {name: value}
        if name == "shift_hz":  # a zero states it too, unless the field was emptied
            changes["shift_stated"] = self.form.inputs[name].value is not None
        if is_blank(self._entry) and not is_blank(replace(self._entry, **changes)):
            changes = USUAL_SIGMAS | changes
        self.edited.emit(changes)


def _meaning(entry: Satellite, uplink_hz: float | None) -> tuple[str, str]:
    if not entry.shift_stated:
        return "Taken as zero until it is stated", "warning"
    if uplink_hz and entry.shift_hz + entry.spectrum_sign * uplink_hz <= 0:
        return f"No downlink for {quantity(uplink_hz, 'Hz', 4)} up", "error"
    size = quantity(abs(entry.shift_hz), "Hz", 7)
    if entry.inverts:
        return f"Down = {'−' * (entry.shift_hz < 0)}{size} − up", "muted"
    return f"Down = up {'−' if entry.shift_hz < 0 else '+'} {size}", "muted"
