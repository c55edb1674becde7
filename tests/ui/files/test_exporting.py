import csv
import json
import zipfile
from dataclasses import replace

import pytest
from lxml import etree
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPushButton

from tests.support.main_window import choose, naming, said


@pytest.fixture
def export(example, settle, tmp_path):
    """Exports by a menu entry to a name with no extension, and returns the file made."""

    def run(entry):
        with naming(tmp_path / "out"):
            choose(example, entry)
        settle(example.session)
        (path,) = tmp_path.glob("out.*")
        assert said(example) == ("news", f"Exported {path}")
        return path

    return run


@pytest.mark.parametrize(("entry", "delimiter"), [("CSV", ","), ("CSV with semicolons", ";")])
def test_csv_holds_the_fix_shown(example, export, entry, delimiter):
    lines = export(f"Fixes as {entry}…").read_text(encoding="utf-8-sig").splitlines()
    (line,) = csv.DictReader(lines, delimiter=delimiter)
    assert ("," in line["lat_deg"]) == (delimiter == ";")
    lat_deg = float(line["lat_deg"].replace(",", "."))
    assert lat_deg == pytest.approx(example.session.candidate.lat_deg, abs=1e-6)


def test_kml(export):
    assert etree.parse(export("Fixes as KML…")).findall(".//{*}Polygon")


def test_kmz(export):
    with zipfile.ZipFile(export("Fixes as KMZ…")) as archive:
        assert "doc.kml" in archive.namelist()


def test_geojson(export):
    assert json.loads(export("Fixes as GeoJSON…").read_bytes())["features"]


def test_the_report_asks_for_the_particulars_and_prints_them(example, qtbot, settle, tmp_path):
    choose(example, "PDF report…")
    dialog = QApplication.activeModalWidget()
    qtbot.waitUntil(dialog.isActiveWindow)
    qtbot.keyClicks(dialog.focusWidget(), "Station <b>&")
    with naming(tmp_path / "report") as answered:
        export = next(b for b in dialog.findChildren(QPushButton) if b.text() == "&Export…")
        export.setFocus()  # as a real click does
        qtbot.mouseClick(export, Qt.MouseButton.LeftButton)
        qtbot.waitUntil(lambda: bool(answered))
    settle(example.session)
    pages = PdfReader(tmp_path / "report.pdf").pages
    assert "Station <b>&" in " ".join(" ".join(page.extract_text().split()) for page in pages)


def test_an_export_just_after_an_edit_holds_the_new_fix(example, settle, tmp_path):
    session = example.session
    rows = tuple(replace(row, emitter="renamed") for row in session.case.rows)
    session.edit(replace(session.case, rows=rows), "rename")
    example.exporter.export_fixes(tmp_path / "fixes.csv")
    settle(session)
    assert "renamed" in (tmp_path / "fixes.csv").read_text(encoding="utf-8-sig")


def test_a_failed_export_says_why(example, settle, tmp_path):
    example.exporter.export_fixes(tmp_path / "none" / "fixes.csv")
    settle(example.session)
    assert said(example)[0] == "error"
    assert "folder" in said(example)[1]
