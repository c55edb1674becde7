"""The two receivers' sample clocks run at different rates.

A carrier's FDOA then shifts by the rate error times its offset from the recording's centre, and
within one recording every TDOA drifts by the rate error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import Bias, Hypothesis, Situation, Values
from geoloc_gui.core.model.parameters import Effect
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.table import DOPPLER, PATH, Table
from geoloc_gui.core.utc import NS_PER_S

_SIZES = {5e-8: 0.002, 1e-6: 0.004}  # disciplined and free crystals, with their probabilities
_ORDINARY = 1e-6
_CENTRE_HZ = 1e6  # how far the recording's centre may lie from the middling carrier
_RECORDING_GAP_NS = 20 * NS_PER_S  # rows farther apart than this are of different recordings
_SAME_CARRIER_HZ = 1e3


@dataclass(frozen=True)
class SampleRate(Bias):
    cause = Cause.SAMPLE_RATE
    size: float
    centre_hz: float
    drifts: bool

    def effects(self, table: Table) -> Sequence[Effect]:
        offsets_hz = np.array(
            [table.uplink_hz[0] - self.centre_hz, np.full(len(table), _CENTRE_HZ)]
        )
        partials = self.size * offsets_hz / table.per_reading[DOPPLER] * ~table.one_satellite
        effects = [Effect.on_reading(DOPPLER, partials, np.array([[0], [1]]))]
        if self.drifts:
            drift_m = self.size * LIGHT_M_S * _since_start_s(table) * ~table.one_satellite
            effects.append(Effect.on_reading(PATH, drift_m, 2))
        return effects

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        best = 2 if self.drifts and sigma[2] < sigma[0] else 0
        return {"rate_error": abs(float(estimate[best])) * self.size}


def _since_start_s(table: Table) -> Floats:
    instants_ns = np.unique(table.time_ns)
    starts_ns = instants_ns[np.r_[True, np.diff(instants_ns) > _RECORDING_GAP_NS]]
    start_ns = starts_ns[np.searchsorted(starts_ns, table.time_ns, side="right") - 1]
    return (table.time_ns - start_ns) / NS_PER_S


def sample_rates(situation: Situation) -> Iterator[Hypothesis]:
    table = situation.table
    uplinks_hz = table.uplink_hz[0, table.measured[DOPPLER] & ~table.one_satellite]
    if not len(uplinks_hz):
        return
    forms = [False] * bool(situation.references and np.ptp(uplinks_hz) > _SAME_CARRIER_HZ)
    for drifts in forms + [True] * bool(_since_start_s(table).any()):
        for size, probability in _SIZES.items():
            centre_hz = float(np.median(uplinks_hz))
            yield SampleRate("", probability, size == _ORDINARY, size, centre_hz, drifts)
