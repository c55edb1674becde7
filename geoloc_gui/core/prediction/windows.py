"""The spans in which a target can be measured, each with its best instant."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import wrapped_deg
from geoloc_gui.core.prediction.accuracy import BLOCK
from geoloc_gui.core.prediction.passes import Encounter, Stretches, joins, repeats
from geoloc_gui.core.prediction.target import Outlook, Probe
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_S


@dataclass(frozen=True, slots=True)
class Effort:
    """How closely the best instant is sought."""

    samples_per_orbit: int
    halvings: int
    region_places: int


ONE_PAIR = Effort(samples_per_orbit=1024, halvings=7, region_places=256)
MANY_PAIRS = Effort(samples_per_orbit=80, halvings=3, region_places=48)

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


def windows_of(
    encounter: Encounter, numbers: dict[str, int], probe: Probe, effort: Effort, progress: Progress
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
    outlook = outlook_at(encounter, probe, index[stretch], time_s, progress)
    for halving in range(effort.halvings + 1):
        best = _least_of_each(stretch, outlook.cost)
        best_s, rms_m, share = time_s[best], outlook.rms_m[best], outlook.working_share[best]
        if halving < effort.halvings:
            aside_s = np.outer([-1, 1], step_s / 2 ** (halving + 1))
            tried_s = np.clip(np.rint(best_s + aside_s), first_s, last_s).ravel()
            tried = outlook_at(encounter, probe, np.tile(index, 2), tried_s, progress)
            stretch, time_s = np.tile(np.arange(len(index)), 3), np.append(best_s, tried_s)
            outlook = Outlook(np.append(rms_m, tried.rms_m), np.append(share, tried.working_share))

    windows = np.empty(len(index), WINDOW)
    windows["partner"] = np.array([numbers[spell.orbit.id] for spell in d.spells])[index]
    for name, seconds in ("start", stretches.first_s), ("end", stretches.last_s), ("best", best_s):
        windows[f"{name}_ns"] = d.origin_ns + seconds.astype(np.int64) * NS_PER_S
    windows["best_rms_m"], windows["working_share"] = rms_m, share
    windows["partner_lon_deg"] = d.lon_deg(index, best_s)
    s_deg = encounter.s.lon_deg(0 * index, best_s)
    windows["separation_deg"] = apart_deg(windows["partner_lon_deg"] - s_deg)
    return windows


def outlook_at(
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


def joined(pieces: Windows) -> Windows:
    """Whole windows, without those in which no part of a region sees both satellites."""
    pieces = pieces[np.lexsort((pieces["start_ns"], pieces["partner"]))]
    first_s, last_s = pieces["start_ns"] // NS_PER_S, pieces["end_ns"] // NS_PER_S
    window = joins(Stretches(pieces["partner"], first_s, last_s))
    windows = pieces[_least_of_each(window, _cost(pieces))]
    windows["start_ns"] = pieces["start_ns"][_least_of_each(window, first_s * 1.0)]
    windows["end_ns"] = pieces["end_ns"][_least_of_each(window, last_s * -1.0)]
    return windows[np.isfinite(windows["best_rms_m"])]


def best_first(windows: Windows) -> Ints:
    return np.argsort(_cost(windows), kind="stable")


def apart_deg(difference_deg: Floats) -> Floats:
    return np.abs(wrapped_deg(difference_deg))


def _least_of_each(group: Ints, cost: Floats) -> Ints:
    """The index of each group's least cost; the first, of equals."""
    order = np.lexsort((cost, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def _cost(windows: Windows) -> Floats:
    return Outlook(windows["best_rms_m"], windows["working_share"]).cost
