"""Recordings of imagined emitters, for training and trial. They are marked simulated."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.relay import measure, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, phasor

_DURATION_S, _RATE_HZ, _WIDTH_HZ = 6.0, 250e3, 60e3
_APART_HZ = 100e3  # the unknown and the reference
_TABLE_HZ = 8 * _WIDTH_HZ  # dense enough to interpolate in straight lines
_MARGIN_S = 0.5  # more than any delay
_TABLE_COUNT = round((_DURATION_S + 2 * _MARGIN_S) * _TABLE_HZ)
_SAMPLES_A_SYMBOL, _ROLL_OFF = 8, 0.25
_CHUNK = 1 << 16


@dataclass(frozen=True, eq=False)
class _Uplink:
    site: Site
    offset_hz: float
    waveform: Samples
    snr_db: dict[str, float]  # through each satellite that relays it


def simulate_recordings(
    scene: Scene, site: Site, start_ns: int, progress: Progress, reference: Site | None = None
) -> tuple[Recording, Recording]:
    """A noise-like signal through the setup's pair: plain through S, under the noise through D.

    With a `reference`, its signal lies above the unknown's, and D's own QPSK covers the unknown.
    """
    rng = np.random.default_rng(0)
    offset_hz = _APART_HZ / 2 if reference else 0.0
    uplinks = [_Uplink(site, -offset_hz, _noise_like(rng), {"S": 12.0, "D": -14.0})]
    if reference:
        progress(0.0)
        uplinks.append(_Uplink(reference, offset_hz, _noise_like(rng), {"S": 9.0, "D": -10.0}))
        progress(0.0)
        uplinks.append(_Uplink(site, -offset_hz, _qpsk(rng), {"D": 14.0}))
    time_s = np.linspace(-_MARGIN_S, _DURATION_S + _MARGIN_S, 16)
    orbits = {role: scene.orbit(scene.role_id(role), start_ns) for role in "SD"}

    def arrivals(role: str, site: Site, offset_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """When what reaches K through S at `time_s` comes by this path, and at what frequency."""
        emitter_m = scene.ellipsoid.site_ecef_m(site)[:, None]
        times_ns, carrier_hz = start_ns + whole_ns(time_s), scene.signal.uplink_hz + offset_hz
        exact = measure(scene, orbits["S"], orbits["D"], times_ns, emitter_m, carrier_hz)
        return (
            (time_s, exact.freq_s_hz) if role == "S" else (time_s - exact.tdoa_s, exact.freq_d_hz)
        )

    def record(role: str, done: float) -> Recording:
        centre_hz = round(float(arrivals(role, site, 0.0)[1].mean()) / 10e3) * 10e3
        samples = _noise(rng, round(_DURATION_S * _RATE_HZ))
        relayed = [each for each in uplinks if role in each.snr_db]
        for number, uplink in enumerate(relayed):
            arrival_s, frequency_hz = arrivals(role, uplink.site, uplink.offset_hz)
            place = Polynomial.fit(arrival_s, (time_s + _MARGIN_S) * _TABLE_HZ, 5)
            cycles = Polynomial.fit(arrival_s, frequency_hz - centre_hz, 5).integ()
            gain = float(np.sqrt(10 ** (uplink.snr_db[role] / 10) * _WIDTH_HZ / _RATE_HZ))
            inverts = scene.satellite(orbits[role].id).inverts
            sent = uplink.waveform.conj() if inverts else uplink.waveform
            for first in range(0, len(samples), _CHUNK):
                progress(done + (number + first / len(samples)) / len(relayed) / 2)
                at_s = np.arange(first, min(first + _CHUNK, len(samples))) / _RATE_HZ
                part, whole = np.modf(place(at_s))
                index = whole.astype(np.int64)
                signal = sent[index] + (sent[index + 1] - sent[index]) * part.astype(np.float32)
                samples[first : first + _CHUNK] += gain * signal * phasor(cycles(at_s))
        return Recording(
            f"Simulated, through {orbits[role].name}",
            _RATE_HZ,
            centre_hz,
            start_ns,
            len(samples),
            lambda first, count: samples[first : first + count],
            simulated=True,
        )

    return record("S", 0.0), record("D", 0.5)


def _noise_like(rng: np.random.Generator) -> Samples:
    from scipy import fft

    half = round(_TABLE_COUNT * _WIDTH_HZ / _TABLE_HZ / 2)
    spectrum = np.zeros(_TABLE_COUNT, np.complex64)
    spectrum[np.arange(-half, half)] = _noise(rng, 2 * half) / np.sqrt(2 * half)
    return fft.ifft(spectrum, norm="forward")


def _qpsk(rng: np.random.Generator) -> Samples:
    """With root-raised-cosine pulses."""
    from scipy import fft

    count = _TABLE_COUNT // _SAMPLES_A_SYMBOL
    symbols = fft.fft(phasor(rng.integers(4, size=count) / 4), norm="forward")
    bins = np.arange(-count, count)
    skirt = np.clip((np.abs(bins) / count - 0.5) / _ROLL_OFF + 0.5, 0, 1)
    spectrum = np.zeros(_TABLE_COUNT, np.complex64)
    spectrum[bins] = symbols[bins] * np.cos(np.pi / 2 * skirt)
    return fft.ifft(spectrum, norm="forward")


def _noise(rng: np.random.Generator, count: int) -> Samples:
    """Of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)
