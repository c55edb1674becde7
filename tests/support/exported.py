"""Cases to export, and the outside programs that read the exports back."""

import csv
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.estimation.fix import Candidate, Fix
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.workspace.solving import solve_case
from tests.support.sky import EMITTER, PASS_S, Sky

AWKWARD_NAMES = ("=1+1", "<b>&", "Смоленск")
REFERENCE = (44.0, 42.0, 30.0)


def solved(rows, scene=None, **case):
    scene = scene or Sky().scene()
    numbered = tuple(replace(row, line=line) for line, row in enumerate(rows, start=2))
    case = Case(scene.setup, scene.catalog, numbered, **case)
    return case, solve_case(case)


def listed(lat_deg, lon_deg, names=None):
    """Known stations on the ground."""
    count = len(lat_deg)
    names = names or [f"Station {number}" for number in range(count)]
    place = np.array(lat_deg), np.array(lon_deg), np.full(count, np.nan)
    return Stations(tuple(names), *place, (Datum.GROUND,) * count, ("",) * count)


@cache
def awkward():
    """An emitter of each awkward name, and a reference."""
    places = (EMITTER, (47.0, 38.0, 0.0), (45.0, 45.0, 0.0))
    rows = Sky().rows(REFERENCE, PASS_S[::2], "Ref <i>", known=True)
    for name, place in zip(AWKWARD_NAMES, places, strict=True):
        rows += Sky().rows(place, name=name)
    return solved(rows, Sky().scene({"delay_sigma_s": 1e-6}))


def stated(*candidates):
    """A fix placed by hand, with no rows behind it: each candidate's first six fields."""
    case, solution = solved([Row("E", use=Use.NEVER)])
    share = 1 / len(candidates)
    fix = Fix("E", tuple(Candidate(*each, each[3] / 2, share, False) for each in candidates))
    return case, replace(solution, fixes=(fix,), notices={})


def output_of(*command):
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode()


def gdal_features(path, *options):
    """Every layer's features as GDAL reads them: their fields as text, and `geometry`."""
    folder = path.with_name(path.name.replace(".", "-"))
    output_of("ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", folder, path, *options)
    csv.field_size_limit(2**30)
    features = []
    for layer in sorted(folder.iterdir()):
        with layer.open(encoding="utf-8", newline="") as file:
            for record in csv.DictReader(file):
                fields = {key.lower(): value for key, value in record.items()}
                features.append(fields | {"geometry": shapely.from_wkt(fields["wkt"] or None)})
    return features


def pdf_pages(path):
    """Poppler's reading, with runs of spaces made one."""
    pages = output_of("pdftotext", "-layout", "-enc", "UTF-8", path, "-").split("\f")[:-1]
    return [" ".join(page.split()) for page in pages]
