"""The fields of a transponder, and of the station's converter for it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal

from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.setup.labels import LABELS
from geoloc_gui.formats.setup.transponder import shift_between_hz, shift_by_oscillator_hz
from geoloc_gui.ui.panels.setup.section import Grid, Hint, check_box, setup_field

# A translation oscillator is good to about half a part in a million, and a transponder's delay,
# seldom published, is a microsecond or so.
USUAL_SIGMAS: dict[str, Any] = {"shift_sigma_hz": 1000.0, "delay_sigma_s": 1e-6}
_PLAN = "Any pair from the frequency plan, such as the transponder's centre. They give the shift."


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
        self.uplink = setup_field("uplink_hz", _PLAN, "M", blank="uplink")
        self.downlink = setup_field("downlink_hz", _PLAN, "M", blank="downlink")
        self.oscillator = setup_field(
            "oscillator_hz",
            "The transponder's translation frequency, without a sign. It gives the shift.",
            "M",
            blank="",
        )
        self.fields = {
            "shift_hz": setup_field(
                "shift_hz",
                "What the transponder adds to the frequency: downlink minus uplink. Where it "
                "inverts the spectrum, downlink plus uplink.",
                "M",
                blank="not stated",
            ),
            "shift_sigma_hz": setup_field(
                "shift_sigma_hz", "How far off the shift may be, one sigma.", blank=""
            ),
            "delay_s": setup_field(
                "delay_s", "How long the signal takes through the transponder.", "µ", blank="0 µs"
            ),
            "delay_sigma_s": setup_field(
                "delay_sigma_s", "How far off the delay may be, one sigma.", "µ", blank=""
            ),
            "receiver_lo_hz": setup_field(
                "receiver_lo_hz",
                "The oscillator of your block converter (LNB) for this satellite. A frequency "
                "under half of it is taken as the intermediate one.",
                "M",
                blank="none",
            ),
        }
        self.inverts = check_box("Inverts", "It mirrors the spectrum: downlink = shift − uplink.")
        self.receiver_inverts = check_box(
            "Inverts", "The converter's oscillator lies above the downlink, as in C band."
        )
        self.hint = Hint()
        self.inputs = self.fields | {
            "plan": self.uplink,
            "downlink_hz": self.downlink,
            "oscillator_hz": self.oscillator,
            "inverts": self.inverts,
            "receiver_inverts": self.receiver_inverts,
        }
        self.add_line("Plan", {"Plan's uplink": self.uplink, "Plan's downlink": self.downlink}, "→")
        self._add("or oscillator", "oscillator_hz", "inverts")
        self._add("or shift", "shift_hz", "shift_sigma_hz", "±")
        self.add_line("", {"": self.hint}, wide=True)
        self._add("Delay", "delay_s", "delay_sigma_s", "±")
        self._add("Converter", "receiver_lo_hz", "receiver_inverts")

        for name, field in self.fields.items():
            field.committed.connect(partial(self._set, name))
        self.uplink.committed.connect(self._plan_typed)
        self.downlink.committed.connect(self._plan_typed)
        self.oscillator.committed.connect(self._oscillator_typed)
        self.inverts.clicked.connect(self._set_inverts)
        self.receiver_inverts.clicked.connect(lambda on: self._set("receiver_inverts", on))

    def _add(self, caption: str, first: str, second: str, between: str = "") -> None:
        self.add_line(caption, {LABELS[key]: self.inputs[key] for key in (first, second)}, between)

    def display(self, entry: Satellite, uplink_hz: float | None) -> None:
        """`uplink_hz` is the emitter's, if it is known."""
        before, self._entry, blank = self._entry, entry, is_blank(entry)
        shift_hz = entry.shift_hz if entry.shift_stated else None
        for name, field in self.fields.items():
            value = shift_hz if name == "shift_hz" else getattr(entry, name)
            field.set_value(None if not value and (blank or name in USUAL_SIGMAS) else value)
        for name, unit in zip(USUAL_SIGMAS, ("Hz", "s"), strict=True):
            usual = quantity(USUAL_SIGMAS[name], unit) if blank else "exact"
            self.fields[name].editor.setPlaceholderText(usual)
        self.inverts.setChecked(entry.inverts)
        self.receiver_inverts.setChecked(entry.receiver_inverts)
        if self._by_plan_hz(entry.inverts) not in (None, shift_hz) or before.id != entry.id:
            self.uplink.set_value(None)
            self.downlink.set_value(None)
        if self._by_oscillator_hz(entry.inverts) != shift_hz:
            self.oscillator.set_value(None)
        self.hint.say(*_meaning(entry, uplink_hz))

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
            self._set("shift_hz", shift_hz)

    def _oscillator_typed(self) -> None:
        if shift_hz := self._by_oscillator_hz(self._entry.inverts):
            self._set("shift_hz", shift_hz)

    def _set_inverts(self, inverts: bool) -> None:
        shift_hz = self._by_plan_hz(inverts) or self._by_oscillator_hz(inverts)
        self.edited.emit({"inverts": inverts, "shift_hz": shift_hz or self._entry.shift_hz})

    def _set(self, name: str, value: float | bool | None) -> None:
        changes: dict[str, Any] = {name: getattr(Satellite(""), name) if value is None else value}
        if name == "shift_hz":
            changes["shift_stated"] = value is not None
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
