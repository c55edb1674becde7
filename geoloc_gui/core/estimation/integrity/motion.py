"""The emitter moves: it is a ship, under way or at anchor, or an aircraft."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    Bias,
    Hypothesis,
    Inputs,
    Situation,
    Values,
)
from geoloc_gui.core.model.parameters import Conditions, Parameters
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.model.sources.motion import AIRCRAFT, AT_ANCHOR, SHIP, Vehicle, motion
from geoloc_gui.core.model.table import Table

_VEHICLES = {AT_ANCHOR: 0.015, SHIP: 0.02, AIRCRAFT: 0.005}  # shares of all interferers, chosen
_STATED = {Motion.SHIP: SHIP, Motion.AIRCRAFT: AIRCRAFT}


@dataclass(frozen=True)
class Moving(Bias):
    """`times_ns` are the first, the middle and the last instant of the emitter's rows."""

    cause = Cause.MOTION
    vehicle: Vehicle
    times_ns: tuple[int, int, int]

    @property
    def gross(self) -> bool:
        return True

    def __call__(self, table: Table, conditions: Conditions) -> Iterator[Parameters]:
        if not conditions.alone:
            rows = self.rows_in(table) & ~table.is_reference
            yield motion(table, rows, self.vehicle, self.times_ns, self.group)

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        """With this setup, FDOAs that no fixed emitter could give are not screened out."""
        kind = Motion.AIRCRAFT if self.vehicle.flies else Motion.SHIP
        return replace(scene.setup, emitter_motion=kind), rows

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        east_m_s, north_m_s = (estimate[:2] * self.vehicle.speed_m_s).tolist()
        return {
            "flies": self.vehicle.flies,
            "speed_m_s": math.hypot(east_m_s, north_m_s),
            "sigma_m_s": math.hypot(*sigma[:2]) * self.vehicle.speed_m_s,
        }

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        return self.edited(scene, rows)


def _times_ns(rows: Sequence[Row]) -> tuple[int, int, int]:
    times_ns = sorted(row.time_ns or 0 for row in rows) or [0]
    middle_ns = min(times_ns, key=lambda each: abs(2 * each - times_ns[0] - times_ns[-1]))
    return times_ns[0], middle_ns, times_ns[-1]


def stated_motion(situation: Situation) -> tuple[Moving, ...]:
    """Returns the motion that the setup gives the emitter, which is then no hypothesis."""
    vehicle = _STATED.get(situation.campaign.scene.setup.emitter_motion)
    if vehicle is None:
        return ()
    return (Moving(situation.emitter, 1.0, False, vehicle, _times_ns(situation.rows)),)


def motions(situation: Situation) -> Iterator[Hypothesis]:
    stated = situation.campaign.scene.setup.emitter_motion
    if situation.emitter and stated not in _STATED:
        share = 0.1 if stated is Motion.FIXED else 1.0  # the operator may be wrong
        for vehicle, probability in _VEHICLES.items():
            ordinary = vehicle == SHIP and stated is Motion.AUTO
            times_ns = _times_ns(situation.rows)
            yield Moving(situation.emitter, probability * share, ordinary, vehicle, times_ns)
