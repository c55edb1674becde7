"""Blind demodulation: finds the modulated carriers in a band, and learns each one's waveform."""

import math
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.signal.demodulation.demodulator import Demodulator
from geoloc_gui.core.signal.demodulation.symbol_rate import FEWEST_SYMBOLS, find_candidates
from geoloc_gui.core.signal.demodulation.training import Trained, train
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import power

LEAST_GAIN_DB = 1.0  # less is not worth cancelling, and may be a false symbol rate

_MOST_CANDIDATES, _MOST_FAILURES = 16, 3  # these cap the time spent on false spectral lines
_SURE_OFFSET_DB = 6.0  # any two lines make a candidate, and any PSK then gains up to 5 dB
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
    candidates = find_candidates(recording, low, high)[:_MOST_CANDIDATES]
    for done, candidate in enumerate(candidates):
        rate_bd = candidate.symbol_rate * recording.rate_hz
        centre_hz = recording.centre_hz + candidate.centre * recording.rate_hz
        edges_hz = centre_hz - rate_bd / 2, centre_hz + rate_bd / 2
        unnamed = ModulatedCarrier(None, rate_bd, centre_hz, *edges_hz)
        rivals = [each for each in found if _overlaps(unnamed, [each])]
        if not all(_may_be_part(each, rate_bd, candidate.offset) for each in rivals):
            continue
        share = part_of(progress, done / _MOST_CANDIDATES, (done + 1) / _MOST_CANDIDATES)
        trained = train(recording, candidate, share)
        carrier = _described(recording, trained) if trained else unnamed
        if carrier.removed_db < LEAST_GAIN_DB:
            failed.append(carrier)
        elif all(_is_better(carrier, each) for each in rivals):
            found = [each for each in found if each not in rivals] + [carrier]
        if len(failed) == _MOST_FAILURES + len(found):
            break
    for each in sorted(failed, key=lambda each: each.modulation is None):
        found += [each] * (not _overlaps(each, found))
    return found


def _may_be_part(carrier: ModulatedCarrier, rate_bd: float, offset: bool) -> bool:
    """Tells whether a carrier may be only a poorer reading of one at this rate.

    One sideband of BPSK reads as offset QPSK at half the rate, Manchester code as BPSK at half the
    rate, and offset QPSK as QAM at its own.
    """
    if carrier.modulation == "OQPSK" and carrier.removed_db < _SURE_OFFSET_DB:
        return True
    ratio = rate_bd / carrier.symbol_rate_bd
    multiples = (1, 2, 4) if offset != (carrier.modulation == "OQPSK") else (2, 4)
    return any(abs(ratio / each - 1) < 0.01 for each in multiples)


def _is_better(carrier: ModulatedCarrier, rival: ModulatedCarrier) -> bool:
    """The true reading cancels most, in width times depth. A dense constellation fits anything."""
    own, other = (each.symbol_rate_bd * each.removed_db for each in (carrier, rival))
    return own > other and carrier.modulation in ("BPSK", "QPSK", "OQPSK")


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
