"""What an operator works on. It is immutable: every edit replaces it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from geoloc_gui.core.earth.ground import Ground
from geoloc_gui.core.earth.ionosphere import Ionosphere
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.model.tabulation import usual_signal
from geoloc_gui.core.orbits.catalog import Catalog


@dataclass(frozen=True, slots=True)
class Particulars:
    """What the operator fills in for a report."""

    monitoring_station: str = ""
    affected_service: str = ""
    emission_class: str = ""
    bandwidth: str = ""
    polarisation: str = ""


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

    @cached_property
    def scene(self) -> Scene:
        scene = Scene(
            self.setup, self.catalog, self.ut1, self.ground, self.ionosphere, self.stations
        )
        return replace(scene, usual_signal=usual_signal(scene, self.rows))
