"""A small map of the selected candidate, whose ellipse is seldom visible in an overview."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent

from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.ui.map.canvas import Canvas
from geoloc_gui.ui.map.framing import round_candidates
from geoloc_gui.ui.map.layers import fixes, land, position_lines, sites, towns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip

_LAYERS = (land.COASTS, land.BORDERS, towns.LAYER, position_lines.LAYER, sites.LAYER, fixes.LAYER)
_ROOM = 1.25


class CloseUp(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _LAYERS, bare=True)
        self._candidate: Candidate | None = None
        self.setFixedHeight(140)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Close-up of the selected candidate")
        self.setToolTip(
            tooltip("The 95% ellipse and the lines of position. Click to see it on the map.")
        )
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def refresh(self) -> None:
        before, self._candidate = self._candidate, self._session.candidate
        if self._candidate and self._candidate.line_only:
            self._candidate = None
        if self._candidate and self._candidate is not before:
            up = round_candidates([self._candidate], _ROOM)
            self.keep_framed(lambda view: view.fitting(up))
        self.setVisible(self._candidate is not None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._session.fix_zoom_requested.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # it scrolls the panel
