import json

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

from geoloc_gui.cli.main import main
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
