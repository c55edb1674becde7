"""How far fixes miss with real, stale element sets, and whether the ellipses own up to it.

Usage: python -m tests.benchmarks.accuracy [CASES [SEED]]
"""

import sys

import numpy as np

from geoloc_gui.core.estimation.solve import solve
from tests.conftest import SHARED
from tests.support.series import GEO, LOW, Series
from tests.support.truth import miss, solved_case

EMITTERS = 2
STUDIES = {
    "GEO + low, no references": {"kind": LOW},
    "GEO + low, three references": {"kind": LOW, "references": 3},
    "Two GEO, four references": {"kind": GEO, "references": 4},
    "Two GEO, no references": {"kind": GEO},
    "GEO + low, no references, one row": {"kind": LOW, "rows": 1},
    "GEO + low, no references, 3 days old": {"kind": LOW, "days_apart": 3},
    "GEO + low, three references, 6 days old": {"kind": LOW, "references": 3, "days_apart": 6},
    "Two GEO, four references, 6 days old": {"kind": GEO, "references": 4, "days_apart": 6},
}


def study(series, cases, seed, **how):
    """A row a fix: miss, miss in ellipses and stated RMS of the candidate that holds the truth
    best, and the number of candidates. A fix with none counts as a miss."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(cases):
        trial = series.trial(rng, emitters=EMITTERS, **how)
        for fix in solve(trial.scene, trial.rows).fixes:
            misses = [
                (*miss(each, *trial.truth[fix.emitter]), each.rms_m) for each in fix.candidates
            ]
            best = min(misses, key=lambda each: each[1], default=(np.inf,) * 3)
            found.append((*best, len(misses)))
    return np.array(found)


def known_cases():
    print(f"{'':22}emitters  median miss  largest miss  stated RMS  inside  ambiguous")
    for path in sorted(SHARED.glob("cases/*/measurements.csv")):
        fixes, miss_m, in_ellipses = solved_case(SHARED, path.parent.name)
        rms_m = np.median([fix.candidates[0].rms_m for fix in fixes])
        print(
            f"{path.parent.name:22}{len(fixes):8}{np.median(miss_m):11,.2f} m"
            f"{miss_m.max():12,.2f} m{rms_m:10,.0f} m{np.sum(in_ellipses <= 1):8}"
            f"{sum(len(fix.candidates) > 1 for fix in fixes):11}"
        )


def main(cases=200, seed=1):
    known_cases()
    series = Series(SHARED)
    print(f"{cases} cases of {EMITTERS} emitters each")
    print(f"{'':41}median miss  stated RMS  ratio  inside  ambiguous  no solution")
    for name, how in STUDIES.items():
        miss_m, in_ellipses, rms_m, count = study(series, cases, seed, **how).T
        print(
            f"{name:41}{np.median(miss_m):9,.0f} m {np.median(rms_m):9,.0f} m "
            f"{np.median(rms_m) / np.median(miss_m):6.2f} {np.mean(in_ellipses <= 1):7.1%} "
            f"{np.mean(count > 1):10.1%} {np.mean(count == 0):12.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
