"""A reference emitter is not where it is said to be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    Bias,
    Hypothesis,
    Inputs,
    Situation,
    Values,
)
from geoloc_gui.core.model.parameters import DISPLACEMENT, HEIGHT, Effect
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table

# Sigmas in metres, with their probabilities: the office for the dish, a wrong digit, another site.
_SIZES_M = {1e3: 0.006, 30e3: 0.004, 1000e3: 0.002}
_ORDINARY_M = 30e3
_HEIGHT_M = 300.0  # another place has another height, or feet were taken for metres


@dataclass(frozen=True)
class ReferencePosition(Bias):
    cause = Cause.REFERENCE_POSITION
    size_m: float

    def effects(self, table: Table) -> Sequence[Effect]:
        rows = 1.0 * (self.rows_in(table) & table.is_reference)
        return [
            Effect(DISPLACEMENT, self.size_m * np.eye(2)[..., None] * rows, np.array([[0], [1]])),
            Effect(HEIGHT, _HEIGHT_M * rows[None, None], np.array([[2]])),
        ]

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        east_m, north_m = (estimate[:2] * self.size_m).tolist()
        sigma_m = math.hypot(*sigma[:2]) * self.size_m
        return {"east_m": east_m, "north_m": north_m, "sigma_m": sigma_m}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        """Its rows become an unknown's, so that its place is found. Ranging is switched off."""

        def unknown(row: Row) -> Row:
            if row.round_trip_s is not None:
                return replace(row, use=Use.NEVER)
            return replace(
                row, ref_lat_deg=None, ref_lon_deg=None, ref_height_m=None, ref_height_msl_m=None
            )

        return scene.setup, self.each_row(rows, unknown)


def reference_positions(situation: Situation) -> Iterator[Hypothesis]:
    for name in filter(None, situation.references):
        for size_m, probability in _SIZES_M.items():
            yield ReferencePosition(name, probability, size_m == _ORDINARY_M, size_m)
