"""The start page's list of incidents, which is searched by words or by a place."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QHeaderView, QWidget

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import parse_place
from geoloc_gui.incident import Incident
from geoloc_gui.ui.files.incidents import Incidents
from geoloc_gui.ui.widgets.parts import LineEdit, Notice, button, column, label, row, tooltip
from geoloc_gui.ui.widgets.tables import Column, ListTable
from geoloc_gui.wording.grammar import counted
from geoloc_gui.wording.incidents import INCIDENT_COLUMNS, incident_cells
from geoloc_gui.workspace.incidents import matching, near

_LINES = 4  # more would scroll the page on a small screen
_TIP_LETTERS = 400


class IncidentList(QWidget):
    def __init__(self, incidents: Incidents) -> None:
        super().__init__()
        self._incidents = incidents
        self._heading = label(role="heading")
        self.search = LineEdit(placeholderText="Search by words, or by a place: 48.5, 44.0")
        self.search.setAccessibleName("Search the incidents")
        self.search.setClearButtonEnabled(True)
        self.search.setFixedWidth(self.fontMetrics().horizontalAdvance("m" * 24))
        self.folder_button = button("Choose a folder of cases…", self._ask_folder)
        self.table = ListTable("Incidents", _tip)
        self._columns = [
            Column(title, partial(_cell, n)) for n, title in enumerate(INCIDENT_COLUMNS)
        ]
        self.table.lines.show(self._columns, [])
        header = self.table.horizontalHeader()
        header.setResizeContentsPrecision(50)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.notice = Notice()
        top = row(self._heading, None, self.search, self.folder_button)
        self.setLayout(column(top, self.table, self.notice, spacing_px=5))

        self.search.textChanged.connect(self._show)
        self.search.returnPressed.connect(lambda: self._open(self.table.lines.index(0, 0)))
        self.table.activated.connect(self._open)
        incidents.listed.connect(self._show)
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        """A watch may have written cases since the page was last seen."""
        if not self._incidents.listing.busy:
            self._incidents.refresh()

    def _ask_folder(self) -> None:
        start = str(self._incidents.folder or "")
        if chosen := QFileDialog.getExistingDirectory(self, "The folder of cases", start):
            self._incidents.choose_folder(Path(chosen))

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            self._incidents.open(self.table.lines.items[index.row()].path)

    def _show(self) -> None:
        everything, problems = self._incidents.all, self._incidents.problems
        folder, text = self._incidents.folder, self.search.text()
        found = matching(everything, text)
        with suppress(InputError):
            found = near(everything, parse_place(text)) or found
        if found != self.table.lines.items:
            self.table.lines.show(self._columns, found)
        count = f"{len(found):,} of {len(everything):,}" if text else f"{len(everything):,}"
        name = "Incidents" if folder else "Recent cases"
        self._heading.setText(f"{name} ({count})" if everything else "Incidents")
        if folder:
            self.folder_button.setText("Folder…")
            self.folder_button.setToolTip(tooltip(str(folder)))
        for widget in (self.search, self.table):
            widget.setVisible(bool(everything))
        self.table.hold_lines(min(len(everything), _LINES))
        if problems:
            more = f" And {counted(len(problems) - 1, 'more file')}." if problems[1:] else ""
            self.notice.say(printable(f"{problems[0]}{more}"), "warning")
        else:
            self.notice.say(
                "The folder holds no cases." if folder and not everything else "", "muted"
            )


def _cell(number: int, incident: Incident) -> str:
    return printable(incident_cells(incident)[number])


def _tip(incident: Incident) -> str:
    return f"{incident.path}\n{incident.notes[:_TIP_LETTERS]}".strip()
