"""What emitters at known places teach about the orbits and the transponders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.gross import POOR_FIT, chance_of, without_gross
from geoloc_gui.core.estimation.model import Model
from geoloc_gui.core.estimation.ridge import Ridge
from geoloc_gui.core.estimation.table import Table
from geoloc_gui.core.estimation.unknowns import Belief, Kind, Slack, Source
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene

_ANYWHERE = np.array([[1.0], [0.0], [0.0]])  # reference rows ignore the place tried
_MOST_STEPS = 6
_LOOSE_ORBIT = 10.0
_DECISIVE_CHI2 = 15.0

# Orbit errors have long tails, as after a manoeuvre. Treating them as Student's t with this many
# degrees of freedom lets the references widen a prior that they contradict.
_TAIL_FREEDOM = 3.0
_WARN_FACTOR = 3.0


@dataclass(frozen=True, slots=True)
class Lesson:
    """A fit of reference rows."""

    model: Model
    ridge: Ridge

    @classmethod
    def of(cls, model: Model) -> "Lesson":
        prior = model.unknowns.prior
        u = np.zeros(prior.factor.shape[1])
        for _ in range(_MOST_STEPS):
            linear = model.corrected(prior.factor @ u).linearise(_ANYWHERE)
            design = linear.effects[0] @ prior.factor
            ridge = Ridge.fit(design, linear.misfit[:, 0] - design @ u)
            u, change = ridge.u, design @ (ridge.u - u)
            if change @ change < 1.0:
                break
        return cls(model, ridge)

    @property
    def belief(self) -> Belief:
        factor = self.model.unknowns.prior.factor
        return Belief(factor @ self.ridge.u, factor @ self.ridge.spread)

    @property
    def chi2(self) -> float:
        return self.ridge.chi2

    @property
    def spare(self) -> int:
        return self.model.spare

    @property
    def deletion_chi2(self) -> Floats:
        return self.ridge.deletion_chi2()


@dataclass(frozen=True, slots=True)
class Calibration:
    """The reference rows to trust, by their place in the table, and how far to trust all else."""

    kept: Ints
    gross: Ints
    slack: Slack = field(default_factory=Slack)
    noise_factor: float = 1.0
    warnings: tuple[str, ...] = ()

    @classmethod
    def none(cls) -> "Calibration":
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))

    def model(self, scene: Scene, table: Table, rows: Sequence[Row], others: Ints) -> Model:
        """A model of other rows of the table, followed by the references that bear on them."""
        chosen = (
            np.concatenate([others, self.bearing_on(table, others)]) if len(others) else self.kept
        )
        model = Model.of(scene, table.take(chosen), rows, self.slack)
        return replace(
            model, weight=model.weight / np.where(model.is_reference, self.noise_factor, 1)
        )

    def bearing_on(self, table: Table, others: Ints) -> Ints:
        """The references that share a satellite with other rows."""
        if not len(self.kept):
            return self.kept
        ids = {table.passes[index].orbit.id for index in np.unique(table.pass_index[:, others])}
        shared = np.array([each.orbit.id in ids for each in table.passes])
        return self.kept[shared[table.pass_index[:, self.kept]].any(axis=0)]


def calibrate(scene: Scene, table: Table, rows: Sequence[Row], references: Ints) -> Calibration:
    if not len(references):
        return Calibration.none()
    labels = {each.orbit.id: each.orbit.label for each in table.passes}

    def lesson(chosen: Ints, slack: Slack) -> Lesson:
        return Lesson.of(Model.of(scene, table.take(chosen), rows, slack))

    # Judge rows under loose priors, so that a wrong orbit or setup is not blamed on them.
    loose = Model.of(
        scene, table.take(references), rows, Slack(dict.fromkeys(labels, _LOOSE_ORBIT), True)
    )
    droppable: Bools = np.array([rows[index].use is Use.AUTO for index in loose.table.row])
    good, _ = without_gross(lambda kept: Lesson.of(loose.take(kept)), droppable)
    kept = references[good]

    def widened(transponders: bool) -> tuple[Slack, Lesson]:
        slack = Slack(dict.fromkeys(labels, 1.0), transponders)
        for _ in range(_MOST_STEPS):
            taught = lesson(kept, slack)
            factors = {key: _orbit_factor(taught, key, slack.orbits[key]) for key in labels}
            if all(abs(factors[key] / slack.orbits[key] - 1) < 0.1 for key in labels):
                return slack, taught
            slack = Slack(factors, transponders)
        return slack, lesson(kept, slack)

    slack, taught = widened(False)
    if chance_of(taught.chi2, taught.spare) < POOR_FIT or max(slack.orbits.values()) > _WARN_FACTOR:
        freed = widened(True)
        if _surprise(*freed) + _DECISIVE_CHI2 < _surprise(slack, taught):
            slack, taught = freed

    warnings = [
        f"The references put {labels[key]} about {factor:.0f} times farther from its orbit than "
        "is expected, as after a manoeuvre. That orbit is now trusted less; load a newer one."
        for key, factor in slack.orbits.items()
        if factor > _WARN_FACTOR
    ]
    if slack.transponders:
        warnings.append(
            "The references show a transponder delay or frequency offset beyond the setup's "
            "delay_sigma_s and shift_sigma_hz, so both were left free. Correct the setup."
        )
    scatter = float(taught.ridge.residual @ taught.ridge.residual)
    freedom = taught.spare - float(taught.ridge.learned.sum())
    noise_factor = 1.0
    if freedom >= 1 and chance_of(scatter, freedom) < POOR_FIT:
        noise_factor = math.sqrt(scatter / freedom)
        warnings.append(
            f"The reference rows scatter {noise_factor:.1f} times as much as their sigmas claim, "
            "and count that much less. Check the sigmas and the references' positions."
        )
    return Calibration(kept, references[~good], slack, noise_factor, tuple(warnings))


def _orbit_factor(taught: Lesson, satellite_id: str, factor: float) -> float:
    """The next estimate of how much to widen one orbit's prior."""
    own = [
        source == Source(Kind.ORBIT, satellite_id) for source in taught.model.unknowns.prior_sources
    ]
    size = float((taught.ridge.u[own] ** 2).sum()) * factor**2
    return math.sqrt(
        max(1.0, (_TAIL_FREEDOM + size) / (_TAIL_FREEDOM + taught.ridge.learned[own].sum()))
    )


def _surprise(slack: Slack, taught: Lesson) -> float:
    """Minus twice the log of the evidence, with the cost of widening the orbits."""
    widening = sum(2 * _TAIL_FREEDOM * math.log(factor) for factor in slack.orbits.values())
    return taught.chi2 + taught.ridge.log_spread + widening
