"""Cancels a carrier, and describes what it hid."""

import math
from dataclasses import replace

import numpy as np

from geoloc_gui.core.correlator.survey.heard import (
    Heard,
    as_tone,
    channels_of,
    demodulated,
    from_spectrum,
    magnified,
    modulated_in,
)
from geoloc_gui.core.model.carriers import CarrierKind
from geoloc_gui.core.signal.cancelling import without
from geoloc_gui.core.signal.carriers import Occupied, Periodogram, find_occupied
from geoloc_gui.core.signal.demodulation import LEAST_GAIN_DB, ModulatedCarrier
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.terminals.bursts import share_off

_FRAMES, _MOST_BINS = 128, 512  # at the least, and at the most: they show a carrier of −3 dB
_LEFT_OVER = 0.003  # of a carrier's level: what cancelling it may leave behind, −25 dB
_COMB_LINES, _OVER_COMB = 4, 30.0  # a line of its own stands 15 dB over so many others
_NARROWER = 0.6  # than a carrier; what its own distortion leaves is as wide as itself
_SAME_RATE = 2e-3  # an estimated symbol rate is good to far better than this


def left_over(
    band: Occupied, channel: Recording, carriers: list[ModulatedCarrier], samples: int, task: Task
) -> tuple[list[Occupied], Periodogram]:
    """Returns what so many samples show once the carriers are cancelled, or else on top of them."""
    cancelled = _cancellable(carriers)
    bins = min(1 << int(math.log2(max(min(samples, channel.count) / _FRAMES, 64))), _MOST_BINS)
    mean = Periodogram.of(without(channel, cancelled), task, samples, bins)
    found = _without_comb(find_occupied(mean, band.noise_per_hz))
    inside = (each for each in found if band.low_hz < each.centre_hz < band.high_hz)
    return [each for each in inside if cancelled or each.line], mean


def with_beneath(
    hosts: list[Heard], band: Occupied, carriers: list[ModulatedCarrier], samples: int, task: Task
) -> list[Heard]:
    """Adds the carriers beneath the hosts, which are the `carriers` if any was demodulated."""
    channel, cancelled = hosts[0].samples, _cancellable(carriers)
    bands, mean = left_over(band, channel, carriers, samples, task)
    rest, found = without(channel, cancelled), list[Heard]()
    for each in bands:
        host = min(hosts, key=lambda host: abs(host.centre_hz - each.centre_hz) / host.width_hz)
        for one in _beneath(each, rest, mean, host, task):
            found.append(replace(one, host=host if host.holds(one.centre_hz) else None))
    if not (found and cancelled):
        return hosts + found
    # What lies beneath would give the carrier above it a second peak.
    rebuilt, centres_hz = _rebuilt(channel, rest), [each.centre_hz for each in cancelled]
    clean = {h: replace(h, samples=rebuilt) if h.centre_hz in centres_hz else h for h in hosts}
    return [
        *clean.values(),
        *(replace(each, host=each.host and clean[each.host]) for each in found),
    ]


def _cancellable(carriers: list[ModulatedCarrier]) -> list[ModulatedCarrier]:
    return [each for each in carriers if each.removed_db >= LEAST_GAIN_DB]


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
    (channel,) = channels_of(rest, [band])
    if band.line and host.kind is CarrierKind.BURSTS and share_off(channel, band, task):
        return []  # it comes and goes, as the lines of the bursts themselves do
    if band.line and (tone := as_tone(band, channel, task)):
        return [tone]
    if band.line:
        band, mean = magnified(band, channel, task)
    plain = from_spectrum(band, channel)
    narrow = band.steep and band.width_hz < _NARROWER * host.width_hz and band.snr > 1
    others = [
        demodulated(plain, each, band, mean)
        for each in modulated_in(band, channel, task)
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
