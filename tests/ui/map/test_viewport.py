import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.drawing.viewport import Viewport
from tests.support.truth import GEOD

CLOSE_VIEWS = st.builds(
    Viewport, st.floats(-90, 90), st.floats(-180, 180), st.floats(1e-5, 0.1), st.just(800)
)
PIXELS = st.tuples(st.floats(0, 800), st.floats(0, 400))


@given(CLOSE_VIEWS, PIXELS)
def test_a_pixel_and_its_place_agree(view, pixel):
    lat_deg, lon_deg = view.place_at(pixel)
    assert view.pixels([lat_deg], [lon_deg])[0] == pytest.approx(pixel, abs=1e-3)


@pytest.mark.parametrize("centre", [(0, 0), (70, 180), (-85, -30)])
def test_north_is_up_and_the_scale_is_true_both_ways(centre):
    view = Viewport(*centre, deg_per_px=1e-3)
    x, y = view.centre_px
    for pixel, azimuth_deg in ((x, y - 100), 0), ((x + 100, y), 90):
        found_deg, _, distance_m = GEOD.inv(*centre[::-1], *view.place_at(pixel)[::-1])
        assert found_deg == pytest.approx(azimuth_deg, abs=0.01)
        assert distance_m == pytest.approx(100 * view.m_per_px, rel=0.006)


@given(CLOSE_VIEWS.filter(lambda view: abs(view.lat_deg) < 45), PIXELS)
def test_zooming_keeps_the_place_under_the_cursor(view, pixel):
    np.testing.assert_allclose(view.zoomed(2, pixel).up_at(*pixel), view.up_at(*pixel), atol=1e-9)


@pytest.mark.parametrize(
    ("lat_deg", "lon_deg"), [([10, 12], [179, -179]), ([88, 88, 88], [0, 120, -120])]
)
def test_places_across_180_or_round_a_pole_are_framed_closely(lat_deg, lon_deg):
    view = Viewport().fitting(up_from_degrees(lat_deg, lon_deg))
    assert view.shows(view.pixels(lat_deg, lon_deg)).all()
    assert view.m_per_px < 2000
