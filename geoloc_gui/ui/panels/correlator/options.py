"""Where to search, and how hard."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from geoloc_gui.core.correlator.request import FALSE_ALARM, FALSE_ALARMS, SHORTEST_ROW_S, Request
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.ui.widgets.fields import number_field, quantity_field
from geoloc_gui.ui.widgets.parts import label, row, tooltip


class Options(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._places: list[tuple[str, Site]] = []
        self.place = QComboBox(
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
            minimumContentsLength=9,
        )
        self.place.setToolTip(
            tooltip(
                "The joint zone or monitoring region; or one known site, where a reference "
                "emitter is found sooner and further under the noise."
            )
        )
        self.row_length = quantity_field(
            "s",
            lowest=SHORTEST_ROW_S,
            tip="How much of the recordings goes into each measurement.",
            blank="auto",
        )
        self.false_alarm = number_field(
            "", *FALSE_ALARMS, tip="The chance that two unrelated recordings give a peak."
        )
        self.false_alarm.set_value(FALSE_ALARM)
        self.thorough = QCheckBox("Find weaker ones too")
        self.thorough.setToolTip(
            tooltip("Use the longest sum even where a short one finds a signal. It takes longer.")
        )
        for signal in (
            self.place.activated,
            self.row_length.committed,
            self.false_alarm.committed,
            self.thorough.clicked,
        ):
            signal.connect(self.changed)

        layout = row()
        widgets = {
            "Search": self.place,
            "Each measurement": self.row_length,
            "False alarm": self.false_alarm,
        }
        for text, widget in widgets.items():
            widget.setAccessibleName(text)
            layout.addWidget(label(text))
            layout.addWidget(widget, 1)
            layout.addSpacing(6)
        layout.addWidget(self.thorough)
        self.setLayout(layout)

    @property
    def request(self) -> Request:
        index = self.place.currentIndex()
        return Request(
            site=self._places[index - 1][1] if index > 0 else None,
            row_s=self.row_length.value,
            false_alarm=self.false_alarm.value,
            thorough=self.thorough.isChecked(),
        )

    def commit(self) -> bool:
        """Takes in what is still being typed; False if any of it is wrong."""
        return self.row_length.commit() and self.false_alarm.commit()

    def set_places(self, places: list[tuple[str, Site]]) -> None:
        chosen = self.place.currentText()
        self._places = places
        self.place.clear()
        self.place.addItems(["everywhere", *(f"at {name}" for name, _ in self._places)])
        self.place.setCurrentIndex(max(self.place.findText(chosen), 0))
