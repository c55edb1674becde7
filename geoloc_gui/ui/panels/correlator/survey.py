"""The survey of a transponder: every carrier through S, and the click that locates them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.codes import FAULTS
from geoloc_gui.core.model.carriers import Carrier, CarrierStatus
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.formats.carrier_plan import write_plan
from geoloc_gui.formats.text.output import write_export
from geoloc_gui.ui.dialogs.files import ask_save_path
from geoloc_gui.ui.panels.correlator.carrier_plot import LOOKS, CarrierPlot
from geoloc_gui.ui.panels.correlator.hints import lacking
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import Notice, button, column, label, row
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.wording.correlator import facts_text
from geoloc_gui.wording.grammar import counted, first_few
from geoloc_gui.wording.survey import CARRIER_COLUMNS, carrier_cells, survey_summary, warning_texts
from geoloc_gui.workspace.correlating.recordings import Source
from geoloc_gui.workspace.correlating.surveying import (
    Survey,
    as_plan,
    survey_recordings,
    with_survey,
)

_Line = tuple[Carrier, tuple[str, ...]]  # with its cells, or those of one of its terminals

_STATUS, _NUMBERS = 1, range(2, 6)  # columns
_INDENT = "\N{EM SPACE}"  # parts the last column from the numbers before it
_WAITING = "The survey starts once the recording through S can be read: see Spectra."


class SurveyPage(QWidget):
    """It describes S's carriers by itself. D is correlated only when the operator asks."""

    rows_added = Signal(str, bool)  # the news, and whether it is a warning
    by_hand_requested = Signal(object)  # the selected Carrier, or None

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._via_s: Recording | None = None
        self._via_d: Recording | None = None
        self._files: Sequence[Source] = ()
        self._asked: object = None  # what the survey shown or awaited rests on
        self.found: Survey | None = None
        self._surveying = session.jobs.add("Surveying")
        self._locating = session.jobs.add("Measuring the carriers")
        self.summary, self.notice, self.notes = label(role="title", wrap=True), Notice(), Notice()
        self.plot, self.table = CarrierPlot(), ListTable[_Line]("Carriers")
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.selectionModel().selectionChanged.connect(self._show_choices)
        self._make_buttons()
        buttons = row(self.plan_button, self.by_hand_button, None, self.locate_button)
        layout = column(self.summary, self.plot, self.table, self.notice, self.notes, buttons)
        layout.setStretchFactor(self.plot, 3)
        layout.setStretchFactor(self.table, 2)
        self.setLayout(layout)
        self.plot.carrier_clicked.connect(self._select)
        self._locating.busy_changed.connect(self._show_choices)
        session.case_changed.connect(self._survey)
        self._survey()

    def _make_buttons(self) -> None:
        self.plan_button = button(
            "Save as a plan…",
            self._save_plan,
            "Write a carrier plan that allows all that is on the air now, and use it from here on.",
        )
        self.by_hand_button = button(
            "Measure by hand",
            lambda: self.by_hand_requested.emit(self._selected),
            "Correct the selected carrier's band, or mark a signal that the survey has missed.",
        )
        self.locate_button = button(
            "Locate",
            self._locate_or_stop,
            "Measure every carrier through both satellites, and add the measurements. Planned "
            "carriers whose site is known become references.",
            primary=True,
        )
        self.locate_button.setMinimumWidth(150)

    def set_recordings(
        self, via_s: Recording | None, via_d: Recording | None, files: Sequence[Source]
    ) -> None:
        self._via_s, self._via_d, self._files = via_s, via_d, files
        self._survey()

    def _survey(self) -> None:
        case, via_s = self._session.case, self._via_s
        asked = via_s, self._via_d, case.plan, case.setup, case.transponders, case.catalog
        if asked == self._asked:
            return
        self._asked = asked
        self._locating.cancel()
        self._show(None)
        if via_s:
            self.summary.setText("Looking for carriers…")
            work = partial(survey_recordings, case, via_s, None)
            self._surveying.start(work, self._show, self._failed)
        else:
            self._surveying.cancel()

    def _failed(self, problem: object) -> None:
        self.summary.setText("No survey")
        self.notice.say(str(problem))

    def _show(self, found: Survey | None) -> None:
        self.found, carriers = found, found.carriers if found else ()
        has_plan = bool(self._session.case.plan)
        self.summary.setText(survey_summary(carriers, has_plan) if found else _WAITING)
        self.plot.show_spectrum(found.spectrum if found else None)
        ordered = sorted(carriers, key=lambda each: [*LOOKS].index(each.status))
        lines = [(each, cells) for each in ordered for cells in carrier_cells(each)]
        columns = [_column(n) for n in range(len(CARRIER_COLUMNS)) if any(e[1][n] for e in lines)]
        self.table.lines.show(columns, lines)
        for index, each in enumerate(columns):
            needed_px = max(self.table.sizeHintForColumn(index), self.table.text_width(each.title))
            self.table.setColumnWidth(index, needed_px + 14)
        notes = tuple(each for each in found.notes if each.code not in FAULTS) if found else ()
        self.notice.say(_warnings(found) if found else "", "warning")
        self.notes.say(facts_text(notes), "muted")
        self._show_choices()

    @property
    def _selected(self) -> Carrier | None:
        return line[0] if (line := self.table.current) else None

    def _select(self, carrier: Carrier) -> None:
        self.table.selectRow([line[0] for line in self.table.lines.items].index(carrier))

    def _show_choices(self) -> None:
        found, selected, both = self.found, self._selected, self._via_d is not None
        carriers, strangers = (found.carriers, len(found.strangers)) if found else ((), 0)
        self.plot.show_carriers(carriers, selected)
        self.plan_button.setEnabled(strangers > 0)
        self.by_hand_button.setEnabled(both)
        on_air = any(each.status is not CarrierStatus.MISSING for each in carriers)
        self.locate_button.setEnabled(both and on_air)
        whom = counted(strangers, "stranger") if strangers else "all"
        self.locate_button.setText("Stop" if self._locating.busy else f"Locate {whom}")

    def _locate_or_stop(self) -> None:
        case = self._session.case
        if self._locating.busy:
            self._locating.cancel()
        elif text := lacking(case):
            self.notice.say(text)
        elif self._via_s:
            work = partial(survey_recordings, case, self._via_s, self._via_d, sources=self._files)
            self._locating.start(work, self._add, self.notice.say)

    def _add(self, found: Survey) -> None:
        self._show(found)
        if not found.rows:
            self.notice.say(f"No carrier was found through D. {self.notice.text()}", "warning")
            return
        # Strangers come first, and among them those with a TDOA, which give a point.
        rows = sorted(found.rows, key=lambda row: (bool(row.wanted), row.tdoa_s is None))
        session, names = self._session, list(dict.fromkeys(row.emitter for row in rows))
        session.edit(with_survey(session.case, found), "add a survey")
        session.set_time(rows[0].time_ns or session.time_ns)
        session.select(names[0])
        news = f"Added {counted(len(rows), 'measurement')} of {first_few(names, 3)}."
        warnings = _warnings(found)
        self.rows_added.emit(f"{news} {warnings}".strip(), bool(warnings))

    def _save_plan(self) -> None:
        path = ask_save_path(self, "Save as a carrier plan", "plan.csv", {".csv": "CSV table"})
        case: Case = self._session.case
        if path and self.found:
            plan = as_plan(case, self.found)
            try:
                write_export(path, write_plan(plan, False))
            except InputError as error:
                self.notice.say(error.problem)
                return
            self._session.edit(replace(case, plan=plan), "take the survey as the plan")
            self._session.report(
                f"{path.name} is saved. Add each carrier's site to make references."
            )


def _warnings(found: Survey) -> str:
    """A receiver's fault counts as a warning, though it was mended."""
    faults = facts_text(tuple(each for each in found.notes if each.code in FAULTS))
    return " ".join([faults, *warning_texts(found)]).strip()


def _column(index: int) -> Column[_Line]:
    title = CARRIER_COLUMNS[index]
    if index == _STATUS:
        return Column(
            title,
            lambda line: f"{LOOKS[line[0].status][0]} {line[1][index]}".strip(),
            colour=lambda line: LOOKS[line[0].status][1],
        )
    indent = _INDENT * (index == _NUMBERS.stop)
    return Column(indent + title, lambda line: indent + line[1][index], right=index in _NUMBERS)
