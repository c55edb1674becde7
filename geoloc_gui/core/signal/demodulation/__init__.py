"""Blind demodulation: finds the modulated carriers in a band, and learns each one's waveform."""

import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.signal.demodulation.demodulator import Demodulator
from geoloc_gui.core.signal.demodulation.symbol_rate import FEWEST_SYMBOLS, find_candidates
from geoloc_gui.core.signal.demodulation.training import Trained, train
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import power

_MOST_CANDIDATES, _MOST_FAILURES = 16, 3  # these cap the time spent on false spectral lines
_SAME_CARRIER = 0.45  # of the sum of two symbol rates: neighbours lie at least half of it apart


@dataclass(frozen=True, slots=True)
class ModulatedCarrier:
    """A carrier with a symbol rate. `modulation` is None if it could not be demodulated.

    `snr_db` is a symbol's energy over the density of all else in its band. `removed_db` is how
    much better a weak signal beneath it stands once it is cancelled. The demodulator fits only
    the recording in which the carrier was found.
    """

    modulation: str | None
    symbol_rate_bd: float
    centre_hz: float
    low_hz: float
    high_hz: float
    snr_db: float | None = None
    removed_db: float = 0.0
    demodulator: Demodulator | None = field(default=None, repr=False, compare=False)


def demodulate(
    recording: Recording, low_hz: float, high_hz: float, progress: Progress = unwatched
) -> list[ModulatedCarrier]:
    """Returns the carriers that reach into a band, but never one from beneath another.

    Those that were demodulated come first, the clearest first.
    """
    low, high = (
        (edge_hz - recording.centre_hz) / recording.rate_hz
        for edge_hz in (max(low_hz, recording.low_hz), min(high_hz, recording.high_hz))
    )
    if high <= low or recording.count < 2 * FEWEST_SYMBOLS:
        return []
    found: list[ModulatedCarrier] = []
    failed: list[ModulatedCarrier] = []
    candidates = islice(find_candidates(recording, low, high), _MOST_CANDIDATES)
    for done, candidate in enumerate(candidates):
        rate_bd = candidate.symbol_rate * recording.rate_hz
        centre_hz = recording.centre_hz + candidate.centre * recording.rate_hz
        edges_hz = centre_hz - rate_bd / 2, centre_hz + rate_bd / 2
        unnamed = ModulatedCarrier(None, rate_bd, centre_hz, *edges_hz)
        if _overlaps(unnamed, found):
            continue
        share = part_of(progress, done / _MOST_CANDIDATES, (done + 1) / _MOST_CANDIDATES)
        if trained := train(recording, candidate, share):
            found.append(_described(recording, trained))
        else:
            failed.append(unnamed)
        if len(failed) == _MOST_FAILURES + len(found):
            break
    for each in failed:
        found += [each] * (not _overlaps(each, found))
    return found


def _overlaps(carrier: ModulatedCarrier, others: list[ModulatedCarrier]) -> bool:
    return any(
        abs(carrier.centre_hz - other.centre_hz)
        < _SAME_CARRIER * (carrier.symbol_rate_bd + other.symbol_rate_bd)
        for other in others
    )


def _described(recording: Recording, trained: Trained) -> ModulatedCarrier:
    model = trained.demodulator
    rate_hz = model.grid.symbol_rate * recording.rate_hz
    centre_hz = recording.centre_hz + trained.centre * recording.rate_hz
    held = np.cumsum(power(model.response), dtype=float)
    low, high = model.grid.frequency[np.searchsorted(held, held[-1] * np.array([0.001, 0.999]))]
    return ModulatedCarrier(
        model.constellation.name,
        rate_hz,
        centre_hz,
        centre_hz + float(low) * rate_hz,
        centre_hz + float(high) * rate_hz,
        10 * math.log10(trained.snr),
        10 * math.log10(max(trained.gain, 1e-3)),
        model,
    )
