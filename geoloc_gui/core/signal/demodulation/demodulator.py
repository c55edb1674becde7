"""Demodulates and rebuilds one block of a carrier, in the frequency domain.

A block is `size` samples long and very nearly `symbols` symbols, so folding its spectrum samples
it at the symbol rate, and repeating the symbols' spectrum rebuilds it. The little that the symbol
clock slips within a block is a Taylor series in time.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.signal.demodulation.carrier_recovery import Lock, lock
from geoloc_gui.core.signal.demodulation.constellations import Constellation, Decisions
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples, Singles, rotation

MARGIN_SYMBOLS = 64  # at each end of a block, spoiled by its wrapping round

_SYMBOLS, _MOST_SAMPLES = 8192, 1 << 21
_TAYLOR_ERROR = 0.01  # in amplitude, at the band's edge


@dataclass(frozen=True, eq=False)
class Grid:
    """A block's length. Its bins run from one symbol rate below the centre to one above."""

    size: int
    symbols: int
    symbol_rate: float  # in cycles a sample
    offset: bool = False  # as offset QPSK, with two decisions a symbol

    @classmethod
    def fitting(cls, symbol_rate: float, count: int, offset: bool = False) -> "Grid":
        """Chooses lengths that are quick to transform, and in which the clock slips little."""
        longest = min(_SYMBOLS / symbol_rate, _MOST_SAMPLES, count)
        sizes = _smooth_numbers(0.6 * longest, longest, (2, 3, 5, 7, 11))
        exact = sizes * symbol_rate
        quick = _smooth_numbers(exact[0] / 2, exact[-1] * 2, (2, 3, 5, 7, 11, 13, 17, 19, 23))
        symbols = quick[np.searchsorted((quick[1:] + quick[:-1]) / 2, exact)]
        best = np.argmin(np.maximum(np.abs(symbols - exact), 0.01) / sizes**2)
        return cls(int(sizes[best]), int(symbols[best]), symbol_rate, offset)

    @property
    def decision_rate(self) -> float:
        return self.symbol_rate * (1 + self.offset)

    @property
    def margin(self) -> int:
        return math.ceil(MARGIN_SYMBOLS / self.symbol_rate)

    @cached_property
    def frequency(self) -> Singles:
        """The frequency of each bin, in cycles a symbol."""
        return (np.arange(-self.symbols, self.symbols) / self.symbols).astype(np.float32)

    @cached_property
    def terms(self) -> list[tuple[Samples, Singles]]:
        """The Taylor terms past the first: a derivative in frequency, and the slip's power."""
        stretch = self.symbols / (self.size * self.symbol_rate) - 1
        index = np.arange(0, self.symbols, 1 / (1 + self.offset)) - self.symbols / 2
        slip = (stretch * index).astype(np.float32)
        terms, order = [], 1
        while (math.pi * abs(slip[0])) ** order / math.factorial(order) > _TAYLOR_ERROR:
            derivative = (1j * math.tau * self.frequency) ** order / math.factorial(order)
            terms.append((derivative.astype(np.complex64), slip**order))
            order += 1
        return terms

    def retimed(self, early: "Block", later: "Block") -> "Grid":
        """Corrects the rate, so that a whole number of decisions lies between two blocks' own."""
        apart = later.first - early.first + (later.late - early.late) * self.size / self.symbols
        decisions = round(apart * self.decision_rate)
        return replace(self, symbol_rate=decisions / apart / (1 + self.offset))

    def held(self, centre: int) -> tuple[slice, slice]:
        """Returns the recorded bins around `centre`: in a shifted spectrum, and on this grid."""
        first = centre + self.size // 2 - self.symbols
        start = min(max(first, 0), self.size)
        stop = max(min(first + 2 * self.symbols, self.size), start)
        return slice(start, stop), slice(max(start - first, 0), max(stop - first, 0))

    def bins(self, recording: Recording, first: int, centre: int) -> Samples:
        from scipy import fft

        there, here = self.held(centre)
        spectrum = fft.fft(recording.samples(first, self.size), norm="ortho", overwrite_x=True)
        bins = np.zeros(2 * self.symbols, np.complex64)
        bins[here] = fft.fftshift(spectrum)[there]
        return bins

    def waveform(self, bins: Samples, centre: int) -> Samples:
        from scipy import fft

        there, here = self.held(centre)
        spectrum = np.zeros(self.size, np.complex64)
        spectrum[there] = bins[here]
        return fft.ifft(fft.ifftshift(spectrum), norm="ortho", overwrite_x=True)

    def sampled(self, filtered: Samples) -> tuple[Samples, float]:
        """Returns the samples to decide on, and how late they come mid-block, in symbols."""
        from scipy import fft

        def folded(bins: Samples) -> Samples:
            if self.offset:
                return fft.ifft(fft.ifftshift(bins), norm="ortho") * self._quadrature.conj()
            return fft.ifft(bins[: self.symbols] + bins[self.symbols :], norm="ortho")

        late = self._late(filtered)
        timed = filtered * rotation(math.tau * late * self.frequency)
        symbols = folded(timed)
        for derivative, slip in self.terms:
            symbols += slip * folded(timed * derivative)
        return symbols, late

    def impulses(self, symbols: Samples, late: float) -> Samples:
        """Returns the bins of an impulse for each decision."""
        from scipy import fft

        def unfolded(values: Samples) -> Samples:
            if self.offset:
                return fft.fftshift(fft.fft(values * self._quadrature, norm="ortho"))
            return np.tile(fft.fft(values, norm="ortho"), 2)

        bins = unfolded(symbols)
        for derivative, slip in self.terms:
            bins += derivative.conj() * unfolded(symbols * slip)
        return bins * rotation(-math.tau * late * self.frequency)

    def aliased(self, values: Singles) -> Singles:
        """Adds to each bin the one that sampling folds onto it."""
        halves = values.reshape(2, -1)
        return (halves + (halves[:, ::-1] if self.offset else halves[::-1])).ravel()

    def _late(self, filtered: Samples) -> float:
        """Recovers the timing from the power's line (Oerder and Meyr), or the square's two."""
        from scipy import fft

        count = self.symbols
        if not self.offset:
            return float(np.angle(np.vdot(filtered[count:], filtered[:count]))) / math.tau
        square = fft.fft(np.square(fft.ifft(filtered, 4 * count)))
        below, above = (square[at - count // 16 : at + count // 16] for at in (count, 3 * count))
        beats = below * above.conj()
        return float(np.angle(beats @ np.abs(beats))) / math.tau / 2

    @cached_property
    def _quadrature(self) -> Samples:
        return np.tile(np.array([1, 1j], np.complex64) * 2**0.5, self.symbols)


@dataclass(frozen=True, eq=False)
class Block:
    """What was `received` around bin `centre`, and the `sent` impulses that explain it."""

    first: int
    centre: int
    late: float
    received: Samples
    sent: Samples
    lock: Lock
    decisions: Decisions


@dataclass(frozen=True, eq=False)
class Demodulator:
    """`centre` is in cycles a sample, against the sample's number.

    `response` is that of pulse and channel together, and `equaliser` undoes it. The phase is
    smoothed over `memory` symbols.
    """

    grid: Grid
    centre: Polynomial
    constellation: Constellation
    response: Samples
    equaliser: Samples
    memory: int = 256

    def block(self, recording: Recording, first: int) -> Block | None:
        """Demodulates the block that starts at sample `first`; None if the carrier is not there."""
        grid, middle = self.grid, first + self.grid.size / 2
        centre = round(float(self.centre(middle)) * grid.size)
        received = grid.bins(recording, first, centre)
        symbols, late = grid.sampled(received * self.equaliser)
        chirp = float(self._sweep(middle)) / grid.decision_rate**2
        locked = lock(symbols, self.constellation, chirp, self.memory)
        if locked is None:
            return None
        decisions = self.constellation.decide(locked.symbols)
        sent = grid.impulses(decisions.mean * locked.gain * locked.on, late)
        return Block(first, centre, late, received, sent, locked, decisions)

    def rebuilt(self, recording: Recording, first: int) -> Samples | None:
        """Returns the carrier alone, over the block that starts at sample `first`."""
        if (block := self.block(recording, first)) is None:
            return None
        return self.grid.waveform(block.sent * self.response, block.centre)

    def measured_centre(self, block: Block) -> float:
        return block.centre / self.grid.size + block.lock.frequency * self.grid.decision_rate

    @cached_property
    def _sweep(self) -> Polynomial:
        return self.centre.deriv()


def _smooth_numbers(least: float, most: float, primes: tuple[int, ...]) -> Floats:
    numbers = np.ones(1)
    for prime in primes:
        numbers = np.outer(numbers, float(prime) ** np.arange(math.log(most, prime) + 1)).ravel()
        numbers = numbers[numbers <= most]
    return np.sort(numbers[numbers >= least])
