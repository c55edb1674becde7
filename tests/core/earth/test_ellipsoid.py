import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from geoloc_gui.core.earth.ellipsoid import (
    PZ90,
    WGS84,
    Site,
    degrees_from_up,
    east_north,
    up_from_degrees,
)
from geoloc_gui.core.earth.region import Region, region_margin_m
from geoloc_gui.core.earth.visibility import elevation_deg, zone_outline

GEOD = Geod(ellps="WGS84")
lats, lons = st.floats(-90, 90), st.floats(-180, 180)


@pytest.mark.parametrize(
    ("ellipsoid", "geodetic", "ecef"), [(WGS84, 4979, 4978), (PZ90, 7680, 7679)]
)
def test_positions_are_those_of_the_epsg_registry(ellipsoid, geodetic, ecef):
    transform = Transformer.from_crs(geodetic, ecef).transform
    for place in np.random.default_rng(0).uniform([-90, -180, -400], [90, 180, 9000], (50, 3)):
        assert ellipsoid.site_ecef_m(Site(*place)) == pytest.approx(transform(*place), abs=1e-3)


@given(lats, lons, st.floats(100e3, 50e6))
def test_a_satellite_stands_straight_above_its_sub_point(lat_deg, lon_deg, height_m):
    up = up_from_degrees(lat_deg, lon_deg)
    assert WGS84.up_below(WGS84.position_ecef_m(up, height_m)) == pytest.approx(up, abs=1e-10)


@given(lats, lons)
def test_east_north_and_up_are_right_handed_even_at_a_pole(lat_deg, lon_deg):
    up = up_from_degrees(lat_deg, lon_deg)
    assert np.cross(*east_north(up)) == pytest.approx(up, abs=1e-12)


@given(st.floats(-89, 89), lons, st.floats(0, 360))
def test_a_short_step_follows_the_geodesic(lat_deg, lon_deg, azimuth_deg):
    east_m, north_m = 100 * np.sin(np.radians(azimuth_deg)), 100 * np.cos(np.radians(azimuth_deg))
    lat, lon = degrees_from_up(WGS84.moved(up_from_degrees(lat_deg, lon_deg), east_m, north_m))
    assert GEOD.inv(lon, lat, *GEOD.fwd(lon_deg, lat_deg, azimuth_deg, 100)[:2])[2] < 1e-3


@given(lats, lons, st.floats(200e3, 40e6), st.floats(0, 40))
def test_a_zone_s_outline_sees_the_satellite_at_the_mask(lat_deg, lon_deg, height_m, mask_deg):
    satellite_m = WGS84.site_ecef_m(Site(lat_deg, lon_deg, height_m))
    up = zone_outline(WGS84, satellite_m, mask_deg)
    seen_deg = elevation_deg(satellite_m[:, None], WGS84.position_ecef_m(up, 0.0), up)
    assert seen_deg == pytest.approx(mask_deg, abs=1e-3)


@given(lats, lons, st.floats(0, 360))
def test_the_region_s_edge_is_at_its_radius(lat_deg, lon_deg, azimuth_deg):
    lon, lat, _ = GEOD.fwd(lon_deg, lat_deg, azimuth_deg, 1500e3)
    margin_m = region_margin_m(WGS84, Region(lat_deg, lon_deg, 1500e3), up_from_degrees(lat, lon))
    assert abs(margin_m) < 60
