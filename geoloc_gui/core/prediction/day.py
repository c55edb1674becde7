"""A pair through a window: when a campaign is best begun, and when the FDOA is of use.

For two high satellites, the line of equal FDOA turns parallel to that of equal TDOA twice a day,
and then adds nothing to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, unit
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import Instant, mask_margin
from geoloc_gui.core.prediction.forecast import (
    Forecast,
    adjustment_of,
    lowest_margin,
    planned_rows,
    rms_from,
    station_sees,
    with_references,
    with_transponder,
)
from geoloc_gui.core.prediction.prospect import Prospect
from geoloc_gui.core.prediction.runs import Runs
from geoloc_gui.core.prediction.schedule import Schedule, spacing_s
from geoloc_gui.core.prediction.target import Outlook, Probe
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, S_PER_DAY

_FEWEST_STARTS, _MOST_STARTS = 12, 48
_FINE_NS = 300 * NS_PER_S
_NEAR_BEST = 2.0
_HOPELESS_M = 300e3

Spans = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Day:
    """At one place: one over the error of a campaign begun at each instant, and of one measurement.

    The latter changes sign as the two lines pass through parallel, so it can be interpolated.
    """

    time_ns: Ints
    campaign_per_m: Floats
    single_per_m: Floats

    @property
    def best_ns(self) -> int:
        return int(self.time_ns[np.argmax(self.campaign_per_m)])

    def single_m(self, time_ns: Ints) -> Floats:
        return rms_from(np.interp(time_ns, self.time_ns, self.single_per_m))

    def useful(self, limit_m: float) -> Spans:
        """When one measurement is within the limit, or within twice the day's least error."""
        first_ns, last_ns = self.time_ns[[0, -1]]
        time_ns = np.arange(first_ns // _FINE_NS, last_ns // _FINE_NS + 2) * _FINE_NS
        time_ns = np.unique(time_ns.clip(first_ns, last_ns))
        rms_m = self.single_m(time_ns)
        good = rms_m <= max(limit_m, min(_NEAR_BEST * rms_m.min(), _HOPELESS_M))
        edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
        return tuple((a, b) for a, b in time_ns[edges - np.arange(2)].tolist() if a < b)


@dataclass(frozen=True, eq=False)
class Campaigns:
    """Those of one schedule that could begin in a window; in its first day, since days repeat."""

    scene: Scene
    ids: tuple[str, str]
    first_ns: int
    last_ns: int
    schedule: Schedule

    @classmethod
    def of(
        cls, scene: Scene, ids: tuple[str, str], start_ns: int, end_ns: int, schedule: Schedule
    ) -> "Campaigns":
        """They keep a second from an edge where a satellite rises or sets."""
        scene, inset_ns = with_transponder(scene, ids[1]), min(NS_PER_S, (end_ns - start_ns) // 2)
        scene = replace(scene, setup=replace(scene.setup, s=ids[0], d=ids[1]))
        first_ns = start_ns + inset_ns * (end_ns - start_ns < 3600 * NS_PER_S)
        return cls(scene, ids, first_ns, min(end_ns - inset_ns, start_ns + NS_PER_DAY), schedule)

    def lon_deg(self, time_ns: int) -> Floats:
        """Under S and under D."""
        states = (self.scene.state(self.scene.orbit(key, time_ns), time_ns) for key in self.ids)
        x_m, y_m, _ = np.hstack([each.position_ecef_m for each in states])
        return np.degrees(np.arctan2(y_m, x_m))

    def day(self, probe: Probe, seen_ns: int) -> Day:
        """At the middle of the places that are in view at one instant."""
        scene, schedule = self.scene, self.schedule
        margin = mask_margin(scene, Instant.of(scene, seen_ns).pair, probe.up)
        up = unit(probe.up[:, margin >= min(margin.max(), 0.0)].sum(axis=1))
        usual_s = spacing_s([scene.orbit(key, self.first_ns) for key in self.ids]) or S_PER_DAY
        length_s = (self.last_ns - self.first_ns) / NS_PER_S
        step_s = int(max(min(usual_s, length_s / _FEWEST_STARTS), length_s / _MOST_STARTS, 1))
        start_ns = np.append(
            np.arange(self.first_ns, self.last_ns, step_s * NS_PER_S), self.last_ns
        )
        runs, ones = (Runs.of(start_ns, step_s, each) for each in (schedule, Schedule()))
        own = planned_rows(scene, self.ids, np.unique(runs.time_ns), schedule.evidence)
        seen = lowest_margin(scene, own.state, scene.emitter_ecef_m(up[:, None]), up[:, None]) >= 0
        seen &= station_sees(scene, own.state)
        if not seen.any():
            return Day(start_ns, np.zeros(len(start_ns)), np.zeros(len(start_ns)))
        table = with_references(own.take(seen), schedule.references)
        plain = adjustment_of(table, schedule.evidence, up)
        fit = replace(plain, weight=0 * plain.weight).fit(np.zeros(plain.model.count), up)
        prospect, who = Prospect.of(fit, len(table)), range(len(table.emitters))
        campaign = prospect.after(*runs.rows(table, plain.weight, who)).precision_per_m
        single = prospect.after(*ones.rows(table, plain.weight, who))
        side = np.sign(np.linalg.det(single.slopes[:, [0, len(who)]]))
        return Day(start_ns, campaign * np.abs(side), single.precision_per_m * side)

    def outlooks(
        self, probes: Sequence[Probe], start_ns: Ints, progress: Progress = unwatched
    ) -> list[Outlook]:
        """For each probe, what the map of each campaign shows."""
        rms_m = [np.full((len(start_ns), each.up.shape[1]), np.nan) for each in probes]
        for number, time_ns in enumerate(start_ns.tolist()):
            progress(number / len(start_ns))
            forecast = Forecast.of(Instant.of(self.scene, time_ns), self.schedule)
            for errors_m, probe in zip(rms_m, probes, strict=True):
                seen = mask_margin(self.scene, forecast.instant.pair, probe.up) >= 0
                seen |= len(seen) == 1  # the window is that place's own
                errors_m[number, seen] = forecast.rms_m(probe.up[:, seen])
        return [probe.summed(each) for probe, each in zip(probes, rms_m, strict=True)]
