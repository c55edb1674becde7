"""Builds resources/icons.svg from the Material Design Icons font in QtAwesome.

To use another icon, add its name here and run `python packaging/build_icons.py`. The window does
not load the font itself, as that would be a tenth of its start.
"""

from pathlib import Path

import qtawesome
from PySide6.QtGui import QPainterPath, QRawFont
from PySide6.QtWidgets import QApplication

NAMES = """
alert-circle-outline alert-outline arrow-right-circle-outline bookmark-outline
check-circle-outline chevron-down chevron-right close content-copy content-save-outline crosshairs
crosshairs-gps delete-outline dock-left earth export-variant fit-to-screen-outline
folder-open-outline layers-outline link-off magnify map-marker-check-outline
map-marker-plus-outline menu-up minus open-in-new pause pencil-outline play plus redo skip-next
skip-previous swap-horizontal table-column-plus-after undo
"""
SIDE = 240
TARGET = Path(__file__).resolve().parents[1] / "resources" / "icons.svg"
COMMANDS = {
    QPainterPath.ElementType.MoveToElement: "M",
    QPainterPath.ElementType.LineToElement: "L",
    QPainterPath.ElementType.CurveToElement: "C",
    QPainterPath.ElementType.CurveToDataElement: " ",
}


def group(font, name):
    """Returns one icon, with an empty square that gives it its size."""
    (glyph,) = font.glyphIndexesForString(qtawesome.charmap(f"mdi6.{name}"))
    path = font.pathForGlyph(glyph).translated(0, font.ascent())
    points = map(path.elementAt, range(path.elementCount()))
    outline = "".join(f"{COMMANDS[each.type]}{each.x:.0f},{each.y:.0f}" for each in points)
    square = f'<rect width="{SIDE}" height="{SIDE}" fill="none"/>'
    return f'<g id="{name}">{square}<path d="{outline}"/></g>\n'


def main():
    _app = QApplication(["build_icons", "-platform", "offscreen"])
    font = QRawFont.fromFont(qtawesome.font("mdi6", SIDE))
    groups = "".join(group(font, name) for name in NAMES.split())
    credit = "<!-- Material Design Icons, Apache 2.0. Built by packaging/build_icons.py. -->"
    TARGET.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" fill="$colour">\n{credit}\n{groups}</svg>\n'
    )


if __name__ == "__main__":
    main()
