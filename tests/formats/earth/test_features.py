import json

import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import WGS84, Datum, Site, up_from_degrees
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.earth import features
from geoloc_gui.formats.source import Source
from tests.support.damage import survivors

OUTER = [[170, -10], [-170, -10], [-170, 10], [170, 10], [170, -10]]
HOLE = [[178, -2], [-178, -2], [-178, 2], [178, 2], [178, -2]]


def ring(corners):
    text = "\n".join(f"{lon}, {lat},0" for lon, lat in corners)
    return f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"


KML = f"""<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
<Placemark><name>Hill &amp; dale</name>
<ExtendedData><Data name="Band"><value>Ku</value></Data></ExtendedData>
<Point><altitudeMode>absolute</altitudeMode><coordinates>175,5,90</coordinates></Point></Placemark>
<Placemark><Polygon><outerBoundaryIs>{ring(OUTER)}</outerBoundaryIs>
<innerBoundaryIs>{ring(HOLE)}</innerBoundaryIs></Polygon></Placemark></Folder></kml>"""
POINT = {
    "type": "Feature",
    "properties": {"Band": "Ku", "STATION_NAME": "Hill & dale"},
    "geometry": {"type": "Point", "coordinates": [175, 5, 90]},
}
BEAM = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[OUTER, HOLE]]}}
GEOJSON = json.dumps({"type": "FeatureCollection", "features": [POINT, BEAM]})


def loaded(text):
    source, case = Source("f", text=text), Case()
    read = features.read_kml if features.holds_kml(source) else features.read_geojson
    for addition in read(source).additions:
        case = addition.added(case)
    return case


@pytest.mark.parametrize(("text", "datum"), [(KML, Datum.SEA), (GEOJSON, Datum.ELLIPSOID)], ids=str)
def test_points_are_stations_and_polygons_the_region(text, datum):
    case = loaded(text)
    assert (case.stations.names, case.stations.details) == (("Hill & dale",), ("Band: Ku",))
    assert case.stations.site(0) == Site(5, 175, 90, datum)
    up = up_from_degrees([5, 0, 0, 0], [180, 180, -175, 0])
    assert list(region_margin_m(WGS84, case.setup.region, up) > 0) == [True, False, True, False]


def test_a_closed_line_is_a_region():
    assert loaded(json.dumps({"type": "LineString", "coordinates": OUTER})).setup.region.polygons


@pytest.mark.parametrize(
    ("document", "said"),
    [
        ({**POINT, "crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}}, "EPSG::3857"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}, "encloses nothing"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 100], [2, 2]]]}, "longitude first"),
        ({"type": "LineString", "coordinates": OUTER[:-1]}, "no point and no polygon"),
        ({**POINT, "properties": {"semi_major_m": 5}}, "export of fixes"),
    ],
)
def test_refusals(document, said):
    with pytest.raises(InputError, match=said):
        loaded(json.dumps(document))


@pytest.mark.parametrize("text", [KML, GEOJSON], ids=["kml", "geojson"])
def test_damage_is_refused_or_leaves_something_on_earth(text):
    for case in survivors(lambda data: loaded(data.decode()), text.encode(), 150):
        assert case.stations or case.setup.region.radius_m > 0
        assert all(abs(case.stations.lat_deg) <= 90)
