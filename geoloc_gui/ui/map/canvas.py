"""Keeps a picture of the session up to date."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing.frame import Depth, Frame, Layer, draw_frame
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.ui.map.sheets import Cover, Sheets
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.theme import colours, theme
from geoloc_gui.workspace.shipped.atlas import ATLAS

Framing = Callable[[Viewport], Viewport]

_OVERSCAN_PX = 120
_DRAGGING_MS = 110  # between frames, which leaves most of the time to sliding them
_AS_IN_THE_SESSION = ("time_ns", "solution", "fix", "candidate_index", "detail", "target")


class Canvas(QWidget):
    """`view` is on the screen. Until a `frame` is drawn for it, the last one is slid there."""

    frame_shown = Signal()
    steered = Signal()  # by the operator

    def __init__(self, session: Session, layers: Sequence[Layer]) -> None:
        super().__init__()
        self.framing: Framing | None = Viewport.world  # applied again on resizing
        self.view = Viewport()
        self._session = session
        self._job = session.jobs.add()
        self._stale = False
        self._given: dict[str, Any] = {}
        self.cover = Cover()
        self._sheets: Sheets | None = None
        self._dragging = False
        self._rest = QTimer(self, singleShot=True, interval=_DRAGGING_MS)
        self._rest.timeout.connect(lambda: self.redraw() if self._stale else None)
        self.set_layers(layers)

        session.solution_changed.connect(self._drop_old_fixes)
        for changed in (
            session.case_changed,
            session.time_changed,
            session.selection_changed,
            session.target_changed,
            session.study_changed,
            theme().changed,
        ):
            changed.connect(self.redraw)

    @property
    def frame(self) -> Frame | None:
        return self._sheets.frame if self._sheets else None

    def look(self, view: Viewport) -> None:
        self.framing, self.view = None, view
        self.steered.emit()
        self.update()
        self.redraw()

    def set_dragging(self, dragging: bool) -> None:
        """During a drag, frames reach beyond the screen and are drawn less often."""
        if dragging != self._dragging:
            self._dragging = dragging
            self._rest.stop()
            self.redraw()

    def keep_framed(self, framing: Framing) -> None:
        self.framing, self.view = framing, framing(self.view)
        self.redraw()

    def set_layers(self, layers: Sequence[Layer]) -> None:
        self.layers, self._switched_on = tuple(layers), frozenset(each.key for each in layers)
        self.redraw()

    def give(self, **fields: Any) -> None:
        """Sets fields of the `Situation` that are the map's own, and not the session's."""
        if any(self._given.get(name) is not value for name, value in fields.items()):
            self._given |= fields
            self.redraw()

    def redraw(self) -> None:
        """One frame is worked out at a time, and what changes meanwhile waits for the next."""
        self._stale = True
        if not self._job.busy:
            self._start_if_stale()

    def situation(self) -> Situation:
        session, case = self._session, self._session.case
        study = session.study if "study" in self._switched_on else None
        shown = {name: getattr(session, name) for name in _AS_IN_THE_SESSION}
        view = self.view.with_overscan(_OVERSCAN_PX if self._dragging else 0)
        return Situation(
            view,
            colours(),
            ATLAS,
            case.scene,
            self._switched_on,
            case.rows,
            study=study,
            **shown,
            **self._given,
        )

    def _start_if_stale(self) -> None:
        if not self._stale or not self.isVisible() or self._rest.isActive():
            return
        if self._dragging:
            self._rest.start()
        # The first frame is the base map alone: the rest waits for libraries to be imported.
        self._stale = self.frame is None
        layers = [
            each
            for each in self.layers
            if self.frame or (each.depth is Depth.GROUND and not each.reads)
        ]
        work = partial(_draw, self.situation(), layers, self._sheets, self.devicePixelRatioF())
        moving = self._dragging or self._session.playing or self._given.get("trial")
        self._job.gives_way = bool(self.frame) and not moving  # the first goes before other work
        self._job.start(work, self._arrive, supersede=False)

    def _arrive(self, sheets: Sheets) -> None:
        self._sheets = sheets
        self._start_if_stale()  # first, so that the next is worked out while this one is painted
        self._show(sheets)

    def _show(self, sheets: Sheets) -> None:
        if sheets.frame.situation.solution is not self._session.solution:
            sheets = Sheets(sheets.frame.without_fixes(), sheets)
        self._sheets = sheets
        self.cover.show_frame(sheets.frame, self.devicePixelRatioF())
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.update()
        self.frame_shown.emit()

    def _drop_old_fixes(self) -> None:
        if self._sheets:
            self._show(self._sheets)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._sheets:
            with QPainter(self) as painter:
                self._sheets.paint(painter, self.cover.labels, self.view)
                self.cover.paint(painter, self.view)

    def resizeEvent(self, event: QResizeEvent) -> None:
        view = self.view.resized(self.width(), self.height())
        self.view = self.framing(view) if self.framing else view
        self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()


def _draw(
    situation: Situation,
    layers: Sequence[Layer],
    before: Sheets | None,
    ratio: float,
    progress: Progress,
) -> Sheets:
    frame = draw_frame(situation, layers, before.frame if before else None, progress)
    sheets = Sheets(frame, before)
    sheets.prepare(ratio, progress)
    return sheets
