"""Our own unedited export may be replaced; an input or someone's edit never."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtGui import QImage

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.output import check_target, csv_bytes, write_export
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import export_case, read_case_file, save_case_locked

FORMATS = {".csv": "CSV table"}
ROWS = csv_bytes(["emitter", "tdoa_s"], [["E1", 0.001]])


def fixes(lat_deg):
    return csv_bytes(["candidate", "emitter", "status", "lat_deg"], [[1, "E1", "ok", lat_deg]])


def test_an_export_is_replaced_until_someone_edits_it(tmp_path):
    (path := tmp_path / "f.csv").touch()
    for lat_deg in (1.0, 2.0, 3.0):
        check_target(path, FORMATS)
        write_export(path, fixes(lat_deg))
    path.write_bytes(edited := fixes(3.0).replace(b"E1", b"Ship"))
    for attempt in (lambda: check_target(path, FORMATS), lambda: write_export(path, fixes(4.0))):
        with pytest.raises(InputError, match="edited"):
            attempt()
    assert (path.read_bytes(), list(tmp_path.glob(".*part"))) == (edited, [])


def test_an_export_from_elsewhere_is_known_by_its_marks(tmp_path):
    (path := tmp_path / "f.csv").write_bytes(fixes(1.0) + b"rang the operator\r\n")
    with pytest.raises(InputError, match="kept"):
        write_export(path, fixes(2.0))
    path.write_bytes(fixes(1.0))
    write_export(path, fixes(2.0))
    assert path.read_bytes() == fixes(2.0)


def test_one_table_of_results_may_replace_another(tmp_path):
    write_export(path := tmp_path / "f.csv", b"lat_deg,lon_deg,rms_m,working\r\n")
    write_export(path, fixes(1.0))
    assert path.read_bytes() == fixes(1.0)


def test_a_screenshot_of_the_first_version_is_replaced_but_no_other_picture(tmp_path, qapp):
    noise = np.random.default_rng(0).bytes(4 * 100 * 100)
    QImage(noise, 100, 100, QImage.Format.Format_RGB32).save(str(path := tmp_path / "w.png"))
    Image.open(path).save(other := tmp_path / "other.png")
    write_export(path, b"new")
    with pytest.raises(InputError, match="kept"):
        write_export(other, b"new")


def test_a_case_of_the_first_version_is_replaced_unless_it_has_notes(tmp_path):
    case, path = load_files([shipped("resources", "examples", "pass")]).case, tmp_path / "c.geoloc"
    old = json.loads((Path(__file__).parents[1] / "cases" / "version-2.geoloc").read_bytes())
    old["rows"] = [row | {"file": "m.csv", "use": "auto"} for row in old["rows"]]
    path.write_text(json.dumps(old))
    with pytest.raises(InputError, match="kept"):
        export_case(path, case)
    blank = {"notes": "", "particulars": dict.fromkeys(old["particulars"], "")}
    path.write_text(text := json.dumps(old | blank))
    export_case(path, case)
    assert read_case_file(path)[0].rows == case.rows
    assert (tmp_path / ".c.geoloc.old").read_text() == text


def test_the_draft_of_a_writer_that_was_killed_goes_at_the_next_writing(tmp_path):
    (dead := tmp_path / ".f.csv.0123abcd.part").touch()
    (alive := tmp_path / ".f.csv.4567abcd.part").touch()
    os.utime(dead, (0, 0))
    os.utime(alive, (2**32, 2**32))
    write_export(tmp_path / "f.csv", fixes(1.0))
    assert list(tmp_path.glob(".*")) == [alive]


def test_measurements_are_replaced_only_by_the_measurements_that_we_write(tmp_path):
    write_export(ours := tmp_path / "rows.csv", ROWS)
    write_export(ours, ROWS + b"E1,0.002\r\n")
    with pytest.raises(InputError, match="another kind"):
        write_export(ours, fixes(1.0))
    with pytest.raises(InputError, match="not an export"):
        write_export(shutil.copy(ours, tmp_path / "typed.csv"), ROWS)
    (link := tmp_path / "link.csv").symlink_to(ours)
    with pytest.raises(InputError, match="input"):
        check_target(link, FORMATS, [tmp_path / "absent", ours])


def test_a_case_replaces_another_only_if_no_work_is_lost(tmp_path):
    case, path = load_files([shipped("resources", "examples", "pass")]).case, tmp_path / "c.geoloc"
    export_case(path, case)
    export_case(path, fewer := replace(case, rows=case.rows[:2]))
    save_case_locked(path, replace(fewer, notes="Rang the operator"))
    with pytest.raises(InputError, match="work that this case lacks"):
        export_case(path, case)
    noted, known = read_case_file(path)
    export_case(path, replace(noted, rows=case.rows[1:]), known)
    export_case(path, replace(noted, rows=case.rows))
    with pytest.raises(InputError, match="work that this case lacks"):
        export_case(path, case)
    assert read_case_file(path)[0].notes == "Rang the operator"


def test_saving_a_case_never_replaces_a_table(tmp_path):
    (path := tmp_path / "rows.csv").write_bytes(ROWS)
    with pytest.raises(InputError, match="kept"):
        save_case_locked(path, load_files([path]).case)
    assert path.read_bytes() == ROWS
