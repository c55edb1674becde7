import csv
import json
from pathlib import Path

import numpy as np
import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.workspace.load import load_files
from tests.support import field
from tests.support.inputs import TLE
from tests.support.truth import range_miss_m

LIGHT_M_S = 299_792_458
DAY = "2023-03-11"
EXAMPLES = Path(__file__).parents[2] / "resources/examples"


@pytest.fixture
def run(capsys):
    def run(*words):
        code = main(["orbits", "--refined", *map(str, words)])
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in words else out, err

    return run


@pytest.fixture
def telstar(shared):
    return shared / "field/telstar" / DAY


@pytest.fixture
def ranging(shared):
    return shared / "field/ranging"


def test_four_laboratories_predict_a_fifth_at_a_time_left_out(run, shared, ranging, tmp_path):
    day = "2023-02-12"
    header, *texts = (ranging / f"{day}.csv").read_text().splitlines()
    lines = list(csv.DictReader([header, *texts]))
    fifth = [line for line in lines if line["emitter"] == "VSL"][6]
    kept = [
        text
        for text, line in zip(texts, lines, strict=True)
        if line["emitter"] in ("OP", "PTB", "ROA", "SP")
        and line["time_utc"][:13] != fifth["time_utc"][:13]
    ]
    (tmp_path / "four.csv").write_text("\n".join([header, *kept]))
    sets = shared / "field/telstar" / day / "orbits.tle"
    code, document, _ = run(sets, tmp_path / "four.csv", "--json", "--at", fifth["time_utc"])
    (refined,) = document["satellites"]
    assert (code, refined["id"], refined["kind"]) == (0, "34111", "refined orbit")
    place = (float(fifth[f"ref_{key}"]) for key in ("lat_deg", "lon_deg", "height_m"))
    assert abs(range_miss_m(place, float(fifth["round_trip_s"]), refined["position_m"])) < 25
    assert np.linalg.norm(refined["correction_m"]) > 3 * np.linalg.norm(refined["sigma_m"])


def test_a_tdm_refines_as_its_table_does(run, telstar, ranging):
    options = (telstar / "orbits.tle", "--json", f"--at={DAY}T15:00Z")
    (table,) = run(ranging / f"{DAY}.csv", *options)[1]["satellites"]
    (tdm,) = run(ranging / f"{DAY}.tdm", ranging / "sites.toml", *options)[1]["satellites"]
    apart_m = np.subtract(tdm["correction_m"], table["correction_m"])  # a TDM gives no sigma
    assert (np.abs(apart_m) < 2 * np.hypot(tdm["sigma_m"], table["sigma_m"])).all()
    assert tdm["manoeuvres"][0]["time_utc"].startswith(f"{DAY}T09")


def test_the_oem_reads_back_with_its_covariance_and_serves_a_fix(run, telstar, ranging, tmp_path):
    inputs = [telstar / each for each in ("setup.toml", "orbits.tle", "measurements.csv")]
    at_ns, out = parse_time(f"{DAY}T14:03:20Z"), tmp_path / "refined.oem"
    options = ("--json", "--out", out, "--at", format_utc(at_ns))
    satellites = run(*inputs, ranging / f"{DAY}.csv", *options)[1]["satellites"]
    written = load_files([out])
    assert not written.warnings
    for stated, back in zip(satellites, written.case.catalog.orbits, strict=True):
        state = back.states(np.array([at_ns]), Ut1Table()).stacked[:, 0]
        assert back.id == stated["id"]
        assert state[:3] == pytest.approx(stated["position_m"], abs=0.01, rel=0)
        assert state[3:] == pytest.approx(stated["velocity_m_s"], abs=1e-4)
        spread_m = np.sqrt(np.trace(back.covariance(at_ns, Ut1Table())[:3, :3]))
        assert spread_m == pytest.approx(np.linalg.norm(stated["sigma_m"]), rel=0.1)

    case, truth = field.load(telstar, out)
    score = field.Score.of([(field.with_references(case, 1), truth)])  # hundreds of km without it
    assert (score.inside, score.rms_m < 30e3) == (1, True)


def test_a_low_orbit_is_refined_by_reference_emitters(run, tmp_path):
    code, out, _ = run(EXAMPLES / "references", "--out", tmp_path / "both.oem")
    assert (code, out.count("refined orbit"), out.count("±")) == (0, 2, 6)
    assert len(load_files([tmp_path / "both.oem"]).case.catalog.orbits) == 2


def test_far_from_the_rows_there_is_no_refined_state(run):
    code, document, _ = run(EXAMPLES / "references", "--json", "--at=2026-09-01T00:00Z")
    assert (code, document["satellites"]) == (0, [])
    assert any("has no refined position" in each for each in document["warnings"])


def test_with_nothing_to_refine_by_nothing_is_written(run, tmp_path):
    (tmp_path / "sets").write_text(TLE)
    for files in ([tmp_path / "sets"], [EXAMPLES / "pass"]):
        code, _, err = run(*files, "--out", tmp_path / "x.oem")
        assert (code, (tmp_path / "x.oem").exists()) == (2, False)
        assert "No reference or ranging" in err
