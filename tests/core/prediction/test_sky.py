from dataclasses import replace

import numpy as np
from skyfield.api import EarthSatellite, wgs84

from geoloc_gui.core.earth.rotation import timescale
from geoloc_gui.core.orbits.orbit import FixedState
from geoloc_gui.core.prediction.sky import elevations_from_station_deg
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from tests.support.sky import LOW, MIDNIGHT_NS, STATION, Sky, elements, satrec_of


def test_elevations_agree_with_skyfield_across_batches():
    rng = np.random.default_rng(1)
    orbits = [
        elements(n, rng.choice([1.0027, 2.0, 14.5]), *rng.uniform(1, 170, 3)) for n in range(1100)
    ]
    found_deg = elevations_from_station_deg(Sky().scene(), orbits, MIDNIGHT_NS + 900 * NS_PER_S)

    station, instant = wgs84.latlon(*STATION), timescale().utc(2026, 3, 10, 0, 15)
    for place in range(0, len(orbits), 37):
        satellite = EarthSatellite.from_satrec(satrec_of(orbits[place]), timescale())
        expected_deg = (satellite - station).at(instant).altaz()[0].degrees
        assert abs(found_deg[place] - expected_deg) < 1e-3


def test_a_fixed_state_is_listed_and_a_decayed_set_never_rises():
    scene = Sky().scene()
    overhead_m = scene.station_ecef_m + 1e6 * scene.station_up
    fallen = [
        replace(LOW, mean_motion_rev_day=16.2, bstar=5e-3, mean_anomaly_deg=a, node_deg=n)
        for a in range(0, 360, 30)
        for n in range(0, 360, 30)
    ]
    orbits = [FixedState("A", tuple(overhead_m), (0, 0, 0)), *fallen]
    for days in (30, 300, 3000):
        found_deg = elevations_from_station_deg(scene, orbits, MIDNIGHT_NS + days * NS_PER_DAY)
        assert found_deg[0] > 89.99
        assert not (found_deg[1:] >= 0).any()
