import numpy as np
import pytest
import shapely

from geoloc_gui.workspace.shipped.basemap import basemap

SCALES = (1.0, 0.05, 0.001)


def is_land(scale, lat_deg, lon_deg):
    rings = basemap(scale).land.within(lon_deg, lat_deg, lon_deg, lat_deg)
    winding = sum(
        1 if shapely.LinearRing(ring).is_ccw else -1
        for ring in rings
        if shapely.contains_xy(shapely.Polygon(ring), lon_deg, lat_deg)
    )
    return winding != 0


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    ("lat_deg", "lon_deg", "land"),
    [
        (54.8, 32.1, True),
        (67, 179.5, True),  # Chukotka, either side of the date line
        (67, -179.5, True),
        (67, 180.5, True),
        (67, -5, False),  # where a ring that jumps at 180° would smear land
        (-16.5, 80, False),
        (-89.9, 11, True),
        (-80, 101, True),
        (-60, 101, False),
        (89, 11, False),
        (42, 51, False),  # the Caspian is a hole
    ],
)
def test_land_is_where_an_atlas_has_it(scale, lat_deg, lon_deg, land):
    assert is_land(scale, lat_deg, lon_deg) == land


@pytest.mark.parametrize("scale", SCALES)
def test_no_line_jumps_across_the_map(scale):
    level = basemap(scale)
    lines = level.coasts.within(-180, -90, 180, 90) + level.borders.within(-180, -90, 180, 90)
    assert len(lines) > 400
    assert max(np.abs(np.diff(line[:, 0])).max() for line in lines) < 40


def test_a_closer_view_has_more_detail():
    points = [sum(map(len, basemap(scale).coasts.within(4, 57, 12, 64))) for scale in SCALES]
    assert points[0] < points[1] < points[2]
