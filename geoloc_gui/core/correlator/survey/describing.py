"""Says what each occupied band holds, and looks beneath the carriers that can be cancelled."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.model.carriers import CarrierKind
from geoloc_gui.core.signal.activity import Sweep, find_sweep
from geoloc_gui.core.signal.cancelling import without
from geoloc_gui.core.signal.carriers import Occupied, Periodogram, find_occupied
from geoloc_gui.core.signal.channeliser import channelise
from geoloc_gui.core.signal.demodulation import ModulatedCarrier, demodulate
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples
from geoloc_gui.core.signal.spectrum import Spectrum
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.terminals import Sender, sort_bursts
from geoloc_gui.core.signal.terminals.bursts import find_bursts, share_off
from geoloc_gui.core.signal.waterfall import Waterfall

TONE_BAND_HZ = 1e3  # in which an unmodulated carrier's SNR is given

_MARGIN = 0.15  # of a band's width, on each side of its channel, for the skirts
_TONE_BIN_HZ, _TONE_S = 25.0, 2.0  # phase noise and drift stay within a few such bins for so long
_TONE_SHARE = 0.7  # of a narrow band's power, that a tone has in its line
_MAGNIFIED_BINS = 256  # across a narrow band
_BENEATH_SAMPLES, _BENEATH_BINS = 1 << 17, 512  # of a channel; they show a carrier of −4 dB
_LEAST_CANCELLED_DB = 1.0
_UNEXPLAINED_DB = 6.0  # by which a weak carrier's symbols may seem noisier than its spectrum
_LEFT_OVER = 0.003  # of a carrier's level: what cancelling it may leave behind, −25 dB
_COMB_LINES, _OVER_COMB = 4, 30.0  # a line of its own stands 15 dB over so many others
_LEAST_HZ = 500.0  # of power over the noise's density, 27 dB-Hz: a receiver's spurs are as strong
_NARROWER = 0.6  # than a carrier; what its own distortion leaves is as wide as itself
_SAME_RATE = 2e-3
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


def describe_all(spectrum: Spectrum, mean: Periodogram, task: Task) -> list[Heard]:
    """Returns every carrier of a recording, from the lowest up."""
    recording, sweep = spectrum.recording, spectrum.sweep()
    bands = find_occupied(mean)
    if all(band.line for band in bands):
        bands.append(_whole_passband(mean))
    plateaus = [band for band in bands if not band.line]
    # A line on a plateau is looked at with that carrier out of the way.
    lines = [band for band in bands if band.line and not any(_on(band, p) for p in plateaus)]
    bands = plateaus + lines

    def described(both: tuple[Occupied, Recording]) -> list[Heard]:
        return _describe(*both, mean, task.held())

    heard: list[Heard] = []
    pairs = zip(bands, _channels(recording, bands), strict=True)
    for done, found in enumerate(task.each(described, pairs), 1):
        heard += found
        task.reach(done / len(bands))
    if sweep:
        heard = _with_sweep(heard, sweep, spectrum)
    heard = [each for each in heard if not _is_spur(each, recording)]
    return sorted(heard, key=lambda each: each.centre_hz)


def _whole_passband(mean: Periodogram) -> Occupied:
    """One carrier may fill the recording and leave no floor to stand out from."""
    low_hz, high_hz = mean.frequency_hz[mean.passband][[0, -1]].tolist()
    centre_hz, width_hz = (low_hz + high_hz) / 2, high_hz - low_hz
    noise_per_hz = mean.level_per_hz(centre_hz, width_hz)
    return Occupied(low_hz, high_hz, centre_hz, width_hz, 0.0, noise_per_hz, doubtful=True)


def _on(line: Occupied, plateau: Occupied) -> bool:
    return not plateau.doubtful and plateau.low_hz <= line.centre_hz <= plateau.high_hz


def _channels(recording: Recording, bands: list[Occupied]) -> list[Recording]:
    margins_hz = [_MARGIN * band.width_hz for band in bands]
    spans_hz = [(b.low_hz - hz, b.high_hz + hz) for b, hz in zip(bands, margins_hz, strict=True)]
    return channelise(recording, spans_hz)


def _describe(band: Occupied, channel: Recording, mean: Periodogram, task: Task) -> list[Heard]:
    """Returns the carriers in one band, with what lies beneath them."""
    if band.line and (tone := _tone(band, channel, task)):
        return [tone]
    if band.line:
        band, mean = _magnified(band, channel, task)
    plain = _plain(band, channel)
    if not band.doubtful and (off := share_off(channel, band, task)):
        plain = _in_bursts(replace(plain, snr=band.snr / (1 - off)), band, task)
        if plain.senders:
            return [plain]
    modulated = _modulated(band, channel, task)
    if not modulated:
        if band.doubtful:
            return []
        if swept := _swept(plain, task):
            return [swept]
    hosts = [_demodulated(plain, each, band, mean) for each in modulated] or [plain]
    if band.line:  # too narrow to tell anything beneath it from itself
        return hosts
    cancelled = [each for each in modulated if each.removed_db >= _LEAST_CANCELLED_DB]
    return _with_beneath(hosts, band, channel, cancelled, task)


def _plain(band: Occupied, channel: Recording) -> Heard:
    """A carrier as its spectrum alone shows it."""
    edges_hz = band.low_hz + band.skirt_hz, band.high_hz - band.skirt_hz
    return Heard(
        CarrierKind.CONTINUOUS, band.centre_hz, band.width_hz, *edges_hz, band.snr, channel
    )


def _tone(band: Occupied, channel: Recording, task: Task) -> Heard | None:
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


def _magnified(band: Occupied, channel: Recording, task: Task) -> tuple[Occupied, Periodogram]:
    """Measures a narrow band again, in a spectrum fine enough to show its shape."""
    wanted = min(
        _MAGNIFIED_BINS * channel.rate_hz / (band.high_hz - band.low_hz), channel.count / 16
    )
    close = Periodogram.of(channel, task, _BENEATH_SAMPLES, 1 << int(math.log2(max(wanted, 64))))
    found = find_occupied(close, band.noise_per_hz)
    inside = [each for each in found if band.low_hz < each.centre_hz < band.high_hz]
    return max(inside, key=lambda each: each.snr * each.width_hz, default=band), close


def _in_bursts(plain: Heard, band: Occupied, task: Task) -> Heard:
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


def _swept(plain: Heard, task: Task) -> Heard | None:
    """Finds a sweep that is too narrow for the whole recording's waterfall to show."""
    waterfall = Waterfall.of(plain.samples, task)
    inside = np.abs(waterfall.middles_hz - plain.centre_hz) <= (plain.high_hz - plain.low_hz) / 2
    return replace(plain, kind=CarrierKind.SWEEP) if find_sweep(waterfall, inside) else None


def _modulated(band: Occupied, channel: Recording, task: Task) -> list[ModulatedCarrier]:
    """Returns those that were demodulated, or else one whose symbol rate suits the band."""
    found = demodulate(channel, band.low_hz, band.high_hz, lambda _: task.tick())
    found = [each for each in found if band.low_hz < each.centre_hz < band.high_hz]
    # Symbols that explain next to none of the band's power were fitted to something else.
    least_db = 10 * math.log10(max(band.snr, 1e-3)) - _UNEXPLAINED_DB
    found = [
        each
        if each.removed_db >= _LEAST_CANCELLED_DB or (each.snr_db or 0.0) > least_db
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


def _demodulated(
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


def _with_beneath(
    hosts: list[Heard],
    band: Occupied,
    channel: Recording,
    cancelled: list[ModulatedCarrier],
    task: Task,
) -> list[Heard]:
    """Adds what is left once the carriers are cancelled, or what shows on top of them if not."""
    rest = without(channel, cancelled)
    mean = Periodogram.of(rest, task, _BENEATH_SAMPLES, min(_BENEATH_BINS, rest.count))
    found: list[Heard] = []
    for each in _without_comb(find_occupied(mean, band.noise_per_hz)):
        host = min(hosts, key=lambda host: abs(host.centre_hz - each.centre_hz) / host.width_hz)
        if band.low_hz < each.centre_hz < band.high_hz and (cancelled or each.line):
            beneath = _beneath(each, rest, mean, host, task)
            found += [
                replace(one, host=host if host.holds(one.centre_hz) else None) for one in beneath
            ]
    if not (found and cancelled):
        return hosts + found
    # What lies beneath would give the carrier above it a second peak.
    rebuilt, centres_hz = _rebuilt(channel, rest), [each.centre_hz for each in cancelled]
    clean = {h: replace(h, samples=rebuilt) if h.centre_hz in centres_hz else h for h in hosts}
    return [
        *clean.values(),
        *(replace(each, host=each.host and clean[each.host]) for each in found),
    ]


def _without_comb(bands: list[Occupied]) -> list[Occupied]:
    """Drops lines that are many and alike: a carrier's own frames and preambles make those."""
    heights = [each.snr for each in bands if each.line]
    least = _OVER_COMB * float(np.median(heights)) if len(heights) >= _COMB_LINES else 0.0
    return [each for each in bands if not each.line or each.snr > least]


def _beneath(
    band: Occupied, rest: Recording, mean: Periodogram, host: Heard, task: Task
) -> list[Heard]:
    """Returns the carriers in a band, unless it is only what cancelling the host left behind."""
    if band.snr < _LEFT_OVER * host.snr:
        return []
    (channel,) = _channels(rest, [band])
    if band.line and host.kind is CarrierKind.BURSTS and share_off(channel, band, task):
        return []  # it comes and goes, as the lines of the bursts themselves do
    if band.line and (tone := _tone(band, channel, task)):
        return [tone]
    if band.line:
        band, mean = _magnified(band, channel, task)
    plain = _plain(band, channel)
    narrow = band.steep and band.width_hz < _NARROWER * host.width_hz and band.snr > 1
    others = [
        _demodulated(plain, each, band, mean)
        for each in _modulated(band, channel, task)
        if not _is_echo(each, host)
    ]
    return others or [plain] * (narrow and not band.line)


def _is_echo(carrier: ModulatedCarrier, host: Heard) -> bool:
    """Whether a carrier is only a trace of the host, whose symbol rate it has."""
    same_rate = abs(carrier.symbol_rate_bd / host.width_hz - 1) < _SAME_RATE
    same_centre = abs(carrier.centre_hz - host.centre_hz) < _SAME_RATE * host.width_hz
    return same_rate and (same_centre or not carrier.modulation)


def _rebuilt(channel: Recording, rest: Recording) -> Recording:
    def read(first: int, count: int) -> Samples:
        return channel.samples(first, count) - rest.samples(first, count)

    return replace(rest, read=read)


def _with_sweep(heard: list[Heard], sweep: Sweep, spectrum: Spectrum) -> list[Heard]:
    """A sweep takes the place of the plateaus and lines that it draws in the mean spectrum."""
    low_hz, high_hz = sweep.edges_hz
    if any(each.modulation and each.holds(low_hz) and each.holds(high_hz) for each in heard):
        return heard
    waterfall = spectrum.waterfall
    lines = (sweep.time_s / waterfall.line_s).astype(int)
    near = np.abs(waterfall.middles_hz - sweep.frequency_hz[:, None]) <= sweep.blur_hz
    excess = waterfall.power_per_hz[lines] - np.median(waterfall.power_per_hz, axis=0)
    level_hz = float(np.median((excess * near).sum(axis=1))) * waterfall.bin_hz
    width_hz = float(np.ptp(sweep.frequency_hz))
    snr = max(level_hz, 1e-30) / (spectrum.noise_per_hz * width_hz)
    centre_hz = float(low_hz + high_hz) / 2
    edges_hz = float(low_hz), float(high_hz)
    swept = Heard(CarrierKind.SWEEP, centre_hz, width_hz, *edges_hz, snr, spectrum.recording)

    def is_steady(each: Heard) -> bool:
        if each.kind is CarrierKind.UNMODULATED:
            return each.snr > snr + 1
        return bool(each.senders or (each.symbol_rate_bd and each.kind is CarrierKind.CONTINUOUS))

    drawn = [each for each in heard if swept.holds(each.centre_hz) and not is_steady(each)]
    return [*(each for each in heard if each not in drawn and each.host not in drawn), swept]


def _is_spur(heard: Heard, recording: Recording) -> bool:
    """A receiver makes faint lines of its own, and its oscillator leaks in at the very centre."""
    at_centre = abs(heard.centre_hz - recording.centre_hz) < _TONE_BIN_HZ / 2
    is_faint = heard.snr * heard.width_hz < _LEAST_HZ
    return is_faint or (at_centre and heard.kind is CarrierKind.UNMODULATED)
