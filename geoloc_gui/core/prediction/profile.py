"""The error through one window of a plan, for plotting."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.day import Spans
from geoloc_gui.core.prediction.passes import encounters
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.target import Probe, monitoring_region, viewers
from geoloc_gui.core.prediction.windows import outlook_at
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import NS_PER_S

_PROFILE_SAMPLES, _PROFILE_PLACES = 400, 768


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
                    key: outlook_at(each, probe, indices, wanted_s[inside], progress)
                    for key, probe in probes.items()
                }
                rms_m[inside] = outlooks[plan.target].rms_m
                share[inside] = outlooks[region].working_share
    return Profile(start_ns + np.rint(wanted_s * NS_PER_S).astype(np.int64), rms_m, share)


def _campaign_profile(
    plan: Plan, window: np.void, target: Probe, region: Probe, progress: Progress
) -> Profile:
    campaigns = plan.campaigns(window, plan.schedule)
    day = campaigns.day(target, int(window["best_ns"]))
    time_ns = np.union1d(day.time_ns, window["best_ns"])
    outlooks = campaigns.outlooks(list(dict.fromkeys([target, region])), time_ns, progress)
    found = Profile(time_ns, outlooks[0].rms_m, outlooks[-1].working_share)
    if (useful := plan.useful.get(int(window["partner"]))) is None:
        return found
    single_ns = np.linspace(time_ns[0], time_ns[-1], _PROFILE_SAMPLES).astype(np.int64)
    return replace(found, single_ns=single_ns, single_m=day.single_m(single_ns), useful=useful)
