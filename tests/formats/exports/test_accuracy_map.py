import csv

import numpy as np
import pytest
import shapely
from lxml import etree

from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.study import Axis, Grid, Trials, accuracy_map
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.formats.exports.accuracy_map import write_map
from geoloc_gui.workspace.shipped.atlas import ATLAS
from tests.support.exported import gdal_features
from tests.support.planning import at, error_map, paper_case, sky_under

PAPER_GRID = Grid(Axis(38, 65, 1), Axis(18, 61, 1))


def zone_map(place, step_deg):
    sky, time_s = sky_under(*place)
    scene = sky.scene({"position_sigma_m": None})
    grid = Grid.over_zone(Instant.of(scene, at(time_s)), step_deg)
    return accuracy_map(scene, at(time_s), grid)


@pytest.mark.parametrize("semicolons", [False, True])
def test_csv_has_a_line_for_each_place_in_the_zone_across_180(tmp_path, semicolons):
    accuracy = zone_map((20, 179), 0.3)
    write_map(tmp_path / "map.csv", ATLAS, accuracy, FigureOptions(), semicolons)
    text = (tmp_path / "map.csv").read_text()
    assert ("." in text) != semicolons
    if semicolons:
        text = text.replace(",", ".").replace(";", ",")
    header, *lines = csv.reader(text.splitlines())
    lat_deg, lon_deg, rms_m = np.array([line[:3] for line in lines], dtype=float).T
    assert header == ["lat_deg", "lon_deg", "rms_m", "working"]
    assert rms_m.tolist() == accuracy.rms_m[~np.isnan(accuracy.rms_m)].tolist()
    assert [line[3] for line in lines] == ["true" if each <= 10e3 else "false" for each in rms_m]
    assert -180 <= lon_deg.min() < -179 < 179 < lon_deg.max() <= 180
    for n in range(0, len(lines), 2500):
        again_m = error_map(accuracy.instant.scene, accuracy.time_ns, lat_deg[[n]], lon_deg[[n]])
        assert again_m.item() == pytest.approx(rms_m[n])


@pytest.mark.parametrize("place", [(50, 30), (20, 179), (87, 0)], ids=["plain", "180°", "pole"])
def test_kml_regions_and_isolines_lie_where_the_errors_are(tmp_path, place):
    accuracy = zone_map(place, 0.25)
    write_map(tmp_path / "map.kml", ATLAS, accuracy, FigureOptions())
    found = {each["name"]: each["geometry"] for each in gdal_features(tmp_path / "map.kml")}
    assert all(shape.is_valid for shape in found.values())
    assert np.abs(shapely.total_bounds(list(found.values()))).max() <= 180

    lat_deg, lon_deg = np.arange(-20.13, 90, 0.9), np.arange(-179.93, 180, 0.9)
    rms_m = error_map(accuracy.instant.scene, accuracy.time_ns, lat_deg, lon_deg)
    for name, expected in ("Working region", rms_m <= 10e3), ("Non-working region", rms_m > 10e3):
        inside = shapely.contains_xy(found[name], lon_deg, lat_deg[:, None])
        assert np.count_nonzero(inside != expected) < 0.02 * expected.sum()

    for name, level_m in ("5 km", 5e3), ("10 km", 10e3):
        points_deg = shapely.get_coordinates(found[name])[::3]
        scene, time_ns = accuracy.instant.scene, accuracy.time_ns
        along_m = [error_map(scene, time_ns, each[1:], each[:1]).item() for each in points_deg]
        assert np.nanmedian(np.abs(np.array(along_m) / level_m - 1)) < 0.01


@pytest.mark.parametrize("trials", [None, Trials(30, 1)], ids=["first-order", "Monte Carlo"])
def test_kml_is_valid(tmp_path, shared, trials):
    write_map(
        tmp_path / "map.kml",
        ATLAS,
        accuracy_map(paper_case().scene, None, PAPER_GRID, trials),
        FigureOptions(),
    )
    document = etree.parse(tmp_path / "map.kml")
    etree.XMLSchema(file=str(shared / "data/kml/ogckml22.xsd")).assertValid(document)
    names = [each.text for each in document.iter("{*}name")]
    assert names[0] == ("Monte Carlo, 30 trials, seed 1" if trials else "First-order error")
    assert {"Working region", "Non-working region", "10 km", "100 km", "K"} <= set(names)


def test_a_cancelled_export_leaves_the_old_file(tmp_path):
    def progress(fraction):
        if fraction:
            raise Cancelled

    write_map(tmp_path / "map.csv", ATLAS, zone_map((50, 30), 3), FigureOptions())
    old = (tmp_path / "map.csv").read_text()
    with pytest.raises(Cancelled):
        write_map(
            tmp_path / "map.csv", ATLAS, zone_map((50, 30), 0.3), FigureOptions(), progress=progress
        )
    assert [each.read_text() for each in tmp_path.iterdir()] == [old]
