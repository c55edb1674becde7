"""Finds the occupied bands of a recording, and says what each holds."""

from dataclasses import replace

import numpy as np

from geoloc_gui.core.correlator.survey.beneath import left_over, with_beneath
from geoloc_gui.core.correlator.survey.heard import (
    Heard,
    as_sweep,
    as_tone,
    channels_of,
    demodulated,
    from_spectrum,
    in_bursts,
    magnified,
    modulated_in,
)
from geoloc_gui.core.model.carriers import CarrierKind
from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.carriers import Occupied, Periodogram, find_occupied
from geoloc_gui.core.signal.demodulation import ModulatedCarrier
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Spectrum
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.terminals.bursts import share_off

# Of its channel, in which a carrier is described. Among many each first gets a share, so that the
# cost hardly grows with their number. The least still gives the symbol rate of a roll-off of 0.2.
_MOST_SAMPLES, _LEAST_SAMPLES, _SHARED_SAMPLES = 1 << 17, 1 << 15, 1 << 20
_CLEAR_DB = 6.0  # of cancellation: a wrong reading of the symbols gives up to 5
_CENTRE_HZ = 12.0  # the error of a tone's frequency, within which it may be the receiver's own
_LEAST_HZ = 500.0  # of power over the noise's density, 27 dB-Hz: a receiver's spurs are as strong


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
    samples = max(_SHARED_SAMPLES // len(bands), _LEAST_SAMPLES)

    def described(both: tuple[Occupied, Recording]) -> list[Heard]:
        return _describe(*both, mean, samples, task.held())

    heard: list[Heard] = []
    pairs = zip(bands, channels_of(recording, bands), strict=True)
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


def _describe(
    band: Occupied, channel: Recording, mean: Periodogram, samples: int, task: Task
) -> list[Heard]:
    """Returns the carriers in one band, with what lies beneath them."""
    if band.line and (tone := as_tone(band, channel, task)):
        return [tone]
    if band.line:
        band, mean = magnified(band, channel, task)
    plain = from_spectrum(band, channel)
    if not band.doubtful and (off := share_off(channel, band, task)):
        plain = in_bursts(replace(plain, snr=band.snr / (1 - off)), band, task)
        if plain.senders:
            return [plain]
    elif glimpsed := _plainly_alone(band, channel, samples, task):
        return [demodulated(plain, glimpsed, band, mean)]
    modulated = modulated_in(band, channel, task)
    if not modulated:
        if band.doubtful:
            return []
        if swept := as_sweep(plain, task):
            return [swept]
    hosts = [demodulated(plain, each, band, mean) for each in modulated] or [plain]
    if band.line:  # too narrow to tell anything beneath it from itself
        return hosts
    return with_beneath(hosts, band, modulated, _MOST_SAMPLES, task)


def _plainly_alone(
    band: Occupied, channel: Recording, samples: int, task: Task
) -> ModulatedCarrier | None:
    """Returns the band's carrier if an excerpt shows it clearly, with nothing beneath."""
    if samples >= min(channel.count, _MOST_SAMPLES):
        return None
    middle = channel.excerpt((channel.count - samples) // 2, samples)
    found = modulated_in(band, middle, task)
    is_clear = len(found) == 1 and found[0].removed_db > _CLEAR_DB
    return found[0] if is_clear and not left_over(band, middle, found, samples, task)[0] else None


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
    at_centre = abs(heard.centre_hz - recording.centre_hz) < _CENTRE_HZ
    is_faint = heard.snr * heard.width_hz < _LEAST_HZ
    return is_faint or (at_centre and heard.kind is CarrierKind.UNMODULATED)
