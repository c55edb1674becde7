"""Time and memory to solve one emitter's rows, as their number grows.

The rows are spread over one pass, with day-old orbits' priors and unknown transponder errors.
"""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from geoloc_gui.core.estimation.solve import solve
from tests.support.sky import EMITTER, PASS_S, STATION, Sky
from tests.support.truth import miss

SKY = Sky()
SCENE = SKY.scene({"position_sigma_m": None, "delay_sigma_s": 1e-6, "shift_sigma_hz": 500.0})


def rows_of(count, hard):
    """`hard` makes one row in fifty gross, and adds a test signal from K."""
    rng = np.random.default_rng(0)
    rows = SKY.rows(times_s=np.linspace(PASS_S[0], PASS_S[-1], count), rng=rng)
    if hard:
        rows[7::50] = [replace(row, tdoa_s=row.tdoa_s + 20e-6) for row in rows[7::50]]
        rows += SKY.rows(STATION, name="K", rng=rng, known=True)
    return rows


def main():
    print("Targets: 1,000 rows in under 1 s, and time linear to 10,000")
    solve(SCENE, rows_of(6, False))
    for title, hard in (("clean", False), ("2% gross, a reference", True)):
        for count in (100, 1_000, 10_000):
            rows, times_s = rows_of(count, hard), []
            for _ in range(3):
                start_s = time.perf_counter()
                solution = solve(SCENE, rows)
                times_s.append(time.perf_counter() - start_s)
            tracemalloc.start()
            solve(SCENE, rows)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            miss_m = miss(solution.fixes[0].candidates[0], *EMITTER[:2])[0]
            print(
                f"{title:22}{count:7,} rows {min(times_s):6.3f} s {peak_mb:5.0f} MB; "
                f"{len(solution.left_out)} left out, miss {miss_m:.0f} m"
            )


if __name__ == "__main__":
    main()
