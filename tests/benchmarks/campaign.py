"""The map of six hourly measurements with four references, beside the fixes that they give.

Usage: python -m tests.benchmarks.campaign [SIMULATED CASES]

The map is read at each emitter's true place. "Blind" is the map made before anything is measured,
when the references are only sites and cannot correct the element sets.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.schedule import usual_schedule
from tests.benchmarks.commands import verdict
from tests.support import field
from tests.support.series import HOURLY, Series
from tests.support.truth import miss

SHARED = Path(__file__).resolve().parents[3] / "shared"


def compared(case, truth):
    """For each fix: the map's error, the blind map's, the solver's, and the real miss."""
    schedule = usual_schedule(case.scene, case.rows)
    instant = Instant.of(case.scene, min(row.time_ns for row in case.rows))
    maps = [Forecast.of(instant, each) for each in (schedule, replace(schedule, calibration=None))]
    for fix in solve(case.scene, case.rows, hypotheses=False).fixes:
        place = truth[fix.emitter]
        miss_m, rms_m = min((miss(each, *place)[0], each.rms_m) for each in fix.candidates)
        up = up_from_degrees(*np.reshape(place, (2, 1)))
        yield *(each.rms_m(up).item() for each in maps), rms_m, miss_m


def show(title, cases):
    *maps_m, stated_m, miss_m = np.array([line for each in cases for line in compared(*each)]).T
    print(f"{title}: {len(miss_m)} fixes")
    for name, map_m in zip(("map", "blind"), maps_m, strict=True):
        off = np.abs(map_m / stated_m - 1)
        median, most = np.quantile(off, [0.5, 0.9])
        print(
            f"  {name:6} off the stated RMS by a median {median:.0%} (90th percentile {most:.0%}); "
            f"target 30%: {verdict(median <= 0.3)}. "
            f"RMS of miss over map {np.sqrt(np.mean((miss_m / map_m) ** 2)):.2f}",
            flush=True,
        )


def from_field(name, spans_h):
    for folder in sorted((SHARED / "field" / name).iterdir()):
        case, truth = field.load(folder)
        yield from ((field.with_hours(case, *each), truth) for each in spans_h)


def simulated(count):
    series, rng = Series(SHARED), np.random.default_rng(15)
    for _ in range(count):
        trial = series.trial(rng, HOURLY, references=4, emitters=3)
        yield Case(trial.scene.setup, trial.scene.catalog, tuple(trial.rows)), trial.truth


if __name__ == "__main__":
    show("field/forces", from_field("forces", [(h, h + 5) for h in (0, 6, 12, 18)]))
    show("Simulated under the forces", simulated(int(sys.argv[1]) if sys.argv[1:] else 60))
    show("field/telstar, a real day each", from_field("telstar", [(0, 24)]))
