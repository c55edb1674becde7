"""The primary and adjacent satellites at a glance: name, longitude or class, and elevation."""

import math

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.orbits.search import geostationary_lon_deg
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.setup import ROLE_NAMES

_REFRESH_MS = 120


def orbit_text(orbit: Orbit, lon_deg: float) -> str:
    """A geostationary satellite's longitude, or any other's class."""
    if math.isnan(lon_deg):
        return orbit.orbit_class.value
    return f"{abs(lon_deg):.1f}°{'W' if lon_deg < 0 else 'E'}"


def role_ids(session: Session) -> dict[str, str]:
    """The id of each of S and D that is chosen and loaded."""
    ids = {}
    for role in "SD":
        try:
            ids[role] = session.case.scene.role_id(role)
        except InputError:
            continue
    return ids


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
        session.time_changed.connect(self._refresh_soon)

    def sizeHint(self) -> QSize:
        return QSize(290, self.fontMetrics().height() + 10)

    def minimumSizeHint(self) -> QSize:
        return QSize(150, self.sizeHint().height())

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
            self.parts = [
                name,
                (orbit_text(orbit, geostationary_lon_deg(orbit)), "muted"),
                *elevation,
            ]
        self.setToolTip(tooltip(tip))
        self.setAccessibleDescription(", ".join(text for text, _ in self.parts))
        self.update()

    def _elevation(self, orbit: Orbit) -> tuple[list[tuple[str, str]], str]:
        scene, time_ns = self._session.case.scene, self._session.time_ns
        tip = f"The {ROLE_NAMES[self._role]}: {orbit.label}, by its {orbit.title}."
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
            if sum(metrics.horizontalAdvance(text) + 10 for text, _ in parts) > frame.width() + 6:
                parts = parts[:1]  # the name is never cut to make room for the rest
            for text, colour in parts:
                text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, int(frame.width()))
                painter.setPen(QColor(getattr(c, colour)))
                painter.drawText(frame, Qt.AlignmentFlag.AlignVCenter, text)
                frame.setLeft(frame.left() + metrics.horizontalAdvance(text) + 10)
