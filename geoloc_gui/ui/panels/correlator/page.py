"""The recordings' pages, and the job that correlates bands which the operator has chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QTabBar, QWidget

from geoloc_gui.core.correlator.request import Request
from geoloc_gui.core.correlator.result import Correlation
from geoloc_gui.core.model.carriers import Carrier
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress, part_of
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.ui.dialogs.files import ask_open_paths
from geoloc_gui.ui.panels.correlator.bands import Bands
from geoloc_gui.ui.panels.correlator.hints import Hint, lacking
from geoloc_gui.ui.panels.correlator.options import Options
from geoloc_gui.ui.panels.correlator.pair import Pair
from geoloc_gui.ui.panels.correlator.peaks import PeaksPage
from geoloc_gui.ui.panels.correlator.places import known_places
from geoloc_gui.ui.panels.correlator.signals import overlap
from geoloc_gui.ui.panels.correlator.source import SourceCard
from geoloc_gui.ui.panels.correlator.survey import SurveyPage
from geoloc_gui.ui.panels.correlator.turns import Turns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import Notice, button, column, row, tooltip
from geoloc_gui.workspace.correlating.recordings import Source, with_files

SURVEY, SPECTRA, PEAKS = range(3)


class Page(QWidget):
    """It is not to be used until `build` has run to its end."""

    rows_added = Signal()
    warned = Signal(str, object)
    show_requested = Signal()

    def __init__(self, session: Session, turns: Turns) -> None:
        super().__init__()
        self.setEnabled(False)
        self._session, self._turns = session, turns
        self._searched: object = None  # what the result shown or awaited rests on
        self._locating = False
        self._correlating = session.jobs.add("Correlating")
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        for title in ("Survey", "Spectra", "Peaks"):
            self.tabs.addTab(title)
        self.notice = Notice()

    def heightForWidth(self, width: int) -> int:
        """The least, so that the plots shrink before the page scrolls."""
        return self.minimumSizeHint().height()

    def build(self) -> Iterator[None]:
        session, first = self._session, QWidget()
        self._make_buttons()
        pages = QStackedWidget()
        self.survey = SurveyPage(session)
        yield
        pages.addWidget(self.survey)
        pages.addWidget(first)
        self._lay_out(pages)
        first.setLayout(layout := column(spacing_px=4))
        yield
        via_s = SourceCard(session, "S")
        yield
        via_d = SourceCard(session, "D")
        yield
        self.pair = Pair(session, self._turns, via_s, via_d)
        self.cards = self.pair.cards
        yield
        layout.addWidget(self.pair, 1)
        yield
        self.bands, self.options = Bands(session), Options()
        self.hint = Hint(self.bands)
        self.settings = Fold("Search settings", self.options, self.cancel_carriers, minor=True)
        for widget in (self.notice, self.hint, self.bands, self.settings):
            layout.addWidget(widget)
        layout.addLayout(row(None, self.run_button, self.locate_button))
        for card in self.cards:
            yield
            card.add_plot()
            card.plot.band_dragged.connect(self.bands.set_band)
            card.plot.band_drawn.connect(self.bands.draw_reference)
            card.plot.signal_chosen.connect(self.bands.choose)
            yield
            card.add_waterfall()
        yield
        self.peaks = PeaksPage(session)
        pages.addWidget(self.peaks)
        self.peaks.rows_added.connect(self._announce)
        self.peaks.mirror_wanted.connect(self._mirror)
        self.peaks.reference_wanted.connect(self._add_reference)
        self.survey.rows_added.connect(self._announce)
        self.survey.by_hand_requested.connect(self._take_carrier)
        self.pair.failed.connect(self._failed)
        self.pair.opened.connect(self._show_first_step)
        self.pair.changed.connect(self._pair_changed)
        for signal in (self.bands.changed, self.options.changed, self.cancel_carriers.clicked):
            signal.connect(self._refresh)
        self._correlating.busy_changed.connect(self._refresh)
        session.scene_changed.connect(self._scene_changed)
        self._scene_changed()
        self.setEnabled(True)
        self._turns.take(self.peaks.add_surface, self.peaks.add_close_up)

    def _make_buttons(self) -> None:
        self.split_button = button(
            "Left is S, right is D",
            lambda: self.pair.split(),
            "Read the WAV's two channels as two recordings.",
        )
        self.swap_button = button(
            "Swap S and D", lambda: self.pair.swap(), "Exchange the two recordings."
        )
        self.cancel_carriers = QCheckBox("Cancel carriers that cover the band")
        self.cancel_carriers.setChecked(True)
        self.cancel_carriers.setToolTip(
            tooltip(
                "Demodulates and subtracts the adjacent satellite's own traffic, and a wanted "
                "carrier that lies over the unknown on the primary."
            )
        )
        self.run_button = button(
            "Correlate", self._run_or_stop, "Show the peaks, and add nothing to the case yet."
        )
        self.locate_button = button(
            "Locate",
            partial(self._run, True),
            "Correlate, add the measurements of the unknown and the references, and show the fix.",
            primary=True,
        )
        self.locate_button.setMinimumWidth(110)

    def _lay_out(self, pages: QStackedWidget) -> None:
        self.tabs.currentChanged.connect(pages.setCurrentIndex)
        opener = button("Open…", self._ask, "Two recordings, or one that holds both.")
        top = row(self.tabs, None, self.split_button, self.swap_button, opener)
        self.setLayout(column(top, pages, grow=pages, margins_px=(6, 2, 6, 6)))

    def open_recordings(self, paths: Sequence[Path]) -> None:
        if paths:
            self.pair.open(paths)

    def _show_first_step(self) -> None:
        ready = self.cards[0].recording and not any(card.needs_attention for card in self.cards)
        self.tabs.setCurrentIndex(SURVEY if ready else SPECTRA)

    def _failed(self, problem: Problem) -> None:
        self.tabs.setCurrentIndex(SPECTRA)
        self.notice.say(problem)

    def _take_carrier(self, chosen: Carrier | None) -> None:
        """Turns to the bands, with the survey's references and any carrier that is chosen."""
        self.tabs.setCurrentIndex(SPECTRA)
        if not (self.pair.spectra and self.survey.found):
            return
        spectrum = self.pair.spectra[0]

        def band_of(carrier: Carrier) -> Band:
            half_hz = max((carrier.bandwidth_hz or 0.0) / 2, 4 * spectrum.bin_hz)
            return spectrum.band(carrier.centre_hz - half_hz, carrier.centre_hz + half_hz)

        bands = [(each.name, band_of(each)) for each in self.survey.found.carriers if each.kind]
        self.bands.refer_to([e for e in bands if not (chosen and overlap(e[1], band_of(chosen)))])
        if chosen:
            self.bands.set_band(0, band_of(chosen))
            self.bands.set_name(chosen.name)

    def _ask(self) -> None:
        self.open_recordings(ask_open_paths(self, "Open recordings"))

    def _mirror(self, roles: str) -> None:
        self.pair.mirror(roles, then=partial(self._run, self._locating))

    def _pair_changed(self) -> None:
        self.notice.say(None)
        via_s, via_d = self.cards
        self.survey.set_recordings(via_s.recording, via_d.recording, self.pair.files)
        if self.pair.spectra:
            self.bands.set_spectra(self.pair.spectra, self.pair.signals)
        self._refresh()

    def _scene_changed(self) -> None:
        self.options.set_places(known_places(self._session.case))
        self._refresh()

    @property
    def _question(self) -> object:
        """All that a result rests on. A new known site changes nothing of it."""
        case, options = self._session.case, (self.options.request, self.cancel_carriers.isChecked())
        places = {box.known_name for box in self.bands.places}
        sites = tuple(site for site in case.setup.sites if site.name in places)
        setup = replace(case.setup, sites=sites)
        return self.pair.spectra, self.bands.asked, options, setup, case.catalog

    def _refresh(self) -> None:
        if self._searched not in (None, self._question):
            self._searched = None
            self._correlating.cancel()
            self.notice.say(None)
            for card in self.cards:
                card.show_result(None)
        if self._searched is None:
            self.tabs.setCurrentIndex(min(self.tabs.currentIndex(), SPECTRA))
            self.tabs.setTabEnabled(PEAKS, False)
        ready, busy = bool(self.pair.spectra), self._correlating.busy
        if ready:
            for card in self.cards:
                card.plot.show_bands([e for e in self.bands.marked if e.band.role == card.role])
        self.hint.refresh(self._session.case, self.pair.spectra)
        self.swap_button.setEnabled(any(card.source for card in self.cards))
        self.split_button.setVisible(self.pair.lone_stereo is not None)
        self.bands.setEnabled(ready)
        self.run_button.setEnabled(ready)
        self.run_button.setText("Stop" if busy else "Correlate")
        self.locate_button.setEnabled(ready and not busy)

    def _run_or_stop(self) -> None:
        if self._correlating.busy:
            self._correlating.cancel()
        else:
            self._run(False)

    def _run(self, locating: bool) -> None:
        if text := lacking(self._session.case):
            self.hint.say(text, "error")
            return
        references = self.bands.references()
        if not self.options.commit():
            self.settings.heading.setChecked(True)  # where the field says what is wrong
            return
        if references is None:
            return
        request = replace(
            self.options.request,
            band=self.bands.unknown,
            references=references,
            cancel=self.cancel_carriers.isChecked(),
        )
        self._searched, self._locating = self._question, locating
        self.notice.say(None)
        self._correlating.start(
            partial(
                _correlate, self._session.case.scene, self.pair.spectra, request, self.pair.files
            ),
            self._show_result,
            self.notice.say,
        )

    def _show_result(self, result: Correlation) -> None:
        searched, locating = self._searched, self._locating

        def turn_to_it() -> None:
            self.tabs.setTabEnabled(PEAKS, True)
            if result.peaks and locating:
                self.peaks.add_all(self.options.request.site)
            self.tabs.setCurrentIndex(PEAKS)
            if self.peaks.add_button.isVisible():
                self.peaks.add_button.setFocus()

        self._turns.take(
            *(partial(card.show_result, result) for card in self.cards),
            lambda: self.peaks.show_result(result, self.bands.name.text().strip()),
            turn_to_it,
            as_long_as=lambda: searched is self._searched,
        )

    def _announce(self, news: str, warns: bool, offers_reference: bool = False) -> None:
        self.rows_added.emit()
        if warns:
            self.warned.emit(
                news, {"Add a reference": self._add_reference} if offers_reference else {}
            )
        else:
            self._session.report(news)

    def _add_reference(self) -> None:
        self.show_requested.emit()
        self.tabs.setCurrentIndex(SPECTRA)
        if self.bands.places:
            self.bands.places[-1].setFocus()
        else:
            self.bands.add_button.click()


def _correlate(
    scene: Scene,
    both: Sequence[Spectrum],
    request: Request,
    files: Sequence[Source],
    progress: Progress,
) -> Correlation:
    from geoloc_gui.core.correlator.correlation import correlate

    found = correlate(scene, both[0], both[1], request, part_of(progress, 0.0, 0.9))
    if not (files and found.peaks):
        return found
    rows = iter(with_files(scene, found.rows(""), files, part_of(progress, 0.9, 1.0)))
    peaks, references = (
        tuple(replace(peak, rows=tuple(islice(rows, len(peak.rows)))) for peak in each)
        for each in (found.peaks, found.references)
    )
    return replace(found, peaks=peaks, references=references)
