"""How far a candidate lies from the truth."""

import csv
from dataclasses import replace

import numpy as np
from pyproj import Geod
from skyfield.api import wgs84

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.workspace.load import load_files
from tests.support.tracer import C

GEOD = Geod(ellps="WGS84")
IDEALISED = {"forces": False, "air": False, "emitter_height_m": 0.0}


def miss(candidate, lat_deg, lon_deg):
    """The distance to the truth in metres, and in units of the ellipse: under 1 is inside."""
    azimuth_deg, _, distance_m = GEOD.inv(candidate.lon_deg, candidate.lat_deg, lon_deg, lat_deg)
    off_axis = np.radians(azimuth_deg - candidate.azimuth_deg)
    return distance_m, distance_m * np.hypot(
        np.cos(off_axis) / candidate.semi_major_m, np.sin(off_axis) / candidate.semi_minor_m
    )


def range_miss_m(place, round_trip_s, position_m):
    """Of one leg. A geostationary satellite moves under a metre while the signal travels."""
    distance_m = np.linalg.norm(position_m - wgs84.latlon(*place).itrs_xyz.m)
    return distance_m - round_trip_s * C / 2


def solved_case(shared, name):
    """Each fix of a shared case, with its nearest candidate's miss in metres and in ellipses."""
    folder = shared / "cases" / name
    inputs = [folder / each for each in ("setup.toml", "orbits.tle", "measurements.csv")]
    case = load_files([path for path in inputs if path.exists()]).case
    case = replace(case, setup=replace(case.setup, **IDEALISED))
    fixes = solve(case.scene, case.rows).fixes
    lines = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    truth = {line["emitter"]: (float(line["lat_deg"]), float(line["lon_deg"])) for line in lines}
    assert [fix.emitter for fix in fixes] == list(truth)
    misses = [min(miss(each, *truth[fix.emitter]) for each in fix.candidates) for fix in fixes]
    return fixes, *np.array(misses).T
