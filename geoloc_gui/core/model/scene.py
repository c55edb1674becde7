"""A setup joined to the loaded orbits: all that the science needs besides measurements."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS, Ellipsoid, Site, up_from_degrees
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.setup import Satellite, Setup
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, State
from geoloc_gui.core.problems import InputError


@dataclass(frozen=True)
class Scene:
    """Asking for a part that the setup lacks raises an `InputError` that names it."""

    setup: Setup
    catalog: Catalog = field(default_factory=Catalog)
    ut1: Ut1Table = field(default_factory=Ut1Table)

    @property
    def ellipsoid(self) -> Ellipsoid:
        return ELLIPSOIDS[self.setup.ellipsoid]

    @property
    def station(self) -> Site:
        if self.setup.station is None:
            raise InputError(
                "The monitoring station K is not set",
                "Give its position in the setup; in a file, lat_deg and lon_deg under [station]",
            )
        return self.setup.station

    @cached_property
    def station_up(self) -> Floats:
        return up_from_degrees(self.station.lat_deg, self.station.lon_deg)

    @cached_property
    def station_ecef_m(self) -> Floats:
        return self.ellipsoid.position_ecef_m(self.station_up, self.station.height_m)

    def emitter_ecef_m(self, up: Floats) -> Floats:
        """Places at the height that the setup gives the emitter."""
        return self.ellipsoid.position_ecef_m(up, self.setup.emitter_height_m)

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
                f'Choose it in the setup ({role.lower()} = "…") or in the row',
            )
        return self.resolve(key)

    def orbit(self, satellite_id: str, start_ns: int, end_ns: int | None = None) -> Orbit:
        """The one orbit that serves an instant or a whole pass."""
        return self.fixed_states.get(satellite_id) or self.catalog.choose(
            satellite_id, start_ns, start_ns if end_ns is None else end_ns
        )

    def state(self, orbit: Orbit, time_ns: int) -> State:
        """The state at one instant, shape (3, 1); an error where there is none."""
        state = orbit.states(np.array([time_ns]), self.ut1)
        if not state.known[0]:
            raise InputError(orbit.why_unknown(time_ns), "Load an orbit for that time")
        return state

    @cached_property
    def stated_satellites(self) -> dict[str, Satellite]:
        """The setup's entries by id, whether they go by number or by name."""
        stated = {}
        for entry in self.setup.satellites:
            try:
                stated[self.resolve(entry.id)] = entry
            except InputError:
                continue  # an entry may wait for its orbit
        return stated

    def satellite(self, satellite_id: str) -> Satellite:
        """Its entry in the setup; without one, a transponder with no shift and no delay."""
        return self.stated_satellites.get(satellite_id) or Satellite(satellite_id)
