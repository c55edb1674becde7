"""The empty window's page: what to do first."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QWidget

from geoloc_gui.resources import shipped
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.shell.incidents import IncidentList
from geoloc_gui.ui.widgets.parts import boxed, button, column, described, label, row, set_role
from geoloc_gui.workspace.examples import BY_KEY

_KINDS = (
    "Orbits, a setup, TDOA and FDOA measurements, recordings or a case; also known stations, "
    "terrain tiles and imagery"
)


class Welcome(QWidget):
    def __init__(
        self,
        open_files: Callable[[], object],
        fetch_elements: Callable[[], object],
        open_example: Callable[[str], object],
        incidents: Incidents,
    ) -> None:
        super().__init__()
        self.examples = {
            key: _Card(each.title, each.description, partial(open_example, key))
            for key, each in BY_KEY.items()
        }

        logo = QLabel(pixmap=QIcon(str(shipped("resources", "icon.svg"))).pixmap(28, 28))
        title = label("Find the source of satellite interference", "title")
        opening = button("Open files…", open_files, primary=True)
        self.setFocusProxy(opening)
        zone = _drop_zone(opening, button("From CelesTrak…", fetch_elements))
        own = column(label("Start with your own data", "heading"), zone, grow=zone, spacing_px=5)
        cards = label("Or try a simulated example", "heading"), *self.examples.values()
        columns = row(own, column(*cards, spacing_px=5), spacing_px=14)
        columns.setStretch(0, 4)
        columns.setStretch(1, 5)
        self.incidents = IncidentList(incidents)
        parts = None, row(logo, title, None, spacing_px=8), columns, self.incidents, None
        content = boxed(column(*parts, spacing_px=10))
        content.setMaximumWidth(800)
        self.setLayout(row(content, margins_px=(16, 4, 16, 4)))


class _Card(QPushButton):
    """A button with a title and a line or two beneath it."""

    def __init__(self, title: str, description: str, clicked: Callable[[], object]) -> None:
        super().__init__()
        described(self, title, "Open this example")
        self.setAccessibleDescription(description)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        lines = label(title, "link"), label(description, "muted", wrap=True)
        self.setLayout(column(*lines, spacing_px=1, margins_px=(10, 5, 10, 6)))
        self.setMinimumHeight(3 * self.fontMetrics().height() + 14)
        self.clicked.connect(lambda: clicked())


def _drop_zone(*buttons: QPushButton) -> QFrame:
    lines = (
        label("Drop files anywhere, or paste text", wrap=True),
        label(_KINDS, "muted", wrap=True),
    )
    for line in lines:
        line.setAlignment(Qt.AlignmentFlag.AlignCenter)
    zone = QFrame()
    set_role(zone, "drop")
    parts = None, *lines, row(None, *buttons, None), None
    zone.setLayout(column(*parts, spacing_px=8, margins_px=(10, 10, 10, 10)))
    return zone
