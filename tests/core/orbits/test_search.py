from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from geoloc_gui.core.orbits.search import SatelliteSearch, geostationary_lon_deg
from geoloc_gui.workspace.load import load_text
from tests.support.inputs import GEO_LINES
from tests.support.sky import GEO, LOW

SLOTS_DEG = {
    "SIM 10B": 10,
    "SIM 70B": 70.5,
    "SIM 7B": 7,
    "BIRD 13E": 9,
    "BIRD (HB-G)": 13,
    "W": -13,
}
ORBITS = [
    replace(
        GEO,
        id=str(54257 + at),
        name=name,
        mean_anomaly_deg=GEO.mean_anomaly_deg + lon_deg - geostationary_lon_deg(GEO),
    )
    for at, (name, lon_deg) in enumerate(SLOTS_DEG.items())
]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("sim 7", ["SIM 7B", "SIM 70B"]),
        ("13E", ["BIRD (HB-G)", "BIRD 13E"]),
        ("bird 13e", ["BIRD 13E", "BIRD (HB-G)"]),
        ("13.2° west", ["W"]),
        ("054259", ["SIM 7B"]),
        ("hb-g", ["BIRD (HB-G)"]),
        ("(", []),
    ],
)
def test_the_best_match_is_first(text, names):
    ranks = SatelliteSearch.of(ORBITS, list(SLOTS_DEG)).ranks(text)
    assert [ORBITS[at].name for at in np.argsort(ranks) if ranks[at] < np.inf] == names


def test_the_longitude_is_skyfields_and_only_for_a_satellite_that_keeps_one():
    theirs = EarthSatellite(*GEO_LINES, ts=load.timescale(builtin=True))
    expected_deg = wgs84.latlon_of(theirs.at(theirs.epoch))[1].degrees
    (ours,) = load_text("\n".join(GEO_LINES)).case.catalog.orbits
    assert geostationary_lon_deg(ours) == pytest.approx(expected_deg, abs=0.06)
    for other in (LOW, replace(GEO, mean_motion_rev_day=0.99), replace(GEO, inclination_deg=55)):
        assert np.isnan(geostationary_lon_deg(other))
