"""One of the two recordings: its spectrum and waterfall, or the facts that its file lacks."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QLabel,
    QSizePolicy,
    QStackedWidget,
)

from geoloc_gui.core.correlator.result import Correlation
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Role, Spectrum
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.waterfall import Waterfall
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.ui.panels.correlator.facts import ConverterLine, FactsForm
from geoloc_gui.ui.panels.correlator.spectrum import SpectrumPlot, WaterfallPlot
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import (
    Notice,
    boxed,
    column,
    label,
    row,
    scrolled,
    set_role,
    tool_button,
    tooltip,
)
from geoloc_gui.ui.widgets.tables import badges

SATELLITES = {"S": "primary", "D": "adjacent"}

_HIGHEST_INTERMEDIATE_HZ = 2.5e9  # converters deliver L band
_FARTHEST_UPLINK_HZ = 1e9  # from the one that the setup states


class _Title(QLabel):
    """Recorders' names are long, and differ in the middle or at the end."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideLeft, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)


class SourceCard(QFrame):
    """`recording` is None until `source` has all that it takes. It is as saved, not converted.

    Plots are slow to make, so each is added by a call of its own.
    """

    edited = Signal()
    plot: SpectrumPlot
    waterfall: WaterfallPlot

    def __init__(self, session: Session, role: Role) -> None:
        super().__init__()
        set_role(self, "card")
        self.role = role
        self.source: Stored | None = None
        self.recording: Recording | None = None
        self._session = session
        self._spectrum: Spectrum | None = None
        self._result: Correlation | None = None
        self._cleaned: Waterfall | None = None  # after cancelling
        self._cleaning = session.jobs.add()
        self.title = _Title()
        self.after = QCheckBox("After cancelling")
        self.after.setChecked(True)
        self.after.hide()
        self.after.setToolTip(
            tooltip("Shows the recording with its carrier taken out, or as it is.")
        )
        self.after.clicked.connect(self._draw_result)
        tip = f"Sample type, rate, centre frequency, start time and converter through {role}"
        self.facts_button = tool_button("pencil-outline", tip, self._show_page)
        self.facts_button.setCheckable(True)
        self.notice, self.converter_notice = Notice(), Notice()
        self.converter = ConverterLine()
        self.converter.edited.connect(self._edit_converter)
        self.facts = FactsForm()
        self.facts.given.connect(self._give)
        self.facts.mirror_toggled.connect(self._reopen)
        self._hint = label(role="muted", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._plots, self._pages = column(spacing_px=0), QStackedWidget()
        for page in (self._hint, scrolled(self.facts), boxed(self._plots)):
            self._pages.addWidget(page)

        badge, heading = label(), label(f"{SATELLITES[role].capitalize()} satellite", "heading")
        badge.setPixmap(badges(role))
        heading.setStyleSheet("padding: 4px 4px 4px 0")
        header = row(badge, heading, self.title, self.after, self.facts_button, grow=self.title)
        parts = header, self.notice, self.converter_notice, self.converter, self._pages
        self.setLayout(column(*parts, grow=self._pages, spacing_px=2, margins_px=(6, 3, 4, 4)))
        session.scene_changed.connect(self._show_converter)
        self.set_source(None)

    def add_plot(self) -> None:
        self.plot = SpectrumPlot(self.role)
        self._plots.addWidget(self.plot, 1)

    def add_waterfall(self) -> None:
        self.waterfall = WaterfallPlot(self.role, self.plot)
        self._plots.addWidget(self.waterfall, 1)

    @property
    def mirrored(self) -> bool:
        return self.facts.mirror.isChecked()

    def set_source(self, source: Stored | None, mirrored: bool = False) -> None:
        self.source, self.recording, self._spectrum = source, None, None
        self.facts.mirror.setChecked(mirrored)
        self.notice.say(None)
        name = ""
        if source:
            name = source.path.name
            self._open(source)
        more = ""
        if recording := self.recording:
            self.recording = recording.mirrored() if mirrored else recording
            name = f"{recording.name} · {quantity(recording.duration_s, 's')}"
            name += " · I and Q swapped" * mirrored
            more = (
                f" from {format_utc(recording.start_ns)} at {quantity(recording.rate_hz, 'Hz', 9)}"
            )
        self.title.setText(name)
        self.title.setToolTip(tooltip(name + more))
        set_role(self.title, "simulated" if recording and recording.simulated else "")
        self._hint.setText(
            "The spectrum shows once both recordings are read."
            if source
            else f"Drop or open the recording through the {SATELLITES[self.role]} satellite:\n"
            "SigMF, WAV, MIDAS BLUE or raw IQ."
        )
        self.facts_button.setVisible(source is not None)
        self.facts_button.setChecked(source is not None and not recording)
        self._show_page()

    @property
    def needs_attention(self) -> bool:
        """Whether it has something to ask, or to warn of, before it is surveyed."""
        asks = not (self.recording and self.converter_notice.isHidden())
        return bool(self.source and (asks or self.source.warnings))

    def focus_on_what_lacks(self) -> None:
        if self.source and self.source.lacking:
            self.facts.first_blank(self.source).setFocus()

    def show_spectrum(self, spectrum: Spectrum | None) -> None:
        self._spectrum, self._result, self._cleaned = spectrum, None, None
        self._cleaning.cancel()
        self.after.hide()
        if spectrum:
            self.plot.show_spectrum(spectrum)
            self.waterfall.show_spectrum(spectrum)
        self._show_page()

    def show_result(self, result: Correlation | None) -> None:
        if result is not self._result:
            self._result, self._cleaned = result, None
            self._cleaning.cancel()
            self._draw_result()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._result:
            self._draw_result()

    def _show_cleaned(self, waterfall: Waterfall) -> None:
        self._cleaned = waterfall
        self._draw_result()

    def _draw_result(self) -> None:
        spectrum, result = self._spectrum, self._result
        if spectrum is None:
            return
        taken = next((c for c in result.cancelled if c.role == self.role), None) if result else None
        self.after.setVisible(taken is not None)
        if taken and self.after.isChecked():
            self.plot.show_cancelled(spectrum, taken)
            self.waterfall.show_spectrum(spectrum, self._cleaned)
            # It takes a second demodulation, so it waits until it is looked at.
            if self.isVisible() and not self._cleaned and not self._cleaning.busy:
                cleaned = taken.recording
                self._cleaning.start(
                    lambda progress: Waterfall.of(cleaned, Task(progress)), self._show_cleaned
                )
        else:
            self.plot.show_cancelled(None, None)
            self.waterfall.show_spectrum(spectrum)
        if result and result.band.role == self.role:
            self.waterfall.show_activity(result.band, result.on_s, result.sweep)

    def _open(self, stored: Stored) -> None:
        self.facts.show_stored(stored)
        asks_zone = stored.local_time and stored.start_ns is None
        try:
            self.recording = stored.open(
                "Say how far that was ahead of UTC" if asks_zone else "Fill in what is missing"
            )
        except InputError as error:
            problem = replace(error.problem, file="")
            self.notice.say(problem, "warning" if stored.lacking else "error")
            return
        said = [*stored.notes, *(str(replace(each, file="")) for each in stored.warnings)]
        if breaks := len(self.recording.others) + len(self.recording.gaps):
            said.append(f"Retuned or interrupted {'once' if breaks == 1 else f'{breaks:,} times'}.")
        self.notice.say(" ".join(said), "warning" if stored.warnings else "muted")

    def _show_page(self) -> None:
        self._pages.setCurrentIndex(
            1 if self.facts_button.isChecked() else 2 * bool(self._spectrum)
        )
        self._show_converter()

    def _give(self, name: str, value: Any) -> None:
        if self.source:
            self.source = self.source.given(**{name: value})
            self._reopen()

    def _reopen(self) -> None:
        self.set_source(self.source, self.mirrored)
        self.edited.emit()

    @property
    def _satellite(self) -> Satellite | None:
        scene = self._session.case.scene
        try:
            satellite_id = scene.role_id(self.role)
        except InputError:
            return None
        return scene.stated_satellites.get(satellite_id) or Satellite(
            satellite_id, shift_stated=False
        )

    def _show_converter(self) -> None:
        satellite, recording, lacking, wanted = self._satellite, self.recording, "", False
        if satellite and recording:
            self.converter.show_satellite(satellite)
            centre_hz, stated_hz = recording.centre_hz, self._session.case.setup.signal.uplink_hz
            converted = satellite.downlink_hz(centre_hz) != centre_hz
            uplink_hz = abs(centre_hz - satellite.shift_hz)
            if (
                not converted
                and centre_hz < _HIGHEST_INTERMEDIATE_HZ
                and abs(uplink_hz - (stated_hz or 0.0)) > _FARTHEST_UPLINK_HZ
            ):
                lacking = (
                    f"{quantity(centre_hz, 'Hz', 7)} looks like an intermediate frequency. "
                    "If a block converter is in front of the receiver, give its oscillator."
                )
            wanted = converted or bool(lacking) or self.facts_button.isChecked()
        self.converter_notice.say(lacking, "warning")
        self.converter.setVisible(wanted)

    def _edit_converter(self, lo_hz: float | None, inverts: bool) -> None:
        if old := self._satellite:
            new = replace(old, receiver_lo_hz=lo_hz, receiver_inverts=inverts)
            entries = self._session.case.setup.satellites
            at = next(
                (at for at, each in enumerate(entries) if replace(each, id=old.id) == old),
                len(entries),
            )
            self._session.edit_setup(
                "change the converter", satellites=(*entries[:at], new, *entries[at + 1 :])
            )
