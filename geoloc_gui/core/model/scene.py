"""A setup joined to the loaded orbits: all that the science needs besides measurements."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import (
    ELLIPSOIDS,
    Datum,
    Ellipsoid,
    Site,
    degrees_from_up,
    up_from_degrees,
)
from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.core.earth.ionosphere import Ionosphere
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.model.setup import (
    KnownSite,
    Satellite,
    Setup,
    Signal,
    StatedSignal,
    signal_from,
)
from geoloc_gui.core.model.transponders import Beam, Transponder, completed
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, State
from geoloc_gui.core.problems import InputError

_SAME_SITE_DEG = 0.005


@dataclass(frozen=True)
class Scene:
    """Asking for a part that the setup lacks raises an `InputError` that names it."""

    setup: Setup
    catalog: Catalog = field(default_factory=Catalog)
    ut1: Ut1Table = field(default_factory=Ut1Table)
    ground: Ground = field(default_factory=Ground)
    ionosphere: Ionosphere = field(default_factory=Ionosphere)
    stations: Stations = field(default_factory=Stations)
    usual_signal: StatedSignal = field(default_factory=StatedSignal)  # that of the case's rows
    transponders: tuple[Transponder, ...] = ()
    beams: tuple[Beam, ...] = ()

    @cached_property
    def signal(self) -> Signal:
        """For maps, plans and simulations: what the setup states, else what the rows show."""
        return signal_from(self.setup.signal, signal_from(self.usual_signal, Signal()))

    @property
    def known_uplink_hz(self) -> float | None:
        """The uplink that is stated or measured, and None where only the paper's stands in."""
        return self.setup.signal.uplink_hz or self.usual_signal.uplink_hz

    @cached_property
    def row_signal(self) -> Signal:
        """For rows that give no sigmas: what the setup states, else the paper's."""
        return signal_from(self.setup.signal, Signal())

    @cached_property
    def terrain(self) -> Ground:
        """The ground that emitters stand on. With fixed states it is the ellipsoid."""
        return Ground() if self.setup.s in self.fixed_states else self.ground

    @cached_property
    def on_terrain(self) -> bool:
        """Whether the emitter's height depends on its place."""
        return self.setup.emitter_height_m is None and self.terrain != Ground()

    def placed(self, site: Site) -> Site:
        """The same place with its height above the ellipsoid."""
        if site.datum is Datum.ELLIPSOID:
            return site
        surface_m = self.ground.geoid_m if site.datum is Datum.SEA else self.terrain.height_m
        height_m = site.height_m + float(surface_m(site.lat_deg, site.lon_deg))
        return Site(site.lat_deg, site.lon_deg, height_m)

    def known_site(self, name: str, site: Site) -> KnownSite | None:
        """The setup's site at this place; of several there, the one with this name."""
        there = [
            each
            for each in self.setup.sites
            if max(abs(each.lat_deg - site.lat_deg), abs(each.lon_deg - site.lon_deg))
            < _SAME_SITE_DEG
        ]
        return min(there, key=lambda each: each.name != name, default=None)

    def height_sigma_m(self, site: Site) -> float:
        """A height that is given counts as exact; the ground's does not."""
        if site.datum is not Datum.GROUND:
            return 0.0
        return float(self.terrain.sigma_m(site.lat_deg, site.lon_deg))

    @property
    def ellipsoid(self) -> Ellipsoid:
        return ELLIPSOIDS[self.setup.ellipsoid]

    @cached_property
    def station(self) -> Site:
        if self.setup.station is None:
            raise InputError(
                "The monitoring station K is not set",
                "Give its position in the setup; in a file, lat_deg and lon_deg under [station]",
            )
        return self.placed(self.setup.station)

    @cached_property
    def station_up(self) -> Floats:
        return up_from_degrees(self.station.lat_deg, self.station.lon_deg)

    @cached_property
    def station_ecef_m(self) -> Floats:
        return self.ellipsoid.position_ecef_m(self.station_up, self.station.height_m)

    def emitter_height_m(self, up: Floats) -> Floats | float:
        """Above the ellipsoid: the setup's, else the ground's."""
        if self.on_terrain:
            return self.terrain.height_m(*degrees_from_up(up))
        return self.setup.emitter_height_m or 0.0

    def emitter_ecef_m(self, up: Floats) -> Floats:
        """Without the terrain, which matters to a fix but not to a map or a plan."""
        return self.ellipsoid.position_ecef_m(up, self.setup.emitter_height_m or 0.0)

    @cached_property
    def fixed_states(self) -> dict[str, FixedState]:
        return {
            entry.id: FixedState(entry.id, entry.position_m, entry.velocity_m_s or (0.0, 0.0, 0.0))
            for entry in self.setup.satellites
            if entry.position_m is not None
        }

    def resolve(self, key: str) -> str:
        """The id that a catalogue number, a name or a fixed state's id stands for."""
        return key if key in self.fixed_states else self.catalog.resolve(key)

    def role_id(self, role: str, key: str = "") -> str:
        """The id of satellite "S" or "D": `key` if one is given, else the setup's."""
        key = key or (self.setup.s if role == "S" else self.setup.d)
        if not key:
            raise InputError(
                f"Satellite {role} is not chosen",
                f'Choose it in the setup ({role.lower()} = "…") or in the table',
            )
        return self.resolve(key)

    def orbit(self, satellite_id: str, start_ns: int, end_ns: int | None = None) -> Orbit:
        """The one orbit that serves an instant or a whole pass."""
        return self.fixed_states.get(satellite_id) or self.catalog.choose(
            satellite_id,
            start_ns,
            start_ns if end_ns is None else end_ns,
            self.satellite(satellite_id).orbit,
        )

    def state(self, orbit: Orbit, time_ns: int) -> State:
        """The state at one instant, shape (3, 1); an error where there is none."""
        state = orbit.states(np.array([time_ns]), self.ut1)
        if not state.known[0]:
            raise InputError(orbit.why_unknown(time_ns), "Load an orbit for that time")
        return state

    @cached_property
    def setup_entries(self) -> dict[str, Satellite]:
        """The setup's entries by id, whether they go by number or by name."""
        stated: dict[str, Satellite] = {}
        for entry in self.setup.satellites:
            try:
                key = self.resolve(entry.id)
            except InputError:
                continue  # an entry may wait for its orbit
            earlier = stated[key].manoeuvres if key in stated else ()
            stated[key] = replace(entry, manoeuvres=earlier + entry.manoeuvres)
        return stated

    @cached_property
    def transponder_tables(self) -> dict[str, list[Transponder]]:
        """Each loaded satellite's transponders, by its id."""
        by_name: dict[str, list[Transponder]] = {}
        for each in self.transponders:
            by_name.setdefault(each.satellite, []).append(each)
        tables: dict[str, list[Transponder]] = {}
        for name, own in by_name.items():
            with suppress(InputError):  # a table may list satellites that are not loaded
                key = self.resolve(name)
                tables[key] = tables.get(key, []) + own
        return tables

    @cached_property
    def stated_satellites(self) -> dict[str, Satellite]:
        """Those that the setup or a table of transponders describes, for the signal's uplink."""
        return {key: self.satellite(key) for key in self.setup_entries | self.transponder_tables}

    def satellite(self, satellite_id: str, read_hz: float | None = None) -> Satellite:
        """Returns its entry in the setup, completed from its table of transponders.

        A frequency received at K picks the transponder. With neither an entry nor a table, the
        satellite has no shift and no delay.
        """
        table = self.transponder_tables.get(satellite_id, ())
        entry = self.setup_entries.get(satellite_id)
        entry = entry or Satellite(satellite_id, shift_stated=not table)
        return completed(entry, table, self.signal.uplink_hz, read_hz)

    def tuned_to(self, read_hz: float) -> "Scene":
        """Takes from the tables the transponders that relay what K receives here through S."""
        if (id_s := self.role_id("S")) not in self.transponder_tables:
            return self
        own = self.satellite(id_s, read_hz)
        uplink_hz = own.spectrum_sign * (own.downlink_hz(read_hz) - own.shift_hz)
        signal = replace(self.setup.signal, uplink_hz=uplink_hz)
        return replace(self, setup=replace(self.setup, signal=signal))
