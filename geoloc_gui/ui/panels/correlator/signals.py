"""Which signals the page offers as the unknown and as references."""

from collections.abc import Sequence

import numpy as np

from geoloc_gui.core.signal.spectrum import Band, Spectrum, propose_band

_STEADY = 1.6  # over the noise, for most of the recording
_SMOOTHING = 5
_MOST = 12
_SNAP = 0.2  # of a width
_ALIKE = 1.25  # powers that differ by less are in the order of their frequencies


def steady_signals(spectrum: Spectrum) -> list[Band]:
    """Returns the bands that are on all the while and stand apart, strongest first.

    Bursts and hops are left out, as the pieces of one may look like several.
    """
    waterfall = spectrum.waterfall
    lines = waterfall.power_per_hz[:: max(len(waterfall.power_per_hz) // 64, 1)]
    level = np.convolve(np.median(lines, axis=0), np.ones(_SMOOTHING) / _SMOOTHING, "same")
    on = level > _STEADY * spectrum.noise_per_hz
    ends = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
    runs = sorted(ends, key=lambda run: -level[slice(*run)].sum())[:_MOST]
    edges_hz = np.linspace(*waterfall.frequency_hz, len(level) + 1)
    found = [signal for run in runs if (signal := spectrum.signal(spectrum.band(*edges_hz[run])))]
    most = max((power for _, power in found), default=0.0)
    found.sort(key=lambda signal: (-min(signal[1] * _ALIKE, most), signal[0].low_hz))
    return [band for band, _ in found]


def proposed(spectra: Sequence[Spectrum], signals: Sequence[Band], avoid: Sequence[Band]) -> Band:
    """The interference is on the primary satellite: what is strongest through D is its traffic."""
    primary = spectra[0]
    band = propose_band(*([primary] if primary.signal() else spectra), avoid=avoid)
    within = [each for each in signals if overlap(each, band) and is_free(each, avoid)]
    return within[0] if len(within) > 1 else band


def overlap(one: Band, other: Band) -> bool:
    """Whether they share more than their skirts."""
    shared_hz = min(one.high_hz, other.high_hz) - max(one.low_hz, other.low_hz)
    return one.role == other.role and shared_hz > 0.2 * min(one.width_hz, other.width_hz)


def snapped(drawn: Band, signals: Sequence[Band]) -> Band:
    """The signal's own band, if that is what was drawn as nearly as a hand can."""
    for each in signals:
        off_hz = max(abs(each.low_hz - drawn.low_hz), abs(each.high_hz - drawn.high_hz))
        if each.role == drawn.role and off_hz < _SNAP * each.width_hz:
            return each
    return drawn


def megahertz(frequency_hz: float, decimals: int = 6) -> str:
    return f"{frequency_hz / 1e6:.{decimals}f}".rstrip("0").rstrip(".") + " MHz"


def is_free(band: Band, taken: Sequence[Band]) -> bool:
    return not any(overlap(band, each) for each in taken)
