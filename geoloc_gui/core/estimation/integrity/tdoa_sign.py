"""The TDOA was entered as D minus S, and perhaps the FDOA too."""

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


@dataclass(frozen=True)
class TdoaSign(Hypothesis):
    cause = Cause.TDOA_SIGN
    fdoa_too: bool = False

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        def flipped(row: Row) -> Row:
            row = replace(row, tdoa_s=row.tdoa_s and -row.tdoa_s)
            return with_fdoa(scene, row, lambda hz: -hz) if self.fdoa_too else row

        return scene.setup, self.each_row(rows, flipped)

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"fdoa_too": self.fdoa_too}


def tdoa_signs(situation: Situation) -> Iterator[Hypothesis]:
    for subject in situation.subjects if any(row.tdoa_s for row in situation.rows) else ():
        yield TdoaSign(subject, 0.005 * situation.share(subject), True)
        if situation.has_fdoa:
            yield TdoaSign(subject, 0.003 * situation.share(subject), True, fdoa_too=True)
