"""One thing to do, with the error that it would leave: what a plan and advice both come to."""

from dataclasses import dataclass, field
from enum import StrEnum

from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.link_budget import Link
from geoloc_gui.core.prediction.partners import Coverage
from geoloc_gui.core.prediction.passes import Spans
from geoloc_gui.core.prediction.schedule import Reference
from geoloc_gui.core.utc import NS_PER_S


class Kind(StrEnum):
    """The members stand in order of the effort that they take."""

    MEASUREMENTS = "measurements"
    PARTNER = "adjacent_satellite"
    KNOWN_SITE = "known_site"
    NEW_SITE = "new_site"
    RANGING = "ranging"
    ELEMENTS = "fresher_elements"
    EPHEMERIS = "operator_ephemeris"


@dataclass(frozen=True, slots=True)
class Proposal:
    """For an ambiguous fix, `candidates` and `rms_m` are the worst, whichever one is the emitter.

    `references` are those that the case has, which are measured along with the emitter. `sites`
    are those to add to them, or to range from.
    """

    kind: Kind
    candidates: int
    rms_m: float
    orbits: tuple[Orbit, ...]  # S and D, or those to replace
    time_ns: int | None = None  # of the first measurement
    count: int = 0
    every_s: float = 0.0
    sites: tuple[Reference, ...] = ()
    references: tuple[Reference, ...] = ()
    coverage: Coverage = field(default_factory=Coverage)
    link: Link | None = None
    working: Spans = ()  # when else it could begin

    @property
    def end_ns(self) -> int:
        return (self.time_ns or 0) + round(max(self.count - 1, 0) * self.every_s * NS_PER_S)

    @property
    def rank(self) -> tuple[int, float]:
        return self.candidates, self.rms_m

    def settles(self, limit_m: float) -> bool:
        return self.candidates == 1 and self.rms_m <= limit_m
