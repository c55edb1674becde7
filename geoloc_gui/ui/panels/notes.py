"""The case's notes, and the particulars that go into its report."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QVBoxLayout, QWidget

from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import text_field
from geoloc_gui.ui.widgets.parts import form, label

_PARTICULARS = {
    "monitoring_station": ("Monitoring station", "Its name or call sign, and who runs it."),
    "affected_service": ("Affected service", "The network or carrier that suffers."),
    "emission_class": ("Class of emission", "Of the interfering signal, such as G7W."),
    "bandwidth": ("Bandwidth", "Measured or estimated, such as 200 kHz."),
    "polarisation": ("Polarisation", "Such as right-hand circular."),
}


class NotesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.fields = {name: text_field(tip) for name, (_, tip) in _PARTICULARS.items()}
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setPlaceholderText("Kept in the case file and printed in the report.")
        self.notes.setAccessibleName("Notes")

        particulars = form()
        for name, field in self.fields.items():
            particulars.addRow(_PARTICULARS[name][0], field)
            field.committed.connect(partial(self._set_particular, name))
        layout = QVBoxLayout(self)
        layout.addWidget(label("Particulars for the report", "heading"))
        layout.addLayout(particulars)
        layout.addWidget(label("Notes", "heading"))
        layout.addWidget(self.notes)

        self._refresh()
        self.notes.textChanged.connect(self._set_notes)
        session.case_changed.connect(self._refresh)

    def _refresh(self) -> None:
        case = self._session.case
        for name, field in self.fields.items():
            field.set_value(getattr(case.particulars, name) or None)
        if case.notes != self.notes.toPlainText():
            self.notes.blockSignals(True)
            self.notes.setPlainText(case.notes)
            self.notes.blockSignals(False)

    def _set_particular(self, name: str, text: str | None) -> None:
        case = self._session.case
        particulars = replace(case.particulars, **{name: text or ""})
        self._session.edit(replace(case, particulars=particulars), "edit the particulars")

    def _set_notes(self) -> None:
        case = replace(self._session.case, notes=self.notes.toPlainText())
        self._session.edit(case, "edit the notes", merge=True)
