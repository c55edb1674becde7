import json
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.earth import rotation as frames
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.cases.casefile import ChangedOnDisk, save_case
from geoloc_gui.workspace.load import load_files, load_text
from geoloc_gui.workspace.merging.merge import grounded
from geoloc_gui.workspace.saving.case_files import save_case_locked
from tests.support.inputs import refusal
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, Sky

VERSION_1 = Path(__file__).with_name("version-1.geoloc")


@pytest.fixture
def case():
    scene = Sky().scene()
    return grounded(Case(scene.setup, scene.catalog, tuple(Sky().rows())))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.geoloc"


def reopened(path, case):
    save_case(path, case)
    loaded = load_files([path])
    assert not loaded.refusals
    return loaded.case


def test_fixes_do_not_move_when_the_built_in_ut1_does(path, case, monkeypatch):
    def place(case):
        best = solve(case.scene, case.rows).fixes[0].candidates[0]
        return pytest.approx((best.lat_deg, best.lon_deg), abs=1e-7)

    before, back = place(case), reopened(path, case)
    scale, built_in = frames.timescale(), frames.timescale().delta_t_function
    monkeypatch.setattr(scale, "delta_t_function", lambda tt: built_in(tt) + 0.3)
    assert place(back).expected == before
    assert place(case).expected != before


def test_ut1_that_was_only_guessed_stays_marked(path, case):
    late_ns = MIDNIGHT_NS + 20_000 * NS_PER_DAY
    back = reopened(path, reopened(path, replace(case, rows=(Row(time_ns=late_ns), *case.rows))))
    assert (back.ut1.covers(late_ns), back.ut1.covers(MIDNIGHT_NS)) == (False, True)


def test_of_a_catalogue_only_the_satellites_named_are_kept(path, case):
    others = [replace(LOW, id=str(number), name=f"N{number}") for number in range(1, 500)]
    rows = (replace(case.rows[0], sat_d="N7"),)
    back = reopened(path, replace(case, catalog=Catalog((GEO, LOW, *others)), rows=rows))
    assert list(back.catalog.by_id) == ["90001", "90002", "7"]


def test_a_newer_version_is_refused_by_name_and_never_overwritten(path, case):
    newer = '{"format": "geoloc-case", "version": 4, "written_by": "geoloc 9.1", "rows": 0}'
    path.write_text(newer)
    message = refusal(load_files([path]))
    assert all(part in message for part in ("case.geoloc", "geoloc 9.1", "version 4"))
    with pytest.raises(InputError, match="newer"):
        save_case(path, case)
    assert path.read_text() == newer


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda case: case["rows"][1].update(tdoa_s=float("nan")), "measurement 2, at tdoa_s"),
        (lambda case: case["rows"][1].update(tdoa="1"), "measurement 2, at tdoa"),
        (lambda case: case["orbits"][0].update(eccentricity=2), "eccentricity"),
        (lambda case: case["orbits"][2]["segments"][0]["states"].pop(), "orbit 3"),
        (lambda case: case["setup"]["station"].update(lat_deg=100), "lat_deg"),
        (lambda case: case.pop("version"), "version"),
        (lambda case: case["setup"].update(forces=False), "forces"),  # keys of version 2
        (lambda case: case["rows"][1].update(round_trip_s=0.25), "measurement 2, at round_trip_s"),
    ],
)
def test_a_spoilt_case_is_refused(spoil, cause):
    document = json.loads(VERSION_1.read_text())
    spoil(document)
    assert cause in refusal(load_text(json.dumps(document)))


def test_what_would_not_open_is_not_saved(path, case):
    with pytest.raises(InputError, match="measurement 1"):
        save_case(path, replace(case, rows=(Row(tdoa_s=float("inf")),)))
    assert not path.exists()


def test_of_two_windows_only_one_saves_unasked(path, case):
    save_case(path, case)
    known, saved = load_files([path]).case_file, []

    def window(notes):
        try:
            saved.append((notes, save_case_locked(path, replace(case, notes=notes), known)))
        except ChangedOnDisk:
            return

    windows = [threading.Thread(target=window, args=(notes,)) for notes in "abcd"]
    for each in windows:
        each.start()
    for each in windows:
        each.join()
    ((notes, latest),) = saved
    assert load_files([path]).case.notes == notes
    save_case(path, case, latest)
    assert load_files([path]).case.notes == ""


def test_a_second_case_is_refused():
    twice = [VERSION_1, VERSION_1.parent / ".." / "cases" / VERSION_1.name]
    assert "Only one case" in refusal(load_files(twice))
