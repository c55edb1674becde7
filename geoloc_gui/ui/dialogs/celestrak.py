"""Asks which element sets to download, and from where."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.problems import InputError
from geoloc_gui.ui.dialogs.dialog import Dialog
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.fields import Field, text_field
from geoloc_gui.ui.widgets.parts import button, form, label, tooltip
from geoloc_gui.wording.grammar import counted, quoted
from geoloc_gui.workspace.network.celestrak import (
    GROUPS,
    SUPPLEMENTAL,
    SUPPLEMENTAL_GROUPS,
    queries_for,
    usual_address,
)

_RULES = (
    "As CelesTrak asks, each is downloaded at most once in two hours; until then the kept copy is "
    "used. Elements that would change a fix are held back until you accept them."
)


class CelestrakDialog(Dialog):
    asked = Signal(object, str)  # the queries, and the address or ""

    def __init__(self, parent: QWidget, case: Case) -> None:
        super().__init__(parent, "Update from CelesTrak")
        self.setMinimumWidth(480)
        self._own = list(queries_for(case))
        self.in_use = QCheckBox(f"The {counted(len(self._own), 'satellite')} that it uses")
        self.in_use.setChecked(bool(self._own))
        self.group = QComboBox()
        self.group.addItem("None", "")
        for key, title in (GROUPS | SUPPLEMENTAL_GROUPS).items():
            self.group.addItem(title, key)
        self.group.setCurrentIndex(0 if self._own else 1)
        self.numbers = Field(_numbers, " ".join, "Catalogue numbers.", "such as 25544 40277")
        self.supplemental = QCheckBox("Also the &supplemental sets of these satellites")
        self.supplemental.setToolTip(
            tooltip("Fitted to the operator's own predictions. Not every satellite has them.")
        )
        self.address = text_field("Of a mirror or a proxy, if you use one.", usual_address())
        self.address.set_value(str(settings().value("celestrak_address", "")) or None)
        self.download = button("&Download", self._download, primary=True)
        self.download.setDefault(True)

        fields = form(
            ("This case", self.in_use),
            ("&Group", self.group),
            ("&Others", self.numbers),
            ("", self.supplemental),
            ("&Address", self.address),
        )
        rules = label(_RULES, "muted", wrap=True)
        self.lay_out(fields, rules, buttons=(None, self.cancel_button(), self.download))
        fields.setRowVisible(self.in_use, bool(self._own))

    def _download(self) -> None:
        if not (self.numbers.commit() and self.address.commit()):
            return
        group = [self.group.currentData()] if self.group.currentData() else []
        own = self._own if self.in_use.isChecked() else []
        numbers = [*own, *(self.numbers.value or ())]
        if self.supplemental.isChecked():
            numbers += [SUPPLEMENTAL + number for number in numbers]
        if queries := list(dict.fromkeys([*group, *numbers])):
            settings().setValue("celestrak_address", self.address.value or "")
            self.asked.emit(queries, self.address.value or "")
            self.accept()
        else:
            self.notice.say("Choose a group, or give catalogue numbers.")


def _numbers(text: str) -> list[str]:
    words = text.replace(",", " ").replace(";", " ").split()
    for word in words:
        if not catalogue_number(word):
            raise InputError(f"{quoted(word)} is not a catalogue number")
    return [catalogue_number(word) for word in words]
