"""The emitter's frequencies are nominal, such as a transponder's centre, and not measured."""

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
from geoloc_gui.core.model.parameters import CARRIER, Effect
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.sources.carrier import NOMINAL_SHARE
from geoloc_gui.core.model.table import DOPPLER, Table

# Sigmas as shares of the carrier, with their probabilities: a transponder's width, or a band's.
_SIZES = {NOMINAL_SHARE: 0.008, 10 * NOMINAL_SHARE: 0.002}


@dataclass(frozen=True)
class NominalFrequency(Bias):
    cause = Cause.FREQUENCY
    size: float
    uplink_hz: float

    def effects(self, table: Table) -> Sequence[Effect]:
        rows = self.rows_in(table) & ~table.one_satellite
        return [
            Effect(
                CARRIER,
                np.where(rows, self.size, 0.0)[None, None],
                np.zeros((1, 1), dtype=np.int64),
            )
        ]

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        size_hz = self.size * self.uplink_hz
        return {"high_hz": -float(estimate[0]) * size_hz, "sigma_hz": float(sigma[0]) * size_hz}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        """Only the FDOAs are kept, so that the carrier is estimated with the fix."""

        def fdoa_alone(row: Row) -> Row:
            s_hz, d_hz = row.received_s_hz, row.received_d_hz
            if s_hz is None or d_hz is None:
                return row
            fdoa_hz = s_hz - d_hz if row.fdoa_hz is None else row.fdoa_hz
            return replace(row, freq_s_hz=None, freq_d_hz=None, fdoa_hz=fdoa_hz)

        setup = scene.setup
        if any(each.receiver_lo_hz for each in setup.satellites):
            return None  # the FDOA is then one of intermediate frequencies
        signal = replace(setup.signal, uplink_hz=setup.signal.uplink_hz or self.uplink_hz)
        return replace(setup, signal=signal), self.each_row(rows, fdoa_alone)


def frequencies(situation: Situation) -> Iterator[Hypothesis]:
    table = situation.table
    own = ~table.is_reference & table.measured[DOPPLER] & ~table.one_satellite & ~table.nominal
    for size, probability in _SIZES.items() if own.any() else ():
        uplink_hz = float(np.median(table.uplink_hz[0, own]))
        yield NominalFrequency(
            situation.emitter, probability, size == NOMINAL_SHARE, size, uplink_hz
        )
