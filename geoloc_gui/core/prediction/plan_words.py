"""Says what a plan found, or why it found nothing."""

import math
from collections.abc import Iterator

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.sources.orbit import FITTED_DAYS
from geoloc_gui.core.prediction.passes import in_view
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.target import viewers
from geoloc_gui.core.prediction.tracks import batches
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S


def outcome(plan: Plan, progress: Progress) -> str:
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


def doubts(plan: Plan) -> Iterator[str]:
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
