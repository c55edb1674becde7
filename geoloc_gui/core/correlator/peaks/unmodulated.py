"""Tells an unmodulated carrier from a signal that has a delay to measure."""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.area import SIGMAS, Area
from geoloc_gui.core.correlator.peaks.tracker import Reading
from geoloc_gui.core.correlator.search.plan import Plan
from geoloc_gui.core.correlator.track import Channels, term
from geoloc_gui.core.signal.samples import Singles, phasor, power
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.tuner import MOST_DECIMATION, Window

_LOOK_S = 0.5
_LINE_HZ = 25.0  # either side of the line, for phase noise; so narrow a signal has no useful delay
_SIDEBANDS = 0.03  # of the line's power: more than phase noise gives, and enough to time
_LEAST_SIGNIFICANCE = 30.0
_OSCILLATOR_HZ_S = 5.0
_OWN_DRIFT_HZ_S = 200.0  # any faster, it is followed as a sweep
SHORTEST_CARRIER_S = 0.1  # in less, a low satellite's drift does not tell a carrier from a spur


def find_line(
    channels: Channels, spectrum: Spectrum, band: Band, time_s: float, chirp_hz_s: float
) -> Polynomial | None:
    """Returns the line's frequency around an instant, if one line is all that the band holds.

    `chirp_hz_s` is the most by which the geometry can make it drift.
    """
    from scipy import fft

    chirp_hz_s += _OWN_DRIFT_HZ_S
    drift_hz = chirp_hz_s * (spectrum.end_s - spectrum.start_s)
    if band.width_hz > drift_hz + 16 * spectrum.bin_hz + 4 * _LINE_HZ:
        return None
    primary = channels.primary
    duration_s = min(_LOOK_S, primary.duration_s)
    middle_s = float(np.clip(time_s, duration_s / 2, primary.duration_s - duration_s / 2))
    width_hz = max(band.width_hz, 16 * _LINE_HZ, 64 / duration_s, primary.rate_hz / MOST_DECIMATION)
    window = Window.around(duration_s, width_hz)
    samples = channels.primary_band(middle_s, Polynomial([band.centre_hz]), window).whole()
    samples *= np.hanning(window.count).astype(np.float32)
    half_square_s2 = (window.first_s + np.arange(window.count) / window.rate_hz) ** 2 / 2
    size = fft.next_fast_len(2 * window.count)

    def powers(chirp: float) -> Singles:
        channels.task.tick()
        return power(fft.fft(samples * phasor(-chirp * half_square_s2), size))

    steps = math.ceil(chirp_hz_s * duration_s**2 / 2)
    chirp = max(np.arange(-steps, steps + 1) * 2 / duration_s**2, key=lambda c: powers(c).max())
    levels, offset_hz = powers(chirp), fft.fftfreq(size, 1 / window.rate_hz)
    line_hz = offset_hz[levels.argmax()]
    noise = spectrum.noise_per_hz * window.rate_hz * window.count * 3 / 8  # Hann's mean square
    near = np.abs(offset_hz - line_hz) <= max(_LINE_HZ, 3 / duration_s)
    rest = ~near & (np.abs(offset_hz) <= width_hz / 2)
    ambiguity = 4 * noise * math.sqrt(4 * rest.sum())
    stray = (levels[rest] - noise).sum() - ambiguity
    if (
        levels.max() < _LEAST_SIGNIFICANCE * noise
        or stray > _SIDEBANDS * (levels[near] - noise).sum()
    ):
        return None
    line_hz += band.centre_hz
    if abs(line_hz - primary.centre_hz) < 2 / duration_s and abs(chirp) < 4 / duration_s**2:
        return None  # what is left of the receiver's own DC offset
    return Polynomial([line_hz + chirp * (time_s - middle_s), chirp])


def is_spur(plan: Plan, reading: Reading) -> bool:
    """Tells whether a line drifts as no place in the area would make it: any tones correlate."""
    low_hz_s, high_hz_s = plan.limits[:, 2]
    margin_hz_s = SIGMAS * reading.sigmas[2] + _OSCILLATOR_HZ_S
    return (
        not low_hz_s - margin_hz_s < term(reading.track.secondary_hz, 1) < high_hz_s + margin_hz_s
    )


def drift_sigma_hz(area: Area, reading: Reading) -> float:
    """Returns the error from a carrier's own drift: two frequencies left it a delay apart."""
    track = reading.track
    steady = replace(area, unmodulated=False).track(reading.place_rad, track.origin_s, 0.0)
    drift_hz_s = min(
        abs(term(track.primary_hz - steady.primary_hz, 1)),
        abs(term(track.secondary_hz - steady.secondary_hz, 1)),
    )
    return drift_hz_s * abs(term(steady.delay_s, 0))
