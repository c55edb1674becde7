"""What to beware of in one band's result, and the likeliest cause if nothing was found."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.measure import Measurement
from geoloc_gui.core.correlator.request import Request
from geoloc_gui.core.correlator.result import Correlation
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.signal.cancelling import Cancellation
from geoloc_gui.core.signal.demodulation import ModulatedCarrier
from geoloc_gui.core.signal.spectrum import Role, Spectrum

_FAR_UPLINK = 0.2  # of the stated one: no transponder's band is as wide
_COVERED = 2.0  # the level of a band that other traffic fills
_FOUND = 1.4  # of the threshold: so high a peak is found nine times in ten


def own_peak(role: Role, cover: Cancellation, uncovered: bool) -> tuple[Fact, ...]:
    """Returns the warning for the peak of a carrier that was cancelled to look beneath it."""
    return tuple(
        Fact(
            Code.CANCELLED_CARRIER, c.symbol_rate_bd, c.modulation or "", role, (float(uncovered),)
        )
        for c in cover.carriers[:1]
    )


def activity(
    target: Target, carriers: Sequence[ModulatedCarrier], thorough: bool
) -> Iterator[Fact]:
    """Yields what kind of signal was measured. The `carriers` had nothing beneath them."""
    for each in carriers[:1]:
        modulation = each.modulation or ""
        yield Fact(Code.NOTHING_BENEATH, each.symbol_rate_bd, modulation, more=(float(thorough),))
    if target.on_s:
        on_s = float(np.ptp(target.on_s, axis=1).sum())
        yield Fact(Code.BURSTS, on_s / target.spectrum.recording.duration_s)
    if sweep := target.tracker.sweep:
        yield Fact(Code.SWEEP, float(np.ptp(sweep.frequency_hz)))


def diagnosed(
    scene: Scene,
    result: Correlation,
    request: Request,
    target: Target,
    secondary: Spectrum,
    found: Measurement,
    mirrors: list[str],
) -> Correlation:
    """Adds the warnings to a result with peaks, and the causes to one without."""
    far_uplink = _far_uplink(scene, target)
    coarse = None if result.references else _coarse_start(target)
    if result.peaks:
        doubts = None if result.unmodulated else coarse, far_uplink
        return replace(result, warnings=(*found.warnings, *filter(None, doubts)))
    if mirrors:
        return replace(result, causes=(Fact(Code.MIRRORED, subject=" ".join(mirrors)),))

    referenced, band = bool(result.references), result.band
    unfound = request.references and not referenced
    likeliest_first = (
        far_uplink,
        _traffic(target, secondary, found.traffic, request),
        Fact(Code.NO_REFERENCE_FOUND) if unfound else None,
        coarse and replace(coarse, code=Code.CLOCKS),
        None if target.spectrum.signal(band) else Fact(Code.EMPTY_BAND, role=band.role),
        Fact(Code.TOO_WEAK, result.coherent_s, "", secondary.role, (result.overlap_s, referenced)),
    )
    cause = next(filter(None, likeliest_first))
    least_db = 10 * math.log10(_FOUND * result.threshold / band.width_hz / result.coherent_s)
    weakest = Fact(Code.WEAKEST, least_db, "", secondary.role, (float(not referenced),))
    return replace(result, causes=(cause,) if result.unmodulated else (weakest, cause))


def _coarse_start(target: Target) -> Fact | None:
    channels = target.tracker.channels
    coarse = [each for each in (channels.primary, channels.secondary) if each.start_step_s]
    if not coarse:
        return None
    step_s = max(each.start_step_s for each in coarse)
    return Fact(Code.COARSE_START, step_s, "" if coarse[1:] else coarse[0].name)


def _far_uplink(scene: Scene, target: Target) -> Fact | None:
    stated_hz, implied_hz = scene.setup.signal.uplink_hz, target.tracker.area.scene.signal.uplink_hz
    if not stated_hz or abs(implied_hz / stated_hz - 1) < _FAR_UPLINK:
        return None
    return Fact(Code.FAR_UPLINK, implied_hz, more=(stated_hz,))


def _traffic(
    target: Target, secondary: Spectrum, traffic: Cancellation, request: Request
) -> Fact | None:
    """Reports other traffic that still covers the band in the secondary channel."""
    level = secondary.level(secondary.band(*target.expected_hz))
    if traffic.carriers or level <= _COVERED:
        return None
    code = Code.TRAFFIC if request.cancel else Code.TRAFFIC_LEFT_IN
    fact = Fact(code, 10 * math.log10(level), role=secondary.role)
    for left in traffic.left[:1]:
        fact = replace(fact, subject=left.modulation or "", more=(left.symbol_rate_bd,))
    return fact
