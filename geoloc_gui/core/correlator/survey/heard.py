"""A carrier as it is heard through S, and the tests that tell what kind a band holds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.model.carriers import CarrierKind
from geoloc_gui.core.signal.activity import find_sweep
from geoloc_gui.core.signal.carriers import Occupied, Periodogram, find_occupied
from geoloc_gui.core.signal.channeliser import channelise
from geoloc_gui.core.signal.demodulation import LEAST_GAIN_DB, ModulatedCarrier, demodulate
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.terminals import Sender, sort_bursts
from geoloc_gui.core.signal.terminals.bursts import find_bursts
from geoloc_gui.core.signal.waterfall import Waterfall

TONE_BAND_HZ = 1e3  # in which an unmodulated carrier's SNR is given

_MARGIN = 0.15  # of a band's width, on each side of its channel, for the skirts
_TONE_BIN_HZ, _TONE_S = 25.0, 2.0  # phase noise and drift stay within a few such bins for so long
_TONE_SHARE = 0.7  # of a narrow band's power, that a tone has in its line
_MAGNIFIED_BINS, _MAGNIFIED_SAMPLES = 256, 1 << 17  # across a narrow band, and of its channel
_UNEXPLAINED_DB = 6.0  # by which a weak carrier's symbols may seem noisier than its spectrum
_RATE_IN_WIDTH = (0.5, 1.3)  # a symbol rate is about the width at half the level


@dataclass(frozen=True, eq=False)
class Heard:
    """A carrier through S. `samples` hold it with as little else as can be had.

    `width_hz` is that at half its level, and `host` the carrier that hides it.
    """

    kind: CarrierKind
    centre_hz: float
    width_hz: float
    low_hz: float
    high_hz: float
    snr: float
    samples: Recording
    modulation: str | None = None
    symbol_rate_bd: float | None = None
    host: "Heard | None" = None
    senders: tuple[Sender, ...] = ()

    @property
    def bandwidth_hz(self) -> float:
        """The width that it occupies. The edges of a line or a sweep have a margin beyond that."""
        if self.kind is CarrierKind.UNMODULATED:
            return 0.0
        return self.width_hz if self.kind is CarrierKind.SWEEP else self.high_hz - self.low_hz

    def holds(self, frequency_hz: float) -> bool:
        return self.low_hz <= frequency_hz <= self.high_hz


def channels_of(recording: Recording, bands: list[Occupied]) -> list[Recording]:
    margins_hz = [_MARGIN * band.width_hz for band in bands]
    spans_hz = [(b.low_hz - hz, b.high_hz + hz) for b, hz in zip(bands, margins_hz, strict=True)]
    return channelise(recording, spans_hz)


def from_spectrum(band: Occupied, channel: Recording) -> Heard:
    """Describes a carrier from its spectrum alone."""
    edges_hz = band.low_hz + band.skirt_hz, band.high_hz - band.skirt_hz
    return Heard(
        CarrierKind.CONTINUOUS, band.centre_hz, band.width_hz, *edges_hz, band.snr, channel
    )


def as_tone(band: Occupied, channel: Recording, task: Task) -> Heard | None:
    """Looks closely at a narrow band, and returns the carrier if it is one line."""
    bins = 1 << round(math.log2(max(min(channel.rate_hz / _TONE_BIN_HZ, channel.count / 8), 16)))
    close = Periodogram.of(channel, task, round(_TONE_S * channel.rate_hz), bins)
    inside = close.within(band.low_hz - 4 * close.bin_hz, band.high_hz + 4 * close.bin_hz)
    levels, frequency_hz = close.power_per_hz[inside], close.frequency_hz[inside]
    base = max(float(np.quantile(levels, 0.25)), band.noise_per_hz)
    near = np.abs(np.arange(len(levels)) - levels.argmax()) <= 3
    line, rest = levels[near] - base, levels[~near] - base
    allowed = base * (len(rest) + 4 * math.sqrt(2 * len(rest))) / math.sqrt(close.frames)
    if line.sum() <= _TONE_SHARE * (line.sum() + max(rest.sum() - allowed, 0)):
        return None
    centre_hz = float(np.average(frequency_hz[near], weights=np.maximum(line, 0)))
    snr = float(line.sum()) * close.bin_hz / (band.noise_per_hz * TONE_BAND_HZ)
    edges_hz = centre_hz - TONE_BAND_HZ / 2, centre_hz + TONE_BAND_HZ / 2
    return Heard(CarrierKind.UNMODULATED, centre_hz, TONE_BAND_HZ, *edges_hz, snr, channel)


def magnified(band: Occupied, channel: Recording, task: Task) -> tuple[Occupied, Periodogram]:
    """Measures a narrow band again, in a spectrum fine enough to show its shape."""
    wanted = min(
        _MAGNIFIED_BINS * channel.rate_hz / (band.high_hz - band.low_hz), channel.count / 16
    )
    close = Periodogram.of(channel, task, _MAGNIFIED_SAMPLES, 1 << int(math.log2(max(wanted, 64))))
    found = find_occupied(close, band.noise_per_hz)
    inside = [each for each in found if band.low_hz < each.centre_hz < band.high_hz]
    return max(inside, key=lambda each: each.snr * each.width_hz, default=band), close


def in_bursts(plain: Heard, band: Occupied, task: Task) -> Heard:
    plain = replace(plain, kind=CarrierKind.BURSTS)
    if (bursts := find_bursts(plain.samples, band, task)) is None:
        return plain
    senders, rate_bd = sort_bursts(bursts)
    return replace(
        plain,
        centre_hz=float(np.mean([each.centre_hz for each in senders] or bursts.frequency_hz)),
        width_hz=rate_bd,
        snr=float(np.median(bursts.snr)),
        modulation=bursts.modulation,
        symbol_rate_bd=rate_bd,
        senders=tuple(senders) if len(senders) > 1 else (),
    )


def as_sweep(plain: Heard, task: Task) -> Heard | None:
    """Finds a sweep that is too narrow for the whole recording's waterfall to show."""
    waterfall = Waterfall.of(plain.samples, task)
    inside = np.abs(waterfall.middles_hz - plain.centre_hz) <= (plain.high_hz - plain.low_hz) / 2
    return replace(plain, kind=CarrierKind.SWEEP) if find_sweep(waterfall, inside) else None


def modulated_in(band: Occupied, channel: Recording, task: Task) -> list[ModulatedCarrier]:
    """Returns those that were demodulated, or else one whose symbol rate suits the band."""
    found = demodulate(channel, band.low_hz, band.high_hz, lambda _: task.tick())
    found = [each for each in found if band.low_hz < each.centre_hz < band.high_hz]
    # Symbols that explain next to none of the band's power were fitted to something else.
    least_db = 10 * math.log10(max(band.snr, 1e-3)) - _UNEXPLAINED_DB
    found = [
        each
        if each.removed_db >= LEAST_GAIN_DB or (each.snr_db or 0.0) > least_db
        else replace(each, modulation=None)
        for each in found
    ]
    least, most = (share * band.width_hz for share in _RATE_IN_WIDTH)
    suited = [
        each
        for each in found
        if least < each.symbol_rate_bd < most
        and abs(each.centre_hz - band.centre_hz) < band.width_hz / 4
    ]
    return [each for each in found if each.modulation] or suited[:1]


def demodulated(
    plain: Heard, carrier: ModulatedCarrier, band: Occupied, mean: Periodogram
) -> Heard:
    rate_bd = carrier.symbol_rate_bd
    plain = replace(plain, symbol_rate_bd=rate_bd, width_hz=rate_bd)
    if not carrier.modulation:
        return plain
    snr = mean.level_per_hz(carrier.centre_hz, rate_bd) / band.noise_per_hz - 1
    if plain.kind is CarrierKind.BURSTS:
        snr = plain.snr
    return replace(
        plain,
        centre_hz=carrier.centre_hz,
        low_hz=carrier.low_hz,
        high_hz=carrier.high_hz,
        snr=max(snr, 10 ** ((carrier.snr_db or 0.0) / 10)),
        modulation=carrier.modulation,
    )
