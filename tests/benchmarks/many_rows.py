"""Time and memory to solve one emitter's rows, as their number grows.

First over one low pass, then over days through two geostationary satellites with four references.
"""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.orbits import flown
from tests.conftest import SHARED
from tests.support.day import Day
from tests.support.field import load
from tests.support.sky import PASS_S, STATION, Sky

BURN = 37_800.0, 600.0, 0.002, 0.5
SKY = Sky()
SCENE = SKY.scene({"position_sigma_m": None, "delay_sigma_s": 1e-6, "shift_sigma_hz": 500.0})


def rows_of(count, hard):
    """`hard` makes one row in fifty an outlier, and adds a test signal from K."""
    rng = np.random.default_rng(0)
    rows = SKY.rows(times_s=np.linspace(PASS_S[0], PASS_S[-1], count), rng=rng)
    if hard:
        rows[7::50] = [replace(row, tdoa_s=row.tdoa_s + 20e-6) for row in rows[7::50]]
        rows += SKY.rows(STATION, name="K", rng=rng, known=True)
    return rows


def timed(title, scene, rows):
    """The orbits are flown anew each time."""
    times_s = []
    for _ in range(3 if len(rows) < 20_000 else 1):
        flown._fitted.cache_clear()
        start_s = time.perf_counter()
        solution = solve(scene, rows)
        times_s.append(time.perf_counter() - start_s)
    tracemalloc.start()
    solve(scene, rows)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(
        f"{title:25}{len(rows):8,} rows {min(times_s):6.3f} s {peak_mb:5.0f} MB; "
        f"{len(solution.left_out)} left out, {len(solution.manoeuvres)} manoeuvres, "
        f"RMS {solution.fixes[0].candidates[0].rms_m:.0f} m",
        flush=True,
    )


def with_and_without_the_earth(folder):
    """In turn, so that a change in the machine's speed meets both."""
    case, _ = load(folder)
    setups = replace(case.setup, emitter_height_m=0.0, air=False), case.setup
    scenes, times_s = [replace(case, setup=setup).scene for setup in setups], np.zeros((15, 2))
    for turn, which in np.ndindex(times_s.shape):
        flown._fitted.cache_clear()
        start_s = time.process_time()
        solve(scenes[which], case.rows)
        times_s[turn, which] = time.process_time() - start_s
    without_s, with_s = times_s.min(axis=0)
    print(f"{folder.name}: {with_s:.3f} s, {with_s / without_s:.2f} times {without_s:.3f} s")


def main():
    print("Targets: 1,000 rows in under 1 s, and time linear to 10,000")
    solve(SCENE, rows_of(6, False))
    for title, hard in (("clean", False), ("2% outliers, a reference", True)):
        for count in (100, 1_000, 10_000):
            timed(title, SCENE, rows_of(count, hard))
    print("Targets: a day in 1 s; a week in 15 s and 500 MB; 10 times the rows in 15 times as long")
    for title, days, step_s, burn in (
        ("a day, hourly", 1, 3600, None),
        ("the same with a burn", 1, 3600, BURN),
        ("a week, every 50 min", 7, 3000, None),
        ("a week, every 5 min", 7, 300, None),
        ("the same with a burn", 7, 300, BURN),
        ("a week, every 30 s", 7, 30, None),
    ):
        day = Day(burn, days=days)
        rows = day.campaign(times_s=np.arange(600.0, days * 86400, step_s), wander_hz=0.4)
        timed(title, day.scene(), rows)
    print("Target: terrain and air make a fix at most a fifth slower")
    for folder in sorted((SHARED / "field/terrain").glob("*/")):
        with_and_without_the_earth(folder)


if __name__ == "__main__":
    main()
