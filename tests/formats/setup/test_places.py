import pytest

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.setup.places import parse_place


@pytest.mark.parametrize(
    "text",
    [
        "54.5,-32.25",
        "54.5, -32.25",
        "54,5; -32,25",
        "54,5\t-32,25",
        "54,5 -32,25",
        "54°30'N 32°15'W",
        "54 30 N 32 15 W",
        "(54.5 -32.25)",
    ],
)
def test_a_place_with_no_height_is_on_the_ground(text):
    assert parse_place(text) == Site(54.5, -32.25, 0.0, Datum.GROUND)


@pytest.mark.parametrize("text", ["54.5,-32.25,120", "54.5N 32.25W 120 m"])
def test_a_height_is_above_the_ellipsoid(text):
    assert parse_place(text) == Site(54.5, -32.25, 120.0, Datum.ELLIPSOID)


@pytest.mark.parametrize(
    ("text", "said"), [("54.5", "not LAT,LON"), ("95,10", "beyond 90°"), ("54,5 32,25", "two ways")]
)
def test_what_is_no_place_is_named(text, said):
    with pytest.raises(InputError, match=said):
        parse_place(text)
