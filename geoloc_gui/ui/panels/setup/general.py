"""The sections on the station, the signal and the search."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import Signal
from geoloc_gui.core.units import position, quantity
from geoloc_gui.formats.setup.keys import NUMBERS
from geoloc_gui.formats.setup.labels import LABELS
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.ui.panels.setup.height import HeightFields
from geoloc_gui.ui.panels.setup.place import LeftBehind, PlaceFields
from geoloc_gui.ui.panels.setup.section import Grid, Hint, Section, check_box, setup_field
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import button, row

_USUAL_RADIUS_M = 1500e3  # the paper's


class StationSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Station", True, "Station K", "K")
        self.heights = HeightFields(session, "the station")
        self.place = PlaceFields(session, self.grid, "the station", "Position", self.heights)
        self.left_behind = LeftBehind(session)
        self.grid.add_wide(self.left_behind)
        self.inputs = self.place.inputs
        self._station: Site | None = None
        self.place.committed.connect(self._set_station)
        self.heights.committed.connect(self._set_height)

    def refresh(self) -> None:
        self._station = station = self._session.case.setup.station
        self.place.show(station)
        self.heights.display(station)
        self.left_behind.refresh(station)
        if station:
            self.heading.summarise(position(station.lat_deg, station.lon_deg, 2))
        else:
            self.heading.summarise("not set", "warning")

    def start_afresh(self) -> None:
        self.heights.display(self._station, afresh=True)
        super().start_afresh()
        self.place.revert()
        self.left_behind.forget()

    def _set_height(self) -> None:
        if self._station:
            self._set_station(self._station)

    def _set_station(self, place: Site) -> None:
        station = self.heights.at(place)
        self.left_behind.moved(self._station, station)
        self._session.edit_setup("move the station", station=station)


class SignalSection(Section):
    """An empty field shows the value that stands in for it, and beside it where that is from."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Signal", unfolded=True)
        serves = (
            "It serves maps, plans, simulations and measurements that give none. Left empty, maps "
            "and plans take the measurements' usual one, and one that gives none takes the paper's."
        )
        self.inputs = self.fields = {
            "uplink_hz": setup_field(
                "uplink_hz",
                "The emitter's frequency, for maps, plans and simulations. Left empty, it is the "
                "measurements'.",
                "G",
                blank="",
            ),
            "tdoa_sigma_s": setup_field(
                "tdoa_sigma_s", f"The one-sigma error of a TDOA. {serves}", "n", blank=""
            ),
            "fdoa_sigma_hz": setup_field(
                "fdoa_sigma_hz", f"The one-sigma error of an FDOA. {serves}", blank=""
            ),
        }
        self.sources = {name: Hint() for name in self.fields}
        for name, field in self.fields.items():
            self.grid.add_line(LABELS[name], {LABELS[name]: field, "": self.sources[name]})
            field.committed.connect(partial(self._set, name))

    def refresh(self) -> None:
        scene = self._session.case.scene
        shown = []
        for name, field in self.fields.items():
            stated, used = getattr(scene.setup.signal, name), getattr(scene.signal, name)
            shown.append(quantity(used, NUMBERS[name][0], 4))
            field.set_value(stated)
            field.editor.setPlaceholderText(shown[-1])
            if stated is not None:
                self.sources[name].say("as stated")
            elif used != getattr(Signal(), name):
                self.sources[name].say("as measured")
            else:
                self.sources[name].say("the paper's", "warning")
        self.heading.summarise(", ±".join(shown))

    def _set(self, name: str, value: float | None) -> None:
        signal = replace(self._session.case.setup.signal, **{name: value})
        self._session.edit_setup("edit the signal", signal=signal)


class RegionSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Region")
        self.limited = check_box(
            "Search only a monitoring region",
            "Solutions outside it are not reported. For a polygon, such as the uplink beam, drop "
            "a KML or GeoJSON file on the window.",
        )
        self.circle = Grid()
        self.radius = setup_field("radius_m", "Along the ground.", "k")
        self.place = PlaceFields(session, self.circle, "the region's centre", "Centre", self.radius)
        self.grid.add_wide(self.limited)
        self.grid.add_wide(self.circle)
        self.polygon, self.corners = QWidget(), Hint()
        self.remove_button = button("Remove", self._drop_polygon, "Search the whole joint zone.")
        self.polygon.setLayout(row(self.corners, self.remove_button))
        self.grid.add_wide(self.polygon)
        self.inputs = self.place.inputs
        self._region: Region | None = None
        self._last: Region | None = None  # comes back when the box is ticked again
        self.limited.toggled.connect(self._show_shape)
        self.limited.clicked.connect(self._switch)
        self.place.committed.connect(self._set_circle)
        self.radius.committed.connect(self._set_radius)
        self.radius.set_value(_USUAL_RADIUS_M)

    def refresh(self) -> None:
        region = self._session.case.setup.region
        if region != self._region:  # else a ticked box may be waiting for its centre
            self._region, self._last = region, region or self._last
            self.limited.setChecked(region is not None)
            self.place.show(_centre(region) if region else None)
            self.radius.set_value(region.radius_m if region else _USUAL_RADIUS_M)
        self._show_shape()
        if region and region.polygons:
            corners = counted(sum(len(set(r)) for part in region.polygons for r in part), "corner")
            self.corners.say(f"{counted(len(region.polygons), 'polygon')}, {corners}", "")
            self.heading.summarise(self.corners.text())
        elif region:
            centre = position(region.lat_deg, region.lon_deg, 0)
            self.heading.summarise(f"{quantity(region.radius_m, 'm', 4)} round {centre}")
        else:
            self.heading.summarise("the whole joint zone")

    def start_afresh(self) -> None:
        super().start_afresh()
        self._last = self._region
        self.limited.setChecked(self._region is not None)
        self.place.revert()

    def _show_shape(self) -> None:
        polygon = bool(self._region and self._region.polygons)
        self.polygon.setVisible(polygon)
        self.circle.setVisible(self.limited.isChecked() and not polygon)

    def _drop_polygon(self) -> None:
        self._session.edit_setup("remove the region", region=None)
        self._last = None

    def _switch(self, limited: bool) -> None:
        station = self._session.case.setup.station
        if not limited:
            self._session.edit_setup("remove the region", region=None)
        elif self._last:
            self._session.edit_setup("set the region", region=self._last)
        elif station:
            self._set_circle(station)

    def _set_radius(self) -> None:
        if self._region:
            self._set_circle(_centre(self._region))

    def _set_circle(self, centre: Site) -> None:
        region = Region(centre.lat_deg, centre.lon_deg, self.radius.value)
        self._session.edit_setup("set the region", region=region)


def _centre(region: Region) -> Site:
    return Site(region.lat_deg, region.lon_deg)


class SearchSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Search")
        self.inputs = self.fields = {
            "min_elevation_deg": setup_field(
                "min_elevation_deg",
                "The least elevation at which the station or an emitter sees a satellite.",
            ),
            "working_limit_m": setup_field(
                "working_limit_m", "A fix is working where its RMS error is at most this.", "k"
            ),
        }
        for name, field in self.fields.items():
            self.grid.add_line(LABELS[name], {LABELS[name]: field}, wide=True)
            field.committed.connect(partial(self._set, name))

    def refresh(self) -> None:
        setup = self._session.case.setup
        for name, field in self.fields.items():
            field.set_value(getattr(setup, name))
        self.heading.summarise(
            f"mask {setup.min_elevation_deg:g}°, limit {quantity(setup.working_limit_m, 'm')}"
        )

    def _set(self, name: str, value: float) -> None:
        self._session.edit_setup("edit the search", **{name: value})
