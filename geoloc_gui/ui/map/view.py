"""The map with its controls."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, QSize
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QMenu, QWidget

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.drawing import framing
from geoloc_gui.drawing.figure import Subject
from geoloc_gui.drawing.layers import (
    errors,
    fixes,
    graticule,
    land,
    position_lines,
    sites,
    stations,
    study,
    towns,
    tracks,
    twins,
    zones,
)
from geoloc_gui.drawing.legend import legend_width_px
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.ui.dialogs import imagery
from geoloc_gui.ui.map import ground
from geoloc_gui.ui.map.campaign import CampaignBar
from geoloc_gui.ui.map.imagery import ImageryFetcher
from geoloc_gui.ui.map.place_menu import place_menu
from geoloc_gui.ui.map.readout import Readout, reading
from geoloc_gui.ui.map.steering import ZOOM_STEP, SteeredCanvas
from geoloc_gui.ui.map.web_map import open_in_web_map
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.state.settings import settings
from geoloc_gui.ui.widgets.actions import action, action_button, menu_button
from geoloc_gui.ui.widgets.parts import column, row

# In the order in which they are painted.
LAYERS = (
    *(land.COASTS, ground.RELIEF, ground.IMAGERY, land.BORDERS, graticule.LAYER, towns.LAYER),
    *(stations.LAYER, study.LAYER, errors.LAYER, twins.LAYER, zones.LAYER, tracks.LAYER),
    *(zones.REGION, position_lines.LAYER, sites.LAYER, fixes.BEFORE_REFERENCES, fixes.LAYER),
)
_LEGEND = "legend"
_ROOM_ROUND_A_FIX = 2.5
_ONE_TOOL_ROW_DIGITS = 128


class MapView(QWidget):
    """Its `actions()` and `layers_menu` go into the View menu."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._awaiting_fixes = False  # the next ones are to be framed
        self._on_fixes = False  # they were, and the operator has not moved the map since
        self._surveying = session.jobs.add()
        self.canvas = SteeredCanvas(session, ())
        self.canvas.setMinimumSize(240, 140)
        self.setFocusProxy(self.canvas)
        self.readout = Readout()
        self._fetcher = ImageryFetcher(session, self.canvas)
        self.campaign = CampaignBar(session, self.canvas)
        self.layers_menu = QMenu("&Layers", self)
        self.switches = {each.key: self._switch(each.key, each.title, each.on) for each in LAYERS}
        self.layers_menu.addSeparator()
        self.switches[_LEGEND] = self._switch(_LEGEND, "Lege&nd", True)
        self.layers_menu.addAction(action(self, "Imagery &and web map…", self._ask_imagery))
        self._add_actions()

        self._tools = row(self._buttons(), self.campaign, grow=self.campaign)
        self.setLayout(
            column(self._tools, self.canvas, self.readout, grow=self.canvas, spacing_px=1)
        )
        self.campaign.hide()

        self._show_switches()
        self._show_imagery()
        self._show_selection()
        self._show_case()
        self._connect()

    def sizeHint(self) -> QSize:
        return QSize(740, 430)

    def _switch(self, key: str, title: str, on: bool) -> QAction:
        """A layer that is added is remembered. One that is hidden comes back with the next case."""
        switch = self.layers_menu.addAction(title)
        switch.setCheckable(True)
        switch.setChecked(on or bool(settings().value(f"map/{key}", False, bool)))
        if on:
            self._session.opened.connect(partial(switch.setChecked, True))
        else:
            switch.toggled.connect(lambda added: settings().setValue(f"map/{key}", added))
        switch.toggled.connect(self._show_switches)
        return switch

    def _add_actions(self) -> None:
        closer, farther = (partial(self._zoom, f) for f in (ZOOM_STEP, 1 / ZOOM_STEP))
        self.zoom_in = action(self, "Zoom &in", closer, "Ctrl++; Ctrl+=", "plus")
        self.zoom_out = action(self, "Zoom o&ut", farther, "Ctrl+-", "minus")
        tip = "Show K, the joint zone and the fixes"
        self.overview = action(
            self, "&Overview", self._show_overview, "Ctrl+0", "fit-to-screen-outline", tip
        )
        tip = "Close in on the selected candidate's ellipse"
        self.to_fix = action(self, "&Zoom to fix", self._show_fix, "Ctrl+G", "crosshairs-gps", tip)
        world = partial(self._fit, None)
        self.world = action(self, "&Whole world", world, icon="earth")
        tip = "Show the selected fix, or else this view, in the browser"
        self.web = action(
            self, "Open in a we&b map", self._open_web_map, icon="open-in-new", tip=tip
        )
        self.addActions(
            [self.zoom_in, self.zoom_out, self.world, self.overview, self.to_fix, self.web]
        )
        self.addActions([self.campaign.switch, self.campaign.trying])

    def _buttons(self) -> QLayout:
        return row(
            *map(action_button, (self.zoom_in, self.zoom_out, self.world, self.overview)),
            action_button(self.to_fix, with_text=True),
            menu_button(self.layers_menu, "layers-outline", "Choose what the map shows"),
            action_button(self.campaign.switch),
            None,
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The campaign's strip stands beside the buttons where it fits at its longest."""
        needed_px = self.fontMetrics().horizontalAdvance("0" * _ONE_TOOL_ROW_DIGITS)
        ways = QBoxLayout.Direction
        self._tools.setDirection(
            ways.LeftToRight if self.width() >= needed_px else ways.TopToBottom
        )

    def _connect(self) -> None:
        session, canvas = self._session, self.canvas
        canvas.pointer_moved.connect(self._show_reading)
        canvas.steered.connect(self._stop_framing)
        canvas.frame_shown.connect(self._show_reading)
        canvas.menu_requested.connect(self._offer_menu)
        self.switches[ground.IMAGERY.key].toggled.connect(self._show_imagery)
        self.switches[ground.IMAGERY.key].triggered.connect(self._switch_imagery)
        session.opened.connect(self._show_case)
        session.selection_changed.connect(self._show_selection)
        session.study_changed.connect(self._show_study)
        session.overview_requested.connect(self._show_case)
        canvas.overview_requested.connect(self._show_overview)
        session.fix_zoom_requested.connect(self._show_fix)
        session.place_zoom_requested.connect(self._show_place)

    def _show_switches(self) -> None:
        self.canvas.cover.with_legend = self.switches[_LEGEND].isChecked()
        chosen = [each for each in LAYERS if self.switches[each.key].isChecked()]
        self.canvas.set_layers(
            [*chosen, *[stations.FITTING] * (stations.LAYER in chosen), errors.TRIAL]
        )

    def _show_selection(self) -> None:
        session = self._session
        self.to_fix.setEnabled(bool(session.candidate or (session.detail and session.detail.lines)))
        if self._awaiting_fixes or (self._on_fixes and self._fixes_are_out_of_view()):
            up = framing.results(session.solution, session.detail)
            if up is not None:
                self._fit_fixes(up)
                self._awaiting_fixes = not framing.places(session.solution)  # a line may become one

    def _fixes_are_out_of_view(self) -> bool:
        view, places = self.canvas.view, framing.places(self._session.solution)
        xy_px = view.pixels([c.lat_deg for c in places], [c.lon_deg for c in places])
        return bool(places) and not view.shows(xy_px).any()

    def _show_study(self) -> None:
        if self._session.study:
            self.switches[study.LAYER.key].setChecked(True)

    def _show_reading(self) -> None:
        frame, pointer = self.canvas.frame, self.canvas.pointer
        site = self.canvas.site_at(pointer) if pointer else None
        if frame and not (now := frame.situation).carrying:  # which needs every millisecond
            self.readout.say(reading(now, site) if site else [], now.close and not now.imagery)

    def _place(self) -> Candidate | None:
        """The selected candidate, unless it is only a point on a line."""
        fix = self._session.fix
        return dict(framing.points(fix)).get(self._session.candidate_index) if fix else None

    def _zoom(self, factor: float) -> None:
        """About the selected candidate while it is in view, so that it stays there."""
        at, situation = self._place(), self.canvas.situation()
        self.canvas.zoom(factor, situation.pixel(at.lat_deg, at.lon_deg) if at else None)

    def _radius_m(self) -> float:
        return self.canvas.view.m_per_px * self.canvas.view.height_px / 2

    def _open_web_map(self) -> None:
        """On the selected candidate while it is in view, else on the view."""
        view, at = self.canvas.view, self._place()
        if at and self.canvas.situation().pixel(at.lat_deg, at.lon_deg):
            open_in_web_map(self._session, at.lat_deg, at.lon_deg, at.semi_major_m)
        else:
            open_in_web_map(self._session, view.lat_deg, view.lon_deg, self._radius_m())

    def use_imagery(self, path: Path) -> None:
        """An MBTiles file that was dropped or opened."""
        settings().setValue(imagery.SOURCE, str(path.resolve()))
        settings().remove(imagery.CREDIT)
        self._imagery_chosen()

    def _ask_imagery(self) -> None:
        dialog = imagery.ImageryDialog(self)
        dialog.accepted.connect(partial(self._imagery_chosen, settings().value(imagery.SOURCE, "")))
        dialog.open()

    def _imagery_chosen(self, before: object = "") -> None:
        if (source := settings().value(imagery.SOURCE)) != before:
            self.switches[ground.IMAGERY.key].setChecked(bool(source))
        self._show_imagery()

    def _switch_imagery(self, on: bool) -> None:
        if on and not settings().value(imagery.SOURCE):
            self.switches[ground.IMAGERY.key].setChecked(False)
            self._ask_imagery()

    def _show_imagery(self) -> None:
        on = self.switches[ground.IMAGERY.key].isChecked()
        where, credit = (str(settings().value(key, "")) for key in (imagery.SOURCE, imagery.CREDIT))
        self._fetcher.use(where if on else "", credit)

    def _offer_menu(self, site: Site, on_screen: QPoint) -> None:
        place_menu(self, self._session, site, self._radius_m(), self.campaign.try_at).popup(
            on_screen
        )

    def _show_case(self) -> None:
        """An overview; then the first fixes that its rows give, unless the map is moved first."""
        self._show_overview()
        self._awaiting_fixes = not self._session.solution

    def _show_overview(self) -> None:
        situation = self.canvas.situation()
        self._stop_framing()
        self._surveying.start(lambda _: framing.overview(situation), self._frame)

    def _show_fix(self) -> None:
        place, detail = self._place(), self._session.detail
        if place:
            track = framing.along_tracks(detail, self._session.candidate_index)
            self._fit_fixes(
                np.hstack([framing.round_candidates([place], _ROOM_ROUND_A_FIX), track])
            )
        elif detail and (up := framing.along_lines(detail)) is not None:
            self._fit_fixes(up)

    def _show_place(self, site: Site, radius_m: float) -> None:
        self._fit(framing.oval(site.lat_deg, site.lon_deg, radius_m, radius_m))

    def _stop_framing(self) -> None:
        self._awaiting_fixes = self._on_fixes = False
        self._surveying.cancel()

    def _fit_fixes(self, up: Floats) -> None:
        """A view of fixes that are hidden would be an empty grid."""
        self.switches[fixes.LAYER.key].setChecked(True)
        if not framing.places(self._session.solution):
            self.switches[position_lines.LAYER.key].setChecked(True)
        self._fit(up)
        self._on_fixes = True

    def _fit(self, up: Floats | None) -> None:
        self._stop_framing()
        self._frame(up)

    def _frame(self, up: Floats | None) -> None:
        legend_px = legend_width_px() if self.canvas.cover.with_legend else 0

        def fitted(view: Viewport) -> Viewport:
            return (
                view.world() if up is None else view.fitting(up, min(legend_px, view.width_px / 3))
            )

        self.canvas.keep_framed(fitted)

    def portrait(self) -> Subject:
        """The map as it stands, for a figure."""
        return Subject.as_shown(self.canvas.situation(), self.canvas.layers)
