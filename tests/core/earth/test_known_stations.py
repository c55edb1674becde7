import numpy as np
import pytest
from pyproj import Geod

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Datum
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.workspace.terrain import shipped_ground


def scattered(count):
    lat, lon = np.random.default_rng(0).uniform((-90, -180), (90, 180), (count, 2)).T
    names = tuple(map(str, range(count)))
    return Stations(names, lat, lon, lat * np.nan, (Datum.GROUND,) * count, ("",) * count)


@pytest.mark.parametrize(("lat", "lon"), [(10, 179), (89, 0), (-40, -60)])
def test_the_search_finds_what_trying_all_does(lat, lon):
    every = scattered(3000)
    sphere = Geod(a=MEAN_RADIUS_M, f=0)
    away_m = sphere.inv(every.lon_deg, every.lat_deg, np.full(3000, lon), np.full(3000, lat))[2]
    assert list(every.near(lat, lon, 9e5)) == list(np.argsort(away_m)[: np.sum(away_m < 9e5)])


def test_a_box_may_pass_180_degrees():
    every = scattered(3000)
    wanted = (np.abs(every.lon_deg) > 170) & (np.abs(every.lat_deg) < 20)
    assert sorted(every.within(170, -20, 190, 20)) == list(np.flatnonzero(wanted))
    assert not Stations().near(0, 0, 1e7).size


def test_a_list_loaded_twice_counts_once():
    assert scattered(5).joined(scattered(9)) == scattered(9) != scattered(5)


def test_heights_reach_the_ellipsoid():
    ground, lat, lon = shipped_ground(), np.full(4, 47.0), np.full(4, 11.0)
    datums = Datum.ELLIPSOID, Datum.SEA, Datum.GROUND, Datum.SEA
    four = Stations(tuple("abcd"), lat, lon, np.array([9, 9, 9, np.nan]), datums, ("",) * 4)
    sea_m, ground_m = ground.geoid_m(47, 11), ground.height_m(47, 11)
    wanted_m = [9, 9 + sea_m, 9 + ground_m, float(ground_m)]
    assert four.ellipsoid_heights_m(ground, np.arange(4)) == pytest.approx(wanted_m)
