"""Times the watch and the list of incidents, in CPU time.

python -m tests.benchmarks.watch [incidents] [week] [busy FOLDER]

`busy` takes a folder that `shared/field/record.py` has written for `transponder/busy-07h`.
"""

import io
import os
import resource
import shutil
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from statistics import median
from types import SimpleNamespace

from geoloc_gui.cli import watch
from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import export_case, read_case_file
from geoloc_gui.workspace.solving import solve_case
from geoloc_gui.workspace.watching import recordings as watch_recordings
from tests.benchmarks.commands import GEOLOC, cost_of, verdict
from tests.support.station import write_pair, write_planned_case

SHARED = Path(__file__).parents[3] / "shared"
HOURS = int(os.environ.get("HOURS", 168))
LEVEL = 1.25  # the last day may cost this much more than the second


def incidents(folder):
    case = load_files([shipped("resources", "examples", "day")]).case
    solution = solve_case(case)
    for number in range(1000):
        titled = replace(case, title=f"Incident {number}")
        export_case(folder / f"{number}.geoloc", titled, solution=solution)
    best = solution.fixes[0].candidates[0]
    for options in ([], ["--json"], [f"--near={best.lat_deg},{best.lon_deg}"]):
        cost = min(cost_of(*GEOLOC, "incidents", folder, *options) for _ in range(3))
        print(f"1,000 incidents {' '.join(options)[:6]:6} {cost}  {verdict(cost.cpu_s < 2)}")


def costs_of_pairs(folder, files, arrivals):
    """Runs the command with no pauses. Returns the CPU time and the peak memory of each pair."""
    (incoming := folder / "in").mkdir()
    costs, pending, state = [], iter(arrivals), SimpleNamespace(pauses=0, since_s=None)

    def pause(_seconds):
        state.pauses += 1
        if state.pauses % 4:
            return
        if state.since_s is not None:
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            costs.append((time.process_time() - state.since_s, peak_mb))
        if (arrive := next(pending, None)) is None:
            raise KeyboardInterrupt
        arrive(incoming)
        state.since_s = time.process_time()

    watch.time, watch_recordings.RECORDING_REST_S = SimpleNamespace(sleep=pause), 0
    outputs = ["--out", folder / "case.geoloc", "--out", folder / "fixes.csv"]
    said = io.StringIO()
    with Path(os.devnull).open("w") as quiet, redirect_stdout(quiet), redirect_stderr(said):
        code = main(list(map(str, ["solve", *files, "--watch", incoming, *outputs])))
    case = read_case_file(folder / "case.geoloc")[0]
    if code or len(case.surveyed) != 2 * len(costs):
        sys.exit(said.getvalue())
    size_mb = (folder / "case.geoloc").stat().st_size / 1e6
    print(f"{len(costs)} pairs gave {len(case.rows)} rows, in a case of {size_mb:.1f} MB")
    return costs


def week(folder):
    base = write_planned_case(folder / "base.geoloc")
    arrivals = [lambda into, hour=hour: write_pair(into, hour) for hour in range(HOURS)]
    costs = costs_of_pairs(folder, [base], arrivals)
    days = [costs[first : first + 24] for first in range(0, HOURS, 24)]
    days = [(median(cpu_s for cpu_s, _ in day), day[-1][1]) for day in days]
    for number, (cpu_s, peak_mb) in enumerate(days, start=1):
        print(f"Day {number}: {cpu_s:5.2f} s a pair, {peak_mb:4.0f} MB")
    level = all(last < LEVEL * second for second, last in zip(days[1], days[-1], strict=True))
    print(f"Level over the week: {verdict(level)}")


def busy(folder, recorded):
    files = [
        SHARED / "field/transponder/busy-07h" / n for n in ("setup.toml", "orbits.tle", "plan.csv")
    ]
    arrival = [lambda into: shutil.copytree(recorded, into, dirs_exist_ok=True)]
    ((cpu_s, peak_mb),) = costs_of_pairs(folder, files, arrival)
    print(f"A busy pair: {cpu_s:.1f} s, {peak_mb:.0f} MB  {verdict(cpu_s < 60)}")


if __name__ == "__main__":
    words = sys.argv[1:] or ["incidents", "week"]
    while words:
        with tempfile.TemporaryDirectory() as temporary:
            os.environ["XDG_STATE_HOME"] = str(Path(temporary, ".state"))
            trial = {"incidents": incidents, "week": week, "busy": busy}[words.pop(0)]
            trial(Path(temporary), *([words.pop(0)] if trial is busy else []))
