"""The time stamps are wrong: by seconds, as a clock drifts, or by the hours of a time zone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2
from geoloc_gui.core.earth.rotation import carried_m_s
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    MEASURED_SIGMAS,
    Bias,
    Hypothesis,
    Inputs,
    Situation,
    Values,
)
from geoloc_gui.core.model.parameters import STATES, Effect
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.utc import NS_PER_S

# Sigmas in seconds, with their probabilities: a clock left alone; GPS time, or one set by hand.
_SIZES_S = {1.0: 0.003, 20.0: 0.004, 300.0: 0.001}
_ORDINARY_S = 20.0
_ZONES_H = (*range(-12, 0), *range(1, 15), 3.5, 4.5, 5.5, 9.5, -3.5, -24, 24)  # and the wrong day
_MOST_ALIGNED = 3
_LINEAR = 0.01  # of the size: a step this small needs no new tabulation


def _earlier(hypothesis: Hypothesis, rows: tuple[Row, ...], late_s: float) -> tuple[Row, ...]:
    late_ns = round(late_s * NS_PER_S)
    return hypothesis.each_row(
        rows, lambda row: replace(row, time_ns=row.time_ns and row.time_ns - late_ns)
    )


@dataclass(frozen=True)
class ClockStep(Hypothesis):
    """The stamps are late by just so much."""

    cause = Cause.CLOCK
    late_s: float

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        return scene.setup, _earlier(self, rows, self.late_s)

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"late_s": self.late_s, "sigma_s": 0.0}


@dataclass(frozen=True)
class ClockOffset(Bias):
    """The stamps are late by an unknown amount, of which `late_s` is already taken out."""

    cause = Cause.CLOCK
    size_s: float
    late_s: float = 0.0

    @property
    def cost(self) -> float:
        return super().cost + (self.late_s / self.size_s) ** 2

    def effects(self, table: Table) -> Sequence[Effect]:
        position_m, velocity_m_s = table.state.position_ecef_m, table.state.velocity_ecef_m_s
        gravity = -GM_M3_S2 * position_m / norm(position_m) ** 3
        acceleration = gravity - carried_m_s(2 * velocity_m_s + carried_m_s(position_m))
        timed = (table.state.rotation_rad_s != 0) & self.rows_in(table)
        rates = np.concatenate([velocity_m_s, acceleration]) * timed
        partials = -self.size_s * rates.swapaxes(0, 1).reshape(12, 1, -1)
        return [Effect(STATES, partials, np.zeros((1, 1), dtype=np.int64))]

    def relinearised(self, estimate: Floats) -> Self | None:
        late_s = self.late_s + float(estimate[0]) * self.size_s
        return replace(self, late_s=late_s) if abs(estimate[0]) > _LINEAR else None

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        return scene.setup, _earlier(self, rows, self.late_s) if self.late_s else rows

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        late_s = self.late_s + float(estimate[0]) * self.size_s
        return {"late_s": late_s, "sigma_s": float(sigma[0]) * self.size_s}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        if abs(values["late_s"]) < MEASURED_SIGMAS * values["sigma_s"]:
            return None
        return scene.setup, _earlier(self, rows, round(values["late_s"], 3))


def _aligning_s(own_ns: Ints, others_ns: Ints) -> list[float]:
    """Lists the steps that bring some rows nearest to the instants of the others."""

    def apart_ns(late_ns: int) -> float:
        moved_ns = own_ns[:: len(own_ns) // 50 + 1] - late_ns
        return float(np.abs(moved_ns[:, None] - others_ns).min(axis=1).mean())

    steps_ns = {round(hours * 3600 * NS_PER_S) for hours in _ZONES_H}
    steps_ns |= {int(own_ns.min() - others_ns[0])} - {0}
    return [each / NS_PER_S for each in sorted(sorted(steps_ns), key=apart_ns)[:_MOST_ALIGNED]]


def clocks(situation: Situation) -> Iterator[Hypothesis]:
    table, strained = situation.table, situation.strained
    if not any(arc.timed for arc in table.arcs):
        return
    for subject in situation.subjects:
        rows = [row for row in situation.rows if subject in ("", row.emitter)]
        own_ns = np.array([row.time_ns or 0 for row in rows], dtype=np.int64)
        others = table.is_reference & ~table.of_emitter(subject) & bool(subject)
        others_ns, share = np.unique(table.time_ns[others]), situation.share(subject)
        # Stamps that are the references' own come from the same clock, unless others fit too.
        shared = bool(np.isin(own_ns, others_ns).all())
        for size_s, probability in () if shared else _SIZES_S.items():
            yield ClockOffset(subject, probability * share, size_s == _ORDINARY_S, size_s)
        steps_s = [3600.0 * hours for hours in _ZONES_H] if strained else []
        if len(others_ns):
            steps_s = _aligning_s(own_ns, others_ns) if strained else [-3600.0, 3600.0]
        for late_s in steps_s:
            if shared and not (
                strained and np.isin(own_ns - round(late_s * NS_PER_S), others_ns).all()
            ):
                continue
            near = abs(late_s) == 3600  # summer time, or the next zone
            yield ClockStep(subject, (1e-3 if near else 2e-4) * share, near, late_s)
