"""Asks for a figure's title, size and isolines beside a preview of it, and then for its file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of
from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.figure import Subject, figure_bytes
from geoloc_gui.drawing.figure_options import DOTS_PER_INCH, FORMATS, SIDES_MM, FigureOptions
from geoloc_gui.formats.exports.figures import parse_levels_m, write_figure
from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.fields import Field, number_field, text_field
from geoloc_gui.ui.widgets.parts import button, described, form, row

Source = Callable[[Progress], Subject]

_PREVIEW_PX = 500
_REMEMBERED = ("width_mm", "height_mm", "dots_per_inch")


class FigureDialog(Dialog):
    """It is kept and asked again, so that a second figure starts from the first one's choices."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Export a figure")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)
        self._session, self._name = session, ""
        self._sources: Mapping[str, Source] = {}
        self._previewing = session.jobs.add()
        self.shows = QComboBox()
        tip = "The errors that get a line, besides the working limit: 1, 2, 5 km."
        self.fields = {
            "title": text_field("Printed above the map.", "automatic"),
            "width_mm": number_field(" mm", *SIDES_MM, "A journal's column is about 85 mm."),
            "height_mm": number_field(" mm", *SIDES_MM, "With the title and the legend."),
            "levels_m": Field(parse_levels_m, _levels_text, tip, "automatic"),
            "dots_per_inch": number_field("", *DOTS_PER_INCH, "PDF and SVG need none.", whole=True),
        }
        self.preview = described(QLabel(alignment=Qt.AlignmentFlag.AlignCenter), "Preview")
        self.preview.setFixedSize(_PREVIEW_PX, _PREVIEW_PX)
        self.export_button = button("&Export…", self._export, primary=True)

        self._form = form(("&Shows", self.shows))
        titles = ("&Title", "&Width", "&Height", "&Isolines at", "&Dots an inch (PNG)")
        for title, field in zip(titles, self.fields.values(), strict=True):
            self._form.addRow(title, field)
            field.editor.setMinimumWidth(200)
            field.committed.connect(self._refresh)
        for name in _REMEMBERED:
            usual = getattr(FigureOptions(), name)
            self.fields[name].set_value(settings().value(f"figure/{name}", usual, type(usual)))
        buttons = None, self.cancel_button(), self.export_button
        self.lay_out(row(self.preview, self._form, grow=self._form, spacing_px=12), buttons=buttons)
        self.shows.activated.connect(self._refresh)
        session.opened.connect(partial(self.fields["title"].set_value, None))

    def ask(self, name: str, sources: Mapping[str, Source]) -> None:
        """`sources` are what the figure may show, by their titles; `name` is the file's."""
        if name != self._name:
            self.fields["title"].set_value(None)
        self._name, self._sources = name, sources
        self.shows.clear()
        self.shows.addItems(list(sources))
        self._form.setRowVisible(self.shows, len(sources) > 1)
        self.preview.clear()
        self.fields["title"].setFocus()
        self._refresh()
        self.open()

    def _options(self) -> FigureOptions | None:
        try:
            given = {name: field.value for name, field in self.fields.items() if field.value}
            return FigureOptions(**given)
        except InputError as error:
            self.notice.say(error.problem)
            return None

    def _refresh(self) -> None:
        self.notice.say(None)
        if options := self._options():
            source, ratio = self._sources[self.shows.currentText()], self.devicePixelRatioF()
            work = partial(_preview, source, options, ratio)
            self._previewing.start(work, self._show_preview, self.notice.say)

    def _show_preview(self, image: QImage) -> None:
        self.preview.setPixmap(QPixmap.fromImage(image))

    def _export(self) -> None:
        read = [field.commit() for field in self.fields.values()]
        if not (all(read) and (options := self._options())):
            return
        source = self._sources[self.shows.currentText()]

        def write(path: Path, _semicolons: bool, progress: Progress) -> None:
            subject = source(part_of(progress, 0.0, 0.3))
            write_figure(path, subject, options, part_of(progress, 0.3, 1.0))

        if ask_export(self, self._session, self._name, FORMATS, write):
            self.accept()
            for name in _REMEMBERED:
                settings().setValue(f"figure/{name}", getattr(options, name))


def ask_figure(parent: QWidget, session: Session, name: str, sources: Mapping[str, Source]) -> None:
    window = parent.window()
    (window.findChild(FigureDialog) or FigureDialog(window, session)).ask(name.strip(), sources)


def _levels_text(levels_m: tuple[float, ...]) -> str:
    return ", ".join(quantity(each, "m", 6).replace(",", "") for each in levels_m)


def _preview(source: Source, options: FigureOptions, ratio: float, progress: Progress) -> QImage:
    side_px = round(_PREVIEW_PX * ratio)
    twice_as_fine = round(2 * side_px * 25.4 / max(options.width_mm, options.height_mm))
    coarse = replace(
        options, dots_per_inch=min(max(twice_as_fine, DOTS_PER_INCH[0]), DOTS_PER_INCH[1])
    )
    image = QImage.fromData(figure_bytes(source(progress), coarse, ".png", progress)).scaled(
        side_px,
        side_px,
        Qt.AspectRatioMode.KeepAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
    image.setDevicePixelRatio(ratio)
    return image
