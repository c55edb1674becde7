"""The FDOA was entered as D minus S, or the two frequencies in each other's column."""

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
class FdoaSign(Hypothesis):
    """The `form` is "net" of the transponders' shifts, "raw" with them, or swapped "columns"."""

    cause = Cause.FDOA_SIGN
    form: str = "net"

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        def flipped(row: Row) -> Row:
            if self.form == "net":
                return with_fdoa(scene, row, lambda hz: -hz)
            s_hz, d_hz, fdoa_hz = row.freq_s_hz, row.freq_d_hz, row.fdoa_hz and -row.fdoa_hz
            if s_hz is not None and d_hz is not None:
                s_hz, d_hz = (d_hz, s_hz) if self.form == "columns" else (s_hz, 2 * s_hz - d_hz)
            return replace(row, freq_s_hz=s_hz, freq_d_hz=d_hz, fdoa_hz=fdoa_hz)

        return scene.setup, self.each_row(rows, flipped)

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"form": self.form}


def fdoa_signs(situation: Situation) -> Iterator[Hypothesis]:
    for subject in situation.subjects if situation.has_fdoa else ():
        yield FdoaSign(subject, 0.005 * situation.share(subject), True)
        for form in ("raw", "columns") if situation.strained else ():
            yield FdoaSign(subject, 0.002 * situation.share(subject), False, form)
