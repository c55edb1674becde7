"""A satellite is much farther from its loaded orbit than the orbit's age would suggest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import Bias, Hypothesis, Situation, Values
from geoloc_gui.core.model.hill import TERMS
from geoloc_gui.core.model.parameters import Effect, state_effects
from geoloc_gui.core.model.table import PATH, Table

# Along-track sigmas in metres, with their probabilities: a burn since the epoch, or a relocation.
_SIZES_M = {20e3: 0.003, 150e3: 0.001}
# Hill's terms as shares of that. Only a high satellite is moved much across its track.
_HIGH, _LOW = (1.0, 0.1, 0.1, 0.1, 1.0, 1.0), (1.0, 0.02, 0.02, 0.02, 0.05, 0.05)
_HIGH_PERIOD_S = 6 * 3600.0


@dataclass(frozen=True)
class FarOrbit(Bias):
    cause = Cause.ORBIT
    size_m: float
    label: str

    def effects(self, table: Table) -> Sequence[Effect]:
        pieces = []
        for arc, serves in table.by_arc():
            if arc.orbit.id == self.subject:
                side, row = np.nonzero(serves)
                shares = np.array(_HIGH if arc.orbit.period_s > _HIGH_PERIOD_S else _LOW)
                terms = arc.transition(table.time_ns[row], table.state.take(side, row))
                columns = np.arange(TERMS)[:, None].repeat(len(row), axis=1)
                pieces.append((side, row, self.size_m * shares[:, None] * terms, columns))
        nothing = Effect.on_reading(PATH, np.zeros(len(table)), TERMS - 1)
        return state_effects(len(table), pieces) or [nothing]

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"label": self.label, "along_m": float(estimate[0]) * self.size_m}


def satellites_in(table: Table) -> dict[str, str]:
    """Returns the label of each satellite that has an orbit, by its id."""
    return {arc.orbit.id: arc.orbit.label for arc, _, _ in table.by_satellite() if arc.timed}


def orbits(situation: Situation) -> Iterator[Hypothesis]:
    for key, label in satellites_in(situation.table).items():
        for size_m, probability in _SIZES_M.items():
            yield FarOrbit(key, probability, size_m == min(_SIZES_M), size_m, label)
