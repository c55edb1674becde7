"""The forms for what a recording's file lacks, and for the converter that it came through."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.recordings.names import parse_utc_offset
from geoloc_gui.formats.recordings.samples import COMMON_TYPES
from geoloc_gui.formats.recordings.stored import Stored, Zone
from geoloc_gui.formats.text.values import parse_quantity, parse_time
from geoloc_gui.ui.panels.correlator.signals import megahertz
from geoloc_gui.ui.widgets.fields import Field, number_field, quantity_field
from geoloc_gui.ui.widgets.parts import form, label, row, tooltip


class FactsForm(QWidget):
    given = Signal(str, object)  # a field of `Stored`, and its value
    mirror_toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sample_type = QComboBox(placeholderText="choose")
        self.sample_type.setToolTip(
            tooltip("c: I and Q; r: real. f, i, u: float, signed, unsigned. Then bits, byte order.")
        )
        self.sample_type.textActivated.connect(partial(self.given.emit, "sample_type"))
        self.fields = {
            "rate_hz": quantity_field("Hz", tip="Samples a second.", blank="as 2.4 MHz"),
            "centre_hz": quantity_field(
                "Hz",
                tip="What lies at 0 Hz in the samples: the downlink or the intermediate frequency.",
                blank="as 11.45 GHz",
            ),
            "start_ns": Field(
                parse_time,
                format_utc,
                "UTC of the first sample, with every digit known: an error between the two "
                "recordings goes straight into the TDOA.",
                "as 2026-03-29 14:05:00.000125",
            ),
        }
        self.utc_offset = Field(
            parse_utc_offset,
            _offset_text,
            "How far the recording computer's clock was ahead of UTC, with summer time.",
            "as +02:00, or 0",
        )
        for name, field in (self.fields | {"utc_offset_s": self.utc_offset}).items():
            field.committed.connect(partial(self.given.emit, name))
        self._channels = number_field(lowest=1, whole=True, tip="Interleaved in the file.")
        self._channels.committed.connect(partial(self.given.emit, "channels"))
        self._channel = number_field(lowest=1, whole=True, tip="Counted from 1.")
        self._channel.committed.connect(lambda number: self.given.emit("channel", number - 1))
        self.mirror = QCheckBox("I and Q are swapped")
        self.mirror.setToolTip(tooltip("Turns the spectrum over about its centre."))
        self.mirror.clicked.connect(lambda: self.mirror_toggled.emit())

        self._form = form()
        self.setLayout(self._form)
        self._form.setContentsMargins(6, 6, 6, 6)
        self._form.addRow("UTC offset", self.utc_offset)
        self._form.addRow("Sample type", self.sample_type)
        for text, field in zip(
            ("Rate", "Centre", "Start (UTC)"), self.fields.values(), strict=True
        ):
            self._form.addRow(text, field)
        self._form.addRow("Channels", self._channels)
        self._form.addRow("Channel", self._channel)
        self._form.addRow("", self.mirror)

    def show_stored(self, stored: Stored) -> None:
        self.sample_type.clear()
        own = filter(None, [stored.sample_type])
        self.sample_type.addItems(list(dict.fromkeys([*own, *COMMON_TYPES])))
        self.sample_type.setCurrentIndex(0 if stored.sample_type else -1)
        for name, field in self.fields.items():
            field.set_value(getattr(stored, name))
        self.utc_offset.set_value(stored.utc_offset_s)
        self._channels.set_value(stored.channels)
        self._channel.set_value(stored.channel + 1)
        self._form.setRowVisible(self.utc_offset, stored.zone is not Zone.UTC)
        self._form.setRowVisible(self._channel, stored.channels > 1)

    def first_blank(self, stored: Stored) -> QWidget:
        if stored.local_time and stored.start_ns is None:
            return self.utc_offset
        widgets = {"sample_type": self.sample_type, **self.fields}
        return next(each for name, each in widgets.items() if getattr(stored, name) is None)


class ConverterLine(QWidget):
    """It edits the setup, where the converter is kept with its satellite."""

    edited = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self.oscillator = quantity_field(
            "Hz",
            "M",
            1e6,
            1e13,
            "The local oscillator of the dish's block converter (LNB): often 9750 or 10600 MHz "
            "in Ku band, and 5150 MHz in C band.",
            "as 9750 MHz",
        )
        self.oscillator.setAccessibleName("Converter's oscillator")
        self.inverts = QCheckBox("above the downlink")
        self.inverts.setToolTip(tooltip("As in C band. The converter then mirrors the spectrum."))
        for signal in (self.oscillator.committed, self.inverts.clicked):
            signal.connect(
                lambda: self.edited.emit(self.oscillator.value, self.inverts.isChecked())
            )
        self.setLayout(row(label("Converter's oscillator"), self.oscillator, self.inverts))

    def show_satellite(self, satellite: Satellite) -> None:
        self.oscillator.set_value(satellite.receiver_lo_hz)
        self.inverts.setChecked(satellite.receiver_inverts)


def megahertz_field(tip: str) -> Field:
    """Returns a field that shows megahertz, as a transponder plan does."""
    return Field(lambda text: parse_quantity(text, "Hz", "M"), megahertz, tip)


def _offset_text(offset_s: int) -> str:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"
