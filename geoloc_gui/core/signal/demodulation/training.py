"""Learning a carrier from the recording alone: its constellation, pulse, channel and drift."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.progress import Progress
from geoloc_gui.core.signal.demodulation.carrier_recovery import find_chirp, lock
from geoloc_gui.core.signal.demodulation.constellations import CONSTELLATIONS, Constellation
from geoloc_gui.core.signal.demodulation.demodulator import Block, Demodulator, Grid
from geoloc_gui.core.signal.demodulation.symbol_rate import Candidate
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, power

_BLOCKS, _ROUNDS = 3, 4
_FIRST_ROLL_OFF = 0.3
_PULSE_SYMBOLS = 40  # to each side; a roll-off of 0.05 rings as long
_ECHO_LAGS = np.arange(-3, 4)
_NOISE_BINS = 32
_MEMORIES = (32, 64, 128, 256, 512, 1024)
_LEAST_EVIDENCE = 0.02  # nats a symbol


@dataclass(frozen=True, eq=False)
class Trained:
    """`gain` is the factor by which cancelling lifts a weak signal beneath the carrier."""

    demodulator: Demodulator
    centre: float
    snr: float
    gain: float


def train(recording: Recording, candidate: Candidate, progress: Progress) -> Trained | None:
    """None if no constellation explains the symbols better than noise does."""
    grid = Grid.fitting(candidate.symbol_rate, recording.count)
    count = min(_BLOCKS, recording.count // grid.size)
    start = int(
        np.clip(candidate.at - count * grid.size // 2, 0, recording.count - count * grid.size)
    )
    firsts = [start + index * grid.size for index in range(count)]
    model = _first_guess(recording, grid, firsts[count // 2], candidate.centre)
    if model is None:
        return None
    for done in range(_ROUNDS):
        progress(done / (_ROUNDS + 1))
        blocks = [block for first in firsts if (block := model.block(recording, first))]
        if not blocks:
            return None
        symbols = np.concatenate([block.lock.symbols[block.lock.on] for block in blocks])
        model = _with_channel(model, blocks)
        model = replace(model, constellation=model.constellation.refitted(symbols))
        if len(blocks) > 1:
            model = replace(model, grid=model.grid.retimed(blocks[0], blocks[-1]))
        if done % 2 == 0:
            model = replace(model, memory=_best_memory(model, blocks[0]))
    if model.constellation.evidence(symbols) < _LEAST_EVIDENCE:
        return None
    noise = model.constellation.noise
    # A soft decision follows the weak signal too, by its variance over the noise's.
    gain = (1 + 1 / noise) * (
        1 - float(np.mean([_decision_variance(block) for block in blocks])) / noise
    )
    model = _followed(recording, model, firsts[count // 2], progress)
    return Trained(model, float(model.centre(recording.count / 2)), 1 / noise, gain)


def _first_guess(recording: Recording, grid: Grid, first: int, centre: float) -> Demodulator | None:
    """A root raised cosine, and the constellation that best explains what comes through it."""
    skirt = np.clip((np.abs(grid.frequency) - 0.5) / _FIRST_ROLL_OFF + 0.5, 0, 1)
    for _ in range(2):  # again once the carrier's own phase has told its centre
        nearest = round(centre * grid.size)
        received = grid.bins(recording, first, nearest)
        density = _smoothed(power(received))
        level = float(np.median(density[skirt == 0])) + 1e-20
        response = (math.sqrt(level) * np.cos(np.pi / 2 * skirt)).astype(np.complex64)
        equaliser = _equaliser(response, np.maximum(density - 1.8 * level, 0) + 0.05 * level)
        equaliser *= np.tile(_unsmearing(grid.sampled(received * equaliser)[0]), 2)
        symbols, _ = grid.sampled(received * equaliser)
        fits = [fit for each in CONSTELLATIONS if (fit := _fitted(symbols, each))]
        if not fits:
            return None
        _, constellation, frequency, chirp = max(fits, key=lambda fit: fit[0])
        centre = nearest / grid.size + frequency * grid.symbol_rate
        if abs(frequency) < 0.01:
            break
    sweep = chirp * grid.symbol_rate**2
    line = Polynomial([centre - sweep * (first + grid.size / 2), sweep])
    return Demodulator(grid, line, constellation, response, equaliser)


def _unsmearing(symbols: Samples) -> Samples:
    """The spectrum of a short filter that undoes echoes and slopes, whatever the constellation.

    It is Shalvi and Weinstein's super-exponential method.
    """
    from scipy import fft

    lagged = np.array([np.roll(symbols, lag) for lag in _ECHO_LAGS])
    covariance = lagged.conj() @ lagged.T
    inverse = np.linalg.pinv(covariance, hermitian=True)
    taps = (_ECHO_LAGS == 0).astype(np.complex64)
    for _ in range(3):
        out = taps @ lagged
        out /= np.sqrt(power(out).mean() + np.float32(1e-30))
        taps = inverse @ (lagged.conj() @ (out * (2 - power(out))))
        taps /= np.linalg.norm(taps) + 1e-30
    padded = np.zeros_like(symbols)
    padded[_ECHO_LAGS] = taps
    return fft.fft(padded)


def _fitted(
    symbols: Samples, constellation: Constellation
) -> tuple[float, Constellation, float, float] | None:
    """The evidence for a constellation, itself refitted, and the carrier's frequency and chirp."""
    chirp = find_chirp(symbols, constellation)
    if chirp is None:
        return None
    for _ in range(2):
        if (locked := lock(symbols, constellation, chirp, 256)) is None:
            return None
        frequency, chirp, some = locked.frequency, locked.chirp, locked.symbols[locked.on][:4096]
        constellation = constellation.refitted(some).refitted(some)
    # Rings that are free to move can mimic a simpler constellation.
    evidence = constellation.evidence(some) - 0.002 * math.log2(len(constellation.points))
    return evidence, constellation, frequency, chirp


def _with_channel(model: Demodulator, blocks: list[Block]) -> Demodulator:
    """One step of expectation–maximisation on the response, and the equaliser that suits it."""
    from scipy import fft

    response = model.response
    slope, left = np.zeros_like(response), np.zeros(len(response), np.float32)
    weight = 0.0
    for block in blocks:
        strength = float((power(block.lock.gain) * block.lock.on).mean())
        residual = block.received - response * block.sent
        variance = strength * _decision_variance(block)
        slope += residual * block.sent.conj() - variance * response
        left += (power(residual) + variance * power(response)) / len(blocks)
        weight += strength
    taps = fft.ifft(response + slope / weight)
    lag_symbols = np.abs(fft.fftfreq(len(taps), 2 / len(taps)))
    reach = min(_PULSE_SYMBOLS, len(blocks) * model.grid.symbols / 100)
    response = fft.fft(taps * np.clip(4 * (1 - lag_symbols / reach), 0, 1).astype(np.float32))
    noise = _smoothed(left) + np.float32(1e-5) * power(response).max()
    # Beside the carrier the estimate is only its own error.
    error = noise * np.float32(2 * reach / model.grid.symbols / weight)
    response *= power(response) > 4 * error
    if not response.any():
        return model
    return replace(model, response=response, equaliser=_equaliser(response, noise))


def _equaliser(response: Samples, noise: Singles) -> Samples:
    """Of least mean square error, and unbiased. It notches a narrow signal beneath the carrier."""
    snr = (power(response) / noise).reshape(2, -1).sum(axis=0)
    matched = response.conj() / noise / np.tile(1 + snr, 2)
    return (matched / np.mean(snr / (1 + snr))).astype(np.complex64)


def _best_memory(model: Demodulator, block: Block) -> int:
    """Long enough to average the noise, and short enough to follow the oscillators."""
    symbols = block.lock.symbols * block.lock.gain

    def merit(memory: int) -> float:
        locked = lock(symbols, model.constellation, block.lock.chirp, memory)
        if locked is None:
            return -math.inf
        # Akaike's charge for the gains that were fitted.
        return model.constellation.evidence(locked.symbols[locked.on]) - 2.5 / memory

    return max(_MEMORIES, key=merit)


def _followed(
    recording: Recording, model: Demodulator, start: int, progress: Progress
) -> Demodulator:
    """With the centre measured ever further from where it was learned, out to both ends."""
    size, last = model.grid.size, recording.count - model.grid.size
    centres: dict[float, float] = {}
    for step in (0, *(size << n for n in range((last // size).bit_length() + 1))):
        progress(_ROUNDS / (_ROUNDS + 1))
        for first in {max(start - step, 0), min(start + step, last)}:
            if first + size / 2 not in centres and (block := model.block(recording, first)):
                centres[first + size / 2] = model.measured_centre(block)
        if len(centres) > 2 and np.ptp(list(centres)) >= size:
            degree = min(len(centres) // 3, 4)
            curve = Polynomial.fit(list(centres), list(centres.values()), degree)
            model = replace(model, centre=curve)
    return model


def _decision_variance(block: Block) -> float:
    """The mean variance of the decisions."""
    return float((block.decisions.square - power(block.decisions.mean))[block.lock.on].mean())


def _smoothed(levels: Singles) -> Singles:
    return np.convolve(levels, np.full(_NOISE_BINS, 1 / _NOISE_BINS, np.float32), "same")
