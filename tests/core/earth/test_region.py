import numpy as np
import pytest
from pyproj import Geod

from geoloc_gui.core.earth import shapes
from geoloc_gui.core.earth.ellipsoid import WGS84, east_north, up_from_degrees
from geoloc_gui.core.earth.region import Region, polygon_region, region_margin, region_margin_m


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


# The polygons, a place inside and one outside as latitude and longitude, and square degrees.
CASES = {
    "hole": ([[box(0, 40, 10, 50), box(4, 44, 6, 46)]], (42, 2), (45, 5), 96),
    "parts": ([[box(0, 0, 5, 5)], [box(20, 0, 25, 5)[::-1]]], (2, 22), (2, 12), 50),
    "across 180": ([[box(170, -5, -170, 5)]], (0, 180), (0, 0), 200),
    "past 180": ([[box(170, -5, 190, 5)]], (0, -175), (0, 0), 200),
    "cut at 180": ([[box(170, -5, 180, 5)], [box(-180, -5, -170, 5)]], (0, 180), (0, 0), 200),
    "round a pole": ([[[(lon, 70) for lon in (10, 130, -110)]]], (90, 0), (60, 0), 7200),
    "closed at a pole": ([[box(-180, -90, 180, -60)]], (-89, 5), (0, 0), 10_800),
    "belt": ([[box(-180, -20, 180, 20)]], (0, 180), (50, 0), 14_400),
}


@pytest.mark.parametrize("name", CASES)
def test_polygons_hold_what_they_should_within_their_circle(name):
    polygons, inside, outside, area_deg2 = CASES[name]
    region = polygon_region(polygons)
    assert shapes.region(region).area == pytest.approx(area_deg2)
    assert region_margin_m(WGS84, region, up_from_degrees(*inside)) > 100e3
    assert region_margin_m(WGS84, region, up_from_degrees(*outside)) < -50e3
    rng = np.random.default_rng(0)
    up = up_from_degrees(rng.uniform(-90, 90, (50, 100)), rng.uniform(-180, 180, (50, 100)))
    circle = Region(region.lat_deg, region.lon_deg, region.radius_m)
    held = region_margin_m(WGS84, region, up) > 0
    assert region_margin_m(WGS84, circle, up)[held].min() > 0


def test_the_margin_is_the_distance_to_the_edge():
    margin_m = region_margin_m(WGS84, polygon_region(CASES["hole"][0]), up_from_degrees(39.9, 3.33))
    assert -margin_m == pytest.approx(Geod(ellps="WGS84").inv(3.33, 39.9, 3.33, 40)[2], rel=0.005)


@pytest.mark.parametrize("region", [polygon_region(CASES["hole"][0]), Region(45, 5, 4e5)])
def test_the_margin_grows_fastest_inwards(region):
    up = up_from_degrees([41, 38, 45, 40, 44], [5, -2, 5.5, 3.33, 5.21])
    margin_m, inward = region_margin(WGS84, region, up)
    moved = WGS84.moved(up, *(100 * (axis * inward).sum(axis=0) for axis in east_north(up)))
    assert region_margin_m(WGS84, region, moved) - margin_m == pytest.approx(100, abs=5)
