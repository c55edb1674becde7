"""Stacks the setup's sections, and keeps them showing the case."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QVBoxLayout, QWidget

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.setup.toml import setup_bytes
from geoloc_gui.formats.text.output import write_atomic
from geoloc_gui.ui.panels.setup.general import (
    RegionSection,
    SearchSection,
    SignalSection,
    StationSection,
)
from geoloc_gui.ui.panels.setup.satellites import OthersSection, RoleSection
from geoloc_gui.ui.panels.setup.section import Section
from geoloc_gui.ui.panels.setup.sites import SitesSection
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.parts import ask_save_path, commit_typing, scrolled


class SetupPanel(QWidget):
    """Its `export_action` is for the Export menu."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        tip = "The station, transponders and known sites, for another case or the command line"
        self.export_action = action(self, "Setup as TOML…", self._export, tip=tip)
        self.station = StationSection(session)
        self.s, self.d = RoleSection(session, "S"), RoleSection(session, "D")
        self.others = OthersSection(session)
        self.signal = SignalSection(session)
        self.region = RegionSection(session)
        self.search = SearchSection(session)
        self.sites = SitesSection(session)
        self.sections: tuple[Section, ...] = (
            *(self.station, self.s, self.d, self.others),
            *(self.signal, self.region, self.search, self.sites),
        )
        content = QWidget()
        stack = QVBoxLayout(content)
        stack.setContentsMargins(6, 6, 2, 2)
        stack.setSpacing(3)
        for section in self.sections:
            stack.addWidget(section)
            section.refresh()
            session.scene_changed.connect(section.refresh)
            session.rows_changed.connect(section.refresh)
            session.opened.connect(section.start_afresh)
            section.heading.clicked.connect(partial(self._bring_into_view, section))
        stack.addStretch()
        self.area = scrolled(content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.area)
        self.setFocusProxy(self.station.heading)

    def _export(self) -> None:
        commit_typing()
        if path := ask_save_path(self, "Export the setup", "setup.toml", {".toml": "Setup"}):
            try:
                write_atomic(path, setup_bytes(self._session.case.setup))
                self._session.report(f"Exported the setup to {path}")
            except InputError as error:
                self._session.report(error.problem)

    def _bring_into_view(self, section: Section) -> None:
        if section.heading.isChecked():  # once the layout has made room for it
            QTimer.singleShot(20, self, lambda: self.area.ensureWidgetVisible(section, 0, 0))
