"""The fix from receivers with each fault, against that from sound ones.

Usage: python -m tests.benchmarks.faulty_receivers [NAME]...
"""

import io
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from tests.conftest import SHARED
from tests.support.faulty import run_scene
from tests.support.truth import miss

FOLDER = SHARED / "field/faulty-receivers"
MORE = {  # the sound scene with other faults, and other noise
    "50-ppm": {"slow_ppm": 50, "tuner_hz": 1.2e9},
    "0.12-ppm-fast": {"slow_ppm": -0.12, "tuner_hz": 1.9e9},
    "long-loss": {"lost_samples": [[0.9, 8192]]},
    "two-losses": {"lost_samples": [[1.5, 2], [4.6, 1000]]},
    "early-loss": {"lost_samples": [[0.3, 40]]},
    "clock-and-loss": {"slow_ppm": 1, "tuner_hz": 1.9e9, "lost_samples": [[4.0, 20]]},
    "leak-and-loss": {"leak_db": -30, "lost_samples": [[3.0, 100]]},
    "strong-leak": {"leak_db": -18},
    "weak-leak": {"leak_db": -47},
}


def main():
    for name in sys.argv[1:] or [*sorted(each.name for each in FOLDER.iterdir()), *MORE]:
        changes = {"faults_of_d": MORE[name], "seed": len(name)} if name in MORE else {}
        said = io.StringIO()
        with tempfile.TemporaryDirectory() as own, redirect_stdout(said), redirect_stderr(said):
            code, fix, place = run_scene(
                FOLDER / ("sound" if changes else name), Path(own), **changes
            )
        print(f"{name}: exit {code}")
        for line in said.getvalue().splitlines():
            if "receiver of" in line or "clock of" in line or "leak " in line or "warning" in line:
                print(f"  {line[:110]}")
        for each in fix.candidates if fix else ():
            miss_m, ratio = miss(each, *place)
            print(f"  RMS {each.rms_m:.0f} m; off by {miss_m:.0f} m, {ratio:.2f} of the ellipse")


if __name__ == "__main__":
    main()
