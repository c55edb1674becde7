import erfa
import numpy as np
import pytest

from geoloc_gui.core.earth import troposphere
from geoloc_gui.core.earth.ionosphere import Ionosphere, TecMap
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

RADIUS_M = 6371e3
HOUR_NS = 3600 * NS_PER_S
LAT, LON = np.arange(-87.5, 88, 2.5), np.arange(-180.0, 181, 5)


def air(tecu):
    tecu = np.broadcast_to(tecu, (2, len(LAT), len(LON)))
    return Ionosphere((TecMap("m", np.array([0, 2 * HOUR_NS]), LAT, LON, tecu, 0 * tecu + 3),))


@pytest.mark.parametrize("elevation_deg", [5, 15, 90])
def test_the_troposphere_against_a_ray_through_an_exponential_air(elevation_deg):
    sine, along_m = np.sin(np.radians(elevation_deg)), np.linspace(0, 1e6, 100_001)
    height_m = np.sqrt(RADIUS_M**2 + along_m**2 + 2 * RADIUS_M * along_m * sine) - RADIUS_M
    refractivity = 2.31 / 7500 * np.exp(-height_m / 7500) + 0.16 / 2200 * np.exp(-height_m / 2200)
    mapped = troposphere.mapping(sine + np.array([-1e-6, 0, 1e-6]))
    delay_m, slope_m = troposphere.zenith_delay_m(0, 45) * np.array(mapped)
    assert delay_m[1] == pytest.approx(np.trapezoid(refractivity, along_m), rel=0.02)
    assert slope_m[1] == pytest.approx((delay_m[2] - delay_m[0]) / 2e-6, rel=1e-5)


def test_half_the_air_is_below_5500_m():
    assert troposphere.zenith_delay_m(5500, 45) == pytest.approx(2.31 / 2, abs=0.03)


def test_maps_turn_with_the_sun():
    def crest(hour):
        return 30 + 20 * np.exp(-(((LON + 15 * hour) / 10) ** 2))

    tecu, _, from_map = air(np.array([crest(0), crest(2)])[:, None]).vertical_tec(0, -15, HOUR_NS)
    assert (tecu, from_map) == (pytest.approx(50), True)


def test_a_map_gives_way_gradually_to_the_typical():
    time_ns = np.arange(0, 3 * HOUR_NS, NS_PER_S)
    tecu, sigma, from_map = air(90.0).vertical_tec(90, 180, time_ns)
    assert np.abs(np.diff(tecu)).max() < 0.1
    assert (tecu[0], from_map[0], from_map[-1]) == (pytest.approx(90), True, False)
    assert (tecu[-1], sigma[-1]) == pytest.approx(
        Ionosphere().vertical_tec(90, 180, time_ns[-1])[:2]
    )
    assert list(air(90.0).covers([-1, 0, 2 * HOUR_NS + 1])) == [False, True, False]


def test_the_slant_is_the_thin_shells_and_less_to_a_low_satellite():
    ground_m, elevation_rad = np.array([[RADIUS_M], [0], [0]]), np.radians(20)
    sight = np.array([[np.sin(elevation_rad)], [np.cos(elevation_rad)], [0]])
    tecu, sigma, _ = air(50.0).slant_tec(ground_m, ground_m + sight * [4e7, 1.8e6, 1e6], 0)
    zenith_rad = np.arcsin(6371 / 6821 * np.cos(elevation_rad))
    assert tecu[0] == pytest.approx(50 / np.cos(zenith_rad), rel=1e-3)
    assert tecu[0] > tecu[1] > 0.7 * tecu[0] > tecu[2] > 0
    assert np.all(np.diff(sigma / tecu) > 0)


def test_polar_motion_is_erfas():
    table = Ut1Table((20_000, 20_001), (0.0, 0.0), (), (0.2, 0.2), (0.4, 0.4))
    time_ns, teme_m = np.array([20_000 * NS_PER_DAY]), np.array([[3e7], [2e7], [1e7]])
    plain_m, _ = ecef_from_teme(teme_m, 0 * teme_m, time_ns, Ut1Table(table.days, (0.0, 0.0)))
    tilted_m, _ = ecef_from_teme(teme_m, 0 * teme_m, time_ns, table)
    matrix = erfa.pom00(0.2 * erfa.DAS2R, 0.4 * erfa.DAS2R, 0)
    assert tilted_m == pytest.approx(matrix @ plain_m, abs=1e-3)


def test_ut1_is_sure_in_the_past_and_less_so_year_by_year():
    sigma_s = Ut1Table().sigma_s(np.array([18_000, 40_000]) * NS_PER_DAY)
    assert sigma_s[0] < 1e-4
    assert sigma_s[1] == 0.9
