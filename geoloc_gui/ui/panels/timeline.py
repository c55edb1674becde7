"""The UTC time line: type, scrub, play, and step from pass to pass."""

import time
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QWidget

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.passes import next_pass, passes
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.ui.panels.time_strip import TimeStrip
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.fields import time_field
from geoloc_gui.ui.widgets.parts import described, label, row
from geoloc_gui.ui.widgets.theme import set_icon

_SPEEDS = (1, 10, 30, 60, 300, 1800)
_FRAME_MS = 25
_WRITING_NS = 120_000_000


class Timeline(QWidget):
    """Its `actions()` make the Time menu."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._searching = session.jobs.add("Finding a pass")
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._ticked_ns = self._written_ns = 0

        self.field = time_field("The time that the map shows.")
        self.field.editor.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 20))
        self.speed = described(
            QComboBox(), "Speed", "How many times faster than real time it plays."
        )
        for speed in _SPEEDS:
            self.speed.addItem(f"{speed}×", speed)
        self.speed.setCurrentIndex(_SPEEDS.index(30))
        self.strip = TimeStrip(session)

        both = "in which K sees both S and D"
        self.play = action(self, "&Play or pause", self._toggle, "Ctrl+Space", "play")
        self.next_pass = action(
            self,
            "&Next pass",
            partial(self._go_to_pass, backwards=False),
            "Alt+Right",
            "skip-next",
            f"Go to the middle of the next pass {both}",
        )
        previous_pass = action(
            self,
            "P&revious pass",
            partial(self._go_to_pass, backwards=True),
            "Alt+Left",
            "skip-previous",
            f"Go to the middle of the last pass {both}",
        )
        now = action(self, "N&ow", self._go_to_now, "Alt+Home", tip="Go to the present time")
        typing = action(self, "&Type a time", self._begin_typing, "Ctrl+T")
        self.addActions([self.play, self.next_pass, previous_pass, now, typing])

        layout = row(
            action_button(previous_pass),
            action_button(self.play),
            action_button(self.next_pass, with_text=True),
            self.speed,
            self.field.editor,  # its notice goes beside it, to keep the bar one line high
            label("UTC", "muted"),
            action_button(now),
            self.field.notice,
            self.strip,
        )
        self.setLayout(layout)

        self._show_time()
        self._timer.timeout.connect(self._tick)
        self.field.committed.connect(session.set_time)
        self.field.editor.textEdited.connect(lambda: session.set_playing(False))
        session.time_changed.connect(self._show_time)
        session.playing_changed.connect(self._show_playing)

    def _show_time(self) -> None:
        """As time plays no eye can follow every frame's digits, and the map needs the time."""
        now_ns = time.monotonic_ns()
        if not self._session.playing or now_ns - self._written_ns > _WRITING_NS:
            self._written_ns = now_ns
            self.field.set_value(self._session.time_ns)

    def _begin_typing(self) -> None:
        self._session.set_playing(False)
        self.field.editor.setFocus()
        self.field.editor.selectAll()

    def _toggle(self) -> None:
        self._session.set_playing(not self._session.playing)

    def _show_playing(self) -> None:
        set_icon(self.play, "pause" if self._session.playing else "play")
        self._ticked_ns = time.monotonic_ns()
        if self._session.playing:
            self._timer.start()
        else:
            self._timer.stop()
            self._show_time()

    def _tick(self) -> None:
        before_ns, self._ticked_ns = self._ticked_ns, time.monotonic_ns()
        passed_ns = (self._ticked_ns - before_ns) * self.speed.currentData()
        self._session.set_time(self._session.time_ns + passed_ns)

    def _go_to_now(self) -> None:
        self._session.set_time(time.time_ns() // NS_PER_S * NS_PER_S)

    def _go_to_pass(self, backwards: bool) -> None:
        session = self._session
        session.set_playing(False)
        self._searching.start(
            partial(_pass_middle_ns, session.case.scene, session.time_ns, backwards), self._arrive
        )

    def _arrive(self, time_ns: int) -> None:
        self._session.set_time(time_ns)
        self._session.overview_requested.emit()


def _pass_middle_ns(scene: Scene, time_ns: int, backwards: bool, _progress: Progress) -> int:
    if found := next_pass(scene, time_ns, backwards):
        return found.middle_ns // NS_PER_S * NS_PER_S
    if passes(scene, time_ns, time_ns + NS_PER_S):
        raise InputError("K sees both satellites all the time, so there is no other pass to go to")
    raise InputError(
        f"K does not see both satellites at once in the {'last' if backwards else 'next'} week",
        "Choose others: the satellite list shows each one's elevation from K",
    )
