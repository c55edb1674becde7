"""Stacks the setup's sections, and keeps them showing the case."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QVBoxLayout, QWidget

from geoloc_gui.formats.setup.toml import setup_bytes
from geoloc_gui.ui.panels.setup.general import (
    ModelSection,
    RegionSection,
    SignalSection,
    StationSection,
)
from geoloc_gui.ui.panels.setup.profile import ProfileBar, export_setup
from geoloc_gui.ui.panels.setup.satellites import OthersSection, RoleSection
from geoloc_gui.ui.panels.setup.section import Section
from geoloc_gui.ui.panels.setup.sites import SitesSection
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import commit_typing, scrolled

_AFTER_START_MS, _BETWEEN_MS = 3000, 100


class SetupPanel(QWidget):
    """Its `export_actions` are for the Export menu, and its `profile_menu` for the File menu.

    So as not to slow the start, its sections are built one by one later, or when first needed.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown, self._exposed, self._opened = session.case, True, False
        self.sections: list[Section] = []
        content = QWidget()
        self._stack = QVBoxLayout(content)
        self._stack.setContentsMargins(6, 6, 2, 2)
        self._stack.setSpacing(3)
        self._stack.addStretch()
        self.area = scrolled(content)
        self.profile = ProfileBar(session)
        self.profile_menu = self.profile.menu
        tip = "The whole form, for another case or the command line"
        export = action(self, "Setup as TOML…", self._export, tip=tip)
        self.export_actions = [export, self.profile.export]
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)
        self._layout.addWidget(self.area)
        self._unbuilt = self._build()
        QTimer.singleShot(_AFTER_START_MS, self, self._build_on)
        session.field_requested.connect(self.reveal)
        session.case_changed.connect(self._follow)
        session.opened.connect(self._start_afresh)

    def _build(self) -> Iterator[Section]:
        session = self._session
        self.station = StationSection(session)
        yield self.station
        self.s = RoleSection(session, "S")
        yield self.s
        self.d = RoleSection(session, "D")
        yield self.d
        self.signal, self.sites = SignalSection(session), SitesSection(session)
        yield from (self.signal, self.sites)
        self.others = OthersSection(session)
        yield self.others
        self.region, self.model = RegionSection(session), ModelSection(session)
        yield from (self.region, self.model)
        self._layout.addWidget(self.profile)  # last, for the order of Tab
        self.profile.show()
        self.setFocusProxy(self.station.heading)

    def _build_on(self) -> None:
        if section := next(self._unbuilt, None):
            self._add(section)
            QTimer.singleShot(_BETWEEN_MS, self, self._build_on)

    def _add(self, section: Section) -> None:
        self._stack.insertWidget(len(self.sections), section)
        self.sections.append(section)
        section.show()
        section.refresh()
        for fold in (section, *section.findChildren(Fold)):
            fold.heading.clicked.connect(partial(self._show_unfolded, fold))

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def changeEvent(self, event: QEvent) -> None:
        dock = self.parentWidget()
        if event.type() == QEvent.Type.ParentChange and isinstance(dock, QDockWidget):
            self._exposed = False
            dock.visibilityChanged.connect(self._expose)
        super().changeEvent(event)

    def _expose(self, exposed: bool) -> None:
        self._exposed = exposed
        self._follow()

    def _start_afresh(self) -> None:
        self._opened = True
        self._follow()

    def _follow(self) -> None:
        """Behind another tab it waits, unless a click on the map is still to come back to it."""
        if self._exposed or self._session.pick:
            self._catch_up()

    def _catch_up(self) -> None:
        for section in self._unbuilt:
            self._add(section)
        stale, self._shown = self._shown is not self._session.case, self._session.case
        opened, self._opened = self._opened, False
        for section in self.sections:
            if stale:
                section.refresh()
            if opened:
                section.start_afresh()

    def reveal(self, key: str, whose: str = "") -> None:
        """Unfolds and focuses the input for a key such as `shift_hz` or `station.height_m`.

        `whose` is a satellite's id or a site's name.
        """
        if key == "orbit":  # it is chosen among the satellites
            return
        self._catch_up()
        section = self._section_of(key, whose)
        widget = section.inputs.get(key.rpartition(".")[2], section.heading)
        for fold in (section, *section.findChildren(Fold)):
            if fold.isAncestorOf(widget):
                fold.heading.setChecked(True)
        if dock := self.parentWidget():
            dock.show()
            dock.raise_()
        widget = widget if widget.isVisibleTo(self) else section.heading
        widget.setFocus(Qt.FocusReason.TabFocusReason)
        self._bring_into_view(widget, 60)

    def _section_of(self, key: str, whose: str) -> Section:
        first = key.partition(".")[0]
        named: dict[str, Section] = {"s": self.s, "d": self.d, "station": self.station}
        named |= {"signal": self.signal, "region": self.region, "site": self.sites}
        if first == "site":
            self.sites.turn_to(whose)
        if first in named:
            return named[first]
        for section in (self.signal, self.model, self.station, self.region):
            if key in section.inputs:
                return section
        return next((e for e in (self.s, self.d, self.others) if e.turn_to(whose)), self.s)

    def _export(self) -> None:
        commit_typing()
        export_setup(self, self._session, "setup", setup_bytes(self._session.case.setup))

    def _show_unfolded(self, fold: Fold) -> None:
        if fold.heading.isChecked():
            self._bring_into_view(fold, 0)

    def _bring_into_view(self, widget: QWidget, margin_px: int) -> None:
        """Once the layout has made room for it."""
        QTimer.singleShot(20, self, lambda: self.area.ensureWidgetVisible(widget, 0, margin_px))
