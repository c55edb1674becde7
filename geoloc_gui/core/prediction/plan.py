"""What a search for windows found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, OrbitClass
from geoloc_gui.core.prediction.day import Campaigns, Spans
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.target import Target
from geoloc_gui.core.prediction.windows import Windows, best_first


@dataclass(frozen=True, eq=False)
class Plan:
    """`windows` are in order of time for one pair, and best first for many.

    `summary` says in words what was found, or why nothing was. For a campaign through two
    geosynchronous satellites, `useful` has by partner the first day's spans of useful FDOA.
    """

    scene: Scene
    target: Target
    start_ns: int
    end_ns: int
    sat_s: str
    partners: Sequence[str]
    ranked: bool
    windows: Windows
    schedule: Schedule = ONE_ROW
    useful: Mapping[int, Spans] = field(default_factory=dict)
    summary: str = ""

    @property
    def ranking(self) -> Windows:
        """Each partner's best window, best first."""
        ranked = self.windows[best_first(self.windows)]
        return ranked[np.sort(np.unique(ranked["partner"], return_index=True)[1])]

    def partner(self, window: np.void) -> Orbit:
        return self.scene.orbit(self.partners[window["partner"]], int(window["best_ns"]))

    def both_high(self, window: np.void) -> bool:
        orbits = self.scene.orbit(self.sat_s, self.start_ns), self.partner(window)
        return all(
            each.orbit_class is OrbitClass.GEOSYNCHRONOUS and not isinstance(each, FixedState)
            for each in orbits
        )

    def campaigns(self, window: np.void, schedule: Schedule) -> Campaigns:
        ids = self.sat_s, self.partners[window["partner"]]
        start_ns, end_ns = int(window["start_ns"]), int(window["end_ns"])
        return Campaigns.of(self.scene, ids, start_ns, end_ns, schedule)
