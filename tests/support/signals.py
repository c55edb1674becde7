"""Recordings of a signal relayed by two satellites, simulated with no code of the product.

A waveform is a table of its complex envelope. Each recording reads that table at the instants
that the tracer gives, turns it by the integral of the traced frequency, and adds white noise.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, ndimage, signal

from geoloc_gui.core.signal.recording import Recording
from tests.support.sky import EMITTER, MIDNIGHT_NS, TRACER, Sky, satrec_of
from tests.support.tracer import Transponder

UPLINK_HZ = 8.503e9
MARGIN_S = 0.3  # by which a waveform outlasts the recordings at each end
_OVERSAMPLING = 4
_CHUNK = 1 << 18


def noise(rng, count):
    """Of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


@dataclass(frozen=True)
class Waveform:
    """Of unit mean power, and repeated for ever. An SNR is that within `width_hz`."""

    table: np.ndarray
    rate_hz: float
    width_hz: float

    def at(self, time_s):
        place = time_s * self.rate_hz
        first = int(place.min()) - 24
        near = self.table.take(np.arange(first, int(place.max()) + 24), mode="wrap")
        return ndimage.map_coordinates(near, [place - first], mode="nearest")

    def bounds(self, first_s, last_s, snrs):
        """Cramér–Rao sigmas of delay and frequency from this stretch, as an unknown waveform."""
        index = np.arange(round(first_s * self.rate_hz), round(last_s * self.rate_hz))
        time_s = index / self.rate_hz
        values, slopes = (each.take(index, mode="wrap") for each in (self.table, self._slopes))
        changes = np.array([1j * values, slopes, 2j * np.pi * (time_s - time_s.mean()) * values])
        noise_per_hz = sum(1 / snr for snr in snrs) / self.width_hz
        information = 2 * (changes @ changes.conj().T).real / (self.rate_hz * noise_per_hz)
        if not self._slopes.any():
            return None, np.linalg.inv(information[::2, ::2])[1, 1] ** 0.5
        return tuple(np.diag(np.linalg.inv(information))[1:] ** 0.5)

    @cached_property
    def _slopes(self):
        turn_rad_s = 2 * np.pi * fft.fftfreq(len(self.table), 1 / self.rate_hz)
        return fft.ifft(fft.fft(self.table) * (1j * turn_rad_s).astype(np.complex64))


def _from_spectrum(spectrum, rate_hz, width_hz):
    table = fft.ifft(spectrum.astype(np.complex64), overwrite_x=True)
    return Waveform(table / np.mean(np.abs(table) ** 2) ** 0.5, rate_hz, width_hz)


def _count(duration_s, width_hz):
    return fft.next_fast_len(round((duration_s + 2 * MARGIN_S) * width_hz))


def noise_like(rng, duration_s, width_hz):
    count = _count(duration_s, width_hz)
    spectrum = np.zeros(_OVERSAMPLING * count, np.complex64)
    spectrum[np.arange(count) - count // 2] = noise(rng, count)
    return _from_spectrum(spectrum, _OVERSAMPLING * width_hz, width_hz)


def qpsk(rng, duration_s, symbol_hz, roll_off=0.35):
    return modulated(rng, duration_s, symbol_hz, 1j ** np.arange(4), roll_off)


def modulated(rng, duration_s, symbol_hz, alphabet, roll_off=0.35):
    """With root-raised-cosine pulses."""
    symbols = alphabet[rng.integers(len(alphabet), size=_count(duration_s, symbol_hz))]
    spectrum = np.tile(fft.fft(symbols), _OVERSAMPLING)
    beyond = np.abs(fft.fftfreq(len(spectrum), 1 / _OVERSAMPLING)) - (1 - roll_off) / 2
    pulse = np.cos(np.pi / 2 * np.clip(beyond / roll_off, 0, 1))
    return _from_spectrum(spectrum * pulse, _OVERSAMPLING * symbol_hz, symbol_hz)


def carrier():
    """Its SNR is that within 1 kHz."""
    return Waveform(np.ones(64, np.complex64), 4e3, 1e3)


def in_bursts(waveform, spans_s):
    """On only in these spans, at the power that it had."""
    time_s = np.arange(len(waveform.table)) / waveform.rate_hz
    on = np.searchsorted(np.ravel(spans_s), time_s) % 2 == 1
    return replace(waveform, table=waveform.table * on)


def sweeping(duration_s, width_hz, shape):
    """A carrier at `shape(time_s)` of half the width from its middle. Its SNR is within 1 kHz."""
    rate_hz = _OVERSAMPLING * width_hz
    time_s = np.arange(-round(MARGIN_S * rate_hz), round((duration_s + MARGIN_S) * rate_hz))
    cycles = np.cumsum(shape(time_s / rate_hz)) * width_hz / 2 / rate_hz
    table = np.roll(np.exp(2j * np.pi * cycles), time_s[0]).astype(np.complex64)
    return Waveform(table, rate_hz, 1e3)


def off_air(shared):
    """Real bursts of NB-IoT that hop within 240 kHz, 0.8 s long."""
    path = shared / "data/sigmf/V16-beacon-NB-IoT-uplink.sigmf-data"
    spectrum = fft.fft(np.fromfile(path, "<i2").astype(np.float32).view(np.complex64))
    rate_hz, width_hz, middle_hz = 640e3, 240e3, -25e3
    bin_hz = rate_hz / len(spectrum)
    bins = np.arange(-round(width_hz / bin_hz / 2), round(width_hz / bin_hz / 2))
    kept = np.zeros(len(spectrum) * 3 // 2, np.complex64)
    kept[bins] = spectrum[bins + round(middle_hz / bin_hz)]
    return _from_spectrum(kept, rate_hz * 3 / 2, width_hz)


@dataclass(frozen=True)
class Uplink:
    """One emitter, heard from `start_s` after midnight. Other times count from then."""

    waveform: Waveform
    snrs_db: tuple  # through S and D; None where it does not come through
    place: tuple = EMITTER
    sky: Sky = Sky()  # noqa: RUF009
    start_s: float = 780.0
    uplink_hz: float = UPLINK_HZ

    def traced(self, time_s, same_instant=False):
        sky = self.sky
        pair = map(
            Transponder, map(satrec_of, sky.orbits), sky.shifts_hz, sky.delays_s, sky.inverts
        )
        time_s = self.start_s + np.atleast_1d(time_s)
        return TRACER.measure(*pair, self.place, sky.station, time_s, self.uplink_hz, same_instant)

    def arrival(self, side, first_s, last_s, centre_hz):
        """The signal in one recording, as a function of time; its noise is 1 a hertz."""
        time_s = np.linspace(first_s - 1, last_s + 1, 24)
        tdoa_s, *frequencies_hz = self.traced(time_s)
        arrives_s = time_s - side * tdoa_s
        sent_s = Polynomial.fit(arrives_s, time_s, 7)
        cycles = Polynomial.fit(arrives_s, frequencies_hz[side] - centre_hz, 7).integ()
        gain = (10 ** (self.snrs_db[side] / 10) * self.waveform.width_hz) ** 0.5

        def arriving(at_s):
            envelope = self.waveform.at(sent_s(at_s))
            envelope = envelope.conj() if self.sky.inverts[side] else envelope
            angle_rad = (2 * np.pi * (cycles(at_s) % 1)).astype(np.float32)
            return gain * envelope * (np.cos(angle_rad) + 1j * np.sin(angle_rad))

        return arriving

    def errors(self, row):
        """A row's delay and frequency through D, less the truth for its time and `freq_s_hz`."""
        time_s = (row.time_ns - MIDNIGHT_NS) / 1e9 - self.start_s
        tdoa_s, freq_s_hz, freq_d_hz = self.traced(time_s + np.array([0, -1, 1]), not row.tdoa_s)
        sign = -1 if self.sky.inverts[0] != self.sky.inverts[1] else 1
        piece_hz = sign * (row.freq_s_hz - freq_s_hz[0]) / (1 - (tdoa_s[2] - tdoa_s[1]) / 2)
        return row.tdoa_s and row.tdoa_s - tdoa_s[0], row.freq_d_hz - freq_d_hz[0] - piece_hz

    def bounds(self, first_s, last_s):
        return self.waveform.bounds(first_s, last_s, [10 ** (db / 10) for db in self.snrs_db])


@dataclass(frozen=True)
class Capture:
    samples: np.ndarray
    rate_hz: float
    centre_hz: float
    start_ns: int

    def recording(self, name="simulated", **more):
        def read(first, count):
            return self.samples[first : first + count]

        facts = self.rate_hz, self.centre_hz, self.start_ns, len(self.samples)
        return Recording(name, *facts, read, **more)

    def with_noise(self, rng):
        return replace(self, samples=self.samples + noise(rng, len(self.samples)))

    def wandering(self, rng, sigma_hz=0.4, memory_s=3.0):
        """As through an oscillator whose frequency is a first-order Gauss–Markov process."""
        step = round(self.rate_hz / 2000)
        kept = np.exp(-step / self.rate_hz / memory_s)
        kicks_hz = rng.normal(0, sigma_hz, len(self.samples) // step + 1)
        kicks_hz[1:] *= (1 - kept**2) ** 0.5
        cycles = np.cumsum(signal.lfilter([1], [1, -kept], kicks_hz)) * step / self.rate_hz
        turns = np.exp(2j * np.pi * cycles).astype(np.complex64).repeat(step)
        return replace(self, samples=self.samples * turns[: len(self.samples)])

    def misread(self, clock_s=0.0, converter_hz=0.0):
        """As from a receiver whose clock reads late, and whose converter reads high."""
        start_ns = self.start_ns + round(clock_s * 1e9)
        return replace(self, start_ns=start_ns, centre_hz=self.centre_hz + converter_hz)

    def integers(self, dtype, rms):
        """I and Q in turn."""
        parts = self.samples.view(np.float32)
        return np.rint(parts * np.float32(rms / parts[:100_000].std())).astype(dtype)

    def write_sigmf(self, stem):
        self.integers("<i2", 1000).tofile(stem.with_suffix(".sigmf-data"))
        start = np.datetime64(self.start_ns, "ns")
        metadata = {
            "global": {"core:datatype": "ci16_le", "core:sample_rate": self.rate_hz},
            "captures": [{"core:frequency": self.centre_hz, "core:datetime": f"{start}Z"}],
        }
        stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
        return stem.with_suffix(".sigmf-meta")


def capture(rng, uplinks, side, duration_s, rate_hz, first_s=0.0, off_centre_hz=None, clean=False):
    """Side 0 is S and 1 is D. The receiver is tuned near the first uplink's signal.

    If `clean`, it has no noise yet.
    """
    if off_centre_hz is None:
        off_centre_hz = rng.uniform(-0.08, 0.08) * rate_hz
    middle_hz = uplinks[0].traced(first_s + duration_s / 2)[1 + side][0]
    centre_hz = float(round(middle_hz - off_centre_hz))
    count = round(duration_s * rate_hz)
    samples = np.zeros(count, np.complex64) if clean else noise(rng, count)
    for uplink in uplinks:
        if uplink.snrs_db[side] is not None:
            arriving = uplink.arrival(side, first_s, first_s + duration_s, centre_hz)
            gain = np.exp(2j * np.pi * rng.random()) / rate_hz**0.5
            for first in range(0, len(samples), _CHUNK):
                index = np.arange(first, min(first + _CHUNK, len(samples)))
                samples[first : first + _CHUNK] += gain * arriving(first_s + index / rate_hz)
    start_ns = MIDNIGHT_NS + round(uplinks[0].start_s * 1e9) + round(first_s * 1e9)
    return Capture(samples, rate_hz, centre_hz, start_ns)


def captures(rng, uplinks, duration_s, rate_hz):
    """Both sides. D starts early by the delay, so that they overlap for the whole duration."""
    first_s = -round(uplinks[0].traced(0.0)[0][0], 6)
    return (
        capture(rng, uplinks, 0, duration_s, rate_hz),
        capture(rng, uplinks, 1, duration_s, rate_hz, first_s),
    )
