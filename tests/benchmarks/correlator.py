"""The correlator's time beside a plain search, and its memory on long recordings.

Usage: python -m tests.benchmarks.correlator

The baseline does one SciPy FFT correlation for each frequency bin of the same search: the same
band, length of sum, delays and frequencies. Only a slice of its bins is timed. It makes no
attempt at the drift, so through a low satellite it would find nothing.
"""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import signal

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.result import Request
from geoloc_gui.core.correlator.spectrum import spectra
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.formats.recordings import describe
from geoloc_gui.workspace.load import load_files
from tests.benchmarks.commands import GEOLOC, cost_of, verdict
from tests.conftest import SHARED
from tests.support import signals
from tests.support.trials import LOW_PAIR, TWO_GEO, scene_of

SLICE_BINS = 40


def baseline_s(via_s, via_d, found):
    """Seconds for all the bins, and their number. They lie half a resolution cell apart."""
    count = round(found.coherent_s * via_s.rate_hz)
    lags = round(np.ptp(found.surface.tdoa_s) * via_s.rate_hz)
    lead, other = via_s.samples(0, count), via_d.samples(0, count + lags)
    time_s = np.arange(count) / via_s.rate_hz
    bins = round(2 * np.ptp(found.surface.fdoa_hz) * found.coherent_s)
    start_s = time.process_time()
    for step in range(SLICE_BINS):
        turned = lead * np.exp(1j * np.pi * step / found.coherent_s * time_s).astype(np.complex64)
        np.abs(signal.correlate(other, turned, "valid", "fft")).max()
    return (time.process_time() - start_s) / SLICE_BINS * bins, bins


def command(files, sides, out):
    via = [f"--via-{role}={path}" for role, path in zip("sd", sides, strict=True)]
    return cost_of(*GEOLOC, "correlate", *files, *via, f"--out={out}")


def shared_pairs(folder):
    for name in ("recordings-leo", "recordings-geo"):
        case = SHARED / "cases" / name
        files, sides = [case / "setup.toml", case / "orbits.tle"], [case / "s", case / "d"]
        cost = command(files, sides, folder / "rows.csv")
        print(f"{name}: the whole command {cost}; target 10 s: {verdict(cost.cpu_s < 10)}")
        scene, both = load_files(files).case.scene, [describe(each).open() for each in sides]
        correlate(scene, *spectra(*both), Request())  # the imports are not the search's
        start_s = time.process_time()
        found = correlate(scene, *spectra(*both), Request())
        own_s, (plain_s, bins) = time.process_time() - start_s, baseline_s(*both, found)
        print(
            f"  spectra, search and rows {own_s:.2f} s; baseline {plain_s:.1f} s for {bins:,} "
            f"bins, from {SLICE_BINS} timed; {plain_s / own_s:.0f} times as fast; target 10: "
            f"{verdict(plain_s > 10 * own_s)}",
            flush=True,
        )


def record(folder, sky, duration_s):
    rng = np.random.default_rng(0)
    waveform = signals.noise_like(rng, 10.0, 200e3)  # it repeats, far beyond any delay searched
    both = signals.captures(rng, [signals.Uplink(waveform, (10, -15), sky=sky)], duration_s, 5e5)
    return [each.write_sigmf(folder / name) for each, name in zip(both, "sd", strict=True)]


def long_recordings(folder):
    print("200 kHz at 500,000 samples a second, over the joint zone; target under 1 GB")
    for title, sky in ("GEO + low", LOW_PAIR), ("two GEO", TWO_GEO):
        scene = scene_of(sky, radius_m=None)
        save_case(case := folder / f"{title}.geoloc", Case(scene.setup, scene.catalog))
        for duration_s in (6.0, 60.0):
            # Elsewhere, since a command inherits the peak memory of the process that starts it.
            with ProcessPoolExecutor(1) as pool:
                sides = pool.submit(record, folder, sky, duration_s).result()
            cost = command([case], sides, out := folder / "rows.csv")
            rows = len(out.read_text().splitlines()) - 1
            print(
                f"  {title:10}{duration_s:3g} s {cost}, {rows} rows: {verdict(cost.peak_mb < 1e3)}"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        shared_pairs(Path(name))
        long_recordings(Path(name))
