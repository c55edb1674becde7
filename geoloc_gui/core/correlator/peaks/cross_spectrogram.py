"""Fits a peak in the cross-spectrogram: the two copies multiplied in time and frequency.

Along nearly the right track, what is left of the delay is a slope of phase across frequency, and
what is left of the frequency is a slope of phase in time. Once both are taken out the signal is
purely real, so the imaginary parts measure the noise, whatever its colour or burstiness.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.peaks.phase import PhaseTrack, track_phase
from geoloc_gui.core.signal.samples import Samples, phasor, power
from geoloc_gui.core.signal.tuner import Window

PHASE, FREQUENCY, CHIRP, GROWTH, DELAY = range(5)

_MOST_GROUPS = 512
_TINY = 1e-30
_RIVAL = 7.0  # in log-likelihood: a peak less far below the highest may be the true one
_MOST_PEAKS = 64
_PARTS = 10  # of the time, whose phases are compared
_SLICE_HZ, _MOST_SLICE_STEPS = 3.0, 12  # how far wandering oscillators take a slice from the fit
_SLICE_SNR = 18.0  # noise passes in one slice of 10⁴
_STAYING = 2.0  # in amplitude: a peak on the track is preferred to one up to so much higher
_LEAST_SLICE_SIGMA = 0.01  # samples: what interpolating between lags is good for


@dataclass(frozen=True, slots=True)
class Fit:
    """How far a peak lies from the track, and how well that is known.

    `terms` are phase in radians, frequency, chirp and the chirp's growth as the terms of a
    polynomial in hertz, and delay. The energy is centred at `time_s` and `frequency_hz`.
    `phase_chi2` is a chi-square with six degrees of freedom while the phase is steady.
    """

    terms: Floats
    covariance: Floats
    time_s: float
    frequency_hz: float
    height: float
    snr: float
    phase_chi2: float

    @property
    def offset_hz(self) -> Polynomial:
        return Polynomial(self.terms[FREQUENCY:DELAY])

    @property
    def sigmas(self) -> Floats:
        """The sigmas of delay, frequency and chirp at `time_s`."""
        t = self.time_s
        slopes = np.array([[0, 0, 0, 0, 1], [0, 1, t, t * t, 0], [0, 0, 1, 2 * t, 0]])
        return np.sqrt(np.einsum("ai,ij,aj->a", slopes, self.covariance, slopes))

    def at_best_time(self, window: Window) -> "Fit":
        """Moves `time_s` to where the frequency is best known, which uneven bursts decide."""
        time_s = np.linspace(0.1, 0.9, 81) * window.duration_s + window.first_s
        time_s = np.append(self.time_s, time_s)
        slopes = time_s ** np.arange(3)[:, None]
        variance = np.sum(slopes * (self.covariance[FREQUENCY:DELAY, FREQUENCY:DELAY] @ slopes), 0)
        variance[0] *= 0.98
        return replace(self, time_s=float(time_s[variance.argmin()]))

    def given(self, index: int, value: float, sigma: float) -> "Fit":
        """Adds a prior on one term, unless the signal contradicts it by four sigmas."""
        miss, variance = value - self.terms[index], self.covariance[index, index] + sigma**2
        if miss**2 > 16 * variance:
            return self
        gain = self.covariance[index] / variance
        return replace(
            self,
            terms=self.terms + gain * miss,
            covariance=self.covariance - np.outer(gain, self.covariance[index]),
        )


@dataclass(frozen=True, slots=True)
class CrossSpectrogram:
    """The secondary's cells times the conjugate of the primary's: (groups of frames, bins).

    `energy` is what a noise-free copy would add up to in each group. A sum's variance is
    `redundancy` times that of its cells.
    """

    product: Samples
    time_s: Floats
    frequency_hz: Floats
    energy: Floats
    redundancy: float
    window: Window
    unmodulated: bool

    @property
    def duty(self) -> float:
        """The share of the time for which the primary's signal is on."""
        return float((self.energy.mean() ** 2 + _TINY) / (np.mean(self.energy**2) + _TINY))

    def tracked_phase(self, terms: Floats, more_noise: float = 1.0) -> PhaseTrack:
        """Tracks the phase that is left at each group's time when these terms are taken out."""
        sums = self.product @ phasor(-self.frequency_hz * terms[DELAY])
        sums = sums * np.exp(-1j * terms[:DELAY] @ _time_slopes(self.time_s))
        return track_phase(sums, self.energy + _TINY, more_noise * self.noise() + _TINY)

    def without(self, phase_rad: Floats) -> "CrossSpectrogram":
        return replace(self, product=self.product * phasor(-phase_rad / math.tau)[:, None])

    def along(self, terms: Floats) -> "CrossSpectrogram":
        """Returns the cells as if they were made along a track corrected by these terms."""
        turned = self.without(terms[:DELAY] @ _time_slopes(self.time_s))
        return replace(self, product=turned.product * phasor(-self.frequency_hz * terms[DELAY]))

    def surface(self, delay_s: Floats, offset_hz: Floats, terms: Floats) -> Floats:
        """Returns the cross-ambiguity function's power around a fit: (frequencies, delays)."""
        sums, time_s = self._sums(terms[DELAY] + delay_s)
        cycles = (
            terms[:DELAY] @ _time_slopes(time_s) / math.tau + offset_hz[:, None] * time_s[None, :]
        )
        return power(phasor(-cycles) @ sums).astype(float)

    def peak(self, samples: float, reach_hz: float, chirp_steps: int) -> tuple[Floats, float]:
        """Returns the terms of the highest point within so many samples, hertz and chirp steps.

        Bursts make a comb of peaks in frequency: the second value is how far away, in hertz,
        one may be as high but for noise.
        """
        duration_s = self.window.duration_s
        delay_s = _steps(0 if self.unmodulated else samples, 0.5) / self.window.rate_hz
        reach = min(reach_hz * duration_s, len(self.time_s) / 8)
        offset_hz = _steps(reach, 0.5) / duration_s
        chirp_hz_s = _steps(chirp_steps, 1) * 3 / duration_s**2
        sums, time_s = self._sums(delay_s)
        straight = phasor(-np.outer(time_s**2 / 2, chirp_hz_s))[:, :, None] * sums[:, None, :]
        heights = np.abs(phasor(-np.outer(offset_hz, time_s)) @ straight.reshape(len(time_s), -1))
        heights = heights.reshape(len(offset_hz), len(chirp_hz_s), len(delay_s))
        delay = heights.max(axis=(0, 1)).argmax()
        heights = heights[:, :, delay]
        around = sliding_window_view(np.pad(heights, 1), (3, 3)).max(axis=(2, 3))
        tops = (heights == around) & (heights >= 0.6 * heights.max())
        frequency, chirp = np.argwhere(tops)[np.argsort(-heights[tops])[:_MOST_PEAKS]].T
        terms = np.array([0.0 * chirp, offset_hz[frequency], chirp_hz_s[chirp]]).T
        free = GROWTH if chirp_steps else CHIRP
        terms[:, :free], powers = _climb(sums[:, delay], time_s, terms[:, :free], duration_s)
        best = terms[powers.argmax()]
        # Half a percent allows for the frames being summed in groups.
        rivals = terms[powers >= 0.995 * powers.max() - _RIVAL * self.noise()]
        middle_s = np.average(time_s, weights=power(sums[:, delay]) + _TINY)
        ambiguity_hz = float(np.abs((rivals - best) @ [0, 1, middle_s]).max())
        return np.array([*best, 0.0, delay_s[delay]]), ambiguity_hz * (
            ambiguity_hz * duration_s > 0.5
        )

    def fit(self, start: Floats) -> Fit:
        """Climbs to the top of the peak near these terms, by Newton's method."""
        duration_s, rate_hz = self.window.duration_s, self.window.rate_hz
        slopes = _time_slopes(self.time_s)
        powers = (math.tau * self.frequency_hz / rate_hz)[:, None] ** np.arange(3)
        # In units of these, each term turns the phase by about a radian.
        scale = np.array([1, *(duration_s ** -np.arange(1.0, 4)) * [0.5, 2, 8], 1 / rate_hz])
        slopes = slopes * scale[:DELAY, None]
        # Loose priors hold what a short burst, or a carrier, does not show.
        prior = np.diag(1 / np.array([1e3, 16, 4, 3, 1e-6 if self.unmodulated else 16]) ** 2)
        weight = 2 / (self.noise() + _TINY)

        def turns(terms: Floats) -> tuple[Samples, Samples]:
            along = phasor(-terms[:DELAY] @ slopes / math.tau)
            return along, phasor(-terms[DELAY] * self.frequency_hz / rate_hz)

        def sums_at(terms: Floats) -> Samples:
            along, across = turns(terms)
            return self.product @ (across[:, None] * powers).astype(np.complex64) * along[:, None]

        terms = start / scale
        terms[PHASE] += np.angle(sums_at(terms)[:, 0].sum())
        centre = terms.copy()
        for _ in range(12):
            sums = sums_at(terms).astype(complex)
            weight_here = weight * max(sums[:, 0].real.sum(), _TINY)
            curvature = _positive(weight_here * _moments(slopes, sums.real)) + prior
            pull = weight_here * np.append(slopes @ sums[:, 0].imag, sums[:, 1].imag.sum())
            step = np.linalg.solve(curvature, pull - prior @ (terms - centre))
            terms += step / max(1.0, np.abs(step).max())
            if np.abs(step).max() < 1e-3:
                break

        along, across = turns(terms)
        aligned = self.product * across
        aligned *= along[:, None]
        noise = self.redundancy * (np.square(aligned.imag) @ powers.astype(np.float32)).astype(
            float
        )
        inverse = np.linalg.inv(curvature)
        covariance = inverse @ (weight_here**2 * _moments(slopes, noise) + prior) @ inverse

        height, mean, square = sums.real.sum(axis=0) + _TINY
        if not self.unmodulated:
            # A frame's own spectrum makes the signal look wider, and its delay smaller, than it is.
            smear = (math.pi / len(self.frequency_hz)) ** 2
            spread = max(square / height - (mean / height) ** 2, 1.1 * smear)
            scale[DELAY] *= spread / (spread - smear)
        time_s = np.clip(self.time_s @ sums[:, 0].real / height, *self.time_s[[0, -1]])
        return Fit(
            terms * scale,
            covariance * np.outer(scale, scale),
            float(time_s),
            float(np.clip(mean / height / math.tau, -0.5, 0.5) * rate_hz),
            float(height),
            float(height**2 / (2 * noise[:, 0].sum() + _TINY)),
            _phase_chi2(sums[:, 0].imag, noise[:, 0]),
        )

    def slices(self, terms: Floats, count: int) -> Floats:
        """Measures the delay apart in each of so many slices of the time.

        Returns a row for each slice in which the signal shows: its time and length, its delay
        over that of these terms, the delay's sigma, and its SNR.
        """
        size = max(len(self.time_s) // count, 1)
        bins, count = len(self.frequency_hz), len(self.time_s) // size
        product = self.along(terms).product[: count * size].reshape(count, size, bins)
        time_s = self.time_s[: count * size].reshape(count, size)
        length_s = self.window.duration_s * size / len(self.time_s)
        reach = min(max(_SLICE_HZ * length_s, 1.0), _MOST_SLICE_STEPS / 2, size / 2)
        turns = phasor(-np.outer(_steps(reach, 0.5), np.arange(size) / size))
        lag_s = _steps(bins / 4, 0.5) / self.window.rate_hz
        sums = (turns @ product).reshape(-1, bins) @ phasor(-np.outer(self.frequency_hz, lag_s))
        sums = np.abs(sums).reshape(count, len(turns), -1)
        noise = self.redundancy * power(product).sum(axis=(1, 2), dtype=float) + _TINY

        inner = sums[..., 1:-1]
        score = inner * ((inner >= sums[..., :-2]) & (inner >= sums[..., 2:]))
        score[..., np.abs(lag_s[1:-1]) * self.window.width_hz < 1] *= _STAYING
        step, lag = np.divmod(score.reshape(count, -1).argmax(axis=1), inner.shape[2])
        before, top, after = (sums[np.arange(count), step, lag + n].astype(float) for n in range(3))
        snr, curvature = top**2 / noise, (2 * top - before - after + _TINY) / (top + _TINY)
        shown = (snr > _SLICE_SNR) & (curvature > 0)
        if not shown.any():
            return np.zeros((0, 5))
        half_s = 0.5 / self.window.rate_hz
        delay_s = lag_s[lag + 1] + half_s * (after - before) / (2 * curvature * top + _TINY)
        width = np.minimum(curvature, np.median(curvature[shown]))[shown]
        sigma_s = half_s * np.hypot((2 * snr[shown] * width) ** -0.5, 2 * _LEAST_SLICE_SIGMA)
        middles_s, lengths_s = time_s.mean(axis=1)[shown], np.full(shown.sum(), length_s)
        return np.column_stack([middles_s, lengths_s, delay_s[shown], sigma_s, snr[shown]])

    def noise(self) -> float:
        """Returns the surface's mean power if the copies have nothing in common."""
        return self.redundancy * float(np.vdot(self.product, self.product).real)

    def significance(self, fit: Fit) -> float:
        """Returns the peak's power over the floor, which in noise is exponential with mean 1."""
        floor = self.noise() + _TINY
        if not self.unmodulated:
            # Two unrelated spectral lines raise a ridge across all delays.
            bins = len(self.frequency_hz)
            far_s = np.arange(bins // 4, 3 * bins // 4) / self.window.rate_hz
            ridge = float(np.median(self.surface(far_s, np.zeros(1), fit.terms)))
            ridge /= 0.3 * math.log(2)  # the frames' taper at such delays; a median, not a mean
            floor = ridge if ridge > 2.5 * floor else floor
        return fit.height**2 / floor

    def _sums(self, delay_s: Floats) -> tuple[Samples, Floats]:
        """Sums across frequency at each delay, in groups of frames, and gives their times."""
        frames = len(self.time_s)
        size = -(-frames // _MOST_GROUPS)
        whole = frames // size * size
        groups = self.product[:whole].reshape(frames // size, size, -1).sum(axis=1)
        time_s = self.time_s[:whole].reshape(-1, size).mean(axis=1)
        return groups @ phasor(-np.outer(self.frequency_hz, delay_s)), time_s


def _climb(
    sums: Samples, time_s: Floats, terms: Floats, duration_s: float
) -> tuple[Floats, Floats]:
    """Climbs from several starts in phase, frequency and chirp; returns the tops, with powers."""
    free = terms.shape[1]
    scale = np.array([1, 0.5 / duration_s, 2 / duration_s**2])[:free]
    slopes, terms = _time_slopes(time_s)[:free] * scale[:, None], terms / scale
    terms[:, PHASE] = np.angle((sums * np.exp(-1j * terms @ slopes)).sum(axis=1))
    for _ in range(4):
        turned = sums * np.exp(-1j * terms @ slopes)
        turned /= np.abs(turned.sum(axis=1, keepdims=True)) + _TINY
        curvature = _positive((slopes * turned.real[:, None]) @ slopes.T) + 1e-3 * np.eye(free)
        terms += np.linalg.solve(curvature, (turned.imag @ slopes.T)[..., None])[..., 0].clip(-1, 1)
    return terms * scale, np.abs((sums * np.exp(-1j * terms @ slopes)).sum(axis=1)) ** 2


def _phase_chi2(residuals: Floats, variances: Floats) -> float:
    shares = np.cumsum(variances) / (variances.sum() + _TINY)
    part = np.minimum(shares * _PARTS, _PARTS - 1).astype(np.int64)
    strays, expected = (np.bincount(part, each) for each in (residuals, variances))
    return float(np.sum(strays**2 / (expected + _TINY)))


def _steps(reach: float, step: float) -> Floats:
    count = math.ceil(reach / step)
    return np.arange(-count, count + 1.0) * step


def _time_slopes(time_s: Floats) -> Floats:
    """Returns the Jacobian of the phase, in radians, on each term but the delay."""
    return np.array([time_s**0, *(math.tau * time_s**n / n for n in (1, 2, 3))])


def _moments(slopes: Floats, sums: Floats) -> Floats:
    """Returns the five terms' second moments, from each frame's moments in frequency."""
    moments = np.empty((5, 5))
    moments[:DELAY, :DELAY] = (slopes * sums[:, 0]) @ slopes.T
    moments[:DELAY, DELAY] = moments[DELAY, :DELAY] = slopes @ sums[:, 1]
    moments[DELAY, DELAY] = sums[:, 2].sum()
    return moments


def _positive(matrix: Floats) -> Floats:
    """Makes a curvature positive: noise can bend a weak peak, and Newton's step must go uphill."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.abs(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
