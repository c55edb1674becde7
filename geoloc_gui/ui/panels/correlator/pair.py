"""The two recordings side by side: opening them, telling S from D, and reading their spectra."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.correlator.downlink import at_downlink
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum, spectra
from geoloc_gui.formats.recordings import describe_each
from geoloc_gui.formats.recordings.roles import in_order
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.ui.panels.correlator.signals import steady_signals
from geoloc_gui.ui.panels.correlator.source import SourceCard
from geoloc_gui.ui.panels.correlator.turns import Step, Turns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import row
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.workspace.correlating import recordings

_Read = tuple[Sequence[Spectrum], Sequence[Band]]


class Pair(QWidget):
    """`spectra` are empty until both recordings are read. `signals` stand out in them."""

    opened = Signal()  # other files, before they are read
    changed = Signal()
    failed = Signal(object)

    def __init__(self, session: Session, turns: Turns, *cards: SourceCard) -> None:
        super().__init__()
        self.spectra: Sequence[Spectrum] = ()
        self.signals: Sequence[Band] = ()
        self.cards = cards
        self._session, self._turns = session, turns
        self._tuned = self._tuning()  # how the converters stood when the reading began
        self._swapped = False  # by the operator, whose word then stands
        self._opening = session.jobs.add("Opening recordings")
        self._reading = session.jobs.add("Reading recordings")
        layout = row(*self.cards)
        for index, card in enumerate(self.cards):
            layout.setStretch(index, 1)
            card.edited.connect(partial(self._card_edited, card))
        self.setLayout(layout)
        session.scene_changed.connect(self._scene_changed)

    @property
    def lone_stereo(self) -> Stored | None:
        held = [card.source for card in self.cards if card.source]
        lone = held[0] if len(held) == 1 else None
        return lone if lone and lone.is_stereo else None

    @property
    def files(self) -> list[recordings.Source]:
        """The recordings as they are on disk."""
        return [recordings.Source(each.source, each.mirrored) for each in self.cards if each.source]

    def open(self, paths: Sequence[Path]) -> None:
        """Two recordings replace both; one fills the empty side, or begins a new pair."""
        self._opening.in_turn(
            lambda: self._opening.start(
                lambda _: describe_each(paths), self._opened, self.failed.emit
            )
        )

    def swap(self) -> None:
        self._swapped = True
        self._exchange()

    def _exchange(self) -> None:
        swapped = [(card.source, card.mirrored) for card in self.cards[::-1]]
        for card, (source, mirrored) in zip(self.cards, swapped, strict=True):
            card.set_source(source, mirrored)
        self._read()

    def split(self) -> None:
        if stored := self.lone_stereo:
            self._set_sources(*stored.as_two_channels())

    def mirror(self, roles: str, then: Step) -> None:
        for card in self.cards:
            if roles in (card.role, "both"):
                card.set_source(card.source, not card.mirrored)
        self._read(then)

    def _opened(self, found: list[Stored]) -> None:
        held = [card.source for card in self.cards if card.source]
        if len(found) == len(held) == 1:
            found = [held[0], *found] if held[0].data_path != found[0].data_path else found
        self._swapped = False
        self._set_sources(*in_order(self._session.case.scene, found))
        self._set_clock()
        self.opened.emit()
        for card in self.cards[::-1]:
            card.focus_on_what_lacks()

    def _set_clock(self) -> None:
        recording = self.cards[0].recording or self.cards[1].recording
        if recording and recording.start_ns != self._session.time_ns:
            self._session.set_time(recording.start_ns)
            text = time_text(recording.start_ns)
            self._session.report(f"The clock is set to the recordings: {text} UTC")

    def _set_sources(self, via_s: Stored | None, via_d: Stored | None) -> None:
        for card, source in zip(self.cards, (via_s, via_d), strict=True):
            card.set_source(source)
        self._read()

    def _card_edited(self, edited: SourceCard) -> None:
        """One computer wrote both names, as a rule, so its zone is asked for once."""
        other = self.cards[edited is self.cards[0]]
        asking, told = other.source, edited.source
        if asking and told and asking.start_ns is None:
            other.set_source(asking.given(utc_offset_s=told.utc_offset_s), other.mirrored)
        self._set_clock()
        self._read()

    def _converted(self) -> tuple[Recording, Recording] | None:
        via_s, via_d = (card.recording for card in self.cards)
        return at_downlink(self._session.case.scene, via_s, via_d) if via_s and via_d else None

    def _tuning(self) -> list[tuple[float, bool]]:
        return [(each.centre_hz, each.descending) for each in self._converted() or ()]

    def _scene_changed(self) -> None:
        """A setup that comes after the recordings may show them to be the other way round."""
        held = [card.source for card in self.cards if card.source]
        guessing = len(held) == 2 and not self._swapped
        if guessing and in_order(self._session.case.scene, held)[0] is held[1]:
            self._exchange()
            self._session.report("The recordings are swapped, to fit the primary and the adjacent.")
        elif self._tuning() != self._tuned:
            self._read()

    def _read(self, then: Step | None = None) -> None:
        self._reading.cancel()
        self.spectra, self.signals = (), ()
        self._tuned = tuned = self._tuning()
        for card in self.cards:
            card.show_spectrum(None)
        self.changed.emit()

        def show(read: _Read) -> None:
            def finish() -> None:
                self.spectra, self.signals = read
                self.changed.emit()

            cards = zip(self.cards, read[0], strict=True)
            steps: list[Step] = [partial(card.show_spectrum, spectrum) for card, spectrum in cards]
            steps += [finish, then] if then else [finish]
            self._turns.take(*steps, as_long_as=lambda: tuned is self._tuned)

        if both := self._converted():
            self._reading.start(partial(_read, *both), show, self.failed.emit)


def _read(via_s: Recording, via_d: Recording, progress: Progress) -> _Read:
    both = spectra(via_s, via_d, progress)
    return both, [band for spectrum in both for band in steady_signals(spectrum)]
