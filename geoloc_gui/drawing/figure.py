"""A map as a figure for print: a title above it, and its legend and assumptions beneath."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing import furniture, printing
from geoloc_gui.drawing.colours import PAPER
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.drawing.frame import Frame, Layer, draw_frame
from geoloc_gui.drawing.layers import fixes, graticule, land, sites, study, tracks, zones
from geoloc_gui.drawing.legend import LegendRows
from geoloc_gui.drawing.marks import Note, Scale
from geoloc_gui.drawing.painting import map_font, one_line
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.wording import figures

# By the figure's width. Labels are 6 points in a journal's column and 7.5 across its page, and a
# poster is an enlargement.
_PX_PER_INCH = {85.0: 132.0, 150.0: 105.0, 260.0: 105.0, 600.0: 55.0, 1200.0: 28.0}
_MARGIN_PX, _GAP_PX, _LEAST_MAP_PX, _LEAST_LEGEND_PX = 6, 5, 80, 55
_TITLE_PX, _CREDIT_PX = 15, 9
_WRAPPED = Qt.TextFlag.TextWordWrap
_STUDY_LAYERS = (
    *(land.LAND, graticule.LAYER, study.LAYER, land.SHORES, land.BORDERS),
    *(zones.LAYER, tracks.LAYER, zones.REGION, sites.LAYER),
)


@dataclass(frozen=True, eq=False)
class Subject:
    """What a figure shows. `framing` fills a view of whatever size there is room for."""

    situation: Situation
    layers: Sequence[Layer]
    framing: Callable[[Viewport], Viewport]

    @classmethod
    def of_study(cls, atlas: Atlas, accuracy: AccuracyMap) -> "Subject":
        scene, up = accuracy.instant.scene, study.places(accuracy)
        if not up.size:  # an empty map shows where its grid lies
            corners_deg = np.meshgrid(accuracy.lat_deg[[0, -1]], accuracy.lon_deg[[0, -1]])
            up = up_from_degrees(*np.reshape(corners_deg, (2, -1)))
        time_ns = accuracy.time_ns or 0
        situation = Situation(Viewport(), PAPER, atlas, scene, time_ns=time_ns, study=accuracy)
        return cls(situation, _STUDY_LAYERS, lambda view: view.fitting(up, share=0.9))

    @classmethod
    def as_shown(cls, situation: Situation, layers: Sequence[Layer]) -> "Subject":
        """All that the window's map shows, and more on two sides if the shapes differ."""
        shown = situation.view.with_overscan(0)
        layers = [*layers, fixes.SIMULATED]  # which the window says in its fix panel
        return cls(situation, layers, lambda view: shown.refitted(view.width_px, view.height_px))


@dataclass(frozen=True, slots=True)
class _Paragraph:
    text: str
    colour: str
    font: QFont

    def height_px(self, width_px: float) -> float:
        room = QRectF(0, 0, width_px, 1e4)
        return QFontMetricsF(self.font).boundingRect(room, _WRAPPED, one_line(self.text)).height()


def figure_bytes(
    subject: Subject, options: FigureOptions, extension: str, progress: Progress
) -> bytes:
    printing.prepare()
    situation = replace(subject.situation, colours=PAPER, levels_m=options.levels_m)
    title = one_line(options.title) or figures.title(situation.current_study, situation.solution)
    px_per_inch = float(np.interp(options.width_mm, [*_PX_PER_INCH], [*_PX_PER_INCH.values()]))
    paper = printing.Paper(title, options.width_mm, options.height_mm, px_per_inch)
    box = QRectF(QPointF(), paper.size_px).marginsRemoved(QMarginsF() + _MARGIN_PX)
    heading = _Paragraph(title, PAPER.text, map_font(True, _TITLE_PX))

    # The legend explains what is in view, and what is in view depends on the room that it leaves.
    room_px, needed_px = -1.0, heading.height_px(box.width()) + _LEAST_LEGEND_PX
    while needed_px > room_px:
        room_px = needed_px
        if box.height() - room_px < _LEAST_MAP_PX:
            raise InputError("The legend leaves no room for the map", "Make the figure larger")
        view = Viewport(width_px=int(box.width()), height_px=int(box.height() - room_px))
        sized = replace(situation, view=subject.framing(view))
        frame = draw_frame(sized, subject.layers, None, progress)
        legend, remarks = LegendRows([frame], box.width()), _remarks(frame)
        heights_px = [each.height_px(box.width()) for each in (heading, *remarks)]
        needed_px = sum(heights_px) + legend.height_px + 3 * _GAP_PX

    def write(painter: QPainter, paragraph: _Paragraph) -> None:
        height_px = paragraph.height_px(box.width())
        painter.setFont(paragraph.font)
        painter.setPen(QColor(paragraph.colour))
        room = QRectF(0, 0, box.width(), 2 * height_px)
        painter.drawText(room, _WRAPPED, one_line(paragraph.text))
        painter.translate(0, height_px)

    def paint(painter: QPainter) -> None:
        painter.translate(box.topLeft())
        write(painter, heading)
        painter.translate(0, _GAP_PX)
        printing.paint_map(painter, frame)
        painter.translate(0, view.height_px + _GAP_PX)
        legend.paint(painter)
        painter.translate(0, legend.height_px + _GAP_PX)
        for paragraph in remarks:
            write(painter, paragraph)

    if extension == ".png":
        return paper.png(paint, options.dots_per_inch)
    return paper.svg(paint) if extension == ".svg" else paper.pdf(paint)


def _remarks(frame: Frame) -> list[_Paragraph]:
    """The layers' notes, what the figure assumes, and whose data it shows."""
    situation, scale = frame.situation, next(frame.every(Scale), None)
    if accuracy := situation.current_study:
        assumed = figures.study_assumptions(accuracy)
    else:
        orbits = {each.role: each.orbit for each in situation.satellites}
        time_ns = None if situation.timeless else situation.time_ns
        assumed = figures.map_assumptions(orbits, time_ns, scale.assumed if scale else "")
    credit = f"{figures.projection(situation.view.flat)} {furniture.credit_of(frame)}"
    return [
        *(_Paragraph(note.text, note.colour, map_font(True)) for note in frame.every(Note)),
        _Paragraph(assumed, PAPER.text, map_font()),
        _Paragraph(credit, PAPER.muted, map_font(size_px=_CREDIT_PX)),
    ]
