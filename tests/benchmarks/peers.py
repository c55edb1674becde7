"""The solver and the first-order map beside gri-geosim and ewgeo, on the paper's case.

Usage: python -m tests.benchmarks.peers

The peers need Python 3.12. The first run installs them and this project's dependencies into an
environment of its own in the user's cache folder; all the work is then timed in one process there.
"""

import importlib.metadata
import importlib.util
import math
import os
import shutil
import subprocess
import sys
import time
import tomllib
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import platformdirs

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.workspace.load import load_files
from tests.support import paper
from tests.support.planning import error_map

ROOT = Path(__file__).resolve().parents[2]
CASE = ROOT.parent / "shared" / "cases" / "paper"
PEERS = ("gri-geosim", "ewgeo")
ROUNDS = 5
HEIGHT_SIGMA_M = 100.0  # of those tried, the one with which gri-geosim is fastest


def run_in_own_environment():
    folder = platformdirs.user_cache_path("geoloc-gui") / "benchmark-peers"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (folder / "ready").exists():
        from_pyenv = sorted(Path.home().glob(".pyenv/versions/3.12*/bin/python"))
        base = from_pyenv[-1] if from_pyenv else shutil.which("python3.12")
        if not base:
            sys.exit("The peers need Python 3.12: install it, or put python3.12 on PATH.")
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        own = [each for each in project["dependencies"] if "side6" not in each.lower()]
        subprocess.run([base, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *PEERS, *own], check=True)
        (folder / "ready").touch()
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [python, "-m", "tests.benchmarks.peers"]
    return subprocess.run(command, cwd=ROOT, env=os.environ | threads).returncode


def timed(work, *arguments):
    start_s = time.process_time()
    result = work(*arguments)
    return time.process_time() - start_s, result


def least_s(work, *arguments):
    return min(timed(work, *arguments)[0] for _ in range(ROUNDS))


def gri_geosim_root():
    """Like ewgeo, it is handed a row with the downlinks already out, and starts from K."""
    from gri_geosim.geolocation import tdoa_aoa_fdoa_locator
    from gri_utils.observables import fdoa_with_gradient, tdoa_with_gradient

    (s_m, s_m_s), (d_m, d_m_s) = paper.S, paper.D
    station_m = paper.ground_m(*paper.STATION)

    def measure(true_m):
        tdoa_s = tdoa_with_gradient(true_m, s_m, d_m)[0]
        fdoa_hz = fdoa_with_gradient(true_m, np.zeros(3), s_m, d_m, paper.UPLINK_HZ, s_m_s, d_m_s)[
            0
        ]
        return float(tdoa_s), float(fdoa_hz)

    def root(row):
        return tdoa_aoa_fdoa_locator(
            [s_m], [d_m], [row[0]], [paper.DELAY_SIGMA_S**2],
            fdoa_collector1_xyz=[s_m], fdoa_collector2_xyz=[d_m],
            fdoa_measurements=[row[1]], fdoa_variances=[2 * paper.FREQUENCY_SIGMA_HZ**2],
            freq_hz=paper.UPLINK_HZ, fdoa_collector1_vel=[s_m_s], fdoa_collector2_vel=[d_m_s],
            xyz0=station_m, altitude_prior=(0.0, HEIGHT_SIGMA_M),
        ).position  # fmt: skip

    return measure, root


class Ewgeo:
    """Its hybrid system, with the height as a third measurement: its constraints fail here."""

    def __init__(self):
        from ewgeo.fdoa import FDOAPassiveSurveillanceSystem
        from ewgeo.hybrid import HybridPassiveSurveillanceSystem
        from ewgeo.tdoa import TDOAPassiveSurveillanceSystem
        from ewgeo.utils.covariance import CovarianceMatrix

        position_m, velocity_m_s = np.stack([paper.S, paper.D], axis=-1)
        closing_m_s = paper.FREQUENCY_SIGMA_HZ * paper.C / paper.UPLINK_HZ
        halves = [(paper.C * paper.DELAY_SIGMA_S) ** 2 / 2, closing_m_s**2]
        delay, doppler = (CovarianceMatrix(each * np.eye(2)) for each in halves)
        self.system = HybridPassiveSurveillanceSystem(
            tdoa=TDOAPassiveSurveillanceSystem(position_m, delay, variance_is_toa=False),
            fdoa=FDOAPassiveSurveillanceSystem(position_m, doppler, vel=velocity_m_s),
        )
        self.errors = CovarianceMatrix(np.diag([2 * halves[0], 2 * halves[1], HEIGHT_SIGMA_M**2]))

    def measure(self, place_m):
        height_m = (np.linalg.norm(place_m / paper.AXES_M) - 1) * paper.RADIUS_M
        return np.append(self.system.measurement(place_m), height_m)

    def jacobian(self, place_m):
        up = place_m / paper.AXES_M**2 * paper.RADIUS_M / np.linalg.norm(place_m / paper.AXES_M)
        return np.column_stack([self.system.jacobian(place_m)[:3].reshape(3, 2), up])

    def root(self, row):
        from ewgeo.utils.solvers import ls_solver

        start_m = paper.ground_m(*paper.STATION)
        return ls_solver(
            lambda x: row - self.measure(x), self.jacobian, self.errors, start_m, 1e-3, 50
        )[0]

    def bounds(self, places_m):
        from ewgeo.utils.perf import compute_crlb_gaussian

        return compute_crlb_gaussian(places_m.T, self.jacobian, self.errors)


def one_by_one(scene, rows, true_m, ewgeo):
    """Median seconds a row, and the share of rows whose truth is found. All take turns."""

    def ours(row):
        return [(c.lat_deg, c.lon_deg) for c in solve(scene, [row]).fixes[0].candidates]

    peers = {"gri-geosim": gri_geosim_root(), "ewgeo": (ewgeo.measure, ewgeo.root)}
    results = {name: [] for name in ("geoloc", *peers)}
    for row, place_m in zip(rows, true_m, strict=True):
        seconds, found = timed(ours, row)
        miss_m = min(math.dist(paper.ground_m(*each), place_m) for each in found)
        results["geoloc"].append((seconds, miss_m))
        for name, (measure, root) in peers.items():
            try:
                seconds, found_m = timed(root, measure(place_m))
            except (np.linalg.LinAlgError, ValueError):
                seconds, found_m = math.nan, np.zeros(3)
            results[name].append((seconds, math.dist(found_m, place_m)))
    table = {name: np.array(each).T for name, each in results.items()}
    return {name: (np.nanmedian(s), np.mean(miss_m < 1e3)) for name, (s, miss_m) in table.items()}


def show(work, own_s, peer, peer_s, target):
    ratio = peer_s / own_s
    print(
        f"{work:36}{own_s * 1e3:8.3f} ms  {peer:11}{peer_s * 1e3:8.2f} ms  {ratio:6.1f} times as "
        f"fast; target {target}: {'met' if ratio >= target else 'MISSED'}"
    )


def peak_mb(work, *arguments):
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    warnings.simplefilter("ignore", RuntimeWarning)  # a peer's iteration may run away
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in (*PEERS, "numpy")))
    case = load_files([CASE / "setup.toml", CASE / "measurements.csv"]).case
    scene, rows, ewgeo = case.scene, case.rows, Ewgeo()
    truth_deg = np.loadtxt(CASE / "truth.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    true_m = paper.ground_m(*truth_deg.T)

    results = one_by_one(scene, rows[::3], true_m[::3], ewgeo)
    for name, (seconds, share) in results.items():
        print(f"{name:11} median {seconds * 1e3:5.2f} ms a row; finds the truth for {share:.0%}")
    faster = min(PEERS, key=lambda name: results[name][0])
    peer_s, together_s = results[faster][0], least_s(solve, scene, rows)
    show("One row, all roots and ellipses", results["geoloc"][0], faster, peer_s, 1)
    show(f"{len(rows)} rows, per fix", together_s / len(rows), faster, peer_s, 20)
    grid = scene, None, paper.LAT_DEG, paper.LON_DEG
    own_s = least_s(lambda: [error_map(*grid) for _ in range(20)]) / 20
    show("First-order map of the paper's grid", own_s, "ewgeo", least_s(ewgeo.bounds, true_m), 100)

    print("Growth with the rows, one emitter each")
    more = [replace(row, emitter=f"{row.emitter}-{n}") for n in range(10) for row in rows]
    for each in (rows, more):
        seconds, memory_mb = least_s(solve, scene, each), peak_mb(solve, scene, each)
        print(f"{len(each):8,} rows {seconds:7.2f} s {memory_mb:6.0f} MB allocated at the peak")


if __name__ == "__main__":
    sys.exit(main() if importlib.util.find_spec("ewgeo") else run_in_own_environment())
