"""States as facts what was done to a pair of recordings, for the operator and for each row."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.receivers.calibration import Calibration
from geoloc_gui.core.correlator.receivers.leak import Leak
from geoloc_gui.core.correlator.request import Reference, Request
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.origin import Channel, Fact, Origin, RecordingFile, Trace
from geoloc_gui.core.signal.demodulation import ModulatedCarrier
from geoloc_gui.core.signal.spectrum import Band, Role, Spectrum

_PLACE_DELAY_S = 0.02  # a wrong site can explain so much of a clock's offset
_SPECTRUM_POINTS, _SPECTRUM_WIDTHS = 160, 5.0  # of the band: its neighbours show too


def cancelled(role: Role, carriers: Sequence[ModulatedCarrier]) -> tuple[Fact, ...]:
    return tuple(
        Fact(Code.CANCELLED, each.removed_db, each.modulation or "", role, (each.symbol_rate_bd,))
        for each in carriers
    )


def mended(both: Sequence[Spectrum], leak: Leak | None, done: Calibration) -> tuple[Fact, ...]:
    """`both` are the primary and the secondary channel."""
    roles, timing, facts = [each.role for each in both], done.timing, []
    if leak:
        # Both are scaled to unit power, so the gain is the leak's share of the recording's power.
        level_db, role = 20 * math.log10(abs(leak.gain)), roles[1 - leak.source]
        until_s = [leak.until_s] if leak.subtracted and leak.until_s < math.inf else []
        facts.append(Fact(Code.LEAK, level_db, "", role, (float(leak.subtracted), *until_s)))
    if timing.slow:
        facts.append(Fact(Code.SAMPLE_CLOCK, timing.slow, "", roles[1], (timing.slow_sigma,)))
    for loss in sorted(timing.losses, key=lambda loss: loss.time_s):
        when_s = float(np.mean(loss.silent_s)), float(np.ptp(loss.silent_s))
        facts.append(Fact(Code.LOST_SAMPLES, float(loss.count), "", roles[loss.side], when_s))
    if found := done.compensation:
        facts.append(Fact(Code.PHASE_TRACKED, found.wander_hz))
        if found.clock_is_off or done.primary_late_s:
            late_s = (found.delay_s + done.primary_late_s) * (-1 if roles[0] == "S" else 1)
            facts.append(Fact(Code.CLOCK_OFFSET, late_s, "", roles[bool(done.primary_late_s)]))
        if found.converter_is_off:
            facts.append(Fact(Code.CONVERTER, found.frequency_hz, "", roles[1]))
    return tuple(facts)


def warnings(
    targets: list[Target], followed: list[TrackedPeak], done: Calibration
) -> Iterator[Fact]:
    found = {id(each.target.signal): each.target for each in followed}
    for reference in filter(None, (target.reference for target in targets)):
        if id(reference) not in found:
            yield Fact(Code.REFERENCE_MISSING, subject=reference.name)
        elif found[id(reference)].site is None:
            yield Fact(Code.REFERENCE_ELSEWHERE, subject=reference.name)
    if (compensation := done.compensation) is None:
        yield from [Fact(Code.STEP_OR_EMITTER)] * bool(done.timing.losses and len(followed) == 1)
        yield from [Fact(Code.TUNER_UNCHECKED)] * bool(done.timing.slow)
        return
    if compensation.lost_s:
        yield Fact(Code.PHASE_LOST, compensation.lost_s)
    if compensation.clock_is_off and not done.primary_late_s:
        if abs(compensation.delay_s) < _PLACE_DELAY_S:
            yield Fact(Code.PLACE_OR_CLOCK)
        elif not targets[0].tracker.area.geostationary:
            yield Fact(Code.WHICH_CLOCK)


def origin(
    both: Sequence[Spectrum],
    request: Request,
    cancelled: tuple[Fact, ...],
    mended: tuple[Fact, ...],
    followed: TrackedPeak,
    peak: Peak,
) -> Origin:
    """The recordings have only their names: the workspace adds their files' sizes and digests."""
    target, track, close_up = followed.target, followed.detection.track, peak.close_up
    middles_hz = target.band.centre_hz, float(track.secondary_hz(0))
    snrs_db = 10 * math.log10(target.primary_snr), peak.snr_db
    channels = {
        spectrum.role: _channel(spectrum, middle_hz, target.band.width_hz, snr_db)
        for spectrum, middle_hz, snr_db in zip(both, middles_hz, snrs_db, strict=True)
    }
    middle = len(close_up.power) // 2
    return Origin(
        channels["S"],
        channels["D"],
        float(sum(reading.duration_s for reading in followed.readings)),
        round(10 * math.log10(peak.snr), 1),
        settings=tuple(settings_of(request)),
        cancelled=cancelled,
        mended=mended,
        tdoa_cut=_trace(*close_up.tdoa_s, close_up.power[middle]),
        fdoa_cut=_trace(*close_up.fdoa_hz, close_up.power[:, middle]),
    )


def settings_of(request: Request) -> Iterator[Fact]:
    if band := request.band:
        yield Fact(Code.BAND, band.low_hz, "", band.role, (band.high_hz,))
    for each in request.references:
        more = each.band.high_hz, each.site.lat_deg, each.site.lon_deg, each.site.height_m
        yield Fact(Code.REFERENCE, each.band.low_hz, each.name, each.band.role, more)
    if site := request.site:
        yield Fact(Code.SITE, site.lat_deg, more=(site.lon_deg, site.height_m))
    if request.row_s:
        yield Fact(Code.ROW_LENGTH, request.row_s)
    yield Fact(Code.FALSE_ALARM, request.false_alarm)
    yield from [Fact(Code.THOROUGH)] * request.thorough
    yield from [Fact(Code.NO_CANCEL)] * (not request.cancel)


def request_of(settings: Sequence[Fact]) -> Request:
    """Returns the request that `settings_of` stated."""

    def band(fact: Fact) -> Band:
        return Band("S" if fact.role == "S" else "D", fact.value or 0.0, fact.more[0])

    facts = {fact.code: fact for fact in settings}
    values = {code: fact.value for code, fact in facts.items()}
    site = facts.get(Code.SITE)
    return Request(
        band(facts[Code.BAND]) if Code.BAND in facts else None,
        Site(site.value or 0.0, site.more[0], site.more[1]) if site else None,
        values.get(Code.ROW_LENGTH),
        values.get(Code.FALSE_ALARM) or Request().false_alarm,
        Code.THOROUGH in facts,
        tuple(
            Reference(band(fact), Site(fact.more[1], fact.more[2], fact.more[3]), fact.subject)
            for fact in settings
            if fact.code == Code.REFERENCE
        ),
        Code.NO_CANCEL not in facts,
    )


def _channel(spectrum: Spectrum, middle_hz: float, width_hz: float, snr_db: float) -> Channel:
    recording = spectrum.recording
    reach_hz = max(_SPECTRUM_WIDTHS * width_hz / 2, 16 * spectrum.bin_hz)
    near = np.flatnonzero(np.abs(spectrum.frequency_hz - middle_hz) <= reach_hz)
    trace = None
    if len(near):
        size = -(-len(near) // _SPECTRUM_POINTS)
        bins = near[: len(near) // size * size].reshape(-1, size)
        levels = spectrum.power_per_hz[bins].mean(axis=1) / spectrum.noise_per_hz
        first_hz, last_hz = spectrum.frequency_hz[bins[[0, -1]]].mean(axis=1)
        trace = _trace(first_hz, last_hz, levels)
    return Channel(
        RecordingFile(recording.name, 0, ""),
        recording.rate_hz,
        recording.centre_hz,
        recording.start_ns,
        middle_hz - width_hz / 2,
        middle_hz + width_hz / 2,
        round(snr_db, 1),
        trace,
    )


def _trace(first: float, last: float, levels: Floats) -> Trace:
    levels_db = 10 * np.log10(np.maximum(levels, 1e-3))
    return Trace(float(first), float(last), tuple(levels_db.round(1).tolist()))
