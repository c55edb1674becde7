"""The time and memory of `geoloc correlate`, as a whole command.

Usage: python -m tests.benchmarks.correlator [wide] [longer] [empty]

The floor is one `scipy.fft` pass over both recordings, already in memory, in blocks of 4,096 and
on one core. The command may use every core, so run this on a quiet machine.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft

from geoloc_gui.case import Case
from geoloc_gui.formats.cases.casefile import save_case
from tests.benchmarks.commands import GEOLOC, cost_of, verdict
from tests.support import signals
from tests.support.signals import Capture, Uplink
from tests.support.sky import MIDNIGHT_NS
from tests.support.trials import LOW_PAIR, TWO_GEO, scene_of

RATE_HZ, WIDTH_HZ, DURATION_S, SNRS_DB = 5e6, 1.6e6, 4.0, (10, -44)
PERIOD = 1 << 20  # samples after which the wide signal repeats, far beyond any delay searched


def record_wide(folder, duration_s):
    """Through geostationary satellites the delay stands still for a period, so an FFT makes it."""
    rng, uplink = np.random.default_rng(0), Uplink(None, SNRS_DB, sky=TWO_GEO)
    offset_hz = fft.fftfreq(PERIOD, 1 / RATE_HZ)
    inside = np.abs(offset_hz) < WIDTH_HZ / 2
    lines, within_s = signals.noise(rng, inside.sum()), np.arange(PERIOD) / RATE_HZ
    time_s = np.linspace(-1, duration_s + 1, 24)
    tdoa_s, *frequencies_hz = uplink.traced(time_s)
    for side, name in enumerate("sd"):
        centre_hz = round(frequencies_hz[side][0], -5)
        arrives_s, spectrum = time_s - side * tdoa_s, np.zeros(PERIOD, np.complex64)
        early_s = Polynomial.fit(arrives_s, side * tdoa_s, 3)
        cycles = Polynomial.fit(arrives_s, frequencies_hz[side] - centre_hz, 3).integ()
        start_ns = MIDNIGHT_NS + round(uplink.start_s * 1e9)
        meta = Capture(lines, RATE_HZ, centre_hz, start_ns).write_sigmf(folder / name)
        with meta.with_suffix(".sigmf-data").open("wb") as file:
            for first in range(0, count := round(duration_s * RATE_HZ), PERIOD):
                at_s = first / RATE_HZ + within_s
                spectrum[inside] = lines * turned(offset_hz[inside] * early_s(at_s.mean()))
                samples = fft.ifft(spectrum, norm="ortho") * 10 ** (SNRS_DB[side] / 20)
                samples *= turned(np.interp(at_s, ends_s := at_s[[0, -1]], cycles(ends_s)))
                samples += signals.noise(rng, PERIOD)
                (samples[: count - first].view("f") * 500).round().astype("<i2").tofile(file)


def turned(cycles):
    angle_rad = (2 * np.pi * (cycles - np.rint(cycles))).astype("f")
    return np.cos(angle_rad) + 1j * np.sin(angle_rad)


def record_empty(folder, duration_s):
    rng = np.random.default_rng(0)
    uplink = Uplink(signals.noise_like(rng, duration_s, 200e3), (10, None))
    for each, name in zip(signals.captures(rng, [uplink], duration_s, 5e5), "sd", strict=True):
        each.write_sigmf(folder / name)


def floor_s(folder, dtype="<i2"):
    total_s = 0.0
    for name in "sd":
        samples = np.fromfile(folder / f"{name}.sigmf-data", dtype).astype("f").view("F")
        blocks, times_s = samples[: len(samples) // 4096 * 4096].reshape(-1, 4096), []
        for _ in range(3):
            start_s = time.process_time()
            fft.fft(blocks)
            times_s.append(time.process_time() - start_s)
        total_s += min(times_s)
    return total_s


def elsewhere(function, *arguments):
    """A command inherits the peak memory of the process that starts it."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def command(folder, sky, radius_m=None, exit_code=0):
    """The seconds that pass, and the cost."""
    scene = scene_of(sky, radius_m)
    save_case(case := folder / "case.geoloc", Case(scene.setup, scene.catalog))
    options = [f"--via-{side}={folder / side}.sigmf-meta" for side in "sd"]
    start_s = time.perf_counter()
    cost = cost_of(*GEOLOC, "correlate", case, *options, f"--out={folder}/rows.csv", code=exit_code)
    return time.perf_counter() - start_s, cost


def wide(folder):
    elsewhere(record_wide, folder, DURATION_S)
    least_s = elsewhere(floor_s, folder)
    wall_s, cost = min(command(folder, TWO_GEO) for _ in range(3))
    print(
        f"1.6 MHz at -44 dB, 4 s at 5 million samples a second, two geostationary: {wall_s:.2f} s, "
        f"{wall_s / least_s:.0f} times the floor of {least_s:.3f} s; of the processor {cost}; "
        f"target 12 times and 400 MB: {verdict(wall_s < 12 * least_s and cost.peak_mb < 400)}"
    )
    return wall_s, cost


def longer(folder):
    short_s, short = wide(folder)
    elsewhere(record_wide, folder, 10 * DURATION_S)
    wall_s, cost = command(folder, TWO_GEO)
    met = wall_s < 10 * short_s and cost.peak_mb < 1.05 * short.peak_mb
    print(
        f"Ten times the length: {wall_s:.1f} s, {wall_s / short_s:.1f} times as long; of the "
        f"processor {cost}; target 10 times, and no more memory: {verdict(met)}"
    )


def empty(folder):
    print("Finding nothing through a low satellite, 200 kHz wide; target 4 s")
    for duration_s, radius_m, where in (1.0, None, "the joint zone"), (10.0, 100e3, "100 km"):
        elsewhere(record_empty, folder, duration_s)
        wall_s, cost = command(folder, LOW_PAIR, radius_m, exit_code=1)
        print(
            f"  {duration_s:2g} s, {where:15}{wall_s:5.1f} s; of the processor {cost}: "
            f"{verdict(wall_s < 4)}"
        )


if __name__ == "__main__":
    parts = {"wide": wide, "longer": longer, "empty": empty}
    for part in sys.argv[1:] or ["longer", "empty"]:
        with tempfile.TemporaryDirectory() as name:
            parts[part](Path(name))
