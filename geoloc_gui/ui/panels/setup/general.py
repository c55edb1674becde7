"""The sections on the station, the signal, the region and the model."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.declared import declared
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import Motion, Setup, Signal, StatedSignal
from geoloc_gui.core.units import position, quantity
from geoloc_gui.formats.setup.keys import SECTIONS
from geoloc_gui.ui.panels.setup.height import HeightFields
from geoloc_gui.ui.panels.setup.place import LeftBehind, PlaceFields
from geoloc_gui.ui.panels.setup.section import Form, Hint, Section
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Check, declared_field
from geoloc_gui.ui.widgets.parts import boxed, row, tool_button
from geoloc_gui.wording.grammar import counted

_USUAL_RADIUS_M = 1500e3  # the paper's
_LOADED = {  # by the field of the case that holds them
    "ground": "terrain tile",
    "ionosphere": "ionosphere map",
    "stations": "known station",
    "plan": "planned carrier",
    "transponders": "listed transponder",
    "beams": "beam outline",
}


class StationSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Station", True, "K")
        self.heights = HeightFields(session, "the station")
        self.place = PlaceFields(session, "the station", "Position", self.heights)
        self.left_behind = LeftBehind(session)
        self.fill(self.place, self.left_behind)
        self.inputs = self.place.inputs
        self._station: Site | None = None
        self.place.committed.connect(self._set_station)
        self.heights.committed.connect(self._set_height)

    def refresh(self) -> None:
        self._station = station = self._session.case.setup.station
        self.place.display(station)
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
    """An empty field shows the value that stands in for it, and where that is from."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Signal", is_open=True)
        self.form = Form(StatedSignal)
        self.inputs = self.form.inputs
        self.fill(self.form)
        self.form.edited.connect(self._set)

    def refresh(self) -> None:
        scene = self._session.case.scene
        self.form.display(scene.setup.signal)
        shown = []
        for name, used in asdict(scene.signal).items():
            shown.append(quantity(used, declared(StatedSignal)[name].unit, 4))
            source = "the paper's" if used == getattr(Signal(), name) else "as measured"
            self.form.inputs[name].editor.setPlaceholderText(f"{shown[-1]}, {source}")
        self.heading.summarise(", ±".join(shown))

    def _set(self, name: str, value: float | None) -> None:
        signal = replace(self._session.case.setup.signal, **{name: value})
        self._session.edit_setup("edit the signal", signal=signal)


class RegionSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Region")
        self.limited = Check(
            "Search only a monitoring region",
            "Solutions outside it are not reported. For a polygon, such as the uplink beam, drop "
            "a KML or GeoJSON file on the window.",
        )
        self.radius = declared_field(SECTIONS["region"]["radius_m"])
        self.place = PlaceFields(session, "the region's centre", "Centre", self.radius)
        self.fill(self.limited, self.place)
        self.inputs = self.place.inputs
        self._region: Region | None = None
        self._last: Region | None = None  # a circle comes back when the box is ticked again
        self.limited.toggled.connect(self._show_shape)
        self.limited.clicked.connect(self._switch)
        self.place.committed.connect(self._set_circle)
        self.radius.committed.connect(self._set_radius)
        self.radius.set_value(_USUAL_RADIUS_M)

    def refresh(self) -> None:
        region = self._session.case.setup.region
        if region != self._region:  # else a ticked box may be waiting for its centre
            self._region = region
            self._last = region if region and not region.polygons else self._last
            self.limited.setChecked(region is not None)
            self.place.display(_centre(region) if region else None)
            self.radius.set_value(region.radius_m if region else _USUAL_RADIUS_M)
        self._show_shape()
        if region and region.polygons:
            corners = counted(sum(len(set(r)) for part in region.polygons for r in part), "corner")
            self.heading.summarise(f"{counted(len(region.polygons), 'polygon')}, {corners}")
        elif region:
            centre = position(region.lat_deg, region.lon_deg, 0)
            self.heading.summarise(f"{quantity(region.radius_m, 'm', 4)} round {centre}")
        else:
            self.heading.summarise("the whole joint zone")

    def start_afresh(self) -> None:
        super().start_afresh()
        self._last = None if self._region and self._region.polygons else self._region
        self.limited.setChecked(self._region is not None)
        self.place.revert()

    def _show_shape(self) -> None:
        polygon = bool(self._region and self._region.polygons)
        self.place.setVisible(self.limited.isChecked() and not polygon)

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


class ModelSection(Section):
    """The setup's own fields, and the loaded files that have no panel to remove them in."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Model")
        self.form, self.ground = Form(Setup), Hint()
        self.inputs = self.form.inputs
        self.fill(self.form, self.ground)
        self.loaded: dict[str, tuple[QWidget, Hint]] = {}
        for name, thing in _LOADED.items():
            remove = tool_button(
                "delete-outline", f"Remove the {thing}s", partial(self._remove, name)
            )
            line = boxed(row(text := Hint(), remove))
            self.loaded[name] = line, text
            self.fill(line)
        self.form.edited.connect(self._set)
        session.selection_changed.connect(self._show_ground)

    def refresh(self) -> None:
        case, setup = self._session.case, self._session.case.setup
        self.form.display(setup)
        height_m = setup.emitter_height_m
        sigma = self.form.inputs["emitter_height_sigma_m"]
        sigma.editor.setPlaceholderText("by the relief" if height_m is None else "exact")
        unusual = [f"emitter at {height_m:g} m"] if height_m is not None else []
        unusual += [setup.emitter_motion.value] * (setup.emitter_motion is not Motion.AUTO)
        unusual += [f"no {name}" for name in ("forces", "air") if not getattr(setup, name)]
        limits = f"mask {setup.min_elevation_deg:g}°, limit {quantity(setup.working_limit_m, 'm')}"
        self.heading.summarise(", ".join(unusual) or limits, "warning" if unusual else "muted")
        self._show_ground()
        parts = {"ground": case.ground.tiles, "ionosphere": case.ionosphere.maps}
        for name, (line, text) in self.loaded.items():
            count = len(parts.get(name, getattr(case, name)))
            text.say(counted(count, _LOADED[name]))
            line.setVisible(count > 0)

    def _show_ground(self) -> None:
        """Gives something to hold a stated height against."""
        fix, ground = self._session.candidate, self._session.case.scene.terrain
        stated = self._session.case.setup.emitter_height_m is not None
        self.ground.setVisible(bool(stated and fix and ground.world))
        if fix and ground.world:
            height_m = float(ground.height_m(fix.lat_deg, fix.lon_deg))
            self.ground.say(f"Ground at the fix: {height_m:,.0f} m above the ellipsoid")

    def _set(self, name: str, value: object) -> None:
        label = declared(Setup)[name].label
        self._session.edit_setup(f"change the {label.lower()}", **{name: value})

    def _remove(self, name: str) -> None:
        case = self._session.case
        none: Any = replace(case.ground, tiles=()) if name == "ground" else getattr(Case(), name)
        self._session.edit(replace(case, **{name: none}), f"remove the {_LOADED[name]}s")
