"""Stacks the setup's sections, and keeps them showing the case."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from geoloc_gui.formats.setup.toml import setup_bytes
from geoloc_gui.ui.panels.setup.general import (
    ModelSection,
    RegionSection,
    SignalSection,
    StationSection,
)
from geoloc_gui.ui.panels.setup.profile import ProfileBar, export_setup
from geoloc_gui.ui.panels.setup.satellites import SatelliteSection
from geoloc_gui.ui.panels.setup.section import Section
from geoloc_gui.ui.panels.setup.sites import SitesSection
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.ui.widgets.parts import boxed, bring_forward, column, commit_typing, scrolled


class SetupPanel(QWidget):
    """Its `export_actions` are for the Export menu, and its `profile_menu` for the File menu.

    So as not to slow the start, its sections are built when it is first in view.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._exposed = self._opened = False
        self.sections: list[Section] = []
        self.area = scrolled(QWidget())
        self.profile = ProfileBar(session)
        self.profile_menu = self.profile.menu
        tip = "The whole form, for another case or the command line"
        export = action(self, "Setup as TOML…", self._export, tip=tip)
        self.export_actions = [export, self.profile.export]
        self._layout = column(self.area, grow=self.area, spacing_px=2)
        self.setLayout(self._layout)
        session.field_requested.connect(self.reveal)
        session.case_changed.connect(self._follow)
        session.opened.connect(self._start_afresh)

    def _build(self) -> None:
        session = self._session
        self.station, self.satellite = StationSection(session), SatelliteSection(session)
        self.signal, self.sites = SignalSection(session), SitesSection(session)
        self.region, self.model = RegionSection(session), ModelSection(session)
        self.sections = [
            self.station,
            self.satellite,
            self.signal,
            self.sites,
            self.region,
            self.model,
        ]
        content = boxed(column(*self.sections, None, margins_px=(6, 6, 2, 2)))
        self.area.setWidget(content)
        self._layout.addWidget(self.profile)  # last, for the order of Tab
        self.setFocusProxy(self.station.heading)
        for fold in content.findChildren(Fold):
            fold.heading.clicked.connect(partial(self._show_unfolded, fold))

    def expose(self, exposed: bool) -> None:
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
        if not self.sections:
            self._build()
        opened, self._opened = self._opened, False
        for section in self.sections:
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
        bring_forward(self)
        widget = widget if widget.isVisibleTo(self) else section.heading
        widget.setFocus(Qt.FocusReason.TabFocusReason)
        self._bring_into_view(widget, 60)

    def _section_of(self, key: str, whose: str) -> Section:
        first = key.partition(".")[0]
        named: dict[str, Section] = {"station": self.station, "signal": self.signal}
        named |= {"region": self.region, "site": self.sites}
        if first == "site":
            self.sites.turn_to(whose)
        others = (self.signal, self.model, self.station, self.region)
        if section := named.get(first) or next((e for e in others if key in e.inputs), None):
            return section
        setup = self._session.case.setup
        self.satellite.turn_to({"s": setup.s, "d": setup.d}.get(key, whose))
        return self.satellite

    def _export(self) -> None:
        commit_typing()
        export_setup(self, self._session, "setup", setup_bytes(self._session.case.setup))

    def _show_unfolded(self, fold: Fold) -> None:
        if fold.heading.isChecked():
            self._bring_into_view(fold, 0)

    def _bring_into_view(self, widget: QWidget, margin_px: int) -> None:
        """Once the layout has made room for it."""
        QTimer.singleShot(20, self, lambda: self.area.ensureWidgetVisible(widget, 0, margin_px))
