"""What to do next for a fix: every remedy, ranked by the error that it would leave."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.covariance import Runs, start_grid
from geoloc_gui.core.prediction.fix_analysis import FixAnalysis
from geoloc_gui.core.prediction.partners import PartnerFilter, coverage_of
from geoloc_gui.core.prediction.passes import in_sight, seen_from
from geoloc_gui.core.prediction.plan import duration_s, plan
from geoloc_gui.core.prediction.proposal import Kind, Proposal
from geoloc_gui.core.prediction.remedies import Trial, fresher_orbits
from geoloc_gui.core.prediction.schedule import (
    ONE_ROW,
    USUAL_COUNT,
    Reference,
    Schedule,
    like,
    measured_references,
    place_key,
    references_of,
    spacing_s,
)
from geoloc_gui.core.prediction.windows import MARGIN_S
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.units import position
from geoloc_gui.core.utc import NS_PER_S

_AS_GOOD = 1.1  # of remedies within this factor of the best, the easiest is named
_SHORTLIST = 4  # of the low satellites, of the others, and of the soonest
_MOST_REFERENCES, _MOST_SITES = 8, 6  # the nearest to the fix; more add little
_MOST_STARTS = 72  # 36 hours of a geostationary pair, or several passes of a low satellite
_STEADY_M = 300e3  # about how far a ship or an aircraft keeps its course
_STRIDES = 1, 2, 4, 8  # steps between the measurements of a run


@dataclass(frozen=True, slots=True)
class Search:
    """Where to look for remedies. It never starts before the fix's last row.

    Without `partners`, D is any satellite that the rows, the setup or a table of transponders
    names. Without a `schedule`, several spacings are tried. `tried` are judged as known sites.
    """

    start_ns: int | None = None
    hours: float = 24.0
    partners: PartnerFilter | None = None
    schedule: Schedule | None = None
    tried: Sequence[Site] = ()


USUAL_SEARCH = Search()


@dataclass(frozen=True, slots=True)
class Advice:
    """Proposals that leave the fewest candidates come first, and among them the least error."""

    emitter: str
    candidates: tuple[Candidate, ...]  # for a line of position, the point on it that stands in
    limit_m: float
    proposals: tuple[Proposal, ...]
    hours: float
    in_doubt: bool

    @property
    def rms_m(self) -> float:
        """The fix's present error, at its worst candidate."""
        return max(each.rms_m for each in self.candidates)

    @property
    def settled(self) -> bool:
        return len(self.candidates) == 1 and self.rms_m <= self.limit_m

    @property
    def best(self) -> Proposal | None:
        """The least effort that settles the fix, or else that does about as well as any.

        A settled fix may have none, if nothing would gain enough.
        """
        good = [p for p in self.proposals if not self.settled or _AS_GOOD * p.rms_m < self.rms_m]
        if not self.settled and any(p.settles(self.limit_m) for p in good):
            good = [p for p in good if p.settles(self.limit_m)]
        else:
            good = [p for p in good if p.rank <= (good[0].candidates, _AS_GOOD * good[0].rms_m)]
        return min(good, key=lambda each: (list(Kind).index(each.kind), each.end_ns), default=None)


def advise(
    solution: Solution, fix: Fix, progress: Progress = unwatched, search: Search = USUAL_SEARCH
) -> Advice:
    """Judges every remedy for a fix. S is that of the emitter's latest row."""
    done = 0.0
    analysis = FixAnalysis.of(solution, fix, lambda: progress(done))
    last_ns = int(analysis.own.time_ns[-1])
    start_ns = max(search.start_ns or last_ns, last_ns) // NS_PER_S * NS_PER_S
    if speed_m_s := max(each.speed_m_s or 0.0 for each in analysis.candidates):
        search = replace(search, hours=min(search.hours, round(_STEADY_M / speed_m_s / 3600, 2)))
    references, sites = _sites(solution, analysis, search.tried)
    partners = _partners(solution, analysis, start_ns, search, part_of(progress, 0.0, 0.4))
    proposals = list(fresher_orbits(analysis))
    for number, partner in enumerate(partners):
        done = 0.4 + 0.6 * number / len(partners)
        if shapes := _possible_runs(analysis, partner, start_ns, search):
            proposals += _through(Trial(analysis, partner, shapes, references), sites)
    proposals = [  # for fixed states every instant is the same
        each if spacing_s(each.orbits) else replace(each, time_ns=None, every_s=0.0)
        for each in sorted(proposals, key=lambda each: each.rank)
    ]
    limit_m = solution.scene.setup.working_limit_m
    return Advice(
        fix.emitter, analysis.candidates, limit_m, tuple(proposals), search.hours, fix.in_doubt
    )


def _through(trial: Trial, sites: Sequence[Reference]) -> Iterator[Proposal]:
    """Proposes measurements through a partner; through the fix's own, also sites and ranging."""
    setup = trial.analysis.scene.setup
    kind = Kind.MEASUREMENTS if (own := trial.partner == setup.d) else Kind.PARTNER
    trial = replace(trial, sites=sites if own else ())
    (more, run), (once, _) = trial.best(kind), trial.best(kind, once=True)
    if not own and not more.coverage.may_relay(more.link):
        return
    yield more
    if more.count > 1 and (own or once.settles(setup.working_limit_m)):
        yield once
    if own and setup.d != setup.s:
        for chosen in [[each] for each in sites] + [list(sites)] * (len(sites) > 1):
            more, run = trial.best(Kind.KNOWN_SITE, chosen)
            yield more
        yield from trial.new_sites(run)
        yield from trial.ranging()


def _possible_runs(
    analysis: FixAnalysis, partner: str, start_ns: int, search: Search
) -> list[Runs]:
    """Lists the runs that fit in the windows in which K and every candidate see both satellites."""
    scene, schedule = analysis.scene, search.schedule
    places = (Site(each.lat_deg, each.lon_deg, each.height_m) for each in analysis.candidates)
    viewers = [seen_from(scene, site) for site in (scene.station, *places)]
    spans = tuple(
        (first_ns + margin_ns, last_ns - margin_ns)
        for first_ns, last_ns in in_sight(
            scene, partner, viewers, start_ns, duration_s(search.hours)
        )
        for margin_ns in [min(MARGIN_S * NS_PER_S, (last_ns - first_ns) // 4)]
    )
    if not spans:
        return []
    orbits = [scene.orbit(key, start_ns) for key in (scene.setup.s, partner)]
    grid_ns, step_s = start_grid(spans, orbits)
    if search.partners and partner != scene.setup.d and len(grid_ns):
        x_m, y_m, _ = orbits[1].states(grid_ns, scene.ut1).position_ecef_m
        grid_ns = grid_ns[list(map(search.partners.allows, np.degrees(np.arctan2(y_m, x_m))))]
    if not len(grid_ns := grid_ns[:_MOST_STARTS]):
        return []
    firsts_ns, lasts_ns = np.array(spans).T
    shapes = [Schedule(USUAL_COUNT, stride * step_s) for stride in _STRIDES]
    if schedule:
        longest_s = (lasts_ns - firsts_ns).max() / NS_PER_S
        most = int(longest_s / schedule.every_s) + 1 if schedule.every_s else schedule.count
        shapes = [Schedule(min(schedule.count, most), schedule.every_s)]
    end_ns = lasts_ns[np.searchsorted(firsts_ns, grid_ns) - 1]
    return [Runs.of(grid_ns, step_s, each).until(end_ns) for each in (ONE_ROW, *shapes)]


def _sites(
    solution: Solution, analysis: FixAnalysis, tried: Sequence[Site]
) -> tuple[tuple[Reference, ...], list[Reference]]:
    """Lists the references that the fix has, and the known sites that it has not; K is one."""
    scene, table = solution.scene, analysis.table
    used = measured_references([solution.rows[n] for n in table.row[table.is_reference].tolist()])
    others = {place_key(each.site): each for each in references_of(scene, solution.rows)}
    others.setdefault(place_key(scene.station), like(used, "K", scene.station))
    for each in used:
        others.pop(place_key(each.site), None)

    def distance(each: Reference) -> float:
        return -float(up_from_degrees(each.site.lat_deg, each.site.lon_deg) @ analysis.up[:, 0])

    sites = sorted(others.values(), key=distance)[:_MOST_SITES]
    sites += [like(used, position(site.lat_deg, site.lon_deg, 2), site) for site in tried]
    return tuple(sorted(used, key=distance)[:_MOST_REFERENCES]), sites


def _partners(
    solution: Solution, analysis: FixAnalysis, start_ns: int, search: Search, progress: Progress
) -> list[str]:
    """Lists the fix's own D, and then the others worth trying that may relay the signal.

    Many are cut down by one measurement's error. That never favours a high satellite, so those
    compete apart.
    """
    scene, best = analysis.scene, analysis.candidates[0]
    keys = {*scene.stated_satellites, *(arc.orbit.id for arc, _ in analysis.table.by_arc())}
    with suppress(InputError):  # D is not chosen, or not loaded
        keys.add(solution.scene.role_id("D"))
    wanted = search.partners or PartnerFilter(ids=frozenset(keys))
    others = [k for k in wanted.partners(scene) if coverage_of(scene, k, analysis.up).may_relay()]
    if search.partners or len(others) > _SHORTLIST:
        wanted, target = replace(wanted, ids=frozenset(others)), Site(best.lat_deg, best.lon_deg)
        found = plan(scene, target, start_ns, search.hours, wanted, progress)
        low = [w for w in found.ranking if found.partner(w).orbit_class is OrbitClass.LOW]
        high = [w for w in found.ranking if found.partner(w).orbit_class is not OrbitClass.LOW]
        soonest = sorted((w for w in found.windows if w.working_share), key=lambda w: w.best_ns)
        picked = low[:_SHORTLIST] + high[: _SHORTLIST * (1 if low else 3)] + soonest[:_SHORTLIST]
        others = [each.partner for each in picked]
    return list(dict.fromkeys([scene.setup.d, *others]))
