import csv
import math
import pickle
import shutil

import pandas
import pytest

import geoloc_gui
from geoloc_gui.resources import shipped

EXAMPLE = shipped("resources", "examples", "pass")
REST = EXAMPLE / "orbits.tle", EXAMPLE / "setup.toml"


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


def as_typed():
    with (EXAMPLE / "measurements.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def frame(**options):
    return pandas.read_csv(EXAMPLE / "measurements.csv", **options)


@pytest.fixture(scope="module")
def from_files():
    return geoloc_gui.solve(EXAMPLE)


@pytest.mark.parametrize(
    "table",
    [
        as_typed,
        frame,
        lambda: frame(parse_dates=["time_utc"]),
        lambda: frame().assign(ref_lat_deg=math.nan, ref_lon_deg=pandas.NA).to_dict("records"),
        lambda: frame().to_dict(),
        lambda: frame().to_records(index=False),
        lambda: frame().itertuples(index=False),
        lambda: {name: column.to_numpy() for name, column in frame().items()},
    ],
)
def test_measurements_in_memory_give_the_files_fix(table, from_files):
    result = geoloc_gui.solve(*REST, measurements=table())
    assert (result.fixes, result.warnings) == (from_files.fixes, ())


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"emitter": ["E"], "tdoa_s": [1e-3, 2e-3]}, "differ in length"),
        ({"emitter": "E", "tdoa_s": [1e-3]}, "single value"),
        ([[1, 2], [3, 4]], "neither columns nor records"),
        ([{"emitter": "E", "time_utc": "noon", "tdoa_s": 0.1}], "measurements, line 2"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(table, said):
    with pytest.raises(geoloc_gui.InputError, match=said) as raised:
        geoloc_gui.solve(*REST, measurements=table)
    assert pickle.loads(pickle.dumps(raised.value)).problem == raised.value.problem


def test_records_hold_the_fix_its_residuals_and_its_budget(from_files):
    best = from_files.fixes[0].candidates[0]
    (record,) = from_files.records()
    assert (record["lat_deg"], record["rms_m"]) == (best.lat_deg, best.rms_m)
    residuals = pandas.DataFrame(from_files.residuals())
    assert list(residuals.row) == list(range(len(as_typed())))
    assert 0.1 < (residuals.tdoa_s / residuals.tdoa_sigma_s).std() < 2
    parts_m = [each["rms_m"] for each in from_files.budget()]
    assert math.hypot(*parts_m) == pytest.approx(best.rms_m, rel=0.05)


def test_a_result_can_be_pickled_and_still_exports(from_files, tmp_path):
    copy = pickle.loads(pickle.dumps(from_files))
    assert (copy.fixes, copy.records()) == (from_files.fixes, from_files.records())
    copy.export(tmp_path / "copy.csv")
    from_files.export(tmp_path / "own.csv")
    assert (tmp_path / "copy.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
