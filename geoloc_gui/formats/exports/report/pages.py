"""Paints a report on A4 pages. It may run on any thread."""

import sys
from collections.abc import Sequence
from functools import cache

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QFontDatabase, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from geoloc_gui import system
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.report.blocks import Report
from geoloc_gui.formats.exports.report.ink import DOTS_PER_INCH, QUIET, RULE, Type, pen, rule
from geoloc_gui.formats.exports.report.layout import HEIGHT, WIDTH, Strip, paginate
from geoloc_gui.version import __version__

_LEFT, _TOP = 190.0, 190.0
_STAMP = "#b3261e"


def pdf_bytes(report: Report, progress: Progress) -> bytes:
    if QApplication.instance() is None:
        _application()
    if not QFontDatabase.families():
        raise InputError(
            "A PDF cannot be drawn without a font", system.remedy(system.FONT, one_line=True)
        )
    pages = paginate(report.blocks, lambda: progress(0.0))
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(DOTS_PER_INCH)
    writer.setTitle(report.title)
    writer.setCreator(f"geoloc {__version__}")
    with QPainter(writer) as painter:
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        for number, strips in enumerate(pages):
            progress(number / len(pages))
            if number:
                writer.newPage()
            _paint_page(painter, report, strips, f"Page {number + 1} of {len(pages)}")
    return bytes(buffer.data().data())


@cache
def _application() -> QApplication:
    """Fonts need one. Only on Linux does Qt find them without the desktop's own platform."""
    return QApplication(["geoloc", *(["-platform", "offscreen"] * (sys.platform == "linux"))])


def _paint_page(painter: QPainter, report: Report, strips: Sequence[Strip], folio: str) -> None:
    painter.resetTransform()
    painter.translate(_LEFT, _TOP)
    if report.stamp:
        painter.fillRect(QRectF(0, -90, WIDTH, 58), QColor(_STAMP))
        Type(28, "#ffffff", bold=True).draw(painter, WIDTH / 2, -81, report.stamp, align=0.5)
    small = Type(22, QUIET)
    rule(painter, pen(RULE, 1.5), 0, HEIGHT + 40, WIDTH, HEIGHT + 40)
    small.draw(painter, 0, HEIGHT + 50, report.footer)
    small.draw(painter, WIDTH, HEIGHT + 50, folio, align=1)
    for strip in strips:
        if strip.paint:
            strip.paint(painter)
        painter.translate(0, strip.height)
