"""A campaign through one window: its error by the instant at which it begins.

For two high satellites, the line of equal FDOA turns parallel to that of equal TDOA twice a day,
and then adds nothing to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, unit
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import Instant, pair_ids, pair_state, rms_from, view_margin
from geoloc_gui.core.prediction.covariance import Prediction, Runs, start_grid
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.planned import adjustment_of, planned_rows, with_references
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.prediction.target import Outlook, Probe
from geoloc_gui.core.prediction.windows import MARGIN_S, Window, sightings, spans_within
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_AS_GOOD = 1.02  # of the least error: no one should wait hours for a smaller gain
_NEAR_BEST = 2.0  # the FDOA is of use while the error is within this factor of the day's least
_HOPELESS_M = 300e3  # unless it is worse than this, which is no fix
_STARTS_AT_A_TIME = 52  # a day's: the covariance of their rows grows with the square


@dataclass(frozen=True, eq=False)
class Campaigns:
    """The campaigns of one schedule that could begin in a window. The scene's D is its partner."""

    scene: Scene
    window: Window
    schedule: Schedule
    coarse: bool  # for one of many partners: every other start, and the orbits as loaded

    def precisions(self, probe: Probe, progress: Progress) -> tuple[Ints, Floats, Floats]:
        """Returns starts, with the precision of a campaign and of one measurement begun at each.

        They hold for the middle of the places in view. The latter changes sign as the two lines
        of position pass through parallel.
        """
        window, span = self.window, (self.window.start_ns, self.window.end_ns)
        margin = view_margin(self.scene, pair_state(self.scene, window.best_ns), probe.up)
        up = unit(probe.up[:, margin >= min(margin.max(), 0.0)].sum(axis=1))
        orbits = [self.scene.orbit(key, window.best_ns) for key in pair_ids(self.scene)]
        grid_ns, step_s = start_grid((span,), orbits, 2 if self.coarse else 1)
        inset_ns = min(NS_PER_S, (window.end_ns - window.start_ns) // 2)  # rows there are in view
        off_grid = np.remainder(span, step_s * NS_PER_S) > 0
        start_ns = np.union1d(grid_ns, span + off_grid * [inset_ns, -inset_ns])
        parts = []
        for some_ns in np.array_split(start_ns, -(-len(start_ns) // _STARTS_AT_A_TIME)):
            progress(0.0)
            parts.append(self._precisions(some_ns, step_s, up))
        campaign_per_m, single_per_m = np.hstack(parts)
        start_ns[[0, -1]] = span
        return start_ns, campaign_per_m, single_per_m

    def _precisions(self, start_ns: Ints, step_s: int, up: Floats) -> Floats:
        scene, schedule = self.scene, self.schedule
        runs, ones = (Runs.of(start_ns, step_s, each) for each in (schedule, ONE_ROW))
        time_ns, fly = np.unique(runs.time_ns), not self.coarse
        own = planned_rows(scene, time_ns, up[:, None], schedule.calibration, fly=fly)
        both = np.stack([up, scene.station_up], axis=1)[..., None]
        if not (seen := (view_margin(scene, own.state, both) >= 0).all(axis=0)).any():
            return np.zeros((2, len(start_ns)))
        table = with_references(own.take(seen), schedule.references)
        system = adjustment_of(table, schedule.calibration, up)
        fit = replace(system, weight=0 * system.weight).fit(np.zeros(system.model.count), up)
        prediction, who = Prediction.of(fit, len(table)), range(len(table.emitters))
        campaign, single = (
            prediction.after(*each.rows(table, system.weight, who)) for each in (runs, ones)
        )
        side = np.sign(np.linalg.det(single.jacobian[:, [0, len(who)]]))
        campaign_side = side if schedule.count == 1 else np.abs(side)
        return np.array([campaign.precision_per_m * campaign_side, single.precision_per_m * side])

    def outlooks(
        self, probes: Sequence[Probe], start_ns: Ints, progress: Progress
    ) -> list[Outlook]:
        """Returns, for each probe, what the map of a campaign begun at each instant shows."""
        found = [np.full((len(start_ns), each.up.shape[1]), np.nan) for each in probes]
        for number, time_ns in enumerate(start_ns.tolist()):
            progress(number / len(start_ns))
            forecast = Forecast.of(Instant.of(self.scene, time_ns), self.schedule)
            for per_m, probe in zip(found, probes, strict=True):
                seen = probe.in_view(forecast.instant.pair.paths.state)
                per_m[number, seen] = forecast.precision_per_m(probe.up[:, seen])
        return [probe.summed(each) for probe, each in zip(probes, found, strict=True)]

    def judged(self, probe: Probe, both_high: bool, progress: Progress) -> Window:
        """Returns the window with the best start, error and working times of its campaigns."""
        window, limit_m = self.window, self.scene.setup.working_limit_m
        start_ns, campaign_per_m, single_per_m = self.precisions(probe, progress)
        as_good = _AS_GOOD * np.abs(campaign_per_m) >= np.abs(campaign_per_m).max()
        tried_ns = [start_ns[np.argmax(as_good)]]
        if not both_high:  # what suits a region as a whole may not suit its middle
            tried_ns += [window.best_ns, window.best_ns - int(self.schedule.span_s / 2) * NS_PER_S]
        margin_ns = min(MARGIN_S, (window.end_ns - window.start_ns) // NS_PER_S // 2) * NS_PER_S
        best_ns = np.unique(np.clip(tried_ns, start_ns[0] + margin_ns, start_ns[-1] - margin_ns))
        (outlook,) = self.outlooks([probe], best_ns, progress)
        best = np.argmin(outlook.cost)
        time_s = (start_ns - window.start_ns) / NS_PER_S

        # The curve is of sampled runs at one place, so the map's own error sets its level.
        best_s, exact_per_m = (
            (best_ns[best] - start_ns[0]) / NS_PER_S,
            outlook.precision_per_m[best],
        )
        if rough_per_m := np.interp(best_s, time_s, campaign_per_m):
            campaign_per_m = campaign_per_m * abs(exact_per_m / rough_per_m)
        curve = np.zeros(len(time_s), dtype=np.int64)
        (working,) = spans_within(limit_m, window.start_ns, curve, time_s, campaign_per_m)
        day = start_ns <= window.start_ns + NS_PER_DAY
        useful_m = max(limit_m, min(_NEAR_BEST * rms_from(single_per_m[day]).min(), _HOPELESS_M))
        (useful,) = spans_within(
            useful_m, window.start_ns, curve[day], time_s[day], single_per_m[day]
        )
        return Window(
            *window[:3],
            int(best_ns[best]),
            float(rms_from(exact_per_m)),
            float(outlook.working_share[best]),
            *next(sightings(probe, pair_state(self.scene, int(best_ns[best])))),
            working,
            useful if both_high else None,
        )
