"""The program's version and credits."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel, QVBoxLayout, QWidget

from geoloc_gui.ui.widgets.parts import button, label, row
from geoloc_gui.version import __version__

_CREDITS = {
    "Method": "V. V. Sevidov, “Coordinate Measurement Method of the Earth Station Based on the Two "
    "Spacecraft Use”, Proceedings of Telecommunication Universities 11(1), 44–52, 2025.",
    "Data": "Coasts and borders from Natural Earth (public domain). Towns from GeoNames "
    "(CC BY 4.0). Terrain from Mapzen, USGS, NOAA and others. Material Design Icons (Apache 2.0).",
    "Libraries": "Qt through PySide6 (LGPL 3), pyqtgraph, skyfield, sgp4, NumPy, SciPy and others.",
}


class About(QDialog):
    def __init__(self, parent: QWidget, show_credits: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("About")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFixedWidth(460)
        logo = QLabel()
        logo.setPixmap(parent.windowIcon().pixmap(40, 40))
        layout = QVBoxLayout(self)
        layout.addLayout(row(logo, label(f"geoloc-gui {__version__}", "title"), None))
        purpose = "Locates the source of satellite interference through two satellites."
        layout.addWidget(label(f"{purpose} Free software under the MIT licence.", wrap=True))
        for heading, text in _CREDITS.items():
            layout.addWidget(label(heading, "heading"))
            layout.addWidget(label(text, wrap=True))
        layout.addSpacing(8)
        credits_button = button("All &credits and licences", self.accept)
        credits_button.clicked.connect(lambda: show_credits())
        layout.addLayout(row(credits_button, None, button("Close", self.accept)))
