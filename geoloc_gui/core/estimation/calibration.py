"""What emitters at known places show of the orbits and the transponders."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.episodes import episodes_of, with_episodes
from geoloc_gui.core.estimation.fit import Adjustment, Fit
from geoloc_gui.core.estimation.outliers import POOR_FIT, chance_of, without_outliers
from geoloc_gui.core.estimation.widening import (
    WARN_FACTOR,
    campaign_factors,
    past_outliers,
    strained,
    surprise,
    widened,
)
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Conditions, Group
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.notices import Gravity, Notice

_DECISIVE_CHI2 = 15.0
_MISPLACED, _MOST_TRIED = 10.0, 12
_IMPLAUSIBLE = 30.0
_SLIPS = (
    "So large an error is more often a slip: check the TDOA's sign (S minus D), the times, the "
    "choice of satellites and the references' positions"
)
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, slots=True)
class Calibration:
    """The reference rows to trust, by their place in the table, and how far to trust all else."""

    kept: Ints = field(default_factory=_NONE.copy)
    outliers: Ints = field(default_factory=_NONE.copy)
    conditions: Conditions = field(default_factory=Conditions)
    widening: Mapping[Group, float] = field(default_factory=dict)
    noise_factor: float = 1.0
    notices: tuple[Notice, ...] = ()
    fit: Fit | None = None  # of the references alone

    @property
    def factors(self) -> Mapping[Group, float]:
        return self.widening

    @property
    def discord(self) -> float:
        """How many times the rows exceed a prior, their variance, or an outlier in a hundred."""
        factors = campaign_factors(self.widening, self.conditions)
        share = max(len(self.outliers) - 1, 0) / (len(self.outliers) + len(self.kept))
        return max(*factors, self.noise_factor**2, 100 * share)

    def adjustment(self, table: Table, others: Ints, tick: Callable[[], None]) -> Adjustment:
        """Of other rows of the table, followed by the references that bear on them."""
        chosen = (
            np.concatenate([others, self.bearing_on(table, others)]) if len(others) else self.kept
        )
        plain = Adjustment.of(Model.of(table.take(chosen), self.conditions), tick)
        factor = np.where(np.arange(len(chosen)) < len(others), 1.0, self.noise_factor)
        return replace(plain, weight=plain.weight / factor, widening=self.widening)

    def after(self, fit: Fit | None) -> "Calibration":
        """With the priors of a fit that had an emitter's rows too."""
        if fit is None:
            return self
        conditions = replace(self.conditions, episodes=fit.model.conditions.episodes)
        return replace(self, conditions=conditions, widening=fit.adjustment.widening)

    def bearing_on(self, table: Table, others: Ints) -> Ints:
        """The references that share a satellite with other rows."""
        if not len(self.kept):
            return self.kept
        ids = {table.arcs[index].orbit.id for index in np.unique(table.arc[:, others])}
        shared = np.array([each.orbit.id in ids for each in table.arcs])
        return self.kept[shared[table.arc[:, self.kept]].any(axis=0)]


@dataclass(frozen=True, slots=True)
class _References:
    """A fit as `without_outliers` takes it."""

    chi2: float
    degrees_of_freedom: int
    deletion_chi2: Floats

    @classmethod
    def of(cls, fit: Fit) -> "_References":
        return cls(
            fit.chi2, fit.adjustment.degrees_of_freedom(fit.adjustment.used), fit.deletion_chi2
        )


def calibrate(
    table: Table, references: Ints, droppable: Bools, tick: Callable[[], None]
) -> Calibration:
    """Where the references disagree badly, and agree without just one of them, it is left out."""
    if not len(references):
        return Calibration()
    whole = _calibrated(table, references, droppable, tick)
    emitter = table.emitter[references]
    names = np.unique(emitter).tolist()
    doubtful = whole.discord > _MISPLACED or whole.noise_factor > 2
    if not doubtful or not 3 <= len(names) <= _MOST_TRIED:
        return whole
    agreeing = [
        (name, trial)
        for name in names
        if droppable[emitter == name].all()
        for others in [emitter != name]
        if (trial := _calibrated(table, references[others], droppable[others], tick)).discord
        < min(WARN_FACTOR, whole.discord / 2)
    ]
    if len(agreeing) != 1:
        return whole
    name, trial = agreeing[0]
    notice = Notice(
        "misplaced reference",
        Gravity.DOUBT,
        f"The reference {table.emitters[name]} contradicts the other references, and is left out",
        "Check its position, and that the carrier measured was its own",
    )
    outliers = np.union1d(trial.outliers, references[emitter == name])
    return replace(trial, outliers=outliers, notices=(notice, *trial.notices))


def _calibrated(
    table: Table, references: Ints, droppable: Bools, tick: Callable[[], None]
) -> Calibration:
    own = table.take(references)
    freed = Adjustment.of(Model.of(own, Conditions(freed=True)), tick)

    # Judge rows under loose priors, so that a wrong orbit or setup is not blamed on them.
    loose = replace(freed, widening={group: group.loose for group in freed.model.prior.groups})

    def judged(kept: Bools) -> _References:
        nonlocal loose
        fit = past_outliers(loose.only(kept).converged(), Adjustment.converged)
        loose = replace(fit.adjustment, weight=freed.weight)
        return _References.of(fit)

    good, _ = without_outliers(judged, droppable, freed.used, own.time_ns)
    episodes = episodes_of(loose)
    model = Model.of(own, Conditions(episodes=tuple(episodes)))
    fit = widened(replace(Adjustment.of(model, tick), widening=episodes).only(good).converged())
    if strained(fit) or chance_of(fit.chi2, fit.adjustment.degrees_of_freedom(good)) < POOR_FIT:
        other = widened(with_episodes(freed.only(good), episodes).converged())
        if surprise(other) + _DECISIVE_CHI2 < surprise(fit):
            fit = other

    conditions, widening = fit.model.conditions, fit.adjustment.widening
    notices = widening_notices(widening)
    if conditions.freed:
        notices.append(
            Notice(
                "transponder",
                Gravity.NOTE,
                "The references show a transponder delay or frequency offset beyond the sigmas in "
                "the setup, so both were left free",
                "Correct the setup",
                satellite=own.arcs[own.arc[0, 0]].orbit.id,
                key="shift_sigma_hz",
            )
        )
    scatter, settled = fit.scatter(good)
    left, noise_factor = np.count_nonzero(fit.adjustment.weight) - settled, 1.0
    if left >= 1 and chance_of(scatter, left) < POOR_FIT:
        noise_factor = math.sqrt(scatter / left)
        notices.append(
            Notice(
                "references' scatter",
                Gravity.DOUBT if noise_factor > 2 else Gravity.NOTE,
                f"The references scatter {noise_factor:.1f} times as much as their sigmas claim, "
                "and count that much less",
                "Check the sigmas and the references' positions",
            )
        )
    return Calibration(
        references[good], references[~good], conditions, widening, noise_factor, tuple(notices), fit
    )


def widening_notices(widening: Mapping[Group, float]) -> list[Notice]:
    return [
        Notice(
            "widened prior",
            Gravity.DOUBT if factor > _IMPLAUSIBLE else Gravity.NOTE,
            group.warning.replace("{factor}", f"{factor:,.0f}"),
            _SLIPS * (factor > _IMPLAUSIBLE),
            satellite=group.satellite,
        )
        for group, factor in widening.items()
        if factor > WARN_FACTOR and group.warning
    ]
