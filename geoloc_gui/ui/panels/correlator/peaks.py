"""What a correlation found: the surface, the peaks, and adding a peak's rows to the case."""

import itertools
import math
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QPushButton, QVBoxLayout, QWidget

from geoloc_gui.core.correlator.result import PEAK_COLUMNS, Correlation, Peak
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.ui.panels.correlator.options import known_places
from geoloc_gui.ui.panels.correlator.plots import SurfacePlot
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import Notice, button, label, row, tooltip
from geoloc_gui.ui.widgets.tables import RIGHT, Table

_SHOWN_PEAKS = 3


class PeaksPage(QWidget):
    rows_added = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._result: Correlation | None = None
        self._names: list[str] = []
        self.summary, self.notice = Notice(), Notice()
        self.surface = SurfacePlot(
            "Cross-ambiguity surface",
            "Power in dB over the noise, for every delay and frequency difference (S minus D) "
            "that the geometry allows. Blank parts need no search. The wheel zooms.",
        )
        self.close_up = SurfacePlot(
            "Close-up of the peak", "The selected peak, in dB over the noise, in the search's sum."
        )
        self._model = QStandardItemModel(self)
        self._model.setHorizontalHeaderLabels(list(PEAK_COLUMNS))
        self.table = Table("Peaks")
        self.table.setModel(self._model)
        self.table.setToolTip(tooltip("Each peak's best row, S minus D, with one-sigma errors."))
        self.table.setSelectionBehavior(Table.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.setEditTriggers(Table.EditTrigger.NoEditTriggers)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for column in (3, 4):
            self.table.horizontalHeader().setSectionResizeMode(
                column, QHeaderView.ResizeMode.Stretch
            )
        self.table.selectionModel().currentRowChanged.connect(self._show_peak)

        self.name = QLineEdit()
        self.name.setToolTip(tooltip("Rows with one name make one fix."))
        self.name.setAccessibleName("Emitter")
        self.name.setMaximumWidth(160)
        self.name.textEdited.connect(self._rename)
        self.add_button = button(
            "Add as unknown emitter", self._add, "Add the selected peak's rows, and solve.", True
        )
        self.name.returnPressed.connect(self.add_button.click)
        self.reference_button = QPushButton("Add as reference", autoDefault=False)
        self.reference_button.setToolTip(tooltip("At K, or at one of the setup's known sites."))
        self.reference_menu = QMenu(self)
        self.reference_menu.aboutToShow.connect(self._list_places)
        self.reference_button.setMenu(self.reference_menu)
        self._adding = QWidget()
        self._adding.setLayout(
            row(None, label("Emitter"), self.name, self.reference_button, self.add_button)
        )

        plots = row(self.surface, self.close_up)
        plots.setStretch(0, 4)
        plots.setStretch(1, 3)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.summary)
        layout.addLayout(plots, 1)
        for widget in (self.table, self.notice, self._adding):
            layout.addWidget(widget)

    def show_result(self, result: Correlation) -> None:
        self._result, peaks = result, result.peaks
        taken = {each.emitter for each in self._session.case.rows}
        free = (name for n in itertools.count(1) if (name := f"E{n}") not in taken)
        self._names = list(itertools.islice(free, len(peaks)))
        self.summary.say(result.summary, "" if peaks else "warning")
        self.notice.say(None)
        top = max(float(result.surface.power.max()), result.threshold)
        self.surface.show_surface(result.surface, top, [(p.tdoa_s, p.fdoa_hz) for p in peaks])
        self._model.setRowCount(0)
        for peak in peaks:
            items = [QStandardItem(text) for text in peak.cells]
            for item in items:
                item.setTextAlignment(RIGHT)
            self._model.appendRow(items)
        lines = min(len(peaks), _SHOWN_PEAKS) * self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight(lines + self.table.horizontalHeader().sizeHint().height() + 3)
        for widget in (self.close_up, self.table, self._adding):
            widget.setVisible(bool(peaks))
        if peaks:
            self.table.selectRow(0)

    @property
    def _peak(self) -> Peak | None:
        index = self.table.currentIndex().row()
        return self._result.peaks[index] if self._result and index >= 0 else None

    def _show_peak(self) -> None:
        if peak := self._peak:
            names = ("TDOA − peak", "FDOA − peak")
            top = max(float(peak.close_up.power.max()), math.e)
            self.close_up.show_surface(peak.close_up, top, names=names)
            self.notice.say(" ".join(peak.warnings), "warning")
            self.name.setText(self._names[self.table.currentIndex().row()])

    def _rename(self, text: str) -> None:
        self._names[self.table.currentIndex().row()] = text

    def _list_places(self) -> None:
        self.reference_menu.clear()
        for name, site in known_places(self._session.case.setup):
            choice = self.reference_menu.addAction(f"At {name.replace('&', '&&')}")
            choice.triggered.connect(lambda _=False, site=site: self._add(site))
        self.reference_menu.addAction("Add more known sites under Setup").setEnabled(False)

    def _add(self, reference: Site | None = None) -> None:
        peak, name, session = self._peak, self.name.text().strip(), self._session
        if peak is None:
            return
        if not name:
            self.notice.say("The emitter needs a name.")
            return
        # The same signal entered twice would count double, and shrink the ellipse.
        kept = tuple(each for each in session.case.rows if not peak.repeats(each, name))
        rows = peak.named(name, reference)
        news = f"{len(rows)} row{'s' * (len(rows) > 1)} of {name} added to the case"
        if len(kept) == len(session.case.rows):
            session.add_rows(rows, f"add {name} from recordings")
        else:
            news += ", in place of those from the same time"
            session.edit(replace(session.case, rows=kept + rows), f"measure {name} again")
            session.select(name)
        session.set_time(rows[len(rows) // 2].time_ns or session.time_ns)
        self.notice.say(
            " ".join([f"{news}.", *peak.warnings]), "warning" if peak.warnings else "good"
        )
        self.rows_added.emit()
