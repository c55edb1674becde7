import csv
import json
import subprocess
import sys

import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.resources import shipped

PASS = shipped("resources", "examples", "pass")
PAPER = shipped("resources", "examples", "paper")
PAPER_GRID = ("--lat=38:65:1", "--lon=18:61:1")
DAY = ("--start", "2026-03-10T12:00:00Z", "--hours", "24")


@pytest.fixture
def geoloc(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            code = main(list(map(str, words)))
        except SystemExit as refusal:
            code = refusal.code
        return code, *capsys.readouterr()

    return run


def records(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_map_gives_the_papers_errors(geoloc, shared, tmp_path):
    code, out, _ = geoloc("map", shared / "cases/paper/setup.toml", *PAPER_GRID, "--out", "m.csv")
    written, known = records(tmp_path / "m.csv"), records(shared / "cases/paper/rms.csv")
    assert code == 0
    assert out.splitlines()[-1].split()[:2] == ["856", "737"]
    for line, expected in zip(written, known, strict=True):
        assert (line["lat_deg"], line["lon_deg"]) == (expected["lat_deg"], expected["lon_deg"])
        assert float(line["rms_m"]) == pytest.approx(float(expected["rms_m"]), rel=0.01)


def test_trials_follow_their_seed(geoloc, tmp_path):
    for name, seed in ("a", 4), ("b", 4), ("c", 5):
        geoloc("map", PAPER, *PAPER_GRID, "--trials", 5, "--seed", seed, "--out", f"{name}.csv")
    a, b, c = (records(tmp_path / f"{name}.csv") for name in "abc")
    assert a == b != c
    assert len(c) == 856


@pytest.mark.parametrize(
    ("lon", "expected"),
    [
        ("-180:180:10", [20, 30, 40, 50, 60]),
        ("0:360:10", [20, 30, 40, 50, 60]),
        ("45:25:10", [45, 55, 25]),
        ("40:40.3:0.1", [40, 40.1, 40.2, 40.3]),
        ("40:40:1", [40]),
    ],
)
def test_longitudes_run_eastwards_with_their_ends(geoloc, tmp_path, lon, expected):
    geoloc("map", PAPER, "--lat=52:52:1", f"--lon={lon}", "--out", "m.csv")
    assert [float(line["lon_deg"]) for line in records(tmp_path / "m.csv")] == expected


@pytest.mark.parametrize("name", ["m.csv", "m.kml"])
def test_a_map_outside_a_pass_is_empty_and_says_why(geoloc, tmp_path, name):
    code, _, err = geoloc("map", PASS, "--at", "2026-03-10T13:00Z", *PAPER_GRID, "--out", name)
    assert code == 0
    assert "K does not see D, SIM-LOW 1" in err
    assert "region" not in (tmp_path / name).read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("map", PASS, *PAPER_GRID, "--out=m.csv"), "--at"),
        (("map", PAPER, *PAPER_GRID, "--out=m.shp"), ".csv, .kml"),
        (("map", PAPER, *PAPER_GRID, "--out=absent/m.csv"), "folder"),
        (("map", PAPER, *PAPER_GRID, "--trials=0", "--out=m.csv"), "trials"),
        (("map", PAPER, "--lat=-90:90:1e-3", "--lon=0:9:1e-3", "--out=m.csv"), "50,000,000"),
        (("map", PAPER, "--lat=38:65", "--lon=0:9:1", "--out=m.csv"), "A:B:STEP"),
        (("map", PAPER, "--lat=38:65:0", "--lon=0:9:1", "--out=m.csv"), "step"),
        (("map", PAPER, "--lat=38:65:nan", "--lon=0:9:1", "--out=m.csv"), "nan"),
        (("map", PAPER, "--lat=65:38:1", "--lon=0:9:1", "--out=m.csv"), "southern end"),
        (("map", PAPER, "--lat=38:95:1", "--lon=0:9:1", "--out=m.csv"), "beyond 90"),
        (("map", PAPER, "--lat=50:50:1", "--lon=0:9:1", "--out=m.kml"), "two latitudes"),
        (("plan", PASS, "--target=50"), "LAT,LON"),
        (("plan", PASS, "--hours=0"), "hours"),
        (("plan", PASS, "--start=tomorrow"), "tomorrow"),
        (("plan", PASS, "--partner-lon=5"), "WEST:EAST"),
        (("plan", PASS, "--out=p.kml"), ".csv"),
        (("plan", next(PASS.glob("*.tle"))), "not"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(geoloc, tmp_path, words, cause):
    code, out, err = geoloc(*words)
    assert (code, out) == (2, "")
    assert cause in err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_plan_gives_the_same_windows_as_json_csv_and_table(geoloc, tmp_path):
    code, out, _ = geoloc("plan", PASS, "--target=47,-1.5", *DAY, "--json", "--out", "p.csv")
    windows = json.loads(out)["windows"]
    assert code == 0
    assert len(windows) > 3
    texts = [{k: "" if v is None else str(v) for k, v in each.items()} for each in windows]
    for text, each in zip(texts, windows, strict=True):
        text["working"] = " ".join(f"{s['start_utc']}/{s['end_utc']}" for s in each["working"])
    assert texts == records(tmp_path / "p.csv")
    table = geoloc("plan", PASS, "--target=47,-1.5", *DAY)[1]
    for each in windows:
        assert (each["sat_s"], each["sat_d"]) == ("90001", "90004")
        assert each["start_utc"] <= each["best_utc"] <= each["end_utc"]
        assert f"{each['start_utc']}  {each['end_utc']}  {each['best_utc']}" in table

    first = windows[0]
    geoloc(
        "map", PASS, "--at", first["best_utc"], "--lat=47:47:1", "--lon=-1.5:-1.5:1", "--out=m.csv"
    )
    (mapped,) = records(tmp_path / "m.csv")
    assert float(mapped["rms_m"]) == pytest.approx(first["best_rms_m"], rel=0.01)


def test_any_partner_ranks_and_says_that_it_is_geometry_only(geoloc):
    _, out, err = geoloc("plan", PASS, "--target=47,20", *DAY, "--any-partner", "--json")
    windows = json.loads(out)["windows"]
    errors_m = [each["best_rms_m"] for each in windows]
    assert len({each["sat_d"] for each in windows}) == 11
    assert errors_m == sorted(errors_m)
    assert "geometry only" in err
    table = geoloc("plan", PASS, *DAY, "--partner-class=geo")[1]
    assert table.count("SIM-") == table.count("SIM-GEO") == 3  # the answer, and two lines
    assert "Region working" in table
    assert "geometry only" in table


def test_no_window_is_an_answer(geoloc):
    code, out, err = geoloc("plan", PASS, "--target=-40,-150", *DAY, "--json")
    assert (code, json.loads(out)) == (0, {"windows": []})
    assert "the target never sees S" in err


def test_neither_command_imports_qt(tmp_path):
    script = (
        "import sys; from geoloc_gui.cli.main import main;"
        f"main(['map', sys.argv[1], *{PAPER_GRID}, '--trials=2', '--out=m.kml']);"
        "main(['plan', sys.argv[1]]); assert 'PySide6' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, PAPER], cwd=tmp_path, check=True)
    assert (tmp_path / "m.kml").exists()


def test_a_plan_with_references_is_the_map_at_its_best_instant(geoloc, tmp_path):
    campaign = shipped("resources", "examples", "references"), "--references", "--rows", 6
    _, out, err = geoloc("plan", *campaign, "--target=45,24", *DAY, "--neighbours=8", "--json")
    (window,) = json.loads(out)["windows"]
    assert "6 measurements" in err
    assert 0 < window["separation_deg"] < 8
    assert len(window["useful_fdoa_utc"]) > 1
    grid = "--lat=45:45:1", "--lon=24:24:1"
    geoloc("map", *campaign, "--at", window["best_utc"], *grid, "--out", "m.csv")
    (line,) = records(tmp_path / "m.csv")
    assert float(line["rms_m"]) == pytest.approx(window["best_rms_m"], rel=0.01)
    assert "FDOA of use" in geoloc("plan", *campaign, *DAY)[1]


def test_advice_is_the_same_as_json_csv_and_table(geoloc, tmp_path):
    asked = "plan", PASS, "--advise", "--rows", 3, "--every", 120, "--try-reference=47,21"
    remedies = json.loads(geoloc(*asked, "--json", "--out", "r.csv")[1])["remedies"]
    assert [each["rms_m"] for each in remedies] == sorted(each["rms_m"] for each in remedies)
    assert {"measurements", "known_site", "new_site", "ranging"} < {r["kind"] for r in remedies}
    assert [[47, 21]] in [each["sites"] for each in remedies]
    assert (remedies[0]["rows"], remedies[0]["every_s"]) == (3, 120)
    assert [r["action"] for r in records(tmp_path / "r.csv")] == [r["action"] for r in remedies]
    assert remedies[0]["action"] in geoloc(*asked)[1]
    code, _, err = geoloc("plan", PASS, "--emitter", "Nobody")
    assert (code, 'No measurement is of "Nobody"' in err) == (2, True)


def test_the_example_of_neighbours_says_which_will_hear_it(geoloc):
    asked = "plan", shipped("resources", "examples", "neighbours"), "--target=46.6,20.5", *DAY
    asked += "--any-partner", "--references"
    windows = json.loads(geoloc(*asked, "--json")[1])["windows"]
    assert [each["carries"] for each in windows] == [True] * 5 + [None, False]
    assert [each["sat_d"] for each in windows[3:5] if each["covers"] and each["heard"]] == []
    by_angle = sorted(windows, key=lambda each: each["separation_deg"])
    assert [w["snr_d_db"] for w in by_angle] == sorted(
        (w["snr_d_db"] for w in windows), reverse=True
    )
    best = windows[0]
    assert any(s["start_utc"] <= best["best_utc"] <= s["end_utc"] for s in best["working"])
    answer = geoloc(*asked)[1].split("\n\n")[0]
    for part in (
        best["sat_d_name"],
        f"{best['tune_hz'] / 1e6:,.0f} MHz",
        f"{best['record_s']:.0f} s",
    ):
        assert part in answer
