import csv
import json
import zipfile
from dataclasses import replace

import pytest
from lxml import etree
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from geoloc_gui.case import Particulars
from geoloc_gui.workspace.load import load_files
from tests.support.main_window import choose, export_fixes, naming, said
from tests.support.operating import enter

FIXES = "Fixes as CSV, KML or GeoJSON…"


@pytest.fixture
def export(example, settle, tmp_path):
    """Exports the fixes as a type of file, to a name with no extension, and returns the file."""

    def run(kind):
        with naming(tmp_path / "out", kind):
            choose(example, FIXES)
        settle(example.session)
        (path,) = tmp_path.glob("out.*")
        assert said(example) == ("news", f"Exported {path}")
        return path

    return run


@pytest.mark.parametrize(("entry", "delimiter"), [("CSV table", ","), ("CSV with semicolons", ";")])
def test_csv_holds_the_fix_shown(example, export, entry, delimiter):
    lines = export(entry).read_text(encoding="utf-8-sig").splitlines()
    (line,) = csv.DictReader(lines, delimiter=delimiter)
    assert ("," in line["lat_deg"]) == (delimiter == ";")
    lat_deg = float(line["lat_deg"].replace(",", "."))
    assert lat_deg == pytest.approx(example.session.candidate.lat_deg, abs=1e-6)


def test_kml(export):
    assert etree.parse(export("KML")).findall(".//{*}Polygon")


def test_kmz(export):
    with zipfile.ZipFile(export("KMZ")) as archive:
        assert "doc.kml" in archive.namelist()


def test_geojson(export):
    assert json.loads(export("GeoJSON").read_bytes())["features"]


def test_the_report_is_of_the_ticked_emitters_and_the_sender_is_remembered(
    example, qtbot, settle, tmp_path
):
    session = example.session
    twins = tuple(
        replace(row, emitter=name) for name in ("one", "two") for row in session.case.rows
    )
    session.edit(replace(session.case, rows=twins), "rename")
    settle(session)
    choose(example, "PDF report…")
    dialog = QApplication.activeModalWidget()
    qtbot.waitUntil(dialog.isActiveWindow)
    qtbot.keyClicks(dialog.focusWidget(), "Regulator <b>&")
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)
    qtbot.keyClicks(dialog.focusWidget(), "Duty engineer")
    assert dialog.ticked() == ["one"]
    dialog.emitters.setFocus()
    for key, ready in (Qt.Key.Key_Space, False), (Qt.Key.Key_Down, False), (Qt.Key.Key_Space, True):
        qtbot.keyClick(dialog.emitters, key)
        assert dialog.export_button.isEnabled() == ready
    dialog.signal_fields["bandwidth"].setFocus()
    qtbot.keyClicks(dialog.focusWidget(), "72 kHz")
    with naming(tmp_path / "report"):
        qtbot.mouseClick(dialog.export_button, Qt.MouseButton.LeftButton)
    settle(session)
    text = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    for expected in ("Regulator <b>&", "Duty engineer", "emitter two", "72 kHz"):
        assert expected in text
    assert [session.case.signal_of(name).bandwidth for name in ("one", "two")] == ["", "72 kHz"]

    session.open(replace(session.case, particulars=Particulars()))
    choose(example, "PDF report…")
    dialog = QApplication.activeModalWidget()
    texts = [dialog.particulars[name].toPlainText() for name in ("addressee", "sender")]
    assert texts == ["", "Duty engineer"]
    dialog.reject()


def test_the_map_becomes_a_figure_of_the_size_and_title_asked_for(example, qtbot, settle, tmp_path):
    choose(example, "Map as a figure…")
    dialog = QApplication.activeModalWidget()
    for name, text in ("title", "Noon <b>&"), ("width_mm", "254"), ("height_mm", "127"):
        enter(dialog.fields[name].editor, text)
    settle(example.session)
    assert dialog.preview.pixmap().width() == 2 * dialog.preview.pixmap().height()
    with naming(tmp_path / "map"):
        qtbot.mouseClick(dialog.export_button, Qt.MouseButton.LeftButton)
    settle(example.session)
    (page,) = PdfReader(tmp_path / "map.pdf").pages
    assert (page.mediabox.width, page.mediabox.height) == (720, 360)
    text = " ".join(page.extract_text().split())
    assert all(words in text for words in ("Noon <b>&", "95% ellipse", "SIMULATED"))


def test_each_satellite_gets_an_ephemeris(example, settle, tmp_path):
    with naming(tmp_path / "orbits"):
        choose(example, "Orbits as ephemerides…")
    settle(example.session)
    read = [load_files([path]).case.catalog.by_id for path in sorted(tmp_path.glob("orbits-*.oem"))]
    assert [len(each) for each in read] == [1, 1]


def test_an_export_just_after_an_edit_holds_the_new_fix(example, settle, tmp_path):
    session = example.session
    rows = tuple(replace(row, emitter="renamed") for row in session.case.rows)
    session.edit(replace(session.case, rows=rows), "rename")
    with naming(tmp_path / "fixes.csv"):
        choose(example, FIXES)
    settle(session)
    assert "renamed" in (tmp_path / "fixes.csv").read_text(encoding="utf-8-sig")


def test_a_failed_export_says_why(example, settle, tmp_path):
    export_fixes(example.session, tmp_path / "none" / "fixes.csv")
    settle(example.session)
    assert said(example)[0] == "error"
    assert "folder" in said(example)[1]
