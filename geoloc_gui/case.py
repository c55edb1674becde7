"""What an operator works on. It is immutable: every edit replaces it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Site, up_from_degrees
from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.core.earth.ionosphere import Ionosphere
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.model.carriers import Carrier, PlannedCarrier
from geoloc_gui.core.model.origin import RecordingFile
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.model.tabulation import usual_signal
from geoloc_gui.core.model.transponders import Beam, Transponder
from geoloc_gui.core.orbits.catalog import Catalog


class State(StrEnum):
    OPEN = "open"
    REPORTED = "reported"
    CLOSED = "closed"


@dataclass(frozen=True, slots=True)
class Particulars:
    """What the operator fills in for a report."""

    monitoring_station: str = ""
    affected_service: str = ""
    sender: str = ""
    addressee: str = ""
    reference_number: str = ""
    action_requested: str = ""


@dataclass(frozen=True, slots=True)
class SignalParticulars:
    """What the operator says of one emitter's signal; with no emitter, of every other one's."""

    emitter: str = ""
    emission_class: str = ""
    bandwidth: str = ""
    polarisation: str = ""
    harmed_carrier: str = ""
    interference_level: str = ""
    wanted_level: str = ""
    description: str = ""


@dataclass(frozen=True, slots=True)
class Choice:
    """The place of the candidate that the operator picked for an emitter."""

    emitter: str
    lat_deg: float
    lon_deg: float


@dataclass(frozen=True)
class Case:
    """A setup, orbits and measurements, with the operator's notes."""

    setup: Setup = field(default_factory=Setup)
    catalog: Catalog = field(default_factory=Catalog)
    rows: tuple[Row, ...] = ()
    ut1: Ut1Table = field(default_factory=Ut1Table)
    notes: str = ""
    particulars: Particulars = Particulars()
    ground: Ground = field(default_factory=Ground)  # the workspace adds the shipped grids
    ionosphere: Ionosphere = field(default_factory=Ionosphere)
    stations: Stations = field(default_factory=Stations)
    title: str = ""
    state: State = State.OPEN
    signals: tuple[SignalParticulars, ...] = ()
    chosen: tuple[Choice, ...] = ()
    target: Site | None = None  # of the planner
    clock_ns: int | None = None  # the instant that the window shows
    plan: tuple[PlannedCarrier, ...] = ()
    carriers: tuple[Carrier, ...] = ()  # as surveys found them
    transponders: tuple[Transponder, ...] = ()
    beams: tuple[Beam, ...] = ()
    surveyed: tuple[RecordingFile, ...] = ()  # recordings that a watch need not take again

    def signal_of(self, emitter: str) -> SignalParticulars:
        """Returns the emitter's own particulars, or else those that stand for every emitter."""
        given = {each.emitter: each for each in self.signals}
        return replace(given.get(emitter) or given.get("") or SignalParticulars(), emitter=emitter)

    def chosen_index(self, emitter: str, candidates: Sequence[Candidate]) -> int | None:
        """Finds the candidate that the operator picked, which later rows may have moved.

        The choice lapses when no candidate lies within twice its semi-major axis, or the working
        limit, of the place that was picked.
        """
        choice = next((each for each in self.chosen if each.emitter == emitter), None)
        if choice is None or not candidates:
            return None
        up = up_from_degrees(choice.lat_deg, choice.lon_deg)
        apart_m = [
            MEAN_RADIUS_M * math.dist(up, up_from_degrees(each.lat_deg, each.lon_deg))
            for each in candidates
        ]
        index = apart_m.index(min(apart_m))
        reach_m = max(2 * candidates[index].semi_major_m, self.setup.working_limit_m)
        return index if apart_m[index] <= reach_m else None

    @cached_property
    def scene(self) -> Scene:
        scene = Scene(
            self.setup,
            self.catalog,
            self.ut1,
            self.ground,
            self.ionosphere,
            self.stations,
            transponders=self.transponders,
            beams=self.beams,
        )
        return replace(scene, usual_signal=usual_signal(scene, self.rows))
