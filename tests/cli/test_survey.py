"""`geoloc survey` on the shipped example, whose places `packaging/build_recordings.py` gives."""

import json

import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.workspace.examples import RECORDINGS
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.solving import solve_case
from tests.support.truth import miss

VIA_S, VIA_D = (f"--via-{path.stem}={path}" for path in RECORDINGS.recordings)
ORBITS, PLAN, SETUP = (str(path) for path in RECORDINGS.files if "sigmf" not in path.suffix)
PLACES = {
    "Stranger 11549.94": (47.2, 43.1),
    "Stranger 11549.98": (46.4, 38.6),
    "Clinic": (50.2, 42.1),
}


def test_the_example_leads_from_recordings_to_fixes(tmp_path, capsys):
    out = tmp_path / "case.geoloc"
    assert main(["survey", ORBITS, PLAN, SETUP, VIA_S, VIA_D, "--json", f"--out={out}"]) == 0
    carriers = {each["name"]: each for each in json.loads(capsys.readouterr().out)["carriers"]}
    assert carriers["Standby"]["status"] == "missing"
    hidden = carriers["Stranger 11549.98"]
    assert (hidden["beneath"], hidden["modulation"]) == ("Radio", "QPSK")
    assert (hidden["snr_db"], hidden["snr_d_db"]) == pytest.approx((6, -11), abs=1.5)

    case = load_files([out]).case
    assert [each.name for each in case.carriers] == list(carriers)
    assert {row.emitter for row in case.rows if row.reference} == {"Bank", "Radio", "Harbour"}
    assert len({row.time_ns for row in case.rows}) == 1
    assert all(row.simulated and row.origin.surveyed for row in case.rows)
    assert case.rows[0].origin.via_d.file.name.startswith("d.sigmf")
    fixes = {fix.emitter: fix for fix in solve_case(case).fixes}
    assert {name: fix.wanted for name, fix in fixes.items()} == {n: n == "Clinic" for n in PLACES}
    for name, fix in fixes.items():
        assert fix.status == "ok"
        assert fix.candidates[0].rms_m < 10e3
        assert miss(fix.candidates[0], *PLACES[name])[1] < 1

    # The same seconds are not counted twice.
    assert main(["survey", str(out), VIA_S, VIA_D, f"--out={out}"]) == 0
    assert len(load_files([out]).case.rows) == len(case.rows)


def test_a_station_with_no_files_gets_a_plan(tmp_path, capsys):
    assert main(["survey", VIA_S, f"--out={tmp_path / 'plan.csv'}"]) == 0
    said = capsys.readouterr().out
    assert "6 carriers. With no carrier plan" in said
    assert "8PSK at 48 kBd" in said
    assert main(["survey", str(tmp_path / "plan.csv"), VIA_S]) == 0
    assert "6 planned and no stranger" in capsys.readouterr().out


def test_the_plan_that_was_given_is_not_overwritten(capsys):
    assert main(["survey", PLAN, VIA_S, f"--out={PLAN}"]) == 2
    assert "input" in capsys.readouterr().err


def test_measuring_needs_the_pair(capsys):
    assert main(["survey", ORBITS, VIA_S, VIA_D]) == 2
    assert "Satellite S is not chosen" in capsys.readouterr().err
