"""When to measure a target, through which partner, and the error to expect of a campaign."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.sources.orbit import FITTED_DAYS
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, OrbitClass
from geoloc_gui.core.prediction.accuracy import BLOCK, pair_ids
from geoloc_gui.core.prediction.day import Campaigns, Spans
from geoloc_gui.core.prediction.passes import (
    Encounter,
    Stretches,
    encounters,
    in_view,
    joins,
    repeats,
)
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.target import Outlook, Probe, Target, monitoring_region, viewers
from geoloc_gui.core.prediction.tracks import batches
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.utc import NS_PER_S

NEIGHBOURS_DEG = 10.0
_MOST_CAMPAIGNS = 100  # of the windows through satellites that are not geosynchronous
MAX_HOURS = 31 * 24
GEOMETRY_ONLY = "This ranks geometry only: check that D's transponder carries the band."


@dataclass(frozen=True, slots=True)
class _Effort:
    """How closely the best instant is sought."""

    samples_per_orbit: int
    halvings: int
    region_places: int


_ONE_PAIR = _Effort(samples_per_orbit=1024, halvings=7, region_places=256)
_MANY_PAIRS = _Effort(samples_per_orbit=80, halvings=3, region_places=48)
_PROFILE_SAMPLES, _PROFILE_PLACES = 400, 768

WINDOW = np.dtype(
    [
        ("partner", np.int64),  # an index of `Plan.partners`
        ("start_ns", np.int64),
        ("end_ns", np.int64),
        ("best_ns", np.int64),
        ("best_rms_m", np.float64),
        ("working_share", np.float64),  # of a region at the best instant; 0 or 1 for a place
        ("partner_lon_deg", np.float64),  # at the best instant
        ("separation_deg", np.float64),  # from S then, in longitude
    ]
)
Windows = np.ndarray[tuple[int], np.dtype[np.void]]
"""Records of `WINDOW`: a whole catalogue has some 100,000 windows a day."""


@dataclass(frozen=True, slots=True)
class PartnerFilter:
    """Which satellites to try as D.

    `name` is a part of the name, or a whole catalogue number. `lon_deg` runs from west to east,
    across 180° if need be, and is where the partner must be at a window's best instant.
    `within_deg` is how far from S in longitude it may be then.
    """

    name: str = ""
    orbit_class: OrbitClass | None = None
    lon_deg: tuple[float, float] | None = None
    within_deg: float = 180.0

    def partners(self, scene: Scene) -> list[str]:
        """Every loaded satellite but S that has the name and class."""
        id_s, wanted = scene.role_id("S"), self.name.strip().casefold()
        orbits = {key: [fixed] for key, fixed in scene.fixed_states.items()}
        return [
            key
            for key, own in (scene.catalog.by_id | orbits).items()
            if key != id_s
            and (wanted == key.casefold() or any(wanted in each.name.casefold() for each in own))
            and (self.orbit_class is None or own[-1].orbit_class is self.orbit_class)
        ]

    def passing(self, windows: Windows) -> Windows:
        near = windows["separation_deg"] <= self.within_deg
        return windows[near & self.allows(windows["partner_lon_deg"])]

    def allows(self, lon_deg: Floats) -> Bools:
        west_deg, east_deg = self.lon_deg or (-180, 180)
        width_deg = east_deg - west_deg + (360 if east_deg < west_deg else 0)
        return (lon_deg - west_deg) % 360 <= width_deg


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
        best_first = self.windows[_best_first(self.windows)]
        return best_first[np.sort(np.unique(best_first["partner"], return_index=True)[1])]

    def partner(self, window: np.void) -> Orbit:
        return self.scene.orbit(self.partners[window["partner"]], int(window["best_ns"]))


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
    """The windows in which K and the target see S and either the setup's D or any partner.

    Windows begin and end on whole seconds of UTC. A campaign begins at its window's best instant.
    """
    start_ns -= start_ns % NS_PER_S
    length_s = duration_s(hours)
    id_s = scene.role_id("S")
    partners = any_partner.partners(scene) if any_partner else [pair_ids(scene)[1]]
    effort = _ONE_PAIR if len(partners) == 1 else _MANY_PAIRS
    probe = Probe.of(scene, target, effort.region_places)
    numbers = {key: number for number, key in enumerate(partners)}
    seers = list(viewers(scene, target).values())
    pieces = [np.empty(0, WINDOW)]
    share = 1.0 if schedule.is_one_row else 0.3
    searching = part_of(progress, 0.0, share)
    for encounter in encounters(scene, id_s, partners, seers, start_ns, length_s):
        searching(encounter.done)
        if encounter.stretches.index.size:
            pieces.append(_windows(encounter, numbers, probe, effort, searching))
    windows = _joined(np.concatenate(pieces))
    if any_partner:
        windows = any_partner.passing(windows)
        windows = windows[_best_first(windows)]
    end_ns = start_ns + length_s * NS_PER_S
    found = Plan(scene, target, start_ns, end_ns, id_s, partners, bool(any_partner), windows)
    if len(windows) and not schedule.is_one_row:
        found = _with_campaigns(found, schedule, probe, part_of(progress, share, 1.0))
        if any_partner:  # the best instants have moved
            found = replace(found, windows=any_partner.passing(found.windows))
    said = [_summary(found, progress), *_doubts(found)]
    if not found.schedule.is_one_row:
        said.insert(1, f"Errors are of {schedule.words}.")
        if any_partner and len(windows) - len(found.windows) > _MOST_CAMPAIGNS // 10:
            said.insert(1, f"They are the most promising of {len(windows):,}.")
    for best in () if schedule.references else found.ranking[:1]:
        if not best["working_share"] and _both_high(found, best):
            said.append("Two geostationary satellites need references.")
    return replace(found, summary=" ".join(said))


def _both_high(plan: Plan, window: np.void) -> bool:
    orbits = plan.scene.orbit(plan.sat_s, plan.start_ns), plan.partner(window)
    return all(
        each.orbit_class is OrbitClass.GEOSYNCHRONOUS and not isinstance(each, FixedState)
        for each in orbits
    )


def _campaigns(plan: Plan, window: np.void, schedule: Schedule) -> Campaigns:
    ids = plan.sat_s, plan.partners[window["partner"]]
    return Campaigns.of(plan.scene, ids, int(window["start_ns"]), int(window["end_ns"]), schedule)


def _with_campaigns(plan: Plan, schedule: Schedule, probe: Probe, progress: Progress) -> Plan:
    """One row says nothing of what references do for a high pair, so all of those are judged."""
    windows = plan.windows
    useful: dict[int, Spans] = {}
    if plan.ranked:
        orbits = (plan.scene.orbit(key, plan.start_ns) for key in plan.partners)
        high = np.array([each.orbit_class is OrbitClass.GEOSYNCHRONOUS for each in orbits])
        high = high[windows["partner"]]
        windows = windows[high | (np.cumsum(~high) <= _MOST_CAMPAIGNS)]
    windows = windows.copy()
    for number, window in enumerate(windows):
        progress(number / len(windows))
        campaigns = _campaigns(plan, window, schedule)
        day = campaigns.day(probe, int(window["best_ns"]))
        starts_ns = [day.best_ns]
        if _both_high(plan, window):
            spans = day.useful(plan.scene.setup.working_limit_m)
            useful.setdefault(int(window["partner"]), spans)
        else:
            centred_ns = window["best_ns"] - round(schedule.span_s / 2) * NS_PER_S
            starts_ns += [window["best_ns"], max(centred_ns, campaigns.first_ns)]
        start_ns = np.unique(starts_ns)
        (outlook,) = campaigns.outlooks([probe], start_ns)
        best = np.argmin(outlook.cost)
        window["best_ns"], window["best_rms_m"] = start_ns[best], outlook.rms_m[best]
        window["working_share"] = outlook.working_share[best]
        s_deg, d_deg = campaigns.lon_deg(int(start_ns[best]))
        window["partner_lon_deg"], window["separation_deg"] = d_deg, _apart_deg(d_deg - s_deg)
    windows = windows[np.isfinite(windows["best_rms_m"])]
    windows = windows[_best_first(windows)] if plan.ranked else windows
    return replace(plan, windows=windows, schedule=schedule, useful=useful)


def _apart_deg(difference_deg: Floats) -> Floats:
    return np.abs((difference_deg + 180) % 360 - 180)


@dataclass(frozen=True, eq=False)
class Profile:
    """A window instant by instant: the target's error, and the share of the region that works.

    For a place, the region is the monitoring region. With `Plan.useful`, `single_m` is the error of
    one measurement with the references, at `single_ns`.
    """

    time_ns: Ints
    rms_m: Floats
    working_share: Floats
    single_ns: Ints | None = None
    single_m: Floats | None = None
    useful: Spans = ()


def profile(plan: Plan, window: np.void, progress: Progress = unwatched) -> Profile:
    scene, start_ns = plan.scene, int(window["start_ns"])
    length_s = max(1, (int(window["end_ns"]) - start_ns) // NS_PER_S)
    best_s = (window["best_ns"] - start_ns) / NS_PER_S
    wanted_s = np.union1d(np.linspace(0, length_s, _PROFILE_SAMPLES), best_s)
    region = monitoring_region(scene) if isinstance(plan.target, Site) else plan.target
    probes = {each: Probe.of(scene, each, _PROFILE_PLACES) for each in (plan.target, region)}
    if not plan.schedule.is_one_row:
        return _campaign_profile(plan, window, probes[plan.target], probes[region], progress)
    rms_m, share = np.full((2, len(wanted_s)), np.nan)
    seers = list(viewers(scene, plan.target).values())
    partner = [plan.partners[window["partner"]]]
    for each in encounters(scene, plan.sat_s, partner, seers, start_ns, length_s):
        for index, spell in enumerate(each.d.spells):
            inside = (spell.first_s - 1 < wanted_s) & (wanted_s <= spell.last_s)
            if inside.any():
                indices = np.full(inside.sum(), index)
                outlooks = {
                    key: _outlook(each, probe, indices, wanted_s[inside], progress)
                    for key, probe in probes.items()
                }
                rms_m[inside] = outlooks[plan.target].rms_m
                share[inside] = outlooks[region].working_share
    return Profile(start_ns + np.rint(wanted_s * NS_PER_S).astype(np.int64), rms_m, share)


def _campaign_profile(
    plan: Plan, window: np.void, target: Probe, region: Probe, progress: Progress
) -> Profile:
    campaigns = _campaigns(plan, window, plan.schedule)
    day = campaigns.day(target, int(window["best_ns"]))
    time_ns = np.union1d(day.time_ns, window["best_ns"])
    outlooks = campaigns.outlooks(list(dict.fromkeys([target, region])), time_ns, progress)
    found = Profile(time_ns, outlooks[0].rms_m, outlooks[-1].working_share)
    if (useful := plan.useful.get(int(window["partner"]))) is None:
        return found
    single_ns = np.linspace(time_ns[0], time_ns[-1], _PROFILE_SAMPLES).astype(np.int64)
    return replace(found, single_ns=single_ns, single_m=day.single_m(single_ns), useful=useful)


def _outlook(
    encounter: Encounter, probe: Probe, index: Ints, time_s: Floats, progress: Progress
) -> Outlook:
    """Light time is left out: it moves the curve by a quarter of a second."""
    rows = min(BLOCK // 2, 32 * BLOCK // probe.up.shape[1])
    blocks = []
    for first in range(0, len(index), rows):
        progress(encounter.done)
        which, when_s = index[first : first + rows], time_s[first : first + rows]
        outlook = probe.outlook(encounter.s.paired(encounter.d, which, when_s))
        blocks.append([outlook.rms_m, outlook.working_share])
    return Outlook(*np.concatenate(blocks, axis=1))


def _windows(
    encounter: Encounter, numbers: dict[str, int], probe: Probe, effort: _Effort, progress: Progress
) -> Windows:
    """Samples each stretch, then closes in on the best sample."""
    stretches, d = encounter.stretches, encounter.d
    index = stretches.index
    # The best instant keeps a second from the edges, so that the map of it holds the target.
    inset_s = np.minimum(1, (stretches.last_s - stretches.first_s) // 2)
    first_s, last_s = stretches.first_s + inset_s, stretches.last_s - inset_s
    period_s = np.array([spell.orbit.period_s for spell in d.spells])[index]
    period_s = np.minimum(period_s, encounter.s.spells[0].orbit.period_s)
    steps = np.ceil((last_s - first_s) / period_s * effort.samples_per_orbit).astype(np.int64) + 1
    step_s = (last_s - first_s) / steps
    stretch, nth = repeats(steps + 1)
    time_s = np.rint(first_s[stretch] + nth * step_s[stretch])
    outlook = _outlook(encounter, probe, index[stretch], time_s, progress)
    for halving in range(effort.halvings + 1):
        best = _least_of_each(stretch, outlook.cost)
        best_s, rms_m, share = time_s[best], outlook.rms_m[best], outlook.working_share[best]
        if halving < effort.halvings:
            aside_s = np.outer([-1, 1], step_s / 2 ** (halving + 1))
            tried_s = np.clip(np.rint(best_s + aside_s), first_s, last_s).ravel()
            tried = _outlook(encounter, probe, np.tile(index, 2), tried_s, progress)
            stretch, time_s = np.tile(np.arange(len(index)), 3), np.append(best_s, tried_s)
            outlook = Outlook(np.append(rms_m, tried.rms_m), np.append(share, tried.working_share))

    windows = np.empty(len(index), WINDOW)
    windows["partner"] = np.array([numbers[spell.orbit.id] for spell in d.spells])[index]
    for name, seconds in ("start", stretches.first_s), ("end", stretches.last_s), ("best", best_s):
        windows[f"{name}_ns"] = d.origin_ns + seconds.astype(np.int64) * NS_PER_S
    windows["best_rms_m"], windows["working_share"] = rms_m, share
    windows["partner_lon_deg"] = d.lon_deg(index, best_s)
    s_deg = encounter.s.lon_deg(0 * index, best_s)
    windows["separation_deg"] = _apart_deg(windows["partner_lon_deg"] - s_deg)
    return windows


def _least_of_each(group: Ints, cost: Floats) -> Ints:
    """The index of each group's least cost; the first, of equals."""
    order = np.lexsort((cost, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def _cost(windows: Windows) -> Floats:
    return Outlook(windows["best_rms_m"], windows["working_share"]).cost


def _best_first(windows: Windows) -> Ints:
    return np.argsort(_cost(windows), kind="stable")


def _joined(pieces: Windows) -> Windows:
    """Whole windows, without those in which no part of a region sees both satellites."""
    pieces = pieces[np.lexsort((pieces["start_ns"], pieces["partner"]))]
    first_s, last_s = pieces["start_ns"] // NS_PER_S, pieces["end_ns"] // NS_PER_S
    window = joins(Stretches(pieces["partner"], first_s, last_s))
    windows = pieces[_least_of_each(window, _cost(pieces))]
    windows["start_ns"] = pieces["start_ns"][_least_of_each(window, first_s * 1.0)]
    windows["end_ns"] = pieces["end_ns"][_least_of_each(window, last_s * -1.0)]
    return windows[np.isfinite(windows["best_rms_m"])]


def _summary(plan: Plan, progress: Progress) -> str:
    windows = plan.windows
    if not len(windows):
        return f"No window: {next(_obstacles(plan, progress))}."
    count = f"{len(windows):,} window{'s' * (len(windows) > 1)}"
    if plan.ranked:
        useful = len(np.unique(windows["partner"]))
        return f"{count} through {useful:,} of {len(plan.partners):,} satellites."
    if (windows["start_ns"][0], windows["end_ns"][0]) == (plan.start_ns, plan.end_ns):
        return "One window: both satellites are in view the whole time."
    return f"{count}."


def _doubts(plan: Plan) -> Iterator[str]:
    for key in [plan.sat_s] if plan.ranked else [plan.sat_s, *plan.partners]:
        orbit = plan.scene.orbit(key, plan.start_ns)
        age_days = abs(orbit.age_days(plan.start_ns) or 0.0)
        if orbit.kind == "element set" and age_days > FITTED_DAYS:
            yield f"The elements of {orbit.label} are {age_days:.0f} days from the start."


def _obstacles(plan: Plan, progress: Progress) -> Iterator[str]:
    """Why there is no window, the plainest reason first. A satellite with no orbit is an error."""
    scene, length_s = plan.scene, math.ceil((plan.end_ns - plan.start_ns) / NS_PER_S)
    roles = {"S": plan.sat_s} if plan.ranked else {"S": plan.sat_s, "D": plan.partners[0]}
    for role, key in roles.items():
        progress(1.0)
        orbit = scene.orbit(key, plan.start_ns)
        tracks = [each for each, _ in batches(scene, [key], plan.start_ns, 0, length_s)]
        if all(np.isnan(each.table_ecef_m).all() for each in tracks):
            raise InputError(orbit.why_unknown(plan.start_ns), "Load an orbit for that time")
        for name, viewer in viewers(scene, plan.target).items():
            if not any(in_view(each, [viewer]).index.size for each in tracks):
                yield f"{name} never sees {role}, {orbit.label}, in that time"
    if not plan.partners:
        yield "no other loaded satellite passes the filters"
    whom = "the target" if isinstance(plan.target, Site) else "the region"
    partner = "a satellite that passes the filters" if plan.ranked else "D"
    yield f"K and {whom} never see S and {partner} at the same time"
