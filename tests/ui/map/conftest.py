import pytest

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.ui.map.view import MapView
from tests.support.operating import show


@pytest.fixture
def blank(qtbot, session):
    """The map of an empty case."""
    return show(qtbot, MapView(session), 1000, 600)


@pytest.fixture
def look_at(session, settle):
    def look(place, radius_m):
        session.place_zoom_requested.emit(Site(*place), radius_m)
        settle(session)

    return look
