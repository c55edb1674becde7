"""Fits the priors of a high orbit and of a drifting carrier to real data, and tests them on more.

Every second day of ../shared/field/ranging, and every second pass of drifting-carrier, is fitted.
"""

from dataclasses import replace
from importlib import import_module
from itertools import product
from unittest.mock import patch

import numpy as np

from geoloc_gui.core.estimation.refinement import refined_orbits
from geoloc_gui.core.estimation.robust.objective import negative_log_evidence
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.model.sources.orbit import term_sigmas_m
from geoloc_gui.workspace.load import load_files
from tests.benchmarks.accuracy import FIELD, folders
from tests.support.field import Score
from tests.support.truth import range_miss_m

accelerations, carrier = (
    import_module(f"geoloc_gui.core.model.sources.{name}") for name in ("accelerations", "carrier")
)
HOUR_NS = 3600 * 10**9


def days():
    return [
        load_files([FIELD / "telstar" / path.stem / "orbits.tle", path]).case
        for path in sorted(FIELD.glob("ranging/*.csv"))
    ]


def score(scene, rows):
    return negative_log_evidence(solve(scene, rows, hypotheses=False).campaign.calibration.fit)


def walk(cases):
    def cost(walk_m_s):
        with patch.object(accelerations, "WALK_M_S", walk_m_s):
            return sum(score(each.scene, each.rows) for each in cases)

    walks = [(a, a, a * k) for a, k in product((6e-5, 1.2e-4, 2.5e-4, 5e-4, 1e-3), (1, 3, 6))]
    costs = np.array([cost(each) for each in walks])
    print(f"Random walk of the velocity, m/s in an hour; in use {accelerations.WALK_M_S}")
    for each, extra in zip(walks, costs - costs.min(), strict=True):
        print(f"  in-plane {each[0]:.2g}, cross-track {each[2]:.2g}: chi² + {extra:.0f}")


def element_sets(cases):
    errors_m, priors_m, sizes_m_s = [], [], []
    for case in cases:
        solution = solve(case.scene, case.rows)
        (orbit,) = refined_orbits(solution)
        errors_m.append(np.sqrt(np.mean(orbit.offsets_m(case.scene.ut1)[0] ** 2, axis=1)))
        age_days = orbit.loaded.age_days(int(np.median(orbit.time_ns)))
        along, radial, plane, _, cross, _ = term_sigmas_m(orbit.loaded, age_days)
        priors_m.append([np.hypot(radial, plane), np.hypot(along, 2 * plane), cross])
        sizes_m_s.append([each.size_m_s for each in solution.manoeuvres])
    rms_m = (np.sqrt(np.mean(np.square(each), axis=0)).round(-1) for each in (errors_m, priors_m))
    print("  element sets' error, radial, along, cross: {} m; the prior is {} m".format(*rms_m))
    every_m_s = np.hstack(sizes_m_s)
    print(
        f"  {sum(map(bool, sizes_m_s))} of {len(cases)} days hold manoeuvres, "
        f"{len(every_m_s)} in all, of a median {np.median(every_m_s):.2f} m/s"
    )


def predictions(cases, trials=6):
    """Four laboratories, less one session, predict a fifth's range in that session."""
    rng, misses_m = np.random.default_rng(0), []
    for case in cases:
        for index in rng.choice(len(case.rows), trials, replace=False):
            fifth = case.rows[index]
            four = rng.choice(sorted({r.emitter for r in case.rows} - {fifth.emitter}), 4, False)
            rows = [
                row
                for row in case.rows
                if row.emitter in four and abs(row.time_ns - fifth.time_ns) > HOUR_NS
            ]
            (orbit,) = refined_orbits(solve(case.scene, rows), [fifth.time_ns])
            state = orbit.states(np.array([fifth.time_ns]), case.scene.ut1)
            place = fifth.ref_lat_deg, fifth.ref_lon_deg, fifth.ref_height_m
            misses_m.append(abs(range_miss_m(place, fifth.round_trip_s, state.stacked[:3, 0])))
    print(
        "  a fifth's range: median {:.1f} m, 90th percentile {:.0f} m".format(
            *np.percentile(misses_m, [50, 90])
        )
    )


def carrier_walk(passes):
    def cost(walk):
        total = 0.0
        with patch.object(carrier, "WALK_PER_ROOT_S", walk):
            for case, truth in passes:
                lat_deg, lon_deg = truth["SITE"]
                # The rows scatter by 3 Hz; the 10 Hz that they state would hide the walk.
                known = {"ref_lat_deg": lat_deg, "ref_lon_deg": lon_deg, "fdoa_sigma_hz": 3.0}
                rows = [replace(row, **known, use=Use.ALWAYS) for row in case.rows]
                total += score(case.scene, rows)
        return total

    best = min(np.geomspace(1e-9, 32e-9, 11), key=cost)
    print(f"Carrier's walk in a second: {best:.1e}; in use {carrier.WALK_PER_ROOT_S:.1e}")


def main():
    cases = days()
    walk(cases[::2])
    for title, half in (("Days fitted", cases[::2]), ("Days not fitted", cases[1::2])):
        print(title)
        element_sets(half)
        predictions(half)
    passes = list(folders("drifting-carrier/*"))
    carrier_walk(passes[::2])
    print(f"{'':18}{Score.HEADER}\nPasses not fitted {Score.of(passes[1::2])}")


if __name__ == "__main__":
    main()
