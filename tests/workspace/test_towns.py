import pytest
from pyproj import Geod

from geoloc_gui.workspace.shipped.towns import nearest_town, towns_within


def test_distance_and_bearing_agree_with_a_geodesic():
    (town,) = towns_within(134, -29.5, 135.5, -28.5, most=1)
    lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(town.lon_deg, town.lat_deg, 45, 40e3)
    nearest = nearest_town(lat_deg, lon_deg)
    assert nearest.distance_m == pytest.approx(40e3, rel=0.005)
    assert nearest.bearing_deg == pytest.approx(45, abs=0.5)
    assert nearest.sentence == "40 km NE of Coober Pedy, Australia"


def test_a_place_in_a_town_is_at_it():
    (town,) = towns_within(-23, 63, -21, 65, most=1)
    assert nearest_town(town.lat_deg, town.lon_deg).sentence == "At Reykjavík, Iceland"


def test_the_nearest_town_may_lie_across_the_date_line():
    assert nearest_town(-16.5, -179.99).country == "Fiji"


def test_a_box_across_the_date_line_holds_towns_of_both_sides():
    assert {"Fiji", "Tonga"} <= {town.country for town in towns_within(175, -23, 187, -15, 50)}
