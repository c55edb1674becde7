"""Writes a figure, and reads its size and the levels of its isolines as people type them."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from geoloc_gui import system
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.drawing.figure_options import FORMATS, FigureOptions
from geoloc_gui.formats.text.output import check_target, write_export
from geoloc_gui.formats.text.values import parse_quantity
from geoloc_gui.wording.grammar import quoted

if TYPE_CHECKING:
    from geoloc_gui.drawing.figure import Subject

_MM_PER_UNIT = {"": 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4}
_SIZE = re.compile(r"([\d.,]+) *(?:mm|cm|in)? *[x×*] *([\d.,]+) *(mm|cm|in|)")


def parse_size_mm(text: str) -> tuple[float, float]:
    """Reads `180x140`, which is in millimetres, `18 × 14 cm` or `7x5in`."""
    found = _SIZE.fullmatch(text.strip().lower())
    if not found or len(set(re.findall("mm|cm|in", text.lower())) | {found[3]}) > 1:
        raise InputError(f"{quoted(text)} is not a size", "Write it like 180x140, 18x14cm or 7x5in")
    width, height = (
        parse_quantity(side, "") * _MM_PER_UNIT[found[3]] for side in found.groups()[:2]
    )
    return width, height


def parse_levels_m(text: str) -> tuple[float, ...]:
    """Reads `500 m, 1, 2.5 km`; a bare number is in kilometres. Semicolons allow decimal commas."""
    parts = re.split(r";" if ";" in text else r",|\s+(?=[\d.])", text)
    return tuple(parse_quantity(part.strip(), "m", "k") for part in parts if part.strip())


def require_drawing() -> None:
    """Call this before importing what draws, which would fail without Qt's system libraries."""
    if lacking := system.missing(system.DRAWING):
        raise InputError(
            "Nothing can be drawn without system libraries", system.remedy(lacking, one_line=True)
        )


def check_figure(path: Path, options: FigureOptions) -> None:
    """Refuses, before any work is done, a figure that is sure to fail."""
    check_target(path, FORMATS)
    require_drawing()
    if path.suffix.lower() == ".png":
        options.check_picture()


def write_figure(
    path: Path, subject: "Subject", options: FigureOptions, progress: Progress = unwatched
) -> None:
    from geoloc_gui.drawing.figure import figure_bytes

    check_figure(path, options)
    write_export(path, figure_bytes(subject, options, path.suffix.lower(), progress))
