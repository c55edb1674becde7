"""Turns readings in the primary and secondary channel into rows and pictures of S and D."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.peaks.tracker import Reading
from geoloc_gui.core.correlator.peaks.unmodulated import drift_sigma_hz
from geoloc_gui.core.correlator.receivers.calibration import Calibration
from geoloc_gui.core.correlator.result import Peak, Surface
from geoloc_gui.core.correlator.search.detection import SearchResult, crosstalk
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import term
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.model.origin import Fact, Origin
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.utc import NS_PER_S

_LEAST_DELAY_SIGMA = 2e-4  # over the bandwidth: what the interpolation is good for
_LEAST_FREQUENCY_SIGMA_HZ = 1e-4
_NOMINAL_WITHIN = 0.05  # of the bandwidth


def peaks_of(
    followed: list[TrackedPeak],
    calibration: Calibration,
    uplink_hz: float,
    origin_of: Callable[[TrackedPeak, Peak], Origin],
) -> dict[Peak, TrackedPeak]:
    """`uplink_hz` is the one that the operator stated. Rows of one interval share an instant."""
    unknowns = [each for each in followed if not each.target.reference] or followed
    best_ns: dict[tuple[float, float], list[int]] = {}
    for each in unknowns:
        for reading in each.readings:
            best_ns.setdefault(reading.interval_s, []).append(_through_s_ns(each.target, reading))
    # To the microsecond, which other programs can read.
    instants_ns = {span: round(sum(ns) // len(ns), -3) for span, ns in best_ns.items()}
    unknowns_hz = [each.target.band.centre_hz for each in unknowns]

    peaks = {}
    for each in followed:
        clock = _clock_sigmas(each, calibration, unknowns_hz)
        rows = [
            _row(each, reading, instants_ns[reading.interval_s], calibration, uplink_hz, clock)
            for reading in each.readings
        ]
        peak = _peak(each, tuple(rows))
        origin = origin_of(each, peak)
        peaks[replace(peak, rows=tuple(replace(row, origin=origin) for row in rows))] = each
    return peaks


def surface_of(target: Target, result: SearchResult) -> Surface:
    search = result.search
    delay_s, secondary_hz = search.edges
    difference_hz = search.plan.primary_hz(0) - secondary_hz
    return _surface(target, search.picture.astype(float), delay_s, difference_hz)


def _sense(target: Target) -> int:
    """Returns the sign that turns primary minus secondary into S minus D."""
    return 1 if target.band.role == "S" else -1


def _surface(target: Target, power: Floats, delay_s: Floats, difference_hz: Floats) -> Surface:
    """Arranges a picture so that both its axes rise."""
    edges = []
    for axis, (first, last) in enumerate(_sense(target) * np.array([difference_hz, delay_s])):
        power = power if first < last else np.flip(power, axis)
        edges.append((float(min(first, last)), float(max(first, last))))
    return Surface(power, edges[1], edges[0])


def _peak(followed: TrackedPeak, rows: tuple[Row, ...]) -> Peak:
    target, detection = followed.target, followed.detection
    track, channels, edges = detection.track, target.tracker.channels, np.array([-1.0, 1.0])
    lag_s = track.delay_s(0) * (target.band.role == "D")
    start_ns, end_ns = (
        channels.primary.start_ns + round((time_s - lag_s) * NS_PER_S)
        for time_s in channels.overlap_s(track.delay_s(0))
    )
    delay_s, frequency_hz = edges * detection.reach[0], -track.sign * edges * detection.reach[1]
    snr_hz = float(np.mean([reading.snr_hz for reading in followed.readings]))
    if symbols := target.signal.symbols:  # bursts may be too short for a reading to see
        snr_hz *= float(np.mean([reading.duty for reading in followed.readings])) / symbols.duty
    return Peak(
        _sense(target) * track.delay_s(0),
        _sense(target) * (track.primary_hz(0) - track.secondary_hz(0)),
        max(reading.snr for reading in followed.readings),
        10 * math.log10(target.secondary_snr(snr_hz)),
        _surface(target, detection.close_up, delay_s, frequency_hz),
        rows,
        (start_ns, end_ns),
        (*followed.warnings, *_warnings(followed)),
        target.reference,
    )


def _warnings(followed: TrackedPeak) -> Iterator[Fact]:
    tracker, readings = followed.target.tracker, followed.readings
    delay_s, frequency_hz = followed.detection.ambiguity
    frequency_hz = max(frequency_hz, *(reading.ambiguity_hz for reading in readings))
    if delay_s or frequency_hz:
        yield Fact(
            Code.STEADY_SWEEP if tracker.sweep else Code.REPEATS, delay_s, more=(frequency_hz,)
        )
    if any(reading.wander_hz > reading.sigmas[1] for reading in readings):
        wander_hz = max(reading.wander_hz for reading in readings)
        yield Fact(Code.WANDER, wander_hz, more=(float(tracker.area.compensated),))
    if tracker.area.unmodulated:
        yield Fact(Code.UNMODULATED)


def _through_s_ns(target: Target, reading: Reading) -> int:
    """Returns when the piece of signal at which a reading is best known came through S."""
    track = reading.track
    time_s = track.origin_s - track.delay_s(0) * (target.band.role == "D")
    return target.tracker.channels.primary.start_ns + round(time_s * NS_PER_S)


def _clock_sigmas(
    followed: TrackedPeak, calibration: Calibration, unknowns_hz: list[float]
) -> tuple[float, float]:
    """Returns what the doubt in the mended sample clocks adds to each row's delay and frequency.

    An error e in their ratio shifts a signal by e times its distance from the receiver's centre.
    With references, only its distance from the unknowns counts. The error is the same in all rows,
    so each carries enough of it that their mean keeps it whole.
    """
    target, timing, rows = followed.target, calibration.timing, len(followed.readings)
    channels, track = target.tracker.channels, followed.detection.track
    start_s, end_s = channels.overlap_s(track.delay_s(0))
    sigma = timing.rate_sigma(start_s, end_s) * math.sqrt(rows)
    if calibration.compensation:
        return 0.0, sigma * abs(target.band.centre_hz - float(np.mean(unknowns_hz)))
    apart_hz = track.secondary_hz(0) - channels.secondary.whole.centre_hz
    return sigma * (start_s + end_s) / 2, sigma * abs(apart_hz)


def _row(
    followed: TrackedPeak,
    reading: Reading,
    time_ns: int,
    calibration: Calibration,
    uplink_hz: float,
    clock_sigmas: tuple[float, float],
) -> Row:
    target, sense = followed.target, _sense(followed.target)
    area, channels = target.tracker.area, target.tracker.channels
    track = reading.track.retuned(_piece_hz(target, reading, uplink_hz))
    if calibration.compensation:
        track = calibration.compensation.as_received(channels, track, *reading.interval_s)
    since_s = (time_ns - _through_s_ns(target, replace(reading, track=track))) / NS_PER_S
    since_s /= 1 - (sense < 0) * term(track.delay_s, 1)
    freq_s_hz, freq_d_hz = [track.primary_hz(since_s), track.secondary_hz(since_s)][::sense]
    orbit_s, orbit_d = [area.primary, area.secondary][::sense]
    delay_sigma_s, frequency_sigma_hz = np.hypot(_sigmas(followed, reading, since_s), clock_sigmas)
    return Row(
        time_ns=time_ns,
        tdoa_s=None if area.unmodulated else round(float(sense * track.delay_s(since_s)), 13),
        freq_s_hz=round(float(freq_s_hz), 5),
        freq_d_hz=round(float(freq_d_hz), 5),
        tdoa_sigma_s=None if area.unmodulated else float(f"{delay_sigma_s:.3g}"),
        fdoa_sigma_hz=float(f"{frequency_sigma_hz:.3g}"),
        sat_s=orbit_s.id,
        sat_d=orbit_d.id,
        simulated=channels.primary.simulated or channels.secondary.simulated,
    )


def _sigmas(followed: TrackedPeak, reading: Reading, since_s: float) -> tuple[float, float]:
    """Returns those of delay and frequency, for a row this long after the reading's best time."""
    tracker, detection = followed.target.tracker, followed.detection
    pull = crosstalk(detection, followed.neighbours, tracker.width_hz, reading.duration_s)
    delay_s = math.hypot(
        reading.sigmas[0],
        _LEAST_DELAY_SIGMA / tracker.width_hz,
        detection.ambiguity[0],
        pull[0],
        tracker.sweep.delay_s(reading.wander_hz, reading.duration_s) if tracker.sweep else 0.0,
    )
    # A reference's row has its noise over the whole interval; bursts meet more of it.
    from_reference = reading.snr_hz / tracker.reference_hz * (1 - reading.duty**3)
    frequency_hz = math.hypot(
        reading.sigmas[1] * math.sqrt(1 + from_reference),
        reading.sigmas[2] * since_s,
        _LEAST_FREQUENCY_SIGMA_HZ,
        pull[1],
        reading.wander_hz,
        max(detection.ambiguity[1], reading.ambiguity_hz),
        drift_sigma_hz(tracker.area, reading) if tracker.area.unmodulated else 0.0,
    )
    return delay_s, frequency_hz


def _piece_hz(target: Target, reading: Reading, uplink_hz: float) -> float:
    """Returns how far above the track's piece of the signal lies the one that the row speaks of.

    Any piece gives a consistent pair of frequencies. The one at the middle of the power is best
    known; the stated uplink is taken if it is near, so that a series keeps to one piece.
    """
    area, track = target.tracker.area, reading.track
    if area.unmodulated:
        return 0.0
    own_hz = area.track(reading.place_rad, track.origin_s, reading.duration_s).primary_hz(0)
    sign = area.scene.satellite(area.primary.id).spectrum_sign
    offset_hz = float(
        own_hz + sign * (uplink_hz - area.scene.signal.uplink_hz) - track.primary_hz(0)
    )
    near = abs(offset_hz - reading.centroid_hz) < _NOMINAL_WITHIN * target.tracker.width_hz
    return offset_hz if near else reading.centroid_hz
