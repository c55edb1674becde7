"""Which loaded satellite a file without a catalogue number is of, judged by its position."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.catalog import Catalog, catalogue_number
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.orbit import DatedOrbit, Orbit
from geoloc_gui.core.utc import NS_PER_S, S_PER_DAY

# Nine in ten geostationary element sets stray by under 13 km a day.
_WITHIN_M, _WITHIN_M_A_DAY = 75e3, 15e3
_OLDEST_DAYS = 30
_SAME_AXIS = 0.01
_INSTANTS = 5


@dataclass(frozen=True, slots=True)
class Match:
    """A loaded satellite's orbit, and its RMS distance from the file's."""

    orbit: Orbit
    distance_m: float

    def __str__(self) -> str:
        km = self.distance_m / 1000
        return f"{self.orbit.label}, {km:,.{int(km < 9.95)}f} km away"


def is_loose(orbit: Orbit) -> bool:
    """Whether it is an operator's file that belongs to no numbered satellite."""
    dated = isinstance(orbit, DatedOrbit) and not isinstance(orbit, ElementSet)
    return dated and not catalogue_number(orbit.id)


def proposed(catalog: Catalog, own: Orbit, ut1: Ut1Table) -> list[Match]:
    """The satellites that it may be, nearest first. Those that share a slot all appear."""
    time_ns, own_m = _track(own, ut1)
    matches = []
    for satellite_id, orbits in catalog.by_id.items() if len(time_ns) else ():
        if abs(orbits[-1].shape[0] / own.shape[0] - 1) > _SAME_AXIS:
            continue
        other = catalog.choose(satellite_id, int(time_ns[0]), int(time_ns[-1]))
        within_m = _within_m(other, time_ns)
        if not (within_m and catalogue_number(satellite_id)):
            continue
        if isinstance(other, ElementSet):  # height above the equator sets most aside, cheaply
            polar_m = other.positions_teme_m(time_ns)[2]
            if not np.abs(polar_m - own_m[2]).min() < within_m:
                continue
        if (distance_m := _distance_m(other, time_ns, own_m, ut1)) < within_m:
            matches.append(Match(other, distance_m))
    return sorted(matches, key=lambda match: match.distance_m)


def contradicting(catalog: Catalog, own: Orbit, ut1: Ut1Table) -> Match | None:
    """Its satellite's nearest element set, if the two are too far apart to be of one satellite."""
    sets = [orbit for orbit in catalog.by_id[own.id] if isinstance(orbit, ElementSet)]
    if not sets:
        return None
    time_ns, own_m = _track(own, ut1)
    if not len(time_ns):
        return None
    other = min(sets, key=lambda each: abs(each.epoch_ns - time_ns[0]))
    distance_m = _distance_m(other, time_ns, own_m, ut1)
    return Match(other, distance_m) if 0 < _within_m(other, time_ns) < distance_m else None


def _track(own: Orbit, ut1: Ut1Table) -> tuple[Ints, Floats]:
    """A few instants round one revolution, and its positions then."""
    start_ns = own.epoch_ns if isinstance(own, DatedOrbit) else 0
    span_ns = round(min(0.8 * own.period_s, S_PER_DAY) * NS_PER_S)
    if isinstance(own, Ephemeris):
        span_ns = min(span_ns, own.end_ns - own.start_ns)
        start_ns = min(start_ns, own.end_ns - span_ns)
    time_ns = start_ns + np.arange(_INSTANTS) * (span_ns // (_INSTANTS - 1))
    states = own.states(time_ns, ut1)
    return time_ns[states.known], states.position_ecef_m[:, states.known]


def _within_m(other: Orbit, time_ns: Ints) -> float:
    """How far off it may be by then; 0 if it is too old to tell anything."""
    age_days = abs(other.age_days(int(time_ns[0])) or 0.0)
    return _WITHIN_M + _WITHIN_M_A_DAY * age_days if age_days <= _OLDEST_DAYS else 0.0


def _distance_m(other: Orbit, time_ns: Ints, own_m: Floats, ut1: Ut1Table) -> float:
    return float(np.sqrt(np.mean(norm(other.states(time_ns, ut1).position_ecef_m - own_m) ** 2)))
