"""The list of known sites, from which reference emitters are picked."""

from dataclasses import astuple, replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.setup import KnownSite
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.stations import placed_rows, waits
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.panels.setup.height import HeightFields
from geoloc_gui.ui.panels.setup.place import LeftBehind, PlaceFields
from geoloc_gui.ui.panels.setup.section import Form, Grid, Hint, Section
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button
from geoloc_gui.ui.widgets.fields import Field
from geoloc_gui.ui.widgets.parts import boxed, described, label, row
from geoloc_gui.wording.grammar import quoted

_LINES = 5  # always, so that the fields stay put when a site is added
_ZOOM_RADIUS_M = 100e3


class SitesSection(Section):
    """With no site selected, the fields are those of a new one, added once it has a position."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Known sites")
        self._sites: tuple[KnownSite, ...] = ()
        self._awaited: list[str] = []  # stations that round trips name
        self.list = described(QListWidget(), "Known sites")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(_LINES * (self.fontMetrics().height() + 2) + 4)
        self.add = action(self, "New site", self._begin_new, icon="plus")
        self.remove = action(self, "Remove the site", self._remove, "Del", "delete-outline")
        self.remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.list.addAction(self.remove)
        self.zoom = action(self, "Show the site on the map", self._zoom, icon="magnify")
        add = action_button(self.add, with_text=True)
        tools = boxed(row(add, None, action_button(self.zoom), action_button(self.remove)))
        naming = Grid()
        self.name = Field(self._checked_name, str, "What the site is called.", blank="")
        self.heights = HeightFields(session, "the site")
        naming.add_line("Name", {"Name of the site": self.name})
        self.place = PlaceFields(session, "the site", "Position", self.heights)
        self.form = Form(KnownSite)
        self.inputs = self.place.inputs | self.form.inputs
        self.left_behind = LeftBehind(session)
        hint = label(
            "Uplinks at known places correct the fix. To use one, select its measurements in "
            "the table and choose it under Reference.",
            "muted",
            wrap=True,
        )
        self.awaited = Hint()
        self.fill(self.list, tools, naming, self.place, self.form)
        self.fill(self.awaited, self.left_behind, hint)
        self._select(-1)

        self.list.currentRowChanged.connect(self.start_afresh)
        self.list.itemActivated.connect(self._zoom)
        self.place.committed.connect(self._set_site)
        self.heights.committed.connect(self._set_details)
        self.name.committed.connect(self._set_details)
        self.form.edited.connect(self._set_details)

    @property
    def selected(self) -> KnownSite | None:
        index = self.list.currentRow()
        return self._sites[index] if index >= 0 else None

    def refresh(self) -> None:
        before, self._sites = self._sites, self._session.case.setup.sites
        rows = self._session.case.rows
        self._awaited = list(
            dict.fromkeys(row.emitter for row in rows if row.unread and waits(row))
        )
        self.name.editor.setPlaceholderText(self._free_name())
        waiting = f"Ranging waits for {', '.join(self._awaited)}" if self._awaited else ""
        self.awaited.say(waiting, "warning")
        if self._sites != before:
            grown = len(self._sites) == len(before) + 1 and self._sites[:-1] == before
            index = len(before) if grown else max(self.list.currentRow(), 0)
            self._select(min(index, len(self._sites) - 1))
        self.heights.display(self.selected.site if self.selected else None)
        self.left_behind.refresh(self.selected.site if self.selected else None)
        if self._awaited:
            self.heading.summarise(f"{len(self._awaited):,} missing", "warning")
        else:
            self.heading.summarise(f"{len(self._sites):,}" if self._sites else "none")

    def turn_to(self, name: str) -> None:
        if name in (names := [site.name for site in self._sites]):
            self.list.setCurrentRow(names.index(name))
        elif name in self._awaited:
            self._select(-1)
            self.name.set_value(name)

    def start_afresh(self) -> None:
        self._show_selected()
        super().start_afresh()
        self.place.revert()
        self.left_behind.forget()

    def _select(self, index: int) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            self.list.addItems([site.name for site in self._sites])
            self.list.setCurrentRow(index)
        self._show_selected()

    def _show_selected(self) -> None:
        site = self.selected
        self.name.set_value(site.name if site else None)
        self.name.editor.setPlaceholderText(self._free_name())
        self.heights.display(site.site if site else None, afresh=True)
        self.form.display(site)
        self.place.display(site.site if site else None)
        self.remove.setEnabled(site is not None)
        self.zoom.setEnabled(site is not None)

    def _free_name(self) -> str:
        return next(iter(self._awaited), "") or free_name("Site ", {s.name for s in self._sites})

    def _checked_name(self, name: str) -> str:
        if any(site.name == name and site is not self.selected for site in self._sites):
            raise InputError(f"There is a site {quoted(name)} already", "Choose another name")
        return name

    def _begin_new(self) -> None:
        self._select(-1)
        self.start_afresh()
        self.name.setFocus()

    def _set_details(self) -> None:
        if self.selected:
            self._set_site(self.selected.site)

    def _set_site(self, place: Site) -> None:
        old, place, case = self.selected, self.heights.at(place), self._session.case
        name = self.name.value or self._free_name()
        new = KnownSite(name, *astuple(place), **self.form.values())
        if old:
            self.left_behind.moved(old.site, place)
        sites = tuple(new if s is old else s for s in self._sites) if old else (*self._sites, new)
        if sites != self._sites:  # round trips may be waiting for a site of this name
            case = placed_rows(replace(case, setup=replace(case.setup, sites=sites)))
            self._session.edit(case, "edit the site" if old else "add a site")

    def _remove(self) -> None:
        kept = tuple(site for site in self._sites if site is not self.selected)
        self._session.edit_setup("remove the site", sites=kept)

    def _zoom(self) -> None:
        if self.selected:
            self._session.place_zoom_requested.emit(self.selected.site, _ZOOM_RADIUS_M)
