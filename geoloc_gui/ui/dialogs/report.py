"""Asks which emitters a report is about, and for its particulars. They are kept in the case."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPlainTextEdit, QSizePolicy, QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Fix
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import text_field
from geoloc_gui.ui.widgets.parts import (
    button,
    column,
    commit_typing,
    described,
    form,
    label,
    row,
    tooltip,
)
from geoloc_gui.wording.fixes import status_text
from geoloc_gui.wording.interference import SIGNAL_TITLES, measured_signal, rows_of
from geoloc_gui.workspace.remembered import own_details

_REMEMBERED = "Remembered for later reports."
# By the fields of `Particulars`: the label, the tip, and how many lines high it is.
_PARTICULARS = {
    "addressee": ("A&ddressee", "The regulator or operator who is to act.", 4),
    "sender": ("Se&nder", f"Your name, organisation and address. {_REMEMBERED}", 4),
    "monitoring_station": ("&Monitoring station", f"Its name or call sign. {_REMEMBERED}", 1),
    "reference_number": ("Our &reference", "The number to quote in a reply.", 1),
    "affected_service": ("&Service affected", "The network or service that suffers.", 1),
    "action_requested": ("&Action requested", "What you ask the addressee to do.", 7),
}
_SIGNAL_TIPS = {
    "bandwidth": "Such as 200 kHz.",
    "description": "Such as continuous QPSK, bursts, or a sweep.",
    "emission_class": "Such as 200KG7W.",
    "polarisation": "Such as horizontal, or right-hand circular.",
    "interference_level": "Of the interferer: its C/N, or its power flux density.",
    "harmed_carrier": "The wanted carrier that suffers.",
    "wanted_level": "Of the wanted carrier, measured in the same way.",
}
_NAME = Qt.ItemDataRole.UserRole


class ReportDialog(Dialog):
    """`export` is given the ticked emitters, and says whether it wrote the report."""

    def __init__(
        self, parent: QWidget, session: Session, export: Callable[[list[str]], bool]
    ) -> None:
        super().__init__(parent, "PDF report")
        self._session, self._export = session, export
        self._own_edits: dict[str, str] = {}
        self.particulars = {name: self._particular(name) for name in _PARTICULARS}
        self.signal_fields = {name: text_field(_SIGNAL_TIPS[name]) for name in SIGNAL_TITLES}
        self.emitters = described(QListWidget(), "Emitters to report")
        self.emitters.setMinimumSize(340, 70)
        self._whose = label(role="heading")
        self._whose.setMinimumWidth(1)
        self.export_button = button("&Export…", self._accept, primary=True)
        self._lay_out()

        self._list_emitters()
        self.emitters.currentRowChanged.connect(self._show_signal)
        self.emitters.itemChanged.connect(self._enable)
        for name, field in self.signal_fields.items():
            field.committed.connect(partial(self._set_signal, name))
        session.solution_changed.connect(self._list_emitters)
        self.particulars["addressee"].setFocus()

    def _particular(self, name: str) -> QWidget:
        _, tip, lines = _PARTICULARS[name]
        text = getattr(own_details.with_own_details(self._session.case).particulars, name)
        if lines == 1:
            field = text_field(tip)
            field.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            field.set_value(text or None)
            field.committed.connect(lambda text: self._set_particular(name, text or ""))
            return field
        editor = QPlainTextEdit(tabChangesFocus=True, plainText=text)
        editor.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        editor.setToolTip(tooltip(tip))
        editor.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 14)
        editor.textChanged.connect(lambda: self._set_particular(name, editor.toPlainText()))
        return editor

    def _lay_out(self) -> None:
        letter = form(*((_PARTICULARS[key][0], each) for key, each in self.particulars.items()))
        signal = form(*((SIGNAL_TITLES[key], each) for key, each in self.signal_fields.items()))
        every, none = (
            button(text, partial(self._tick_all, ticked))
            for text, ticked in (("A&ll", True), ("N&one", False))
        )
        choosing = row(label("Emitters to report", "heading"), None, every, none)
        left = column(label("The letter", "heading"), letter, None, spacing_px=10)
        right = column(choosing, self.emitters, self._whose, signal, spacing_px=6)
        hint = label("Empty fields are left out; what is grey was measured.", "muted")
        buttons = hint, None, self.cancel_button("Close"), self.export_button
        self.lay_out(row(left, right, spacing_px=20), buttons=buttons)
        self.resize(880, 440)

    def _items(self) -> list[QListWidgetItem]:
        return [self.emitters.item(number) for number in range(self.emitters.count())]

    def ticked(self) -> list[str]:
        ticked = (item for item in self._items() if item.checkState() is Qt.CheckState.Checked)
        return [item.data(_NAME) for item in ticked]

    def _tick_all(self, ticked: bool) -> None:
        with QSignalBlocker(self.emitters):
            for item in self._items():
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self._enable()

    def _list_emitters(self) -> None:
        """The selected emitter starts ticked. The ticks stay if a watch solves again."""
        solution, selected = self._session.solution, self._session.fix
        if solution:
            current = self.emitters.currentItem()
            shown = current.data(_NAME) if current else selected and selected.emitter
            ticked = self.ticked() if current else [shown]
            with QSignalBlocker(self.emitters):
                self.emitters.clear()
                for fix in solution.fixes:
                    status = status_text(solution, fix, ok="located")
                    item = QListWidgetItem(f"{fix.emitter} ({status})", self.emitters)
                    item.setData(_NAME, fix.emitter)
                    item.setCheckState(
                        Qt.CheckState.Checked if fix.emitter in ticked else Qt.CheckState.Unchecked
                    )
                    if fix.emitter == shown:
                        self.emitters.setCurrentItem(item)
        self._show_signal()
        self._enable()

    def _enable(self) -> None:
        solution = self._session.solution
        self.export_button.setEnabled(bool(solution and (self.ticked() or not solution.fixes)))
        self.notice.say(None if solution else self._session.unsolved or "Solving…", "muted")

    def _fix(self) -> Fix | None:
        solution, item = self._session.solution, self.emitters.currentItem()
        fixes = solution.fixes if solution and item else ()
        return next((fix for fix in fixes if fix.emitter == item.data(_NAME)), None)

    def _show_signal(self) -> None:
        case, solution, fix = self._session.case, self._session.solution, self._fix()
        for field in self.signal_fields.values():
            field.setEnabled(self.emitters.currentItem() is not None)
        if not (solution and fix):
            return
        self._whose.setText(f"The signal of {fix.emitter}")
        entered, measured = (
            case.signal_of(fix.emitter),
            measured_signal(case, fix, rows_of(solution, fix)),
        )
        for name, field in self.signal_fields.items():
            field.set_value(getattr(entered, name) or None)
            field.editor.setPlaceholderText(getattr(measured, name))

    def _set_signal(self, name: str, text: str | None) -> None:
        case, emitter = self._session.case, self.emitters.currentItem().data(_NAME)
        others = (each for each in case.signals if each.emitter != emitter)
        signal = replace(case.signal_of(emitter), **{name: text or ""})
        self._edit(replace(case, signals=(*others, signal)))

    def _set_particular(self, name: str, text: str) -> None:
        case = self._session.case
        self._edit(replace(case, particulars=replace(case.particulars, **{name: text})))
        if name in own_details.FIELDS:
            self._own_edits[name] = text

    def _edit(self, case: Case) -> None:
        self._session.edit(case, "edit the report's particulars", merge=True)

    def _remember(self) -> None:
        commit_typing()
        try:
            while self._own_edits:
                own_details.remember(self._session.case, *self._own_edits.popitem())
        except InputError as error:
            self._session.report(error.problem)

    def _accept(self) -> None:
        self._remember()
        # The case keeps what was sent, whatever is remembered later.
        case = own_details.with_own_details(self._session.case)
        if case.particulars != self._session.case.particulars:
            self._edit(case)
        if self._export(self.ticked()):
            self.accept()

    def reject(self) -> None:
        self._remember()
        super().reject()
