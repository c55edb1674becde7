"""Recordings of an imagined emitter, for training and trial. They are marked simulated."""

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.baseband import phasor
from geoloc_gui.core.correlator.recording import Recording, Samples
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.relay import measure, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.progress import Progress

_DURATION_S, _RATE_HZ, _WIDTH_HZ = 6.0, 250e3, 60e3
_SNR_DB = {"S": 12.0, "D": -14.0}
_TABLE_HZ = 8 * _WIDTH_HZ  # dense enough to interpolate in straight lines
_MARGIN_S = 0.5  # more than any delay
_CHUNK = 1 << 16


def simulate_recordings(
    scene: Scene, site: Site, start_ns: int, progress: Progress
) -> tuple[Recording, Recording]:
    """A noise-like signal through the setup's pair: plain through S, under the noise through D."""
    rng = np.random.default_rng(0)
    time_s = np.linspace(-_MARGIN_S, _DURATION_S + _MARGIN_S, 16)
    orbit_s, orbit_d = (scene.orbit(scene.role_id(role), start_ns) for role in "SD")
    emitter_m, uplink_hz = scene.ellipsoid.site_ecef_m(site)[:, None], scene.signal.uplink_hz
    exact = measure(scene, orbit_s, orbit_d, start_ns + whole_ns(time_s), emitter_m, uplink_hz)
    table = _waveform(rng)

    def record(role: str, done: float) -> Recording:
        orbit, arrival_s, frequency_hz = {
            "S": (orbit_s, time_s, exact.freq_s_hz),
            "D": (orbit_d, time_s - exact.tdoa_s, exact.freq_d_hz),
        }[role]
        centre_hz = round(float(frequency_hz.mean()) / 50e3) * 50e3
        place = Polynomial.fit(arrival_s, (time_s + _MARGIN_S) * _TABLE_HZ, 5)
        cycles = Polynomial.fit(arrival_s, frequency_hz - centre_hz, 5).integ()
        gain = np.sqrt(10 ** (_SNR_DB[role] / 10) * _WIDTH_HZ / _RATE_HZ)
        sent = table.conj() if scene.satellite(orbit.id).inverts else table
        samples = _noise(rng, round(_DURATION_S * _RATE_HZ))
        for first in range(0, len(samples), _CHUNK):
            progress(done + first / len(samples) / 2)
            at_s = np.arange(first, min(first + _CHUNK, len(samples))) / _RATE_HZ
            part, whole = np.modf(place(at_s))
            index = whole.astype(np.int64)
            signal = sent[index] * (1 - part) + sent[index + 1] * part
            samples[first : first + _CHUNK] += gain * signal * phasor(cycles(at_s))
        return Recording(
            f"Simulated, through {orbit.name}",
            _RATE_HZ,
            centre_hz,
            start_ns,
            len(samples),
            lambda first, count: samples[first : first + count],
            simulated=True,
        )

    return record("S", 0.0), record("D", 0.5)


def _waveform(rng: np.random.Generator) -> Samples:
    from scipy import fft

    count = fft.next_fast_len(round((_DURATION_S + 2 * _MARGIN_S) * _TABLE_HZ))
    half = round(count * _WIDTH_HZ / _TABLE_HZ / 2)
    spectrum = np.zeros(count, np.complex64)
    spectrum[np.arange(-half, half)] = _noise(rng, 2 * half) / np.sqrt(2 * half)
    return fft.ifft(spectrum, norm="forward")


def _noise(rng: np.random.Generator, count: int) -> Samples:
    """Of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)
