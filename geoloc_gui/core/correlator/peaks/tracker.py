"""Measures a peak, and follows it through the recordings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.area import Area
from geoloc_gui.core.correlator.peaks.cross_spectrogram import (
    CHIRP,
    DELAY,
    GROWTH,
    CrossSpectrogram,
    Fit,
)
from geoloc_gui.core.correlator.peaks.template import Template, Weighting
from geoloc_gui.core.correlator.track import NOW, Channels, Track, term
from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.tuner import MOST_DECIMATION, OVERSAMPLING, Window, quick_rate_hz

_GROWTH = 3  # a measurement predicts a span this many times its own
_ROW_SNR = 200.0  # below it, a row is made longer
_REFERENCE_ROW_SNR = 80.0  # that the reference whose phase was taken out must have in a row
_ROW_S, _GEOSTATIONARY_ROW_S = (1.0, 15.0), (10.0, 100.0)  # the usual and the longest
_SLICE_SNR, _SLICE_SAMPLES, _MOST_SLICES = 70.0, 1000, 64  # of a row, for the history of its delay
_FEW_SLICES = 8
_STEADY_S = 1.5  # for so long, wandering oscillators keep their phase
_REACH_SAMPLES, _REACH_BINS, _CHIRP_STEPS = 2, 48, 8
_POINTS = 4 * _REACH_SAMPLES * 4 * _REACH_BINS * 2 * _CHIRP_STEPS
_LEAST_SAMPLES, _LEAST_CARRIER_SAMPLES, _LEAST_CARRIER_HZ = 512, 4096, 200.0
_UNSTEADY_CHI2, _WANDER_GAIN = 12.0, 4.0  # when to try tracking the phase, and when to believe it
_KNOWN_CHIRP = 1.0  # over the duration squared
_MOST_MISFIT = 4.0
_WANDER_S = 20.0  # a row this long shows as much wander as its mean frequency holds


def threshold(points: float, false_alarm: float) -> float:
    """Returns the power over the noise that the highest of so many points of noise seldom has.

    A peak is refined between the points in delay, frequency and chirp; the expected number of
    peaks above u is then about points·u^1.5·exp(−u) (Rice's formula in three dimensions).
    """
    level = base = math.log(max(points, 100) / false_alarm)
    for _ in range(4):
        level = base + 1.5 * math.log(level)
    return level


@dataclass(frozen=True, slots=True)
class Reading:
    """A measurement. The track's origin is the instant at which it is best known."""

    track: Track
    place_rad: Floats
    centroid_hz: float  # above the track's piece, in the primary
    sigmas: Floats  # of delay, frequency and chirp, from noise
    snr: float
    middle_s: float
    duration_s: float
    duty: float
    wander_hz: float = 0.0  # the sigma that an unsteady phase adds to the frequency
    ambiguity_hz: float = 0.0  # how far away another peak is as high
    misfit: float = 0.0  # the log-likelihood lost by bending as no place would, once compensated
    slices: Floats = field(default_factory=lambda: np.zeros((0, 5)))  # see `CrossSpectrogram`

    @property
    def interval_s(self) -> tuple[float, float]:
        return self.middle_s, self.duration_s

    @property
    def snr_hz(self) -> float:
        """The peak's SNR for each second that the signal is on."""
        return self.snr / (self.duration_s * self.duty)


@dataclass(frozen=True, slots=True)
class PeakFit:
    """A fit, and the cells that it was made on: without their wander, if they had any."""

    cells: CrossSpectrogram
    fit: Fit
    significance: float
    wander_hz: float = 0.0


@dataclass(frozen=True, slots=True)
class Tracker:
    """Measures one band. `reference_hz` is the `snr_hz` of the phase reference, if there is one."""

    channels: Channels
    area: Area
    width_hz: float
    false_alarm: float
    weighting: Weighting
    sweep: Sweep | None = None
    reference_hz: float = math.inf
    has_far_sidelobes: bool = True

    def window(self, duration_s: float) -> Window:
        """Samples the band, widened if it would give too few samples to judge the noise by."""
        least = _LEAST_CARRIER_SAMPLES if self.area.unmodulated else _LEAST_SAMPLES
        width_hz = max(
            _LEAST_CARRIER_HZ if self.area.unmodulated else self.width_hz,
            least / OVERSAMPLING / duration_s,
            max(self.channels.primary.rate_hz, self.channels.secondary.rate_hz) / MOST_DECIMATION,
        )
        return Window.around(duration_s, width_hz, quick_rate_hz(self.channels.primary, width_hz))

    def template(self, origin_s: float, primary_hz: Polynomial, window: Window) -> Template:
        source = self.channels.primary_band(origin_s, primary_hz, window)
        return Template(source, window, self.weighting, self.channels.task)

    def peak(self, cells: CrossSpectrogram, fit: Fit, doubtful: bool = False) -> PeakFit:
        """Keeps the fit, unless the phase plainly wanders: then it tracks that and fits again."""
        steady, duration_s = PeakFit(cells, fit, cells.significance(fit)), cells.window.duration_s
        # A reference's own noise came in with its phase.
        more_noise = 1 + fit.snr / (duration_s * cells.duty) / self.reference_hz
        if fit.phase_chi2 < _UNSTEADY_CHI2 * more_noise and not doubtful:
            return steady
        found = cells.tracked_phase(fit.terms, more_noise)
        if found.gain < _WANDER_GAIN or found.evidence < 2 * _WANDER_GAIN:
            return steady
        trend = polynomial.polyfit(
            cells.time_s, found.phase_rad, 2, w=np.sqrt(cells.energy + 1e-30)
        )
        rest_rad = found.phase_rad - polynomial.polyval(cells.time_s, trend)
        terms, cells = fit.terms.copy(), cells.without(rest_rad)
        terms[:GROWTH] += trend * [1, 1 / math.tau, 2 / math.tau]
        fit = cells.fit(terms)

        shares = np.cumsum(cells.energy) / cells.energy.sum()
        first_s, last_s = np.interp([0.001, 0.999], shares, cells.time_s)
        time_s = np.linspace(first_s, last_s, 7)
        strays_hz = np.diff(np.interp(time_s, cells.time_s, rest_rad)) / np.diff(time_s) / math.tau
        wander_hz = math.sqrt(np.mean(strays_hz**2) * max(_WANDER_S / np.ptp(time_s), 1.0))
        significance = min(found.evidence * more_noise, cells.significance(fit))
        return PeakFit(cells, fit, max(significance, steady.significance), wander_hz)

    def reading(self, track: Track, peak: PeakFit) -> Reading:
        """Makes a fit absolute, and sharpens it by the chirp that the geometry gives its track."""
        cells, fit, duration_s = peak.cells, peak.fit, peak.cells.window.duration_s
        sigmas = fit.sigmas
        sigmas[1] = replace(fit, time_s=0.0).sigmas[1]  # at the origin, where places are compared
        sigmas[1:] = np.hypot(sigmas[1:], peak.wander_hz * np.array([1, 2 / duration_s]))
        found = self.area.locate(
            track.corrected(fit.terms[DELAY], fit.offset_hz), sigmas, duration_s
        )
        straight = track.corrected(fit.terms[DELAY], Polynomial([0.0]))
        misfit = 0.0
        for n in (1, 0):
            expected = track.sign * (found.bend[n] - term(straight.secondary_hz, 1 + n))
            variance = fit.covariance[CHIRP + n, CHIRP + n] + found.bend_sigma[n] ** 2
            misfit += (expected - fit.terms[CHIRP + n]) ** 2 / variance / 2
            fit = fit.given(CHIRP + n, expected, found.bend_sigma[n])
        fit = fit.at_best_time(cells.window)
        measured = track.corrected(fit.terms[DELAY], fit.offset_hz).at(track.origin_s + fit.time_s)
        return Reading(
            measured,
            found.place_rad,
            fit.frequency_hz,
            fit.sigmas,
            fit.snr,
            track.origin_s,
            duration_s,
            cells.duty,
            peak.wander_hz,
            misfit=misfit * self.area.compensated,
        )

    def aside(self) -> "Tracker":
        """Returns the tracker for a side task, which moves no progress on."""
        return replace(self, channels=replace(self.channels, task=self.channels.task.held()))

    def intervals_s(self, first: Reading, row_s: float | None) -> list[tuple[float, float]]:
        """Divides the overlap into rows, each as its middle and its length.

        With no `row_s` they have the usual length, or more if the signal is weak.
        """
        start_s, end_s = self.channels.overlap_s(first.track.delay_s(0))
        usual_s, longest_s = _GEOSTATIONARY_ROW_S if self.area.geostationary else _ROW_S
        row_s = row_s or max(
            usual_s,
            _REFERENCE_ROW_SNR / self.reference_hz,
            first.duration_s * _ROW_SNR / first.snr,
            first.duration_s if self.sweep else 0.0,  # which held a turn of the sweep
        )
        overlap_s = end_s - start_s
        count = max(math.floor(overlap_s / row_s + 0.1), math.ceil(overlap_s / longest_s), 1)
        return [(start_s + (n + 0.5) * overlap_s / count, overlap_s / count) for n in range(count)]

    def series(
        self, first: Reading, intervals_s: Sequence[tuple[float, float]], clear_hz: float
    ) -> list[Reading]:
        """Measures the signal in each interval in which it shows, outwards from where it was found.

        No other signal lies within `clear_hz` at the same delay.
        """
        start_s, end_s = self.channels.overlap_s(first.track.delay_s(0))
        while (reach_s := self._reach_s(first)) < intervals_s[0][1]:
            middle_s = np.clip(first.track.origin_s, start_s + reach_s / 2, end_s - reach_s / 2)
            if (longer := self.next(first, float(middle_s), reach_s, clear_hz)) is None:
                break
            first = longer

        readings: dict[int, Reading] = {}
        count, last = len(intervals_s), first
        nearest = int(np.argmin([abs(each[0] - first.middle_s) for each in intervals_s]))
        for done, index in enumerate([*range(nearest, count), *range(nearest - 1, -1, -1)]):
            self.channels.task.reach(done / count)
            if index == nearest - 1:
                last = readings.get(nearest, first)
            middle_s, duration_s = intervals_s[index]
            if reading := self.next(last, middle_s, duration_s, clear_hz, sliced=True):
                last = readings[index] = reading
        # The oscillators are the same in the rows that happen to show little wander.
        wander_hz = math.sqrt(np.mean([each.wander_hz**2 for each in readings.values()] or [0.0]))
        return [
            replace(each, wander_hz=max(each.wander_hz, wander_hz))
            for _, each in sorted(readings.items())
        ]

    def _reach_s(self, last: Reading) -> float:
        """Returns the longest sum whose peak a reading predicts to within what `next` searches."""
        steady_s = min(
            _REACH_BINS / 6 / last.sigmas[1], math.sqrt(_CHIRP_STEPS / 2 / last.sigmas[2])
        )
        return max(_GROWTH * last.duration_s, min(steady_s, _STEADY_S))

    def next(
        self,
        last: Reading,
        origin_s: float,
        duration_s: float,
        clear_hz: float = math.inf,
        sliced: bool = False,
    ) -> Reading | None:
        """Measures the same signal over another interval, if it shows there."""
        track, window = self.predicted(last, origin_s, duration_s), self.window(duration_s)
        if self.area.unmodulated:
            track = self.on_line(track, window)
        template = self.template(origin_s, track.primary_hz, window)
        cells = template.times(self.channels.secondary_band(track, window))
        if not cells.energy.any():
            return None
        reach_hz = min(_REACH_BINS / duration_s, clear_hz)
        # Where the chirp is known, far fewer of the peaks that bursts make can be the true one.
        steps = 0 if self._knows_chirp(last, duration_s) else _CHIRP_STEPS
        terms, ambiguity_hz = cells.peak(_REACH_SAMPLES, reach_hz, steps)
        fit, least = cells.fit(terms), threshold(_POINTS, self.false_alarm)
        peak = self.peak(cells, fit, bool(ambiguity_hz) or fit.snr < 2 * least)
        if peak.significance < least:
            return None
        reading = replace(
            self.reading(track, peak),
            duration_s=duration_s,
            ambiguity_hz=0.0 if peak.wander_hz else ambiguity_hz,
        )
        if not sliced or self.area.unmodulated:
            return reading
        shift = np.array([origin_s, 0, fit.terms[DELAY] - peak.fit.terms[DELAY], 0, 0])
        # A step or a drift spoils the row's own SNR, so a few long slices show how fine to cut.
        most = int(np.clip(self.width_hz * duration_s / _SLICE_SAMPLES, 1, _MOST_SLICES))
        few = min(_FEW_SLICES, most)
        snr = max([fit.snr, *(0.7 * few * cells.slices(fit.terms, few)[:, 4])])
        slices = cells.slices(fit.terms, int(np.clip(snr / _SLICE_SNR, 1, most)))
        return replace(reading, slices=slices + shift)

    def _knows_chirp(self, last: Reading, duration_s: float) -> bool:
        """Tells whether the last reading chirped as the geometry says, with no wander."""
        area = self.area
        agrees = area.compensated and not last.wander_hz and last.misfit < _MOST_MISFIT
        spread = (last.sigmas[2] + area.sigmas[2]) * duration_s**2
        return bool(area.geostationary and agrees and spread < _KNOWN_CHIRP)

    def predicted(self, last: Reading, origin_s: float, duration_s: float) -> Track:
        """Predicts the track from the place that fitted, plus the last reading's residual."""
        measured = last.track
        then = self.area.track(last.place_rad, measured.origin_s, last.duration_s)
        since = NOW + (origin_s - measured.origin_s)
        piece_hz = (measured.primary_hz - then.primary_hz).cutdeg(int(self.area.unmodulated))
        over_hz = (
            measured.secondary_hz - then.retuned(measured.primary_hz - then.primary_hz).secondary_hz
        )
        now = self.area.track(last.place_rad, origin_s, duration_s).retuned(piece_hz(since))
        steady = self.area.geostationary and last.wander_hz  # its chirp is then only wander
        return replace(
            now,
            delay_s=now.delay_s + (measured.delay_s(0) - then.delay_s(0)),
            secondary_hz=now.secondary_hz + over_hz.cutdeg(0 if steady else 1)(since),
        )

    def on_line(self, track: Track, window: Window) -> Track:
        """Retunes a track to an unmodulated line, found in the primary against a steady tone."""
        weighting, task = Weighting(0.0, unmodulated=True), self.channels.task
        tone = Template(lambda _, count: np.ones(count, np.complex64), window, weighting, task)
        cells = tone.times(self.channels.primary_band(track.origin_s, track.primary_hz, window))
        fit = cells.fit(cells.peak(0, math.inf, 4 * _CHIRP_STEPS)[0])
        if cells.significance(fit) < threshold(_POINTS, self.false_alarm):
            return track
        return track.retuned(fit.offset_hz)
