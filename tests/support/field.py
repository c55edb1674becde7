"""The cases of ../shared/field, whole or with rows dropped, and how their fixes do."""

import csv
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.workspace.load import load_files
from tests.support.truth import miss


def load(folder, *more):
    inputs = [folder / each for each in ("setup.toml", "measurements.csv")]
    inputs += [*folder.glob("*.tle"), *folder.glob("*.oem")]
    lines = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    truth = {line["emitter"]: (float(line["lat_deg"]), float(line["lon_deg"])) for line in lines}
    return load_files([*inputs, *more]).case, truth


def moving_fix(folder, **setup):
    """Returns the fix, and its nearest candidate's miss then, in metres and in ellipses."""
    inputs = [folder / each for each in ("setup.toml", "orbits.tle", "measurements.csv")]
    case = load_files(inputs).case
    (fix,) = solve(replace(case, setup=replace(case.setup, **setup)).scene, case.rows).fixes
    lines = list(csv.reader((folder / "true-track.csv").read_text().splitlines()))[1:]
    track = {time[:19]: (float(lat), float(lon)) for time, lat, lon in lines}
    middle = lines[len(lines) // 2][0]
    misses = [miss(each, *track[(each.time_utc or middle)[:19]]) for each in fix.candidates]
    return fix, *min(misses, default=(np.inf, np.inf))


def with_references(case, count):
    """K comes first in every table."""
    names = list(dict.fromkeys(row.emitter for row in case.rows if row.reference))[:count]
    return replace(case, rows=tuple(r for r in case.rows if not r.reference or r.emitter in names))


def with_hours(case, first_h, last_h):
    start_ns = min(row.time_ns for row in case.rows)
    kept = (r for r in case.rows if first_h <= (r.time_ns - start_ns) / 3.6e12 <= last_h)
    return replace(case, rows=tuple(kept))


def swapped(case, truth):
    """The case, and then with each reference but K as the unknown, and the unknown a reference."""
    yield case, truth
    name, (lat_deg, lon_deg) = next(iter(truth.items()))
    sites = {row.emitter: row.reference for row in case.rows if row.reference}
    for other in list(sites)[1:]:
        known = {"ref_lat_deg": lat_deg, "ref_lon_deg": lon_deg}
        changes = {name: known, other: dict.fromkeys([*known, "ref_height_m"])}
        rows = tuple(replace(row, **changes.get(row.emitter, {})) for row in case.rows)
        yield replace(case, rows=rows), {other: (sites[other].lat_deg, sites[other].lon_deg)}


@dataclass(frozen=True)
class Score:
    """A line for each fix, of its candidate nearest the truth. No candidate is an infinite miss."""

    miss_m: np.ndarray
    in_ellipses: np.ndarray
    rms_m: np.ndarray
    candidates: np.ndarray
    left_out: np.ndarray

    @classmethod
    def of(cls, cases, hypotheses=True):
        lines = []
        for case, truth in cases:
            for fix in solve(case.scene, case.rows, hypotheses=hypotheses).fixes:
                misses = [(*miss(c, *truth[fix.emitter]), c.rms_m) for c in fix.candidates]
                nearest = min(misses, default=(np.inf,) * 3)
                lines.append((*nearest, len(misses), len(fix.rejected_rows)))
        return cls(*np.array(lines).T)

    @property
    def inside(self):
        return np.mean(self.in_ellipses <= 1)

    HEADER = "fixes  median miss   90th pct  stated RMS  inside  ambiguous  none  rows dropped"

    def __str__(self):
        sizes_m = (
            np.median(self.miss_m),
            np.sort(self.miss_m)[int(0.9 * (len(self.miss_m) - 1) + 0.5)],
        )
        return (
            f"{len(self.miss_m):5}{sizes_m[0]:11,.0f} m{sizes_m[1]:9,.0f} m"
            f"{np.median(self.rms_m):10,.0f} m{self.inside:8.0%}{np.sum(self.candidates > 1):11}"
            f"{np.sum(self.candidates == 0):6}{self.left_out.sum():14.0f}"
        )
