"""Writes the examples' invented element sets and simulated rows, from their setup files.

The signal follows orbits and transponders a little off those that the solver is given, as it
would in life.
"""

import json
import math
from dataclasses import replace
from shutil import copytree

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.setup import Manoeuvre, Signal
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.prediction.simulate import rows_at, simulate_rows
from geoloc_gui.formats.measurements.rows import write_rows
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files

FOLDER = shipped("resources", "examples")
EPOCH_DAYS = 27_828.0  # 10 March 2026, as SGP4 counts
MEASURED_NS = parse_time("2026-03-10T14:00:00Z")
EMITTER = Site(46.62, 20.48, 0.0, Datum.GROUND)
HOURS_NS = MEASURED_NS + 3600 * 10**9 * np.arange(-8, 16)
BURN = Manoeuvre(parse_time("2026-03-10T20:25:00Z"), 0.01, 0.005, 0.2)
MEASURED_SIGNAL = Signal(14.1e9, 100e-9, 0.003)  # for a setup that states no sigmas
PAPER_EMITTERS = {"One solution": Site(47.0, 41.0), "Two solutions": Site(55.0, 37.0)}

# Revolutions a day, eccentricity, inclination, node and mean anomaly in degrees.
GEOSTATIONARY = {
    "SIM-GEO 1": (1.00271, 0.0002, 0.04, 85.0, 105.0),
    "SIM-GEO 2": (1.00272, 0.0003, 0.07, 310.0, 244.0),
    "SIM-GEO 3": (1.00270, 0.0002, 2.60, 70.0, 85.0),
}
NEIGHBOURS = {
    "SIM-GEO 4": (1.00273, 0.0004, 0.09, 200.0, 344.0),
    "SIM-GEO 5": (1.00270, 0.0002, 0.05, 20.0, 162.0),
    "SIM-GEO 6": (1.00272, 0.0003, 0.06, 150.0, 47.0),
    "SIM-GEO 7": (1.00271, 0.0001, 0.03, 100.0, 88.0),
    "SIM-GEO 8": (1.00272, 0.0003, 0.08, 250.0, 324.0),
}
# The centre's longitude and latitude, and the half-widths in each, in degrees.
BEAMS = {"Simulated Europe": (15, 48, 27, 14), "Simulated West Africa": (0, 11, 19, 11)}
OTHERS = {
    **{
        f"SIM-LOW {n + 1}": (13.16, 0.0004, 87.9, (28 + 45 * n) % 360, (166 + 77 * n) % 360)
        for n in range(8)
    },
    "SIM-MEDIUM 1": (5.0, 0.0003, 45.0, 340.0, 100.0),
}


def write_orbits(key, satellites):
    lines = []
    for number, (name, (rev_day, eccentricity, *degrees)) in enumerate(satellites.items(), 90001):
        inclination, node, anomaly = map(math.radians, degrees)
        motion = rev_day * math.tau / 1440
        satrec = Satrec()
        shape = eccentricity, 0, inclination, anomaly, motion, node
        satrec.sgp4init(WGS72, "i", number, EPOCH_DAYS, 0, 0, 0, *shape)
        satrec.classification = "U"
        lines += [name, *export_tle(satrec)]
    (FOLDER / key / "orbits.tle").write_text("\n".join(lines) + "\n")


def write_beams(key):
    angles = np.linspace(0, math.tau, 25)
    features = []
    for name, (lon, lat, wide, high) in BEAMS.items():
        ring = np.round([lon + wide * np.cos(angles), lat + high * np.sin(angles)], 2) + 0.0
        geometry = {"type": "Polygon", "coordinates": [ring.T.tolist()]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
    collection = {"type": "FeatureCollection", "features": features}
    (FOLDER / key / "beams.geojson").write_text(json.dumps(collection) + "\n")


def as_in_life(scene, rng, burns):
    """Orbits off by about their usual error, transponders by their stated one, and S's burns."""

    def off(orbit):
        error_deg = 0.003 if orbit.mean_motion_rev_day < 2 else 0.004
        return replace(
            orbit,
            mean_anomaly_deg=orbit.mean_anomaly_deg + rng.normal(0, error_deg),
            inclination_deg=orbit.inclination_deg + rng.normal(0, error_deg / 5),
        )

    satellites = tuple(
        replace(
            each,
            shift_hz=each.shift_hz + rng.normal(0, each.shift_sigma_hz),
            delay_s=each.delay_s + rng.normal(0, each.delay_sigma_s),
            manoeuvres=burns if each.id == scene.setup.s else (),
        )
        for each in (scene.satellite(scene.resolve(entry.id)) for entry in scene.setup.satellites)
    )
    catalog = Catalog(tuple(map(off, scene.catalog.orbits)))
    return replace(scene, setup=replace(scene.setup, satellites=satellites), catalog=catalog)


def write_measurements(
    key, emitters, with_references=False, simulate=simulate_rows, when=MEASURED_NS, burns=()
):
    folder, rng = FOLDER / key, np.random.default_rng(1)
    given = [path for path in folder.iterdir() if path.name != "measurements.csv"]
    scene = as_in_life(load_files(given).case.scene, rng, burns)
    scene = replace(scene, usual_signal=MEASURED_SIGNAL)
    references = {}
    if with_references:
        references = {"Test signal from K": scene.station} | {
            site.name: Site(site.lat_deg, site.lon_deg, site.height_m) for site in scene.setup.sites
        }
    rows = [
        replace(row, sat_s="", sat_d="")
        for seed, (name, site) in enumerate((emitters | references).items())
        for row in simulate(scene, name, site, when, seed=seed, reference=name in references)
    ]
    (folder / "measurements.csv").write_bytes(write_rows(rows))


if __name__ == "__main__":
    write_orbits("pass", GEOSTATIONARY | OTHERS)
    write_measurements("pass", {"Interferer": EMITTER})
    write_orbits("references", GEOSTATIONARY)
    write_measurements("references", {"Interferer": EMITTER}, with_references=True)
    copytree(FOLDER / "references", FOLDER / "day", dirs_exist_ok=True)
    write_measurements("day", {"Interferer": EMITTER}, True, rows_at, HOURS_NS, (BURN,))
    write_orbits("neighbours", GEOSTATIONARY | NEIGHBOURS)
    write_beams("neighbours")
    write_measurements("neighbours", {"Interferer": EMITTER}, with_references=True)
    write_measurements("paper", PAPER_EMITTERS)
