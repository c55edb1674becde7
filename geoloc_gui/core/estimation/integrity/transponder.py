"""One emitter passes another transponder than the rest, or than the setup describes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    MEASURED_SIGMAS,
    Bias,
    Hypothesis,
    Inputs,
    Situation,
    Values,
    with_fdoa,
)
from geoloc_gui.core.model.parameters import Effect
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, PATH, Table

# The sigmas of the delay in seconds and of the oscillator in hertz, with their probabilities.
# Channel filters differ by microseconds; the transponders of one satellite may share an oscillator.
_SIZES = {
    (1.5e-6, 0.0): 0.01,
    (20e-6, 0.0): 0.001,
    (0.0, 3.0): 0.002,
    (0.0, 300.0): 0.002,
    (3e-6, 1e3): 0.004,
    (20e-6, 30e3): 0.001,
}
_ORDINARY = 3e-6, 1e3


@dataclass(frozen=True)
class OtherTransponder(Bias):
    cause = Cause.TRANSPONDER
    size_s: float
    size_hz: float

    @property
    def gross(self) -> bool:
        return (self.size_s, self.size_hz) == _ORDINARY

    def effects(self, table: Table) -> Sequence[Effect]:
        rows = self.rows_in(table) & ~table.one_satellite
        per_size = np.array([[self.size_s], [self.size_hz]]) / table.per_reading * rows
        return [Effect.on_reading(each, per_size[each], each) for each in (PATH, DOPPLER)]

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        sizes = np.array([self.size_s, self.size_hz])
        found = np.where(np.abs(estimate) > MEASURED_SIGMAS * sigma, estimate * sizes, 0.0)
        return {"delay_s": float(found[0]), "shift_hz": float(found[1])}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        def corrected(row: Row) -> Row:
            row = with_fdoa(scene, row, lambda hz: hz - values["shift_hz"])
            return replace(row, tdoa_s=row.tdoa_s and row.tdoa_s - values["delay_s"])

        return (scene.setup, self.each_row(rows, corrected)) if any(values.values()) else None


def transponders(situation: Situation) -> Iterator[Hypothesis]:
    for sizes, probability in _SIZES.items() if situation.emitter else ():
        yield OtherTransponder(situation.emitter, probability, sizes == _ORDINARY, *sizes)
    for name in filter(None, () if situation.emitter else situation.subjects):
        yield OtherTransponder(name, 0.001, False, *_ORDINARY)
