"""Each example gives the same result in the window as on the command line."""

import csv

import pytest

from geoloc_gui.cli.main import main
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.utc import format_utc
from geoloc_gui.resources import shipped
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.main_window import choose, naming


@pytest.fixture
def both_ways(window, settle, tmp_path):
    """Exports from the window, runs a command with `--out`, and returns the two tables."""

    def tables(entry, *arguments):
        with naming(tmp_path / "window.csv"):
            choose(window, entry)
        settle(window.session)
        assert main([*map(str, arguments), "--out", str(tmp_path / "command.csv")]) == 0
        texts = [(tmp_path / f"{way}.csv").read_text("utf-8-sig") for way in ("window", "command")]
        shown, written = (list(csv.DictReader(text.splitlines())) for text in texts)
        assert shown
        return shown, written

    return tables


def opened(window, settle, key):
    window.loader.open_example(key)
    settle(window.session)
    return shipped("resources", "examples", key)


def campaign_options(schedule):
    options = ["--rows", schedule.count, "--every", schedule.every_s]
    return options + ["--references"] * bool(schedule.references)


@pytest.mark.parametrize("key", [each.key for each in EXAMPLES])
def test_the_fixes(window, settle, both_ways, key):
    folder = opened(window, settle, key)
    shown, written = both_ways("Fixes as CSV, KML or GeoJSON…", "solve", folder)
    assert shown == written


def test_the_survey_of_the_recordings(window, settle, both_ways, qtbot):
    folder = opened(window, settle, "recordings")
    survey = window.centre.show_recordings().page.survey
    qtbot.waitUntil(survey.locate_button.isEnabled, timeout=120_000)
    survey.locate_button.click()
    settle(window.session)
    files = [folder / name for name in ("setup.toml", "orbits.tle", "plan.csv")]
    paths = "--via-s", folder / "s.sigmf-meta", "--via-d", folder / "d.sigmf-meta"
    shown, written = both_ways("Measurements as CSV…", "survey", *files, *paths)
    assert shown == written


def test_the_plan_for_a_place_on_the_ground(window, settle, both_ways, qtbot):
    folder, session = opened(window, settle, "references"), window.session
    session.set_target(Site(47.0, 11.5, 0.0, Datum.GROUND))  # in the Alps
    window.docks.bring(window.planner)
    qtbot.waitUntil(lambda: window.planner.plan is not None, timeout=120_000)
    asked = "--target=47,11.5", "--start", format_utc(session.time_ns), "--hours", 24
    options = campaign_options(session.schedule)
    shown, written = both_ways("Planner's table as CSV…", "plan", folder, *asked, *options)
    assert shown == written


def test_the_map_of_errors(window, settle, both_ways):
    folder, session = opened(window, settle, "references"), window.session
    window.study.step.set_value(10.0)
    asked = "--at", format_utc(session.time_ns), "--lat=30:60:10", "--lon=0:40:10"
    shown, written = both_ways(
        "First-order error map…",
        *("map", folder, *asked, *campaign_options(session.schedule)),
    )
    rms_m = {(line["lat_deg"], line["lon_deg"]): float(line["rms_m"]) for line in shown}
    assert len(written) == 20
    for line in written:
        assert rms_m[line["lat_deg"], line["lon_deg"]] == pytest.approx(float(line["rms_m"]), 1e-3)
