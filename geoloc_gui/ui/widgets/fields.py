"""Inputs that show their unit, accept what people type, and say beneath them what is wrong."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from geoloc_gui.core.declared import About
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.text import values
from geoloc_gui.ui.widgets.parts import LineEdit, Notice, column, described, set_role, tooltip
from geoloc_gui.wording.fixes import time_text

_POWER = re.compile(r"\d\.?[eE][-+−]?\d")


class Field(QWidget):
    """`committed` carries each new value that the operator enters; bad text never gets there.

    With `blank`, the words shown while it is empty, the field may be left so; its value is None.
    Esc brings back the last good value.
    """

    committed = Signal(object)

    def __init__(
        self,
        parse: Callable[[str], Any],
        write: Callable[[Any], str],
        tip: str = "",
        blank: str | None = None,
    ) -> None:
        super().__init__()
        self.value: Any = None
        self.divert: Callable[[str], bool] | None = None  # takes text meant for several fields
        self._parse, self._write, self._optional = parse, write, blank is not None
        self.editor = LineEdit(placeholderText=blank or "")
        self.editor.setToolTip(tooltip(tip))
        self.editor.setAccessibleDescription(tip)
        self.editor.setMinimumWidth(56)
        self.notice = Notice()
        self.setFocusProxy(self.editor)
        self.setLayout(column(self.editor, self.notice, spacing_px=2))
        self._shown = ""
        self.editor.editingFinished.connect(self.commit)

    def set_value(self, value: Any) -> None:
        """Shows a value without emitting it. Typing is left alone while the value stands."""
        if value != self.value:
            self.value = value
            self.revert()

    def revert(self) -> None:
        self._shown = "" if self.value is None else self._write(self.value)
        self.editor.setText(self._shown)
        self.editor.setCursorPosition(0)
        self.complain(None)

    def commit(self) -> bool:
        """Reads what has been typed; False if it is wrong, or missing though needed."""
        text = self.editor.text().strip()
        if self.divert and self.divert(text):
            return True
        try:
            if not text and not self._optional:
                raise InputError("A value is needed")
            value = self.value
            if text != self._shown:  # which may be rounded
                value = self._parse(text) if text else None
        except InputError as error:
            self.complain(str(error))
            return False
        changed, self.value = value != self.value, value
        self.revert()
        if changed:
            self.committed.emit(value)
        return True

    def complain(self, text: str | None) -> None:
        self.notice.say(text)
        set_role(self.editor, "error" if text else "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.editor.text() != self._shown:
            self.revert()
        else:
            super().keyPressEvent(event)


class Check(QCheckBox):
    """A tick box that is set and heard as a `Field` is."""

    committed = Signal(object)

    def __init__(self, text: str, tip: str) -> None:
        super().__init__(text)
        self.setToolTip(tooltip(tip))
        self.clicked.connect(lambda: self.committed.emit(self.isChecked()))

    def set_value(self, value: bool) -> None:
        self.setChecked(value)


class Choice(QComboBox):
    """A list that is set and heard as a `Field` is. Its long entries do not widen its panel."""

    committed = Signal(object)

    def __init__(self, name: str, tip: str, choices: Iterable[str] = ()) -> None:
        super().__init__(minimumContentsLength=8)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        described(self, name, tip)
        self._choices = list(choices)  # Qt would turn an enumeration's members into plain text
        self.addItems(self._choices)
        if self._choices:
            self.activated.connect(lambda index: self.committed.emit(self._choices[index]))

    def set_value(self, value: str) -> None:
        self.setCurrentText(value)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling through a form must not change it


def declared_field(about: About) -> Field:
    """It takes what a setup file takes for this number, so that every saved case opens again."""
    if about.unit in ("m", "s", "Hz"):
        return quantity_field(about.unit, about.prefix, *about.limits, about.tip, about.blank)
    suffix = about.unit if about.unit == "°" else f" {about.unit}"
    return number_field(suffix, *about.limits, about.tip, about.blank)


def quantity_field(
    unit: str,
    prefix: str = "",
    lowest: float = -math.inf,
    highest: float = math.inf,
    tip: str = "",
    blank: str | None = None,
) -> Field:
    """A value in "m", "s" or "Hz". A bare number is read with `prefix`: "k" makes it km.

    One with a power of ten is not, since 1.2e-6 is copied from a setup file, and means seconds.
    """
    parse = _bounded(
        lambda text: values.parse_quantity(text, unit, "" if _POWER.search(text) else prefix),
        lambda value: quantity(value, unit),
        lowest,
        highest,
    )

    def write(value: float) -> str:
        return quantity(value, unit, 12).replace(",", "") if value else f"0 {prefix}{unit}"

    bare = f"A bare number is in {prefix}{unit}" + (
        f"; one with an exponent, in {unit}" if prefix else ""
    )
    return Field(parse, write, f"{tip}\n{bare}.".strip(), blank)


def number_field(
    suffix: str = "",
    lowest: float = -math.inf,
    highest: float = math.inf,
    tip: str = "",
    blank: str | None = None,
    whole: bool = False,
) -> Field:
    """A number whose unit takes no prefix: `suffix` is such as "°", " h" or " m/s"."""

    def parse(text: str) -> float:
        value = values.parse_quantity(text, suffix.strip())
        if whole and value != round(value):
            raise InputError(f'"{text}" is not a whole number')
        return round(value) if whole else value

    def write(value: float) -> str:
        return f"{value:.12g}{suffix}"

    return Field(_bounded(parse, write, lowest, highest), write, tip, blank)


def latitude_field(blank: str | None = None) -> Field:
    tip = "Latitude, north positive: 54.8, 54.8N or 54°48'N."
    return Field(values.parse_latitude, lambda value: _angle(value, "NS"), tip, blank)


def longitude_field(blank: str | None = None) -> Field:
    tip = "Longitude, east positive: -32.1, 32.1W or 32°06'W."
    return Field(values.parse_longitude, lambda value: _angle(value, "EW"), tip, blank)


def time_field(tip: str = "", blank: str | None = None) -> Field:
    """An instant in nanoseconds, shown to the second."""
    return Field(
        values.parse_time, time_text, f"{tip}\nUTC, as 2026-03-29 14:05:00.".strip(), blank
    )


def text_field(tip: str = "", blank: str | None = "") -> Field:
    return Field(str, str, tip, blank)


def _angle(value_deg: float, hemispheres: str) -> str:
    digits = f"{abs(value_deg):.6f}".rstrip("0").rstrip(".")
    return f"{digits}°{hemispheres[value_deg < 0]}"


def _bounded(
    parse: Callable[[str], float], write: Callable[[float], str], lowest: float, highest: float
) -> Callable[[str], float]:
    def checked(text: str) -> float:
        value = parse(text)
        if value < lowest:
            raise InputError(f"{write(value)} is too low", f"The least is {write(lowest)}")
        if value > highest:
            raise InputError(f"{write(value)} is too high", f"The most is {write(highest)}")
        return value

    return checked
