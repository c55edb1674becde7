"""What could be done for a fix, each kind at its best, with the error that it would leave."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site, degrees_from_up, up_from_degrees
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.sources.orbit import OPERATOR_SHARE, orbit_group, term_sigmas_m
from geoloc_gui.core.model.table import PATH, Table
from geoloc_gui.core.model.tabulation import ROUND_TRIP_SIGMA_S
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.passes import in_sight, seen_from
from geoloc_gui.core.prediction.planning import PartnerFilter
from geoloc_gui.core.prediction.prospect import Prospect
from geoloc_gui.core.prediction.runs import Runs
from geoloc_gui.core.prediction.schedule import (
    NEW_REFERENCE,
    USUAL_COUNT,
    Reference,
    Schedule,
    like,
    spacing_s,
)
from geoloc_gui.core.prediction.standing import Standing, ranged
from geoloc_gui.core.utc import NS_PER_S

_FEWEST_STARTS, _MOST_STARTS = 12, 72
_SHORTEST_STEP_S = 5
_STRIDES = 1, 2, 4, 8  # steps between the measurements of a run
_AS_GOOD = 1.05  # of the least error: among such runs, the first to end is offered
_RANGINGS = 12
_RING_M = 300e3, 1500e3  # the least and the greatest radius on which new sites are tried
_BEARINGS_RAD = np.radians(np.arange(0, 360, 60))
_FRESHER = 0.9  # an element set that would not be this much better is not offered


class Kind(StrEnum):
    MEASUREMENTS = "measurements"
    PARTNER = "adjacent_satellite"
    KNOWN_SITE = "known_site"
    NEW_SITE = "new_site"
    RANGING = "ranging"
    ELEMENTS = "fresher_elements"
    EPHEMERIS = "operator_ephemeris"


@dataclass(frozen=True, slots=True)
class Remedy:
    """One thing to do, and what it would leave at worst, whichever candidate is the emitter.

    The references that the fix has are measured along with every further measurement. `sites` are
    those to add to them, or to range from.
    """

    kind: Kind
    candidates: int
    rms_m: float
    orbits: tuple[Orbit, ...]  # S and D, or those to replace
    time_ns: int | None = None  # of the first measurement
    count: int = 0
    every_s: float = 0.0
    sites: tuple[Reference, ...] = ()

    @property
    def end_ns(self) -> int:
        return (self.time_ns or 0) + round(max(self.count - 1, 0) * self.every_s * NS_PER_S)

    def settles(self, limit_m: float) -> bool:
        return self.candidates == 1 and self.rms_m <= limit_m


@dataclass(frozen=True, eq=False)
class Opening:
    """The coming instants at which K and every candidate see S and one adjacent satellite."""

    standing: Standing
    partner: str
    references: tuple[Reference, ...]
    single: Runs
    runs: Sequence[Runs]

    @classmethod
    def of(
        cls,
        standing: Standing,
        partner: str,
        references: tuple[Reference, ...],
        start_ns: int,
        length_s: int,
        schedule: Schedule | None,
        wanted: PartnerFilter,
    ) -> "Opening | None":
        """A run ends with its window. Without a schedule, several spacings are tried."""
        scene, id_s = standing.scene, standing.ids[0]
        places = (Site(c.lat_deg, c.lon_deg, c.height_m) for c in standing.candidates)
        viewers = [seen_from(scene, site) for site in (scene.station, *places)]
        first_ns, last_ns = in_sight(scene, id_s, partner, viewers, start_ns, length_s)
        if not len(first_ns):
            return None
        orbits = [scene.orbit(key, start_ns) for key in (id_s, partner)]

        step_s = int(spacing_s(orbits)) or 60
        while (last_ns - first_ns).sum() < _FEWEST_STARTS * step_s * NS_PER_S:
            if step_s < 2 * _SHORTEST_STEP_S:
                break
            step_s //= 2
        step_ns = step_s * NS_PER_S
        grid_ns = np.arange(start_ns // step_ns + 1, last_ns[-1] // step_ns + 1) * step_ns
        grid_ns = grid_ns[grid_ns > first_ns[0]]
        grid_ns = grid_ns[grid_ns <= last_ns[np.searchsorted(first_ns, grid_ns) - 1]]
        if wanted.lon_deg and len(grid_ns):
            x_m, y_m, _ = orbits[1].states(grid_ns, scene.ut1).position_ecef_m
            grid_ns = grid_ns[wanted.allows(np.degrees(np.arctan2(y_m, x_m)))]
        if not len(grid_ns := grid_ns[:_MOST_STARTS]):
            return None
        usual = [Schedule(USUAL_COUNT, stride * step_s) for stride in _STRIDES]
        if schedule and schedule.every_s:
            most = int((last_ns - first_ns).max() / NS_PER_S / schedule.every_s) + 1
            schedule = replace(schedule, count=min(schedule.count, most))
        end_ns = last_ns[np.searchsorted(first_ns, grid_ns) - 1]
        shapes = [schedule] if schedule else usual
        runs = [Runs.of(grid_ns, step_s, each).until(end_ns) for each in shapes]
        return cls(standing, partner, references, Runs.of(grid_ns, step_s, Schedule()), runs)

    def remedies(self, known_sites: Sequence[Reference] | None) -> Iterator[Remedy]:
        """More measurements; with `known_sites`, also references and ranging."""
        kind = Kind.MEASUREMENTS if self.partner == self.standing.ids[1] else Kind.PARTNER
        trial = _Trial(self, self.runs, known_sites or ())
        one, more = trial.best(kind, [self.single], soonest=True), trial.best(kind, self.runs)
        yield more[0]
        if more[0].count > 1 and (known_sites is not None or one[0].settles(trial.limit_m)):
            yield one[0]
        if known_sites is None or self.partner == self.standing.ids[0]:
            return
        choices = [(each,) for each in known_sites] + [tuple(known_sites)] * (len(known_sites) > 1)
        for sites in choices:
            more = trial.best(Kind.KNOWN_SITE, self.runs, sites)
            yield more[0]
        yield from self._new_sites(more[1])
        yield from self._ranging([*self.references, *known_sites])

    def _new_sites(self, run: Runs) -> Iterator[Remedy]:
        """At the fix, and on a ring round it; then three on that ring, if one is not enough.

        The emitter is not at the fix exactly, so each site is judged a sigma to either side.
        """
        best, ellipsoid = self.standing.candidates[0], self.standing.scene.ellipsoid
        radius_m = float(np.clip(best.rms_m, *_RING_M))
        ring_m = radius_m * np.array([np.sin(_BEARINGS_RAD), np.cos(_BEARINGS_RAD)])
        azimuth_rad = np.radians(best.azimuth_deg)
        sigma_m = min(best.semi_major_m / np.sqrt(CHI2_95), _RING_M[1])
        aside_m = sigma_m * np.array([[np.sin(azimuth_rad)], [np.cos(azimuth_rad)]])

        def sites(shift: int) -> list[Reference]:
            steps_m = np.hstack([np.zeros((2, 1)), ring_m]) + shift * aside_m
            up = ellipsoid.moved(up_from_degrees([best.lat_deg], [best.lon_deg]), *steps_m)
            return [
                like(self.references, f"{NEW_REFERENCE} {shift}/{n}", Site(*place))
                for n, place in enumerate(np.round(degrees_from_up(up), 2).T.tolist())
            ]

        either = sites(-1), sites(1)
        trial = _Trial(self, [run], [*either[0], *either[1]])

        def judged(numbers: Sequence[int]) -> Remedy:
            a, b = (trial.best(Kind.NEW_SITE, [run], [s[n] for n in numbers])[0] for s in either)
            return replace(
                a,
                candidates=max(a.candidates, b.candidates),
                rms_m=min(float(np.hypot(a.rms_m, b.rms_m) / np.sqrt(2)), max(a.rms_m, b.rms_m)),
                sites=tuple(replace(sites(0)[n], name=NEW_REFERENCE) for n in numbers),
            )

        for choices in ([[n] for n in range(len(either[0]))], [[1, 3, 5], [2, 4, 6]]):
            yield (found := min(map(judged, choices), key=rank))
            if found.settles(trial.limit_m):
                return

    def _ranging(self, sites: Sequence[Reference]) -> Iterator[Remedy]:
        """Through both satellites, from every site. The emitter need not be on the air."""
        standing, table = self.standing, self.standing.table
        grid_ns = self.single.time_ns[:, 0]
        breaks = np.flatnonzero(np.diff(grid_ns) > np.diff(grid_ns).min(initial=2**62))
        grid_ns = grid_ns[: breaks[0] + 1] if len(breaks) else grid_ns
        time_ns = grid_ns[:: -(-len(grid_ns) // _RANGINGS)]
        sigmas_s = table.sigma[PATH, table.ranging] / LIGHT_M_S
        sigma_s = float(np.median(sigmas_s)) if len(sigmas_s) else ROUND_TRIP_SIGMA_S
        planned = ranged(standing.planned(self.partner, time_ns, sites), sigma_s)
        if not len(planned):
            return
        rows, weight = np.arange(len(planned))[None], standing.weight(planned)[:, None]
        candidates, rms_m = standing.left(standing.prospects(planned), rows, weight)
        every_s = float(np.diff(time_ns).max(initial=0)) / NS_PER_S
        first_ns = int(time_ns[0])
        found = int(candidates[0]), float(rms_m[0]), self.orbits(first_ns)
        yield Remedy(Kind.RANGING, *found, first_ns, len(time_ns), every_s, tuple(sites))

    def orbits(self, time_ns: int) -> tuple[Orbit, ...]:
        ids = dict.fromkeys((self.standing.ids[0], self.partner))
        return tuple(self.standing.scene.orbit(key, time_ns) for key in ids)


@dataclass(frozen=True, eq=False)
class _Trial:
    """The fix's model with every row that some runs could have, from these sites too."""

    opening: Opening
    runs: Sequence[Runs]
    sites: Sequence[Reference]

    @property
    def limit_m(self) -> float:
        return self.opening.standing.scene.setup.working_limit_m

    @cached_property
    def _planned(self) -> Table:
        opening = self.opening
        time_ns = np.unique(np.concatenate([each.time_ns[each.counts > 0] for each in self.runs]))
        return opening.standing.planned(
            opening.partner, time_ns, [*opening.references, *self.sites]
        )

    @cached_property
    def _prospects(self) -> list[Prospect]:
        return self.opening.standing.prospects(self._planned)

    def _left(self, runs: Runs, sites: Sequence[Reference]) -> tuple[Ints, Floats]:
        standing, usual = self.opening.standing, 1 + len(self.opening.references)
        who = [*range(usual), *(usual + self.sites.index(each) for each in sites)]
        chosen = runs.rows(self._planned, standing.weight(self._planned), who)
        return standing.left(self._prospects, *chosen)

    def best(
        self,
        kind: Kind,
        shapes: Sequence[Runs],
        sites: Sequence[Reference] = (),
        soonest: bool = False,
    ) -> tuple[Remedy, Runs]:
        """With `soonest`, the first that settles a fix which is not settled yet, if any does."""
        left = (self._left(each, sites) for each in shapes)
        candidates, rms_m = map(np.concatenate, zip(*left, strict=True))
        good = candidates == candidates.min()
        good &= rms_m <= _AS_GOOD * rms_m[good].min()
        settles = (candidates == 1) & (rms_m <= self.limit_m)
        if settles.any():
            good = settles if soonest and not self.opening.standing.settled else good & settles
        last_ns = np.concatenate([each.last_ns for each in shapes])
        index = int(np.lexsort((rms_m, last_ns, ~good))[0])
        shape, number = divmod(index, len(shapes[0].time_ns))
        run = shapes[shape].take(number)
        time_ns, count = int(run.time_ns[0, 0]), round(run.counts.sum())
        when = time_ns, count, run.every_s * (count > 1)
        found = int(candidates[index]), float(rms_m[index]), self.opening.orbits(time_ns)
        return Remedy(kind, *found, *when, tuple(sites)), run


def rank(remedy: Remedy) -> tuple[int, float]:
    return remedy.candidates, remedy.rms_m


def fresher_orbits(standing: Standing) -> Iterator[Remedy]:
    """Element sets made at the time of the measurements, and the operators' own ephemerides."""
    shares: dict[Orbit, float] = {}
    for arc, _ in standing.own.by_arc():
        if arc.orbit.kind == "element set" and arc.stated_error is None:
            age_days = arc.orbit.age_days(arc.middle_ns) or 0.0
            ratios = term_sigmas_m(arc.orbit, 0.0) / term_sigmas_m(arc.orbit, age_days)
            shares[arc.orbit] = max(shares.get(arc.orbit, 0.0), np.exp(np.log(ratios).mean()))
    widening = standing.adjustment.widening
    stale = {o: s for o, s in shares.items() if s < _FRESHER * widening.get(orbit_group(o), 1.0)}
    best = {orbit: share * OPERATOR_SHARE for orbit, share in shares.items()}
    for kind, chosen in (Kind.ELEMENTS, stale), (Kind.EPHEMERIS, best):
        if chosen:
            rms_m = standing.with_priors({orbit_group(o): share for o, share in chosen.items()})
            orbits = tuple({orbit.id: orbit for orbit in chosen}.values())
            yield Remedy(kind, len(standing.candidates), rms_m, orbits)
