"""The strip above the map that says which campaign the shading is for, and tries a reference."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.schedule import (
    MAX_COUNT,
    ONE_ROW,
    Schedule,
    chosen_schedule,
    usual_schedule,
)
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing.palette import CLOSEST_M_PER_PX
from geoloc_gui.ui.map.place_menu import add_site
from geoloc_gui.ui.map.steering import SteeredCanvas
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.fields import number_field
from geoloc_gui.ui.widgets.parts import Notice, button, column, label, row
from geoloc_gui.wording.accuracy import references_text, why_blind

_TRYING_M_PER_PX = 6000.0
_PLAYING_MS = 250  # between forecasts while time plays; the zones move on meanwhile


class CampaignBar(QWidget):
    """It is on while the case has references, until the operator says otherwise."""

    def __init__(self, session: Session, canvas: SteeredCanvas) -> None:
        super().__init__()
        self._session, self._canvas = session, canvas
        self._usual: Schedule | None = None  # None while it is being found
        self._usual_for: tuple[Case | None, str] = None, ""
        self._chosen = ONE_ROW
        self._wanted: bool | None = None
        self._count: int | None = None
        self._every_s: float | None = None
        self._trial: Site | None = None
        self._reading, self._forecasting = session.jobs.add(), session.jobs.add()
        self._rest = QTimer(self, singleShot=True, interval=_PLAYING_MS)

        tip = "Shade the error of several measurements with the references, or else that of one"
        self.switch = action(self, "C&ampaign", self._switched, "Ctrl+K", tip=tip)
        tip = "Drag a site over the map, and see what a reference there would do"
        self.trying = action(
            self, "&Try a reference", self._toggle_trial, "Ctrl+R", "map-marker-plus-outline", tip
        )
        for command in (self.switch, self.trying):
            command.setCheckable(True)
        tip = "Left empty, as the selected emitter was measured."
        self.count = number_field(
            "", 1, MAX_COUNT, f"How many, from the time shown. {tip}", "", whole=True
        )
        self.every = number_field(" min", 0, tip=f"Minutes between them. {tip}", blank="")
        for field, name, digits in (self.count, "Measurements", 7), (self.every, "Spacing", 11):
            field.editor.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * digits))
            field.editor.setAccessibleName(name)
            field.committed.connect(self._typed)
        self.references = label(role="muted")
        self.keep = button("Keep as a known site", self._keep)
        self.notice = Notice()
        line = row(
            label("Measurements", "muted"),
            self.count.editor,
            label("every", "muted"),
            self.every.editor,
            self.references,
            None,
            self.keep,
            action_button(self.trying, with_text=True),
        )
        notices = self.count.notice, self.every.notice, self.notice
        self.setLayout(column(line, *notices, margins_px=(4, 0, 0, 1)))
        self.setMinimumWidth(1)

        self._start_afresh()
        canvas.trial_moved.connect(self.try_at)
        session.trial_requested.connect(self.try_at)
        canvas.frame_shown.connect(self._show_if_of_use)
        session.opened.connect(self._start_afresh)
        for changed in (session.scene_changed, session.rows_changed, session.selection_changed):
            changed.connect(self._read_case)
        session.time_changed.connect(self._follow_time)
        session.playing_changed.connect(self._forecast)

    def try_at(self, site: Site | None) -> None:
        before, self._trial = self._trial, site
        self._canvas.give(trial=site)
        if not (before and site):
            self._wanted = True if site else self._wanted
            self._choose()

    def _toggle_trial(self) -> None:
        """It starts beside the centre, which a fix often holds, in a view wide enough to shade."""
        canvas = self._canvas
        if not self._trial and canvas.view.m_per_px < _TRYING_M_PER_PX / 3:
            canvas.zoom(canvas.view.m_per_px / _TRYING_M_PER_PX)
        beside_px = 0.4 * canvas.width(), 0.4 * canvas.height()
        self.try_at(None if self._trial else canvas.site_at(beside_px))

    @property
    def _too_close(self) -> bool:
        return self._canvas.view.m_per_px < CLOSEST_M_PER_PX

    def _show_if_of_use(self) -> None:
        """A close view has no shading, and the strip would seem to describe the fix there."""
        self.setVisible(self.switch.isChecked() and (bool(self._trial) or not self._too_close))

    def _keep(self) -> None:
        if site := self._trial:
            self.try_at(None)
            add_site(self._session, site)

    def _switched(self) -> None:
        self._wanted = self.switch.isChecked()
        self.try_at(None)
        if self._too_close:
            self._canvas.overview_requested.emit()

    def _typed(self) -> None:
        self._count = self.count.value
        self._every_s = None if self.every.value is None else 60 * self.every.value
        self._choose()

    def _start_afresh(self) -> None:
        self._wanted = self._count = self._every_s = None
        self.count.set_value(None)
        self.every.set_value(None)
        self._forecasting.cancel()
        self._canvas.give(forecast=None, campaign=True)  # no shading until it is known which
        self._read_case()
        self.try_at(None)

    def _read_case(self) -> None:
        case, fix = self._session.case, self._session.fix
        before, emitter = self._usual_for
        if case is before and (not fix or fix.emitter == emitter):
            return
        self._usual_for = case, fix.emitter if fix else emitter
        if case is not before:
            self._usual = None
        self._reading.start(partial(_usual, *self._usual_for), self._show_usual)

    def _show_usual(self, usual: Schedule) -> None:
        if usual != self._usual:
            self._usual = usual
            self.count.editor.setPlaceholderText(f"{usual.count}")
            self.every.editor.setPlaceholderText(f"{usual.every_s / 60:.3g} min")
            self.references.setText(references_text(usual))
            self._choose()

    def _choose(self) -> None:
        self.trying.setChecked(self._trial is not None)
        self.keep.setVisible(self._trial is not None)
        if (usual := self._usual) is None:
            return
        on = bool(usual.references) if self._wanted is None else self._wanted
        self.switch.setChecked(on)
        self._show_if_of_use()
        try:
            chosen = chosen_schedule(usual, self._count, self._every_s)
        except InputError as error:
            self.notice.say(error.problem)
            chosen = chosen_schedule(usual, self._chosen.count, self._chosen.every_s)
        else:
            self.notice.say(None)
        self._chosen = chosen
        self._session.set_schedule(chosen if on else ONE_ROW)
        self._forecasting.cancel()
        self._canvas.give(campaign=on, **{} if on else {"forecast": None})
        self._forecast()

    def _follow_time(self) -> None:
        if not (self._session.playing and self._rest.isActive()):
            self._rest.start()
            self._forecast()

    def _forecast(self) -> None:
        session = self._session
        if self._usual and self.switch.isChecked():
            work = partial(_forecast, session.case, session.time_ns, session.schedule)
            self._forecasting.start(work, self._show_forecast, self._show_forecast, supersede=False)

    def _show_forecast(self, forecast: Forecast | Problem) -> None:
        self._canvas.give(forecast=forecast)


def _usual(case: Case, emitter: str, _progress: Progress) -> Schedule:
    return usual_schedule(case.scene, case.rows, emitter)


def _forecast(case: Case, time_ns: int, schedule: Schedule, _progress: Progress) -> Forecast:
    instant = Instant.of(case.scene, time_ns)
    if instant.hidden:
        raise InputError(why_blind(instant))
    return Forecast.of(instant, schedule)
