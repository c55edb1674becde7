"""The program's version and credits."""

from collections.abc import Callable

from PySide6.QtWidgets import QLabel, QWidget

from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.widgets.parts import button, column, label, row
from geoloc_gui.version import __version__

_PURPOSE = "Locates the source of satellite interference. Free software under the MIT licence."
_CREDITS = {
    "Method": "V. V. Sevidov, “Coordinate Measurement Method of the Earth Station Based on the Two "
    "Spacecraft Use”, Proceedings of Telecommunication Universities 11(1), 44–52, 2025.",
    "Data": "Coasts and borders from Natural Earth (public domain). Towns from GeoNames "
    "(CC BY 4.0). Terrain from Mapzen, USGS, NOAA and others. Material Design Icons (Apache 2.0).",
    "Libraries": "Qt through PySide6 (LGPL 3), pyqtgraph, skyfield, sgp4, NumPy, SciPy and others.",
}


class About(Dialog):
    def __init__(self, parent: QWidget, show_credits: Callable[[], object]) -> None:
        super().__init__(parent, "About")
        self.setFixedWidth(460)
        logo = QLabel(pixmap=parent.windowIcon().pixmap(40, 40))
        credits_button = button("All &credits and licences", self.accept)
        credits_button.clicked.connect(lambda: show_credits())
        self.lay_out(
            row(logo, label(f"geoloc-gui {__version__}", "title"), None),
            label(_PURPOSE, wrap=True),
            *(
                column(label(what, "heading"), label(text, wrap=True))
                for what, text in _CREDITS.items()
            ),
            buttons=(credits_button, None, self.cancel_button("Close")),
        )
