"""The case as an incident: its title, its state and the notes on it."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from geoloc_gui.case import State
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Choice, text_field
from geoloc_gui.ui.widgets.parts import column, described, form, label


class NotesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.title = text_field("What the list of incidents calls this case.")
        self.state = Choice("State", "How far the incident has been dealt with.", State)
        self.notes = described(QPlainTextEdit(tabChangesFocus=True), "Notes")
        self.notes.setPlaceholderText("Kept in the case file and printed in the report.")
        heading = form(("Title", self.title), ("State", self.state))
        self.setLayout(
            column(heading, label("Notes", "heading"), self.notes, margins_px=(6, 6, 6, 6))
        )

        self._refresh()
        self.title.committed.connect(lambda text: self._edit("title", text or ""))
        self.state.committed.connect(partial(self._edit, "state"))
        self.notes.textChanged.connect(lambda: self._edit("notes", self.notes.toPlainText()))
        session.case_changed.connect(self._refresh)

    def _refresh(self) -> None:
        case = self._session.case
        self.title.set_value(case.title or None)
        self.state.set_value(case.state)
        if case.notes != self.notes.toPlainText():
            with QSignalBlocker(self.notes):
                self.notes.setPlainText(case.notes)

    def _edit(self, name: str, value: Any) -> None:
        if value != getattr(self._session.case, name):
            case = replace(self._session.case, **{name: value})
            self._session.edit(case, f"edit the {name}", merge=name == "notes")
