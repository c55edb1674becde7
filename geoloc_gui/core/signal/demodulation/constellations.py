"""The constellations that are tried, and what a received symbol says of the one that was sent."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.signal.samples import Samples, Singles, power, rotation

_RADIUS_STEP, _RADII = 1 / 32, 80


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each symbol's posterior mean and mean square, and the chance of each point: (points, n)."""

    mean: Samples
    square: Singles
    chances: Singles


@dataclass(frozen=True, eq=False)
class Constellation:
    """Points of unit mean power, seen in noise of the variance `noise`.

    Multiplying a symbol's phase by the number of points in its ring strips the modulation, and
    `harmonics` are those numbers. The highest leaves `ambiguities` phases which the
    constellation's symmetry does not make alike. `rings` numbers each point's ring.
    """

    name: str
    points: Samples
    rings: NDArray[np.intp]
    harmonics: tuple[int, ...]
    noise: float = 0.04

    @property
    def harmonic(self) -> int:
        return max(self.harmonics)

    @property
    def ambiguities(self) -> int:
        return self.harmonic // math.gcd(*self.harmonics)

    def decide(self, symbols: Samples) -> Decisions:
        """Makes soft decisions. What they leave is the best statistic for a weak signal beneath."""
        chances = self._exponents(symbols)
        chances -= chances.max(axis=0)
        np.exp(np.maximum(chances, -40, out=chances), out=chances)  # denormal numbers are slow
        chances /= chances.sum(axis=0)
        real, imag, square = self._moments @ chances
        mean = np.empty(len(symbols), np.complex64)
        mean.real, mean.imag = real, imag
        return Decisions(mean, square, chances)

    def evidence(self, symbols: Samples) -> float:
        """Returns the log-likelihood ratio, in nats a symbol, of this against Gaussian noise."""
        exponents = self._exponents(symbols)
        most = exponents.max(axis=0)
        mixture = np.log(np.exp(np.maximum(exponents - most, -40)).mean(axis=0)) + most
        level = float(power(symbols).mean())
        return float(mixture.mean()) - level / self.noise + math.log(level / self.noise) + 1

    def stripped(self, symbols: Samples, harmonic: int = 0) -> Samples:
        """Returns a tone at a harmonic of the carrier's phase, weighted by each symbol's radius."""
        harmonic = harmonic or self.harmonic
        index = np.minimum(np.abs(symbols) / _RADIUS_STEP, _RADII - 1).astype(np.intp)
        return self._weights[harmonic].take(index) * rotation(harmonic * np.angle(symbols))

    def evenness(self, symbols: Samples) -> float:
        """Returns the entropy of the points' use over its greatest. Traffic uses them all alike."""
        shares = self.decide(symbols).chances.mean(axis=1) + 1e-9
        return float(-shares @ np.log(shares)) / math.log(len(shares))

    def refitted(self, symbols: Samples) -> "Constellation":
        """Takes a step of expectation–maximisation on the noise and each ring's radius and phase.

        The rings' ratio depends on the code rate, and an amplifier compresses and turns them.
        """
        chances = self.decide(symbols).chances
        counts, sums = chances.sum(axis=1), chances @ symbols.real + 1j * (chances @ symbols.imag)
        same_ring = self.rings[:, None] == self.rings
        gains = (same_ring @ (sums * self.points.conj()) + 1) / (
            same_ring @ (counts * power(self.points)) + 1
        )
        points = self.points * gains
        explained = 2 * (sums * points.conj()).real.sum() - counts @ power(points)
        noise = float(power(symbols).mean() - explained / len(symbols))
        level = float(power(points).mean())
        points = (points / math.sqrt(level)).astype(np.complex64)
        return replace(self, points=points, noise=max(noise / level, 1e-4))

    def _exponents(self, symbols: Samples) -> Singles:
        """Returns −|symbol − point|² / noise, but for the term that all points share."""
        parts = np.ascontiguousarray(symbols, np.complex64).view(np.float32).reshape(-1, 2)
        exponents = (self._moments[:2].T * np.float32(2 / self.noise)) @ parts.T
        exponents -= self._moments[2, :, None] / np.float32(self.noise)
        return exponents

    @cached_property
    def _moments(self) -> Singles:
        return np.array([self.points.real, self.points.imag, power(self.points)], np.float32)

    @cached_property
    def _weights(self) -> dict[int, Samples]:
        """Each harmonic's Fourier coefficient in the density of the phase, at each radius."""
        from scipy.special import ive

        noise = max(self.noise, 0.01)
        radius = (np.arange(_RADII)[:, None] + 0.5) * _RADIUS_STEP
        sizes, ring = np.unique(np.abs(self.points).astype(float).round(4), return_inverse=True)
        distance = (radius - sizes) ** 2 / noise
        near = np.exp(distance.min(axis=1, keepdims=True) - distance)

        def weights(order: int) -> Samples:
            turned = np.exp(-1j * order * np.angle(self.points))
            return (near * ive(order, 2 * radius * sizes / noise))[:, ring] @ turned

        level = weights(0)
        return {n: (weights(n) / level).astype(np.complex64) for n in self.harmonics}


class Offset(Constellation):
    """Offset QPSK, as binary symbols at twice the rate, of which every other is turned by 90°.

    Each one's imaginary part is its neighbours' pulses, not noise. So its noise is judged on the
    QPSK symbols that pairs of real parts make.
    """

    def evidence(self, symbols: Samples) -> float:
        return replace(_QPSK, noise=self.noise).evidence(_paired(symbols))

    def refitted(self, symbols: Samples) -> Constellation:
        return replace(
            self, noise=replace(_QPSK, noise=self.noise).refitted(_paired(symbols)).noise
        )


def _paired(symbols: Samples) -> Samples:
    return np.ascontiguousarray(symbols.real[: len(symbols) // 2 * 2]).view(np.complex64)


def _ringed(name: str, *rings: tuple[int, float, float]) -> Constellation:
    """Each ring is a count, a radius and the first point's angle in degrees."""
    points = np.concatenate(
        [
            radius * np.exp(1j * (math.radians(first_deg) + math.tau * np.arange(count) / count))
            for count, radius, first_deg in rings
        ]
    )
    points /= math.sqrt(np.mean(np.abs(points) ** 2))
    counts = [ring[0] for ring in rings]
    numbers = np.repeat(np.arange(len(rings)), counts)
    return Constellation(name, points.astype(np.complex64), numbers, tuple(set(counts)))


_EDGE_DEG = math.degrees(math.atan(1 / 3))

_QPSK = _ringed("QPSK", (4, 1, 45))
OFFSET_QPSK = Offset(
    "OQPSK", np.array([1, -1], np.complex64) * 0.5**0.5, np.zeros(2, np.intp), (2,)
)

# The APSK rings are those of DVB-S2 (ETSI EN 302 307), at a middling code rate.
CONSTELLATIONS = (
    _ringed("BPSK", (2, 1, 0)),
    _QPSK,
    _ringed("8PSK", (8, 1, 0)),
    _ringed("16APSK", (4, 1, 45), (12, 2.8, 15)),
    _ringed("16QAM", (4, 1, 45), (4, 5**0.5, _EDGE_DEG), (4, 5**0.5, -_EDGE_DEG), (4, 3, 45)),
    _ringed("32APSK", (4, 1, 45), (12, 2.7, 15), (16, 4.8, 0)),
)
