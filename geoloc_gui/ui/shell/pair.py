"""The primary and adjacent satellites at a glance: name, longitude or class, and elevation."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton

from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.orbits.search import geostationary_lon_deg
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.panels.roles import orbit_text
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import set_role, tooltip
from geoloc_gui.ui.widgets.tables import badges
from geoloc_gui.ui.widgets.theme import theme
from geoloc_gui.wording.setup import ROLE_NAMES

_REFRESH_MS, _LEAST_WIDTH_PX = 120, 150


def role_elevation_deg(session: Session, role: str) -> float:
    """From K at the time shown; an `InputError` says what is missing."""
    scene = session.case.scene
    position_m = scene.state(session.orbit(role), session.time_ns).position_ecef_m[:, 0]
    return float(elevation_deg(position_m, scene.station_ecef_m, scene.station_up))


class RoleChip(QPushButton):
    """It is amber while K does not see the satellite, and red while that has no position."""

    def __init__(self, session: Session, role: str) -> None:
        super().__init__()
        self._session, self._role = session, role
        self.setAccessibleName(f"{ROLE_NAMES[role].capitalize()} ({role})")
        self.setObjectName("chip")
        self.setMinimumWidth(_LEAST_WIDTH_PX)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.refresh)
        self.refresh()
        for changed in (session.scene_changed, session.time_changed, theme().changed):
            changed.connect(self._refresh_soon)

    def _refresh_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_REFRESH_MS if self._session.playing else 0)

    def refresh(self) -> None:
        session, name = self._session, ROLE_NAMES[self._role]
        setup = session.case.setup
        key = setup.s if self._role == "S" else setup.d
        parts, look, tip = [key or f"Choose the {name}"], "", "Click to choose it from the list."
        try:
            orbit = session.orbit(self._role)
            parts = [
                session.case.catalog.name_of(orbit),
                orbit_text(orbit, geostationary_lon_deg(orbit)),
            ]
            tip = f"The {name}: {orbit.label}, by its {orbit.title}."
            if setup.station:
                angle_deg = role_elevation_deg(session, self._role)
                parts.append(f"elev. {angle_deg:z.0f}°".replace("-", "−"))
                look = "warning" if angle_deg < setup.min_elevation_deg else ""
        except InputError as error:
            if key:
                parts, look, tip = [parts[0], "no position"], "error", str(error)
        self.setIcon(badges(self._role))
        self.setText(" · ".join(parts).replace("&", "&&"))
        self.setToolTip(tooltip(tip))
        set_role(self, look)
