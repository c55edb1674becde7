from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import EarthSatellite, wgs84
from skyfield.framelib import itrs

from geoloc_gui.core.earth.ellipsoid import WGS84, up_from_degrees
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, elements, satrec_of
from tests.support.tracer import TIMESCALE

UT1 = Ut1Table()
ORBITS = {
    OrbitClass.GEOSYNCHRONOUS: GEO,
    OrbitClass.LOW: LOW,
    OrbitClass.MEDIUM: elements(90003, 2.0056, 55.0, 10.0, 20.0),
    OrbitClass.ELLIPTICAL: elements(90004, 2.006, 63.4, 10.0, 20.0, 0.7),
}
SECONDS = np.arange(-80_000, 170_000, 9_973)
TIMES_NS = MIDNIGHT_NS + SECONDS * NS_PER_S
each_orbit = pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)


def test_orbit_classes():
    assert [orbit.orbit_class for orbit in ORBITS.values()] == list(ORBITS)


@each_orbit
def test_position_and_elevation_are_skyfield_s(orbit):
    satellite = EarthSatellite.from_satrec(satrec_of(orbit), TIMESCALE)
    times = TIMESCALE.utc(2026, 3, 10, 0, 0, SECONDS)
    position_m = orbit.states(TIMES_NS, UT1).position_ecef_m
    assert position_m == pytest.approx(satellite.at(times).frame_xyz(itrs).m, abs=0.01)

    up = up_from_degrees([46.0], [40.0])
    expected_deg = (satellite - wgs84.latlon(46, 40, 120)).at(times).altaz()[0].degrees
    seen_deg = elevation_deg(position_m, WGS84.position_ecef_m(up, 120.0), up)
    assert seen_deg == pytest.approx(expected_deg, abs=1e-6)


@each_orbit
def test_velocity_is_the_derivative_of_the_earth_fixed_position(orbit):
    at = {k: orbit.states(TIMES_NS + k * 3 * NS_PER_S, UT1).position_ecef_m for k in (-2, -1, 1, 2)}
    expected_m_s = (8 * (at[1] - at[-1]) - (at[2] - at[-2])) / 36
    limit_m_s = 2e-5 if orbit is GEO else 1e-4
    assert orbit.states(TIMES_NS, UT1).velocity_ecef_m_s == pytest.approx(
        expected_m_s, abs=limit_m_s
    )


def test_a_decayed_satellite_has_no_position_ever_after():
    falling = replace(elements(90005, 16.2, 51.6), bstar=0.01)
    times_ns = MIDNIGHT_NS + np.array([0, *range(30, 3000, 7)]) * NS_PER_DAY
    assert falling.states(times_ns, UT1).known.tolist() == [True] + [False] * (len(times_ns) - 1)
    assert "decayed" in falling.why_unknown(times_ns[1])


def test_a_loaded_ut1_table_serves_its_own_days_and_no_others():
    day = 24_000  # in 2035
    table = Ut1Table((day, day + 1, day + 2), (0.2, 0.4, 0.6), extrapolated=(day + 1,))
    noon_ns = (np.array([day, day + 1, day + 5]) * 2 + 1) * (NS_PER_DAY // 2)
    assert table.offset_s(noon_ns) == pytest.approx([0.3, 0.5, UT1.offset_s(noon_ns)[2]])
    assert [table.covers(each) for each in noon_ns] == [True, False, False]
    assert UT1.covers(MIDNIGHT_NS)


def test_a_time_is_written_with_every_digit_it_has():
    assert format_utc(MIDNIGHT_NS) == "2026-03-10T00:00:00Z"
    assert format_utc(MIDNIGHT_NS + 120_000_000) == "2026-03-10T00:00:00.120Z"
    assert format_utc(MIDNIGHT_NS - 1) == "2026-03-09T23:59:59.999999999Z"


def test_a_long_run_of_instants_gives_the_same_states_as_each_alone():
    time_ns = LOW.epoch_ns + np.arange(5003) * 97 * 10**9
    together = LOW.positions_teme_m(time_ns)
    for at in (0, 2500, 5002):
        np.testing.assert_array_equal(together[:, [at]], LOW.positions_teme_m(time_ns[[at]]))
