"""Another satellite was heard than the one that is named, or S and D are swapped."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, norm
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import Hypothesis, Inputs, Situation, Values
from geoloc_gui.core.estimation.integrity.orbit import FarOrbit, satellites_in
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError

_NEIGHBOURS = 6  # a dish is seldom pointed at any but the nearest few
_MOST_SATELLITES = 4  # with more in one fix, trying each one's neighbours takes too long
_SAME_CLASS = 0.1  # of the period
_UNLISTED_M = 1000e3  # over a degree of the geostationary arc


@dataclass(frozen=True)
class OtherSatellite(Hypothesis):
    """The `subject` stands for `other`, whose transponder is taken to be the same."""

    cause = Cause.SATELLITE
    label: str
    other: str
    other_label: str

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        def key(given: str) -> str:
            with suppress(InputError):
                if given and scene.resolve(given) == self.subject:
                    return self.other
            return given

        setup, entry = scene.setup, replace(scene.satellite(self.subject), id=self.other, orbit="")
        entries = () if self.other in scene.stated_satellites else (replace(entry, manoeuvres=()),)
        return (
            replace(setup, s=key(setup.s), d=key(setup.d), satellites=setup.satellites + entries),
            tuple(replace(row, sat_s=key(row.sat_s), sat_d=key(row.sat_d)) for row in rows),
        )

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"label": self.label, "other": self.other, "other_label": self.other_label}


@dataclass(frozen=True)
class SwappedSatellites(Hypothesis):
    cause = Cause.SATELLITE

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        return replace(scene.setup, s=scene.setup.d, d=scene.setup.s), tuple(
            row if row.round_trip_s is not None else replace(row, sat_s=row.sat_d, sat_d=row.sat_s)
            for row in rows
        )

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"swapped": True}


@dataclass(frozen=True)
class UnlistedSatellite(FarOrbit):
    """The satellite that was heard is a neighbour whose orbit is not loaded."""

    cause = Cause.SATELLITE


def _neighbours(scene: Scene, own: Orbit, time_ns: int) -> list[Orbit]:
    at_ns = np.array([time_ns])
    here_m = own.states(at_ns, scene.ut1).position_ecef_m
    apart_m = {
        orbit: float(norm(orbit.states(at_ns, scene.ut1).position_ecef_m - here_m)[0])
        for orbit, *_ in scene.catalog.by_id.values()
        if orbit.id != own.id and abs(orbit.period_s / own.period_s - 1) < _SAME_CLASS
    }
    known = [orbit for orbit, distance_m in apart_m.items() if math.isfinite(distance_m)]
    return sorted(known, key=apart_m.__getitem__)[:_NEIGHBOURS]


def satellites(situation: Situation) -> Iterator[Hypothesis]:
    if not situation.strained or (situation.emitter and situation.references):
        return
    yield SwappedSatellites("", 0.002, False)
    for key, label in satellites_in(situation.table).items():
        yield UnlistedSatellite(key, 0.001, False, _UNLISTED_M, label)
    # The arcs include those of rows that are impossible through the satellite named.
    arcs = {arc.orbit.id: arc for arc in situation.campaign.table.arcs if arc.timed}
    for arc in arcs.values() if len(arcs) <= _MOST_SATELLITES else ():
        for other in _neighbours(situation.campaign.scene, arc.orbit, arc.middle_ns):
            if other.id not in arcs:
                labels = arc.orbit.label, other.id, other.label
                yield OtherSatellite(arc.orbit.id, 0.001, False, *labels)
