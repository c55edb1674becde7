"""The PDF is read, and looked at, by Poppler."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import Geod

from geoloc_gui import system
from geoloc_gui.case import Particulars
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.exports.places import fix_features
from geoloc_gui.formats.exports.report.blocks import Maps, Report, View
from geoloc_gui.formats.exports.report.pages import pdf_bytes
from geoloc_gui.version import __version__
from geoloc_gui.workspace import export
from geoloc_gui.workspace.atlas import ATLAS
from geoloc_gui.workspace.export import export_fixes
from tests.support.exported import AWKWARD_NAMES, awkward, output_of, pdf_pages, solved, stated
from tests.support.sky import PASS_S, Sky

GEOD = Geod(ellps="WGS84")
LAND, SEA = (0xF7, 0xF5, 0xEE), (0xE3, 0xEE, 0xF6)


@pytest.fixture
def report(tmp_path):
    def pages(case, solution):
        export_fixes(tmp_path / "report.pdf", case, solution)
        assert_within_margins(tmp_path / "report.pdf")
        return " ".join(pdf_pages(tmp_path / "report.pdf"))

    return pages


def assert_within_margins(path):
    corners = re.findall(r'xMax="(\S+)" yMax="(\S+)"', output_of("pdftotext", "-bbox", path, "-"))
    assert (np.array(corners, dtype=float).max(axis=0) < (555, 805)).all()


def test_it_gives_what_a_complaint_needs(report):
    particulars = Particulars("Station North", "TV feeder link", "36M0G7W", "36 MHz", "RHCP")
    case, solution = solved(Sky().rows(), particulars=particulars, notes="Heard daily.\nAt noon.")
    text = report(case, solution)
    first = case.rows[0]
    for expected in (
        "Monitoring station Station North",
        "Its position (K) 46.00000°N 40.00000°E, 120 m",
        "Affected service TV feeder link",
        "Class of emission 36M0G7W",
        "Bandwidth 36 MHz",
        "Polarisation RHCP",
        "Observed (UTC) 2026-03-10 00:12:00 to 00:17:00",
        "Position 48.5000°N 44.0000°E",
        "Russia",
        "SIM-90001 (90001) GEO element set of 2026-03-10 00:00",
        "0.2 hours",
        "Uplink: about 8,503.000 MHz",
        f"{first.tdoa_s * 1e6:,.2f} {first.freq_s_hz - first.freq_d_hz - 500e6:,.0f} "
        f"{first.freq_s_hz:,.0f} {first.freq_d_hz:,.0f} 0.20 µs, 10 Hz".replace("-", "−"),
        "Heard daily. At noon.",
        f"geoloc {__version__}",
        "has not been checked for conformance",
    ):
        assert expected in text


def test_an_ambiguous_fix_shows_each_candidate_close_up(report):
    case, solution = solved(Sky().rows(times_s=PASS_S[2:3]))
    (fix,) = solution.fixes
    text = report(case, solution)
    assert len(fix.candidates) == 2
    assert "Ambiguous" in text
    assert fix.warnings[0] in text
    for number, candidate in enumerate(fix.candidates, start=1):
        assert f"Candidate {number}: {candidate.lat_deg:.4f}°N {candidate.lon_deg:.4f}°E" in text


def test_the_overview_holds_candidates_on_both_sides_of_the_equator(report):
    text = report(*stated((58.0, 30.0, 0, 9e3, 1e3, 0), (-58.0, 30.0, 0, 9e3, 1e3, 0)))
    overview = text[text.index("Overview") : text.index("Candidate 1:")]
    assert re.findall(r"E \(\d\)", overview) == ["E (1)", "E (2)"]


def test_a_close_up_of_metres_at_the_pole(report):
    assert "Close-up: 90.000000°N" in report(*stated((90.0, 0.0, 0, 1.0, 0.5, 0)))


def test_names_stay_text(report):
    case, solution = awkward()
    text = report(replace(case, particulars=Particulars(*AWKWARD_NAMES)), solution)
    for name in AWKWARD_NAMES:
        assert f"Emitter {name} One place fits" in text
    assert "Affected service <b>& Class of emission Смоленск" in text
    assert "Ref <i> 44.00000°N 42.00000°E, 30 m above the ellipsoid 3 of 3" in text


def test_an_outlier_among_many_is_listed(report):
    rows = Sky().rows(times_s=np.linspace(720, 1020, 200))
    rows[101] = replace(rows[101], tdoa_s=rows[101].tdoa_s + 50e-6)
    text = report(*solved(rows))
    assert re.search(r"line 103 \S+ \S+ \+50.00 µs \(\+250.0 σ\) [^)]+\) no", text)
    assert "of the 200 measurements are listed" in text


def test_long_text_runs_on_and_loses_nothing(report):
    words = [f"word{number}" for number in range(2500)]
    long = Particulars(affected_service=" ".join(words[:1200]), bandwidth="W" * 300)
    text = report(
        *solved(Sky().rows(name="N" * 200), particulars=long, notes=" ".join(words[1200:]))
    )
    assert re.findall(r"word\d+", text) == words
    assert sum(map(len, re.findall("W{2,}", text))) == 300


def test_fixes_without_pages_keep_their_warnings(report, monkeypatch):
    monkeypatch.setattr(export, "MOST_WITH_PAGES", 1)
    case, solution = solved(Sky().rows(name="A") + Sky().rows(times_s=PASS_S[2:3], name="B"))
    text = report(case, solution)
    assert "Emitter B" not in text
    assert "B: 2 places fit the measurements" in text


def test_rows_that_cannot_be_used_are_explained(report):
    text = report(*solved([replace(row, sat_d="unknown") for row in Sky().rows()]))
    assert "No solution" in text
    assert 'No orbit is loaded for satellite "unknown"' in text


def test_one_satellite_doppler_names_only_its_satellite(report):
    text = report(*solved([replace(row, tdoa_s=None, freq_s_hz=None) for row in Sky().rows()]))
    assert (
        "Adjacent satellite (D): SIM-90002 (90002). Source Time (UTC) Adjacent (Hz) Sigmas" in text
    )
    assert "Primary satellite (S)" not in text


def test_it_names_the_files_without_their_folders(report):
    rows = Sky().rows()
    few = [replace(row, file="/home/me/monday.csv") for row in rows]
    assert "Read from monday.csv." in report(*solved(few))
    many = [replace(row, file=f"{n}.csv") for n, row in enumerate([*rows, *rows][:8])]
    assert "4.csv, 5.csv and 2 more files." in report(*solved(many))
    assert "Read from" not in report(*solved(rows))


def test_the_overview_holds_a_distant_reference(report):
    sky = Sky()
    far = sky.rows((40.0, 52.0, 0.0), name="Faraway", known=True)
    text = report(*solved([*sky.rows(), *far]))
    assert "Faraway" in text[text.index("Overview") : text.index("Satellites and orbits")]


def test_references_alone_make_a_report(report):
    assert "no emitter to locate" in report(*solved(Sky().rows(known=True)))


@pytest.mark.parametrize(
    ("centre", "width_m", "land", "sea"),
    [
        ((66.0, 180.0), 3e6, [(67.0, 172.0), (67.0, -177.0)], [(62.5, -177.0), (70.0, -172.0)]),
        ((-90.0, 0.0), 15e6, [(-85.5, 100.0), (-80.0, -110.0)], [(-72.0, -40.0), (-73.0, -170.0)]),
        ((89.0, 20.0), 13e6, [(76.0, -42.0)], [(84.0, 170.0), (74.0, 40.0)]),
        ((42.0, 51.0), 3e6, [(42.5, 57.5)], [(38.5, 51.3)]),  # the Caspian is a hole in the land
    ],
)
def test_land_and_sea_lie_where_they_should(qapp, tmp_path, centre, width_m, land, sea):
    _, solution = stated((*centre, 0, 10, 10, 0))
    features = list(fix_features(ATLAS, solution, solution.fixes[0]))
    view = View(ATLAS, "", features, shapely.Point(centre[::-1]), [], width_m)
    path = tmp_path / "map.pdf"
    path.write_bytes(pdf_bytes(Report("", "", "", [Maps([view])]), lambda _: None))
    output_of("pdftoppm", "-r", "100", "-singlefile", path, tmp_path / "map")
    _, size, _, data = (tmp_path / "map.ppm").read_bytes().split(b"\n", 3)
    pixels = np.frombuffer(data, np.uint8).reshape(*map(int, size.split()[::-1]), 3)

    # The frame is found by its colours, and each place in it by its bearing and distance.
    down, right = np.nonzero((pixels == LAND).all(axis=2) | (pixels == SEA).all(axis=2))
    in_frame = down < np.percentile(down, 99.9) + 1
    down, right = down[in_frame], right[in_frame]
    for places, colour in ((land, LAND), (sea, SEA)):
        for lat_deg, lon_deg in places:
            azimuth_deg, _, distance_m = GEOD.inv(*centre[::-1], lon_deg, lat_deg)
            radius, azimuth = distance_m / width_m * np.ptp(right), np.radians(azimuth_deg)
            x = round((right.min() + right.max()) / 2 + radius * np.sin(azimuth))
            y = round((down.min() + down.max()) / 2 - radius * np.cos(azimuth))
            patch = pixels[y - 3 : y + 4, x - 3 : x + 4].reshape(-1, 3)
            assert tuple(np.median(patch, axis=0)) == colour, (lat_deg, lon_deg)


def test_a_worker_thread_can_write_it(qapp, qtlog, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(export_fixes, tmp_path / "report.pdf", *awkward()).result()
    assert "Смоленск" in pdf_pages(tmp_path / "report.pdf")[0]
    assert qtlog.records == []


def test_a_missing_system_library_is_named(report, monkeypatch):
    monkeypatch.setattr(system, "missing", lambda _: {"libEGL.so.1": "libegl1"})
    with pytest.raises(InputError, match=r"(?i)libegl"):
        report(*awkward())
