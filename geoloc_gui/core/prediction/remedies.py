"""What could be done for a fix, each kind at its best, with the error that it would leave."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Site, degrees_from_up
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.sources.orbit import OPERATOR_SHARE, orbit_group, term_sigmas_m
from geoloc_gui.core.model.table import PATH, Table
from geoloc_gui.core.model.tabulation import ROUND_TRIP_SIGMA_S
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.covariance import Prediction, Runs
from geoloc_gui.core.prediction.fix_analysis import FixAnalysis
from geoloc_gui.core.prediction.link_budget import links
from geoloc_gui.core.prediction.partners import coverage_of
from geoloc_gui.core.prediction.planned import as_ranging
from geoloc_gui.core.prediction.proposal import Kind, Proposal
from geoloc_gui.core.prediction.schedule import NEW_REFERENCE, Reference, like
from geoloc_gui.core.prediction.target import spiral
from geoloc_gui.core.utc import NS_PER_S

_AS_GOOD = 1.05  # of the least error: among such runs, the first to end is offered
_RANGINGS = 12  # round trips through each satellite; more add little to one day's orbit
_RING_M = 300e3, 1500e3  # the least and the greatest radius on which new sites are tried
_BEARINGS_RAD = np.radians(np.arange(0, 360, 60))
_SHORE_M, _SHORE_PLACES = 3500e3, 6000  # land is sought so far from the fix, at steps of 80 km
_INLAND_DEG = np.linspace(-0.2, 0.2, 5)  # the terrain's grid blurs a coast by less than this
_FRESHER = 0.9  # an element set that would not be this much better is not offered


@dataclass(frozen=True, eq=False)
class Trial:
    """Runs of further measurements through one partner, with references and perhaps other sites."""

    analysis: FixAnalysis
    partner: str
    shapes: Sequence[Runs]  # one measurement comes first; all begin at the same instants
    references: tuple[Reference, ...]
    sites: Sequence[Reference] = ()

    @cached_property
    def _planned(self) -> Table:
        time_ns = np.unique(np.concatenate([each.time_ns[each.counts > 0] for each in self.shapes]))
        return self.analysis.planned(self.partner, time_ns, [*self.references, *self.sites])

    @cached_property
    def _predictions(self) -> list[Prediction]:
        return self.analysis.predictions(self._planned)

    def best(
        self, kind: Kind, sites: Sequence[Reference] = (), once: bool = False
    ) -> tuple[Proposal, Runs]:
        """Picks the best run. With `once` it is one measurement, the first that settles the fix."""
        analysis, planned, usual = self.analysis, self._planned, 1 + len(self.references)
        scene, shapes = analysis.scene, self.shapes[:1] if once else self.shapes[1:] or self.shapes
        who = [*range(usual), *(usual + self.sites.index(each) for each in sites)]
        choices = (each.rows(planned, analysis.weight(planned), who) for each in shapes)
        candidates, rms_m = np.hstack([analysis.left(self._predictions, *c) for c in choices])
        good = candidates == candidates.min()
        good &= rms_m <= _AS_GOOD * rms_m[good].min()
        settles = (candidates == 1) & (rms_m <= scene.setup.working_limit_m)
        if settles.any():
            good = settles if once and not analysis.settled else good & settles
        last_ns = np.hstack([(each.time_ns * (each.counts > 0)).max(axis=1) for each in shapes])
        index = int(np.lexsort((rms_m, last_ns, ~good))[0])
        shape, number = divmod(index, len(shapes[0].time_ns))
        run = shapes[shape].take(number)
        time_ns, count = int(run.time_ns[0, 0]), round(run.counts.sum())
        state = planned.take([np.argmax(planned.time_ns == time_ns)]).state
        return Proposal(
            kind,
            int(candidates[index]),
            float(rms_m[index]),
            self._orbits(time_ns),
            time_ns,
            count,
            run.every_s * (count > 1),
            tuple(sites),
            self.references,
            coverage_of(scene, self.partner, analysis.up),
            links(scene, state, scene.emitter_ecef_m(analysis.up))[0],
        ), run

    def new_sites(self, run: Runs) -> Iterator[Proposal]:
        """Tries land at the fix and on a ring round it, and then three sites if one is too few.

        The emitter is not at the fix exactly, so each site is judged a sigma to either side.
        """
        scene, fix_up, best = self.analysis.scene, self.analysis.up, self.analysis.candidates[0]
        ring_m = np.clip(best.rms_m, *_RING_M) * _towards(_BEARINGS_RAD)
        up = _ashore(scene, np.hstack([fix_up, scene.ellipsoid.moved(fix_up, *ring_m)]))
        if not up.size:
            return
        sigma_m = min(best.semi_major_m / np.sqrt(CHI2_95), _RING_M[1])
        aside_m = sigma_m * _towards(np.radians([best.azimuth_deg]))
        middle, *either = (
            [
                like(self.references, f"{NEW_REFERENCE} {shift}/{number}", Site(*place))
                for number, place in enumerate(np.round(degrees_from_up(moved), 2).T.tolist())
            ]
            for shift in (0, -1, 1)
            for moved in [scene.ellipsoid.moved(up, *(shift * aside_m))]
        )
        trial = replace(self, shapes=[run], sites=[*either[0], *either[1]])

        def judged(numbers: Sequence[int]) -> Proposal:
            chosen = {middle[n].site: n for n in numbers}.values()  # two may share one shore
            a, b = (trial.best(Kind.NEW_SITE, [side[n] for n in chosen])[0] for side in either)
            return replace(
                a,
                candidates=max(a.candidates, b.candidates),
                rms_m=min(float(np.hypot(a.rms_m, b.rms_m) / np.sqrt(2)), max(a.rms_m, b.rms_m)),
                sites=tuple(replace(middle[n], name=NEW_REFERENCE) for n in chosen),
            )

        one = min((judged([n]) for n in range(len(middle))), key=lambda each: each.rank)
        yield one
        if not one.settles(scene.setup.working_limit_m):
            three = min(judged([1, 3, 5]), judged([2, 4, 6]), key=lambda each: each.rank)
            yield from [three] * (len(three.sites) > 1)

    def ranging(self) -> Iterator[Proposal]:
        """Ranges both satellites from every site in the first window, with the emitter off air."""
        analysis, table, grid_ns = self.analysis, self.analysis.table, self.shapes[0].time_ns[:, 0]
        breaks = np.flatnonzero(np.diff(grid_ns) > np.diff(grid_ns).min(initial=2**62))
        grid_ns = grid_ns[: breaks[0] + 1] if len(breaks) else grid_ns
        time_ns, sites = grid_ns[:: -(-len(grid_ns) // _RANGINGS)], (*self.references, *self.sites)
        sigmas_s = table.sigma[PATH, table.ranging] / LIGHT_M_S
        sigma_s = float(np.median(sigmas_s)) if len(sigmas_s) else ROUND_TRIP_SIGMA_S
        if len(planned := as_ranging(analysis.planned(self.partner, time_ns, sites), sigma_s)):
            rows, weight = np.arange(len(planned))[None], analysis.weight(planned)[:, None]
            candidates, rms_m = analysis.left(analysis.predictions(planned), rows, weight)
            first_ns, every_s = int(time_ns[0]), float(np.diff(time_ns).max(initial=0)) / NS_PER_S
            found = int(candidates[0]), float(rms_m[0]), self._orbits(first_ns)
            yield Proposal(Kind.RANGING, *found, first_ns, len(time_ns), every_s, sites)

    def _orbits(self, time_ns: int) -> tuple[Orbit, ...]:
        scene = self.analysis.scene
        return tuple(
            scene.orbit(key, time_ns) for key in dict.fromkeys((scene.setup.s, self.partner))
        )


def _towards(azimuth_rad: Floats) -> Floats:
    return np.array([np.sin(azimuth_rad), np.cos(azimuth_rad)])


def _ashore(scene: Scene, up: Floats) -> Floats:
    """Moves each place that is at sea to the nearest land; returns none if no land is near."""

    def on_land(up: Floats) -> Floats:
        lat_deg, lon_deg = (each[:, None, None] for each in degrees_from_up(up))
        lat_deg = np.clip(lat_deg + _INLAND_DEG[:, None], -90, 90)
        height_m = scene.ground.above_sea_m(lat_deg, lon_deg + _INLAND_DEG)
        level = np.ptp(height_m[:, 1:-1, 1:-1], axis=(1, 2)) < 1  # as only a lake is
        return up[:, (height_m > 0).all(axis=(1, 2)) & ~level]

    if scene.ground.world is None or on_land(up).size == up.size:
        return up
    land = on_land(np.hstack([up, spiral(up[:, :1], _SHORE_M, _SHORE_PLACES)]))
    return land[:, np.argmax(up.T @ land, axis=1)] if land.size else land


def fresher_orbits(analysis: FixAnalysis) -> Iterator[Proposal]:
    """Tries element sets made at the time of the measurements, and operators' own ephemerides."""
    shares: dict[Orbit, float] = {}
    for arc, _ in analysis.own.by_arc():
        if arc.orbit.kind == "element set" and arc.stated_error is None:
            age_days = arc.orbit.age_days(arc.middle_ns) or 0.0
            ratios = term_sigmas_m(arc.orbit, 0.0) / term_sigmas_m(arc.orbit, age_days)
            shares[arc.orbit] = max(shares.get(arc.orbit, 0.0), np.exp(np.log(ratios).mean()))
    factors = analysis.adjustment.factors
    stale = {o: s for o, s in shares.items() if s < _FRESHER * factors.get(orbit_group(o), 1.0)}
    best = {orbit: share * OPERATOR_SHARE for orbit, share in shares.items()}
    for kind, chosen in (Kind.ELEMENTS, stale), (Kind.EPHEMERIS, best):
        if chosen:
            rms_m = analysis.with_priors({orbit_group(o): share for o, share in chosen.items()})
            orbits = tuple({orbit.id: orbit for orbit in chosen}.values())
            yield Proposal(kind, len(analysis.candidates), rms_m, orbits)
