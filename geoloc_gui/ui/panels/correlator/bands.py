"""The bands to correlate, a line each: the unknown's, then the references'."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from geoloc_gui.core.correlator.request import Reference
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum, propose_band
from geoloc_gui.ui.panels.correlator.adding import free_emitter, reference_name
from geoloc_gui.ui.panels.correlator.facts import megahertz_field
from geoloc_gui.ui.panels.correlator.places import PlaceBox, known_places
from geoloc_gui.ui.panels.correlator.signals import is_free, overlap, proposed, snapped
from geoloc_gui.ui.panels.correlator.spectrum import Marked
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import quantity_field
from geoloc_gui.ui.widgets.parts import (
    LineEdit,
    Notice,
    button,
    column,
    described,
    label,
    row,
    tool_button,
)

_MOST_REFERENCES, _PLANNED_REFERENCES = 6, 3  # each takes a line from the plots


class BandLine(QWidget):
    """`last` are the widgets that follow the band's own."""

    typed = Signal(object)
    role_chosen = Signal(int)

    def __init__(self, title: str, *last: QWidget) -> None:
        super().__init__()
        self.band: Band | None = None
        tip = "The spectrum in which the band is chosen."
        self.role = described(QComboBox(), f"{title}'s spectrum", tip)
        self.role.addItems(["through S", "through D"])
        self.role.activated.connect(self.role_chosen)
        self.centre = megahertz_field("The middle of the band, on the downlink.")
        self.width_field = quantity_field("Hz", "k", lowest=1, tip="The width of the band.")
        digit_px = self.fontMetrics().horizontalAdvance("0")
        heading = label(title)
        for widget, digits in ((heading, 9), (self.centre, 19), (self.width_field, 13)):
            widget.setFixedWidth(digits * digit_px)
        for field, name in ((self.centre, "centre"), (self.width_field, "width")):
            field.setAccessibleName(f"{title}'s {name}")
            field.committed.connect(self._typed)
        own = (heading, self.role, label(" Centre"), self.centre, label(" Width"), self.width_field)
        layout = row(*own, *last)
        layout.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout.setStretch(len(own) + 1, 1)
        self.setLayout(layout)

    def set_band(self, band: Band | None) -> None:
        self.band = band
        self.role.setCurrentIndex(int(band is not None and band.role == "D"))
        self.centre.set_value(round(band.centre_hz) if band else None)
        self.width_field.set_value(round(band.width_hz) if band else None)

    def _typed(self) -> None:
        if self.band:
            centre_hz, half_hz = self.centre.value, self.width_field.value / 2
            self.typed.emit(
                replace(self.band, low_hz=centre_hz - half_hz, high_hz=centre_hz + half_hz)
            )


class Bands(QWidget):
    """Line 0 is the unknown's. `places` are the references', so line n has place n − 1."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._spectra: Sequence[Spectrum] = ()
        self._signals: Sequence[Band] = ()
        self.name = described(LineEdit(), "Emitter", "Measurements with one name make one fix.")
        self.name.textEdited.connect(lambda: self.changed.emit())
        self.add_button = button(
            "Add reference",
            self._add_next,
            "An emitter at a known place whose signal is in the same recordings. It takes out the "
            "oscillators' wander and the receivers' offsets. You can also drag across its signal.",
        )
        self.notice = Notice()
        self.lines: list[BandLine] = []
        self.places: list[PlaceBox] = []
        self._layout = column(self.notice)
        self.setLayout(self._layout)
        self._add_line(BandLine("Unknown", label(" Name"), self.name, self.add_button))
        self.setEnabled(False)
        session.scene_changed.connect(self._list_places)

    @property
    def unknown(self) -> Band | None:
        return self.lines[0].band

    @property
    def marked(self) -> list[Marked]:
        names = [self.name.text(), *(place.known_name or "Reference" for place in self.places)]
        return [Marked(n, line.band, names[n]) for n, line in enumerate(self.lines) if line.band]

    @property
    def free_signal(self) -> Band | None:
        """The strongest beside the unknown that no band holds."""
        taken = [line.band for line in self.lines if line.band]
        beside = (each for each in self._signals if taken and each.role == taken[0].role)
        return next((each for each in beside if is_free(each, taken)), None)

    @property
    def asked(self) -> object:
        """All that the operator has chosen here that a result rests on."""
        return [line.band for line in self.lines], [each.currentText() for each in self.places]

    def references(self) -> tuple[Reference, ...] | None:
        """Takes in what is still being typed; None, with the reason shown, if any is wrong."""
        if not all(f.commit() for line in self.lines for f in (line.centre, line.width_field)):
            return None
        if not self.name.text().strip():
            self.notice.say("The emitter needs a name.")
            self.name.setFocus()
            return None
        found: list[Reference] = []
        for band, place in zip(self._reference_bands, self.places, strict=True):
            try:
                site = place.site()
            except InputError as error:
                self.notice.say(error.problem)
                place.setFocus()
                return None
            found.append(Reference(band, site, self._name_for(site, place.known_name, found)))
        self.notice.say(None)
        return tuple(found)

    def set_spectra(self, spectra: Sequence[Spectrum], signals: Sequence[Band]) -> None:
        """Bands stay on their signals if the recordings are the same, or are tuned alike."""
        old = {each.role: each.recording for each in self._spectra}
        new = {each.role: each.recording for each in spectra}
        same_files = [each.name for each in old.values()] == [each.name for each in new.values()]
        self._spectra, self._signals = spectra, signals
        for line in self.lines[::-1]:
            band = line.band and _carried(line.band, old[line.band.role], new[line.band.role])
            line.set_band(band)
            if band is None and line is not self.lines[0]:
                self._remove(line)
        if self.unknown is None or not same_files:
            self.lines[0].set_band(proposed(spectra, signals, self._reference_bands))
            self.name.setText(free_emitter(self._session.case))
        self.changed.emit()

    def set_band(self, index: int, band: Band) -> None:
        unknown = self.unknown
        self.lines[index].set_band(band)
        if index and unknown and overlap(band, unknown):  # that signal is known, then
            self.lines[0].set_band(proposed(self._spectra, self._signals, self._reference_bands))
        measured = {each.emitter for each in self._session.case.rows}
        moved = unknown and self.unknown and not overlap(unknown, self.unknown)
        if moved and self.name.text().strip() in measured:  # another signal is another emitter
            self.name.setText(free_emitter(self._session.case))
        self.notice.say(None)
        self.changed.emit()

    def refer_to(self, carriers: Sequence[tuple[str, Band]]) -> None:
        """Takes as references, in place of any there are, the first few whose place is known."""
        known = dict(known_places(self._session.case))
        if placed := [(name, band) for name, band in carriers if name in known]:
            for line in self.lines[:0:-1]:
                self._remove(line)
        for name, band in placed[:_PLANNED_REFERENCES]:
            self.add_reference(band, name)

    def set_name(self, name: str) -> None:
        self.name.setText(name)
        self.changed.emit()

    def choose(self, role: str, frequency_hz: float) -> None:
        """The signal there becomes the unknown."""
        for band in self._signals:
            inside = band.role == role and band.low_hz <= frequency_hz <= band.high_hz
            if inside and is_free(band, self._reference_bands):
                self.set_band(0, band)

    def draw_reference(self, band: Band) -> None:
        if self.unknown and band.role != self.unknown.role:
            self.notice.say(f"Mark a reference beside the unknown, through {self.unknown.role}.")
        else:
            self.add_reference(snapped(band, self._signals))

    def add_reference(self, band: Band, place_text: str = "") -> None:
        if len(self.places) >= _MOST_REFERENCES:
            self.notice.say(f"{_MOST_REFERENCES} references are the most.")
            return
        place = PlaceBox(known_places(self._session.case))
        place.setEditText(place_text)
        place.edited.connect(self._place_edited)
        remove = tool_button("close", "Remove this reference", lambda: self._remove(line))
        line = BandLine("Reference", label(" Place"), place, remove)
        self.places.append(place)
        self._add_line(line)
        self.set_band(len(self.places), band)
        line.show()
        if not place_text:
            place.setFocus()

    @property
    def _reference_bands(self) -> list[Band]:
        return [line.band for line in self.lines[1:] if line.band]

    def _name_for(self, site: Site, known_name: str, earlier: list[Reference]) -> str:
        taken = {self.name.text().strip(), *(each.name for each in earlier)}
        return reference_name(self._session.case, site, known_name or "REF", taken)

    def _add_line(self, line: BandLine) -> None:
        line.typed.connect(lambda band: self.set_band(self.lines.index(line), band))
        line.role_chosen.connect(partial(self._change_role, line))
        self._layout.insertWidget(len(self.lines), line)
        self.lines.append(line)

    def _add_next(self) -> None:
        taken = [line.band for line in self.lines if line.band]
        self.add_reference(self.free_signal or propose_band(*self._spectra, avoid=taken))

    def _remove(self, line: BandLine) -> None:
        del self.places[self.lines.index(line) - 1]
        self.lines.remove(line)
        line.hide()
        line.deleteLater()
        self.notice.say(None)
        self.changed.emit()

    def _change_role(self, line: BandLine, index: int) -> None:
        spectrum = self._spectra[index]
        if line.band and line.band.role != spectrum.role:
            others = [e.band for e in self.lines if e.band and e.band.role == spectrum.role]
            self.set_band(self.lines.index(line), propose_band(spectrum, avoid=others))

    def _place_edited(self) -> None:
        self.notice.say(None)
        self.changed.emit()

    def _list_places(self) -> None:
        for place in self.places:
            place.set_places(known_places(self._session.case))


def _carried(band: Band, old: Recording, new: Recording) -> Band | None:
    """The same samples' band, after a change of converter or a mirroring."""
    if old.rate_hz != new.rate_hz or (old.name != new.name and old.centre_hz != new.centre_hz):
        return None
    sign = 1 if old.descending == new.descending else -1
    edges_hz = (new.centre_hz + sign * (hz - old.centre_hz) for hz in (band.low_hz, band.high_hz))
    return Band(band.role, *sorted(edges_hz))
