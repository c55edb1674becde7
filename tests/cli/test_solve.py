import csv
import json
import os
import subprocess
import sys

import pytest

import geoloc_gui
from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.saving.export import export_fixes
from tests.support.exported import AWKWARD_NAMES, awkward, pdf_pages

EXAMPLES = shipped("resources", "examples")
CANDIDATE_KEYS = {
    *("lat_deg", "lon_deg", "height_m", "semi_major_m", "semi_minor_m", "azimuth_deg"),
    *("rms_m", "probability", "working"),
}


@pytest.fixture
def solve(capsys):
    def run(*words):
        code = main(["solve", *map(str, words)])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def example(tmp_path):
    """A copy of the example's orbits, setup and measurements, by extension."""
    copies = {each.suffix: tmp_path / each.name for each in (EXAMPLES / "pass").iterdir()}
    for copy in copies.values():
        copy.write_bytes((EXAMPLES / "pass" / copy.name).read_bytes())
    return copies


def edit_cell(path, line, column, text):
    rows = list(csv.reader(path.read_text().splitlines()))
    rows[line - 1][rows[0].index(column)] = text
    path.write_text("\n".join(map(",".join, rows)))


def test_json_names_the_gross_rows_and_finds_the_truth(solve, shared):
    folder = shared / "cases/outliers"
    files = [folder / name for name in ("measurements.csv", "setup.toml", "orbits.tle")]
    code, out, _ = solve(files[0], "--json", *files[1:])
    fixes = json.loads(out)["fixes"]
    truths = list(csv.DictReader((folder / "truth.csv").read_text().splitlines()))
    lines = files[0].read_text().splitlines()
    assert code == 0
    assert [fix["emitter"] for fix in fixes] == [truth["emitter"] for truth in truths]
    for fix, truth in zip(fixes, truths, strict=True):
        (candidate,) = fix["candidates"]
        assert candidate.keys() >= CANDIDATE_KEYS
        assert (fix["status"], candidate["working"]) == ("ok", True)
        (line,) = fix["rejected_rows"]
        assert lines[line - 1].startswith(f"{fix['emitter']},")
        for key in ("lat_deg", "lon_deg"):
            assert candidate[key] == pytest.approx(float(truth[key]), abs=0.01)


def test_names_stay_text_and_a_case_file_is_enough(solve, tmp_path):
    export_fixes(tmp_path / "case.geoloc", *awkward())
    _, table, _ = solve(tmp_path / "case.geoloc")
    assert tuple(line.split()[0] for line in table.splitlines()[1:4]) == AWKWARD_NAMES
    _, out, _ = solve(tmp_path / "case.geoloc", "--json")
    assert tuple(fix["emitter"] for fix in json.loads(out)["fixes"]) == AWKWARD_NAMES


def test_out_writes_each_file_and_the_case_gives_the_same_fixes(solve, example, tmp_path):
    case, table = tmp_path / "saved.geoloc", tmp_path / "FIXES.CSV"
    _, first, _ = solve(*example.values(), "--json", "--out", case, "--out", table, "--semicolons")
    assert table.read_text("utf-8-sig").startswith("candidate;emitter;status;")
    assert solve(case, "--json", "--out", case)[:2] == (0, first)


def test_an_impossible_delay_is_named_and_the_fix_stands(solve, example):
    edit_cell(example[".csv"], 3, "tdoa_s", "240")
    code, out, _ = solve(*example.values(), "--json")
    (fix,) = json.loads(out)["fixes"]
    assert (code, fix["status"], fix["rejected_rows"]) == (0, "ok", [3])
    assert "line 3" in fix["warnings"][0]


def test_each_warning_is_a_string_and_also_a_notice_with_its_code(solve, example):
    edit_cell(example[".csv"], 3, "tdoa_s", "240")
    (fix,) = json.loads(solve(*example.values(), "--json")[1])["fixes"]
    assert [(each["code"], each["lines"]) for each in fix["notices"]] == [("unusable", [3])]
    assert [type(each) for each in fix["warnings"]] == [str]


def test_a_fix_has_the_fields_of_the_interface(solve, example):
    document = json.loads(solve(*example.values(), "--json")[1])
    (fix,) = document["fixes"]
    times = sorted(
        line["time_utc"][:19] for line in csv.DictReader(example[".csv"].read_text().splitlines())
    )
    assert (fix["first_utc"][:19], fix["last_utc"][:19]) == (times[0], times[-1])
    assert [fix["sat_s"], fix["sat_d"]] == [each["id"] for each in document["orbits"]]
    assert (fix["in_doubt"], fix["suspects"], fix["wanted"]) == (False, [], False)
    assert all(each.keys() == {"cause", "subject", "text"} for each in fix["unchecked"])
    assert [fix["candidates"][0][key] for key in ("time_utc", "speed_m_s", "course_deg")] == [
        None
    ] * 3
    assert "reference_checks" not in document


def test_emitter_narrows_what_is_shown_and_written_but_not_the_case(solve, tmp_path):
    export_fixes(case := tmp_path / "case.geoloc", *awkward())
    outs = ("--out", tmp_path / "one.csv", "--out", tmp_path / "copy.geoloc")
    _, out, _ = solve(case, "--json", "--emitter", "<b>&", *outs)
    assert [fix["emitter"] for fix in json.loads(out)["fixes"]] == ["<b>&"]
    assert len((tmp_path / "one.csv").read_text("utf-8-sig").splitlines()) == 2
    assert len(geoloc_gui.solve(tmp_path / "copy.geoloc").fixes) == 3
    for name, cause in ("nobody", "There is no emitter"), ("Ref <i>", "is a reference"):
        code, _, err = solve(case, "--emitter", name)
        assert (code, cause in err, "Смоленск" in err) == (2, True, True)


def test_check_references_gives_a_record_and_a_line_for_each(solve):
    checks = json.loads(solve(EXAMPLES / "references", "--json", "--check-references")[1])[
        "reference_checks"
    ]
    assert [list(each) for each in checks] == [["emitter", "miss_m", "rms_m", "inside"]] * 4
    table = solve(EXAMPLES / "references", "--check-references")[1].partition("located blind")[2]
    assert all(each["emitter"] in table for each in checks)


def test_no_solution_is_a_result_and_not_an_error(solve, example):
    edit_cell(example[".csv"], 2, "tdoa_s", "240")
    example[".csv"].write_text("\n".join(example[".csv"].read_text().splitlines()[:2]))
    code, out, _ = solve(*example.values())
    assert code == 0
    assert "no solution" in out
    assert "line 2" in out


def test_an_unreadable_cell_is_bad_input_after_the_rest_is_printed(solve, example):
    edit_cell(example[".csv"], 3, "tdoa_s", "soon")
    code, out, err = solve(*example.values(), "--json")
    assert (code, json.loads(out)["fixes"][0]["status"]) == (2, "ok")
    assert f"{example['.csv']}, line 3" in err


@pytest.mark.parametrize(
    ("left_out", "cause"),
    [(".csv", "no measurements"), (".tle", "No orbit is loaded"), (".toml", "is not")],
)
def test_a_forgotten_file_is_bad_input(solve, example, left_out, cause):
    del example[left_out]
    code, _, err = solve(*example.values())
    assert code == 2
    assert cause in err


@pytest.mark.parametrize(
    ("name", "cause"), [("fixes.shp", "extension"), ("none/fixes.csv", "folder"), ("", "input")]
)
def test_a_bad_target_is_refused_before_anything_is_written(solve, example, tmp_path, name, cause):
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    target = tmp_path / name if name else example[".csv"]
    code, out, err = solve(tmp_path, "--out", tmp_path / "good.kml", "--out", target)
    assert (code, out) == (2, "")
    assert cause in err.splitlines()[-1]
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_a_failed_write_loses_nothing_else(solve, example, tmp_path):
    (tmp_path / "taken.csv").mkdir()
    outs = ("--out", tmp_path / "taken.csv", "--out", tmp_path / "fixes.kml")
    code, out, err = solve(*example.values(), *outs)
    assert code == 2
    assert "taken.csv: The file cannot be written" in err
    assert "95% ellipse" in out
    assert (tmp_path / "fixes.kml").is_file()


@pytest.mark.parametrize("extension", ["kmz", "pdf"])
def test_qt_is_imported_only_to_draw_and_needs_no_display(tmp_path, extension):
    script = (
        "import sys; from geoloc_gui.cli.main import main; main(); exit('PySide6' in sys.modules)"
    )
    path = tmp_path / f"fixes.{extension}"
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", EXAMPLES / "pass", "--out", path],
        env=os.environ | {"DISPLAY": "", "QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
    )
    assert done.returncode == (extension == "pdf")
    assert path.is_file()
    assert extension != "pdf" or "One place fits" in pdf_pages(path)[0]


def test_a_broken_list_and_imagery_do_not_stop_the_fix(solve, example, tmp_path):
    (broken := tmp_path / "list.kml").write_text("<kml><Placemark><Point>")
    (imagery := tmp_path / "tiles").write_bytes(b"SQLite format 3\0" + bytes(100))
    code, out, err = solve(*example.values(), broken, imagery, "--json")
    document = json.loads(out)
    assert (code, document["fixes"]) == (
        0,
        json.loads(solve(*example.values(), "--json")[1])["fixes"],
    )
    assert any(str(broken) in each["text"] for each in document["notices"])
    assert f"warning: {broken}" in err
    assert "imagery, for the window's map" in err
    assert str(broken) in geoloc_gui.solve(*example.values(), broken).warnings[0]


def test_a_real_day_gives_country_heights_station_manoeuvres_and_orbits(solve, shared, tmp_path):
    stations = tmp_path / "stations.csv"
    stations.write_text("name,lat_deg,lon_deg\nRotterdam,51.9225,4.4792\nDelft,51.9855,4.388\n")
    files = [*(shared / "field/telstar/2023-01-31").glob("[mos]*"), stations]
    document = json.loads(solve(*files, "--json", "--out", tmp_path / "report.pdf")[1])
    (fix,) = document["fixes"]
    (candidate,) = fix["candidates"]
    assert fix["countries"][0]["country"] == "Netherlands"
    assert candidate["height_m"] - candidate["height_msl_m"] == pytest.approx(43.5, abs=1)
    assert [each["name"] for each in fix["known_stations"]["matches"]] == ["Delft"]
    assert [each["id"] for each in document["orbits"]] == ["34111", "90001"]
    assert document["manoeuvres"]
    for each in document["manoeuvres"]:
        assert each["earliest_utc"] <= each["time_utc"] <= each["latest_utc"]

    table, report = solve(*files)[1], " ".join(pdf_pages(tmp_path / "report.pdf"))
    for words in ("Netherlands", "not proof", "Manoeuvres", " m/s", "element set of 2023-01-30"):
        assert words in table
        assert words in report
    assert "troposphere" in report.lower()
    assert "ionosphere" in report.lower()
