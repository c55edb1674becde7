"""Paints a frame on paper, and gives the files that hold a drawing: PDF, SVG and PNG.

Nothing here needs a display, and it may run on any thread.
"""

import sys
from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QFontDatabase,
    QFontInfo,
    QImage,
    QPageSize,
    QPainter,
    QPainterPath,
    QPainterStateGuard,
    QPdfWriter,
    QTransform,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from geoloc_gui import system
from geoloc_gui.core.problems import InputError
from geoloc_gui.drawing import furniture
from geoloc_gui.drawing.frame import Frame
from geoloc_gui.drawing.lettering import paint_labels, place_labels
from geoloc_gui.drawing.marks import Ink, Picture
from geoloc_gui.drawing.painting import SMOOTH, blank_image, map_font, paint_sea, pen_of, steps_of
from geoloc_gui.version import __version__

MM_PER_INCH = 25.4
_CREATOR = f"geoloc {__version__}"
_PICTURE_RATIO = 2.0  # dots to a pixel, for relief and imagery
_PDF_DOTS_PER_INCH = 1200


def prepare() -> None:
    """Makes Qt ready to draw text, which a command has not yet asked of it."""
    if QApplication.instance() is None:
        _application()
    if not QFontDatabase.families():
        raise InputError(
            "Nothing can be drawn without a font", system.remedy(system.FONT, one_line=True)
        )


@cache
def _application() -> QApplication:
    """Only on Linux does Qt find the fonts without the desktop's own platform."""
    return QApplication(["geoloc", *(["-platform", "offscreen"] * (sys.platform == "linux"))])


def paint_map(painter: QPainter, frame: Frame) -> None:
    """The layers, labels, scale bar and border, from the painter's origin."""
    view, colours = frame.situation.view, frame.situation.colours
    box, border = QRectF(0, 0, view.width_px, view.height_px), QPainterPath()
    border.addRect(box)
    with QPainterStateGuard(painter):
        painter.setClipRect(box)
        paint_sea(painter, view, colours)
        for marks in frame.marks.values():
            steps = steps_of(marks, colours)
            if any(isinstance(mark, Picture) for mark in marks):
                # SVG and PDF cannot lay a picture on four corners, so the layer is one picture.
                picture = blank_image(view.width_px, view.height_px, _PICTURE_RATIO)
                with QPainter(picture) as on_picture:
                    for step in steps:
                        step(on_picture)
                picture.setDevicePixelRatio(1.0)
                painter.drawImage(box, picture)
                continue
            for step in steps:
                step(painter)
            painter.setClipRect(box)  # Qt's SVG would keep the layer's clip through a restore
        labels = place_labels(frame, [furniture.scale_bar_box(view)])
        paint_labels(painter, labels, QTransform(), colours)
        furniture.paint_scale_bar(painter, view, colours)
    painter.setRenderHint(SMOOTH)
    painter.strokePath(border, pen_of(Ink(colours.muted, 1.0, 0.8)))


class Paper:
    """A sheet to paint on in pixels, of which `px_per_inch` make an inch."""

    def __init__(self, title: str, width_mm: float, height_mm: float, px_per_inch: float) -> None:
        self._title, self._size_mm = title, QSizeF(width_mm, height_mm)
        self._px_per_inch = px_per_inch
        self.size_px = self._size_mm * (px_per_inch / MM_PER_INCH)

    def pdf(self, *pages: Callable[[QPainter], object]) -> bytes:
        buffer = _buffer()
        writer = QPdfWriter(buffer)
        exactly = QPageSize.SizeMatchPolicy.ExactMatch
        writer.setPageSize(QPageSize(self._size_mm, QPageSize.Unit.Millimeter, "", exactly))
        writer.setPageMargins(QMarginsF())
        writer.setResolution(_PDF_DOTS_PER_INCH)
        writer.setTitle(self._title)
        writer.setCreator(_CREATOR)
        with QPainter(writer) as painter:
            for number, paint in enumerate(pages):
                if number:
                    writer.newPage()
                self._paint(painter, paint, _PDF_DOTS_PER_INCH)
        return bytes(buffer.data().data())

    def svg(self, paint: Callable[[QPainter], object]) -> bytes:
        buffer, dots_per_inch = _buffer(), 254  # so the size is kept to a tenth of a millimetre
        generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # Tiny, the default, cannot clip
        generator.setOutputDevice(buffer)
        generator.setResolution(dots_per_inch)
        generator.setSize(self._dots(dots_per_inch))
        generator.setViewBox(QRectF(0, 0, self.size_px.width(), self.size_px.height()))
        generator.setTitle(self._title)
        generator.setDescription(f"Written by {_CREATOR}.")
        with QPainter(generator) as painter:
            painter.fillRect(generator.viewBoxF(), Qt.GlobalColor.white)
            self._paint(painter, paint, self._px_per_inch)
        # Qt names the font as it was asked for, such as "Sans Serif", which no viewer knows.
        asked = f'font-family="{map_font().family()}"'
        found = f'font-family="{QFontInfo(map_font()).family()}, sans-serif"'
        return bytes(buffer.data().data()).replace(asked.encode(), found.encode())

    def png(self, paint: Callable[[QPainter], object], dots_per_inch: int) -> bytes:
        image = QImage(self._dots(dots_per_inch), QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            self._paint(painter, paint, dots_per_inch)
        image.setDotsPerMeterX(round(1000 * dots_per_inch / MM_PER_INCH))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        image.setText("Title", self._title)
        return png_bytes(image)

    def _dots(self, per_inch: int) -> QSize:
        return (self._size_mm * (per_inch / MM_PER_INCH)).toSize()

    def _paint(
        self, painter: QPainter, paint: Callable[[QPainter], object], dots_per_inch: float
    ) -> None:
        with QPainterStateGuard(painter):
            painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
            painter.scale(dots_per_inch / self._px_per_inch, dots_per_inch / self._px_per_inch)
            paint(painter)


def png_bytes(image: QImage) -> bytes:
    buffer = _buffer()
    image.setText("Software", _CREATOR)
    image.save(buffer, "PNG")  # type: ignore[call-overload]  # the stub asks for bytes, wrongly
    return bytes(buffer.data().data())


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer
