"""The paper's Monte Carlo study as a whole command, beside plain NumPy; and how maps grow.

Usage: python -m tests.benchmarks.study
"""

import tempfile
from pathlib import Path

from tests.benchmarks.commands import GEOLOC, cost_of, verdict

SETUP = Path(__file__).resolve().parents[3] / "shared/cases/paper/setup.toml"
ROUNDS = 5


def main(folder):
    def mapping(step_deg, *options, name="map.csv"):
        grid = f"--lat=38:65:{step_deg}", f"--lon=18:61:{step_deg}"
        return cost_of(*GEOLOC, "map", SETUP, *grid, *options, "--out", folder / name)

    turns = [
        (mapping(1, "--trials=1000"), cost_of("-m", "tests.support.paper")) for _ in range(ROUNDS)
    ]
    own, plain = (sorted(each)[ROUNDS // 2] for each in zip(*turns, strict=True))
    ratio = plain.cpu_s / own.cpu_s
    print(
        f"The paper's study, 856 places × 1,000 trials: CPU time, peak memory; median of {ROUNDS}"
    )
    print(f"  plain NumPy Newton, six steps {plain}")
    print(f"  geoloc map                    {own}")
    print(f"  {ratio:.1f} times as fast; target 8: {verdict(ratio >= 8)}")

    print("Growth with the trials; target under 400 MB")
    for trials in (10_000, 100_000):
        cost = mapping(1, f"--trials={trials}")
        print(f"  {trials:9,} trials {cost}  {verdict(cost.peak_mb < 400)}")

    print("Growth with the cells")
    print(f"  Monte Carlo to CSV,    11,600 cells {mapping(0.3162, '--trials=1000')}")
    for name in ("map.csv", "map.kml"):
        for step_deg in (1, 0.3162, 0.1, 0.03162, 0.01):
            cells = float(f"{(27 / step_deg + 1) * (43 / step_deg + 1):.3g}")
            cost = mapping(step_deg, name=name)
            print(f"  first-order to {name[-3:].upper()}, {cells:10,.0f} cells {cost}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
