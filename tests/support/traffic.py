"""Simulated traffic, summed pulse by pulse in time. It shares no code with the program."""

import numpy as np

from geoloc_gui.core.signal.recording import Recording

RATE_HZ, CENTRE_HZ = 250e3, 12.5e9
_REACH, _STEPS = 24, 2048


def _ring(count, radius=1.0, first=0.5):
    return radius * np.exp(2j * np.pi * (np.arange(count) + first) / count)


ALPHABETS = {
    "BPSK": _ring(2),
    "Manchester": _ring(2),
    "QPSK": _ring(4),
    "OQPSK": _ring(4),
    "8PSK": _ring(8),
    "16APSK": np.r_[_ring(4), _ring(12, 3.15)],
    "16QAM": np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel(),
    "32APSK": np.r_[_ring(4), _ring(12, 2.84), _ring(16, 5.27, 0)],
}


def _root_raised_cosine(t, roll_off):
    t = t + 1e-7  # off the removable poles
    top = np.sin(np.pi * t * (1 - roll_off)) + 4 * roll_off * t * np.cos(np.pi * t * (1 + roll_off))
    return top / (np.pi * t * (1 - (4 * roll_off * t) ** 2))


def carrier(
    rng,
    count,
    modulation="QPSK",
    snr_db=15.0,
    baud=61_300.0,
    offset_hz=-59_000.0,
    roll_off=0.35,
    wander_hz=0.4,
    sweep_hz_s=0.0,
    clock_drift_per_s=0.0,
    echo=0.0,
    phase_noise_rad=0.0,
    saturation=0.0,
):
    """`snr_db` is a symbol's energy over the density of `noise`. An `echo` is 1.3 symbols late.

    The phase walks by `phase_noise_rad` RMS in each symbol. With `saturation`, the carrier goes
    through Saleh's model of a travelling-wave tube, driven at that share of its saturating power.
    """
    time_s = np.arange(count) / RATE_HZ
    clock = baud * time_s * (1 + clock_drift_per_s * time_s / 2) + rng.random() + _REACH
    alphabet = ALPHABETS[modulation] / np.sqrt(np.mean(np.abs(ALPHABETS[modulation]) ** 2))
    symbols = rng.choice(alphabet, int(clock[-1]) + _REACH + 2).astype(np.complex64)
    if modulation == "Manchester":
        symbols[1::2] = -symbols[:-1:2]
    rails = [(symbols, clock)]
    if modulation == "OQPSK":
        rails = [(symbols.real, clock), (1j * symbols.imag, clock + 0.5)]
    wave = np.zeros(count, np.complex64)
    for values, ticks in rails:
        whole, part = ticks.astype(int), (ticks % 1 * _STEPS).astype(int)
        for lag in range(-_REACH, _REACH + 1):
            t = (np.arange(_STEPS) + 0.5) / _STEPS - lag
            pulse = _root_raised_cosine(t, roll_off) + echo * _root_raised_cosine(t - 1.3, roll_off)
            wave += values[whole + lag] * pulse.astype(np.complex64)[part]
    if saturation:
        drive = saturation * np.abs(wave) ** 2
        wave *= np.exp(1j * np.pi / 3 * drive / (1 + drive)) / (1 + drive)
        wave /= wave.std()
    if phase_noise_rad:
        wave *= np.exp(
            1j * rng.normal(0, phase_noise_rad * (baud / RATE_HZ) ** 0.5, count).cumsum()
        )
    knots_s = np.arange(0, time_s[-1] + 0.1, 0.05)
    frequency_hz = np.interp(time_s, knots_s, wander_hz * rng.standard_normal(len(knots_s)))
    frequency_hz += offset_hz + sweep_hz_s * (time_s - time_s[-1] / 2)
    cycles = np.cumsum(frequency_hz) / RATE_HZ + rng.random()
    return wave * np.exp(2j * np.pi * cycles) * np.sqrt(10 ** (snr_db / 10) * baud / RATE_HZ)


def noise(rng, count):
    return (rng.standard_normal(count) + 1j * rng.standard_normal(count)) / np.sqrt(2)


def noise_like(rng, count, snr_db, low_hz=-100e3, high_hz=-20e3):
    return within(noise(rng, count), low_hz, high_hz) * 10 ** (snr_db / 20)


def within(samples, low_hz, high_hz):
    frequency_hz = np.fft.fftfreq(len(samples), 1 / RATE_HZ)
    return np.fft.ifft(np.fft.fft(samples) * ((low_hz < frequency_hz) & (frequency_hz < high_hz)))


def recorded(samples, real=False):
    held = samples.astype(np.complex64)

    def read(first, count):
        return held[first : first + count]

    return Recording("simulated", RATE_HZ, CENTRE_HZ, 0, len(held), read, real, level=(0j, 1.0))
