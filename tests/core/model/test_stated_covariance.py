"""A covariance in an operator's file is that orbit's prior."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.orbits.oem_writer import Stretch, write_oem
from tests.support import orbit_files as files
from tests.support.sky import EMITTER, GEO, LOW, MIDNIGHT_NS, Sky
from tests.support.truth import GEOD, miss

SKY = Sky()
ROW = SKY.rows(times_s=[850.0])
STATE = files.opm_fields(OBJECT_ID=GEO.id)
SIGMAS = np.array([300.0, 900.0, 500.0, 0.05, 0.02, 0.1])


def orbit_of(*parts):
    return read_data(files.opm(*parts).encode(), "f").orbits[0]


def candidate(orbit, position_sigma_m):
    scene = SKY.scene()
    primary, adjacent = scene.setup.satellites
    entries = replace(primary, position_sigma_m=position_sigma_m), adjacent
    scene = replace(
        scene, setup=replace(scene.setup, satellites=entries), catalog=Catalog((orbit, LOW))
    )
    return min(solve(scene, ROW).fixes[0].candidates, key=lambda each: miss(each, *EMITTER[:2])[0])


@pytest.mark.parametrize("kind", ["OPM", "OEM"])
def test_the_error_grows_by_as_much_as_its_sigmas_move_the_fix(kind):
    exact = candidate(orbit_of(STATE), 0.0)
    moves_m = []
    for key, sigma in zip(files.AXES, SIGMAS, strict=True):
        moved = candidate(orbit_of(STATE | {key: float(STATE[key]) + sigma / 1000}), 0.0)
        moves_m.append(GEOD.inv(exact.lon_deg, exact.lat_deg, moved.lon_deg, moved.lat_deg)[2])
    orbit = orbit_of(STATE, files.covariance_fields(np.diag(SIGMAS**2)))
    if kind == "OEM":
        hour = Stretch(orbit, MIDNIGHT_NS, MIDNIGHT_NS + 3600 * 10**9)
        (orbit,) = read_data(write_oem([hour], SKY.scene().ut1, MIDNIGHT_NS).encode(), "f").orbits
    added_m = np.sqrt(candidate(orbit, None).rms_m ** 2 - exact.rms_m**2)
    assert added_m == pytest.approx(np.linalg.norm(moves_m), rel=0.05)
    assert candidate(orbit, 0.0).rms_m == pytest.approx(exact.rms_m, rel=0.01)  # the setup's wins
