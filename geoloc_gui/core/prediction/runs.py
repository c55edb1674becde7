"""Runs of measurements that share their instants, so that one fit can judge them all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.relay import whole_ns
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.prediction.forecast import sampled
from geoloc_gui.core.prediction.schedule import Schedule
from geoloc_gui.core.utc import NS_PER_S

_MOST_ON_GRID, _MOST_OFF_GRID = 8, 3


@dataclass(frozen=True, eq=False)
class Runs:
    """One schedule begun at each of some instants. A long run is sampled."""

    time_ns: Ints  # (run, n)
    counts: Floats  # (run, n): how many measurements each instant stands for
    every_s: float

    @classmethod
    def of(cls, start_ns: Ints, step_s: float, schedule: Schedule) -> "Runs":
        """For starts `step_s` apart. A run of two steps or more is rounded to that grid."""
        on_grid = schedule.span_s >= 2 * step_s
        index, counts = sampled(schedule.count, _MOST_ON_GRID if on_grid else _MOST_OFF_GRID)
        later_s = index.astype(float) * schedule.every_s
        later_s = np.rint(later_s / step_s) * step_s if on_grid else later_s
        time_ns = start_ns[:, None] + whole_ns(later_s)
        return cls(time_ns, counts * np.ones(time_ns.shape), schedule.every_s)

    def take(self, run: int) -> "Runs":
        return Runs(self.time_ns[[run]], self.counts[[run]], self.every_s)

    def until(self, end_ns: Ints) -> "Runs":
        """Each run cut short at its own end."""
        counts = self.counts * (self.time_ns <= end_ns[:, None])
        if self.every_s:
            most = (end_ns - self.time_ns[:, 0]) / NS_PER_S // self.every_s + 1
            counts = np.diff(np.minimum(counts.cumsum(axis=1), most[:, None]), prepend=0.0)
        return Runs(self.time_ns, counts, self.every_s)

    @property
    def last_ns(self) -> Ints:
        return np.where(self.counts > 0, self.time_ns, 0).max(axis=1)

    def rows(self, table: Table, weight: Floats, who: Sequence[int]) -> tuple[Ints, Floats]:
        """Those emitters' rows in a planned table, and their weights, as `Prospect` takes them."""
        time_ns, instant = np.unique(table.time_ns, return_inverse=True)
        by_instant = np.full((len(time_ns), len(table.emitters)), -1)
        by_instant[instant, table.emitter] = np.arange(len(table))
        at = np.searchsorted(time_ns, self.time_ns).clip(max=len(time_ns) - 1)
        rows = by_instant[:, who][at]
        there = (rows >= 0) & (time_ns[at] == self.time_ns)[..., None]
        weight = weight[:, rows] * there * np.sqrt(self.counts)[..., None]
        return rows.reshape(len(rows), -1), weight.reshape(2, len(rows), -1)
