"""When to measure a target, through which partner, and the error to expect."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.sources.orbit import FITTED_DAYS
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, OrbitClass
from geoloc_gui.core.prediction.accuracy import pair_ids
from geoloc_gui.core.prediction.campaigns import Campaigns
from geoloc_gui.core.prediction.link_budget import gives_sigmas
from geoloc_gui.core.prediction.partners import Coverage, PartnerFilter, coverage_of, with_partner
from geoloc_gui.core.prediction.passes import encounters, in_view
from geoloc_gui.core.prediction.proposal import Kind, Proposal
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.target import Probe, Target, viewers
from geoloc_gui.core.prediction.tracks import batches
from geoloc_gui.core.prediction.windows import Window, joined, windows_of
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.utc import NS_PER_S

MAX_HOURS = 31 * 24
MOST_CAMPAIGNS = 100  # of the windows through satellites that are not geosynchronous
_REGION_PLACES = 256, 48  # for one partner, and for each of many


@dataclass(frozen=True, eq=False)
class Plan:
    """The windows are in order of time for one pair, and best first where partners are `ranked`."""

    scene: Scene
    target: Target
    start_ns: int
    end_ns: int
    schedule: Schedule
    ranked: bool
    coverage: Mapping[str, Coverage]  # of every partner tried
    windows: Sequence[Window] = ()
    passed_over: int = 0  # windows that promised too little to be judged for the campaign
    unseen: tuple[str, bool] | None = None  # "S" or "D" if never in view, and whether from K

    @cached_property
    def primary(self) -> Orbit:
        return self.scene.orbit(self.scene.role_id("S"), self.start_ns)

    def partner(self, window: Window) -> Orbit:
        return self.scene.orbit(window.partner, window.best_ns)

    def merit(self, window: Window) -> tuple[tuple[float, ...], ...]:
        """Returns a key that sorts those that will relay the signal first, and then by error."""
        weakness_db = -window.link.snr_d_db if window.link else 0.0  # where none gives a fix
        return self.coverage[window.partner].doubt(window.link), window.cost, (weakness_db,)

    @cached_property
    def ranking(self) -> list[Window]:
        """Each partner's best window, best first."""
        best: dict[str, Window] = {}
        for window in self.windows if self.ranked else sorted(self.windows, key=self.merit):
            best.setdefault(window.partner, window)
        return list(best.values())

    @property
    def best(self) -> Window | None:
        """The first in the ranking that nothing speaks against, or else the very first."""
        sound = (w for w in self.ranking if self.coverage[w.partner].may_relay(w.link))
        return next(sound, next(iter(self.ranking), None))

    def both_high(self, window: Window) -> bool:
        return all(
            each.orbit_class is OrbitClass.GEOSYNCHRONOUS and not isinstance(each, FixedState)
            for each in (self.primary, self.partner(window))
        )

    @property
    def needs_references(self) -> bool:
        best = self.best
        fails = best and not best.working_share and self.coverage[best.partner].may_relay(best.link)
        return bool(best and fails and self.both_high(best)) and not self.schedule.references

    @property
    def old_orbits(self) -> Iterator[tuple[Orbit, float]]:
        """The pair's element sets that are too far from the start to trust, with their ages."""
        keys = () if self.ranked else self.coverage
        for orbit in self.primary, *(self.scene.orbit(key, self.start_ns) for key in keys):
            age_days = abs(orbit.age_days(self.start_ns) or 0.0)
            if orbit.kind == "element set" and age_days > FITTED_DAYS:
                yield orbit, age_days

    def campaigns(self, window: Window) -> Campaigns:
        return Campaigns(
            with_partner(self.scene, window.partner), window, self.schedule, self.ranked
        )

    def proposal(self, window: Window) -> Proposal:
        return Proposal(
            Kind.PARTNER,
            1,
            window.best_rms_m,
            (self.primary, self.partner(window)),
            window.best_ns,
            self.schedule.count,
            self.schedule.every_s,
            references=self.schedule.references,
            coverage=self.coverage[window.partner],
            link=window.link,
            working=window.working,
        )


def duration_s(hours: float) -> int:
    if not 1 / 3600 <= hours <= MAX_HOURS:
        raise InputError(
            f"A plan of {hours:g} hours is not possible", f"Give from a second to {MAX_HOURS} hours"
        )
    return round(hours * 3600)


def plan(
    scene: Scene,
    target: Target,
    start_ns: int,
    hours: float,
    any_partner: PartnerFilter | None = None,
    progress: Progress = unwatched,
    schedule: Schedule = ONE_ROW,
) -> Plan:
    """Finds the windows in which K and the target see S and either the setup's D or any partner.

    Windows begin and end on whole seconds of UTC. A campaign begins at its window's best instant.
    """
    start_ns -= start_ns % NS_PER_S
    length_s, share = duration_s(hours), 1.0 if schedule.is_one_row else 0.3
    partners = any_partner.partners(scene) if any_partner else [pair_ids(scene)[1]]
    probe = Probe.of(scene, target, _REGION_PLACES[many := len(partners) > 1])
    coverage = {key: coverage_of(scene, key, probe.up) for key in partners}
    end_ns = start_ns + length_s * NS_PER_S
    found = Plan(scene, target, start_ns, end_ns, schedule, bool(any_partner), coverage)

    pieces, searching = [], part_of(progress, 0.0, share)
    for encounter in encounters(scene, partners, viewers(scene, target), start_ns, length_s):
        searching(encounter.done)
        if encounter.passes.index.size:
            pieces += windows_of(encounter, probe, many, searching)
    found = _in_order(found, joined(pieces), any_partner)
    if not schedule.is_one_row:
        found = _with_campaigns(found, probe, part_of(progress, share, 1.0))
        found = _in_order(found, found.windows, any_partner)
    return found if found.windows else replace(found, unseen=_unseen(found, length_s))


def _in_order(plan: Plan, windows: Sequence[Window], wanted: PartnerFilter | None) -> Plan:
    if wanted:
        passing = (w for w in windows if wanted.allows(w.partner_lon_deg, w.separation_deg))
        windows = sorted(passing, key=plan.merit)
    return replace(plan, windows=windows)


def _with_campaigns(plan: Plan, probe: Probe, progress: Progress) -> Plan:
    """One row says nothing of what references do for a high pair, so all of those are judged."""
    high = np.array([plan.both_high(each) for each in plan.windows], dtype=bool)
    chosen = np.flatnonzero(high | (np.cumsum(~high) <= MOST_CAMPAIGNS) | (not plan.ranked))
    windows = []
    for done, index in enumerate(chosen.tolist()):
        part = part_of(progress, done / len(chosen), (done + 1) / len(chosen))
        window = plan.windows[index]
        lost = gives_sigmas(plan.scene) and window.link and not window.link.heard and high[index]
        windows.append(window if lost else plan.campaigns(window).judged(probe, high[index], part))
    return replace(plan, windows=windows, passed_over=len(high) - len(chosen))


def _unseen(plan: Plan, length_s: int) -> tuple[str, bool] | None:
    """Finds the plainest reason for having no window. A satellite with no orbit is an error."""
    for role, key in zip(
        "S" if plan.ranked else "SD", (plan.primary.id, *plan.coverage), strict=False
    ):
        tracks = [each for each, _ in batches(plan.scene, [key], plan.start_ns, 0, length_s)]
        if all(np.isnan(each.table_ecef_m).all() for each in tracks):
            why = plan.scene.orbit(key, plan.start_ns).why_unknown(plan.start_ns)
            raise InputError(why, "Load an orbit for that time")
        for number, viewer in enumerate(viewers(plan.scene, plan.target)):
            if not any(in_view(each, [viewer]).index.size for each in tracks):
                return role, number == 0
    return None
