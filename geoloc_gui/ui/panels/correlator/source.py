"""One of the two recordings: its spectrum, or the facts that its file lacks."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFrame, QSizePolicy, QStackedWidget, QVBoxLayout, QWidget

from geoloc_gui.core.correlator.recording import Recording
from geoloc_gui.core.correlator.spectrum import Spectrum
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.recordings.samples import COMMON_TYPES
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.ui.panels.correlator.plots import SpectrumPlot
from geoloc_gui.ui.widgets.fields import Field, number_field, quantity_field
from geoloc_gui.ui.widgets.parts import (
    Notice,
    form,
    label,
    row,
    scrolled,
    set_role,
    tool_button,
    tooltip,
)

Source = Stored | Recording | None  # a file, a simulation, or nothing yet


class SourceCard(QFrame):
    """`recording` is None until `source` has all that it takes."""

    edited = Signal()

    def __init__(self, role: str) -> None:
        super().__init__()
        set_role(self, "card")
        self.source: Source = None
        self.recording: Recording | None = None
        self._role = role
        self.title = label()
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        tip = f"Sample type, rate, centre frequency and start time through {role}"
        self.facts_button = tool_button("pencil-outline", tip, self._show_page)
        self.facts_button.setCheckable(True)
        self.notice = Notice()
        self.plot = SpectrumPlot(role)
        self._hint = label(role="muted", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._facts = scrolled(self._build_facts())
        self._plotted = False
        self._pages = QStackedWidget()
        for page in (self._hint, self._facts, self.plot):
            self._pages.addWidget(page)

        heading = label(f"Through {role}", "heading")
        heading.setStyleSheet("padding: 4px 4px 4px 0")
        header = row(heading, self.title, self.facts_button)
        header.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 3, 4, 4)
        layout.setSpacing(2)
        layout.addLayout(header)
        layout.addWidget(self.notice)
        layout.addWidget(self._pages, 1)
        self.set_source(None)

    def _build_facts(self) -> QWidget:
        self.sample_type = QComboBox(placeholderText="choose")
        self.sample_type.setToolTip(
            tooltip("c: I and Q; r: real. f, i, u: float, signed, unsigned. Then bits, byte order.")
        )
        self.sample_type.textActivated.connect(partial(self._edit, "sample_type"))
        self.fields = {
            "rate_hz": quantity_field("Hz", tip="Samples a second.", blank="as 2.4 MHz"),
            "centre_hz": quantity_field(
                "Hz",
                tip="The downlink frequency that lies at 0 Hz in the samples, before any LNB.",
                blank="as 11.45 GHz",
            ),
            "start_ns": Field(
                parse_time,
                format_utc,
                "UTC of the first sample, with every digit known: an error between the two "
                "recordings goes straight into the delay.",
                "as 2026-03-29 14:05:00.000125",
            ),
        }
        for name, field in self.fields.items():
            field.committed.connect(partial(self._edit, name))
        self._channel = number_field(lowest=1, whole=True, tip="Counted from 1.")
        self._channel.committed.connect(lambda number: self._edit("channel", number - 1))
        page = QWidget()
        self._form = form(page)
        self._form.setContentsMargins(6, 6, 6, 6)
        self._form.addRow("Sample type", self.sample_type)
        for text, field in zip(("Rate", "Centre", "Start"), self.fields.values(), strict=True):
            self._form.addRow(text, field)
        self._form.addRow("Channel", self._channel)
        return page

    def set_source(self, source: Source) -> None:
        self.source, self.recording, self._plotted = source, None, False
        self.notice.say(None)
        name = ""
        if isinstance(source, Stored):
            name = source.path.name
            self._show_facts(source)
            try:
                self.recording = source.open("Fill in what is missing")
                self.notice.say(" ".join(each.cause for each in source.warnings), "warning")
            except InputError as error:
                problem = replace(error.problem, file="")
                self.notice.say(problem, "warning" if source.lacking else "error")
        elif source:
            self.recording = source
        more = ""
        if recording := self.recording:
            name = f"{recording.name} · {quantity(recording.duration_s, 's')}"
            more = (
                f" from {format_utc(recording.start_ns)} at {quantity(recording.rate_hz, 'Hz', 9)}"
            )
        self.title.setText(name)
        self.title.setToolTip(tooltip(name + more))
        set_role(self.title, "simulated" if recording and recording.simulated else "")
        self._hint.setText(
            "The spectrum shows once both recordings are read."
            if source
            else f"Drop or open the recording through {self._role}:\nSigMF, WAV or raw IQ."
        )
        self.facts_button.setVisible(isinstance(source, Stored))
        self.facts_button.setChecked(isinstance(source, Stored) and not recording)
        self._show_page()

    def show_spectrum(self, spectrum: Spectrum | None) -> None:
        self._plotted = spectrum is not None
        if spectrum:
            self.plot.show_spectrum(spectrum)
        self._show_page()

    def _show_facts(self, stored: Stored) -> None:
        self.sample_type.clear()
        own = filter(None, [stored.sample_type])
        self.sample_type.addItems(list(dict.fromkeys([*own, *COMMON_TYPES])))
        self.sample_type.setCurrentIndex(0 if stored.sample_type else -1)
        for name, field in self.fields.items():
            field.set_value(getattr(stored, name))
        self._channel.set_value(stored.channel + 1)
        self._form.setRowVisible(self._channel, stored.channels > 1)

    def _show_page(self) -> None:
        shown = self.plot if self._plotted else self._hint
        self._pages.setCurrentWidget(self._facts if self.facts_button.isChecked() else shown)

    def _edit(self, name: str, value: Any) -> None:
        if isinstance(self.source, Stored):
            self.set_source(replace(self.source, **{name: value}))
            self.edited.emit()
