"""When to measure a target, through which partner, and the error to expect of a campaign."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.accuracy import pair_ids
from geoloc_gui.core.prediction.day import Spans
from geoloc_gui.core.prediction.passes import encounters
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.plan_words import doubts, outcome
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.target import Probe, Target, viewers
from geoloc_gui.core.prediction.windows import (
    MANY_PAIRS,
    ONE_PAIR,
    WINDOW,
    Windows,
    apart_deg,
    best_first,
    joined,
    windows_of,
)
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.utc import NS_PER_S

NEIGHBOURS_DEG = 10.0
_MOST_CAMPAIGNS = 100  # of the windows through satellites that are not geosynchronous
MAX_HOURS = 31 * 24
GEOMETRY_ONLY = "This ranks geometry only: check that D's transponder carries the band."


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
    effort = ONE_PAIR if len(partners) == 1 else MANY_PAIRS
    probe = Probe.of(scene, target, effort.region_places)
    numbers = {key: number for number, key in enumerate(partners)}
    seers = list(viewers(scene, target).values())
    pieces = [np.empty(0, WINDOW)]
    share = 1.0 if schedule.is_one_row else 0.3
    searching = part_of(progress, 0.0, share)
    for encounter in encounters(scene, id_s, partners, seers, start_ns, length_s):
        searching(encounter.done)
        if encounter.stretches.index.size:
            pieces.append(windows_of(encounter, numbers, probe, effort, searching))
    windows = joined(np.concatenate(pieces))
    if any_partner:
        windows = any_partner.passing(windows)
        windows = windows[best_first(windows)]
    end_ns = start_ns + length_s * NS_PER_S
    found = Plan(scene, target, start_ns, end_ns, id_s, partners, bool(any_partner), windows)
    if len(windows) and not schedule.is_one_row:
        found = _with_campaigns(found, schedule, probe, part_of(progress, share, 1.0))
        if any_partner:  # the best instants have moved
            found = replace(found, windows=any_partner.passing(found.windows))
    said = [outcome(found, progress), *doubts(found)]
    if not found.schedule.is_one_row:
        said.insert(1, f"Errors are of {schedule.words}.")
        if any_partner and len(windows) - len(found.windows) > _MOST_CAMPAIGNS // 10:
            said.insert(1, f"They are the most promising of {len(windows):,}.")
    for best in () if schedule.references else found.ranking[:1]:
        if not best["working_share"] and found.both_high(best):
            said.append("Two geostationary satellites need references.")
    return replace(found, summary=" ".join(said))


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
        campaigns = plan.campaigns(window, schedule)
        day = campaigns.day(probe, int(window["best_ns"]))
        starts_ns = [day.best_ns]
        if plan.both_high(window):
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
        window["partner_lon_deg"], window["separation_deg"] = d_deg, apart_deg(d_deg - s_deg)
    windows = windows[np.isfinite(windows["best_rms_m"])]
    windows = windows[best_first(windows)] if plan.ranked else windows
    return replace(plan, windows=windows, schedule=schedule, useful=useful)
