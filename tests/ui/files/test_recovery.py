"""The program is really killed, in a process of its own."""

import signal
import time

import pytest

from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.ui.state.settings import state_folder
from geoloc_gui.workspace.examples import EXAMPLES
from geoloc_gui.workspace.load import load_files
from tests.support.main_window import PASS_FILES
from tests.support.remote import PATIENCE_S, Remote

OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen"}


def type_notes(program, text):
    program.ask(f"window.notes.notes.setPlainText({text!r})")


def wait_for_autosave(program):
    time.sleep(1.3)
    program.settle()


@pytest.fixture
def restart(open_window, settle):
    def run():
        window = open_window()
        window.recovery.begin()
        settle(window.session)
        return window

    return run


def test_a_kill_in_mid_edit_loses_nothing_and_a_live_windows_work_is_left_alone(restart, settle):
    with Remote("--example", "pass", **OFFSCREEN) as program:
        program.wait_for("session.fix")
        lat_deg = program.ask("session.candidate.lat_deg")
        type_notes(program, "Смоленск")
        wait_for_autosave(program)
        assert not restart().recovery.banner.isVisible()
        program.kill()

    window = restart()
    window.recovery.banner.buttons["Restore"].click()
    settle(window.session)
    assert window.session.case.notes == "Смоленск"
    assert window.session.candidate.lat_deg == lat_deg
    assert window.isWindowModified()

    window.shut_down(keep_unsaved=False)
    assert not restart().recovery.banner.isVisible()


def test_a_kill_in_mid_save_leaves_the_old_file_and_the_new_work(restart, settle, tmp_path):
    path = tmp_path / "case.geoloc"
    save_case(path, EXAMPLES[0].load())
    before = path.read_bytes()
    with Remote(path, **OFFSCREEN) as program:
        program.wait_for("session.fix")
        type_notes(program, "newer")
        wait_for_autosave(program)
        program.ask("setattr(__import__('os'), 'fsync', lambda _: __import__('time').sleep(600))")
        program.ask("window.document.save()")
        program.wait_for(f"len(__import__('os').listdir({str(tmp_path)!r})) == 2")
        program.kill()
    assert path.read_bytes() == before

    window = restart()
    assert "case.geoloc" in window.recovery.banner.text.text()
    window.recovery.banner.buttons["Restore"].click()
    window.document.save()
    settle(window.session)
    assert load_files([path]).case.notes == "newer"


def test_a_fault_is_logged_and_shown_and_a_polite_kill_keeps_the_work(restart):
    with Remote("--example", "pass", **OFFSCREEN) as program:
        program.wait_for("session.fix")
        program.ask("session.jobs.add('Sums').start(lambda _: 1 / 0, print)")
        program.wait_for("'ZeroDivisionError' in window.messages.banner.text.text()")
        assert program.ask("len(session.fix.candidates)") == 1
        type_notes(program, "at the last moment")
        program.process.send_signal(signal.SIGTERM)
        assert program.process.wait(PATIENCE_S) == 0
    assert "ZeroDivisionError" in (state_folder() / "faults.log").read_text(encoding="utf-8")

    window = restart()
    assert window.recovery.banner.isVisible()
    window.recovery.banner.buttons["Discard"].click()
    assert not restart().recovery.banner.isVisible()


def test_restored_work_takes_up_its_watch_and_counts_nothing_twice(restart, qtbot, tmp_path):
    header, *rows = PASS_FILES[".csv"].read_text().splitlines(keepends=True)
    for suffix in (".toml", ".tle"):
        (tmp_path / f"a{suffix}").write_bytes(PASS_FILES[suffix].read_bytes())
    (tmp_path / "rows.csv").write_text(header + "".join(rows[:3]))
    with Remote(**OFFSCREEN) as program:
        program.ask(f"window.watcher.start(__import__('pathlib').Path({str(tmp_path)!r}))")
        program.wait_for("len(session.case.rows) == 3")
        wait_for_autosave(program)
    (tmp_path / "rows.csv").write_text(header + "".join(rows[:4]))

    window = restart()
    window.recovery.banner.buttons["Restore"].click()
    qtbot.waitUntil(lambda: len(window.session.case.rows) > 3, timeout=60_000)
    assert (len(window.session.case.rows), window.watcher.folder) == (4, tmp_path)
