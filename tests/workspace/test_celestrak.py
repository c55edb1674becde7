import time
from dataclasses import replace

import pytest

from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.workspace.folders import cache_folder
from geoloc_gui.workspace.load import load_text
from geoloc_gui.workspace.network import download
from geoloc_gui.workspace.network.celestrak import fetch, queries_for
from tests.support.celestrak import SETS
from tests.support.inputs import SETUP, TLE


@pytest.fixture
def wait(monkeypatch):
    """Moves the calendar on by some minutes."""
    now = time.time
    return lambda minutes: monkeypatch.setattr(time, "time", lambda: now() + 60 * minutes)


def test_no_test_can_reach_the_real_server(monkeypatch):
    monkeypatch.setattr(download, "download", None)
    with pytest.raises(InputError, match="not a web address"):
        fetch(["geo"])


def test_the_format_is_named_and_large_numbers_are_kept(celestrak):
    fetched = fetch(["geo", "A0882"])
    assert celestrak.asked == ["/gp.php?GROUP=geo&FORMAT=csv", "/gp.php?CATNR=100882&FORMAT=csv"]
    assert ({orbit.id for orbit in fetched.orbits}, fetched.problem) == ({"90001", "400001"}, None)


def test_one_download_in_two_hours(celestrak, wait):
    first = fetch(["geo"])
    wait(119)
    second = fetch(["geo"])
    assert (len(celestrak.asked), second.orbits) == (1, first.orbits)
    assert "again in 1 minute" in second.reports[0]
    wait(121)
    assert "downloaded now" in fetch(["geo"]).reports[0]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"status": 404, "body": b"<html><h1>Not here</h1></html>"}, '404: "Not here"'),
        ({"status": 500, "body": SETS}, "500"),
        ({"status": 301, "headers": {"Location": "/elsewhere"}, "body": b""}, "301"),
        ({"body": b"<!DOCTYPE html><p>Log in first</p>"}, "Log in first"),
        ({"body": b"No GP data found"}, "No GP data found"),
        ({"body": b""}, "nothing"),
        ({"body": SETUP.encode()}, "no element sets"),
        ({"sent": SETS.rindex(b"SIM-NEW")}, "cut short"),
        ({"sent": -12, "states_length": False}, "cut short"),
        ({"sent": -7, "states_length": False}, "cut short"),
        ({"sent": 10, "stalls": True}, "no answer"),
        ({"headers": {"Content-Length": 10**10}}, "200 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_answer_stops_the_update_and_is_never_cached(celestrak, monkeypatch, answer, cause):
    monkeypatch.setattr(download, "SILENCE_S", 0.5 if "stalls" in answer else 30)
    vars(celestrak).update(answer)
    fetched = fetch(["geo", "active"])
    assert (fetched.orbits, len(celestrak.asked)) == ((), 1)
    assert cause in fetched.problem.cause
    assert not list(cache_folder().glob("celestrak/*"))


def test_after_a_403_the_copy_serves_and_the_server_is_left_alone(celestrak, wait):
    first = fetch(["geo"])
    celestrak.status, celestrak.body = 403, b"GP data has not\nupdated"
    for minutes in (130, 240):
        wait(minutes)
        fetched = fetch(["geo"])
        assert (fetched.orbits, len(celestrak.asked)) == (first.orbits, 2)
        assert "GP data has not updated" in fetched.problem.cause


def test_offline_it_says_so_and_keeps_what_it_has(celestrak, wait):
    first = fetch(["geo"])
    celestrak.stop()
    wait(1000)
    fetched = fetch(["active", "geo"])
    assert fetched.orbits == first.orbits
    assert "offline" in fetched.problem.cause
    assert "from the copy" in fetched.reports[0]


def test_a_slow_download_can_be_cancelled(celestrak):
    celestrak.sent, celestrak.stalls = 10, True

    def cancel(fraction):
        if fraction:
            raise Cancelled

    with pytest.raises(Cancelled):
        fetch(["geo"], progress=cancel)


def test_a_damaged_copy_is_downloaded_again(celestrak):
    fetch(["geo"])
    (copy,) = cache_folder().glob("celestrak/*")
    copy.write_bytes(b"\0\0")
    assert len(fetch(["geo"]).orbits) == len(celestrak.asked) == 2


def test_the_queries_of_a_case():
    case = load_text(SETUP.replace('d = "90002"', 'd = "sim-90002"'), load_text(TLE).case).case
    rows = (Row(sat_d="00007"), Row(sat_s="unknown"))
    assert queries_for(replace(case, rows=rows)) == ["90001", "90002", "7"]


def test_supplemental_sets_keep_the_same_rules_and_serve_from_their_epoch(celestrak):
    queries = ["supplemental:intelsat", "supplemental:90001"]
    fetched, again = fetch(queries), fetch(queries)
    assert celestrak.asked == [
        "/supplemental/sup-gp.php?FILE=intelsat&FORMAT=csv",
        "/supplemental/sup-gp.php?CATNR=90001&FORMAT=csv",
    ]
    assert again.orbits == fetched.orbits
    own = fetched.orbits[0]
    public = replace(own, supplemental=False, epoch_ns=own.epoch_ns + 86_400 * 10**9)
    catalog = Catalog((own, public))
    for days, wanted in ((1, own), (8, public)):
        time_ns = own.epoch_ns + days * 86_400 * 10**9
        assert catalog.choose("90001", time_ns, time_ns) is wanted

    celestrak.status, celestrak.body = 404, b"No SupGP data found"
    assert "No SupGP data found" in str(fetch(["supplemental:5", "geo"]).problem)
    assert len(celestrak.asked) == 3
