"""What paints a frame: a sheet for each depth of layers, and a cover of all that lies on top."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from geoloc_gui.ui.map import furniture
from geoloc_gui.ui.map.frame import Frame
from geoloc_gui.ui.map.legend import legend_image
from geoloc_gui.ui.map.lettering import Placed, paint_labels, place_labels
from geoloc_gui.ui.map.marks import Depth, Layer, Mark, Note
from geoloc_gui.ui.map.painting import Step, blank_image, paint_text, steps_of
from geoloc_gui.ui.map.palette import palette
from geoloc_gui.workspace.basemap import CREDIT


class Sheet:
    def __init__(self, depth: Depth) -> None:
        self._backdrop: object = None
        self._depth = depth
        self._layers: dict[Layer, tuple[Sequence[Mark], list[Step]]] = {}
        self._picture: QImage | None = None

    def show_frame(self, frame: Frame) -> None:
        old, self._layers = self._layers, {}
        for layer, marks in frame.marks.items():
            if layer.depth is self._depth:
                kept = layer in old and old[layer][0] is marks
                self._layers[layer] = old[layer] if kept else (marks, steps_of(marks))
        same = [*map(id, old.values())] == [*map(id, self._layers.values())]
        backdrop = frame.situation.view, frame.situation.colours
        if not same or backdrop != self._backdrop:
            self._picture, self._backdrop = None, backdrop

    def paint(self, painter: QPainter, frame: Frame) -> None:
        if self._depth is Depth.LIVE:
            self._paint_layers(painter)
            return
        ratio, view = painter.device().devicePixelRatioF(), frame.situation.view
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = blank_image(view.width_px, view.height_px, ratio)
            if self._depth is Depth.GROUND:
                self._picture.reinterpretAsFormat(QImage.Format.Format_RGB32)  # quicker to copy
                self._picture.fill(QColor(frame.situation.colours.window))
            with QPainter(self._picture) as own:
                if self._depth is Depth.GROUND:
                    own.fillRect(_earth(frame), palette(frame.situation.colours).sea)
                self._paint_layers(own)
        painter.drawImage(0, 0, self._picture)

    def _paint_layers(self, painter: QPainter) -> None:
        for _, steps in self._layers.values():
            painter.save()
            for step in steps:
                step(painter)
            painter.restore()


def _earth(frame: Frame) -> QRectF:
    view = frame.situation.view
    top_px, bottom_px = view.pixels([90, -90], [0, 0])[:, 1] if view.flat else (0, view.height_px)
    return QRectF(0, top_px, view.width_px, bottom_px - top_px)


class Cover:
    """Labels and the scale bar; unless it is `bare`, the legend, notes and the credit too."""

    def __init__(self, bare: bool) -> None:
        self.frame: Frame | None = None
        self.with_legend = not bare
        self.labels: list[Placed] = []
        self.notes: list[Note] = []
        self.legend_box = QRectF()
        self._legend: QImage | None = None
        self._bare = bare
        self._note_boxes: list[QRectF] = []

    def show_frame(self, frame: Frame, ratio: float) -> None:
        self.frame, view = frame, frame.situation.view
        self.legend_box = QRectF()
        self._legend = legend_image(frame, ratio) if self.with_legend else None
        if self._legend and self._legend.deviceIndependentSize().width() > view.width_px / 2.5:
            self._legend = None  # it would hide most of so small a map
        if legend := self._legend:
            self.legend_box = QRectF(QPointF(), legend.deviceIndependentSize())
            self.legend_box.moveTopRight(
                QPointF(view.width_px - furniture.MARGIN_PX, furniture.MARGIN_PX)
            )
        covered = [self.legend_box, furniture.scale_bar_box(view)]
        if not self._bare:
            self.notes = list(frame.every(Note))
            self._note_boxes = furniture.note_boxes(
                self.notes, view.width_px - self.legend_box.width()
            )
            covered += [*self._note_boxes, furniture.credit_box(view, CREDIT)]
        self.labels = place_labels(frame, covered)

    def paint(self, painter: QPainter) -> None:
        if self.frame is None:
            return
        situation, ratio = self.frame.situation, painter.device().devicePixelRatioF()
        paint_labels(painter, self.labels)
        furniture.paint_scale_bar(painter, situation.view)
        if not self._bare:
            corner = furniture.credit_box(situation.view, CREDIT).topLeft()
            paint_text(painter, corner, CREDIT, situation.colours.muted)
        if legend := self._legend:
            if legend.devicePixelRatio() != ratio:  # for an export, or on another screen
                legend = legend_image(self.frame, ratio) or legend
            painter.drawImage(self.legend_box.topLeft(), legend)
        furniture.paint_notes(painter, self.notes, self._note_boxes)
