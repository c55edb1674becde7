"""Cancelling modulated carriers by blind demodulation.

Only the one recording is looked at. Nothing of the other can get into it, so no peak is invented.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.cancelling.constellations import energy
from geoloc_gui.core.correlator.cancelling.stream import without
from geoloc_gui.core.correlator.cancelling.survey import FEWEST_SYMBOLS, survey
from geoloc_gui.core.correlator.cancelling.training import Trained, train
from geoloc_gui.core.correlator.recording import Recording
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.units import quantity

_LEAST_GAIN_DB = 1.0
_MOST_TRIES, _MOST_FAILURES = 8, 3
_SPECTRUM_FRAMES, _SPECTRUM_BINS = 128, (256, 4096)


@dataclass(frozen=True, slots=True)
class Carrier:
    """`snr_db` is a symbol's energy over the density of all else in its band.

    `removed_db` is how much better a weak signal beneath it stands once it is cancelled.
    """

    modulation: str
    symbol_rate_hz: float
    centre_hz: float
    low_hz: float
    high_hz: float
    snr_db: float
    removed_db: float

    def __str__(self) -> str:
        return f"{self.modulation} at {_baud(self.symbol_rate_hz)}"


@dataclass(frozen=True, eq=False)
class Cancellation:
    """With no `carriers`, `recording` is the one that was given, and the spectra are empty."""

    recording: Recording
    summary: str
    carriers: tuple[Carrier, ...] = ()
    frequency_hz: Floats = field(default_factory=lambda: np.empty(0))
    before_per_hz: Floats = field(default_factory=lambda: np.empty(0))
    after_per_hz: Floats = field(default_factory=lambda: np.empty(0))


def cancel(
    recording: Recording, low_hz: float, high_hz: float, progress: Progress = unwatched
) -> Cancellation:
    """Takes out the carriers that reach into this band, but never one from beneath another."""
    low, high = (
        (edge_hz - recording.centre_hz) / recording.rate_hz
        for edge_hz in (max(low_hz, recording.low_hz), min(high_hz, recording.high_hz))
    )
    why_not = "No modulated carrier covers the band."
    if high <= low or recording.count < 2 * FEWEST_SYMBOLS:
        return Cancellation(recording, why_not)
    kept: list[Trained] = []
    seen: list[tuple[float, float]] = []
    at = 0
    for tries, sighting in enumerate(survey(recording, low, high)):
        if tries == _MOST_TRIES or tries - len(seen) == _MOST_FAILURES + len(seen):
            break
        rate = sighting.symbol_rate
        if any(abs(sighting.centre - other) < 0.45 * (rate + width) for other, width in seen):
            continue
        share = part_of(progress, tries / _MOST_TRIES, (tries + 1) / _MOST_TRIES)
        if (trained := train(recording, sighting, share)) is None:
            if not seen:
                why_not = (
                    f"A carrier of {_baud(rate * recording.rate_hz)} could not be "
                    "demodulated: it is too weak, or of another modulation."
                )
            continue
        seen.append((sighting.centre, rate))
        carrier = _described(recording, trained)
        if carrier.removed_db < _LEAST_GAIN_DB:
            why_not = f"{carrier} is too weak for cancelling to help."
        else:
            kept.append(trained)
            at = sighting.at
    if not kept:
        return Cancellation(recording, why_not)
    cleaned = without(recording, [each.demodulator for each in kept])
    carriers = tuple(_described(recording, each) for each in kept)
    told = " and ".join(f"{each} by {each.removed_db:.1f} dB" for each in carriers)
    spectra = _spectra(recording, cleaned, at, min(each.symbol_rate_hz for each in carriers))
    return Cancellation(cleaned, f"Cancelled {told}.", carriers, *spectra)


def _baud(rate_hz: float) -> str:
    return quantity(rate_hz, "Hz", 4).replace("Hz", "Bd")


def _described(recording: Recording, trained: Trained) -> Carrier:
    model = trained.demodulator
    rate_hz = model.grid.symbol_rate * recording.rate_hz
    centre_hz = recording.centre_hz + trained.centre * recording.rate_hz
    held = np.cumsum(energy(model.response), dtype=float)
    low, high = model.grid.frequency[np.searchsorted(held, held[-1] * np.array([0.001, 0.999]))]
    return Carrier(
        model.constellation.name,
        rate_hz,
        centre_hz,
        centre_hz + float(low) * rate_hz,
        centre_hz + float(high) * rate_hz,
        10 * math.log10(trained.snr),
        10 * math.log10(max(trained.gain, 1e-3)),
    )


def _spectra(
    before: Recording, after: Recording, at: int, narrowest_hz: float
) -> tuple[Floats, Floats, Floats]:
    """The frequencies, and both spectra around sample `at`."""
    from scipy import fft

    size = 1 << round(math.log2(np.clip(128 * before.rate_hz / narrowest_hz, *_SPECTRUM_BINS)))
    size = min(size, before.count)
    count = min(_SPECTRUM_FRAMES, before.count // size) * size
    first = int(np.clip(at - count // 2, 0, before.count - count))
    taper = np.hanning(size + 1)[:-1].astype(np.float32)
    frequency_hz = before.centre_hz + fft.fftshift(fft.fftfreq(size, 1 / before.rate_hz))
    kept = (before.low_hz <= frequency_hz) & (frequency_hz <= before.high_hz)

    def density(recording: Recording) -> Floats:
        frames = fft.fft(recording.samples(first, count).reshape(-1, size) * taper)
        mean = energy(frames).mean(axis=0, dtype=float)
        return fft.fftshift(mean)[kept] / (taper @ taper) / before.rate_hz

    return frequency_hz[kept], density(before), density(after)
