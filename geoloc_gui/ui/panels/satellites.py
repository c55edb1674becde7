"""The searchable list from which the primary (S) and adjacent (D) satellites are chosen."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QWidget

from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.progress import Progress
from geoloc_gui.ui.panels import satellite_model as listing
from geoloc_gui.ui.panels.roles import role_ids
from geoloc_gui.ui.panels.satellite_model import Directory, Filter, Sky
from geoloc_gui.ui.panels.satellite_orbit import OrbitChoice
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.fields import Check, Choice
from geoloc_gui.ui.widgets.parts import (
    LineEdit,
    bring_forward,
    button,
    column,
    label,
    row,
    tool_button,
    tooltip,
)
from geoloc_gui.ui.widgets.tables import ListTable
from geoloc_gui.wording.setup import ROLE_NAMES

_RESTING_MS, _PLAYING_MS = 150, 1500
_LONG_NAME = "EUTELSAT 12 WEST A"  # there is always room for it whole
_ROLES = {
    "S": ("Primary (S)", "It suffers the interference, and measurements are timed by it."),
    "D": ("Adjacent (D)", "It relays the same signal, from a sidelobe."),
}
_SAMPLES = {
    listing.NUMBER: "00000",
    listing.CLASS: "100.0°W",
    listing.AGE: "−00 h",
    listing.ELEVATION: "−00°",
}


class SatellitesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._listing = session.jobs.add()
        self._listed: tuple[object, ...] = ()  # what the directory was made from
        self.sky: Sky | None = None
        self._timer = QTimer(self, singleShot=True)

        self.search = LineEdit(
            placeholderText="Name, number or longitude, as 13E", clearButtonEnabled=True
        )
        self.search.setToolTip(
            tooltip("Enter takes the first match as primary, then as adjacent (Ctrl+F).")
        )
        self.search.installEventFilter(self)
        self.setFocusProxy(self.search)
        self.orbit_class = Choice("Orbit class", "The orbits to list.", ("All orbits", *OrbitClass))
        self.in_view = Check("In view", "Only those above the elevation mask at the time shown.")
        self.count = label(role="muted")
        self.table = self._make_table()
        self.use_buttons = {
            role: button(text, partial(self.choose, role), f"{about} The {role} key does this too.")
            for role, (text, about) in _ROLES.items()
        }
        swap = tool_button("swap-horizontal", "Swap primary and adjacent", self._swap)
        self.orbit_choice = OrbitChoice(session)

        filters = row(self.orbit_class, self.in_view, None, self.count)
        buttons = row(*self.use_buttons.values(), swap)
        parts = self.search, filters, self.table, self.orbit_choice, buttons
        self.setLayout(column(*parts, spacing_px=5, margins_px=(6, 6, 2, 2)))

        self.table.selectionModel().currentRowChanged.connect(self._show_choice)
        self._timer.timeout.connect(self._look_at_sky)
        self.search.textChanged.connect(self._apply_filter)
        self.search.returnPressed.connect(self._choose_next)
        self.orbit_class.currentIndexChanged.connect(self._apply_filter)
        self.in_view.toggled.connect(self._apply_filter)
        session.scene_changed.connect(self._look_at_sky)
        session.time_changed.connect(self._look_soon)
        session.playing_changed.connect(self._look_soon)
        session.field_requested.connect(self._reveal)
        session.opened.connect(self._list_all)

    def _make_table(self) -> ListTable[int]:
        table = ListTable[int]("Satellites", lambda at: self.sky.tip(at) if self.sky else "")
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # names in a fleet differ at the end
        header = table.horizontalHeader()
        table.setMinimumWidth(table.text_width(_LONG_NAME + "".join(_SAMPLES.values())) + 56)
        header.setSectionsClickable(True)
        header.setSortIndicator(listing.NAME, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._apply_filter)
        table.activated.connect(self._choose_next)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for role in "SD":
            command = action(table, f"Use as {ROLE_NAMES[role]}", partial(self.choose, role), role)
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            table.addAction(command)
        return table

    def showEvent(self, event: QShowEvent) -> None:
        self._look_at_sky()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys walk the list while the search field keeps the focus."""
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            return QApplication.sendEvent(self.table, event)
        return False

    def choose(self, role: str) -> None:
        """Gives the selected satellite a role; if it had the other, the two change places."""
        chosen = self._selected_id()
        ids, other = role_ids(self._session.case.scene), "D" if role == "S" else "S"
        if chosen and ids.get(other) == chosen:
            self._swap()
        elif chosen:
            self._session.edit_setup(f"choose the {ROLE_NAMES[role]}", **{role.lower(): chosen})

    def _choose_next(self) -> None:
        ids = role_ids(self._session.case.scene)
        if self._selected_id() not in ids.values():
            self.choose("D" if "S" in ids else "S")
            self.search.selectAll()

    def _swap(self) -> None:
        setup = self._session.case.setup
        self._session.edit_setup("swap the satellites", s=setup.d, d=setup.s)

    def _selected_id(self) -> str:
        at = self.table.current
        return self.sky.directory.ids[at] if self.sky and at is not None else ""

    def _reveal(self, key: str, satellite_id: str) -> None:
        """Shows the choice of this satellite's orbit, when another panel asks for it."""
        if key != "orbit":
            return
        bring_forward(self)
        self._list_all()
        if self.sky:
            self._list(self.sky, satellite_id)
        self.orbit_choice.show_satellite(satellite_id)
        chooser = self.orbit_choice.orbit
        (chooser if chooser.isVisible() else self.table).setFocus()

    def _list_all(self) -> None:
        self.search.clear()
        self.orbit_class.setCurrentIndex(0)
        self.in_view.setChecked(False)
        self.table.horizontalHeader().setSortIndicator(listing.NAME, Qt.SortOrder.AscendingOrder)

    def _show_choice(self) -> None:
        self.orbit_choice.show_satellite(self._selected_id())

    def _look_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_PLAYING_MS if self._session.playing else _RESTING_MS)

    def _look_at_sky(self) -> None:
        if not self.isVisible():
            return
        scene, time_ns = self._session.case.scene, self._session.time_ns
        source = (scene.catalog, scene.fixed_states)
        known = self.sky.directory if self.sky and source == self._listed else None

        def work(progress: Progress) -> Sky:
            return Sky.of(scene, known or Directory.of(scene, progress), time_ns, progress)

        self._listing.start(work, partial(self._show_sky, source), supersede=known is None)
        self.in_view.setEnabled(scene.setup.station is not None)

    def _show_sky(self, source: tuple[object, ...], sky: Sky) -> None:
        same = self.sky is not None and sky.directory is self.sky.directory
        self._listed = source
        stays = self._session.playing or not self._filter().follows_time
        if same and (stays or self._filter().order(sky).tolist() == self.table.lines.items):
            self.sky, self.table.lines.columns = sky, sky.columns()
            self.table.viewport().update()  # rows that moved under the cursor could not be clicked
        else:
            self._list(sky, self.orbit_choice.satellite_id)  # after a tie, the satellite tied to

    def _filter(self) -> Filter:
        header = self.table.horizontalHeader()
        return Filter(
            self.search.text(),
            self.orbit_class.currentText() if self.orbit_class.currentIndex() else "",
            self.in_view.isChecked() and self._session.case.setup.station is not None,
            header.sortIndicatorSection(),
            header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder,
        )

    def _apply_filter(self) -> None:
        if self.sky:
            self._list(self.sky, "")
            self.table.scrollToTop()

    def _list(self, sky: Sky, selected_id: str) -> None:
        table, order = self.table, self._filter().order(sky).tolist()
        self.sky = sky
        table.lines.show(sky.columns(), order)
        table.horizontalHeader().setSectionResizeMode(listing.NAME, QHeaderView.ResizeMode.Stretch)
        for number, sample in _SAMPLES.items():
            table.setColumnWidth(number, table.text_width(sample) - 2)
        ids = [sky.directory.ids[at] for at in order]
        table.selectRow(ids.index(selected_id) if selected_id in ids else 0)
        self._show_choice()
        self.count.setText(f"{len(order):,}" if sky.orbits else "none")
        self.count.setToolTip(f"{len(order):,} listed of {len(sky.orbits):,} loaded")
        for each in self.use_buttons.values():
            each.setEnabled(bool(order))
