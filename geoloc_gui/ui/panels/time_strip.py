"""The time line's ruler: when K sees each satellite, where the rows lie, and the time shown."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, datetime_from_ns
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import described
from geoloc_gui.ui.widgets.theme import colours

_FINE_TICKS_S = (10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400, 172_800)
_TICKS_S = (*_FINE_TICKS_S, *(86_400 * days for days in (7, 14, 28, 56, 112)))
_SHORTEST_NS, _LONGEST_NS = 60 * NS_PER_S, 400 * NS_PER_DAY
_FIRST_SPAN_NS = 2 * 3600 * NS_PER_S
_LEAST_FRAMED_NS = 20 * 60 * NS_PER_S
_SAMPLES = 1500
_SNAP_PX, _LEAST_MOVE_PX = 4, 0.75
_ROWS_Y, _LANES_Y, _LANE_PX, _RULER_Y = 2, 11, 4, 22
_TIP = (
    "Drag, or use the arrow keys, to change the time. The wheel, + and − zoom; Home shows all the "
    "measurements.\nUpper bar: K sees S. Lower bar: K sees D. Ticks above them: measurements."
)


class TimeStrip(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.span_ns = _FIRST_SPAN_NS
        self.start_ns = session.time_ns - self.span_ns // 2
        self._painted_x = 0.0
        self._seen_ns: dict[str, Ints] = {}
        self._rows_ns: dict[str, Ints] = {}
        self._ends_ns: tuple[int, int] | None = None
        self._sighting, self._marking = session.jobs.add(), session.jobs.add()
        self.setFixedHeight(38)
        self.setMinimumWidth(160)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        described(self, "Time line", _TIP)
        session.time_changed.connect(self._follow)
        session.scene_changed.connect(self._find_sightings)
        session.rows_changed.connect(self._find_rows)
        session.opened.connect(self._start_afresh)

    def x_of(self, time_ns: Ints | int) -> Floats:
        return np.asarray((time_ns - self.start_ns) / self.span_ns * self.width())

    def _time_at(self, x: float) -> int:
        return self.start_ns + round(min(max(x / self.width(), 0.0), 1.0) * self.span_ns)

    def _follow(self) -> None:
        time_ns = self._session.time_ns
        if not 0 <= time_ns - self.start_ns <= self.span_ns:
            self.start_ns = time_ns - self.span_ns // (10 if self._session.playing else 2)
            self._find_sightings()
        elif abs(self.x_of(time_ns) - self._painted_x) < _LEAST_MOVE_PX:
            return  # as time plays, the map needs every millisecond
        self.update()

    def _zoom(self, factor: float) -> None:
        """About the time shown, which so stays in view."""
        span_ns = min(max(round(self.span_ns * factor), _SHORTEST_NS), _LONGEST_NS)
        time_ns = self._session.time_ns
        self.start_ns = time_ns - round((time_ns - self.start_ns) * span_ns / self.span_ns)
        self.span_ns = span_ns
        self._find_sightings()
        self.update()

    def _find_sightings(self) -> None:
        scene, start_ns, span_ns = self._session.case.scene, self.start_ns, self.span_ns
        self._sighting.start(lambda _: _sightings(scene, start_ns, span_ns), self._show_sightings)

    def _show_sightings(self, seen_ns: dict[str, Ints]) -> None:
        self._seen_ns = seen_ns
        self.update()

    def _find_rows(self) -> None:
        rows = self._session.case.rows
        self._marking.start(lambda _: _row_times(rows), self._show_rows)

    def _show_rows(self, rows_ns: dict[str, Ints]) -> None:
        """All are framed when they outgrow the view, or shrink to a corner of it."""
        self._rows_ns, before_ns = rows_ns, self._ends_ns
        ends_ns = [int(end) for each in rows_ns.values() if len(each) for end in each[[0, -1]]]
        self._ends_ns = (min(ends_ns), max(ends_ns)) if ends_ns else None
        if self._ends_ns:
            first_ns, last_ns = self._ends_ns
            seen = self.start_ns <= first_ns and last_ns <= self.start_ns + self.span_ns
            grown_ns = last_ns - first_ns - (before_ns[1] - before_ns[0]) if before_ns else 0
            beyond = not before_ns or first_ns < before_ns[0] or last_ns > before_ns[1]
            if not before_ns or (beyond and not seen) or grown_ns < -self.span_ns / 2:
                self.frame_rows()
        self.update()

    def _start_afresh(self) -> None:
        self._ends_ns, self.span_ns = None, _FIRST_SPAN_NS
        self.start_ns = self._session.time_ns - self.span_ns // 2
        self._find_sightings()
        self._find_rows()

    def frame_rows(self) -> None:
        if self._ends_ns:
            first_ns, last_ns = self._ends_ns
            self.span_ns = min(max((last_ns - first_ns) * 8 // 7, _LEAST_FRAMED_NS), _LONGEST_NS)
            self.start_ns = (first_ns + last_ns - self.span_ns) // 2
            self._find_sightings()
            self.update()

    def _in_view(self, sorted_ns: Ints) -> Ints:
        first, last = np.searchsorted(sorted_ns, [self.start_ns, self.start_ns + self.span_ns])
        return sorted_ns[first:last]

    def paintEvent(self, event: QPaintEvent) -> None:
        c = colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(c.accent if self.hasFocus() else c.border))
            painter.setBrush(QColor(c.base))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            self._paint_ruler(painter)
            for lane, (role, colour) in enumerate({"S": c.sat_s, "D": c.sat_d}.items()):
                top = _LANES_Y + lane * (_LANE_PX + 1)
                painter.fillRect(QRectF(1, top, self.width() - 2, _LANE_PX), QColor(c.window))
                for left, right in self.x_of(self._seen_ns.get(role, np.empty((0, 2), int))):
                    painter.fillRect(QRectF(left, top, right - left, _LANE_PX), QColor(colour))
            for colour_name, times_ns in self._rows_ns.items():
                painter.setPen(QPen(QColor(getattr(c, colour_name)), 2))
                for x in np.unique(self.x_of(self._in_view(times_ns)) // 2 * 2):
                    painter.drawLine(QLineF(x, _ROWS_Y + 2, x, _LANES_Y - 3))
            x = self._painted_x = float(self.x_of(self._session.time_ns))
            painter.setPen(QPen(QColor(c.text), 1.5))
            painter.setBrush(QColor(c.text))
            painter.drawLine(QLineF(x, 1, x, self.height() - 1))
            painter.drawPolygon([QPointF(x - 4, 1), QPointF(x + 4, 1), QPointF(x, 5)])

    def _paint_ruler(self, painter: QPainter) -> None:
        least_s = 70 * self.span_ns / NS_PER_S / self.width()
        step_ns = next((s for s in _TICKS_S if s >= least_s), _TICKS_S[-1]) * NS_PER_S
        first_ns = self.start_ns // step_ns * step_ns
        for tick_ns in range(first_ns, self.start_ns + self.span_ns, step_ns):
            x = float(self.x_of(tick_ns))
            pattern = "%H:%M:%S" if step_ns < 60 * NS_PER_S else "%H:%M"
            text = datetime_from_ns(tick_ns).strftime(pattern if tick_ns % NS_PER_DAY else "%d %b")
            painter.setPen(translucent(colours().muted, 0.5))
            painter.drawLine(QLineF(x, _RULER_Y, x, self.height() - 2))
            painter.setPen(QColor(colours().muted))
            if 0 <= x <= self.width() - self.fontMetrics().horizontalAdvance(text) - 6:
                painter.drawText(QPointF(x + 4, self.height() - 5), text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click beside a row's tick goes to that row's very time."""
        x = event.position().x()
        rows_ns = np.concatenate([np.empty(0, np.int64), *self._rows_ns.values()])
        away_px = np.abs(self.x_of(rows_ns) - x)
        if event.position().y() < _LANES_Y and away_px.min(initial=np.inf) <= _SNAP_PX:
            self._session.set_time(rows_ns[away_px.argmin()])
        else:
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            time_ns = self._time_at(event.position().x()) // NS_PER_S * NS_PER_S
            self._session.set_time(max(time_ns, self.start_ns))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(0.8 ** (event.angleDelta().y() / 120))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: -1, key.Key_Right: 1, key.Key_PageUp: -24, key.Key_PageDown: 24}
        zooms = {key.Key_Plus: 0.5, key.Key_Equal: 0.5, key.Key_Minus: 2.0}
        if (pressed := key(event.key())) in steps:
            step_ns = max(self.span_ns // 240 // NS_PER_S, 1) * NS_PER_S
            self._session.set_time(self._session.time_ns + steps[pressed] * step_ns)
        elif pressed in zooms:
            self._zoom(zooms[pressed])
        elif pressed == key.Key_Home:
            self.frame_rows()
        elif pressed == key.Key_Space:
            self._session.set_playing(not self._session.playing)
        else:
            super().keyPressEvent(event)


def _sightings(scene: Scene, start_ns: int, span_ns: int) -> dict[str, Ints]:
    """For each role the stretches (n, 2) in which K sees it, to about a pixel."""
    time_ns = start_ns + np.arange(_SAMPLES + 1) * (span_ns // _SAMPLES)
    stretches = {}
    for role in "SD":
        try:
            station_m, up = scene.station_ecef_m[:, None], scene.station_up[:, None]
            orbit = scene.orbit(scene.role_id(role), start_ns + span_ns // 2)
        except InputError:
            continue
        position_m = orbit.states(time_ns[:-1], scene.ut1).position_ecef_m
        seen = elevation_deg(position_m, station_m, up) >= scene.setup.min_elevation_deg
        stretches[role] = time_ns[np.diff(seen, prepend=False, append=False)].reshape(-1, 2)
    return stretches


def _row_times(rows: tuple[Row, ...]) -> dict[str, Ints]:
    """Sorted times, by the name of the colour that marks them."""
    times: dict[str, list[int]] = {"reference": [], "simulated": [], "fix": []}
    for row in rows:
        if row.time_ns is not None:
            kind = "simulated" if row.simulated else "fix"
            times[kind if row.ref_lat_deg is None else "reference"].append(row.time_ns)
    return {kind: np.sort(np.array(each, dtype=np.int64)) for kind, each in times.items()}
