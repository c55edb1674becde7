"""Learns a carrier from the recording alone: its constellation, pulse, channel and drift."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.progress import Progress
from geoloc_gui.core.signal.demodulation.carrier_recovery import likely_chirps, lock
from geoloc_gui.core.signal.demodulation.constellations import (
    CONSTELLATIONS,
    OFFSET_QPSK,
    Constellation,
)
from geoloc_gui.core.signal.demodulation.demodulator import Block, Demodulator, Grid
from geoloc_gui.core.signal.demodulation.symbol_rate import Candidate
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, power

_BLOCKS, _ROUNDS = 3, 4
_SETTLED = 0.97  # of the noise: a round that lowers it by less is the last
_OFFSET_ROLL_OFF = 0.4
_PULSE_SYMBOLS = 40  # to each side; a roll-off of 0.05 rings as long
_ECHO_LAGS = np.arange(-3, 4)
_NOISE_BINS = 32
_LINE_LEVEL = 2.0  # over a carrier's median: five sigmas of a spectrum smoothed over those bins
_OWN_LINE = 0.02  # cycles a symbol, by which that smoothing and phase noise spread a line
_FIT_SYMBOLS = 4096
_LEAST_EVENNESS = 0.9  # a signal with a strong line crowds a few points of any constellation
_GAIN_CHARGE = 2.5  # Akaike's, in nats for each memory of symbols, for the gains that are fitted
_FIRST_MEMORIES = (24, 192)
_MEMORIES = (1024, 256, 96, 32, 16, 8)
_LEAST_EVIDENCE = 0.02  # nats a symbol


@dataclass(frozen=True, eq=False)
class Trained:
    """`gain` is the factor by which cancelling lifts a weak signal beneath the carrier."""

    demodulator: Demodulator
    centre: float
    snr: float
    gain: float


@dataclass(frozen=True, slots=True)
class _Fit:
    """A constellation as refitted, with its evidence less its charges, and the carrier's lock."""

    score: float
    constellation: Constellation
    frequency: float
    chirp: float
    memory: int


def train(recording: Recording, candidate: Candidate, progress: Progress) -> Trained | None:
    """Learns a candidate. Returns None if no constellation explains it better than noise does."""
    grid = Grid.fitting(candidate.symbol_rate, recording.count, candidate.offset)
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
        model, noise = _with_channel(model, blocks), model.constellation.noise
        model = replace(model, constellation=model.constellation.refitted(symbols))
        if len(blocks) > 1:
            model = replace(model, grid=model.grid.retimed(blocks[0], blocks[-1]))
        if done % 2 == 0:
            model = replace(model, memory=_best_memory(model, blocks[0]))
        elif model.constellation.noise > _SETTLED * noise:
            break
    if model.constellation.evidence(symbols) < _LEAST_EVIDENCE:
        return None
    noise = model.constellation.noise
    # A soft decision follows the weak signal too, by its variance over the noise's.
    gain = (1 + 1 / noise) * (
        1 - float(np.mean([_decision_variance(block) for block in blocks])) / noise
    )
    if _drop(blocks, model) < math.sqrt(min(gain, 10.0)):
        return None  # it explains only one sideband of something else
    model = _followed(recording, model, firsts[count // 2], progress)
    return Trained(model, float(model.centre(recording.count / 2)), 1 / noise, gain)


def _first_guess(recording: Recording, grid: Grid, first: int, centre: float) -> Demodulator | None:
    """Starts from a root raised cosine, and the constellation that best explains its output."""
    for _ in range(2):  # again once the carrier's own phase has told its centre
        nearest = round(centre * grid.size)
        received = grid.bins(recording, first, nearest)
        density = _smoothed(power(received))
        level = float(np.median(density[np.abs(grid.frequency) < 0.35])) + 1e-20
        skirt = np.clip(
            (np.abs(grid.frequency) - 0.5) / _roll_off(grid, received, level) + 0.5, 0, 1
        )
        response = (math.sqrt(level) * np.cos(np.pi / 2 * skirt)).astype(np.complex64)
        equaliser = _equaliser(grid, response, np.maximum(density - 1.8 * level, 0) + 0.05 * level)
        if not grid.offset:
            equaliser *= np.tile(_unsmearing(grid.sampled(received * equaliser)[0]), 2)
        symbols, _ = grid.sampled(received * equaliser)
        kinds = [OFFSET_QPSK] if grid.offset else CONSTELLATIONS
        fits = [fit for each in kinds for fit in _fits(_middle(symbols), each)]
        if not fits:
            return None
        best = max(fits, key=lambda fit: fit.score)
        centre = nearest / grid.size + best.frequency * grid.decision_rate
        if abs(best.frequency) < 0.003:
            break
    sweep = best.chirp * grid.decision_rate**2
    line = Polynomial([centre - sweep * (first + grid.size / 2), sweep])
    return Demodulator(grid, line, best.constellation, response, equaliser, best.memory)


def _roll_off(grid: Grid, received: Samples, level: float) -> float:
    """Estimates it from what the two skirts share, which is the roll-off over π of the power."""
    if grid.offset:
        return _OFFSET_ROLL_OFF  # its skirts share nothing
    shared = abs(np.vdot(received[grid.symbols :], received[: grid.symbols]))
    return float(np.clip(math.pi * shared / (level * grid.symbols), 0.05, 0.6))


def _unsmearing(symbols: Samples) -> Samples:
    """Returns the spectrum of a short filter that undoes echoes, whatever the constellation.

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
    if _kurtosis(taps @ lagged) > _kurtosis(symbols):  # the symbols themselves are correlated
        return np.ones_like(symbols)
    padded = np.zeros_like(symbols)
    padded[_ECHO_LAGS] = taps
    return fft.fft(padded)


def _middle(symbols: Samples) -> Samples:
    return symbols[max(len(symbols) - _FIT_SYMBOLS, 0) // 4 * 2 :][:_FIT_SYMBOLS]


def _kurtosis(symbols: Samples) -> float:
    levels = power(symbols)
    return float(np.mean(levels**2) / (levels.mean() ** 2 + 1e-30))


def _fits(symbols: Samples, nominal: Constellation) -> Iterator[_Fit]:
    """Fits a constellation with a short memory of phase, for noisy oscillators, and a long one."""
    for first_chirp, memory in product(likely_chirps(symbols, nominal), _FIRST_MEMORIES):
        constellation, chirp, locked = nominal, first_chirp, None
        for _ in range(2):
            if (locked := lock(symbols, constellation, chirp, memory)) is None:
                break
            chirp, some = locked.chirp, locked.symbols[locked.on]
            constellation = constellation.refitted(some).refitted(some)
        if locked and constellation.evenness(some) > _LEAST_EVENNESS:
            # Rings that are free to move can mimic another constellation, so moving is charged for.
            moved = float(np.var(constellation.points / nominal.points))
            charge = moved + 0.002 * math.log2(len(nominal.points)) + _GAIN_CHARGE / memory
            score = constellation.evidence(some) - charge
            yield _Fit(score, constellation, locked.frequency, chirp, memory)


def _with_channel(model: Demodulator, blocks: list[Block]) -> Demodulator:
    """Takes a step of expectation–maximisation on the response, and designs its equaliser."""
    from scipy import fft

    response = model.response
    slope, left = np.zeros_like(response), np.zeros(len(response), np.float32)
    weight, sent = 0.0, np.zeros_like(left)
    for block in blocks:
        strength = float((power(block.lock.gain) * block.lock.on).mean())
        residual = block.received - response * block.sent
        variance = strength * _decision_variance(block)
        slope += residual * block.sent.conj() - variance * response
        left += (power(residual) + variance * power(response)) / len(blocks)
        weight, sent = weight + strength, sent + power(block.sent) + variance
    # Coded symbols, as Manchester's, are not white.
    taps = fft.ifft(response + slope / np.maximum(_smoothed(sent), weight / 2))
    lag_symbols = np.abs(fft.fftfreq(len(taps), 2 / len(taps)))
    reach = min(_PULSE_SYMBOLS, len(blocks) * model.grid.symbols / 100)
    response = fft.fft(taps * np.clip(4 * (1 - lag_symbols / reach), 0, 1).astype(np.float32))
    noise = _smoothed(left) + np.float32(1e-5) * power(response).max()
    # Beside the carrier the estimate is only its own error.
    error = noise * np.float32(2 * reach / model.grid.symbols / weight)
    response *= power(response) > 4 * error
    if not response.any():
        return model
    return replace(model, response=response, equaliser=_equaliser(model.grid, response, noise))


def _equaliser(grid: Grid, response: Samples, noise: Singles) -> Samples:
    """Returns the unbiased filter of least mean square error, which notches a tone beneath."""
    snr = grid.aliased(power(response) / noise)
    return (response.conj() / noise / (1 + snr) / np.mean(snr / (1 + snr))).astype(np.complex64)


def _best_memory(model: Demodulator, block: Block) -> int:
    """Chooses a memory long enough to average the noise, and short enough to follow the phase."""
    symbols = _middle(model.grid.sampled(block.received * model.equaliser)[0])

    def merit(memory: int) -> float:
        locked = lock(symbols, model.constellation, block.lock.chirp, memory)
        if locked is None:
            return -math.inf
        return model.constellation.evidence(locked.symbols[locked.on]) - _GAIN_CHARGE / memory

    return max(_MEMORIES, key=merit)


def _followed(
    recording: Recording, model: Demodulator, start: int, progress: Progress
) -> Demodulator:
    """Measures the centre ever further from where it was learned, and fits its drift."""
    size, last = model.grid.size, recording.count - model.grid.size
    centres: dict[float, float] = {}
    for step in (0, *(size << 2 * n for n in range((last // size).bit_length() // 2 + 2))):
        progress(_ROUNDS / (_ROUNDS + 1))
        for first in {max(start - step, 0), min(start + step, last)}:
            if first + size / 2 not in centres and (block := model.block(recording, first)):
                centres[first + size / 2] = model.measured_centre(block)
        if len(centres) > 2 and np.ptp(list(centres)) >= size:
            degree = min(len(centres) // 2, 4)
            curve = Polynomial.fit(list(centres), list(centres.values()), degree)
            model = replace(model, centre=curve)
    return model


def _drop(blocks: list[Block], model: Demodulator) -> float:
    """Returns the factor by which subtracting the carrier lowers the power in its band.

    A line that stands above the carrier is another signal, so its excess is not counted. That does
    not hold at the centre, where the line is the carrier's own, nor for offset QPSK, as which a
    sideband of anything with lines can be misread.
    """
    inside = np.abs(model.grid.frequency) < 0.5
    before = _smoothed(np.sum([power(block.received) for block in blocks], axis=0))[inside]
    residuals = [power(block.received - model.response * block.sent) for block in blocks]
    after = _smoothed(np.sum(residuals, axis=0))[inside]
    is_own = model.grid.offset | (np.abs(model.grid.frequency[inside]) < _OWN_LINE)
    most = np.where(is_own, np.inf, _LINE_LEVEL * np.median(before))
    return float(np.minimum(before, most).sum() / (np.minimum(after, most).sum() + 1e-30))


def _decision_variance(block: Block) -> float:
    """Returns the mean variance of the soft decisions."""
    variance = float((block.decisions.square - power(block.decisions.mean))[block.lock.on].mean())
    return variance * 2 * len(block.lock.on) / len(block.sent)  # offset QPSK makes two a symbol


def _smoothed(levels: Singles) -> Singles:
    return np.convolve(levels, np.full(_NOISE_BINS, 1 / _NOISE_BINS, np.float32), "same")
