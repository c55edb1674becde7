import json

import pytest
from PySide6.QtCore import Qt

from geoloc_gui.workspace.watching import recordings as watch_recordings
from tests.support.main_window import PASS_FILES, choose, drop, mime, naming, said
from tests.support.station import planned_case, write_pair

HEADER, *ROWS = PASS_FILES[".csv"].read_text().splitlines(keepends=True)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for suffix in (".toml", ".tle"):
        (folder / f"a{suffix}").write_bytes(PASS_FILES[suffix].read_bytes())
    (folder / "rows.csv").write_text(HEADER + "".join(ROWS[:3]))
    return folder


@pytest.fixture
def until_rows(qtbot, settle):
    def wait(window, count):
        window.watcher.timer.setInterval(20)
        qtbot.waitUntil(lambda: len(window.session.case.rows) == count, timeout=30_000)
        window.watcher.timer.setInterval(10**6)
        settle(window.session)

    return wait


def test_the_fix_and_its_plot_follow_the_folder_until_it_is_stopped(
    window, folder, until_rows, qtbot
):
    session = window.session
    with naming(folder):
        choose(window, "Watch a folder…")
    until_rows(window, 3)
    first_m = session.candidate.rms_m
    session.set_time(time_ns := session.time_ns + 10**9)
    (folder / "rows.csv").write_text(HEADER + "".join(ROWS))
    until_rows(window, len(ROWS))

    (points,) = window.watch.plot.points.values()
    assert (points[2].rms_m, points[-1].rms_m) == (first_m, session.candidate.rms_m)
    assert (session.time_ns, window.messages.banner.isVisible()) == (time_ns, False)
    assert "Watching in: last addition" in window.watch.state.text()
    qtbot.mouseClick(window.watch.button, Qt.MouseButton.LeftButton)
    assert not window.watcher.timer.isActive()


def test_a_saved_case_takes_up_its_watch_and_another_case_ends_it(
    open_window, folder, until_rows, settle
):
    first = open_window()
    first.watcher.start(folder)
    until_rows(first, 3)
    first.document.save_to(folder / "case.geoloc")
    settle(first.session)
    first.shut_down(keep_unsaved=False)
    (folder / "rows.csv").write_text(HEADER + "".join(ROWS[:4]))

    second = open_window()
    drop(second.welcome, mime(folder / "case.geoloc"))
    until_rows(second, 4)
    assert not second.messages.banner.isVisible()
    second.document.save()
    second.document.new()
    settle(second.session)
    assert second.watcher.folder is None


def test_a_new_stranger_raises_a_notice_and_runs_the_operators_command(
    window, tmp_path, until_rows, qtbot, monkeypatch
):
    monkeypatch.setattr(watch_recordings, "RECORDING_REST_S", 0)
    window.document.replace(planned_case())
    (folder := tmp_path / "in").mkdir()
    window.watcher.start(folder)
    qtbot.keyClicks(window.watch.alarm.editor, f"cat > {tmp_path / 'facts'}\r")
    write_pair(folder, 0)
    until_rows(window, 3)
    assert "Stranger 11550.02 is new, at 11,550.025 MHz" in said(window)[1]
    assert json.loads((tmp_path / "facts").read_text())["fixes"][0]["candidates"]
