"""The TDOAs or the FDOAs are in another unit than their column says."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    Hypothesis,
    Inputs,
    Situation,
    Values,
    with_fdoa,
)
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, PATH

_FACTORS = (1e3, 1e-3, 1e-6, 1e-9, 1e6)


@dataclass(frozen=True)
class Units(Hypothesis):
    cause = Cause.UNITS
    reading: int
    factor: float  # that puts the values right
    shrunk: int = 0  # how many values it makes smaller

    @property
    def cost(self) -> float:
        """Shrunk values fit anything better, so each pays for the change of scale."""
        scales = self.shrunk or 1
        return max(super().cost - 2 * scales * math.log(min(max(self.factor, 1e-3), 1e3)), 4.0)

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        def scaled(row: Row) -> Row:
            if self.reading == DOPPLER:
                return with_fdoa(scene, row, lambda hz: hz * self.factor)
            return replace(row, tdoa_s=row.tdoa_s and row.tdoa_s * self.factor)

        return scene.setup, self.each_row(rows, scaled)

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"reading": "FDOA" if self.reading == DOPPLER else "TDOA", "factor": self.factor}


def units(situation: Situation) -> Iterator[Hypothesis]:
    """Values that are too large are impossible, so only those too small can pass for sound."""
    given = {PATH: any(row.tdoa_s for row in situation.rows), DOPPLER: situation.has_fdoa}
    for subject in situation.subjects:
        for reading in filter(given.__getitem__, given):
            factors = _FACTORS[: None if reading == PATH else 2]
            for factor in factors if situation.strained else factors[:1]:
                ordinary = reading == PATH and factor == 1e3
                shrunk = sum(subject in ("", row.emitter) for row in situation.rows) * (factor < 1)
                yield Units(
                    subject, 0.001 * situation.share(subject), ordinary, reading, factor, shrunk
                )
