"""The case as an incident: its title, its state and the notes on it."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QPlainTextEdit, QVBoxLayout, QWidget

from geoloc_gui.case import State
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import text_field
from geoloc_gui.ui.widgets.parts import form, label


class NotesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.title = text_field("What the list of incidents calls this case.")
        self.state = QComboBox()
        self.state.addItems([each.capitalize() for each in State])
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setPlaceholderText("Kept in the case file and printed in the report.")
        self.notes.setAccessibleName("Notes")

        heading = form()
        heading.addRow("Title", self.title)
        heading.addRow("State", self.state)
        layout = QVBoxLayout(self)
        layout.addLayout(heading)
        layout.addWidget(label("Notes", "heading"))
        layout.addWidget(self.notes)

        self._refresh()
        self.title.committed.connect(lambda text: self._edit("title", text or ""))
        self.state.activated.connect(lambda index: self._edit("state", list(State)[index]))
        self.notes.textChanged.connect(lambda: self._edit("notes", self.notes.toPlainText()))
        session.case_changed.connect(self._refresh)

    def _refresh(self) -> None:
        case = self._session.case
        self.title.set_value(case.title or None)
        self.state.setCurrentIndex(list(State).index(case.state))
        if case.notes != self.notes.toPlainText():
            self.notes.blockSignals(True)
            self.notes.setPlainText(case.notes)
            self.notes.blockSignals(False)

    def _edit(self, name: str, value: Any) -> None:
        if value != getattr(self._session.case, name):
            case = replace(self._session.case, **{name: value})
            self._session.edit(case, f"edit the {name}", merge=name == "notes")
