import json

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

from geoloc_gui.cli.main import main
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.workspace.load import load_files, load_text
from tests.support import orbit_files as files
from tests.support.inputs import LOW_LINES, SETUP, TLE, summed, tle

AT = "--at=2026-03-10T06:00:00Z"


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *options):
        (path := tmp_path / "orbits").write_text(content, encoding="utf-8")
        return main(["orbits", str(path), *options]), *capsys.readouterr()

    return run


def test_states_agree_with_skyfield(run):
    code, out, err = run(TLE, AT, "--json")
    document = json.loads(out)
    assert (code, document["warnings"], err.split(": ")[1]) == (0, [], "2 element sets\n")
    low = document["satellites"][1]
    assert (low["id"], low["name"], low["epoch_utc"]) == (
        "90002",
        "SIM-90002",
        "2026-03-10T00:00:00Z",
    )
    at = EarthSatellite(*LOW_LINES).at(load.timescale(builtin=True).utc(2026, 3, 10, 6))
    position, velocity = at.frame_xyz_and_velocity(itrs)
    np.testing.assert_allclose(low["position_m"], position.m, atol=0.01, rtol=0)
    np.testing.assert_allclose(low["velocity_m_s"], velocity.m_per_s, atol=0.05)


def test_every_set_is_listed_but_only_the_nearest_gives_a_state(run):
    text = TLE + "\n".join(tle(day="075.00000000"))
    assert len(json.loads(run(text, "--json")[1])["satellites"]) == 3
    assert len(json.loads(run(text, "--json", AT)[1])["satellites"]) == 2


def test_a_table_for_people_keeps_names_as_text(run):
    lines = run(TLE.replace("SIM-90001", "[b]Ямал\x07"), AT)[1].splitlines()
    assert lines[1].split()[:3] == ["90001", "[b]Ямал\\x07", "GEO"]
    assert len(set(map(len, lines))) == 1


def test_a_broken_set_is_a_warning(run):
    code, out, err = run(TLE.replace("215.0", "216.0"), "--json")
    document = json.loads(out)
    assert (code, len(document["satellites"])) == (0, 1)
    assert "line 3" in document["warnings"][0]
    assert "checksum" in err


def test_a_decayed_satellite_has_no_state_and_an_old_set_is_doubted(run):
    first, second = tle("90003", rev_day=16.2)
    falling = summed(first[:53] + " 50000-2" + first[61:-1])
    document = json.loads(run(f"{TLE}{falling}\n{second}", "--json", "--at=2026-09-01")[1])
    assert [each["id"] for each in document["satellites"]] == ["90001", "90002"]
    assert "90003" in document["warnings"][0]
    assert "decayed" in document["warnings"][0]
    assert "over 30 days" in document["warnings"][1]


@pytest.mark.parametrize(
    ("content", "cause"), [("No GP data found", "server's answer"), (SETUP, "hold no orbit")]
)
def test_bad_input_exits_2(run, content, cause):
    code, out, err = run(content)
    assert (code, out, cause in err) == (2, "", True)


def test_element_sets_written_as_an_oem_read_back(run, tmp_path):
    assert run(TLE, AT, f"--out={tmp_path / 'all.oem'}")[0] == 0
    written = load_files([tmp_path / "all.oem"])
    assert not written.warnings
    times_s = np.linspace(6 * 3600, 30 * 3600, 211)
    pairs = zip(written.case.catalog.orbits, load_text(TLE).case.catalog.orbits, strict=True)
    for back, given in pairs:
        assert (back.id, back.name, back.designator) == (given.id, given.name, given.designator)
        miss = np.abs(files.states(back, times_s) - files.states(given, times_s))
        assert miss[:3].max() < 0.01
        assert miss[3:].max() < 1e-4


def test_a_written_oem_keeps_the_manoeuvres_and_the_covariance(run, tmp_path):
    sigmas = files.covariance_fields(np.diag([10.0, 200, 30, 0.01, 0.001, 0.002]) ** 2)
    text = files.opm(files.opm_fields(), sigmas, files.burn_fields(20011, (0, 0.1, 1)))
    assert run(text, f"--out={tmp_path / 'own.oem'}")[0] == 0
    (back,) = load_files([tmp_path / "own.oem"]).case.catalog.orbits
    (given,) = load_text(text).case.catalog.orbits
    times_s = [0, 20010, 20012, 86400]
    assert files.states(back, times_s) == pytest.approx(files.states(given, times_s), abs=1e-4)
    ours, theirs = (o.covariance(int(files.at_ns(50000)), Ut1Table()) for o in (back, given))
    scale = np.outer(*[np.sqrt(np.diag(theirs))] * 2)
    assert ours / scale == pytest.approx(theirs / scale, abs=2e-3)


def test_an_orbit_with_no_states_then_is_not_written(run, tmp_path):
    code, _, err = run(files.eleven(), "--at=2027-01-01T00:00Z", f"--out={tmp_path / 'x.oem'}")
    assert (code, (tmp_path / "x.oem").exists()) == (2, False)
    assert "over 30 days from" in err


def test_several_satellites_get_a_warning_or_a_file_each(run, tmp_path):
    out = f"--out={tmp_path / 'o.oem'}"
    assert "standard allows one" in run(TLE, AT, out)[2]
    for _ in range(2):
        code, _, err = run(TLE, AT, out, "--each")
        assert (code, "standard allows one" in err) == (0, False)
    for number in ("90001", "90002"):
        assert list(load_files([tmp_path / f"o-{number}.oem"]).case.catalog.by_id) == [number]


def test_a_frame_that_rests_on_a_predicted_ut1_is_said_to(run, tmp_path):
    for year, predicted in (("20", False), ("36", True)):
        first, second = tle()
        text = f"{summed(first[:18] + year + first[20:-1])}\n{second}"
        assert ("predicted UT1" in run(text, f"--out={tmp_path / 'o.oem'}")[2]) == predicted
