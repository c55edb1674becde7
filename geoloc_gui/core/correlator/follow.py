"""Measuring a peak, and following it through the recordings."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.area import Area
from geoloc_gui.core.correlator.cells import CHIRP, DELAY, GROWTH, Cells, Fit
from geoloc_gui.core.correlator.copies import Copies
from geoloc_gui.core.correlator.lead import Lead, Weighting
from geoloc_gui.core.correlator.track import NOW, Track, term
from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.tuner import MOST_DECIMATION, OVERSAMPLING, Window, quick_rate_hz

_GROWTH = 3  # a measurement predicts a span this many times its own
_ROW_SNR = 200.0  # below it, a row is made longer
_LONGEST_ROW_S, _LONGEST_GEOSTATIONARY_ROW_S = 15.0, 100.0
_REACH_SAMPLES, _REACH_BINS, _CHIRP_STEPS = 2, 48, 8
_POINTS = 4 * _REACH_SAMPLES * 4 * _REACH_BINS * 2 * _CHIRP_STEPS
_LEAST_SAMPLES, _LEAST_CARRIER_SAMPLES, _LEAST_CARRIER_HZ = 512, 4096, 200.0
_STRAYING, _WANDER_GAIN = 12.0, 4.0  # when to try tracking the phase, and when to believe it
_KNOWN_CHIRP = 1.0  # over the duration squared
_MOST_MISFIT = 4.0
_WANDER_S = 20.0  # a row this long shows as much wander as its mean frequency holds


def threshold(points: float, false_alarm: float) -> float:
    """The power over the noise that the highest of so many points of noise seldom exceeds.

    A peak is refined between the points in delay, frequency and chirp; the expected number of
    summits above u is then about points·u^1.5·exp(−u) (Rice's formula in three dimensions).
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
    centroid_hz: float  # above the track's piece, in the lead
    sigmas: Floats  # of delay, frequency and chirp, from noise
    snr: float
    middle_s: float
    duration_s: float
    duty: float
    wander_hz: float = 0.0  # the sigma that an unsteady phase adds to the frequency
    doubt_hz: float = 0.0  # how far away another summit is as high
    misfit: float = 0.0  # the log-likelihood lost by bending as no place would, once steadied

    @property
    def snr_hz(self) -> float:
        """For each second that the signal is on."""
        return self.snr / (self.duration_s * self.duty)


@dataclass(frozen=True, slots=True)
class Summit:
    """A fit, and the cells that it was made on: without their wander, if they had any."""

    cells: Cells
    fit: Fit
    significance: float
    wander_hz: float = 0.0


@dataclass(frozen=True, slots=True)
class Follower:
    """`reference_hz` is the `snr_hz` of a reference whose phase has been taken out."""

    copies: Copies
    area: Area
    width_hz: float
    false_alarm: float
    weighting: Weighting
    sweep: Sweep | None = None
    reference_hz: float = math.inf

    def window(self, duration_s: float) -> Window:
        """The band, widened if it would give too few samples to judge the noise by."""
        least = _LEAST_CARRIER_SAMPLES if self.area.carrier else _LEAST_SAMPLES
        width_hz = max(
            _LEAST_CARRIER_HZ if self.area.carrier else self.width_hz,
            least / OVERSAMPLING / duration_s,
            max(self.copies.lead.rate_hz, self.copies.other.rate_hz) / MOST_DECIMATION,
        )
        return Window.around(duration_s, width_hz, quick_rate_hz(self.copies.lead, width_hz))

    def lead(self, origin_s: float, lead_hz: Polynomial, window: Window) -> Lead:
        source = self.copies.lead_band(origin_s, lead_hz, window)
        return Lead(source, window, self.weighting, self.copies.task)

    def summit(self, cells: Cells, fit: Fit, doubtful: bool = False) -> Summit:
        """The fit as it is, unless the phase plainly wanders: then that is tracked first."""
        steady, duration_s = Summit(cells, fit, cells.significance(fit)), cells.window.duration_s
        # A reference's own noise came in with its phase.
        more_noise = 1 + fit.snr / (duration_s * cells.duty) / self.reference_hz
        if fit.straying < _STRAYING * more_noise and not doubtful:
            return steady
        found = cells.wander(fit.terms, more_noise)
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
        return Summit(cells, fit, max(significance, steady.significance), wander_hz)

    def reading(self, track: Track, summit: Summit) -> Reading:
        """A fit made absolute, and sharpened by the bend that the geometry gives such a track."""
        cells, fit, duration_s = summit.cells, summit.fit, summit.cells.window.duration_s
        sigmas = fit.sigmas
        sigmas[1] = replace(fit, time_s=0.0).sigmas[1]  # at the origin, where places are compared
        sigmas[1:] = np.hypot(sigmas[1:], summit.wander_hz * np.array([1, 2 / duration_s]))
        found = self.area.locate(
            track.corrected(fit.terms[DELAY], fit.offset_hz), sigmas, duration_s
        )
        straight = track.corrected(fit.terms[DELAY], Polynomial([0.0]))
        misfit = 0.0
        for n in (1, 0):
            expected = track.sign * (found.bend[n] - term(straight.other_hz, 1 + n))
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
            summit.wander_hz,
            misfit=misfit * self.area.steadied,
        )

    def series(self, first: Reading, row_s: float, exact: bool, clear_hz: float) -> list[Reading]:
        """Rows through the whole overlap, about `row_s` long; longer if weak, unless `exact`.

        No other signal lies within `clear_hz` at the same delay.
        """
        start_s, end_s = self.copies.overlap_s(first.track.delay_s(0))
        overlap_s = end_s - start_s
        if not exact:
            row_s = max(row_s, first.duration_s * _ROW_SNR / first.snr)
            row_s = max(row_s, first.duration_s if self.sweep else 0.0)  # which held a turn
        longest_s = _LONGEST_GEOSTATIONARY_ROW_S if self.area.geostationary else _LONGEST_ROW_S
        count = max(math.floor(overlap_s / row_s + 0.1), math.ceil(overlap_s / longest_s), 1)
        row_s = overlap_s / count

        while first.duration_s * _GROWTH < row_s:
            duration_s = first.duration_s * _GROWTH
            middle_s = np.clip(
                first.track.origin_s, start_s + duration_s / 2, end_s - duration_s / 2
            )
            longer = self.next(first, float(middle_s), duration_s, clear_hz)
            if longer is None:
                break
            first = longer

        readings: dict[int, Reading] = {}
        nearest = int(np.clip((first.track.origin_s - start_s) // row_s, 0, count - 1))
        order, last = [*range(nearest, count), *range(nearest - 1, -1, -1)], first
        for done, index in enumerate(order):
            self.copies.task.reach(done / count)
            if index == nearest - 1:
                last = readings.get(nearest, first)
            if reading := self.next(last, start_s + (index + 0.5) * row_s, row_s, clear_hz):
                last = readings[index] = reading
        # The oscillators are the same in the rows that happen to show little wander.
        wander_hz = (
            math.hypot(*(each.wander_hz for each in readings.values()))
            / len(readings or [0]) ** 0.5
        )
        return [
            replace(each, wander_hz=max(each.wander_hz, wander_hz))
            for _, each in sorted(readings.items())
        ] or [first]

    def next(
        self, last: Reading, origin_s: float, duration_s: float, clear_hz: float = math.inf
    ) -> Reading | None:
        """The same signal over another stretch, if it shows there."""
        track, window = self.predicted(last, origin_s, duration_s), self.window(duration_s)
        if self.area.carrier:
            track = self.on_carrier(track, window)
        cells = self.lead(origin_s, track.lead_hz, window).times(
            self.copies.other_band(track, window)
        )
        if not cells.energy.any():
            return None
        reach_hz = min(_REACH_BINS / duration_s, clear_hz)
        # Where the chirp is known, far fewer of the summits that bursts make can be the true one.
        steps = 0 if self._knows_chirp(last, duration_s) else _CHIRP_STEPS
        terms, doubt_hz = cells.peak(_REACH_SAMPLES, reach_hz, steps)
        fit, least = cells.fit(terms), threshold(_POINTS, self.false_alarm)
        summit = self.summit(cells, fit, bool(doubt_hz) or fit.snr < 2 * least)
        if summit.significance < least:
            return None
        return replace(self.reading(track, summit), doubt_hz=0.0 if summit.wander_hz else doubt_hz)

    def _knows_chirp(self, last: Reading, duration_s: float) -> bool:
        """Whether the last reading bent as the geometry says, with no oscillator to bend it."""
        area = self.area
        agrees = area.steadied and not last.wander_hz and last.misfit < _MOST_MISFIT
        spread = (last.sigmas[2] + area.sigmas[2]) * duration_s**2
        return bool(area.geostationary and agrees and spread < _KNOWN_CHIRP)

    def predicted(self, last: Reading, origin_s: float, duration_s: float) -> Track:
        """The track of the place that fitted, plus what the last reading had over it."""
        measured = last.track
        then = self.area.track(last.place_rad, measured.origin_s, last.duration_s)
        since = NOW + (origin_s - measured.origin_s)
        piece_hz = (measured.lead_hz - then.lead_hz).cutdeg(int(self.area.carrier))
        over_hz = measured.other_hz - then.retuned(measured.lead_hz - then.lead_hz).other_hz
        now = self.area.track(last.place_rad, origin_s, duration_s).retuned(piece_hz(since))
        steady = self.area.geostationary and last.wander_hz  # its chirp is then only wander
        return replace(
            now,
            delay_s=now.delay_s + (measured.delay_s(0) - then.delay_s(0)),
            other_hz=now.other_hz + over_hz.cutdeg(0 if steady else 1)(since),
        )

    def on_carrier(self, track: Track, window: Window) -> Track:
        """The track of the line itself, found in the lead against a steady tone."""
        weighting, task = Weighting(0.0, carrier=True), self.copies.task
        tone = Lead(lambda _, count: np.ones(count, np.complex64), window, weighting, task)
        cells = tone.times(self.copies.lead_band(track.origin_s, track.lead_hz, window))
        fit = cells.fit(cells.peak(0, math.inf, 4 * _CHIRP_STEPS)[0])
        if cells.significance(fit) < threshold(_POINTS, self.false_alarm):
            return track
        return track.retuned(fit.offset_hz)
