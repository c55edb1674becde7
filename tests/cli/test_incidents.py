import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from pyproj import Geod

from geoloc_gui.case import State
from geoloc_gui.cli.main import main
from geoloc_gui.core.estimation.coincidence import admits
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.incident import Incident, summary_of
from geoloc_gui.resources import shipped
from geoloc_gui.workspace import solving
from geoloc_gui.workspace.incidents import earlier_incidents
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import export_case
from geoloc_gui.workspace.solving import solve_case


@pytest.fixture(scope="module")
def solved():
    case = load_files([shipped("resources", "examples", "pass")]).case
    return case, solve_case(case)


@pytest.fixture
def folder(tmp_path, solved):
    case, solution = solved
    (tmp_path / "2026").mkdir()
    titled = replace(case, title="=Pirate", state=State.REPORTED, notes="Rang the teleport")
    export_case(tmp_path / "2026" / "a.geoloc", titled, solution=solution)
    save_case(tmp_path / "empty.geoloc", replace(case, rows=()))
    (tmp_path / "broken.geoloc").write_text('{"format": "geoloc-case", "version": 3, "rows": [')
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    return run


def titles(run, *words):
    code, out, _ = run("incidents", *words, "--json")
    assert code == 0
    return [each["title"] for each in json.loads(out)["incidents"]]


def test_cases_are_listed_with_the_fixes_that_solve_gives(run, folder):
    code, out, err = run("incidents", folder, "--json", "--out", folder / "list.csv")
    first, empty = json.loads(out)["incidents"]
    (fix,) = json.loads(run("solve", first["file"], "--json")[1])["fixes"]
    assert (code, first["state"], empty["fixes"], "broken.geoloc" in err) == (
        0,
        "reported",
        [],
        True,
    )
    assert first["fixes"][0]["candidates"][0] == pytest.approx(fix["candidates"][0])
    assert [first[key] for key in ("sat_s", "first_utc")] == [fix["sat_s"], fix["first_utc"]]
    lines = list(csv.DictReader((folder / "list.csv").read_text().splitlines()))
    assert [(line["title"], line["status"]) for line in lines] == [("'=Pirate", "ok"), ("", "")]
    assert "=Pirate" in run("incidents", folder, "--out", folder / "list.csv")[1]
    assert run("incidents", folder / "absent")[0] == 2


def test_they_are_searched_by_place_words_and_state(run, folder, solved):
    best = solved[1].fixes[0].candidates[0]
    assert titles(run, folder, f"--near={best.lat_deg:.3f},{best.lon_deg:.3f}") == ["=Pirate"]
    assert titles(run, folder, f"--near={best.lat_deg + 0.1},{best.lon_deg}") == []
    assert titles(run, folder, "--find", "TELEPORT rang") == ["=Pirate"]
    assert titles(run, folder, "--state", "open") == [""]


def test_a_case_without_a_summary_is_solved_once(run, tmp_path, solved, monkeypatch):
    save_case(tmp_path / "a.geoloc", solved[0])
    first = run("incidents", tmp_path, "--json")
    assert json.loads(first[1])["incidents"][0]["fixes"][0]["status"] == "ok"
    monkeypatch.delattr(solving, "solve_case")
    assert run("incidents", tmp_path, "--json") == first


def test_cases_of_the_earlier_formats_are_listed_with_their_fixes(run):
    folder = Path(__file__).parents[1] / "formats" / "cases"
    incidents = json.loads(run("incidents", folder, "--json")[1])["incidents"]
    by_name = {Path(each["file"]).stem: each for each in incidents}
    assert by_name["version-1"]["fixes"][0]["candidates"][0]["lat_deg"] == pytest.approx(48.5, 1e-4)
    assert by_name["version-2"]["state"] == "open"


def test_a_case_that_an_editor_laid_out_anew_is_listed_as_it_stands(run, folder):
    path = folder / "2026" / "a.geoloc"
    document = json.loads(path.read_text()) | {"title": "Edited"}
    for options in ({"indent": 4}, {"sort_keys": True}):
        path.write_text(json.dumps(document, **options))
        assert titles(run, path.parent) == ["Edited"]


@pytest.mark.parametrize("centre", [(10, 179.99), (89.9, 0), (-45, 20)])
def test_an_ellipse_admits_along_its_azimuth_and_not_across(centre):
    candidate = Candidate(*centre, 0, 50e3, 2e3, 60, 20e3, 1, False)
    for azimuth_deg, distance_m, expected in [
        (60, 49e3, 1),
        (240, 49e3, 1),
        (60, 90e3, 0),
        (150, 4e3, 0),
    ]:
        lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(*centre[::-1], azimuth_deg, distance_m)
        assert admits(candidate, lat_deg, lon_deg) == expected


def test_a_new_fix_names_the_earlier_incident(run, tmp_path, solved):
    case, solution = solved
    export_case(tmp_path / "march.geoloc", replace(case, title="March"), solution=solution)
    assert "Seen before" not in run("solve", tmp_path / "march.geoloc")[1]
    save_case(later := tmp_path / "later.geoloc", replace(case, rows=case.rows[2:]))
    assert 'Seen before: "March" on 2026-' in run("solve", later)[1]
    (fix,) = json.loads(run("solve", later, "--json", "--incidents", tmp_path)[1])["fixes"]
    (earlier,) = fix["earlier_incidents"]
    assert (earlier["title"], earlier["same_place"], earlier["same_carrier"]) == (
        "March",
        True,
        True,
    )


def test_place_and_carrier_are_judged_apart(tmp_path, solved):
    case, solution = solved
    summary = summary_of(case, solution)
    fix = replace(summary.fixes[0], first_utc="2020-01-01T00:00:00Z")
    elsewhere = (replace(fix.candidates[0], lat_deg=fix.candidates[0].lat_deg + 0.2),)

    def likeness(**changes):
        earlier = replace(summary, fixes=(replace(fix, **changes),))
        found = earlier_incidents(case, solution, [Incident(tmp_path, "", State.OPEN, "", earlier)])
        return [
            (each.apart_m is not None, each.same_carrier) for each in found.get(fix.emitter, [])
        ]

    assert likeness(candidates=elsewhere) == [(False, True)]
    assert likeness(uplink_hz=fix.uplink_hz + 1e6) == [(True, False)]
    assert likeness(candidates=elsewhere, uplink_measured=False) == []
    assert likeness(wanted=True) == likeness(first_utc="2030-01-01T00:00:00Z") == []
