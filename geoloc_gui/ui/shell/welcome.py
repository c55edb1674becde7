"""The empty window's page: what to do first."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from geoloc_gui.resources import shipped
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.shell.incidents import IncidentList
from geoloc_gui.ui.widgets.parts import button, label, row, set_role, tooltip
from geoloc_gui.workspace.examples import BY_KEY


class Welcome(QWidget):
    def __init__(
        self,
        open_files: Callable[[], object],
        fetch_elements: Callable[[], object],
        open_example: Callable[[str], object],
    ) -> None:
        super().__init__()
        self.examples = {
            key: _Card(each.title, each.description, partial(open_example, key))
            for key, each in BY_KEY.items()
        }

        logo = QLabel()
        logo.setPixmap(QIcon(str(shipped("resources", "icon.svg"))).pixmap(28, 28))
        heading = row(logo, label("Find the source of satellite interference", "title"), None)
        heading.setSpacing(8)
        opening = button("Open files…", open_files, primary=True)
        self.setFocusProxy(opening)

        own = QVBoxLayout()
        own.addWidget(label("Start with your own data", "heading"))
        own.addWidget(_drop_zone(opening, button("From CelesTrak…", fetch_elements)), 1)
        examples = QVBoxLayout()
        examples.addWidget(label("Or try a simulated example", "heading"))
        for card in self.examples.values():
            examples.addWidget(card)
        columns = QHBoxLayout()
        columns.setSpacing(14)
        for column, stretch in ((own, 4), (examples, 5)):
            column.setSpacing(5)
            columns.addLayout(column, stretch)

        content = QWidget(maximumWidth=820)
        self._sections = QVBoxLayout(content)
        self._sections.addLayout(heading)
        self._sections.addLayout(columns)
        centred = QHBoxLayout()
        centred.addWidget(content)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(8, 0, 8, 0)
        outer.addStretch()
        outer.addLayout(centred)
        outer.addStretch()

    def list_incidents(self, incidents: Incidents) -> None:
        self.incidents = IncidentList(incidents)
        self._sections.addSpacing(8)
        self._sections.addWidget(self.incidents)


class _Card(QPushButton):
    """A button with a title and a line or two beneath it."""

    def __init__(self, title: str, description: str, clicked: Callable[[], object]) -> None:
        super().__init__()
        self.setToolTip(tooltip("Open this example"))
        self.setAccessibleName(title)
        self.setAccessibleDescription(description)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._lines = QVBoxLayout(self)
        self._lines.setContentsMargins(10, 5, 10, 6)
        self._lines.setSpacing(1)
        self._lines.addWidget(label(title, "link"))
        self._lines.addWidget(label(description, "muted", wrap=True))
        self.setMinimumHeight(3 * self.fontMetrics().height() + 14)
        self.clicked.connect(lambda: clicked())


def _drop_zone(*buttons: QPushButton) -> QFrame:
    zone = QFrame()
    set_role(zone, "drop")
    layout = QVBoxLayout(zone)
    layout.addStretch()
    for text, role in (
        ("Drop files anywhere, or paste text", ""),
        (
            "Orbits, a setup, TDOA and FDOA measurements, recordings or a case; "
            "also known stations, terrain tiles and imagery",
            "muted",
        ),
    ):
        line = label(text, role, wrap=True)
        line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout.addWidget(line)
    layout.addSpacing(4)
    layout.addLayout(row(None, *buttons, None))
    layout.addStretch()
    return zone
