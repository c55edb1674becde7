import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from geoloc_gui.case import Case, Particulars
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup, StatedSignal
from geoloc_gui.core.problems import InputError
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.autosave import Autosave, abandoned
from tests.support.sky import GEO, LOW, MIDNIGHT_NS

# A window that saves, edits, autosaves, and then stops dead where its argument says.
WINDOW = """
import os, sys
from dataclasses import replace
from pathlib import Path
from geoloc_gui.case import Case
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.workspace.saving.autosave import Autosave
from geoloc_gui.formats.cases.casefile import save_case
from tests.support.sky import LOW, Sky

def halt(*_):
    print("halted", flush=True)
    sys.stdin.read()

folder, moment = Path(sys.argv[1]), sys.argv[2]
scene = Sky().scene()
others = [replace(LOW, id=str(number)) for number in range(1, 300)]
case = Case(scene.setup, Catalog((*others, *scene.catalog.orbits)), notes="saved")
origin = save_case(folder / "case.geoloc", case)
autosave, edited = Autosave(folder), replace(case, rows=tuple(Sky().rows()), notes="edited")
autosave.save(edited, origin)
os.fsync = halt
if moment == "saving":
    save_case(origin.path, edited, origin)
if moment == "autosaving":
    autosave.save(replace(edited, notes="half written"), origin)
halt()
"""


@pytest.mark.parametrize("moment", ["editing", "saving", "autosaving"])
def test_work_outlives_a_kill(tmp_path, moment):
    with subprocess.Popen(
        [sys.executable, "-c", WINDOW, str(tmp_path), moment],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as window:
        assert window.stdout.readline().strip() == b"halted"
        assert abandoned(tmp_path) == []  # it is alive
        window.kill()

    saved = load_files([tmp_path / "case.geoloc"])
    assert saved.case.notes == "saved"
    (work,) = abandoned(tmp_path)
    assert (work.case.notes, len(work.case.rows)) == ("edited", 6)
    assert (len(work.case.catalog.orbits), work.origin) == (301, saved.case_file)

    assert abandoned(tmp_path) == []  # while one window is offered it, no other is
    work.release()
    (work,) = abandoned(tmp_path)
    work.discard()
    assert not list(tmp_path.glob("window-*"))


def test_a_clean_exit_leaves_nothing_even_if_a_save_comes_late(tmp_path):
    autosave = Autosave(tmp_path)
    autosave.save(replace(Case(), notes="x"))
    assert list(tmp_path.iterdir())
    autosave.close()
    autosave.save(Case())
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_said(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Unsaved work cannot be kept"):
        Autosave(tmp_path / "file").save(Case())


def test_work_left_by_the_release_that_wrote_version_1_opens_whole(tmp_path):
    shutil.copytree(Path(__file__).with_name("autosave-version-1"), tmp_path / "window-1")
    (work,) = abandoned(tmp_path)
    work.release()
    fixed = Satellite("S", 1.0, True, 1e-6, 2.0, 3.0, 1e-7, 4.0, 5.0, (7e6, 1, 2), (3, 4, 5))
    assert work.case.setup == Setup(
        *("S", "90002", "PZ-90.11", 7.0, 5e3, 0.0, 30.0, Site(1, 2, 0), Region(4, 5, 6e5)),
        StatedSignal(fdoa_sigma_hz=2.0),  # the paper's two values were never stated
        *((fixed, Satellite("90002")), (KnownSite("K", 7, 8, 9),)),
        forces=True,
        air=True,
    )
    assert work.case.rows == (
        Row(
            *("E", MIDNIGHT_NS + 1, 0.1, 7e9, 6e9, 1e9, 1e-7, 3.0, "S", "90002", 1.0, 2.0, 3.0),
            *(Use.ALWAYS, False, (UnreadCell("use", "x", "why", "how"),), "m.csv", 7),
        ),
        Row("R", ref_lat_deg=5.0, ref_lon_deg=6.0, ref_height_m=0.0),  # not on the ground
        Row(),
    )
    assert work.case.catalog.orbits == (LOW, GEO)
    assert (work.case.notes, work.case.particulars) == ("a\r\nb", Particulars("a", "b"))
    assert work.case.signal_of("any").polarisation == "e"
    assert work.origin.path.name == "march.geoloc"
