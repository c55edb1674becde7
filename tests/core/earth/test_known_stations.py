import numpy as np
import pytest
from pyproj import Geod

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, Datum
from geoloc_gui.core.earth.stations import Stations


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
