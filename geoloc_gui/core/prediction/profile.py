"""The error through one window of a plan, for plotting."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.pair import pair_at
from geoloc_gui.core.prediction.accuracy import rms_from
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.target import Outlook, Probe, monitoring_region
from geoloc_gui.core.prediction.windows import Window
from geoloc_gui.core.progress import Progress, unwatched

_SAMPLES, _PLACES, _MOST_CAMPAIGNS = 400, 768, 64  # enough for smooth curves


@dataclass(frozen=True, eq=False)
class Profile:
    """A window instant by instant: the target's error, and the share of the region that works.

    For a place, the region is the monitoring region. For a campaign through two geosynchronous
    satellites, `single` has instants and the error of one measurement with the references.
    """

    time_ns: Ints
    rms_m: Floats
    working_share: Floats
    single: tuple[Ints, Floats] | None = None


def profile(plan: Plan, window: Window, progress: Progress = unwatched) -> Profile:
    scene, single = plan.scene, None
    region = monitoring_region(scene) if isinstance(plan.target, Site) else plan.target
    probes = [Probe.of(scene, each, _PLACES) for each in dict.fromkeys([plan.target, region])]
    time_ns = np.linspace(window.start_ns, window.end_ns, _SAMPLES).astype(np.int64)
    if plan.schedule.is_one_row:
        time_ns = np.union1d(time_ns, [window.best_ns])
        outlooks: list[Outlook] = []
        ids = plan.primary.id, window.partner
        orbit_s, orbit_d = (scene.orbit(key, window.start_ns, window.end_ns) for key in ids)
        for probe in probes:
            progress(len(outlooks) / len(probes))
            pairs = (
                pair_at(scene, orbit_s, orbit_d, time_ns[b]) for b in probe.blocks(len(time_ns))
            )
            outlooks.append(Outlook.joined(map(probe.outlook, pairs)))
    else:
        campaigns = plan.campaigns(window)
        start_ns, _, single_per_m = campaigns.precisions(probes[0], progress)
        if window.useful_fdoa is not None:
            single = time_ns, rms_from(np.interp(time_ns, start_ns, single_per_m))
        time_ns = np.union1d(start_ns[:: len(start_ns) // _MOST_CAMPAIGNS + 1], [window.best_ns])
        outlooks = campaigns.outlooks(probes, time_ns, progress)
    per_m = outlooks[0].precision_per_m
    rms_m = np.where(np.isnan(per_m), np.nan, rms_from(per_m))
    return Profile(time_ns, rms_m, outlooks[-1].working_share, single)
