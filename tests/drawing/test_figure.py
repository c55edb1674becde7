"""Figures are read back by Poppler, lxml and Pillow."""

import csv
import io
import re

import numpy as np
import pytest
from lxml import etree
from PIL import Image
from pypdf import PdfReader
from pyproj import Proj

from geoloc_gui.cli.main import main
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import unwatched
from geoloc_gui.drawing import printing
from geoloc_gui.drawing.colours import PAPER
from geoloc_gui.drawing.figure import Subject, figure_bytes
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.drawing.frame import draw_frame
from geoloc_gui.drawing.layers import land
from geoloc_gui.drawing.painting import map_font
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.printing import Paper
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport
from geoloc_gui.formats.exports.figures import parse_levels_m, parse_size_mm
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.shipped.atlas import ATLAS
from tests.support.exported import output_of, pdf_pages
from tests.support.planning import paper_case

GRID = ("--lat=38:65:1", "--lon=18:61:1")


@pytest.fixture
def figure(qapp, tmp_path):
    def write(name, *options, code=0):
        setup, path = shipped("resources", "examples", "paper", "setup.toml"), tmp_path / name
        assert main(["map", str(setup), *GRID, "--out", str(path), *options]) == code
        return path

    return write


def test_a_pdf_has_its_size_title_levels_and_assumptions_as_vectors(figure):
    path = figure("map.pdf", "--size=7x5in", "--levels=700 m, 3, 40", "--title=Fig. <4> & more")
    (page,) = PdfReader(path).pages
    assert (page.mediabox.width, page.mediabox.height, len(page.images)) == (504, 360, 0)
    (text,) = pdf_pages(path)
    on_the_map = text[: text.index("RMS error, km")]
    assert set(re.findall(r"\b(?!500 km)[\d.]+ k?m\b", on_the_map)) >= {
        "700 m",
        "3 km",
        "10 km",
        "40 km",
    }
    assert " 2 km" not in on_the_map
    for expected in ("Fig. <4> & more", "non-working", "8.5 GHz", "TDOA ±200 ns", "Natural Earth"):
        assert expected in text


def test_no_word_covers_another(figure):
    words = output_of("pdftotext", "-bbox", figure("map.pdf", "--size=85x120"), "-")
    boxes = np.array(
        re.findall(r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)"', words), float
    )
    low, high = boxes[:, :2] + 0.7, boxes[:, 2:] - 0.7
    assert ((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() == len(boxes) > 50
    assert (high < np.array([85, 120]) / 25.4 * 72).all()


def test_an_svg_is_well_formed_with_its_size_and_its_words_as_text(figure):
    path = figure("map.svg", "--size=120x100", "--trials=20", "--title=a\x07 <b>&")
    root = etree.parse(path).getroot()
    assert (root.get("width"), root.get("height")) == ("120mm", "100mm")
    assert not root.findall(".//{*}image")
    text = " ".join(each.text for each in root.iter("{*}text"))
    assert all(words in text for words in ("<b>&", "10 km", "20 trials a place"))
    # The scale bar lies outside the joint zone, whose clip must have ended by then.
    (clip,) = root.xpath("//*[.='500 km' or .='1,000 km']/ancestor::*/@clip-path")
    (outline,) = root.xpath(f"//*[@id='{clip[5:-1]}']/*/@d")
    assert outline.count("L") <= 4


def test_a_png_has_its_size_and_resolution_and_may_be_written_again(figure):
    figure("map.png", "--dpi=50")
    with Image.open(figure("map.png", "--size=5x4in", "--dpi=100")) as image:
        assert (image.size, round(image.info["dpi"][0])) == ((500, 400), 100)


@pytest.mark.parametrize("trials", [(), ("--trials=100",)])
def test_in_grey_every_non_working_place_is_darker_than_the_working_ones(
    figure, monkeypatch, trials
):
    views, paint = [], printing.paint_map

    def spy(painter, frame):
        views.append((frame.situation.view, painter.transform()))
        paint(painter, frame)

    monkeypatch.setattr(printing, "paint_map", spy)
    with Image.open(figure("map.png", "--dpi=150", *trials)) as image:
        grey = np.asarray(image.convert("L"))
    ((view, transform),) = views
    shades = {True: [], False: []}
    for line in csv.DictReader(figure("map.csv", *trials).read_text().splitlines()):
        at = view.pixels([float(line["lat_deg"])], [float(line["lon_deg"])])[0]
        x, y = map(round, transform.map(*at.tolist()))
        shades[line["working"] == "true"].append(np.median(grey[y - 2 : y + 3, x - 2 : x + 3]))
    # A few places lie under a label or a line.
    assert np.percentile(shades[True], 10) > np.percentile(shades[False], 85) + 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--size=10x10"], "80 to 1,200 mm"),
        (["--size=1200x1200"], "the limit is 60,000,000"),
        (["--dpi=0"], "from 50"),
        (["--levels=0,1"], "above 0"),
        (["--trials=1000000000"], "1,000,000"),
    ],
)
def test_what_is_past_a_limit_is_refused_by_name(figure, capsys, options, cause):
    assert not figure("map.png", *options, code=2).exists()
    assert cause in capsys.readouterr().err


def test_an_empty_map_says_why(figure):
    assert "No place of the grid" in pdf_pages(figure("map.pdf", "--lat=-20:-10:1"))[0]


def test_sizes_and_levels_are_read_as_typed():
    assert parse_size_mm("18 × 14,5 cm") == parse_size_mm("180mm x 145mm") == (180, 145)
    assert parse_levels_m("0,5; 2 km") == parse_levels_m("500m 2") == (500, 2000)
    with pytest.raises(InputError, match="not a size"):
        parse_size_mm("7in x 120mm")


@pytest.mark.parametrize(
    ("centre", "width_m", "on_land", "at_sea"),
    [
        ((66.0, 180.0), 3e6, [(67.0, 172.0), (67.0, -177.0)], [(62.5, -177.0), (70.0, -172.0)]),
        ((-90.0, 0.0), 8e6, [(-85.5, 100.0), (-80.0, -110.0)], [(-72.0, -40.0), (-73.0, -170.0)]),
        ((89.0, 20.0), 8e6, [(76.0, -42.0)], [(84.0, 170.0), (74.0, 40.0)]),
        ((42.0, 51.0), 3e6, [(42.5, 57.5)], [(38.5, 51.3)]),  # the Caspian is a hole in the land
    ],
)
def test_land_and_sea_lie_where_they_should(qapp, tmp_path, centre, width_m, on_land, at_sea):
    view = Viewport(*centre, width_m / 600 / M_PER_DEG, 600, 600)
    frame = draw_frame(Situation(view, PAPER, ATLAS, paper_case().scene), [land.COASTS], None)
    pdf = printing.Paper("", 152.4, 152.4, 100).pdf(
        lambda painter: printing.paint_map(painter, frame)
    )
    (tmp_path / "map.pdf").write_bytes(pdf)
    output_of("pdftoppm", "-r", "100", "-singlefile", tmp_path / "map.pdf", tmp_path / "map")
    project = Proj(proj="stere", lat_0=centre[0], lon_0=centre[1], R=6371e3)
    with Image.open(tmp_path / "map.ppm") as image:
        for places, colour in ((on_land, palette(PAPER).land), (at_sea, palette(PAPER).sea)):
            for lat_deg, lon_deg in places:
                east, north = np.array(project(lon_deg, lat_deg)) * 600 / width_m
                assert f"#{bytes(image.getpixel((300 + east, 300 - north))).hex()}" == colour


def test_a_figure_of_the_windows_map_holds_all_that_it_showed(qapp):
    shown = Viewport(50.0, 10.0, 0.02, 1000, 300)
    subject = Subject.as_shown(Situation(shown, PAPER, ATLAS, paper_case().scene), [land.COASTS])
    upright = subject.framing(Viewport(width_px=300, height_px=500))
    corners = [shown.place_at(xy) for xy in ((1, 1), (999, 299))]
    assert upright.shows(upright.pixels(*np.transpose(corners))).all()
    data = figure_bytes(subject, FigureOptions(dots_per_inch=50), ".png", unwatched)
    assert len(Image.open(io.BytesIO(data)).getcolors(1 << 16)) > 10


def test_an_svg_names_a_font_that_any_viewer_can_replace(qapp):
    def paint(painter):
        painter.setFont(map_font())
        painter.drawText(10, 20, "K")

    svg = Paper("", 80, 80, 100).svg(paint).decode()
    assert re.search(r'<text[^>]* font-family="[^",]+, sans-serif"', svg)
