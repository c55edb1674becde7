"""Shapes are checked against pyproj's geodesics and against the elevation itself."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from pyproj import Geod

from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.ellipsoid import WGS84, up_from_degrees
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Setup

GEOD = Geod(ellps="WGS84")
WORLD = shapely.box(-180, -90, 180, 90)

latitudes = st.floats(-90, 90) | st.sampled_from([-90, -89.99, 0, 85, 89.9999, 90])
longitudes = st.floats(-180, 180) | st.sampled_from([-180, -179.9999, 0, 179.9, 180])


def away(lat_deg, lon_deg, azimuth_deg, distance_m):
    lon, lat, _ = GEOD.fwd(*np.broadcast_arrays(lon_deg, lat_deg, azimuth_deg, distance_m))
    return lon, lat


def assert_drawable(shape):
    assert shape.geom_type == "MultiPolygon"
    assert shape.is_valid
    assert WORLD.covers(shape)


@given(latitudes, longitudes, st.floats(0, 7.25), st.floats(1, 30), st.floats(0, 180))
@example(0, 180, 7.2, 20, 0)  # thin, and over both poles
@example(81.05, 20, 6, 1, 0)  # its edge is all but on the pole
def test_an_ellipse_holds_what_is_inside_it_and_no_more(lat, lon, log_major, ratio, azimuth):
    major_m = 10**log_major
    minor_m = major_m / ratio
    shape = shapes.ellipse(Candidate(lat, lon, 0, major_m, minor_m, azimuth, 1, 1, True))
    assert_drawable(shape)
    angle = np.linspace(0.1, 6.3, 40)
    along_m, across_m = major_m * np.cos(angle), minor_m * np.sin(angle)
    bearing = azimuth + np.degrees(np.arctan2(across_m, along_m))
    for scale, inside in ((0.3, True), (0.94, True), (1.06, False)):
        probes = away(lat, lon, bearing, scale * np.hypot(along_m, across_m))
        assert (shapely.intersects_xy(shape, *probes) == inside).all()


@given(latitudes, longitudes, st.floats(3, 7.5), st.floats(0, 180))
def test_a_needle_of_an_ellipse_stays_a_needle(lat, lon, log_major, azimuth):
    shape = shapes.ellipse(Candidate(lat, lon, 0, 10**log_major, 0.5, azimuth, 1, 1, True))
    assert_drawable(shape)
    assert not shapely.intersects_xy(shape, *away(lat, lon, azimuth + 90, [1e5, 9e6])).any()


@given(latitudes, longitudes, st.floats(200e3, 40_000e3), st.floats(0, 40))
def test_a_zone_is_where_the_satellite_clears_the_mask(lat, lon, height_m, mask_deg):
    satellite_m = WGS84.position_ecef_m(up_from_degrees(lat, lon), height_m)
    shape = shapes.zone(Scene(Setup(min_elevation_deg=mask_deg)), satellite_m)
    assert_drawable(shape)
    random = np.random.default_rng(1)
    probes = away(lat, lon, random.uniform(0, 360, 500), np.geomspace(1e4, 2e7, 500))
    up = up_from_degrees(probes[1], probes[0])
    margin_deg = elevation_deg(satellite_m[:, None], WGS84.position_ecef_m(up, 0), up) - mask_deg
    clear = np.abs(margin_deg) > 0.1
    assert (shapely.intersects_xy(shape, *probes) == (margin_deg > 0))[clear].all()


def test_a_satellite_with_no_position_has_no_zone():
    assert shapes.zone(Scene(Setup()), np.full((3, 1), np.nan)).is_empty


@given(latitudes, longitudes, st.floats(1e3, 19e6))
def test_a_region_of_any_size_and_its_edge(lat, lon, radius_m):
    shape = shapes.region(Region(lat, lon, radius_m))
    assert_drawable(shape)
    bearing = np.arange(3, 360, 10)
    assert shapely.intersects_xy(shape, *away(lat, lon, bearing, 0.99 * radius_m)).all()
    assert not shapely.intersects_xy(shape, *away(lat, lon, bearing, 1.01 * radius_m)).any()
    edge_lon, edge_lat = shapely.get_coordinates(shapes.edge(shape)).T
    *_, distance_m = GEOD.inv(*np.broadcast_arrays(lon, lat, edge_lon, edge_lat))
    assert distance_m == pytest.approx(radius_m, rel=2e-3)


def test_a_region_wider_than_the_earth_is_all_of_it():
    assert shapes.region(Region(10, 20, 30e6)).equals(WORLD)


@given(latitudes, longitudes, st.floats(10, 6e6), st.sampled_from([1, -1]))
def test_a_ring_bounds_its_smaller_side_whichever_way_it_runs(lat, lon, radius_m, sense):
    bearing = np.arange(0, 360, 5.0)[::sense]
    star_m = radius_m * (1 + 0.4 * np.cos(np.radians(5 * bearing)))
    ring_lon, ring_lat = away(lat, lon, bearing, star_m)
    shape = shapes.area(ring_lat, ring_lon)
    assert_drawable(shape)
    assert shapely.intersects_xy(shape, *away(lat, lon, bearing, 0.95 * star_m)).all()
    assert not shapely.intersects_xy(shape, *away(lat, lon, bearing, 1.05 * star_m)).any()


@given(latitudes, longitudes, st.floats(0, 360), st.floats(1e3, 60e6))
def test_a_line_keeps_its_length_and_never_leaps_across_the_map(lat, lon, azimuth, length_m):
    path_lon, path_lat = away(lat, lon, azimuth, np.linspace(-0.5, 0.5, 30) * length_m)
    path = shapes.line(path_lat, path_lon)
    assert WORLD.covers(path)
    assert GEOD.geometry_length(path) == pytest.approx(length_m, rel=1e-3)
    for piece in path.geoms:
        piece_lon, piece_lat = shapely.get_coordinates(piece).T
        assert (np.abs(np.diff(piece_lon))[np.abs(piece_lat[1:]) < 89.999] <= 3).all()


def test_a_line_is_cut_exactly_at_180_and_broken_at_nan():
    path = shapes.line([0, 0, np.nan, 5, np.nan, 7, 8], [179, -179, np.nan, 5, np.nan, 0, 0])
    expected = [[(179, 0), (180, 0)], [(-180, 0), (-179, 0)], [(0, 7), (0, 8)]]
    assert path.equals_exact(shapely.MultiLineString(expected), 1e-9)
    assert shapes.line([], []).is_empty
