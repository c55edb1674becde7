"""The correlator's scatter, false alarms and weakest signal, over seeded simulated trials.

Usage: python -m tests.benchmarks.correlator_trials [PART]...

The parts are scatter, alarms, weakest, referenced and cancelled.
"""

import sys
from functools import partial

import numpy as np

from tests.conftest import SHARED
from tests.support import signals
from tests.support.signals import Uplink, captures
from tests.support.traffic import ALPHABETS
from tests.support.trials import (
    LOW_PAIR,
    TWO_GEO,
    Neighbours,
    Scatter,
    correlated,
    scene_of,
    trial,
)

SKIES = {"GEO + low": LOW_PAIR, "two GEO": TWO_GEO}
TRIALS, NOISE_PAIRS, WEAK_WIDTH_HZ = 100, 200, 200e3
WEAK_SEARCHES = (  # the longest searches take minutes a trial, so they get fewer
    *(("two GEO, the joint zone", TWO_GEO, None, seconds, 10) for seconds in (0.1, 1.0, 10.0)),
    *(("GEO + low, a region of 100 km", LOW_PAIR, 100e3, seconds, 10) for seconds in (0.1, 1.0)),
    ("GEO + low, a region of 100 km", LOW_PAIR, 100e3, 10.0, 3),
    ("GEO + low, the joint zone", LOW_PAIR, None, 0.1, 10),
    ("GEO + low, the joint zone", LOW_PAIR, None, 1.0, 3),
)


def scatter():
    print(f"RMS error of delay and of frequency, {TRIALS} trials; target 1.5 times the bound")
    off_air = signals.off_air(SHARED)
    kinds = {
        "noise-like, 50 kHz": (lambda rng: signals.noise_like(rng, 0.5, 50e3), (10, -15), 0.5),
        "QPSK, 50 kBd": (lambda rng: signals.qpsk(rng, 0.5, 50e3), (10, -15), 0.5),
        "off-air bursts": (lambda _: off_air, (10, -18), 0.8),
    }
    for title, sky in SKIES.items():
        for seed, (kind, rest) in enumerate(kinds.items()):
            found = Scatter.of(seed, TRIALS, *rest, sky)
            print(
                f"  {title:10}{kind:20} over the Cramér–Rao bound {found.over_bound.round(2)}, "
                f"over the stated sigma {found.over_stated.round(2)}",
                flush=True,
            )


def alarms():
    print(f"Detections in {NOISE_PAIRS} pairs with nothing in common; target none")
    rng = np.random.default_rng(10)
    for title, sky in SKIES.items():
        for kind, snrs_db in ("noise alone", (None, None)), ("a signal through S", (10, None)):
            found = sum(
                len(trial(rng, signals.noise_like(rng, 0.25, 50e3), snrs_db, 0.25, sky)[1].peaks)
                for _ in range(NOISE_PAIRS)
            )
            print(f"  {title:10}{kind:20}{found}", flush=True)


def weakest():
    """Each search starts just beyond what its sum could give, and gives way a decibel at a time."""
    print("The lowest in-band SNR through D that is found: 200 kHz, +10 dB through S")
    for seed, (title, sky, radius_m, duration_s, trials) in enumerate(WEAK_SEARCHES, 20):
        rng = np.random.default_rng(seed)
        waveform = signals.noise_like(rng, duration_s, WEAK_WIDTH_HZ)
        search = partial(
            trial, rng, waveform, duration_s=duration_s, sky=sky, radius_m=radius_m, thorough=True
        )
        coherent_s = search((10, None))[1].coherent_s
        snr_db = round(16 - 10 * np.log10(WEAK_WIDTH_HZ * coherent_s))
        while not mostly_found(partial(search, (10, snr_db)), trials):
            snr_db += 1
        print(
            f"  {title:32}{duration_s:5g} s, summing {coherent_s:.2g} s: {snr_db} dB in "
            f"{trials - trials // 10} or more of {trials}",
            flush=True,
        )


def referenced():
    """Each trial has new noise and new wander; the waveforms and the place last for 25."""
    print(
        "80 kHz for 20 s, with 0.4 Hz of wander on each path and a reference at -25 dB. Its errors "
        "less the reference's; target 2 µs and 15 mHz, and 1.3 times the stated sigmas"
    )
    scene, rng = scene_of(TWO_GEO, 500e3), np.random.default_rng(30)
    lines = {(-42, None): [], (-38, 15): []}
    tried = dict.fromkeys(lines, 0)
    for snr_db, traffic_db in [*lines] * (TRIALS // 50):
        pair, own = Neighbours.of(rng, (snr_db, -25), 20.0, 80e3, traffic_db), (snr_db, traffic_db)
        for _ in range(25):
            found = correlated(scene, *pair.recorded(rng), references=pair.references)
            if len(found.peaks) == len(found.references) == 1:
                lines[own].append(pair.differences(found))
        tried[own] += 25
        errors, sigmas = np.concatenate(lines[own], axis=1) * [1e6, 1e3]
        print(
            f"  {snr_db} dB{' under QPSK' * bool(traffic_db)}: found in {len(lines[own])} of "
            f"{tried[own]}; µs and mHz: RMS {rms(errors)}, worst {np.abs(errors).max(0).round(2)}; "
            f"over the stated sigmas {rms(errors / sigmas)}",
            flush=True,
        )


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0)).round(2)


def cancelled():
    """The two carriers are alike in all but their symbols, which is the hardest case."""
    print("Unrelated carriers through S and D, at a false alarm of 0.01")
    scene, rng = scene_of(TWO_GEO), np.random.default_rng(40)
    for name, snr_db in ("BPSK", 12), ("QPSK", 15), ("8PSK", 18), ("16APSK", 20):
        alarms = both = 0
        for _ in range(TRIALS // 4):
            uplinks = [
                Uplink(signals.modulated(rng, 0.5, 20e3, ALPHABETS[name]), snrs_db, sky=TWO_GEO)
                for snrs_db in ((snr_db, None), (None, snr_db))
            ]
            found = correlated(scene, *captures(rng, uplinks, 0.5, 50e3), false_alarm=0.01)
            alarms, both = alarms + bool(found.peaks), both + (len(found.cancelled) == 2)
        print(f"  {name:7}{alarms} in {TRIALS // 4}; both were cancelled in {both}", flush=True)


def mostly_found(search, trials):
    missed = 0
    for _ in range(trials):
        missed += not search()[1].peaks
        if missed > trials // 10:
            return False
    return True


if __name__ == "__main__":
    for part in (scatter, alarms, weakest, referenced, cancelled):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
