"""Says what to do next, until a fix can be had; and what a click on the map is wanted for."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from geoloc_gui.core.model.tabulation import is_nominal
from geoloc_gui.core.orbits.orbit import days_between
from geoloc_gui.core.prediction.simulate import start_time_ns
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.map.place_menu import set_station
from geoloc_gui.ui.panels.roles import role_ids
from geoloc_gui.ui.shell.pair import role_elevation_deg
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.banner import Banner, Choices
from geoloc_gui.wording.age import age_text
from geoloc_gui.wording.setup import ROLE_NAMES

_DISTANT_DAYS = 7  # nearer than this, old elements still show which passes there are
_STATION_PROMPT = "Click where the monitoring station K stands"
_EMITTER_PROMPT = "Click inside the joint zone, where the simulated emitter is to stand"


class Guide(QObject):
    def __init__(self, session: Session, **ways: Callable[[], object]) -> None:
        """`ways` are what its buttons do in other parts of the window."""
        super().__init__(session)
        self._session, self._ways = session, ways
        self._wanted = True
        self._said = ""
        self._epoch_ns: int | None = None  # of the orbits, while no measurement has a time
        self.banner = Banner(self._dismiss)
        session.opened.connect(self._start_again)
        session.case_changed.connect(self._follow_case)
        for changed in (session.pick_changed, session.playing_changed):
            changed.connect(self._refresh)
        session.time_changed.connect(self._refresh_at_rest)

    def _start_again(self) -> None:
        self._wanted = True
        self._refresh()

    def _follow_case(self) -> None:
        case = self._session.case
        timed = any(row.time_ns is not None for row in case.rows)
        self._epoch_ns = None if timed else start_time_ns(case.scene, ())
        self._said = " "  # the same words may now lead elsewhere
        self._refresh()

    def _dismiss(self) -> None:
        if self._session.pick:
            self._session.end_pick(None)
        else:
            self._wanted = False
            self._refresh()

    def _refresh_at_rest(self) -> None:
        if not self._session.playing:
            self._refresh()

    def _refresh(self) -> None:
        text, choices = self._step()
        if text != self._said:
            self._said = text
            self.banner.say(text, "hint", choices)
            self.banner.setVisible(bool(text))

    def _step(self) -> tuple[str, Choices]:
        session, ways = self._session, self._ways
        case = session.case
        if session.pick:
            return f"{session.pick.prompt.rstrip('.')}. Esc gives up.", {}
        if not self._wanted:
            return "", {}
        if not case.catalog.orbits and not case.scene.fixed_states:
            return "Load orbits: drop element sets on the window.", {"Open…": ways["open_files"]}
        if case.setup.station is None:
            return "Say where the monitoring station K stands.", {
                "Click on the map": partial(
                    session.begin_pick, _STATION_PROMPT, partial(set_station, session)
                ),
                "Type it": partial(session.field_requested.emit, "station.lat_deg", ""),
            }
        chosen = role_ids(case.scene)
        if not (case.rows and case.rows[0].sat_s) and "S" not in chosen:
            return "Choose the primary satellite S, which suffers the interference.", {
                "Search": ways["choose_satellite"]
            }
        if not (case.rows and case.rows[0].sat_d) and "D" not in chosen:
            text = "Choose the adjacent satellite D, which also relays the signal."
            return text, {"Search": ways["choose_satellite"]}
        if case.rows:
            return self._transponder_step(chosen)
        if age := self._far_from_epoch():
            return f"The orbits {age}. Load fresh ones, or change the time.", {
                "Open…": ways["open_files"],
                "Go to their epoch": partial(session.set_time, self._epoch_ns or 0),
            }
        if not self._both_in_view():
            return "K does not see both satellites at this time.", {"Next pass": ways["next_pass"]}
        return "Add measurements or recordings, or try a simulated emitter.", {
            "Open…": ways["open_files"],
            "Type them": ways["type_rows"],
            "Simulate an emitter": partial(
                session.begin_pick, _EMITTER_PROMPT, session.simulate_at
            ),
        }

    def _transponder_step(self, chosen: dict[str, str]) -> tuple[str, Choices]:
        """Simulated measurements are made with whatever the setup says, so they need nothing."""
        session = self._session
        stated = session.case.scene.stated_satellites
        for role, key in chosen.items():
            if not (key in stated and stated[key].shift_stated) and any(
                (row.fdoa_hz or (row.freq_s_hz if role == "S" else row.freq_d_hz))
                and not row.simulated
                and (row.sat_s if role == "S" else row.sat_d) in ("", key)
                for row in session.case.rows
            ):
                text = f"Give the {ROLE_NAMES[role]}'s transponder, as its frequency plan has it."
                return text, {"Type it": partial(session.field_requested.emit, "plan", key)}
        if session.case.scene.known_uplink_hz is None and any(map(is_nominal, session.case.rows)):
            text = "Give the emitter's uplink frequency, which an FDOA alone needs."
            return text, {"Type it": partial(session.field_requested.emit, "signal.uplink_hz", "")}
        return "", {}

    def _far_from_epoch(self) -> str:
        if self._epoch_ns is None:
            return ""
        days = days_between(self._epoch_ns, self._session.time_ns)
        if abs(days) < _DISTANT_DAYS:
            return ""
        return f"are {age_text(days)} old" if days > 0 else f"lie {age_text(-days)} ahead"

    def _both_in_view(self) -> bool:
        try:
            lowest_deg = min(role_elevation_deg(self._session, role) for role in "SD")
        except InputError:
            return False
        return lowest_deg >= self._session.case.setup.min_elevation_deg
