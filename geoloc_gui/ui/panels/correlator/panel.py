"""The correlator's two pages, and the jobs that lead from the first to the second."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar, QVBoxLayout, QWidget

from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.recording import Recording
from geoloc_gui.core.correlator.result import Correlation
from geoloc_gui.core.correlator.spectrum import Spectrum, spectra
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import describe_each, in_order
from geoloc_gui.formats.recordings.example import START_NS, example_case, example_recordings
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.ui.panels.correlator.options import Options
from geoloc_gui.ui.panels.correlator.peaks import PeaksPage
from geoloc_gui.ui.panels.correlator.source import Source, SourceCard
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import Notice, ask_open_paths, button, row

_SPECTRA, _PEAKS = range(2)


class CorrelatorPanel(QWidget):
    rows_added = Signal()
    example_requested = Signal()  # the window asks about unsaved work, then calls `load_example`

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._spectra: tuple[Spectrum, ...] = ()
        self._searched: object = None  # what the result shown or awaited rests on
        self._reading = session.jobs.add("Reading recordings")
        self._correlating = session.jobs.add("Correlating")

        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.addTab("1  Spectra")
        self.tabs.addTab("2  Peaks")
        self.cards = SourceCard("S"), SourceCard("D")
        self.options = Options()
        self.peaks = PeaksPage(session)
        self.notice = Notice()
        self.split_button = button(
            "Left is S, right is D", self._split, "Read the WAV's two channels as two recordings."
        )
        self.swap_button = button("Swap S and D", self._swap, "Exchange the two recordings.")
        self.run_button = button("Correlate", self._run_or_cancel, primary=True)
        self.options.grid.addWidget(self.run_button, 1, 6)
        self._lay_out()

        for card in self.cards:
            card.edited.connect(self._read)
            card.plot.band_dragged.connect(self.options.set_band)
        self.options.changed.connect(self._refresh)
        self.peaks.rows_added.connect(self.rows_added)
        self._correlating.busy_changed.connect(self._refresh)
        session.scene_changed.connect(self._scene_changed)
        self._scene_changed()

    def _lay_out(self) -> None:
        first = QWidget()
        layout = QVBoxLayout(first)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        cards = row(*self.cards)
        for index in range(2):
            cards.setStretch(index, 1)
        layout.addLayout(cards, 1)
        layout.addWidget(self.notice)
        layout.addWidget(self.options)
        pages = QStackedWidget()
        pages.addWidget(first)
        pages.addWidget(self.peaks)
        self.tabs.currentChanged.connect(pages.setCurrentIndex)

        opener = button("Open…", self._ask, "Two recordings, or one with two channels.")
        example = button(
            "Example", self.example_requested.emit, "Start a new case with simulated recordings."
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 6)
        layout.setSpacing(4)
        layout.addLayout(row(self.tabs, None, self.split_button, self.swap_button, opener, example))
        layout.addWidget(pages, 1)

    def open_recordings(self, paths: Iterable[Path | str]) -> None:
        """Two recordings replace both; one fills the empty side, or begins a new pair."""
        self.tabs.setCurrentIndex(_SPECTRA)
        try:
            found = describe_each(map(Path, paths))
        except InputError as error:
            self.notice.say(error.problem)
            return
        held = [card.source for card in self.cards if card.source]
        if len(found) == len(held) == 1 and isinstance(held[0], Stored):
            found = [held[0], *found] if held[0].data_path != found[0].data_path else found
        if found:
            self._set_sources(*in_order(self._session.case.scene, found))
            if start_ns := next((each.start_ns for each in found if each.start_ns), None):
                self._session.set_time(start_ns)

    def load_example(self) -> None:
        """Replaces the case with the example's, and simulates its recordings."""
        self._session.open(example_case())
        self._session.set_time(START_NS)
        self._set_sources(None, None)
        self._reading.start(example_recordings, self._example_simulated, self.notice.say)

    def _example_simulated(self, recordings: tuple[Recording, Recording]) -> None:
        self._set_sources(*recordings)
        self.notice.say(
            "The signal stands out through S and lies under the noise through D. Press Correlate.",
            "simulated",
        )

    def _ask(self) -> None:
        self.open_recordings(ask_open_paths(self, "Open recordings"))

    def _swap(self) -> None:
        self._set_sources(self.cards[1].source, self.cards[0].source)

    def _split(self) -> None:
        if stored := self._lone_stereo:
            self._set_sources(*stored.as_two_channels())

    @property
    def _lone_stereo(self) -> Stored | None:
        held = [card.source for card in self.cards if card.source]
        lone = held[0] if len(held) == 1 else None
        return lone if isinstance(lone, Stored) and lone.is_stereo else None

    def _set_sources(self, via_s: Source, via_d: Source) -> None:
        for card, source in zip(self.cards, (via_s, via_d), strict=True):
            card.set_source(source)
        self._read()

    def _read(self) -> None:
        self._reading.cancel()
        self.notice.say(None)
        self._show_spectra(())
        via_s, via_d = (card.recording for card in self.cards)
        if via_s and via_d:
            self._reading.start(
                lambda progress: spectra(via_s, via_d, progress),
                self._show_spectra,
                self.notice.say,
            )

    def _show_spectra(self, both: tuple[Spectrum, ...]) -> None:
        self._spectra = both
        for card, spectrum in zip(self.cards, both or (None, None), strict=True):
            card.show_spectrum(spectrum)
        self.options.set_spectra(both)

    def _scene_changed(self) -> None:
        self.options.set_setup(self._session.case.setup)
        self._refresh()

    @property
    def _question(self) -> object:
        """All that a result rests on. A new known site changes nothing of it."""
        case = self._session.case
        return self._spectra, self.options.request, replace(case.setup, sites=()), case.catalog

    def _refresh(self) -> None:
        if self._searched not in (None, self._question):
            self._searched = None
            self._correlating.cancel()
            self.notice.say(None)
        if self._searched is None:
            self.tabs.setCurrentIndex(_SPECTRA)
            self.tabs.setTabEnabled(_PEAKS, False)
        for card in self.cards:
            card.plot.show_band(self.options.band)
        self.swap_button.setEnabled(any(card.source for card in self.cards))
        self.split_button.setVisible(self._lone_stereo is not None)
        self.run_button.setEnabled(bool(self._spectra))
        self.run_button.setText("Cancel" if self._correlating.busy else "Correlate")

    def _run_or_cancel(self) -> None:
        if self._correlating.busy:
            self._correlating.cancel()
        elif self.options.commit():
            scene, request = self._session.case.scene, self.options.request
            via_s, via_d = self._spectra
            self._searched = self._question
            self.notice.say(None)
            self._correlating.start(
                lambda progress: correlate(scene, via_s, via_d, request, progress),
                self._show_result,
                self.notice.say,
            )

    def _show_result(self, result: Correlation) -> None:
        self.peaks.show_result(result)
        self.tabs.setTabEnabled(_PEAKS, True)
        self.tabs.setCurrentIndex(_PEAKS)
        if result.peaks:
            self.peaks.add_button.setFocus()
