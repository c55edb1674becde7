"""How much cancelling lifts a weak signal, and what it costs."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from geoloc_gui.core.signal.cancelling import cancel
from geoloc_gui.formats.recordings import describe
from tests.conftest import SHARED
from tests.support.traffic import CENTRE_HZ, carrier, noise, noise_like, recorded, within

COUNT = 1 << 18
BAND_HZ = (CENTRE_HZ - 100e3, CENTRE_HZ - 20e3)
FLAT_HZ = (-78e3, -40e3)


def lift_db(rng, modulation, snr_db):
    weak = noise_like(rng, COUNT, -12)
    mixed = weak + noise(rng, COUNT) + carrier(rng, COUNT, modulation, snr_db)
    cleaned = cancel(recorded(mixed), *BAND_HZ).recording.samples(0, COUNT)
    weak = within(weak, *FLAT_HZ)
    # The part of the weak signal that survives, over all else. Uncancelled, all of it does.
    kept = abs(np.vdot(weak, cleaned) / np.vdot(weak, weak)) ** 2
    before, after = (np.var(within(each, *FLAT_HZ)) for each in (mixed, cleaned))
    return 0.0 if np.isclose(before, after) else 10 * np.log10(kept * before / after)


def main():
    rng = np.random.default_rng(0)
    levels_db = (5, 10, 15, 20, 30)
    print("Lift of a weak signal in dB, with the carrier this far over the noise:", *levels_db)
    for modulation in ("BPSK", "QPSK", "OQPSK", "8PSK", "16APSK", "16QAM", "32APSK"):
        print(f"{modulation:8}", *(f"{lift_db(rng, modulation, db):5.1f}" for db in levels_db))

    for path in sorted((SHARED / "data/carriers").glob("*.sigmf-meta")):
        real = describe(path).open()
        for each in cancel(real, real.centre_hz - 800, real.centre_hz + 800).carriers:
            print(
                f"Real {each.modulation} at {each.symbol_rate_bd:.0f} Bd: {each.removed_db:.1f} dB"
            )

    idle = recorded(noise(rng, 4 * COUNT) + noise_like(rng, 4 * COUNT, 10))
    start = time.process_time()
    cancel(idle, *BAND_HZ)
    print(f"Declining a noise-like signal: {1e3 * (time.process_time() - start):.0f} ms")

    # Whole numbers of symbols and of cycles, so that the piece repeats without a jump.
    piece = recorded(noise(rng, 250_000) + carrier(rng, 250_000, wander_hz=0)).read(0, 250_000)
    for seconds in (30, 120):
        long = replace(
            idle,
            count=seconds * len(piece),
            read=lambda first, count: piece.take(np.arange(first, first + count) % len(piece)),
        )
        tracemalloc.start()
        start = time.process_time()
        cleaned = cancel(long, *BAND_HZ).recording
        for first in range(0, long.count, COUNT):
            cleaned.samples(first, COUNT)
        spent_s, peak_mb = time.process_time() - start, tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{seconds} s of QPSK at 61.3 kBd: {spent_s:.1f} s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
