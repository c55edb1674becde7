"""What a fault hypothesis says: what would be wrong, how likely that is, and how to put it right.

A mistake is either discrete, such as a sign, and is tried by editing the inputs; or it is a bias,
such as a clock's offset, and adds parameters with a wide prior to the model. The probabilities are
chosen, not fitted: each kind spoils about one case in a hundred, shared among its forms and sizes.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.core.estimation.campaign import Campaign
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.model.parameters import Conditions, Effect, Group, Parameters, Prior
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Setup
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.model.tabulation import frequencies_hz
from geoloc_gui.core.problems import InputError

Inputs = tuple[Setup, tuple[Row, ...]]
Values = dict[str, Any]

MEASURED_SIGMAS = 3.0  # a bias is given as a remedy only if it is so many times its own sigma
_MOST_SUSPECTED = 3


@dataclass(frozen=True)
class Hypothesis:
    """`subject` is an emitter's or a reference's name, a satellite's id, or empty for all rows.

    An `ordinary` one is common enough to be listed where the data could not show it.
    """

    cause: ClassVar[Cause]
    subject: str
    probability: float
    ordinary: bool

    @property
    def cost(self) -> float:
        return -2 * math.log(self.probability)

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        """Returns the setup and the rows as they would be without the mistake."""
        return scene.setup, rows

    def emitters(self, name: str) -> Sequence[str]:
        """Returns the names that an emitter's rows have after the edit."""
        return (name,)

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        """Describes the mistake. The arguments are a bias's parameters, in units of their prior."""
        return {}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        """Returns the edit to offer the operator, if there is a safe one."""
        return self.edited(scene, rows)

    def each_row(self, rows: tuple[Row, ...], change: Callable[[Row], Row]) -> tuple[Row, ...]:
        return tuple(change(row) if self.subject in ("", row.emitter) else row for row in rows)


@dataclass(frozen=True)
class Bias(Hypothesis):
    """A mistake of unknown size. It is a source of error, which the model takes like any other."""

    @property
    def gross(self) -> bool:
        """Whether it can leave no fit near enough for a linear test."""
        return False

    def effects(self, table: Table) -> Sequence[Effect]:
        """Returns what its parameters, each of size 1, add to the rows."""
        raise NotImplementedError

    def relinearised(self, estimate: Floats) -> Self | None:
        """Moves a bias that is too large for a linear model into the edit. None says it is not."""
        return None

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        return None

    @property
    def group(self) -> Group:
        return Group(str(self.cause) + "_fault", label=self.subject)

    def rows_in(self, table: Table) -> Bools:
        return table.of_emitter(self.subject) if self.subject else np.ones(len(table), dtype=bool)

    def __call__(self, table: Table, conditions: Conditions) -> Iterable[Parameters]:
        if not conditions.alone:
            effects = self.effects(table)
            count = 1 + max(int(each.columns.max()) for each in effects)
            yield Parameters(Prior.independent([self.group], count), effects)


@dataclass(frozen=True)
class Situation:
    """What hypotheses are drawn up for: the references alone, or an emitter and its references.

    The fits are those of the sound hypothesis, with and without its variance components. Where it
    is `strained`, rare mistakes are tried too.
    """

    campaign: Campaign
    emitter: str  # empty for the references alone
    fit: Fit | None
    plain_fit: Fit | None
    strained: bool

    @cached_property
    def row_indices(self) -> list[int]:
        """The caller's indices of the emitter's rows or of the references', usable or not."""
        campaign = self.campaign
        own = campaign.emitters[self.emitter] if self.emitter else campaign.references
        return sorted([*campaign.table.row[own].tolist(), *campaign.unusable.get(self.emitter, ())])

    @cached_property
    def rows(self) -> list[Row]:
        return [self.campaign.rows[index] for index in self.row_indices]

    @cached_property
    def has_fdoa(self) -> bool:
        return any(r.fdoa_hz is not None or (r.freq_s_hz and r.freq_d_hz) for r in self.rows)

    @cached_property
    def table(self) -> Table:
        """The usable rows that enter the fit."""
        campaign = self.campaign
        if not self.emitter:
            return campaign.table.take(campaign.references)
        own = np.array(campaign.emitters[self.emitter], dtype=np.int64)
        known = campaign.bearing_on(own) if len(own) else campaign.kept(campaign.references)
        return campaign.table.take(np.concatenate([own, known]))

    @cached_property
    def references(self) -> list[str]:
        table = self.table
        return [table.emitters[each] for each in np.unique(table.emitter[table.is_reference])]

    @cached_property
    def subjects(self) -> list[str]:
        """Whose rows a slip might be in: all, the emitter's, or those of a reference that misfits.

        With no references, one emitter's rows say nothing of another's.
        """
        if self.emitter and self.references:
            return ["", self.emitter]
        if self.emitter:
            return [self.emitter if len(self.campaign.emitters) > 1 else ""]
        if not self.strained or len({row.emitter for row in self.rows}) < 2:
            return [""]
        misfits = {self.campaign.rows[i].emitter: math.inf for i in self.campaign.problems}
        if fit := self.plain_fit:
            for name in self.references:
                own = fit.model.table.of_emitter(name)
                misfits.setdefault(name, float(np.median(fit.deletion_chi2[own])))
        names = {row.emitter for row in self.rows if row.emitter} & set(misfits)
        return ["", *sorted(names, key=lambda name: (-misfits[name], name))[:_MOST_SUSPECTED]]

    def share(self, subject: str) -> float:
        """Returns how likely a slip in this subject's rows is, against one in all rows."""
        return 0.5 if subject and self.references else 1.0


def with_fdoa(scene: Scene, row: Row, change: Callable[[float], float]) -> Row:
    """Changes a row's FDOA net of the transponders' shifts, and keeps the form it was given in."""
    try:
        id_s, id_d = scene.role_id("S", row.sat_s), scene.role_id("D", row.sat_d)
    except InputError:
        return row
    s_hz, d_hz = frequencies_hz(scene, row, id_s)
    if s_hz is None or d_hz is None:
        return row
    s, d = scene.satellite(id_s, s_hz), scene.satellite(id_d, d_hz)
    up_s_hz, up_d_hz = (
        each.spectrum_sign * (each.downlink_hz(read_hz) - each.shift_hz)
        for each, read_hz in ((s, s_hz), (d, d_hz))
    )
    turn = d.spectrum_sign * (-1 if d.receiver_inverts and d.downlink_hz(d_hz) != d_hz else 1)
    step_hz = turn * (change(up_s_hz - up_d_hz) - (up_s_hz - up_d_hz))
    if row.fdoa_hz is None or None not in (row.freq_s_hz, row.freq_d_hz):
        row = replace(row, freq_d_hz=d_hz - step_hz)
    return row if row.fdoa_hz is None else replace(row, fdoa_hz=row.fdoa_hz + step_hz)
