"""Paints a frame in the window: the layers from cached pictures, and the legend over them."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QPainterStateGuard, QTransform

from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.drawing import furniture
from geoloc_gui.drawing.frame import Depth, Frame, Layer
from geoloc_gui.drawing.legend import legend_image
from geoloc_gui.drawing.lettering import Placed, paint_labels, place_labels
from geoloc_gui.drawing.marks import Mark, Note
from geoloc_gui.drawing.painting import (
    SMOOTH_PICTURES,
    Step,
    blank_image,
    paint_sea,
    paint_text,
    steps_of,
)
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.viewport import Viewport

_PROBES_PX = np.array([(0.0, 0.0), (40.0, 0.0), (0.0, 40.0)])
_MOST_STRETCH = 16.0


class Sheets:
    """A frame made ready to paint, with all that can be kept from the one before.

    The ground and the pinned layers are kept as pictures while time plays between them. A frame
    with room to spare is there to be slid, so it is one picture of them all.
    """

    def __init__(self, frame: Frame, before: "Sheets | None") -> None:
        self.frame, old = frame, before._layers if before else {}
        self._layers: dict[Layer, tuple[Sequence[Mark], list[Step]]] = {
            layer: old[layer]
            if layer in old and old[layer][0] is marks
            else (marks, steps_of(marks, frame.situation.colours))
            for layer, marks in frame.marks.items()
        }
        self._pictures: dict[Depth | None, QImage] = {}
        if before and _backdrop(before.frame) == _backdrop(frame):
            changed = {
                each.depth
                for each in {*old, *self._layers}
                if old.get(each) is not self._layers.get(each)
            }
            kept = before._pictures.copy().items()
            self._pictures = {depth: each for depth, each in kept if depth and depth not in changed}

    def prepare(self, ratio: float, progress: Progress) -> None:
        """Paints the pictures. They belong to no widget, so a worker may."""
        for depth in (
            [None] if self.frame.situation.view.overscan_px else [Depth.GROUND, Depth.PINNED]
        ):
            self._picture(depth, ratio, progress)

    def paint(self, painter: QPainter, labels: Sequence[Placed], view: Viewport) -> None:
        situation, ratio = self.frame.situation, painter.device().devicePixelRatioF()
        slide = QTransform()
        with QPainterStateGuard(painter):
            if view != situation.view:
                painter.fillRect(
                    0, 0, view.width_px, view.height_px, palette(situation.colours).sea
                )
                painter.setRenderHint(SMOOTH_PICTURES)
                painter.setTransform(slide := sliding(situation.view, view), combine=True)
            if situation.view.overscan_px:
                painter.drawImage(0, 0, self._picture(None, ratio))
            else:
                painter.drawImage(0, 0, self._picture(Depth.GROUND, ratio))
                self._paint_layers(painter, [Depth.LIVE])
                painter.drawImage(0, 0, self._picture(Depth.PINNED, ratio))
        paint_labels(painter, labels, slide, situation.colours)

    def _picture(self, depth: Depth | None, ratio: float, progress: Progress = unwatched) -> QImage:
        """Returns the picture of the layers at one depth, or with None of them all."""
        picture, view = self._pictures.get(depth), self.frame.situation.view
        if picture is None or picture.devicePixelRatio() != ratio:
            picture = blank_image(view.width_px, view.height_px, ratio)
            if depth is not Depth.PINNED:
                picture.reinterpretAsFormat(QImage.Format.Format_RGB32)  # quicker to copy
            with QPainter(picture) as painter:
                if depth is not Depth.PINNED:
                    paint_sea(painter, view, self.frame.situation.colours)
                self._paint_layers(painter, [depth] if depth else list(Depth), progress)
            self._pictures[depth] = picture
        return picture

    def _paint_layers(
        self, painter: QPainter, depths: list[Depth], progress: Progress = unwatched
    ) -> None:
        for layer, (_, steps) in self._layers.items():
            if layer.depth in depths:
                with QPainterStateGuard(painter):
                    for step in steps:
                        progress(1.0)
                        step(painter)


def _backdrop(frame: Frame) -> object:
    return frame.situation.view, frame.situation.colours


def sliding(drawn: Viewport, wanted: Viewport) -> QTransform:
    """What carries a picture of one view onto another; true at the centre, and nearly so near it.

    A picture of somewhere else altogether stays where it is.
    """
    wanted_px = _PROBES_PX + wanted.centre_px
    drawn_px = drawn.pixels(*degrees_from_up(wanted.up_at(*wanted_px.T)))
    steps = (drawn_px[1:] - drawn_px[0]) / _PROBES_PX.max()
    if not (
        drawn.shows(drawn_px[:1])[0] and _MOST_STRETCH**-2 < np.linalg.det(steps) < _MOST_STRETCH**2
    ):
        return QTransform.fromTranslate(-drawn.overscan_px, -drawn.overscan_px)
    if np.abs(steps - np.eye(2)).max() * wanted.width_px < 2:  # whole pixels stay sharp
        return QTransform.fromTranslate(*np.rint(wanted_px[0] - drawn_px[0]))
    turn = np.linalg.inv(steps)
    return QTransform(*turn.ravel(), *(wanted_px[0] - drawn_px[0] @ turn))


class Cover:
    """The scale bar, legend, notes and credit. It finds room for the labels among them."""

    def __init__(self) -> None:
        self.frame: Frame | None = None
        self.with_legend = True
        self.labels: list[Placed] = []
        self.notes: list[Note] = []
        self.credit = ""
        self.legend_box = QRectF()
        self._legend: QImage | None = None
        self._note_boxes: list[QRectF] = []

    def show_frame(self, frame: Frame, ratio: float) -> None:
        self.frame, view = frame, frame.situation.view.with_overscan(0)
        self.legend_box = QRectF()
        self._legend = legend_image(frame, ratio) if self.with_legend else None
        if self._legend and self._legend.deviceIndependentSize().width() > view.width_px / 2.5:
            self._legend = None  # it would hide most of so small a map
        if legend := self._legend:
            self.legend_box = QRectF(QPointF(), legend.deviceIndependentSize())
            self.legend_box.moveTopRight(
                QPointF(view.width_px - furniture.MARGIN_PX, furniture.MARGIN_PX)
            )
        self.notes = list(frame.every(Note))
        self._note_boxes = furniture.note_boxes(self.notes, view.width_px - self.legend_box.width())
        self.credit = furniture.shortened(furniture.credit_of(frame), view.width_px - 130)
        covered = [self.legend_box, furniture.scale_bar_box(view), *self._note_boxes]
        covered.append(furniture.credit_box(view, self.credit))
        overscan_px = frame.situation.view.overscan_px
        self.labels = place_labels(
            frame, [box.translated(overscan_px, overscan_px) for box in covered]
        )

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.frame is None:
            return
        colours, ratio = self.frame.situation.colours, painter.device().devicePixelRatioF()
        furniture.paint_scale_bar(painter, view, colours)
        if self.credit:
            corner = furniture.credit_box(view, self.credit).topLeft()
            paint_text(painter, corner, self.credit, colours.muted, colours)
        if legend := self._legend:
            if legend.devicePixelRatio() != ratio:  # on another screen
                legend = legend_image(self.frame, ratio) or legend
            painter.drawImage(self.legend_box.topLeft(), legend)
        furniture.paint_notes(painter, self.notes, self._note_boxes, colours)
