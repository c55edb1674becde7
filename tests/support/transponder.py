"""Whole transponders, from the simulator that shares no code with the product."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.carriers import PlannedCarrier
from tests.support import signals
from tests.support.signals import MARGIN_S, Capture, Uplink
from tests.support.sky import GEO, MIDNIGHT_NS, Sky, elements

UPLINK_HZ = 14.1e9
SKY = Sky((GEO, elements(90003, 1.0027, 1.2, 20.0, 280.0, 3e-4)), shifts_hz=(-2550e6, -1500e6))
DOWNLINK_HZ = UPLINK_HZ + SKY.shifts_hz[0]
PLACES = [(49.3, 36.2), (43.4, 41.5), (48.1, 46.4), (50.2, 42.1), (45.1, 35.3), (44.6, 45.2)]


def _ring(count, radius=1.0):
    return radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)


ALPHABETS = {
    "BPSK": _ring(2),
    "QPSK": _ring(4),
    "8PSK": _ring(8),
    "16APSK": np.r_[_ring(4), _ring(12, 2.75)],
}


@dataclass(frozen=True)
class Sent:
    """One uplink. `modulation` may also be "tone", "noise" or "sweep", `rate_bd` wide."""

    name: str
    offset_hz: float
    modulation: str = "QPSK"
    rate_bd: float = 20e3
    snrs_db: tuple = (12, -12)
    place: tuple = PLACES[0]
    on_s: tuple = ()
    roll_off: float = 0.25

    def uplink(self, rng, duration_s, start_s):
        if self.modulation == "tone":
            waveform = signals.carrier()
        elif self.modulation == "noise":
            waveform = signals.noise_like(rng, duration_s, self.rate_bd)
        elif self.modulation == "sweep":
            waveform = signals.sweeping(duration_s, self.rate_bd, _there_and_back)
        else:
            alphabet = ALPHABETS[self.modulation]
            waveform = signals.modulated(rng, duration_s, self.rate_bd, alphabet, self.roll_off)
            late = rng.integers(4)  # each sender has its own symbol timing
            waveform = replace(waveform, table=np.roll(waveform.table, late))
        if self.on_s:
            waveform = signals.in_bursts(waveform, self.on_s)
        place = (*self.place, 0.0)
        return Uplink(waveform, self.snrs_db, place, SKY, start_s, UPLINK_HZ + self.offset_hz)

    def planned(self, with_site=True):
        bandwidth_hz = 0.0 if self.modulation == "tone" else 1.35 * self.rate_bd
        site = Site(*self.place, 0.0) if with_site else None
        uplink_hz = UPLINK_HZ + round(self.offset_hz, -3)
        return PlannedCarrier(self.name, "", uplink_hz, None, bandwidth_hz, place=site)


def _there_and_back(time_s):
    return np.abs(time_s * 4 % 4 - 2) - 1


def taking_turns(rng, terminals, duration_s, symbols=256, guard=24, filled=0.7, jitter=0):
    """The terminals with bursts in random slots. A `jitter` in symbols makes them collide."""
    rate_bd = terminals[0].rate_bd
    slots_s = np.arange(0, duration_s + MARGIN_S, (symbols + guard) / rate_bd)
    owners = rng.integers(len(terminals), size=len(slots_s))
    owners[rng.random(len(slots_s)) > filled] = -1
    return [
        replace(each, on_s=tuple((start_s, start_s + symbols / rate_bd) for start_s in starts_s))
        for index, each in enumerate(terminals)
        for starts_s in [slots_s[owners == index] + rng.uniform(0, jitter) / rate_bd]
    ]


def record(rng, sent, duration_s, rate_hz, start_s=780.0, sides=(0, 1)):
    """The uplinks by name, and a capture for each side, tuned to the transponder's middle."""
    uplinks = {each.name: each.uplink(rng, duration_s, start_s) for each in sent}
    count, captures = round(duration_s * rate_hz), []
    for side in sides:
        centre_hz, samples = UPLINK_HZ + SKY.shifts_hz[side], signals.noise(rng, count)
        for uplink in uplinks.values():
            if uplink.snrs_db[side] is not None:
                arriving = uplink.arrival(side, 0.0, duration_s, centre_hz)
                samples += arriving(np.arange(count) / rate_hz) / np.float32(rate_hz**0.5)
        capture = Capture(samples, rate_hz, centre_hz, MIDNIGHT_NS + round(start_s * 1e9))
        captures.append(capture.wandering(rng))
    return uplinks, *captures


def case_of(plan=()):
    scene = SKY.scene({"shift_sigma_hz": 5.0, "delay_sigma_s": 1e-6}, emitter_height_m=0.0)
    setup = replace(scene.setup, signal=replace(scene.setup.signal, uplink_hz=UPLINK_HZ))
    return Case(setup, scene.catalog, ut1=scene.ut1, plan=tuple(plan))


def row_errors(rows, scene):
    """Holds rows against a scene of `shared/field/record.py`.

    Returns each emitter's true name, or None if it is like no carrier, and each row's errors of
    TDOA and FDOA over its sigmas. The oscillators' wander, which the rows of an instant share, is
    taken out of the FDOAs as their weighted mean.
    """
    start_ns = np.datetime64(scene["start_utc"].rstrip("Z"), "ns").astype(int)
    names, errors = {}, []
    for row in rows:
        time_s = (row.time_ns - start_ns) / 1e9
        misses = [_misses(row, time_s, each, scene) for each in scene["carriers"]]
        sizes = [np.nansum(np.square(each / [5e-6, 3.0, 1.0])) for each in misses]
        index = int(np.argmin(sizes))
        names[row.emitter] = scene["carriers"][index]["name"] if sizes[index] < 4 else None
        errors.append(misses[index][:2])
    errors, times_ns = np.array(errors), np.array([row.time_ns for row in rows])
    sigmas = np.array([(row.tdoa_sigma_s or np.nan, row.fdoa_sigma_hz) for row in rows])
    for time_ns in set(times_ns):
        own = times_ns == time_ns
        errors[own, 1] -= np.average(errors[own, 1], weights=sigmas[own, 1] ** -2)
    return names, errors / sigmas


def _misses(row, time_s, carrier, scene):
    """In TDOA, in the frequency through D, and in that through S as a share of the width."""
    (whole_s, down_s), (whole_d, down_d) = np.array(carrier["travel_s"])
    tdoa_s = np.polyval(whole_s, time_s) - np.polyval(whole_d, time_s)
    time_d_s = time_s - tdoa_s * (row.tdoa_s is not None)

    def received_hz(uplink_hz, side, whole, down, at_s):
        legs = [1 - np.polyval(np.polyder(each), at_s) for each in (whole, down)]
        return uplink_hz * legs[0] + scene["shifts_hz"][side] * legs[1]

    uplink_hz = scene["uplink_hz"] + carrier["offset_hz"]
    above_hz = row.freq_s_hz - received_hz(uplink_hz, 0, whole_s, down_s, time_s)
    miss_hz = row.freq_d_hz - received_hz(uplink_hz + above_hz, 1, whole_d, down_d, time_d_s)
    miss_s = np.nan if row.tdoa_s is None else row.tdoa_s - tdoa_s
    return np.array([miss_s, miss_hz, above_hz / carrier.get("symbol_rate_bd", 1e3)])
