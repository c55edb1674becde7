import shutil

import pytest

import geoloc_gui
from geoloc_gui.resources import shipped

EXAMPLE = shipped("resources", "examples", "pass")


def test_an_exported_case_gives_the_same_fix(tmp_path):
    result = geoloc_gui.solve(*EXAMPLE.iterdir())
    (fix,) = result.fixes
    assert isinstance(fix, geoloc_gui.Fix)
    assert isinstance(fix.candidates[0], geoloc_gui.Candidate)
    assert (fix.status, result.warnings) == ("ok", ())
    result.export(tmp_path / "kept.geoloc")
    assert geoloc_gui.solve(tmp_path / "kept.geoloc").fixes == result.fixes


def test_bad_input_names_its_file_and_line(tmp_path):
    table = shutil.copytree(EXAMPLE, tmp_path / "case") / "measurements.csv"
    table.write_text(table.read_text().replace("2026-03-10T13:56", "noon"))
    with pytest.raises(geoloc_gui.InputError, match=r"measurements\.csv, line 3"):
        geoloc_gui.solve(table.parent)
    with pytest.raises(geoloc_gui.InputError, match=r"absent\.tle"):
        geoloc_gui.solve(tmp_path / "absent.tle")
    with pytest.raises(geoloc_gui.InputError, match="no measurements"):
        geoloc_gui.solve(EXAMPLE / "orbits.tle")
