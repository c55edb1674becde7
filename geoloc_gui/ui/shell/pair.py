"""The primary and adjacent satellites at a glance: name, class, orbit's age and elevation."""

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.estimation.fix import OrbitUse
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours

STALE_DAYS = 3.0
_REFRESH_MS = 120
_AT_ROWS = " when measured"
ROLE_NAMES = {"S": "primary satellite", "D": "adjacent satellite"}


def age_text(age_days: float) -> str:
    return f"{age_days:z.{1 if abs(age_days) < 9.95 else 0}f} d".replace("-", "−")


def role_ids(session: Session) -> dict[str, str]:
    """The id of each of S and D that is chosen and loaded."""
    ids = {}
    for role in "SD":
        try:
            ids[role] = session.case.scene.role_id(role)
        except InputError:
            continue
    return ids


def orbits_used(session: Session, satellite_id: str) -> list[OrbitUse]:
    """By the selected fix, else by any."""
    source = session.detail or session.solution
    return [use for use in source.orbits if use.orbit.id == satellite_id] if source else []


class RoleChip(QAbstractButton):
    """Painted by hand, so that its changing text never makes the tool bar lay itself out again."""

    def __init__(self, session: Session, role: str) -> None:
        super().__init__()
        self._session, self._role = session, role
        self.parts: list[tuple[str, str]] = []  # each text, with the name of its colour
        self.setAccessibleName(f"{ROLE_NAMES[role].capitalize()} ({role})")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._timer = QTimer(self, interval=_REFRESH_MS, singleShot=True)
        self._timer.timeout.connect(self.refresh)
        self.refresh()
        session.scene_changed.connect(self._refresh_soon)
        session.solution_changed.connect(self._refresh_soon)
        session.time_changed.connect(self._refresh_soon)

    def sizeHint(self) -> QSize:
        return QSize(410, self.fontMetrics().height() + 10)

    def minimumSizeHint(self) -> QSize:
        return QSize(200, self.sizeHint().height())

    def _refresh_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_REFRESH_MS if self._session.playing else 0)

    def refresh(self) -> None:
        setup = self._session.case.setup
        key = setup.s if self._role == "S" else setup.d
        try:
            orbit = self._session.orbit(self._role)
        except InputError as error:
            unchosen = [(f"Choose the {ROLE_NAMES[self._role]}", "muted")]
            self.parts = [(key, "text"), ("no orbit", "error")] if key else unchosen
            tip = str(error) if key else "Click to choose it from the list."
        else:
            elevation, tip = self._elevation(orbit)
            name = (self._session.case.catalog.name_of(orbit), "text")
            self.parts = [name, (orbit.orbit_class.value, "muted"), self._age(orbit), *elevation]
        self.setToolTip(tooltip(tip))
        self.setAccessibleDescription(", ".join(text for text, _ in self.parts))
        self.update()

    def _age(self, orbit: Orbit) -> tuple[str, str]:
        """At the time of the selected fix's rows if there are any, else at the time shown."""
        session = self._session
        uses = orbits_used(session, orbit.id)
        ages_days = [use.age_days for use in uses if use.age_days is not None]
        kind = uses[-1].orbit.kind if uses else orbit.kind
        age_days = max(ages_days, key=abs, default=orbit.age_days(session.time_ns))
        if age_days is None:
            return orbit.kind, "muted"
        word = "age" if kind == "element set" else f"{kind},"
        text = f"{word} {age_text(age_days)}" + (_AT_ROWS if ages_days else "")
        return text, "warning" if abs(age_days) > STALE_DAYS else "muted"

    def _elevation(self, orbit: Orbit) -> tuple[list[tuple[str, str]], str]:
        scene, time_ns = self._session.case.scene, self._session.time_ns
        tip = f"The {ROLE_NAMES[self._role]}: {orbit.label}, by its {orbit.title}."
        if (age_days := orbit.age_days(time_ns)) is not None:
            tip += f"\nThe time shown is {age_text(age_days)} from its epoch."
        try:
            position_m = scene.state(orbit, time_ns).position_ecef_m[:, 0]
        except InputError as error:
            return [("no position", "error")], str(error)
        if scene.setup.station is None:
            return [], tip
        angle_deg = float(elevation_deg(position_m, scene.station_ecef_m, scene.station_up))
        seen = angle_deg >= scene.setup.min_elevation_deg
        tip += f"\nFrom the station it stands {'above' if seen else 'below'} the elevation mask."
        return [(f"elev. {angle_deg:.0f}°".replace("-", "−"), "good" if seen else "warning")], tip

    def paintEvent(self, event: QPaintEvent) -> None:
        c, metrics = colours(), self.fontMetrics()
        frame = QRectF(self.rect()).adjusted(2.5, 0.5, -0.5, -0.5)
        badge = QRectF(frame.left() + 3, frame.top() + 3, frame.height() - 6, frame.height() - 6)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(c.border))
            painter.setBrush(QColor(c.base))
            painter.drawRoundedRect(frame, 4, 4)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(c.sat_s if self._role == "S" else c.sat_d))
            painter.drawRoundedRect(badge, 3, 3)
            painter.setPen(QColor(c.base))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, self._role)
            frame.setLeft(badge.right() + 7)
            parts = self.parts
            if sum(metrics.horizontalAdvance(text) + 10 for text, _ in parts) > frame.width():
                facts = (part for part in parts[1:] if part[0] not in list(OrbitClass))
                parts = [parts[0], *((text.removesuffix(_AT_ROWS), hue) for text, hue in facts)]
            rest_px = sum(metrics.horizontalAdvance(text) + 10 for text, _ in parts[1:])
            room_px = max(int(frame.width()) - rest_px - 6, 60)
            for place, (text, colour) in enumerate(parts):
                if place == 0:
                    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room_px)
                painter.setPen(QColor(getattr(c, colour)))
                painter.drawText(frame, Qt.AlignmentFlag.AlignVCenter, text)
                frame.setLeft(frame.left() + metrics.horizontalAdvance(text) + 10)
