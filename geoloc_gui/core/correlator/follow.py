"""Measuring a peak, and following it through the recordings."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.area import Area
from geoloc_gui.core.correlator.baseband import MOST_DECIMATION, OVERSAMPLING, Copies, Window
from geoloc_gui.core.correlator.cells import CHIRP, DELAY, Cells, Fit, Lead
from geoloc_gui.core.correlator.search import MOST_SAMPLES
from geoloc_gui.core.correlator.track import NOW, Track, term

_GROWTH = 3  # a measurement predicts a span this many times its own
_ROW_SNR = 200.0  # below it, a row is made longer
_REACH_SAMPLES, _REACH_BINS, _CHIRP_STEPS = 2, 48, 8
_POINTS = 4 * _REACH_SAMPLES * 4 * _REACH_BINS * 2 * _CHIRP_STEPS
_LEAST_SAMPLES, _LEAST_CARRIER_SAMPLES, _LEAST_CARRIER_HZ = 512, 4096, 200.0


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
    sigmas: Floats  # of delay, frequency and chirp
    snr: float
    duration_s: float
    unsteady: bool
    doubt_hz: float = 0.0  # how far away another summit is as high


@dataclass(frozen=True, slots=True)
class Follower:
    copies: Copies
    area: Area
    width_hz: float
    false_alarm: float

    @property
    def longest_s(self) -> float:
        return MOST_SAMPLES / self.window(1e6).rate_hz

    def window(self, duration_s: float) -> Window:
        """The band, widened if it would give too few samples to judge the noise by."""
        least = _LEAST_CARRIER_SAMPLES if self.area.carrier else _LEAST_SAMPLES
        width_hz = max(
            _LEAST_CARRIER_HZ if self.area.carrier else self.width_hz,
            least / OVERSAMPLING / duration_s,
            max(self.copies.lead.rate_hz, self.copies.other.rate_hz) / MOST_DECIMATION,
        )
        return Window.around(duration_s, width_hz)

    def lead(self, origin_s: float, lead_hz: Polynomial, window: Window) -> Lead:
        samples = self.copies.lead_band(origin_s, lead_hz, window)
        return Lead.of(samples, window, self.copies.lead_noise_per_hz, self.area.carrier)

    def reading(self, track: Track, cells: Cells, fit: Fit) -> Reading:
        """A fit made absolute, and sharpened by the bend that the geometry gives such a track."""
        duration_s = cells.window.duration_s
        sigmas = fit.sigmas
        sigmas[1] = replace(fit, time_s=0.0).sigmas[1]  # at the origin, where places are compared
        found = self.area.locate(
            track.corrected(fit.terms[DELAY], fit.offset_hz), sigmas, duration_s
        )
        straight = track.corrected(fit.terms[DELAY], Polynomial([0.0]))
        for n in (1, 0):
            expected = track.sign * (found.bend[n] - term(straight.other_hz, 1 + n))
            fit = fit.given(CHIRP + n, expected, found.bend_sigma[n])
        fit = fit.at_best_time(cells.window)
        measured = track.corrected(fit.terms[DELAY], fit.offset_hz).at(track.origin_s + fit.time_s)
        return Reading(
            measured,
            found.place_rad,
            fit.frequency_hz,
            fit.sigmas,
            fit.snr,
            duration_s,
            fit.wander > 0,
        )

    def series(self, first: Reading, row_s: float, exact: bool, clear_hz: float) -> list[Reading]:
        """Rows through the whole overlap, about `row_s` long; longer if weak, unless `exact`.

        No other signal lies within `clear_hz` at the same delay.
        """
        start_s, end_s = self.copies.overlap_s(first.track.delay_s(0))
        overlap_s = end_s - start_s
        if not exact:
            row_s = max(row_s, first.duration_s * _ROW_SNR / first.snr)
        count = max(math.floor(overlap_s / row_s + 0.1), math.ceil(overlap_s / self.longest_s), 1)
        row_s = overlap_s / count

        while first.duration_s * _GROWTH < row_s:
            duration_s = first.duration_s * _GROWTH
            middle_s = np.clip(
                first.track.origin_s, start_s + duration_s / 2, end_s - duration_s / 2
            )
            longer = self._next(first, float(middle_s), duration_s, clear_hz)
            if longer is None:
                break
            first = longer

        readings: dict[int, Reading] = {}
        nearest = int(np.clip((first.track.origin_s - start_s) // row_s, 0, count - 1))
        order, last = [*range(nearest, count), *range(nearest - 1, -1, -1)], first
        for done, index in enumerate(order):
            self.copies.watch.reach(done / count)
            if index == nearest - 1:
                last = readings.get(nearest, first)
            if reading := self._next(last, start_s + (index + 0.5) * row_s, row_s, clear_hz):
                last = readings[index] = reading
        return [readings[index] for index in sorted(readings)] or [first]

    def _next(
        self, last: Reading, origin_s: float, duration_s: float, clear_hz: float
    ) -> Reading | None:
        track, window = self._predict(last, origin_s, duration_s), self.window(duration_s)
        if self.area.carrier:
            track = self._on_carrier(track, window)
        lead = self.lead(origin_s, track.lead_hz, window)
        cells = lead.times(self.copies.other_band(track, window))
        reach_hz = min(_REACH_BINS / duration_s, clear_hz)
        terms, doubt_hz = cells.peak(_REACH_SAMPLES, reach_hz, _CHIRP_STEPS)
        fit = cells.fit(terms)
        if cells.significance(fit) < threshold(_POINTS, self.false_alarm):
            return None
        return replace(self.reading(track, cells, fit), doubt_hz=doubt_hz)

    def _predict(self, last: Reading, origin_s: float, duration_s: float) -> Track:
        """The track of the place that fitted, plus what the last reading had over it."""
        measured = last.track
        then = self.area.track(last.place_rad, measured.origin_s, last.duration_s)
        piece_hz = measured.lead_hz(0) - then.lead_hz(0)
        over_hz = (
            measured.other_hz - then.retuned(measured.lead_hz - then.lead_hz).other_hz
        ).cutdeg(1)
        now = self.area.track(last.place_rad, origin_s, duration_s).retuned(piece_hz)
        return replace(
            now,
            delay_s=now.delay_s + (measured.delay_s(0) - then.delay_s(0)),
            other_hz=now.other_hz + over_hz(NOW + (origin_s - measured.origin_s)),
        )

    def _on_carrier(self, track: Track, window: Window) -> Track:
        """The track of the line itself, found in the lead against a steady tone."""
        tone = Lead.of(np.ones(window.count, np.complex64), window, 0.0, True)
        cells = tone.times(self.copies.lead_band(track.origin_s, track.lead_hz, window))
        fit = cells.fit(cells.peak(0, math.inf, 4 * _CHIRP_STEPS)[0])
        if cells.significance(fit) < threshold(_POINTS, self.false_alarm):
            return track
        return track.retuned(fit.offset_hz)
