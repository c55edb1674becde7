"""The correlator's scatter, false alarms and weakest signal, over seeded simulated trials.

Usage: python -m tests.benchmarks.correlator_trials [scatter] [alarms] [weakest]
"""

import sys

import numpy as np

from tests.conftest import SHARED
from tests.support import signals
from tests.support.trials import LOW_PAIR, TWO_GEO, Scatter, trial

SKIES = {"GEO + low": LOW_PAIR, "two GEO": TWO_GEO}
TRIALS, NOISE_PAIRS, WEAK_TRIALS = 100, 200, 10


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
    print(
        f"The lowest in-band SNR through D at which 9 of {WEAK_TRIALS} are found: 200 kHz, "
        "+10 dB through S"
    )
    rng = np.random.default_rng(20)
    searches = (
        ("two GEO, the joint zone", TWO_GEO, None),
        ("GEO + low, a region of 100 km", LOW_PAIR, 100e3),
        ("GEO + low, the joint zone", LOW_PAIR, None),
    )
    for title, sky, radius_m in searches:
        for duration_s in (0.1, 1.0, 10.0):
            waveform = signals.noise_like(rng, duration_s, 200e3)

            def found(db, waveform=waveform, rest=(duration_s, sky, radius_m)):
                missed = 0
                for _ in range(WEAK_TRIALS):
                    missed += not trial(rng, waveform, (10, db), *rest, thorough=True)[1].peaks
                    if missed > 1:
                        return False
                return True

            # It starts just beyond what the whole overlap could give, and gives way.
            snr_db = round(15 - 10 * np.log10(200e3 * duration_s))
            while not found(snr_db):
                snr_db += 1
            print(f"  {title:32}{duration_s:5g} s {snr_db:4d} dB", flush=True)


if __name__ == "__main__":
    for part in (scatter, alarms, weakest):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
