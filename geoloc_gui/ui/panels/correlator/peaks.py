"""What a correlation found or tried: the surface, the peaks, and adding one to the case."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QWidget

from geoloc_gui.core.correlator.codes import FAULTS, Code
from geoloc_gui.core.correlator.result import Correlation, Peak
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.setup.shifts import fdoa_hz, transponders
from geoloc_gui.ui.panels.correlator.adding import add, free_emitter
from geoloc_gui.ui.panels.correlator.places import known_places
from geoloc_gui.ui.panels.correlator.surface import SurfacePlot
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import (
    LineEdit,
    Notice,
    boxed,
    button,
    column,
    described,
    label,
    row,
    tooltip,
)
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.wording.correlator import cause_text, fact_text, facts_text, headline

_TIP = (
    "Each signal's best measurement, primary minus adjacent, with one-sigma errors. The FDOA is "
    "less the transponders' shifts."
)
_FIGURES = ("SNR", "Measurements", "Time (UTC)", "TDOA (µs)", "FDOA (Hz)")
_SHOWN_PEAKS = 4


class PeaksPage(QWidget):
    """Plots are slow to make, so each is added by a call of its own."""

    rows_added = Signal(str, bool, bool)  # the news, whether it warns, and if a reference may help
    mirror_wanted = Signal(str)
    reference_wanted = Signal()
    surface: SurfacePlot
    close_up: SurfacePlot

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._result: Correlation | None = None
        self._peaks: list[Peak] = []
        self._names: list[str] = []
        self.summary, self.notes, self.notice = Notice(), Notice(), Notice()
        self.cause, self.faults = Notice(), Notice()
        self.mirror_button = button("", self._mirror, primary=True)
        self.referencing_button = button("Add a reference", self.reference_wanted.emit)
        self.table = ListTable[int]("Peaks", lambda _: _TIP)  # of indices into `_peaks`
        self.table.selectionModel().currentRowChanged.connect(self._show_peak)

        self.name = described(LineEdit(), "Emitter", "Measurements with one name make one fix.")
        self.name.setMaximumWidth(160)
        self.name.textEdited.connect(self._rename)
        tip = "Add the selected peak's measurements and the references', and solve."
        self.add_button = button("Add as unknown emitter", self._add, tip, True)
        self.name.returnPressed.connect(self.add_button.click)
        self.reference_button = QPushButton("Add as reference", autoDefault=False)
        self.reference_button.setToolTip(tooltip("At K, or at one of the setup's known sites."))
        self.reference_menu = QMenu(self)
        self.reference_menu.aboutToShow.connect(self._list_places)
        self.reference_button.setMenu(self.reference_menu)
        self._adding = boxed(
            row(None, label("Emitter"), self.name, self.reference_button, self.add_button)
        )
        self._plots, remedies = row(), row(self.mirror_button, self.referencing_button, None)
        above = self.summary, self.faults, self.notes, self.cause, remedies
        below = self.table, self.notice, self._adding
        self.setLayout(column(*above, self._plots, *below, grow=self._plots))

    def add_surface(self) -> None:
        self.surface = SurfacePlot(
            "Cross-ambiguity surface",
            "Power in dB over the noise, for every TDOA and FDOA that the geometry allows. "
            "Blank parts need no search. The wheel zooms.",
        )
        self._plots.addWidget(self.surface, 4)

    def add_close_up(self) -> None:
        self.close_up = SurfacePlot(
            "Close-up of the peak", "The selected peak, in dB over the noise, in the search's sum."
        )
        self._plots.addWidget(self.close_up, 3)

    def show_result(self, result: Correlation, emitter: str) -> None:
        self._result, case = result, self._session.case
        self._peaks, self._names = [*result.peaks, *result.references], []
        for peak in self._peaks:
            own = free_emitter(case, self._names) if self._names else emitter
            self._names.append(peak.reference.name if peak.reference else own)
        self.summary.say(headline(result), "")
        faults = tuple(note for note in result.notes if note.code in FAULTS)
        self.faults.say(facts_text(faults), "warning")
        self.notes.say(facts_text(tuple(n for n in result.notes if n not in faults)), "muted")
        self.cause.say(cause_text(result), "warning")
        self.referencing_button.setVisible(
            not result.peaks and not result.mirror and self.reference_may_help
        )
        self.notice.say(facts_text(result.warnings), "warning")
        which = "both" if result.mirror == "both" else f"the recording through {result.mirror}"
        self.mirror_button.setText(f"Swap I and Q in {which}, and try again")
        self.mirror_button.setVisible(bool(result.mirror))

        s, d = transponders(case.scene, Row())
        top = max(float(result.surface.power.max()), result.threshold)
        places = [(peak.tdoa_s, peak.fdoa_hz) for peak in result.peaks]
        self.surface.show_surface(result.surface, top, places, shifts_hz=s.shift_hz - d.shift_hz)
        self._fill_table([_cells(case.scene, peak) for peak in self._peaks])
        for widget in (self.close_up, self.table):
            widget.setVisible(bool(self._peaks))
        self._adding.setVisible(bool(result.peaks))
        if self._peaks:
            self.table.selectRow(0)

    def _fill_table(self, cells: list[tuple[str, ...]]) -> None:
        def figure(index: int) -> Column[int]:
            return Column(_FIGURES[index], lambda at: cells[at][index], right=True)

        names = Column[int]("Emitter", self._names.__getitem__)
        self.table.lines.show([names, *map(figure, range(len(_FIGURES)))], range(len(cells)))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.hold_lines(min(len(cells), _SHOWN_PEAKS))

    @property
    def reference_may_help(self) -> bool:
        return bool(self._result and not self._result.references)

    def add_all(self, site: Site | None) -> None:
        """Adds each peak as an unknown emitter, or the one that was sought at a `site`.

        A carrier that hid another signal is left out, since it is as a rule the wanted one.
        """
        if self._result:
            own = ({each.code for each in peak.warnings} for peak in self._result.peaks)
            count = sum(Code.CANCELLED_CARRIER not in codes for codes in own)
            self._add_peaks(range(1 if site else count or len(self._result.peaks)), site)

    @property
    def _index(self) -> int:
        return self.table.currentIndex().row()

    def _show_peak(self) -> None:
        if self._result and self._index >= 0:
            peak = self._peaks[self._index]
            top = max(float(peak.close_up.power.max()), math.e)
            self.close_up.show_surface(peak.close_up, top, names=("TDOA − peak", "FDOA − peak"))
            self.notice.say(facts_text(self._result.warnings + peak.warnings), "warning")
            self.name.setText(self._names[self._index])
            self._adding.setEnabled(peak.reference is None)

    def _rename(self, text: str) -> None:
        self._names[self._index] = text.strip()
        self.table.viewport().update()

    def _mirror(self) -> None:
        if self._result:
            self.mirror_wanted.emit(self._result.mirror)

    def _list_places(self) -> None:
        self.reference_menu.clear()
        for name, site in known_places(self._session.case):
            choice = self.reference_menu.addAction(f"At {name.replace('&', '&&')}")
            choice.triggered.connect(lambda _=False, site=site: self._add(site))
        self.reference_menu.addAction("Add more known sites under Setup").setEnabled(False)

    def _add(self, site: Site | None = None) -> None:
        name = self._names[self._index]
        if not name or self._names.count(name) > 1:
            self.notice.say("The emitter needs a name of its own.")
        else:
            self._add_peaks(range(self._index, self._index + 1), site)

    def _add_peaks(self, chosen: range, site: Site | None) -> None:
        measured = [
            (name, peak, None if peak.reference else site)
            for index, (name, peak) in enumerate(zip(self._names, self._peaks, strict=True))
            if index in chosen or peak.reference
        ]
        news = add(self._session, measured)
        result = self._result
        faults = [note for note in result.notes if note.code in FAULTS] if result else []
        warnings = [fact_text(each) for each in (*faults, *(result.warnings if result else ()))]
        for name, peak, _ in measured:
            warnings += [f"{name}: " * bool(measured[1:]) + fact_text(w) for w in peak.warnings]
        self.notice.say(" ".join([news, *warnings]), "warning" if warnings else "good")
        self.rows_added.emit(self.notice.text(), bool(warnings), self.reference_may_help)


def _cells(scene: Scene, peak: Peak) -> tuple[str, ...]:
    best = peak.best_row
    tdoa = "none: a carrier"
    if best.tdoa_s is not None and best.tdoa_sigma_s:
        tdoa = _with_sigma(best.tdoa_s * 1e6, best.tdoa_sigma_s * 1e6)
    return (
        f"{10 * math.log10(peak.snr):.1f} dB",
        str(len(peak.rows)),
        format_utc(best.time_ns or 0, 3)[11:-1],
        tdoa,
        _with_sigma(fdoa_hz(scene, best) or 0.0, best.fdoa_sigma_hz or 1.0),
    )


def _with_sigma(value: float, sigma: float) -> str:
    decimals = max(1 - math.floor(math.log10(sigma)), 0)
    return f"{value:,.{decimals}f} ± {sigma:.{decimals}f}"
