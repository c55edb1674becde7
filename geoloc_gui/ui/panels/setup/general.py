"""The sections on the station, the signal and the search."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox

from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import Setup, Signal
from geoloc_gui.core.units import position, quantity
from geoloc_gui.ui.panels.setup.place import LeftBehind, PlaceFields, height_field
from geoloc_gui.ui.panels.setup.section import Choice, Grid, Section, setup_field
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip

_USUAL_RADIUS_M = 1500e3  # the paper's


class StationSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Station K", unfolded=True)
        self.height_field = height_field("Of the receiving antenna, above the ellipsoid.")
        self.place = PlaceFields(session, self.grid, "K", "Position", ("Height", self.height_field))
        self.left_behind = LeftBehind(session)
        self.grid.add_wide(self.left_behind)
        self._station: Site | None = None
        self.place.committed.connect(self._set_station)
        self.height_field.committed.connect(self._set_height)

    def refresh(self) -> None:
        station = self._session.case.setup.station
        self.place.show(station)
        if station or self._station:  # else a height may be waiting for its coordinates
            self.height_field.set_value(station.height_m if station else None)
        self._station = station
        self.left_behind.refresh(station)
        if station:
            self.heading.summarise(position(station.lat_deg, station.lon_deg, 2))
        else:
            self.heading.summarise("not set", "warning")

    def start_afresh(self) -> None:
        self.height_field.set_value(self._station.height_m if self._station else None)
        super().start_afresh()
        self.place.revert()
        self.left_behind.forget()

    def _set_height(self) -> None:
        if self._station:
            self._set_station(self._station)

    def _set_station(self, place: Site) -> None:
        station = replace(place, height_m=self.height_field.value or 0.0)
        self.left_behind.moved(self._station, station)
        self._session.edit_setup("move the station", station=station)


class SignalSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Signal")
        serves = "It serves maps, plans, simulations and rows that give none."
        self.fields = {
            "uplink_hz": setup_field(
                "uplink_hz", "The emitter's frequency, for maps, plans and simulations.", "G"
            ),
            "tdoa_sigma_s": setup_field(
                "tdoa_sigma_s", f"The one-sigma error of a measured delay. {serves}", "n"
            ),
            "fdoa_sigma_hz": setup_field(
                "fdoa_sigma_hz",
                "The one-sigma error of a frequency difference: 100 Hz on each of the two "
                f"frequencies makes 141 Hz. {serves}",
            ),
        }
        captions = ("Uplink", "TDOA σ", "FDOA σ")
        for caption, (name, field) in zip(captions, self.fields.items(), strict=True):
            self.grid.add_line(caption, {caption: field})
            field.committed.connect(partial(self._set, name))

    def refresh(self) -> None:
        signal = self._session.case.scene.signal
        for name, field in self.fields.items():
            field.set_value(getattr(signal, name))
        self.heading.summarise(_signal_summary(signal))

    def _set(self, name: str, value: float) -> None:
        signal = replace(self._session.case.setup.signal, **{name: value})
        self._session.edit_setup("edit the signal", signal=signal)


def _signal_summary(signal: Signal) -> str:
    return (
        f"{quantity(signal.uplink_hz, 'Hz', 4)}, ±{quantity(signal.tdoa_sigma_s, 's')}, "
        f"±{quantity(signal.fdoa_sigma_hz, 'Hz')}"
    )


class RegionSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Region")
        self.limited = QCheckBox("Search only a monitoring region")
        self.limited.setToolTip(tooltip("A circle; solutions outside it are not reported."))
        self.circle = Grid()
        self.radius = setup_field("radius_m", "Along the ground.", "k")
        self.place = PlaceFields(
            session, self.circle, "the region's centre", "Centre", ("Radius", self.radius)
        )
        self.grid.add_wide(self.limited)
        self.grid.add_wide(self.circle)
        self.circle.hide()
        self._region: Region | None = None
        self._last: Region | None = None  # comes back when the box is ticked again
        self.limited.toggled.connect(self.circle.setVisible)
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
        if region:
            centre = position(region.lat_deg, region.lon_deg, 0)
            self.heading.summarise(f"{quantity(region.radius_m, 'm', 4)} round {centre}")
        else:
            self.heading.summarise("the whole joint zone")

    def start_afresh(self) -> None:
        super().start_afresh()
        self._last = self._region
        self.limited.setChecked(self._region is not None)
        self.place.revert()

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
        self.fields = {
            "min_elevation_deg": setup_field(
                "min_elevation_deg",
                "The least elevation at which K or an emitter sees a satellite.",
            ),
            "working_limit_m": setup_field(
                "working_limit_m", "A fix is working where its RMS error is at most this.", "k"
            ),
            "emitter_height_m": height_field("The emitter's assumed height above the ellipsoid."),
            "emitter_height_sigma_m": setup_field(
                "emitter_height_sigma_m",
                "How far off that height may be, one sigma. It widens the ellipse.",
                blank="0 m",
            ),
        }
        mask, limit, height, sigma = self.fields.values()
        self.ellipsoid = Choice("Ellipsoid", "All positions and heights refer to it.")
        self.ellipsoid.addItems(list(ELLIPSOIDS))
        self.grid.add_line("Elevation mask", {"Elevation mask": mask})
        self.grid.add_line("Working limit", {"Working limit": limit})
        self.grid.add_line(
            "Emitter height", {"Emitter height": height, "Emitter height sigma": sigma}, "±"
        )
        self.grid.add_line("Ellipsoid", {"Ellipsoid": self.ellipsoid}, wide=True)
        for name, field in self.fields.items():
            field.committed.connect(partial(self._set, name))
        self.ellipsoid.textActivated.connect(partial(self._set, "ellipsoid"))

    def refresh(self) -> None:
        setup = self._session.case.setup
        for name, field in self.fields.items():
            field.set_value(getattr(setup, name))
        self.ellipsoid.setCurrentText(setup.ellipsoid)
        self.heading.summarise(
            f"mask {setup.min_elevation_deg:g}°, limit {quantity(setup.working_limit_m, 'm')}"
        )

    def _set(self, name: str, value: float | str | None) -> None:
        stated = getattr(Setup(), name) if value is None else value
        self._session.edit_setup("edit the search", **{name: stated})
