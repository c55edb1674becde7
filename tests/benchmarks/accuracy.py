"""How far fixes miss, and whether their ellipses own up to it.

Usage: python -m tests.benchmarks.accuracy [--cases N] [--seed N] [WORD ...]
With words, only the studies whose names have one of them are run.
"""

import argparse
import csv
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache, partial
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from geoloc_gui.cli.main import main as geoloc
from geoloc_gui.workspace.load import load_files
from tests.conftest import SHARED
from tests.support.field import Score, load, swapped, with_hours, with_references
from tests.support.series import FLOWN, GEO, HOURLY, LOW, Series
from tests.support.truth import solved_case

FIELD = SHARED / "field"


def folders(pattern, *more):
    return (load(each, *more) for each in sorted(FIELD.glob(pattern)) if each.is_dir())


def thinned(pattern, references, hours=(0, 24), swap=False):
    for case, truth in folders(pattern):
        for each, its_truth in swapped(case, truth) if swap else [(case, truth)]:
            yield with_hours(with_references(each, references), *hours), its_truth


def behind_a_converter():
    """With the converter that its setup leaves out."""
    case, truth = load(FIELD / "intermediate-frequency")
    satellites = tuple(replace(each, receiver_lo_hz=10.6e9) for each in case.setup.satellites)
    yield replace(case, setup=replace(case.setup, satellites=satellites)), truth


def off_air():
    folder = FIELD / "off-air"
    unknown, known = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    files = [folder / "setup.toml", folder / "orbits.tle"]
    with TemporaryDirectory() as scratch, redirect_stdout(StringIO()):
        rows = Path(scratch, "rows.csv")
        words = [
            *("correlate", *files, "--emitter", unknown["emitter"], "--out", rows),
            *(f"--via-{role}={folder / role}.sigmf-meta" for role in "sd"),
            "--band=S:{low_s_hz}:{high_s_hz}".format(**unknown),
            "--reference-band=S:{low_s_hz}:{high_s_hz}={lat_deg},{lon_deg},0".format(**known),
        ]
        geoloc(list(map(str, words)))
        case = load_files([*files, rows]).case
    yield case, {unknown["emitter"]: (float(unknown["lat_deg"]), float(unknown["lon_deg"]))}


FIELD_STUDIES = {
    "telstar, four references": partial(thinned, "telstar/*", 4),
    "telstar, K and one other": partial(thinned, "telstar/*", 2),
    "telstar, K alone": partial(thinned, "telstar/*", 1),
    "telstar in turn, four references": partial(thinned, "telstar/*", 4, swap=True),
    "telstar in turn, K and one other": partial(thinned, "telstar/*", 2, swap=True),
    "telstar in turn, K alone": partial(thinned, "telstar/*", 1, swap=True),
    "forces, 2.5 h, four references": partial(thinned, "forces/*", 4, (0, 2.5)),
    "forces, a day, four references": partial(thinned, "forces/*", 4),
    "forces, a day, K alone": partial(thinned, "forces/*", 1),
    "two-real-satellites": partial(folders, "two-real-satellites/*"),
    "steady-carrier": partial(folders, "steady-carrier"),
    "drifting-carrier": partial(folders, "drifting-carrier/*"),
    "terrain, GEO + low": partial(folders, "terrain/leo-*"),
    "terrain, two GEO": partial(folders, "terrain/geo-*"),
    "ionosphere, no map": partial(folders, "ionosphere/*"),
    "ionosphere, a map": partial(folders, "ionosphere/*", FIELD / "ionosphere/ionosphere.inx"),
    "intermediate-frequency": behind_a_converter,
    "off-air, correlated": off_air,
}
SIMULATED_STUDIES = {
    "flown, 2.5 h, four references": {"kind": FLOWN, "references": 4},
    "flown, a day, four references": {"kind": HOURLY, "references": 4, "rows": 24},
    "flown, a day, four references, a burn": {
        "kind": HOURLY,
        "references": 4,
        "rows": 24,
        "burn_m_s": 1.0,
    },
    "flown, a day, K alone": {"kind": HOURLY, "references": 1, "rows": 24},
    "flown, a day, K alone, a burn": {"kind": HOURLY, "references": 1, "rows": 24, "burn_m_s": 1.0},
    "SGP4, GEO + low, no references": {"kind": LOW},
    "SGP4, GEO + low, three references": {"kind": LOW, "references": 3},
    "SGP4, GEO + low, one row": {"kind": LOW, "rows": 1},
    "SGP4, GEO + low, 3 days old": {"kind": LOW, "days_apart": 3},
    "SGP4, GEO + low, three references, 6 days old": {
        "kind": LOW,
        "references": 3,
        "days_apart": 6,
    },
    "SGP4, two GEO, no references": {"kind": GEO},
}


@cache
def series():
    return Series(SHARED)


def simulated(cases, seed, **how):
    rng = np.random.default_rng(seed)
    for _ in range(cases):
        trial = series().trial(rng, emitters=2, **how)
        yield trial, trial.truth


def idealised():
    print(f"{'':22}emitters  median miss  largest miss  stated RMS  inside  ambiguous")
    for path in sorted(SHARED.glob("cases/*/measurements.csv")):
        fixes, miss_m, in_ellipses = solved_case(SHARED, path.parent.name)
        rms_m = np.median([fix.candidates[0].rms_m for fix in fixes])
        print(
            f"{path.parent.name:22}{len(fixes):8}{np.median(miss_m):11,.2f} m"
            f"{miss_m.max():12,.2f} m{rms_m:10,.0f} m{np.sum(in_ellipses <= 1):8}"
            f"{sum(len(fix.candidates) > 1 for fix in fixes):11}"
        )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*")
    parser.add_argument("--cases", type=int, help="by default 40 flown, 200 under SGP4")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not options.words:
        idealised()
    studies = FIELD_STUDIES | {
        name: partial(
            simulated, options.cases or (40 if how["kind"].forces else 200), options.seed, **how
        )
        for name, how in SIMULATED_STUDIES.items()
    }
    print(f"{'':46}{Score.HEADER}")
    for name, cases in studies.items():
        if not options.words or any(word in name for word in options.words):
            print(f"{name:46}{Score.of(cases())}", flush=True)


if __name__ == "__main__":
    main()
