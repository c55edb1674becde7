"""Exports are read back by GDAL, and KML is held to the OGC's schema."""

import csv
import json
import math
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import etree, html
from pyproj import Geod

from geoloc_gui.case import Choice
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving import export
from geoloc_gui.workspace.saving.export import export_fixes
from geoloc_gui.workspace.solving import solve_case
from tests.support import field
from tests.support.exported import (
    AWKWARD_NAMES,
    REFERENCE,
    awkward,
    gdal_features,
    listed,
    pdf_pages,
    solved,
    stated,
)
from tests.support.sky import EMITTER, PASS_S, STATION, Sky

GEOD = Geod(ellps="WGS84")
KML = {"k": "http://www.opengis.net/kml/2.2"}
MAPS = (".kml", ".kmz", ".geojson")
CSV_POINTS = ("-oo", "X_POSSIBLE_NAMES=lon_deg", "-oo", "Y_POSSIBLE_NAMES=lat_deg")
EDGE_CASES = {
    "across 180°": (-17.0, 179.9, 0, 90e3, 30e3, 80),
    "on 180°": (52.0, -180.0, 0, 500, 100, 10),
    "over the North Pole": (89.5, 30.0, 0, 300e3, 120e3, 20),
    "on the South Pole": (-90.0, 0.0, 0, 5e3, 2e3, 0),
}


@pytest.fixture
def written(tmp_path):
    def write(extension, case_and_solution, **options):
        path = tmp_path / f"fixes{extension}"
        export_fixes(path, *case_and_solution, **options)
        return path

    return write


@pytest.fixture(scope="module")
def schema(shared):
    return etree.XMLSchema(file=str(shared / "data/kml/ogckml22.xsd"))


def of_kind(features, kind):
    return [each for each in features if each["kind"] == kind]


def metres_from(point, lat_deg, lon_deg, *_):
    return GEOD.inv(point.x, point.y, lon_deg, lat_deg)[2]


def text_of(path):
    if path.suffix == ".kmz":
        with zipfile.ZipFile(path) as archive:
            return archive.read("doc.kml").decode()
    return " ".join(pdf_pages(path)) if path.suffix == ".pdf" else path.read_text("utf-8-sig")


def too_few():
    """One delay: a line of position, and no fix."""
    return solved([replace(Sky().rows()[0], freq_s_hz=None, freq_d_hz=None)])


@pytest.mark.parametrize("extension", MAPS)
def test_gdal_finds_each_thing_where_it_is(written, extension):
    scene = Sky().scene(region=Region(46.0, 41.0, 900e3))
    rows = Sky().rows() + Sky().rows(REFERENCE, name="R", known=True)
    features = gdal_features(written(extension, solved(rows, scene)))
    for kind, place in (("candidate", EMITTER), ("station", STATION), ("reference", REFERENCE)):
        (feature,) = of_kind(features, kind)
        assert metres_from(feature["geometry"], *place) < 5
    truth = shapely.Point(EMITTER[1], EMITTER[0])
    for kind, count in (("ellipse", 1), ("zone", 2), ("region", 1)):
        assert [each["geometry"].contains(truth) for each in of_kind(features, kind)] == [
            True
        ] * count
    for kind in ("delay_line", "frequency_line"):
        gaps_deg = [each["geometry"].distance(truth) for each in of_kind(features, kind)]
        assert gaps_deg == pytest.approx([0] * 3, abs=1e-4)


@pytest.mark.parametrize("extension", MAPS)
@pytest.mark.parametrize("place", EDGE_CASES)
def test_an_ellipse_keeps_its_area_at_the_edges_of_the_map(written, extension, place):
    lat_deg, lon_deg, _, major_m, minor_m, azimuth_deg = EDGE_CASES[place]
    features = gdal_features(written(extension, stated(EDGE_CASES[place])))
    shape = of_kind(features, "ellipse")[0]["geometry"]
    assert shape.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    # With short edges, lines straight on the map are geodesics too.
    area_m2, _ = GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.5))
    assert area_m2 == pytest.approx(math.pi * major_m * minor_m, rel=0.01)
    for share, inside in ((0.9, True), (-0.9, True), (1.1, False), (-1.1, False)):
        lon, lat, _ = GEOD.fwd(lon_deg, lat_deg, azimuth_deg, share * major_m)
        assert shapely.intersects_xy(shape, lon, lat) == inside


@pytest.mark.parametrize("extension", MAPS)
def test_nothing_of_a_pass_over_180_is_drawn_round_the_world(written, extension, shared):
    case = load_files((shared / "cases/exact-leo-dateline").glob("[mos]*")).case
    features = gdal_features(written(extension, solved(case.rows[:18], case.scene)))
    assert {each["geometry"].x > 0 for each in of_kind(features, "candidate")} == {True, False}
    for kind in ("delay_line", "frequency_line"):
        parts = shapely.get_parts([each["geometry"] for each in of_kind(features, kind)])
        longitudes = [shapely.get_coordinates(part)[:, 0] for part in parts]
        assert max(np.abs(np.diff(each)).max() for each in longitudes) < 5
        assert max(np.abs(each).max() for each in longitudes) == 180
    for zone in of_kind(features, "zone"):
        assert shapely.intersects_xy(zone["geometry"], [179, -179, 0], -34).tolist() == [1, 1, 0]


@pytest.mark.parametrize("extension", [".kml", ".kmz"])
def test_kml_is_valid(written, extension, schema):
    control = solved(Sky().rows(name="bell\x07 \ufffe"))
    for each in (awkward(), too_few(), control, stated(*EDGE_CASES.values())):
        schema.assertValid(etree.fromstring(text_of(written(extension, each)).encode()))


def test_csv_has_a_line_for_each_candidate(written):
    features = gdal_features(written(".csv", stated(*EDGE_CASES.values())), *CSV_POINTS)
    assert [(each["emitter"], each["status"]) for each in features] == [("E", "ambiguous")] * 4
    for feature, stated_fields in zip(features, EDGE_CASES.values(), strict=True):
        assert metres_from(feature["geometry"], *stated_fields) == 0
        names = ("height_m", "semi_major_m", "semi_minor_m", "azimuth_deg")
        assert tuple(float(feature[name]) for name in names) == stated_fields[2:]


@pytest.mark.parametrize("extension", [".csv", *MAPS])
def test_each_line_says_when_through_what_and_which_was_chosen(written, extension):
    case, solution = solved(Sky().rows(times_s=PASS_S[2:3]) + Sky().rows(name="F"))
    second = solution.fixes[0].candidates[1]
    case = replace(case, chosen=(Choice("E", second.lat_deg, second.lon_deg),))
    options = CSV_POINTS if extension == ".csv" else ()
    features = gdal_features(written(extension, (case, solution)), *options)
    lines = [each for each in features if each.get("status")]
    chosen = [each["chosen"] in ("true", "1") for each in lines]
    assert (chosen, [each["emitter"] for each in lines]) == ([False, True, False], ["E", "E", "F"])
    for each in lines:
        assert (each["sat_s"], each["sat_d"]) == ("90001", "90002")
        assert float(each["uplink_hz"]) == pytest.approx(8503e6, abs=1e3)
    times = [re.findall(r"\d\d:\d\d:\d\d", lines[2][key]) for key in ("first_utc", "last_utc")]
    assert times == [["00:12:00"], ["00:17:00"]]


def test_kml_has_a_time_span_on_all_that_belongs_to_a_fix(written):
    document = etree.parse(written(".kml", solved(Sky().rows())))
    own = document.xpath("//k:Placemark[.//k:Data[@name='emitter']]", namespaces=KML)
    spans = {tuple(end.text[:19] for end in each.find("k:TimeSpan", KML)) for each in own}
    assert (len(own), spans) == (8, {("2026-03-10T00:12:00", "2026-03-10T00:17:00")})


def test_a_ships_track_and_motion_are_exported(written, shared):
    folder = shared / "field/moving/ship-leo-51"
    case = load_files(folder.glob("[mos]*")).case
    case = replace(case, setup=replace(case.setup, emitter_motion=Motion.SHIP))
    features = gdal_features(written(".geojson", (case, solve_case(case, hypotheses=False))))
    (track,), (candidate,) = of_kind(features, "track"), of_kind(features, "candidate")
    truths = list(csv.DictReader((folder / "true-track.csv").read_text().splitlines()))
    ends = shapely.points(shapely.get_coordinates(track["geometry"])[[0, -1]])
    for end, truth in zip(ends, (truths[0], truths[-1]), strict=True):
        assert metres_from(end, float(truth["lat_deg"]), float(truth["lon_deg"])) < 500
    assert float(candidate["speed_m_s"]) == pytest.approx(8, abs=1)


def test_the_csv_keeps_the_released_columns_first(written):
    header = text_of(written(".csv", too_few())).splitlines()[0].split(",")
    assert header.index("manoeuvres") == 21
    assert header[22:28] == ["first_utc", "last_utc", "sat_s", "sat_d", "uplink_hz", "chosen"]


def test_semicolons_bring_decimal_commas(written):
    path = written(".csv", stated((-17.25, 179.5, 0, 90e3, 30e3, 80)), semicolons=True)
    assert ";-17,25;179,5;" in text_of(path)
    (feature,) = gdal_features(path, *CSV_POINTS)
    assert feature["geometry"] == shapely.Point(179.5, -17.25)


@pytest.mark.parametrize("extension", MAPS)
def test_names_stay_text_on_maps(written, extension):
    candidates = of_kind(gdal_features(written(extension, awkward())), "candidate")
    assert [(each["name"], each["emitter"]) for each in candidates] == [
        (name, name) for name in AWKWARD_NAMES
    ]


def test_names_stay_text_in_balloons(written):
    document = etree.parse(written(".kml", awkward()))
    balloons = document.xpath("//k:Folder[1]/k:Placemark/k:description/text()", namespaces=KML)
    assert tuple(html.fromstring(each).findtext("b") for each in balloons) == AWKWARD_NAMES


def test_a_spreadsheet_takes_no_name_for_a_formula(written):
    path = written(".csv", awkward())
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    names = [row["emitter"] for row in csv.DictReader(text_of(path).splitlines())]
    assert names == ["'=1+1", "<b>&", "Смоленск"]


@pytest.mark.parametrize("extension", [".csv", *MAPS])
def test_an_emitter_with_no_solution_is_still_there(written, extension):
    options = CSV_POINTS if extension == ".csv" else ()
    features = gdal_features(written(extension, too_few()), *options)
    (fix,) = [each for each in features if each.get("status")]
    assert (fix["emitter"], fix["status"], fix["geometry"]) == ("E", "no_solution", None)
    assert "only a line of position" in fix["warnings"]
    assert extension == ".csv" or len(of_kind(features, "delay_line")) == 1


@pytest.mark.parametrize("extension", [".csv", *MAPS, ".pdf"])
@pytest.mark.parametrize("simulated", [None, "E", "R"])
def test_one_simulated_row_marks_every_export(written, extension, simulated):
    own, reference = Sky().rows(), Sky().rows(REFERENCE, PASS_S[:1], "R", known=True)
    rows = [replace(row, simulated=row.emitter == simulated) for row in (own[0], *reference)]
    path = written(extension, solved(rows + own[1:]))
    if extension == ".pdf":
        assert {page.startswith("SIMULATED") for page in pdf_pages(path)} == {bool(simulated)}
    elif extension == ".csv":
        (line,) = csv.DictReader(text_of(path).splitlines())
        assert line["simulated"] == ("true" if simulated else "false")
    else:
        own_shapes = [each for each in gdal_features(path) if each.get("emitter") == "E"]
        assert {"SIMULATED" in each["name"] for each in own_shapes} == {bool(simulated)}


@pytest.mark.parametrize("extension", [".csv", *MAPS, ".pdf"])
@pytest.mark.parametrize("minor_m", [5e3, math.inf])
def test_an_unbounded_error_is_never_written_as_a_number(written, monkeypatch, extension, minor_m):
    case, solution = solved(Sky().rows())
    (fix,) = solution.fixes
    detail = export.explain(solution, fix)
    endless = {"semi_major_m": math.inf, "semi_minor_m": minor_m, "rms_m": math.inf}
    fix = replace(fix, candidates=(replace(fix.candidates[0], **endless, working=False),))
    monkeypatch.setattr(export, "explain", lambda *_: replace(detail, fix=fix))
    text = text_of(written(extension, (case, replace(solution, fixes=(fix,)))))
    assert not re.search(r"(?i)\b(nan|inf|infinity)\b", text)
    assert extension in (".csv", ".geojson") or "unbounded" in text


def test_geojson_rings_follow_the_right_hand_rule(written):
    collection = json.loads(text_of(written(".geojson", stated(*EDGE_CASES.values()))))
    shapes = [shapely.geometry.shape(each["geometry"]) for each in collection["features"]]
    areas = [part for part in shapely.get_parts(shapes) if part.area]
    assert len(areas) == 6
    assert all(part.exterior.is_ccw for part in areas)


def test_past_the_limit_every_fix_is_still_written(written, monkeypatch):
    monkeypatch.setattr(export, "MOST_WITH_LINES", 1)
    path = written(".geojson", awkward())
    features = gdal_features(path)
    assert len(of_kind(features, "ellipse")) == 3
    assert {each["emitter"] for each in of_kind(features, "delay_line")} == {"=1+1"}
    assert "for the first 1 emitters" in text_of(path)


@pytest.mark.parametrize("extension", [".kml", ".pdf"])
def test_cancelling_leaves_the_old_file(written, tmp_path, extension):
    def cancel_late(fraction):
        if fraction > 0.8:
            raise Cancelled

    old = written(extension, too_few()).read_bytes()
    with pytest.raises(Cancelled):
        written(extension, awkward(), progress=cancel_late)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [old]


def test_an_unknown_extension_lists_the_known(written):
    with pytest.raises(InputError, match=r"fixes\.shp: .*\.csv, \.kml"):
        written(".shp", awkward())


@pytest.mark.parametrize("extension", [".csv", ".kml", ".geojson", ".pdf"])
def test_known_stations_are_in_every_export(written, extension):
    stations = listed([48.5003, 47.0], [44.0003, 44.0], ["Hilltop", "Far"])
    rows = Sky().rows() + Sky().rows((47.2, 38.0, 0.0), name="F")
    path = written(extension, solved(rows, stations=stations))
    text = text_of(path)
    if extension == ".csv":
        lines = csv.DictReader(text.splitlines())
        assert [line["known_stations"] for line in lines] == ["Hilltop >99%", "none fits"]
    elif extension == ".pdf":
        assert "Hilltop >99%" in text
    else:
        (station,) = of_kind(gdal_features(path), "known_station")
        assert (station["station"], station["emitter"]) == ("Hilltop", "E")
        assert metres_from(station["geometry"], 48.5003, 44.0003) < 0.01
    if extension in (".kml", ".pdf"):
        assert "A match is not proof" in text
        assert "None of the 2 known stations fits" in text


@pytest.mark.parametrize("extension", [".csv", ".geojson", ".pdf"])
def test_a_line_of_position_is_never_drawn_as_a_point(written, extension, shared):
    case, truth = field.load(shared / "field/telstar/2023-02-12")
    case, solution = solved(case.rows[-1:], case.scene)
    path = written(extension, (case, solution))
    assert "needs a reference" in text_of(path)
    if extension == ".csv":
        (line,) = csv.DictReader(text_of(path).splitlines())
        assert line["line_only"] == "true"
        assert float(line["lat_deg"]) == solution.fixes[0].candidates[0].lat_deg
    elif extension == ".pdf":
        assert "Only a line of position is known" in text_of(path)
        assert "RMS error 1" not in text_of(path)
    else:
        features = gdal_features(path)
        assert not of_kind(features, "candidate") + of_kind(features, "ellipse")
        (line,) = of_kind(features, "line_of_position")
        assert line["geometry"].distance(shapely.Point(truth["VSL"][::-1])) < 2
