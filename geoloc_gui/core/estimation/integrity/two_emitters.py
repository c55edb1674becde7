"""One name covers the rows of two emitters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import Hypothesis, Inputs, Situation, Values
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene

_LEAST_ROWS = 2  # one row that differs is an outlier


@dataclass(frozen=True)
class TwoEmitters(Hypothesis):
    cause = Cause.TWO_EMITTERS
    second: frozenset[Row]
    second_name: str
    count: int  # of all the rows

    @property
    def cost(self) -> float:
        """Any so many of the rows might be the second emitter's."""
        return super().cost + 2 * math.log(math.comb(self.count, len(self.second)))

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        def named(row: Row) -> Row:
            return replace(row, emitter=self.second_name) if row in self.second else row

        return scene.setup, self.each_row(rows, named)

    def emitters(self, name: str) -> Sequence[str]:
        return name, self.second_name

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"rows": len(self.second), "of": self.count, "name": self.second_name}


def _above_widest_gap(values: Floats) -> Bools:
    inner = np.sort(values)[_LEAST_ROWS - 1 : len(values) - _LEAST_ROWS + 1]
    return values > inner[np.argmax(np.diff(inner))]


def two_emitters(situation: Situation) -> Iterator[Hypothesis]:
    """Splits the rows where residuals, carriers or times part, by turns, and at the outliers."""
    fit, plain, campaign = situation.fit, situation.plain_fit, situation.campaign
    if not (situation.emitter and situation.strained and fit and plain):
        return
    table = plain.model.table
    own = np.flatnonzero(~table.is_reference)
    if len(own) < 2 * _LEAST_ROWS:
        return
    residuals, turn = plain.misfit_of_rows()[:, own], np.argsort(np.argsort(table.time_ns[own]))
    features = [*residuals, table.uplink_hz[0, own], table.time_ns[own] - table.time_ns[own[0]]]
    splits = [*map(_above_widest_gap, features), *(residuals > 0), ~fit.adjustment.used[own]]
    splits += [turn % 2 == 1, turn >= len(own) / 2]
    names = (f"{situation.emitter} ({number})" for number in range(2, len(campaign.emitters) + 3))
    name = next(each for each in names if each not in campaign.emitters)
    for rows in dict.fromkeys(tuple(table.row[own[each != each[0]]].tolist()) for each in splits):
        if _LEAST_ROWS <= len(rows) <= len(own) - _LEAST_ROWS:
            second = frozenset(campaign.rows[index] for index in rows)
            yield TwoEmitters(situation.emitter, 0.005, False, second, name, len(own))
